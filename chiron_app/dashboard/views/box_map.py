"""The view Box map: where in the plane of m_π and L is a shift small enough?

The plot is one `volume_map` for each set of constants. The cards come from one more column of that map, at the sliders'
pion mass, so that they say what the map shows.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from chiron_app.dashboard.choices import TABLE
from chiron_app.dashboard.frame import hint
from chiron_app.dashboard.snapshot import Snapshot, shape_options
from chiron_app.dashboard.state import POINT
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.maps import BOX_WARNING_CODES, map_drawing
from chiron_app.figures.style import INK, MEV, colours, pion_input, unit_of, with_unit
from chiron_app.figures.typeset import html, literal, prose, short_number
from observables import HBARC, Result
from observables.analysis import Scan, volume_map
from observables.internal import SMALLEST_MPI_L, Array, ConstantSet, beyond_validity

from .answer import (
    Answer,
    Card,
    Detail,
    comparison_of,
    credit,
    inputs_text,
    parts_table,
    path_caption,
    path_options,
    result_card,
    set_label,
    shape_caption,
    why_not_drawn,
)
from .base import PathView, limit_field

_MASSES, _BOXES = 20, 24  # points along each axis
_SHOWN_BY_HATCHING = (*BOX_WARNING_CODES, "short_time", "time_at_one_loop")  # codes of warnings
_ENSEMBLE_COLOUR = "#D55E00"


class _MapPlaces(NamedTuple):
    """Places on the map: pion masses in GeV, and sides in fm."""

    mpi: Array
    L_fm: Array


def _why_not_on_map(s: Snapshot) -> str:
    """Say why the table's ensembles have no place on the map. Give "" if they have one."""
    if s.infinite_volume:
        return "The table's values are already in infinite volume."
    return why_not_drawn(s)


def _draws_ensembles(s: Snapshot) -> bool:
    return bool(s.table) and not _why_not_on_map(s)


def _ensembles(s: Snapshot) -> _MapPlaces:
    """Place each ensemble at the map's box that has the same shortest side."""
    if not _draws_ensembles(s):
        return _MapPlaces(np.empty(0), np.empty(0))
    values = s.ensembles().values
    return _MapPlaces(values[pion_input(s.theory).name], values["L"] * HBARC / s.unit_box.shortest)


def _add_points(s: Snapshot, drawing: Drawing) -> None:
    if _draws_ensembles(s):
        for name, mpi, side in zip(s.ensembles().names, *_ensembles(s), strict=True):
            drawing.point(MEV.factor * mpi, side, _ENSEMBLE_COLOUR, literal(name), "diamond", size=11)
        drawing.key("ensembles", _ENSEMBLE_COLOUR, "diamond")
    drawing.point(MEV.factor * s.pion_mass, s.L_fm, INK, "your box", size=11, hollow=True, screen_only=True)
    drawing.key("your box", INK, "circle", hollow=True, screen_only=True)


def _map_options(s: Snapshot) -> dict[str, Any]:
    return shape_options(s) | path_options(s)


def _column(s: Snapshot, lecs: ConstantSet) -> Scan:
    """Compute the map at the sliders' pion mass: first in their box, then from the smallest trusted box upwards."""
    sides = np.geomspace(1.0001 * SMALLEST_MPI_L, 30, 48) * HBARC / s.pion_mass / s.unit_box.least_extent
    return volume_map(s.mapped, s.theory.masses(**s.held), lecs, [s.pion_mass], [s.L_fm, *sides], **_map_options(s))


def _result(s: Snapshot, column: Scan, lecs: ConstantSet, L_fm: float) -> Result:
    """Evaluate the shift in one box, with the inputs and the order of the map."""
    inputs = {name: float(column[name][0]) for name in s.theory.inputs if name != "mu"}
    mass = s.theory.masses(**inputs, mu=s.mu)
    results = s.theory.registry.evaluate([s.mapped], mass, lecs, L_fm=L_fm, **shape_options(s), warn=False)
    return results[s.mapped].up_to(s.path_order)


def _shift_card(s: Snapshot, column: Scan, result: Result | None, suffix: str) -> Card:
    observable = column.observables[0]
    title, colour = f"${observable.tex}$ in your box{suffix}", colours(s.theory, [observable])[0]
    if result is None:
        return Card(title, "no value", note=prose(column["status"][0]), colour=colour)
    notes = [f"${pion_input(s.theory).tex} L$ = {column['mpi_L'][0]:.2f}"]
    if beyond_validity(column)[0]:
        notes.append("This shift is not to be trusted")
    return result_card(title, result, notes, colour)


def _box_card(s: Snapshot, column: Scan, lecs: ConstantSet, suffix: str) -> Card:
    """Find the box from which the central value stays below the limit. The bold contour passes through it."""
    unit, pion = unit_of(column.observables[0]), pion_input(s.theory).tex
    title = f"box for less than {with_unit(short_number(s.limit), unit)}{suffix}"
    limit, sides, sizes = s.limit / unit.factor, column["L_fm"][1:], np.abs(column[f"{s.mapped}.total"][1:])
    if not sizes[-1] < limit:
        return Card(title, "none found", colour=INK)
    first = int(np.flatnonzero(~(sizes < limit)).max(initial=-1)) + 1
    side, note = float(sides[first]), "ChPT allows no smaller box."
    if first and np.isfinite(sizes[first - 1]):
        side = brentq(
            lambda L: abs(float(_result(s, column, lecs, L).total)) - limit, sides[first - 1], side, xtol=1e-3
        )
        note = "For the central value."
    if beyond_validity(column)[1:][first]:
        note = "Not to be trusted there."
    where = f"${pion} L$ = {side * s.pion_mass / HBARC:.2f} at ${pion}$ = {MEV.factor * s.pion_mass:.5g} MeV."
    return Card(title, f"{side:.2f}", "fm", f"{where}\n{note}", INK)


def _add_cards(s: Snapshot, answer: Answer, lecs: ConstantSet) -> Result | None:
    """Add the two cards of one set, and return its result in the sliders' box if there is one."""
    column, suffix = _column(s, lecs), "" if s.compare is None else f", {set_label(lecs)}"
    result = _result(s, column, lecs, s.L_fm) if np.isfinite(column[f"{s.mapped}.total"][0]) else None
    answer.cards += [_shift_card(s, column, result, suffix), _box_card(s, column, lecs, suffix)]
    answer.warnings += [] if result is None else result.warnings
    return result


def _caption(answer: Answer) -> str:
    s = answer.snapshot
    held = inputs_text(s.theory, s.held)
    return f"{path_caption(s)} Up to $p^{s.path_order}$, with {held}{shape_caption(s)}. {answer.constants_caption()}"


class MapView(PathView[Answer]):
    """The size of one finite-volume observable over the plane of the pion mass and the box."""

    key, title = "map", "Box map"
    question = "Which boxes are large enough, at which pion mass?"
    depends = (*POINT, *TABLE, "compare", "mapped", "path", "limit")
    slow = True

    def explanation(self) -> str:
        return (
            "Colours and contours give the size of the shift, and the bold contour is the limit. The other inputs "
            "follow the chosen path, in the cards as on the map. Where the map is hatched, ChPT cannot be trusted or "
            "has no value: mostly the box is too small, or the shift too large. Each of a table's ensembles has its "
            "own other masses and shape, so the map only estimates its shift, at its shortest side."
        )

    def make_controls(self) -> list[Any]:
        self._limit = limit_field(self.state)
        return [
            self.observable_dropdown("mapped", "The shift that the map shows.", only_in_box=True),
            self.path_dropdown(),
            self._limit,
        ]

    def draw(self, answer: Answer) -> None:
        super().draw(answer)
        if (observable := self.theory.registry.get(answer.snapshot.mapped)) is not None:
            self._limit.show(unit=html(unit_of(observable).text))

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        observable, recipe = s.theory.registry[s.mapped], answer.recipe
        sets, reference = recipe.sets(), recipe.reference()
        # The plane grows to hold the current box and the ensembles.
        ensembles = _ensembles(s)
        masses, sides = np.r_[s.pion_mass, ensembles.mpi], np.r_[s.L_fm, ensembles.L_fm]
        mpi = recipe.let("mpi", np.linspace, min(0.1, 0.95 * masses.min()), max(0.45, 1.03 * masses.max()), _MASSES)
        low, high = np.array([1.8, 7.5]) / s.unit_box.shortest
        L = recipe.let("boxes", np.geomspace, min(low, 0.95 * sides.min()), max(high, 1.03 * sides.max()), _BOXES)
        scans = [
            recipe.let(f"scan{suffix}", volume_map, s.mapped, reference, lecs, mpi, L, **_map_options(s))
            for lecs, suffix in sets
        ]
        answer.export_tables(scans, sets)
        answer.observables = [s.mapped]
        answer.warnings += [
            warning for scan in scans for warning in scan.warnings if warning.code not in _SHOWN_BY_HATCHING
        ]

        comparison = comparison_of(s, scans)
        drawing = map_drawing(
            scans[0], observable, limit=s.limit, comparison=comparison, add_points=partial(_add_points, s)
        )
        drawing.caption = _caption(answer)
        answer.drawings = [drawing]

        here, *_ = [_add_cards(s, answer, chosen.lecs) for chosen in sets]
        if here is not None:
            answer.details.append(Detail("Parts at this point", parts_table(s.theory, [here])))
        if s.table and not _draws_ensembles(s):
            answer.details.append(Detail("Why the table is not shown", hint(_why_not_on_map(s))))
        elif whose := credit(s):
            answer.details.append(Detail("Source of the ensembles", whose))
