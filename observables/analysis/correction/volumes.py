"""Ensembles that differ only in volume: their groups, whether the shifts reconcile them, and the curves through them.

Two ensembles of one spacing are surely the same but for the box if the table lists equal quark masses. Otherwise that
is inferred from the corrected masses, which may differ by what a volume effect of several times our shift would make.
All is compared in lattice units where the table has them, so that no scale of a single ensemble enters.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import (
    Ensembles,
    bare_masses_of,
    boxes_of,
    given_table,
    lattice_of,
    own_column,
)
from observables.analysis.reading.quantities import (
    COMBINATIONS,
    KAON_MASS,
    LENGTHS,
    LONGER_SIDES,
    PION_DECAY_CONSTANT,
    PION_MASS,
    QUARK_MASS,
    RATIOS,
    SPACING,
    symbol_of,
)
from observables.analysis.reading.spacings import alike, spacing_labels
from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message
from observables.formats.numbers import with_error
from observables.model.inputs import BoxGeometry, inputs_of

from .columns import (
    CorrectedTable,
    correctable_columns,
    corrected_rows,
    infinite_volume_inputs,
    own_key,
    pion_masses,
    shifts_of,
)
from .shifts import ONE_LOOP
from .time_extent import ignored_time_warnings

Indices = NDArray[np.intp]  #: the positions of some ensembles in the table

# Relative differences: ensembles within the first two are the same but for the box, which must differ by the third.
_SAME_MASS, _SAME_SPACING, _OTHER_BOX = 0.02, 0.005, 0.03
_SAME_QUARK_MASS, _OTHER_QUARK_MASS = 1e-3, 0.01  # between these, and within its errors, m_ud decides nothing
_MOST_MISSED = 5  # what our shift of m_π may leave of the true one, in units of itself
_WIDEST_INFERRED, _WIDEST_KNOWN = 0.1, 0.3  # differences in ln m_π of one ensemble in two boxes
_WITH_MASS = 0.5  # no decay constant and no heavier meson moves by a larger share of a change in ln m_π
_SIGMAS = 3.0  # sound tables give a warning as rarely as one number is this far off, whatever their size
_MOST_WARNINGS, _MOST_QUOTED = 5, 4
_CURVE_POINTS = 14


class _Corrected(NamedTuple):
    """One quantity on each ensemble. All errors are relative, and NaN if they are unknown."""

    log: Array  # ln X(∞), in lattice units where the table has them
    shift: Array  # ln X(L)/X(∞)
    error: Array  # statistical, with that of any factor
    truncation: Array
    from_lecs: Array

    def noise(self, small: Indices, large: Indices | int) -> Array:
        """The statistical error of the difference between ensembles."""
        return np.asarray(np.hypot(self.error[small], self.error[large]))

    def theory_error(self, small: Indices, large: Indices) -> Array:
        """The error of the predicted difference. The errors of two boxes are correlated, and in part cancel."""
        return np.asarray(np.hypot(*(np.nan_to_num(e[small] - e[large]) for e in (self.truncation, self.from_lecs))))


def _extents(correction: CorrectedTable) -> Array:
    """The sides (ensemble, axis) in 1/GeV as the table has them, and T if it has entered the shifts."""
    table = correction.ensembles
    ratios = [np.ones(len(table)), *(table.values[side] for side in LONGER_SIDES if side in table.values)]
    if correction.finite_time:
        ratios.append(np.asarray(boxes_of(table, finite_time=True).T_over_L))
    return np.nan_to_num(table.values["L"][:, None] * np.transpose(ratios), posinf=1e100)


def _unit_of_length(ensembles: Ensembles) -> Array:
    """The length in 1/GeV in whose units each ensemble was measured: a, or in F_π units without it the flow scale."""
    if SPACING in ensembles.values or not ensembles.origin.in_fpi_units:
        return np.nan_to_num(own_column(ensembles, SPACING).values, nan=1.0)
    table = given_table(ensembles)
    lengths = [table.scale.to_gev(name, table.columns)[table.first_rows] for name in LENGTHS if name in table.columns]
    return lengths[0] if lengths else np.full(len(ensembles), np.nan)


class _Volumes:
    """What is compared between the ensembles of a corrected table."""

    def __init__(self, correction: CorrectedTable, labels: list[str]) -> None:
        table = self.table = correction.ensembles
        self.correction, self.labels, self.unit = correction, labels, _unit_of_length(table)
        self.own = correctable_columns(table, lattice_of(correction.theory).reported)
        self.quantities = {name: self._corrected(name) for name in lattice_of(correction.theory).reported}
        self.pion, self.decay = self.quantities[PION_MASS], self.quantities[PION_DECAY_CONSTANT]
        # With two flavours m_K is no input, but it shows another strange quark.
        measured_kaon = self._log(KAON_MASS, own_column(table, KAON_MASS).values)
        self.kaon = self.quantities[KAON_MASS].log if KAON_MASS in self.quantities else measured_kaon
        quark = own_column(table, QUARK_MASS)
        self.quark, self.quark_error = self._log(QUARK_MASS, quark.values), np.nan_to_num(quark.errors / quark.values)
        numbers: dict[Hashable, float] = {None: np.nan}
        self.bare = np.array([numbers.setdefault(masses, len(numbers)) for masses in bare_masses_of(table)])
        self.spacing = np.log(own_column(table, SPACING).values)
        self.extents = np.log(_extents(correction)) - self._log(PION_MASS, np.ones(len(table)))[:, None]

    def _log(self, quantity: str, values: Array) -> Array:
        """Take the logarithm of values in GeV, in lattice units if the table gave the quantity in those."""
        origin = self.table.origin
        is_combined = quantity in COMBINATIONS and quantity not in self.table.values
        source = COMBINATIONS[quantity].factor if is_combined else quantity
        converted = quantity not in RATIOS and (origin.in_fpi_units or source in origin.spacing_powers)
        return np.log(values * self.unit if converted else values)

    def _corrected(self, quantity: str) -> _Corrected:
        columns, key = self.correction.columns, f"{quantity}_inf"
        values, lecs = columns[key], columns.get(f"{key}_lec", np.nan)
        error = columns[f"{key}_err"] / values
        if (given := self.own.get(quantity)) and given.spacing_power:  # samples in GeV hold the spacing's noise too
            own = columns[f"{own_key(given)}_err"] / columns[own_key(given)]
            error = np.where(np.isnan(own), error, own)
        error = np.where(self.table.measured(quantity).errors > 0, error, np.nan)
        shift = np.log1p(columns[f"R_{quantity}"])
        return _Corrected(self._log(quantity, values), shift, error, columns[f"{key}_trunc"] / values, lecs / values)

    def to_spacing_of_first(self, quantity: str, rows: list[int]) -> Array:
        """The factors that take a quantity in GeV on these ensembles to the spacing of the first."""
        logs = self._log(quantity, np.ones(len(self.table)))[rows]
        return np.asarray(np.exp(logs - logs[0]))

    def in_other_boxes(self, rows: Indices, large: Indices | int) -> NDArray[np.bool_]:
        """Find where the boxes differ."""
        return np.asarray((np.abs(self.extents[rows] - self.extents[large]) > -np.log1p(-_OTHER_BOX)).any(axis=-1))

    def same_quarks(self, rows: Indices, large: Indices | int) -> NDArray[np.bool_]:
        """Find where the table lists the same quark masses."""
        return np.asarray(
            (self.bare[rows] == self.bare[large]) | (np.abs(self.quark[rows] - self.quark[large]) < _SAME_QUARK_MASS)
        )

    def _surely_others(self, rows: Indices, large: int) -> NDArray[np.bool_]:
        """Find where the table lists other quark masses or another spacing."""
        by_bare = np.abs(self.bare[rows] - self.bare[large])
        margin = _OTHER_QUARK_MASS + _SIGMAS * np.hypot(self.quark_error[rows], self.quark_error[large])
        others = np.where(np.isnan(by_bare), np.abs(self.quark[rows] - self.quark[large]) > margin, by_bare > 0)
        origin = self.table.origin
        if not (origin.in_fpi_units or self.labels[large].startswith("β")):  # such a label may span several β
            errors = np.zeros(len(self.table)) if origin.spacing_errors is None else origin.spacing_errors
            # A flow scale feels the box a little, and is measured with its own noise.
            margin = (_SAME_MASS if origin.scale else _SAME_SPACING) + 2 * np.hypot(errors[rows], errors[large])
            others |= np.abs(self.spacing[rows] - self.spacing[large]) > margin
        return others

    def most_missed(self, rows: Indices, large: Indices | int) -> Array:
        """The largest excess of the corrected ln m_π in the smaller box that a volume effect can explain."""
        return np.minimum(_MOST_MISSED * np.abs(self.pion.shift[rows] - self.pion.shift[large]), _WIDEST_INFERRED)

    def partners(self, rows: Indices, large: int) -> NDArray[np.bool_]:
        """Find which of the `rows` are the ensemble `large` in a box that is no larger."""
        heavier, stronger = (each.log[rows] - each.log[large] for each in (self.pion, self.decay))
        same_quarks, has_spacing = self.same_quarks(rows, large), bool(self.labels[large])
        # A small box raises m_π and lowers F_π. A heavier quark raises both.
        as_in_a_box = ~(stronger > 2 * np.nan_to_num(self.decay.noise(rows, large)) - heavier / 2)
        explained = (heavier > 0) & (heavier < _SAME_MASS + self.most_missed(rows, large)) & as_in_a_box
        # If F_π clearly falls, the box is the cause even of a difference that is far beyond our shift.
        explained |= (heavier > 0) & (stronger < -_SIGMAS * self.decay.noise(rows, large) - heavier / 2)
        near = np.abs(heavier) < _SAME_MASS
        if has_spacing:
            found = same_quarks | near | explained
        else:  # in lattice units, two spacings may agree in m_π by chance
            same_decay = ~(np.abs(stronger) > _SAME_MASS) | (not self.table.origin.in_fpi_units)
            found = (near & (same_decay | same_quarks)) | (explained & same_quarks)
        other_kaon = np.abs(self.kaon[rows] - self.kaon[large]) > _SAME_MASS + _WITH_MASS * np.abs(heavier) * ~near
        return np.asarray(found & ~other_kaon & ~self._surely_others(rows, large))

    def groups(self, usable: NDArray[np.bool_]) -> list[Indices]:
        """Group the ensembles in the mask, each with the largest box that it matches.

        An ensemble is tried only against larger boxes of its spacing and of a near m_π that are in no other's group.
        The tolerances bound how many of those there can be, so the time grows as n log n.
        """
        free = usable & np.isfinite(self.pion.log)
        # A shift is about the sum of e^(−mL) over the axes, by which a box of any shape counts as large or small.
        reach = np.logaddexp.reduce(-np.exp(self.extents + np.nanmin(self.pion.log[free], initial=0)), axis=1)
        rank = np.empty(len(free), dtype=int)
        rank[np.lexsort([*(-self.extents.T[::-1]), reach])] = np.arange(len(free))
        bare = np.zeros(len(free)) if np.isnan(self.bare[free]).any() else self.bare
        found = []
        for same in alike(np.flatnonzero(free), ((self.labels[i], bare[i]) for i in np.flatnonzero(free))):
            by_mass = same[np.argsort(self.pion.log[same], kind="stable")]
            masses = self.pion.log[by_mass]
            for large in same[np.argsort(rank[same])].tolist():
                if not free[large]:
                    continue
                free[large] = False
                start, stop = np.searchsorted(masses, self.pion.log[large] + np.array([-1, 1]) * _WIDEST_KNOWN)
                rows = by_mass[start:stop][free[by_mass[start:stop]]]
                rows = rows[self.partners(rows, large)] if rows.size else rows
                free[rows] = False
                if self.in_other_boxes(rows, large).any():
                    found.append(np.array([large, *rows[np.argsort(rank[rows])]]))
        return sorted(found, key=lambda group: (-self.table.values["L"][group[0]], group[0]))


def _grouped(correction: CorrectedTable, usable: NDArray[np.bool_]) -> tuple[_Volumes, list[Indices]] | None:
    """Group the corrected ensembles in the mask, or give None at once if there are not two."""
    usable = usable & corrected_rows(correction) & ~np.isnan(correction["L_fm"])
    if usable.sum() < 2:
        return None
    volumes = _Volumes(correction, spacing_labels(correction.ensembles))
    return volumes, volumes.groups(usable)


def volume_groups(correction: CorrectedTable) -> list[list[int]]:
    """Give the rows of the ensembles that differ only in volume, with the largest box first."""
    found = _grouped(correction, corrected_rows(correction))
    return [group.tolist() for group in found[1]] if found else []


# Whether the shifts reconcile them


class _Difference(NamedTuple):
    """One quantity in a small box beside a larger one, as a difference of logarithms."""

    sigmas: float
    group: int
    quantity: str
    small: int
    large: int
    measured: float
    predicted: float
    errors: tuple[float, float]  # of those two


def _pairs(groups: list[Indices], has_error: NDArray[np.bool_]) -> Iterator[tuple[int, int, int]]:
    """Pair each ensemble of a group that has an error with the largest box, and with the next larger one."""
    for number, group in enumerate(groups):
        rows = group[has_error[group]].tolist()
        for place, small in enumerate(rows[1:]):
            yield from ((number, small, large) for large in dict.fromkeys((rows[0], rows[place])))


def _differences(volumes: _Volumes, groups: list[Indices], quantity: str) -> Iterator[_Difference]:
    """Compare one quantity between the boxes of each group."""
    own, pion = volumes.quantities[quantity], volumes.pion
    pairs = np.array(list(_pairs(groups, own.error > 0)), dtype=int).reshape(-1, 3)
    group, small, large = pairs[volumes.in_other_boxes(pairs[:, 1], pairs[:, 2])].T
    residual, predicted = own.log[small] - own.log[large], own.shift[small] - own.shift[large]
    noise, theory_error = own.noise(small, large), own.theory_error(small, large)

    # If no volume effect can explain m_π, the quark masses of an inferred pair are near but not the same. Then the
    # masses say nothing, and a decay constant counts only beyond what the quark masses can move it.
    same_quarks, heavier = volumes.same_quarks(small, large), pion.log[small] - pion.log[large]
    margin = _SIGMAS * np.nan_to_num(pion.noise(small, large))
    neighbours = ~same_quarks & ((heavier < -margin) | (heavier > margin + volumes.most_missed(small, large)))
    heavier_kaon = np.nan_to_num(volumes.kaon[small] - volumes.kaon[large])
    slack = neighbours * _WITH_MASS * (np.abs(heavier) + np.abs(heavier_kaon))
    sigmas = np.maximum(np.abs(residual) - slack, 0) / np.hypot(noise, theory_error)
    is_mass = quantity in (PION_MASS, KAON_MASS)
    for i in np.flatnonzero(~(neighbours & is_mass)):
        numbers = residual[i] + predicted[i], predicted[i], (noise[i], theory_error[i])
        yield _Difference(sigmas[i], group[i], quantity, small[i], large[i], *numbers)


def _percent(logarithm: float, error: float) -> str:
    """Write a difference of logarithms as a change in percent."""
    change = 100 * np.expm1(logarithm)
    return f"{'+' if change > 0 else ''}{with_error(change, (100 + change) * error) if error else f'{change:.2f}'}%"


def _disagreement(
    volumes: _Volumes, group: Indices, differences: list[_Difference], threshold: float, count: int
) -> Message:
    """Word the differences of one group that exceed the threshold, which allows for `count` comparisons."""
    table, quoted = volumes.table, []
    names = some_of(table.names[row] for row in group)
    for each in differences[:_MOST_QUOTED]:
        expected = "" if table.infinite_volume else f" and not by {_percent(each.predicted, each.errors[1])}"
        quoted.append(
            f"{symbol_of(each.quantity)} on {table.names[each.small]} differs from {table.names[each.large]} by "
            f"{_percent(each.measured, each.errors[0])}{expected}, which is {each.sigmas:.1f}σ"
        )
    premise, advice = "differ only in volume", "Give the authors' own factors, as in a column 'fpi(L)/fpi(inf)', or"
    if table.infinite_volume:
        advice = "Check that the table is corrected already, or"
    elif shifts_of(volumes.correction).factors_of(table).values:
        advice = "Check the volume factors, or"
    advice += " leave out the smaller box. Other small boxes may be off as well"
    if not (volumes.labels[group[0]] and volumes.same_quarks(group, group[0]).all()):
        premise = "seem to differ only in volume, as far as their masses show"
        advice += ". If their quark masses or spacings do differ, list those in columns such as 'aml' and 'beta'"
    finding = "they disagree" if table.infinite_volume else "the shifts do not reconcile them"
    limit = f"The limit is {threshold:.1f}σ for {count} comparison{'s' * (count > 1)}"
    return Message("volumes_disagree", f"{names} {premise}, but {finding}: {'; '.join(quoted)}. {limit}. {advice}")


def _disagreements(correction: CorrectedTable, usable: NDArray[np.bool_]) -> list[Message]:
    """Warn of each group whose volumes the shifts do not reconcile, the worst first."""
    if not correction.ensembles.errors or (found := _grouped(correction, usable)) is None or not found[1]:
        return []
    volumes, groups = found
    differences = [each for quantity in volumes.quantities for each in _differences(volumes, groups, quantity)]
    threshold = -NormalDist().inv_cdf(NormalDist().cdf(-_SIGMAS) / max(len(differences), 1))
    by_group: dict[int, list[_Difference]] = {}
    for each in sorted((each for each in differences if each.sigmas > threshold), reverse=True):
        by_group.setdefault(each.group, []).append(each)
    failed = list(by_group.values())
    warnings = [
        _disagreement(volumes, groups[own[0].group], own, threshold, len(differences))
        for own in failed[:_MOST_WARNINGS]
    ]
    if further := [correction.ensembles.names[own[0].small] for own in failed[_MOST_WARNINGS:]]:
        warnings.append(Message("volumes_disagree", f"{some_of(further)}: these too disagree with a larger box"))
    return warnings


def volume_warnings(correction: CorrectedTable, usable: NDArray[np.bool_]) -> list[Message]:
    """Warn of volumes that the shifts do not reconcile, and of an ignored T, among the ensembles in the mask."""
    return [*_disagreements(correction, usable), *ignored_time_warnings(correction, usable)]


# The curves through a group


class VolumeComparison(NamedTuple):
    """The shift X(L)/X(∞) − 1 of one quantity on ensembles that differ only in volume.

    X(∞) is from the largest box. The data come first, and then the curves at the correction's order and at p⁴.
    The curves are empty if the boxes differ in shape, since no curve in m_πL then goes through them all.
    """

    mpi_L: Array
    measured: Array
    error: Array
    curve_mpi_L: Array
    predicted: Array
    one_loop: Array


def _boxes_along(boxes: BoxGeometry, sides: Array) -> BoxGeometry | None:
    """Give boxes with these sides that include the given boxes, or None if those are not fixed by their side."""
    if boxes.shape is not None and np.ptp(boxes.shape, axis=0).max() > _OTHER_BOX:
        return None
    along = boxes.at(0).with_side(sides)
    if boxes.T_over_L is None:
        return along
    order = np.argsort(boxes.L)
    known, inverse = np.asarray(boxes.L)[order], 1 / np.asarray(boxes.T_over_L)[order]
    if np.any((np.diff(np.log(known)) < _OTHER_BOX) & ~np.isclose(inverse[1:], inverse[:-1])):
        return None
    with np.errstate(divide="ignore"):
        return along._replace(T_over_L=1 / np.interp(sides, known, inverse))


def volume_comparison(correction: CorrectedTable, group: list[int]) -> dict[str, VolumeComparison]:
    """Compare data and theory on one of `correction.volume_groups()`, for each quantity that the theory names."""
    theory, ensembles = correction.theory, correction.ensembles
    shifts = shifts_of(correction)
    mass, boxes = (
        infinite_volume_inputs(correction, group[0]),
        boxes_of(ensembles, finite_time=correction.finite_time).at(group),
    )
    # A scale that is set on each ensemble must not move the points, so all take the spacing of the largest box.
    volumes = _Volumes(correction, spacing_labels(ensembles))
    boxes = boxes.scaled(1 / volumes.to_spacing_of_first(PION_MASS, group))
    sides = np.asarray(boxes.L)
    exact = {quantity: correction[f"input_{quantity}"][group[0]] for quantity in shifts.lattice.compared}
    pion, given = pion_masses(correction)[group[0]], inputs_of(mass)
    # Rounding to 0.1 MeV, which no plot resolves, keeps the integrals cached while a constant moves.
    rounded = mass.replace(**{m.mass: round(float(given[m.mass]), 4) for m in theory.mesons if m.mass in given})
    inputs = exact | inputs_of(rounded)
    smallest = max(0.93 * sides.min(), 1 / theory.lightest(inputs))
    curve = np.geomspace(smallest, 1.03 * sides.max(), _CURVE_POINTS)
    along = _boxes_along(boxes, curve)
    if along is not None and along.T_over_L is not None:
        along = along._replace(T_over_L=np.maximum(along.T_over_L, 1.001 / (theory.lightest(inputs) * curve)))
    if along is None:
        curve = np.zeros(0)
        full = one_loop = dict.fromkeys(shifts.lattice.compared, curve)
    else:
        full, one_loop = (shifts.evaluate(rounded, correction.lecs, along, n) for n in (correction.order, ONE_LOOP))

    def relative(quantity: str, shift: Array) -> Array:
        if shifts.quantities[quantity].is_mass:  # the curve stops at a mass of zero
            return np.asarray(np.sqrt(np.maximum(1 + shift / inputs[quantity] ** 2, 0)) - 1)
        return np.asarray(shift / inputs[quantity])

    comparisons = {}
    for quantity in shifts.lattice.compared:
        measured, unit = ensembles.measured(quantity), exact[quantity] / volumes.to_spacing_of_first(quantity, group)
        comparisons[quantity] = VolumeComparison(
            mpi_L=pion * sides,
            measured=measured.values[group] / unit - 1,
            error=measured.errors[group] / unit,
            curve_mpi_L=round(float(pion), 4) * curve,
            predicted=relative(quantity, full[quantity]),
            one_loop=relative(quantity, one_loop[quantity]),
        )
    return comparisons
