"""What the columns of a table mean to a fit: which rows and cells are no data, and which spacing the terms in a² take.

With three equal quarks the kaon is the pion. F_K/F_π = 1 is then an identity, and F_K is the very measurement F_π.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.correction.columns import corrected_rows
from observables.analysis.correction.correct import Correction
from observables.analysis.reading.ensembles import Ensembles, names_of, own_column, symmetric_rows
from observables.analysis.reading.noise import Noise, repeats_of, table_of_errors
from observables.analysis.reading.quantities import COMBINATIONS, LENGTHS, PION_DECAY_CONSTANT, PION_MASS, SPACING
from observables.analysis.reading.spacings import spacing_labels
from observables.base.arrays import Array, as_list, positive
from observables.base.errors import UnknownValueError, unknown
from observables.model.inputs import inputs_of

from .model import RATIO

Rows = NDArray[np.bool_]  #: a mask, with one entry for each ensemble of the table

_KAON, _PION = "fk", PION_DECAY_CONSTANT
LARGEST_MASS = 5.0  # in GeV; a larger cut or input of the physical point was typed in MeV
ASK_FOR_BETA = "add a column 'beta', with any label for each spacing"


class Cuts(NamedTuple):
    """The ensembles that the user leaves out: those with a measured m_π above `max_mpi` in GeV, and some by name."""

    max_mpi: float | None
    exclude: frozenset[str]

    @classmethod
    def checked(cls, max_mpi: float | None, exclude: Iterable[str]) -> Cuts:
        """Refuse a cut in MeV."""
        if max_mpi is not None and positive("max_mpi", max_mpi) > LARGEST_MASS:
            raise ValueError(f"max_mpi = {max_mpi:g} is in GeV here; did you mean {max_mpi / 1e3:g}?")
        return cls(max_mpi, frozenset(as_list(exclude)))

    def rows(self, table: Ensembles) -> Rows:
        """Mark the ensembles that stay."""
        if strangers := self.exclude - set(table.names):
            raise UnknownValueError(unknown("ensemble", min(strangers), table.names))
        left = np.array([name not in self.exclude for name in table.names])
        return left if self.max_mpi is None else left & (table.values[PION_MASS] <= self.max_mpi)


def columns_behind(table: Ensembles, quantities: Iterable[str]) -> set[str]:
    """Name the columns from which the values of these quantities are made."""
    found = set()
    for name in quantities:
        found.add(name)
        if name in COMBINATIONS and (np.isnan(own_column(table, name).values) & _has(table, name)).any():
            found |= {COMBINATIONS[name].column, COMBINATIONS[name].factor}
    return found


def _has(table: Ensembles, quantity: str) -> Rows:
    return ~np.isnan(table.measured(quantity).values)


def has_repeats(table: Ensembles, columns: Collection[str], among: Rows) -> bool:
    """True if one of these columns repeats a value with its error on the ensembles `among`."""
    repeats = repeats_of(table, table_of_errors(table))
    return any(repeat.quantity in columns and among[repeat.ensembles].sum() > 1 for repeat in repeats)


# Symmetric ensembles


def _ratio_is_identity(table: Ensembles) -> Rows:
    """Mark the symmetric ensembles on which F_K/F_π is 1 without an error, or is F_π over itself but for rounding."""
    stated = own_column(table, RATIO)
    is_quotient = np.isnan(stated.values) & _has(table, RATIO)
    return np.asarray(symmetric_rows(table) & (is_quotient | ((stated.values == 1) & ~(stated.errors > 0))))


def _kaon_is_pion(table: Ensembles) -> Rows:
    """Mark the symmetric ensembles on which F_K is no other measurement than F_π, in whatever form it is printed."""
    has_kaon, has_pion = (~np.isnan(own_column(table, name).values) for name in (_KAON, _PION))
    return np.asarray(symmetric_rows(table) & has_pion & (has_kaon | _ratio_is_identity(table)))


def no_datum(table: Ensembles, name: str, fitted: Collection[str]) -> Rows:
    """Mark the ensembles whose value of this observable says nothing new in a fit of the observables `fitted`."""
    if name == RATIO:
        return _ratio_is_identity(table)
    return _kaon_is_pion(table) if name == _KAON and _PION in fitted else np.zeros(len(table), dtype=bool)


def errors_of_data(table: Ensembles, quantity: str) -> Array:
    """The errors of a quantity, which are those of F_π wherever F_K is that measurement."""
    errors = table.measured(quantity).errors
    if quantity != _KAON:
        return errors
    of_pion = own_column(table, _PION).errors
    return np.where(_kaon_is_pion(table) & (of_pion > 0), of_pion, errors)


def with_kaon_as_pion(noise: Noise, table: Ensembles) -> Noise:
    """Give a column of F_K the very noise of F_π, wherever the two are one measurement."""
    rows = _kaon_is_pion(table) & (own_column(table, _PION).errors > 0)
    if _KAON not in noise.quantities or not rows.any():
        return noise
    kaon, pion, covariance = noise.quantities.index(_KAON), noise.quantities.index(_PION), noise.covariance.copy()
    covariance[rows, kaon] = covariance[rows, pion]
    covariance[rows, :, kaon] = covariance[rows, :, pion]
    return noise._replace(covariance=covariance)


def symmetry_notes(table: Ensembles, fitted: Collection[str]) -> list[str]:
    """Say which values of symmetric ensembles are left out of a fit."""
    reasons = {RATIO: "F_K/F_π = 1 is no datum", _KAON: "F_K is the same measurement as F_π"}
    return [
        f"With three equal quarks {reason}, so it is left out for {names_of(table, rows)}."
        for name, reason in reasons.items()
        if name in fitted and (rows := no_datum(table, name, fitted)).any()
    ]


# The spacings


def without_lengths(noise: Noise) -> Noise:
    """Leave out the flow scales that the table only lists. No model depends on them."""
    kept = [position for position, name in enumerate(noise.quantities) if name not in LENGTHS]
    return noise._replace(
        quantities=tuple(noise.quantities[position] for position in kept),
        covariance=noise.covariance[:, kept][:, :, kept],
        scale=noise.scale[:, kept],
        shared=tuple(each._replace(change=each.change[:, kept]) for each in noise.shared),
    )


def spacings_of(correction: Correction) -> Array:
    """Give each ensemble's spacing for the terms in a², in 1/GeV, or NaN if it is unknown.

    In F_π units the table's own is aF_π over the physical F_π, which grows with the quark masses at one β. So all
    ensembles of a β take that of their lightest pion, carried to the physical m_π with the slope of ln a in m_π² that
    the β have in common. Otherwise a β with only heavy pions would seem coarser than it is.
    """
    table = correction.ensembles
    nominal = own_column(table, SPACING).values
    if not table.origin.in_fpi_units:
        return nominal
    labels, spacings = np.array(spacing_labels(table)), np.full(len(table), np.nan)
    known = corrected_rows(correction) & (labels != "") & (nominal > 0)
    groups = [np.flatnonzero(known & (labels == label)) for label in np.unique(labels[known])]
    x = (table.values[PION_MASS] / inputs_of(correction.theory.masses())[PION_MASS]) ** 2 - 1
    offsets = [(x[rows] - x[rows].mean(), np.log(nominal[rows])) for rows in groups]
    # The 1 takes the slope to 0 if no β has pions that differ by more than the physical m_π².
    slope = sum(dx @ y for dx, y in offsets) / max(1, sum(dx @ dx for dx, _ in offsets))
    for rows in groups:
        lightest = rows[x[rows].argmin()]
        spacings[rows] = nominal[lightest] * np.exp(-slope * x[lightest])
    return spacings


def lacks_only_beta(table: Ensembles) -> bool:
    """True for a table in F_π units that would give its spacings if it said which ensembles share one."""
    return table.origin.in_fpi_units and SPACING in table.values
