"""Where in the plane of m_π and L is a shift small enough?"""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, LogColorMapper, PrintfTickFormatter
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Blues256
from contourpy import contour_generator
from scipy.interpolate import RegularGridInterpolator

from integrals._arrays import Array
from observables import HBARC, registry
from observables.analysis import volume_map

from .._chart import Chart, Drawing
from .._state import Snapshot
from .._style import FM, GREY, INK, MEV, axis_label, unit_of
from .answer import Answer, hint, set_label
from .base import PLOT_HEIGHT, POINT, TABLE, View
from .ensembles import credit
from .extrapolation import path_chooser

_LEVELS = (0.1, 0.3, 1, 3)
_MASSES, _BOXES, _PIXELS = 20, 24, 120
_ENSEMBLE = "#D55E00"


class MapChart(Chart):
    def _background(self, plot: Any) -> None:
        self._image = ColumnDataSource({"image": [], "x": [], "y": [], "dw": [], "dh": []})
        self._nodes = ColumnDataSource({"x": [], "y": [], "value": [], "mpi_L": []}, name="map.nodes")
        mapper = LogColorMapper(palette=Blues256[:60:-1], low=0.01, high=10, nan_color="#dddddd")
        plot.image("image", "x", "y", "dw", "dh", source=self._image, color_mapper=mapper)
        nodes = plot.scatter("x", "y", source=self._nodes, marker="square", size=14, alpha=0)
        tooltips = "@value{0.000e+0} at mπ = @x{0} MeV, L = @y{0.00} fm, mπL = @mpi_L{0.0}"
        plot.add_tools(HoverTool(renderers=[nodes], tooltips=tooltips, visible=False))
        self._bar = ColorBar(color_mapper=mapper, width=12, formatter=PrintfTickFormatter(format="%g"))
        plot.add_layout(self._bar, "right")

    def show_map(self, title: str, image: dict[str, Any], nodes: dict[str, Any]) -> None:
        self._bar.title, self._image.data, self._nodes.data = title, image, nodes

    def clear(self) -> None:
        super().clear()
        if self._frame is not None:
            for source in (self._image, self._nodes):
                source.data = {column: [] for column in source.data}


def _smooth(mpi: Array, L: Array, values: Array) -> tuple[Array, Array, Array]:
    """On a fine grid (L, m_π). Without its exponential the shift is smooth, also where it changes sign."""
    x, y = np.linspace(mpi[0], mpi[-1], _PIXELS), np.linspace(L[0], L[-1], _PIXELS)

    def fall(mpi: Array, L: Array) -> Array:
        z = np.outer(mpi, L) / HBARC
        return np.asarray(np.exp(-z) * z**-1.5 * mpi[:, None] ** 2)

    reduced = RegularGridInterpolator((mpi, L), values.reshape(mpi.size, L.size) / fall(mpi, L))
    return 1e3 * x, y, np.abs(reduced(tuple(np.meshgrid(x, y, indexing="ij"))) * fall(x, y)).T


def _contours(drawing: Drawing, x: Array, y: Array, size: Array, unit: str, second: str | None) -> None:
    generator = contour_generator(x, y, np.ma.masked_invalid(np.log(np.maximum(size, 1e-300))), line_type="Separate")
    for level in _LEVELS:
        lines: Any = generator.lines(np.log(level))
        for line in lines:
            drawing.curve(
                line[:, 0], line[:, 1], INK, f"{level:g} {unit} {second or ''}", "dotted" if second else "solid", 1.5
            )
        if lines and not second:
            longest = max(lines, key=len)
            at = longest[np.abs(longest[:, 0] - (0.55 * x[0] + 0.45 * x[-1])).argmin()]
            drawing.text(at[0], at[1] + 0.017 * (y[-1] - y[0]), f"{level:g} {unit}")


class MapView(View):
    key, title, slow = "map", "Box map", True
    explanation = (
        "Where in the plane of mπ and L is the shift small enough? The other masses follow the chosen path through the "
        "sliders' point, with mη and Fπ consistent. Grey has no value: mL < 1, or no consistent masses."
    )
    details_height = 70
    depends = (*POINT, *TABLE, "compare", "mapped", "path")

    def make_charts(self) -> list[Chart]:
        self._chart = MapChart(self.key, PLOT_HEIGHT + 30)
        return [self._chart]

    def make_controls(self) -> list[Any]:
        return [
            self.observable_chooser("mapped", "A finite-volume entry.", lambda e: e.finite_volume),
            path_chooser(self.state),
        ]

    def draw(self, answer: Answer) -> None:
        super().draw(answer)
        if answer.drawings:
            self._chart.show_map(*answer.extra)

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        observable, recipe = registry[s.mapped], answer.recipe
        unit, sets, reference = unit_of(observable), recipe.sets(s), recipe.reference(s)
        marked = np.array([[s.mpi], [s.L_fm]])
        if s.table:
            ensembles = s.ensembles()
            marked = np.c_[marked, [ensembles.values["mpi"], ensembles.values["L"] * HBARC]]
        mpi = recipe.let(
            "mpi", np.linspace, min(0.1, 0.95 * marked[0].min()), max(0.45, 1.03 * marked[0].max()), _MASSES
        )
        L = recipe.let(
            "boxes", np.geomspace, min(1.8, 0.95 * marked[1].min()), max(7.5, 1.03 * marked[1].max()), _BOXES
        )
        options: dict[str, Any] = {
            "path": s.path,
            "through": (s.mpi, s.mk),
            "order": s.consistent or 6,
            "warn": False,
            "progress": False,
        }
        scans = [
            recipe.let(f"scan{suffix}", volume_map, s.mapped, reference, lecs, mpi, L, **options)
            for suffix, lecs in sets
        ]
        answer.export(scans, sets)
        # Small boxes are marked in the plot.
        answer.warnings += [
            text for scan in scans for text in scan.warnings if "mL <" not in text and "m_πL <" not in text
        ]

        drawing = Drawing(
            axis_label(r"m_\pi", MEV), axis_label("L", FM), x_range=(1e3 * mpi[0], 1e3 * mpi[-1]), y_range=(L[0], L[-1])
        )
        values = [scan[f"{s.mapped}.total"] * unit.factor for scan in scans]
        x, y, size = _smooth(mpi, L, values[0])
        _contours(drawing, x, y, size, unit.text, None)
        drawing.key("contours")
        if s.compare is not None:
            _contours(drawing, *_smooth(mpi, L, values[1]), unit.text, set_label(s.compare))
            drawing.key(set_label(s.compare), INK, "dotted")
        boundary = 2e3 * HBARC / x
        drawing.band(x, np.minimum(boundary, y[0]), boundary, "white", 0.6)
        for product, dash in ((2, "dashed"), (4, "dashdot")):
            drawing.curve(x, boundary * product / 2, GREY, f"mπL = {product}", dash, 1.5)
            drawing.key(f"mπL = {product}", GREY, dash)
        if s.table:
            for name, (at, side) in zip(ensembles.names, marked.T[1:], strict=True):
                drawing.point(1e3 * at, side, _ENSEMBLE, name, "diamond", size=10)
            drawing.key("ensembles", _ENSEMBLE, "diamond")
        drawing.point(1e3 * s.mpi, s.L_fm, INK, "current box", size=10, hollow=True)
        drawing.key("current box", INK, "hollow circle")

        image = {
            "image": [np.maximum(size, 1e-6).astype(np.float32)],
            "x": [x[0]],
            "y": [y[0]],
            "dw": [x[-1] - x[0]],
            "dh": [y[-1] - y[0]],
        }
        nodes = {"x": 1e3 * scans[0]["mpi"], "y": scans[0]["L_fm"], "value": values[0], "mpi_L": scans[0]["mpi_L"]}
        answer.drawings, answer.extra = [drawing], (f"|{observable.symbol}| [{unit.text}]", image, nodes)
        answer.summary = hint(
            "Below mπL = 2, drawn pale, the expansion cannot be trusted. Hover for values with their sign."
        ) + credit(s)
        answer.current_point([s.mapped])
