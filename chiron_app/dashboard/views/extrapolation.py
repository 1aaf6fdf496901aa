"""The view Chiral extrapolation: how does a quantity run with the quark masses?

The curves are one `chiral_scan` for each set of constants. The cards and the tables show single points: the sliders'
point and the theory's reference point. Each of these is a scan like the curve's with one row, so that card, marker and
curve cannot disagree. The ensembles of any table are drawn beside the curves.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import panel as pn

from chiron_app.dashboard.choices import BOX, TABLE
from chiron_app.dashboard.frame import hint, note, table
from chiron_app.dashboard.recipe import Recipe
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.dashboard.widgets import segments
from chiron_app.dashboard.wording import solved_symbols
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.scans import (
    PINCH_NOTE,
    OrderSums,
    chiral_drawing,
    chiral_quantity,
    is_pion_mass,
    is_small_by_accident,
    order_sums,
)
from chiron_app.figures.style import GREY, INK, MEV, axis_label, colours, pion_input, unit_of
from chiron_app.figures.typeset import literal, number, part_label, prose, value_and_error
from observables import Observable
from observables.analysis import Scan, chiral_scan
from observables.internal import (
    Array,
    ConstantSet,
    Theory,
    beyond_validity,
    inputs_of,
    lattice_of,
    paths_of,
    prefixed,
    quark_mass_columns,
)

from .answer import (
    BOTH_ERRORS,
    LAST_ORDER_ONLY,
    Answer,
    Card,
    Detail,
    credit,
    inputs_text,
    note_of,
    path_caption,
    path_options,
    set_label,
    why_not_drawn,
)
from .base import PathView

_HEAVIEST_PION = 0.5  # GeV: where the curves end, unless the sliders are beyond
_HEAVIEST_QUARK = 12.0  # where they end against the quark mass, in units of the reference point's
_ROUNDING = 1e-9  # relative


@dataclass
class ExtrapolationAnswer(Answer):
    """An answer with a note on the table's ensembles, as HTML."""

    note: str = ""


# Single points, with their cards and tables


class _PathPoint(NamedTuple):
    """The plotted quantity at one pion mass."""

    where: str  #: marked text, such as "physical point"
    scan: Scan
    x: float  #: on the horizontal axis, or NaN if it has no place there
    series: OrderSums
    is_input: bool = False  #: true if the value is what fixes F₀, so that no constant can move it

    @property
    def value(self) -> float:
        """The value in the unit on the screen, or NaN if there is no solution."""
        return float(self.series.total[0])


def _reference_name(theory: Theory) -> str:
    """Give the name of the theory's default inputs. Without paths, only the scanned mass goes back to its default."""
    if theory.paths is None:
        return "default mass"
    return "default point" if theory.lowest_order else "physical point"


def _fixes_f0(s: Snapshot, observable: Observable) -> bool:
    """Return True if the observable's value at the reference point is the input that fixes F₀."""
    measures = observable.measures
    return bool(s.paths.solved) and measures is not None and measures.column == s.theory.decay_constant


def _point(s: Snapshot, name: str, lecs: ConstantSet, mpi: float, where: str, options: dict[str, Any]) -> _PathPoint:
    reference = s.theory.masses(**s.held)
    scan, x = chiral_scan(name, reference, lecs, [mpi], **options), mpi**2
    if s.along == "quark_mass":
        x = float(quark_mass_columns(scan, reference, lecs, s.path_order)["quark_mass"][0])
        if lecs.covariance is not None and np.isfinite(x):  # for errors at fixed quark mass, as the band has them
            scan = chiral_scan(name, reference, lecs, quark_mass=[x], **options)
    at_reference = all(np.allclose(scan[m], getattr(reference, m), rtol=1e-6) for m in s.paths.through)
    is_input = at_reference and _fixes_f0(s, s.theory.registry[name])
    return _PathPoint(where, scan, x, order_sums(s.theory, scan, scan.observables[0]), is_input)


def _sliders_point(s: Snapshot, observable: Observable, lecs: ConstantSet) -> _PathPoint:
    """Compute the point of the path at the sliders' pion mass."""
    where = f"${pion_input(s.theory).tex}$ = {MEV.factor * s.pion_mass:.5g} MeV"
    if s.compare is not None:
        where += f", {set_label(lecs)}"
    return _point(s, observable.name, lecs, s.pion_mass, where, path_options(s))


def _reference_point(s: Snapshot, observable: Observable) -> _PathPoint:
    """Compute the theory's default point, solved for as on a path. It need not lie on the chosen path."""
    pion = float(inputs_of(s.theory.masses())[pion_input(s.theory).name])
    options = path_options(s) | {"path": next(iter(s.paths.labels)), "through": None}
    return _point(s, observable.name, s.lecs, pion, f"the {_reference_name(s.theory)}", options)


def _passes_reference(s: Snapshot) -> bool:
    """Return True if the chosen path goes through the theory's default point."""
    default = inputs_of(s.theory.masses())
    there = s.paths.along(s.path, np.atleast_1d(default[s.paths.through[0]]), s.theory.masses(**s.inputs))
    return all(np.allclose(values, default[name], rtol=1e-6, atol=0) for name, values in there.items())


def _error_from_constants(point: _PathPoint) -> str:
    """Write the error that comes from the constants. For an input it is zero, whatever rounding leaves."""
    if point.series.error is None:
        return "0" if point.is_input else "unknown"
    error = float(point.series.error[0])
    return number(0.0 if error < _ROUNDING * abs(point.value) else error, 2)


def _card(s: Snapshot, point: _PathPoint, curve: Scan, colour: str, *remarks: str) -> Card:
    """Make the card of a point, with the size of the last order and any error from the constants."""
    tex, unit = chiral_quantity(s.theory, point.scan.observables[0])
    title, series = f"${tex}$ at {point.where}", point.series
    if np.isnan(point.value):
        return Card(title, "–", note=prose(point.scan["status"][0] or "its square is negative"), colour=colour)
    value, truncation = value_and_error(point.value, float(series.truncation[0]))
    errors, notes = f"± {truncation or 'unknown'}", [LAST_ORDER_ONLY]
    if series.error is not None or point.is_input:
        errors, notes = f"{errors} ± {_error_from_constants(point)}", [BOTH_ERRORS]
    if is_small_by_accident(series.truncation[0], order_sums(s.theory, curve, curve.observables[0]).last_order):
        notes.append(PINCH_NOTE)
    if beyond_validity(point.scan)[0]:
        notes.append("Not to be trusted here")
    return Card(title, value, f"{errors} {unit.text}".rstrip(), note_of([*notes, *remarks]), colour)


def _row(point: _PathPoint, columns: list[str], factor: float) -> list[str]:
    return [point.where, *(number(factor * float(point.scan[column][0]), 5) for column in columns)]


def _orders_table(s: Snapshot, points: list[_PathPoint]) -> str:
    header = [axis_label(*chiral_quantity(s.theory, points[0].scan.observables[0])) + " at"]
    header += [*(f"up to $p^{order}$" for order in points[0].series.sums), "± last order", "± constants"]
    rows = []
    for point in points:
        series = point.series
        sums = [number(float(values[0]), 5) for values in series.sums.values()]
        rows.append([point.where, *sums, number(float(series.truncation[0]), 2), _error_from_constants(point)])
    return table(header, rows)


def _parts_table(s: Snapshot, points: list[_PathPoint]) -> str:
    observable = points[0].scan.observables[0]
    parts, unit = [part for part in observable.parts if part.order <= s.path_order], unit_of(observable)
    header = [axis_label(observable.tex, unit) + " at", *(part_label(s.theory, part) for part in parts), "total"]
    columns = [f"{observable.name}.{key}" for key in (*parts, "total")]
    return table(header, [_row(point, columns, unit.factor) for point in points])


def _inputs_table(s: Snapshot, points: list[_PathPoint]) -> str:
    symbols = {name: entry.tex for name, entry in s.theory.inputs.items() if name != "mu"} | {"f0": "F_0"}
    header = ["in MeV, at", *(f"${tex}$" for tex in symbols.values())]
    return table(header, [_row(point, list(symbols), MEV.factor) for point in points])


def _details(s: Snapshot, points: list[_PathPoint]) -> list[Detail]:
    """Tabulate the numbers behind the cards."""
    return [
        Detail("Order by order", _orders_table(s, points)),
        Detail("Parts at this point", _parts_table(s, points)),
        Detail("Inputs at this point", _inputs_table(s, points)),
    ]


# The plot


def _axis(s: Snapshot, recipe: Recipe, here: list[_PathPoint]) -> dict[str, Array]:
    """Choose the values to scan, by the name of their argument."""
    if s.along == "quark_mass":
        heaviest = float(np.nanmax([_HEAVIEST_QUARK, *(point.x for point in here)]))
        roots = recipe.let("roots", np.linspace, 0.15, heaviest**0.5, 16)  # dense where the logarithms bend
        return {"quark_mass": recipe.let("quark_mass", np.square, roots)}
    return {"mpi": recipe.let("mpi", np.linspace, 0.02, max(_HEAVIEST_PION, s.pion_mass), 25)}


def _warnings(s: Snapshot, scans: list[Scan], points: list[_PathPoint]) -> list[str]:
    """Collect the warnings of the scans and the points. Say which of them the plot shows by shading."""
    pointwise_codes = {"slow_convergence", *(warning.code for warning in s.theory.flags(s.inputs))}
    shaded = [warning for warning in scans[0].warnings if warning.code in pointwise_codes]
    of_points = [warning for point in points for warning in point.scan.warnings]
    # A point without a solution says so on its card.
    own = [*scans[0].warnings, *(warning for warning in of_points if warning.code != "no_solution")]
    texts = [prefixed("Where shaded, ", warning) if warning in shaded else warning for warning in dict.fromkeys(own)]
    if s.compare is not None:
        second = f"With {set_label(s.compare)}, "
        texts += [prefixed(second, warning) for warning in scans[1].warnings if warning not in own]
    return texts


def _caption(answer: Answer) -> str:
    s = answer.snapshot
    solved = solved_symbols(s.theory)
    follow = f" Solved for at $p^{s.path_order}$: {solved}." if solved else ""
    return f"{path_caption(s)}{follow} {inputs_text(s.theory, s.held)}. {answer.constants_caption()}"


def _drawing(s: Snapshot, scans: list[Scan], here: list[_PathPoint], reference: _PathPoint, colour: str) -> Drawing:
    """Draw the curves of each set with the sliders' point on them, and the reference point as a star."""
    observable, star = scans[0].observables[0], _reference_name(s.theory)
    drawing = chiral_drawing(s.theory, scans[0], observable, "ref" if s.theory.lowest_order else "phys")
    drawing.point(reference.x, reference.value, INK, star, "star", size=16)
    if np.isfinite(reference.x + reference.value):
        drawing.key(star, INK, "star")
    if np.isfinite(here[0].x):
        drawing.rule(here[0].x, "your point", screen_only=True)
    drawing.point(here[0].x, here[0].value, colour, "your point", size=10, screen_only=True)
    if s.compare is not None:
        label, second = set_label(s.compare), scans[1]
        drawing.curve(second[second.axes[0]], order_sums(s.theory, second, observable).total, GREY, label, "dashdot")
        drawing.key(label, GREY, "dashdot")
        drawing.point(here[1].x, here[1].value, GREY, f"your point, {label}", size=10, screen_only=True)
    return drawing


def _draw_ensembles(drawing: Drawing, s: Snapshot, observable: Observable) -> bool:
    """Draw the table's values of this quantity, in the box and corrected. Return False if it has none."""
    correction, factor = s.correction(s.lecs), chiral_quantity(s.theory, observable).unit.factor
    ensembles, pion = correction.ensembles, pion_input(s.theory).name
    column = observable.measures.column if observable.measures else observable.name
    values, errors = ensembles.measured(column)
    if np.isnan(values).all():
        return False
    is_corrected = column in lattice_of(s.theory).reported
    if s.infinite_volume:
        for name, mass, value, error in zip(ensembles.names, ensembles.values[pion], values, errors, strict=True):
            drawing.point(mass**2, value * factor, INK, literal(name), "diamond", error=error * factor)
        drawing.key("in infinite volume", INK, "diamond")
        return True
    for row, name in enumerate(map(literal, ensembles.names)):
        x, error = ensembles.values[pion][row] ** 2, errors[row] * factor
        drawing.point(x, values[row] * factor, GREY, f"{name}, in the box", "diamond", error=error, hollow=True)
        if is_corrected:
            x, value = correction[f"{pion}_inf"][row] ** 2, correction[f"{column}_inf"][row] * factor
            error = correction[f"{column}_inf_err"][row] * factor
            drawing.point(x, value, INK, f"{name}, corrected", "diamond", error=error)
    drawing.key("measured in the box", GREY, "diamond", hollow=True)
    if is_corrected:
        drawing.key("in infinite volume", INK, "diamond")
    return True


def _add_ensembles(drawing: Drawing, s: Snapshot, observable: Observable) -> str:
    """Draw the table if the axes have a place for it, and return a note on that as HTML."""
    if reason := why_not_drawn(s):
        return hint(reason)
    if is_pion_mass(s.theory, observable):
        return hint("The table's ensembles are not drawn: this ratio needs 2B, which they do not measure.")
    if s.along == "quark_mass":
        return hint(
            "The table's ensembles are not drawn: this axis needs their quark masses in units of the physical one. "
            "Plot against the pion mass to see them."
        )
    if not _draw_ensembles(drawing, s, observable):
        return hint("The table has no values of this quantity.")
    own = "strange mass and spacing" if len(s.through) > 1 else "spacing"
    return hint(f"Each ensemble has its own {own}, and need not lie on the path. Fit allows for that.") + credit(s)


# The view


def quantities(theory: Theory) -> dict[str, str]:
    """List the infinite-volume entries by the symbol of what is plotted. Words tell look-alikes apart."""
    options, seen = {}, set()
    for entry in theory.registry.values():
        if not entry.finite_volume:
            tex = chiral_quantity(theory, entry).tex
            look = tex.replace("_0", "").replace(r"\,", "").replace(" ", "")
            again = f", as a series of its own: {prose(entry.description)}" if look in seen else ""
            options[f"${tex}${again}"] = entry.name
            seen.add(look)
    return options


class ExtrapolationView(PathView[ExtrapolationAnswer]):
    """One infinite-volume quantity against the squared pion mass or the quark mass, with any ensembles."""

    key, title = "extrapolation", "Chiral extrapolation"
    question = "How does a quantity run with the light quark mass?"
    depends = (*(name for name in POINT if name not in BOX), *TABLE, "compare", "extrapolated", "path", "along")
    answer_type = ExtrapolationAnswer

    def explanation(self) -> str:
        solved = solved_symbols(self.theory)
        follow = f" Along it, and in every number here, {solved} follow from the masses." if solved else ""
        return (
            f"The curves are the sums up to each order, in infinite volume, on a path through the sliders' point."
            f"{follow} The band and the ± on the cards are the size of the last order, which says too little "
            f"where that changes sign: a hollow plus marks the place. The star is the {_reference_name(self.theory)}, "
            "whose quark mass is the unit of that axis."
        )

    def make_controls(self) -> list[Any]:
        quantity = self.dropdown(
            "extrapolated", "Plot", "The quantity on the vertical axis.", partial(quantities, self.theory)
        )
        axes = {f"${pion_input(self.theory).tex}^2$": "mpi_squared", "quark mass": "quark_mass"}
        controls = [quantity, segments(self.state, "along", "Against", axes, "The horizontal axis.")]
        if len(paths_of(self.theory).labels) > 1:
            controls.append(self.path_dropdown())
        return controls

    def make_main(self) -> Any:
        self._note = note("note")
        return pn.Column(super().make_main(), self._note, sizing_mode="stretch_both", margin=0)

    def draw(self, answer: ExtrapolationAnswer) -> None:
        super().draw(answer)
        self._note.write(answer.note)

    @staticmethod
    def compute(s: Snapshot, answer: ExtrapolationAnswer) -> None:
        observable, recipe = s.theory.registry[s.extrapolated], answer.recipe
        sets, reference = recipe.sets(), recipe.reference()
        here = [_sliders_point(s, observable, chosen.lecs) for chosen in sets]
        physical = _reference_point(s, observable)
        options: dict[str, Any] = {**_axis(s, recipe, here), **path_options(s)}
        scans = [
            recipe.let(f"scan{suffix}", chiral_scan, observable.name, reference, lecs, **options)
            for lecs, suffix in sets
        ]
        answer.export_tables(scans, sets)
        answer.observables = [observable.name]
        answer.warnings += _warnings(s, scans, [here[0], physical])

        colour = colours(s.theory, [observable])[0]
        drawing = _drawing(s, scans, here, physical, colour)
        drawing.caption = _caption(answer)
        answer.drawings = [drawing]

        remarks = [] if _passes_reference(s) else ["Your path does not go through it"]
        if _fixes_f0(s, observable):
            remarks.append("This value is an input, which fixes $F_0$")
        answer.cards = [_card(s, here[0], scans[0], colour), _card(s, physical, scans[0], INK, *remarks)]
        if s.compare is not None:
            answer.cards.append(_card(s, here[1], scans[1], GREY))
        answer.details = _details(s, [here[0], physical, *here[1:]])
        if s.table:
            try:
                answer.note = _add_ensembles(drawing, s, observable)
            except ValueError as error:  # the curves need no table
                answer.errors.append(prefixed("The table's ensembles are not drawn: ", str(error)))
