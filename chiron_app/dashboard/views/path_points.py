"""Single points of the chiral extrapolation, as cards and tables. Each is a scan like the curve's, with one row."""

from typing import Any, NamedTuple

import numpy as np

from chiron_app.dashboard.elements import table
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.figures.chiral import Series, plotted, series_of
from chiron_app.figures.style import MEV, axis_label, pion_input, unit_of
from chiron_app.figures.typeset import number, part_label, prose, value_and_error
from chiron_app.figures.uncertainty import ACCIDENT, is_small_by_accident
from observables import Observable
from observables.analysis import Scan, chiral_scan
from observables.internal import (
    ConstantSet,
    Theory,
    beyond_validity,
    has_lowest_order_inputs,
    inputs_of,
    quark_mass_columns,
)

from .answer import Card, Detail, set_label
from .paths import path_options
from .result_cards import note_of

_ROUNDING = 1e-9  # relative


class PathPoint(NamedTuple):
    """The plotted quantity at one pion mass."""

    where: str  #: marked text, such as "physical point"
    scan: Scan
    x: float  #: on the horizontal axis, or NaN if it has no place there
    series: Series
    is_input: bool = False  #: whether the value is what fixes F₀, so that no constant can move it

    @property
    def value(self) -> float:
        """In the unit on the screen, or NaN if there is no solution."""
        return float(self.series.total[0])


def reference_name(theory: Theory) -> str:
    """What the theory's default inputs are called."""
    return "default point" if has_lowest_order_inputs(theory) else "physical point"


def fixes_f0(s: Snapshot, observable: Observable) -> bool:
    """Whether its value at the reference point is the input that fixes F₀."""
    measures = observable.measures
    return bool(s.paths.solved) and measures is not None and measures.column == s.theory.decay_constant


def _point(s: Snapshot, name: str, lecs: ConstantSet, mpi: float, where: str, options: dict[str, Any]) -> PathPoint:
    reference = s.theory.masses(**s.held)
    scan, x = chiral_scan(name, reference, lecs, [mpi], **options), mpi**2
    if s.along == "quark_mass":
        x = float(quark_mass_columns(scan, reference, lecs, s.path_order)["quark_mass"][0])
        if lecs.covariance is not None and np.isfinite(x):  # for errors at fixed quark mass, as the band has them
            scan = chiral_scan(name, reference, lecs, quark_mass=[x], **options)
    at_reference = all(np.allclose(scan[m], getattr(reference, m), rtol=1e-6) for m in s.paths.through)
    is_input = at_reference and fixes_f0(s, s.theory.registry[name])
    return PathPoint(where, scan, x, series_of(s.theory, scan, scan.observables[0]), is_input)


def sliders_point(s: Snapshot, observable: Observable, lecs: ConstantSet) -> PathPoint:
    """The point of the path at the sliders' pion mass."""
    where = f"${pion_input(s.theory).tex}$ = {MEV.factor * s.pion_mass:.5g} MeV"
    if s.compare is not None:
        where += f", {set_label(lecs)}"
    return _point(s, observable.name, lecs, s.pion_mass, where, path_options(s))


def reference_point(s: Snapshot, observable: Observable) -> PathPoint:
    """The theory's default point, with the other inputs solved for as on a path. It need not lie on the chosen one."""
    pion = float(inputs_of(s.theory.masses())[pion_input(s.theory).name])
    options = path_options(s) | {"path": next(iter(s.paths.labels)), "through": None}
    return _point(s, observable.name, s.lecs, pion, f"the {reference_name(s.theory)}", options)


def passes_reference(s: Snapshot) -> bool:
    """Whether the chosen path goes through the theory's default point."""
    default = inputs_of(s.theory.masses())
    there = s.paths.along(s.path, np.atleast_1d(default[s.paths.through[0]]), s.theory.masses(**s.inputs))
    return all(np.allclose(values, default[name], rtol=1e-6, atol=0) for name, values in there.items())


def _from_constants(point: PathPoint) -> str:
    """Their error. An input has none but for rounding."""
    if point.series.error is None:
        return "0" if point.is_input else "unknown"
    error = float(point.series.error[0])
    return number(0.0 if error < _ROUNDING * abs(point.value) else error, 2)


def card_of(s: Snapshot, point: PathPoint, curve: Scan, colour: str, *remarks: str) -> Card:
    """Its value, with the size of the last order and any error from the constants."""
    tex, unit = plotted(s.theory, point.scan.observables[0])
    title, series = f"${tex}$ at {point.where}", point.series
    if np.isnan(point.value):
        return Card(title, "–", note=prose(point.scan["status"][0] or "its square is negative"), colour=colour)
    value, truncation = value_and_error(point.value, float(series.truncation[0]))
    errors, notes = f"± {truncation or 'unknown'}", ["± last order; constants' errors unknown"]
    if series.error is not None or point.is_input:
        errors, notes = f"{errors} ± {_from_constants(point)}", ["± last order ± constants"]
    if is_small_by_accident(series.truncation[0], series_of(s.theory, curve, curve.observables[0]).last_order):
        notes.append(ACCIDENT)
    if beyond_validity(point.scan)[0]:
        notes.append("Not to be trusted here")
    return Card(title, value, f"{errors} {unit.text}".rstrip(), note_of([*notes, *remarks]), colour)


def _orders(s: Snapshot, points: list[PathPoint]) -> str:
    header = [axis_label(*plotted(s.theory, points[0].scan.observables[0])) + " at"]
    header += [*(f"up to $p^{order}$" for order in points[0].series.sums), "± last order", "± constants"]
    rows = []
    for point in points:
        series = point.series
        sums = [number(float(values[0]), 5) for values in series.sums.values()]
        rows.append([point.where, *sums, number(float(series.truncation[0]), 2), _from_constants(point)])
    return table(header, rows)


def _parts(s: Snapshot, points: list[PathPoint]) -> str:
    observable = points[0].scan.observables[0]
    parts, unit = [part for part in observable.parts if part.order <= s.path_order], unit_of(observable)
    header = [axis_label(observable.tex, unit) + " at", *(part_label(s.theory, part) for part in parts), "total"]
    columns = [f"{observable.name}.{key}" for key in (*parts, "total")]
    return table(header, [_row(point, columns, unit.factor) for point in points])


def _inputs(s: Snapshot, points: list[PathPoint]) -> str:
    symbols = {name: entry.tex for name, entry in s.theory.inputs.items() if name != "mu"} | {"f0": "F_0"}
    header = ["in MeV, at", *(f"${tex}$" for tex in symbols.values())]
    return table(header, [_row(point, list(symbols), MEV.factor) for point in points])


def _row(point: PathPoint, columns: list[str], factor: float) -> list[str]:
    return [point.where, *(number(factor * float(point.scan[column][0]), 5) for column in columns)]


def details_of(s: Snapshot, points: list[PathPoint]) -> list[Detail]:
    """The numbers behind the cards."""
    return [
        Detail("Order by order", _orders(s, points)),
        Detail("Parts at this point", _parts(s, points)),
        Detail("Inputs at this point", _inputs(s, points)),
    ]
