"""The view Finite volume: how large are the shifts in a box, and how large must the box be?

The plot is one `volume_scan` for each set of constants. Each observable has a card with its shift in the sliders' box,
and with the `smallest_box` in which the shift stays below the visitor's limit.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from chiron_app.dashboard.frame import table
from chiron_app.dashboard.snapshot import Snapshot, shape_options
from chiron_app.dashboard.state import POINT
from chiron_app.dashboard.widgets import segments
from chiron_app.dashboard.wording import for_page
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.scans import PINCH_NOTE, is_small_by_accident, last_order, volume_drawing
from chiron_app.figures.style import colours, pion_input, unit_of, with_unit
from chiron_app.figures.typeset import html, prose, short_number
from observables import HBARC, Observable, Result
from observables.analysis import Scan, smallest_box, volume_scan
from observables.internal import SMALLEST_MPI_L, Box, ConstantSet, Masses, inputs_of

from .answer import Answer, Card, Detail, box_option, comparison_of, note_of, result_card, result_line, set_label
from .base import View, limit_field


class _ShiftAndBox(NamedTuple):
    """The shift of one observable with one set of constants, and its smallest box."""

    result: Result | None  # in the current box, if that can be computed
    box: Box | str  # the smallest box below the limit, or why there is none


@lru_cache(maxsize=64)
def _cached_smallest_box(
    name: str, mass: Masses, lecs: ConstantSet, limit: float, _entries: tuple[object, ...], **shape: Any
) -> Box | str:
    """Search only once while the box moves. The registry's entries are in the key, since a plugin can replace one."""
    try:
        return smallest_box(name, mass, lecs, limit, **shape, warn=False)
    except ValueError as error:
        return str(error)


def _smallest_box(s: Snapshot, observable: Observable, mass: Masses, lecs: ConstantSet) -> Box | str:
    limit = s.limit / unit_of(observable).factor
    return _cached_smallest_box(
        observable.name, mass, lecs, limit, tuple(s.theory.registry.values()), **shape_options(s)
    )


def _from_where(s: Snapshot, box: Box | str) -> str:
    """Finish a sentence that starts with "Below 1 %"."""
    if isinstance(box, str):
        return "in no box that was found"
    codes = {warning.code for warning in box.warnings}
    if codes & {"small_box", "short_box"}:
        return "in any box that ChPT allows"
    where = f"from {'$L$ = ' if shape_options(s) else ''}{box.L_fm:.2f} fm"
    return f"{where}, where ChPT cannot be trusted" if codes & {"large_shift", "short_time"} else where


def _title(observable: Observable) -> str:
    """Call ΔX/X "shift of X", and any other observable by its symbol."""
    if relative := re.fullmatch(r"\\Delta\s*(\(?(?P<of>.+?)\)?)/\1", observable.tex):
        return f"shift of ${relative['of']}$"
    return f"${observable.tex}$"


def _truncation_is_too_small(result: Result, scan: Scan) -> bool:
    """Return True if the last order is near a zero in this box.

    This compares the last order's share of the total along the scan, since the total falls exponentially with L.
    """
    observable = result.observable
    totals = np.abs(scan[f"{observable.name}.total"]) * unit_of(observable).factor
    shares = last_order(scan, observable)[totals > 0] / totals[totals > 0]
    return is_small_by_accident(float(result.truncation), shares * abs(float(result.total)))


def _card(s: Snapshot, scan: Scan, observable: Observable, by_set: Sequence[_ShiftAndBox], colour: str) -> Card:
    below = with_unit(f"Below {short_number(s.limit)}", unit_of(observable))
    first, *others = by_set
    title = f"{_title(observable)}, {set_label(s.lecs)}" if others else _title(observable)
    notes = [f"{below} {_from_where(s, first.box)}"]
    for other in others:
        if other.result is not None:
            notes += [result_line(other.result), f"{below} {_from_where(s, other.box)}"]
    if first.result is None:
        return Card(title, "no value", note=note_of(notes), colour=colour)
    if _truncation_is_too_small(first.result, scan):
        notes.insert(0, PINCH_NOTE)
    return result_card(title, first.result, notes, colour)


def _boxes_table(s: Snapshot, by_observable: dict[Observable, list[_ShiftAndBox]]) -> Detail:
    rows = []
    for observable, by_set in by_observable.items():
        for lecs, (_, box) in zip((s.lecs, s.compare or s.lecs), by_set, strict=False):
            if isinstance(box, str):
                cells = ["", "", prose(for_page(box))]
            else:
                cells = [f"{box.L_fm:.2f}", f"{box.mpi_L:.2f}", prose("; ".join(map(for_page, box.warnings)))]
            rows.append([f"${observable.tex}$", set_label(lecs), *cells])
    header = ["observable", "constants", "$L$ [fm]", f"${pion_input(s.theory).tex} L$", "doubts"]
    return Detail("Smallest boxes below the limit", table(header, rows))


def _current_mpi_L(s: Snapshot) -> float:
    return s.pion_mass * s.L_fm / HBARC


def _scanned_range(s: Snapshot, masses: Sequence[Masses]) -> tuple[float, float]:
    """Choose the range of m_πL, which holds the current box but no extent below mL = 1 for the lightest meson."""
    current, least = _current_mpi_L(s), float(s.unit_box.least_extent)
    smallest = max(s.pion_mass / float(s.theory.lightest(inputs_of(mass))) for mass in masses)
    start = max(min(SMALLEST_MPI_L / least, current), smallest / least)
    return start, max(7.0 / least, 1.05 * current, 2 * start)


def _drawing(s: Snapshot, scans: Sequence[Scan], current: dict[str, Result]) -> Drawing:
    """Draw the curves of the scans, with the current box as a cursor."""
    observables = scans[0].observables
    comparison = comparison_of(s, scans)
    drawing = volume_drawing(
        scans[0], observables, against=s.against, log=s.log, split=s.split, limit=s.limit, comparison=comparison
    )
    here = _current_mpi_L(s) if s.against == "mpi_L" else s.L_fm
    if drawing.x_range:  # the scan can start at the cursor, which the axis would hide
        drawing.x_range = (min(drawing.x_range[0], 0.97 * here), drawing.x_range[1])
    drawing.rule(here, "your box", screen_only=True)
    for observable, colour in zip(observables, colours(s.theory, observables), strict=True):
        if observable.name in current:
            value = float(current[observable.name].total) * unit_of(observable).factor
            label = f"${observable.tex}$, your box"
            drawing.point(here, abs(value) if s.log else value, colour, label, size=9, screen_only=True)
    return drawing


def _of_one_unit(s: Snapshot, answer: Answer) -> list[str]:
    """Keep the chosen observables that have the unit of the last one, and warn of the others."""
    registry = s.theory.registry
    last = registry[s.shifts[-1]]
    names = [name for name in s.shifts if unit_of(registry[name]) == unit_of(last)]
    if others := [registry[name].symbol for name in s.shifts if name not in names]:
        answer.warnings.append(f"Not shown, since the unit differs from that of {last.symbol}: {', '.join(others)}")
    return names


def _with_second_set(
    s: Snapshot, answer: Answer, names: list[str], mass: Masses, lecs: ConstantSet
) -> dict[str, Result]:
    """Evaluate with the second set in the current box. A failure only adds an error to the answer."""
    registry = s.theory.registry
    box = box_option(s, *(registry[name] for name in names))
    try:
        return dict(registry.evaluate(names, mass, lecs, **box, warn=False))
    except ValueError as error:
        answer.errors.append(str(error))
        return {}


class VolumeView(View[Answer]):
    """Finite-volume observables against the size of the box, and the smallest box for each."""

    key, title = "volume", "Finite volume"
    question = "How much does the box shift masses and decay constants?"
    depends = (*POINT, "compare", "shifts", "against", "split", "log", "limit")

    def explanation(self) -> str:
        return (
            "Each card gives the shift in your box, and the smallest box from which its central value stays below "
            "the limit. Its uncertainty is the size of the last order, which stands for the orders left out and is "
            "the pale band around each curve; a hollow plus marks where that order changes sign, and so says too "
            "little. Where the constants have errors, theirs follows, and is the darker "
            "band. The logarithmic axis shows sizes, dashed where the shift is negative. Where the plot is grey, "
            "ChPT cannot be trusted. Shape, below the slider of $L$, gives the box other sides or a finite time extent."
        )

    def make_controls(self) -> list[Any]:
        state = self.state
        splits = {"total": "total", "by order": "orders", "by part": "parts"}
        axes = {f"${pion_input(self.theory).tex} L$": "mpi_L", "$L$": "L_fm"}
        self._limit = limit_field(state)
        return [
            self.observable_dropdown("shifts", "Shifts in a box that share one unit.", only_in_box=True),
            segments(state, "split", "Curves", splits, "Add the lower orders, or the loops and the constants apart."),
            segments(state, "log", "Axis", {"log": True, "linear": False}, "On the log axis, dashed is negative."),
            segments(state, "against", "Against", axes, "The lower axis. The other one is on top."),
            self._limit,
        ]

    def draw(self, answer: Answer) -> None:
        super().draw(answer)
        registry = self.theory.registry
        if answer.observables and answer.observables[0] in registry:
            self._limit.show(unit=html(unit_of(registry[answer.observables[0]]).text))

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        if not s.shifts:
            answer.empty = "Choose at least one observable."
            return
        recipe, sets = answer.recipe, answer.recipe.sets()
        masses = [recipe.mass(chosen) for chosen in sets]
        smallest, largest = _scanned_range(s, masses)
        boxes = recipe.let("boxes", np.geomspace, smallest, largest, 26)
        options: dict[str, Any] = {"mpi_L": boxes, **shape_options(s), "warn": False, "progress": False}

        def scan_each_set(some: list[str]) -> list[Scan]:
            return [
                recipe.let(f"scan{suffix}", volume_scan, some, mass, lecs, **options)
                for (lecs, suffix), mass in zip(sets, masses, strict=True)
            ]

        scans = answer.skipping_failures(_of_one_unit(s, answer), scan_each_set)
        answer.export_tables(scans, sets)
        answer.warnings += [text for scan in scans[1:] for text in scan.warnings if text not in scans[0].warnings]
        observables = scans[0].observables
        caption = answer.caption(masses[0], of_any_size=True)
        answer.observables = names = [observable.name for observable in observables]
        results = [answer.current_point(names, masses[0])]
        if s.compare is not None:
            results.append(_with_second_set(s, answer, names, masses[1], s.compare))
        by_observable = {
            observable: [
                _ShiftAndBox(here.get(observable.name), _smallest_box(s, observable, mass, chosen.lecs))
                for here, mass, chosen in zip(results, masses, sets, strict=True)
            ]
            for observable in observables
        }
        answer.cards = [
            _card(s, scans[0], observable, by_observable[observable], colour)
            for observable, colour in zip(observables, colours(s.theory, observables), strict=True)
        ]
        answer.drawings = [replace(_drawing(s, scans, results[0]), caption=caption)]
        answer.details.append(_boxes_table(s, by_observable))
