"""Where in the plane of m_π and L is a shift small enough?"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, LogColorMapper, PrintfTickFormatter
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Blues256
from contourpy import contour_generator
from scipy.interpolate import RegularGridInterpolator

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT, TABLE
from chiron_app.figures.chart import Chart
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import FM, GREY, INK, MEV, axis_label, pion_input, pion_symbol, unit_of
from observables import HBARC
from observables.analysis import Scan, volume_map
from observables.internal import SMALLEST_MPI_L, Array, beyond_validity, paths_of

from .answer import Answer, credit, draws_ensembles, hint, set_label, why_no_ensembles
from .base import PLOT_HEIGHT, View
from .paths import path_chooser, path_options

_LEVELS = (0.1, 0.3, 1, 3)
_MASSES, _BOXES, _PIXELS = 20, 24, 120
_ENSEMBLE = "#D55E00"
_MARKED_IN_THE_PLOT = ("small_box", "short_box", "large_shift", "box_too_small")  # codes of doubts that need no message


class Surface(NamedTuple):
    """The size of a shift on a fine grid, in the units on the screen."""

    x: Array  #: the pion masses
    y: Array  #: the boxes
    size: Array  #: (y, x)


class Nodes(NamedTuple):
    """The computed points, for hovering."""

    x: Array
    y: Array
    value: Array
    mpi_L: Array


class HeatMap(NamedTuple):
    """The colours below the contours."""

    title: str
    surface: Surface
    nodes: Nodes


@dataclass
class MapAnswer(Answer):
    """The drawing has the contours and the markers, and `heat_map` the rest."""

    heat_map: HeatMap | None = None


class MapChart(Chart):
    """A chart above a heat map. `pion` is the symbol of the mass on its horizontal axis."""

    def __init__(self, name: str, height: int, pion: str) -> None:
        super().__init__(name, height)
        self._pion = pion

    def add_background(self, plot: Any) -> None:
        self._image = ColumnDataSource({"image": [], "x": [], "y": [], "dw": [], "dh": []})
        self._nodes = ColumnDataSource({column: [] for column in Nodes._fields}, name="map.nodes")
        mapper = LogColorMapper(palette=Blues256[:60:-1], low=0.01, high=10, nan_color="#dddddd")
        plot.image("image", "x", "y", "dw", "dh", source=self._image, color_mapper=mapper)
        nodes = plot.scatter("x", "y", source=self._nodes, marker="square", size=14, alpha=0)
        tooltips = f"@value{{0.000e+0}} at {self._pion} = @x{{0}} MeV, L = @y{{0.00}} fm, {self._pion}L = @mpi_L{{0.0}}"
        plot.add_tools(HoverTool(renderers=[nodes], tooltips=tooltips, visible=False))
        self._bar = ColorBar(color_mapper=mapper, width=12, formatter=PrintfTickFormatter(format="%g"))
        plot.add_layout(self._bar, "right")

    def show_heat_map(self, heat_map: HeatMap) -> None:
        """After `show`, which builds the figure."""
        x, y, size = heat_map.surface
        self._bar.title = heat_map.title
        self._image.data = {
            "image": [np.maximum(size, 1e-6).astype(np.float32)],
            "x": [x[0]],
            "y": [y[0]],
            "dw": [x[-1] - x[0]],
            "dh": [y[-1] - y[0]],
        }
        self._nodes.data = heat_map.nodes._asdict()

    def clear(self) -> None:
        super().clear()
        if self.is_built:
            for source in (self._image, self._nodes):
                source.data = {column: [] for column in source.data}


class _Boxes(NamedTuple):
    """Places on the map: pion masses in GeV, and sides in fm."""

    mpi: Array
    L_fm: Array


def _ensembles(s: Snapshot) -> _Boxes:
    if not draws_ensembles(s):
        return _Boxes(np.empty(0), np.empty(0))
    values = s.ensembles().values
    return _Boxes(values[pion_input(s.theory).name], values["L"] * HBARC)


def _smooth(mpi: Array, L: Array, values: Array) -> Surface:
    """Without its exponential the shift is smooth, also where it changes sign."""
    x, y = np.linspace(mpi[0], mpi[-1], _PIXELS), np.linspace(L[0], L[-1], _PIXELS)

    def fall(mpi: Array, L: Array) -> Array:
        z = np.outer(mpi, L) / HBARC
        return np.asarray(np.exp(-z) * z**-1.5 * mpi[:, None] ** 2)

    reduced = RegularGridInterpolator((mpi, L), values.reshape(mpi.size, L.size) / fall(mpi, L))
    return Surface(MEV.factor * x, y, np.abs(reduced(tuple(np.meshgrid(x, y, indexing="ij"))) * fall(x, y)).T)


def _contours(drawing: Drawing, surface: Surface, unit: str, second: str = "") -> None:
    """Solid and labelled, or dotted for the set that `second` names."""
    x, y, size = surface
    generator = contour_generator(x, y, np.ma.masked_invalid(np.log(np.maximum(size, 1e-300))), line_type="Separate")
    dash = "dotted" if second else "solid"
    for level in _LEVELS:
        lines: Any = generator.lines(np.log(level))
        for line in lines:
            drawing.curve(line[:, 0], line[:, 1], INK, f"{level:g} {unit} {second}", dash, 1.5)
        if lines and not second:
            longest = max(lines, key=len)
            at_x, at_y = longest[np.abs(longest[:, 0] - (0.55 * x[0] + 0.45 * x[-1])).argmin()]
            drawing.text(at_x, at_y + 0.017 * (y[-1] - y[0]), f"{level:g} {unit}")
    drawing.key(second or "contours", INK, dash)


def _veil(drawing: Drawing, surface: Surface, scans: list[Scan]) -> None:
    """Cover the boxes about which there is a doubt, up to the first one without."""
    masses, sides = np.unique(scans[0][scans[0].axes[0]]), np.unique(scans[0]["L_fm"])
    doubtful = np.any([beyond_validity(scan) for scan in scans], axis=0).reshape(masses.size, sides.size)
    next_side = np.r_[sides[1:], sides[-1]]
    top = np.interp(surface.x, MEV.factor * masses, np.where(doubtful, next_side, sides[0]).max(axis=1))
    drawing.band(surface.x, np.full_like(top, sides[0]), top, GREY, 0.85)
    drawing.key("not to be trusted", GREY, "band")


def _lines_of_equal_mpi_L(drawing: Drawing, surface: Surface, pion: str) -> None:
    compton = MEV.factor * HBARC / surface.x  # 1/m in fm
    for product, dash in ((SMALLEST_MPI_L, "dashed"), (4, "dashdot")):
        label = f"{pion}L = {product:g}"
        drawing.curve(surface.x, product * compton, GREY, label, dash, 1.5)
        drawing.key(label, GREY, dash)


def _drawing(s: Snapshot, scans: list[Scan], surfaces: list[Surface], unit: str) -> Drawing:
    first = surfaces[0]
    drawing = Drawing(
        axis_label(pion_input(s.theory).tex, MEV),
        axis_label("L", FM),
        x_range=(first.x[0], first.x[-1]),
        y_range=(first.y[0], first.y[-1]),
    )
    _veil(drawing, first, scans)
    _contours(drawing, first, unit)
    if s.compare is not None:
        _contours(drawing, surfaces[1], unit, set_label(s.compare))
    _lines_of_equal_mpi_L(drawing, first, pion_symbol(s.theory))
    if draws_ensembles(s):
        for name, mpi, side in zip(s.ensembles().names, *_ensembles(s), strict=True):
            drawing.point(MEV.factor * mpi, side, _ENSEMBLE, name, "diamond", size=10)
        drawing.key("ensembles", _ENSEMBLE, "diamond")
    drawing.point(MEV.factor * s.pion_mass, s.L_fm, INK, "current box", size=10, hollow=True)
    drawing.key("current box", INK, "circle", hollow=True)
    return drawing


class MapView(View[MapAnswer]):
    """The size of one finite-volume observable over the plane of the pion mass and the box."""

    key, title = "map", "Box map"
    depends = (*POINT, *TABLE, "compare", "mapped", "path")
    answer_type = MapAnswer
    slow = True
    details_height = 70

    def explanation(self) -> str:
        solved = paths_of(self.theory).texts.solved
        others = f", with {solved} consistent" if solved else "; all are lowest-order masses"
        return (
            f"Where in the plane of {pion_symbol(self.theory)} and L is the shift small enough? The other masses "
            f"follow the chosen path through the sliders' point{others}. "
            "There is no value at mL < 1, or without consistent masses."
        )

    def make_charts(self) -> list[Chart]:
        self._chart = MapChart(self.key, PLOT_HEIGHT + 30, pion_symbol(self.theory))
        return [self._chart]

    def make_controls(self) -> list[Any]:
        return [
            self.observable_chooser("mapped", "A finite-volume entry.", lambda e: e.finite_volume),
            path_chooser(self.state),
        ]

    def draw(self, answer: MapAnswer) -> None:
        super().draw(answer)
        if answer.heat_map is not None:
            self._chart.show_heat_map(answer.heat_map)

    @staticmethod
    def compute(s: Snapshot, answer: MapAnswer) -> None:
        observable, recipe = s.theory.registry[s.mapped], answer.recipe
        unit, sets, reference = unit_of(observable), recipe.sets(), recipe.reference()
        # The plane grows to hold the current box and the ensembles.
        ensembles = _ensembles(s)
        masses, sides = np.r_[s.pion_mass, ensembles.mpi], np.r_[s.L_fm, ensembles.L_fm]
        mpi = recipe.let("mpi", np.linspace, min(0.1, 0.95 * masses.min()), max(0.45, 1.03 * masses.max()), _MASSES)
        L = recipe.let("boxes", np.geomspace, min(1.8, 0.95 * sides.min()), max(7.5, 1.03 * sides.max()), _BOXES)
        scans = [
            recipe.let(f"scan{suffix}", volume_map, s.mapped, reference, lecs, mpi, L, **path_options(s))
            for lecs, suffix in sets
        ]
        answer.export_tables(scans, sets)
        answer.warnings += [doubt for scan in scans for doubt in scan.warnings if doubt.code not in _MARKED_IN_THE_PLOT]

        values = [scan[f"{s.mapped}.total"] * unit.factor for scan in scans]
        surfaces = [_smooth(mpi, L, each) for each in values]
        nodes = Nodes(
            x=MEV.factor * scans[0][scans[0].axes[0]], y=scans[0]["L_fm"], value=values[0], mpi_L=scans[0]["mpi_L"]
        )
        answer.drawings = [_drawing(s, scans, surfaces, unit.text)]
        answer.heat_map = HeatMap(f"|{observable.symbol}| [{unit.text}]", surfaces[0], nodes)
        answer.summary = hint(
            "Under the grey the expansion cannot be trusted: the box is too small, or the shift too large. "
            "Hover for values with their sign."
        )
        if s.table:
            answer.summary += credit(s) if draws_ensembles(s) else why_no_ensembles(s)
        answer.current_point([s.mapped])
