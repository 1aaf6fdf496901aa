"""A table with one spacing for each β, in place of the spacings that it came with.

A spacing from an ensemble's own w₀/a or aF_π moves with its quark masses, and the true one does not. So a fit that
finds the spacings goes back to lattice units, and converts all ensembles of a β with one trial value a_β:

    X → X (a/a_β)ⁿ        for a quantity with n powers of GeV, where a is the table's own spacing

The noise of a cancels in that, and the flow scale becomes a datum in fm, (w₀/a) a_β. The fit then moves each a_β.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, TableOrigin, flow_scales_of, names_of, own_column
from observables.analysis.reading.lattice_scale import dimension_of
from observables.analysis.reading.noise import Noise
from observables.analysis.reading.quantities import LENGTHS, PION_DECAY_CONSTANT, PION_MASS, SCALE_SYMBOLS, SPACING
from observables.analysis.reading.spacings import spacing_labels
from observables.base.arrays import Array, N
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theory import Theory

from .measurements import Rows
from .model import OWN_FLOW
from .shared import SPACING_STEP, FittedSpacing

WIDEST_SPACING = 1.15  #: the ratio that the spacings of single ensembles can span at one β
_OTHER_MASS = 1.05  # pions with a larger ratio have other quark masses, and not just other boxes
_SAME_DIGITS = 9  # flow scales whose logarithms agree to this many decimals are one number
# The relative errors of a flow scale that has none of its own: if it has no error at all, and if its ensembles share
# one. That one has a pull already, and the datum only ties the spacing to it.
_ASSUMED_ERROR, _TIE = 1e-3, 1e-4
_NO_ERROR = 1e-7  # a smaller relative error is rounding
_RISE_OF_FPI = 1.7  # d ln F_π/dξ, with ξ = m_π²/(4πF_π)², is about this up to m_π = 400 MeV


class RescaledTable(NamedTuple):
    """A table at trial spacings, with its noise."""

    ensembles: Ensembles
    noise: Noise
    spacings: list[FittedSpacing]  #: from the coarsest to the finest


class LatticeUnits:
    """The ensembles of a table by β, ready to be converted with any spacings.

    Parameters
    ----------
    table, noise, theory
        The table, which must have a spacing of any kind on each ensemble, its noise, and the theory of its columns.
    flow
        The name of the flow scale that is to be a datum, or "".

    Attributes
    ----------
    labels
        The label of each ensemble's β.
    is_own
        True for each ensemble whose flow scale was measured at its own masses. Other tables give one for each β, at the
        physical masses or in the chiral limit.
    """

    def __init__(self, table: Ensembles, noise: Noise, theory: Theory, flow: str) -> None:
        self.table, self.flow, self.labels = table, flow, np.array(spacing_labels(table))
        self._noise, self._theory = noise, theory
        self._length = flow_scales_of(table)[flow] if flow else np.full(len(table), np.nan)
        self._numbers = np.log(self._length / table.values[SPACING]).round(_SAME_DIGITS)
        self.is_own = _own_measurements(self._numbers, self.labels, table.values[PION_MASS])

    @property
    def is_ambiguous(self) -> bool:
        """True if each β gives its flow scale only once, beside empty cells, so that it may be that row's own."""
        given = self.labels[~np.isnan(self._numbers)]
        return bool(given.size and not self.is_own.any() and len(set(given.tolist())) == given.size)

    def repeats(self, usable: Rows) -> Rows:
        """Mark the rows whose flow scale is that of an earlier row of their β. Rows that are `usable` come first."""
        repeats, seen = np.zeros(len(usable), dtype=bool), set()
        for row in np.argsort(~usable, kind="stable"):
            measurement = (self.labels[row], self._numbers[row])
            repeats[row] = measurement in seen
            seen.add(measurement)
        return repeats

    def rough_spacings(self, physical_fpi: float, physical_mpi: float, usable: Rows) -> dict[str, float]:
        """Estimate each spacing in 1/GeV from aF_π and the usual rise of F_π with the pion mass."""
        found = self._spacings_from_fpi(physical_fpi, physical_mpi)
        return self.given_spacings() | self._by_label(found) | self._by_label(np.where(usable, found, np.nan))

    def _spacings_from_fpi(self, physical_fpi: float, physical_mpi: float) -> Array:
        values, fpi = self.table.values, own_column(self.table, PION_DECAY_CONSTANT).values
        rise = _RISE_OF_FPI * N * ((values[PION_MASS] / fpi) ** 2 - (physical_mpi / physical_fpi) ** 2)
        return np.asarray(values[SPACING] * fpi / (physical_fpi * (1 + rise)))

    def strays(self, physical_fpi: float, physical_mpi: float, usable: Rows) -> Rows:
        """Mark the `usable` ensembles whose F_π suggests another spacing than their β has."""
        found = self._spacings_from_fpi(physical_fpi, physical_mpi)
        strays = np.zeros(len(usable), dtype=bool)
        for label in np.unique(self.labels):
            rows = usable & (self.labels == label) & ~np.isnan(found)
            if rows.any() and found[rows].max() > WIDEST_SPACING * found[rows].min():
                distances = np.abs(np.log(found[rows]) - np.median(np.log(found[rows])))
                strays[rows] = distances > np.log(WIDEST_SPACING) / 2
        return strays

    def given_spacings(self) -> dict[str, float]:
        """Give the median of the table's own spacings at each β, in 1/GeV."""
        return self._by_label(self.table.values[SPACING])

    def _by_label(self, spacings: Array) -> dict[str, float]:
        known = ~np.isnan(spacings)
        labels = dict.fromkeys(self.labels[known].tolist())
        return {label: float(np.median(spacings[known & (self.labels == label)])) for label in labels}

    def at(self, spacings: Mapping[str, float]) -> RescaledTable:
        """Convert the table with these spacings, which are in 1/GeV and by label."""
        table, flow = self.table, self.flow
        old = {name: column for name, column in table.values.items() if name not in LENGTHS}
        dimensions = {name: dimension_of(name, self._theory) for name in old}
        ratio = table.values[SPACING] / [spacings[label] for label in self.labels]
        factors = {name: ratio**dimension for name, dimension in dimensions.items()}
        if flow:
            old[flow], dimensions[flow], factors[flow] = self._length, -1, HBARC / ratio
        values = {name: column * factors[name] for name, column in old.items()}
        errors = {name: table.errors[name] * factors[name] for name in old if name in table.errors and name != SPACING}

        numbers, powers = np.nan_to_num(list(values.values())).T, np.array(list(dimensions.values()))
        noise = self._converted_noise(factors, numbers * powers)
        if flow:
            noise, errors[flow] = self._with_error_of_flow(noise, values[flow])
            values[OWN_FLOW] = self.is_own.astype(float)
        ensembles = replace(
            table,
            values=values,
            errors=errors,
            correlations={pair: own for pair, own in table.correlations.items() if LENGTHS.keys().isdisjoint(pair)},
            samples={},
            sample_kind=None,
            origin=TableOrigin(table.origin.spacing_powers, table.origin.box_from, as_read=table.origin.as_read),
            spacing_groups=dict(zip(table.names, self.labels.tolist(), strict=True)),
        )
        change = numbers * ((1 + SPACING_STEP) ** powers - 1)
        fitted = [FittedSpacing(label, a, change * (self.labels == label)[:, None]) for label, a in spacings.items()]
        return RescaledTable(ensembles, noise, sorted(fitted, key=lambda spacing: -spacing.start))

    def _converted_noise(self, factors: Mapping[str, Array], in_log_spacing: Array) -> Noise:
        """Carry the noise over to the new quantities, whose derivatives in the table's own ln a are given."""
        noise, places = self._noise, {name: place for place, name in enumerate(self._noise.quantities)}
        jacobian = np.zeros((len(self.table), len(factors), len(places)))
        jacobian[:, :, places[SPACING]] = in_log_spacing / self.table.values[SPACING][:, None]
        for position, (name, factor) in enumerate(factors.items()):
            source = SCALE_SYMBOLS[name] if name == self.flow else name
            if name == SPACING:
                jacobian[:, position] = 0.0
            elif source in places:  # a flow scale that sets the table's spacing is a constant
                jacobian[:, position, places[source]] = factor
        covariance, diagonal = jacobian @ noise.covariance @ jacobian.swapaxes(1, 2), np.arange(len(factors))
        covariance[:, diagonal, diagonal] = np.maximum(covariance[:, diagonal, diagonal], 0.0)  # against rounding
        shared = tuple(each._replace(change=np.einsum("inq,iq->in", jacobian, each.change)) for each in noise.shared)
        no_scale = np.zeros(covariance.shape[:2])
        return noise._replace(quantities=tuple(factors), covariance=covariance, scale=no_scale, shared=shared)

    def _with_error_of_flow(self, noise: Noise, lengths: Array) -> tuple[Noise, Array]:
        """Give the flow scale an error of its own wherever it has none. It is the last quantity of the noise."""
        covariance, warnings = noise.covariance.copy(), noise.warnings
        lacking = covariance[:, -1, -1] < (_NO_ERROR * lengths) ** 2
        is_shared = sum(each.change[:, -1] ** 2 for each in noise.shared) > (_NO_ERROR * lengths) ** 2
        covariance[lacking, -1, -1] = (np.where(is_shared, _TIE, _ASSUMED_ERROR) * lengths)[lacking] ** 2
        if (assumed := lacking & ~is_shared).any():
            text = (
                f"{SCALE_SYMBOLS[self.flow]}/a has no error for {names_of(self.table, assumed)}, "
                f"so it is given one of {_ASSUMED_ERROR:.1%}"
            )
            warnings = (*warnings, Message("missing_error", text))
        errors = np.where(np.isnan(lengths), np.nan, np.sqrt(covariance[:, -1, -1]))
        return noise._replace(covariance=covariance, warnings=warnings), errors


def _own_measurements(numbers: Array, labels: NDArray[np.str_], mpi: Array) -> Rows:
    """Mark the ensembles whose flow scale belongs to their own masses. `numbers` stand for it, with NaN in a gap."""

    def spans_masses(rows: Rows) -> bool:
        return bool(rows.any() and mpi[rows].max() > _OTHER_MASS * mpi[rows].min())

    repeated, any_varies, any_stands_alone = np.zeros(len(labels), dtype=bool), False, False
    for label in np.unique(labels):
        rows = labels == label
        given = rows & ~np.isnan(numbers)
        count = len(np.unique(numbers[given]))
        any_varies |= count > 1
        any_stands_alone |= count == 1 and spans_masses(rows)
        repeated[rows] = count == 1 and spans_masses(given)
    # A β with one ensemble does not show which kind its value is. It is like the others, or else its own.
    return ~repeated if any_varies else np.full(len(labels), not any_stands_alone)
