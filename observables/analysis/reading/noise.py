"""The noise of a table: each ensemble's own covariance, the errors that several share, and that of the lattice scale.

The table states its noise in its own columns, with the covariance C. The `LatticeScale` gives the derivatives J of the
quantities in GeV by those columns, so their covariance is J C Jᵀ. It also gives their change with the common scale.
A measurement that stands on several ensembles is taken out of C, and moves all of them together.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message
from observables.catalogue.theory import Theory

from .ensembles import Ensembles, GivenTable, correlation_of, deviations, given_table, table_in_gev
from .lattice_scale import FlowScale, derived_quantities
from .quantities import LENGTHS, SCALE_SYMBOLS, SPACING
from .spacings import Repeat, alike, find_repeats, spacing_labels

_ROUNDED_ERROR = 0.8  # an error of one digit may be this share of the true one
_SAME_RATIO = 1e-10  # relative; a length/a that went to GeV and back is the same within this
_NOTHING_NEW = 1e-6  # samples of which other columns leave less than this share are a function of those


class SharedNoise(NamedTuple):
    """The error of one measurement that several ensembles share, such as the spacing of one β, Z_P or φ₄."""

    quantity: str  #: the key of its column, which is `SPACING` for a spacing or a flow scale that sets it
    change: Array  #: (ensemble, quantity): the change when it moves by one standard deviation; 0 where it is not used


class Noise(NamedTuple):
    """The scatter of the values of a table, in powers of GeV."""

    quantities: tuple[str, ...]
    covariance: Array  #: (ensemble, quantity, quantity): each ensemble's own noise; zero where unknown or empty
    scale: Array  #: (ensemble, quantity): the change when the common scale makes a longer by one standard deviation
    has_scale_error: bool  #: true if every ensemble has an error of the lattice scale
    has_correlations: bool  #: true if some are known on every ensemble that has errors of two measurements
    shared: tuple[SharedNoise, ...] = ()  #: independent of each other, and of all else
    warnings: tuple[Message, ...] = ()


def noise_of(
    ensembles: Ensembles,
    theory: Theory,
    *,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    fitted: Collection[str] = (),
) -> Noise:
    """Compute the noise of a table, split into each ensemble's own, what several share, and the common lattice scale.

    The spacing moves every dimensionful value, in whatever unit the table gave it, and L with them so that mL stays.

    Parameters
    ----------
    ensembles
        The table.
    theory
        The theory of the fit, which gives the units of any columns that are named as observables.
    scale_error
        The relative error of the common scale, in place of the table's.
    independent_spacings
        If true, the table's errors of the spacing are one error for each spacing, and not one for all. The errors of
        a column such as w₀/a are always each measurement's own.
    fitted
        The quantities whose columns are data of the fit. Each of their cells needs an error of its own, so a value
        that repeats in them only gives a warning. A flow scale that repeats is always shared.

    Returns
    -------
    Noise
        In powers of GeV.
    """
    if scale_error is not None and not (math.isfinite(scale_error) and 0 <= scale_error < 1):
        raise ValueError(f"scale_error must be a fraction from 0 to below 1, as 0.007 for 0.7%, not {scale_error!r}")
    table = table_of_errors(ensembles)
    scale, columns, labels = table.scale, table.columns, spacing_labels(ensembles)
    has_scale_error = bool((scale.common_errors(columns) > 0).all()) or scale_error is not None

    repeats, warnings, fitted = repeats_of(ensembles, table), [], set(fitted) - LENGTHS.keys()
    for repeat in (repeat for repeat in repeats if repeat.quantity in fitted):
        names = some_of(ensembles.names[i] for i in repeat.ensembles)
        text = (
            f"{columns[repeat.quantity].header!r} has the same value and error on {names}. The fit takes these as "
            "independent, so its error is too small if they are one measurement: then keep only one of them"
        )
        warnings.append(Message("repeated_value", text))
    sampled = [repeat for repeat in repeats if repeat.quantity not in fitted and repeat.is_sampled]
    repeats = [repeat for repeat in repeats if repeat.quantity not in fitted and not repeat.is_sampled]
    warnings += _hidden_length_warnings(table, repeats)
    stated = table.covariance()
    has_correlations = _has_correlations(table, stated)
    for quantity, members, _ in repeats:
        place = list(columns).index(quantity)
        stated[members, place, place] = 0.0
    alone = np.full(len(table), independent_spacings)
    if independent_spacings and not scale.has_own_noise:
        grouped = [i for i, error in enumerate(scale.stated_errors(columns)) if error > 0 and labels[i]]
        for members in alike(grouped, (labels[i] for i in grouped)):
            repeats.append(Repeat(SPACING, members))
            alone[members] = False

    motion = scale.motion(columns, theory)
    jacobian = scale.jacobian(columns, stated, motion, alone)
    seen = [list(columns).index(quantity) for quantity in table.quantities]
    covariance = jacobian[:, seen] @ stated @ jacobian[:, seen].transpose(0, 2, 1)
    shared = [] if table is ensembles.origin.as_read else _lost_in_gev(ensembles, theory, table.quantities)
    for each in _shared_samples(ensembles, sampled):
        shared.append(each._replace(change=np.einsum("iqc,ic->iq", jacobian, each.change)))
    if shared and given_table(ensembles) is ensembles.origin.as_read:  # then the errors surely hold just that noise
        covariance -= sum(each.change[:, :, None] * each.change[:, None, :] for each in shared)
    elif shared:
        covariance, shared = _share_flow_scales(ensembles, covariance, shared)
    diagonal = np.arange(len(seen))
    covariance[:, diagonal, diagonal] = np.maximum(covariance[:, diagonal, diagonal], 0.0)  # against rounding

    for quantity, members, _ in repeats:
        if quantity == SPACING and not scale.has_own_noise:
            moves = motion * scale.stated_errors(columns)[:, None]
        else:
            moves = jacobian[:, :, list(columns).index(quantity)] * columns[quantity].errors[:, None]
        change = np.zeros((len(table), len(seen)))
        change[members] = moves[members][:, seen]
        shared.append(SharedNoise(quantity, change))

    common = scale.common_errors(columns, independent_spacings=independent_spacings)[:, None]
    of_scale = motion[:, seen] * (common if scale_error is None else scale_error)
    return Noise(
        tuple(table.quantities), covariance, of_scale, has_scale_error, has_correlations, tuple(shared), tuple(warnings)
    )


def table_of_errors(ensembles: Ensembles) -> GivenTable:
    """The table in whose terms the noise is stated. Samples carry theirs to GeV exactly, each converted by itself."""
    return table_in_gev(ensembles) if ensembles.samples else given_table(ensembles)


def repeats_of(ensembles: Ensembles, table: GivenTable) -> list[Repeat]:
    """Find the measurements that ensembles share. For samples, `table` is in GeV, where they no longer look alike."""
    repeats, as_read = find_repeats(table, spacing_labels(ensembles)), ensembles.origin.as_read
    if as_read is not None and table is not as_read:  # a flow scale repeats in units of a, as `_lost_in_gev` finds
        repeats = [repeat for repeat in repeats if repeat.quantity not in LENGTHS.keys() & as_read.quantities]
    if not ensembles.samples or as_read is None or as_read.samples is None:
        return repeats
    names, places = list(as_read.samples.rows), {name: i for i, name in enumerate(ensembles.names)}
    sampled = []
    for repeat in (repeat for repeat in find_repeats(as_read, [""] * len(names)) if repeat.is_sampled):
        if len(members := [places[names[i]] for i in repeat.ensembles if names[i] in places]) > 1:
            sampled.append(repeat._replace(ensembles=np.array(members)))
    taken = {(repeat.quantity, i) for repeat in sampled for i in repeat.ensembles}
    return [repeat for repeat in repeats if (repeat.quantity, repeat.ensembles[0]) not in taken] + sampled


def _shared_samples(ensembles: Ensembles, repeats: Sequence[Repeat]) -> list[SharedNoise]:
    """Give the part of each quantity in GeV that follows a column with the same samples on several ensembles.

    Two such columns are correlated by chance, so each counts only with what the earlier ones leave of it.
    """
    table, kind, found = ensembles.origin.as_read, str(ensembles.sample_kind), []
    if table is None or table.samples is None:
        return []
    earlier: dict[str, list[Array]] = {name: [] for name in ensembles.names}
    for quantity, members, _ in sorted(repeats, key=lambda repeat: -len(repeat.ensembles)):
        change = np.zeros((len(ensembles), len(ensembles.values)))
        for i in members:
            name = ensembles.names[i]
            whole = deviations(table.columns[quantity].values[table.samples.rows[name]], kind)
            rest = whole - sum(direction * (direction @ whole) for direction in earlier[name])
            own = np.array([deviations(ensembles.samples[name][each], kind) for each in ensembles.values])
            if own.shape[1] == len(rest) and np.linalg.norm(rest) > _NOTHING_NEW * np.linalg.norm(whole):
                earlier[name].append(rest / np.linalg.norm(rest))
                change[i] = np.nan_to_num(own @ earlier[name][-1])
        found.append(SharedNoise(quantity, change))
    return found


def _hidden_length_warnings(table: GivenTable, repeats: Sequence[Repeat]) -> list[Message]:
    """Warn of a form such as r₀m_π whose errors may hold that of an r₀/a which several ensembles share."""
    warnings = []
    for quantity, members, _ in repeats:
        given = table.columns[quantity]
        if quantity == SPACING and isinstance(table.scale, FlowScale):
            length, error = SCALE_SYMBOLS[table.scale.name], table.scale.stated_errors(table.columns)[members]
        elif quantity in LENGTHS and given.form is not None:
            length, error = quantity, (given.errors / given.values / given.form.terms[0].powers[quantity])[members]
        else:
            continue
        for column in table.columns.values():
            if column.form is None or column is given or length not in column.form.quantities:
                continue
            own = (column.errors / column.values)[members] / column.form.terms[0].powers[length]
            if np.all(own > _ROUNDED_ERROR * np.abs(error)) and np.ptp(column.values[members]) > 0:
                text = (
                    f"the errors of {column.header!r} may hold that of {given.header!r}, which several ensembles "
                    "share. If so, the error of a fit is too small: give that column in lattice units"
                )
                warnings.append(Message("correlated_ensembles", text))
    return list(dict.fromkeys(warnings))


def _lost_in_gev(ensembles: Ensembles, theory: Theory, quantities: Sequence[str]) -> list[SharedNoise]:
    """Give the shared noise of forms such as φ₄ or r₀/a, for a table that is taken in GeV, where they no longer show.

    It is carried over by the names of the ensembles, or by their order if they were renamed.
    """
    if (table := ensembles.origin.as_read) is None or not (derived := derived_quantities(table.columns)):
        return []
    rows = table.first_rows
    names = [table.names[row] for row in rows]
    repeats = find_repeats(table, [ensembles.spacing_groups.get(name, "") for name in names])
    motion = table.scale.motion(table.columns, theory)
    jacobian, found = table.scale.jacobian(table.columns, table.covariance(), motion), []
    is_renamed = len(names) == len(ensembles) and set(names) != set(ensembles.names)
    places = {name: i for i, name in enumerate(names if is_renamed else ensembles.names)}
    for quantity, members, is_sampled in repeats:
        column = table.columns[quantity]
        if is_sampled or (column.form is None and quantity in table.quantities):
            continue
        if quantity not in derived and LENGTHS.keys() >= set(derived):  # then no form hides it
            continue
        kept = [i for i in members.tolist() if names[i] in places]
        own, there = rows[kept], [places[names[i]] for i in kept]
        moves = jacobian[own, :, list(table.columns).index(quantity)] * column.errors[own, None]
        by_quantity, change = (
            dict(zip(table.columns, moves.T, strict=True)),
            np.zeros((len(ensembles), len(quantities))),
        )
        if quantity in LENGTHS and quantity in quantities:  # at the mean spacing, and not at the first sample's
            to_mean = np.asarray(ensembles.values[quantity])[there] / table.scale.to_gev(quantity, table.columns)[own]
            by_quantity[quantity] = by_quantity[quantity] * np.nan_to_num(to_mean)
        change[there] = np.transpose([by_quantity.get(name, np.zeros(len(own))) for name in quantities])
        found.append(SharedNoise(quantity, change))
    return found


def _share_flow_scales(
    ensembles: Ensembles, covariance: Array, shared: Sequence[SharedNoise]
) -> tuple[Array, list[SharedNoise]]:
    """Move the noise of each length/a that still repeats from the own covariance of a changed table to the shared."""
    places, values = {name: place for place, name in enumerate(ensembles.values)}, ensembles.values
    covariance, found = covariance.copy(), list(shared)
    for number, (length, change) in enumerate(shared):
        if length not in LENGTHS or length not in places or SPACING not in places:
            continue
        own, spacing, change = places[length], places[SPACING], change.copy()
        ratios = np.asarray(values[length]) / values[SPACING]
        rows = np.flatnonzero((change[:, own] != 0) & np.isfinite(ratios))
        if rows.size and np.ptp(ratios[rows]) < _SAME_RATIO * ratios[rows[0]]:
            # This leaves the length only the noise that it has from the spacing.
            follows = np.tile(np.eye(len(places)), (len(rows), 1, 1))
            follows[:, own] = ratios[rows, None] * follows[:, spacing]
            rest = np.eye(len(places))[own] - follows[:, own]
            variance = np.einsum("iq,iqr,ir->i", rest, covariance[rows], rest)
            variance -= sum(np.sum(rest * each.change[rows], axis=1) ** 2 for each in found if each.quantity != length)
            covariance[rows] = follows @ covariance[rows] @ follows.transpose(0, 2, 1)
            at_fixed_spacing = np.sum(rest * change[rows], axis=1)
            change[rows, own] += np.copysign(np.sqrt(np.maximum(variance, 0.0)), at_fixed_spacing) - at_fixed_spacing
        else:
            change[:, own] = 0.0
        found[number] = SharedNoise(length, change)
    return covariance, [each for each in found if each.change.any()]


def _has_correlations(table: GivenTable, covariance: Array) -> bool:
    """True if some correlation is known on every ensemble that has errors of two measurements, other than lengths."""
    lengths = (SPACING, "L", *LENGTHS)
    noisy = {name: covariance[:, i, i] > 0 for i, name in enumerate(table.columns) if name not in lengths}
    needed, known = np.zeros((2, len(table)), dtype=bool)
    for first, second in combinations(noisy, 2):
        both = noisy[first] & noisy[second]
        needed |= both
        known |= both & ~np.isnan(correlation_of(table, first, second))
    return bool(known.any() and known[needed].all())
