"""The data of a fit: the inputs of its ensembles, its points, and the covariance of their residuals.

An input that comes from a measurement on one ensemble and from a formula on the next has a jump, which a fit would
take for signal. So a fit has one `Filling` for all its ensembles. An input with a convention, such as m_η, follows it
on all ensembles unless all measure it. A missing decay constant comes from the theory, with an error of the size of the
jump. If most ensembles lack it, all take the theory's. Warnings name every gap.

The inputs are noisy too. `EnsembleVariants` holds the ensembles as measured, and again with each noisy quantity moved a
little. A model is evaluated on all variants at once, and their differences give its derivatives.

A residual r = y − f(x) is noisy through the datum y and through the inputs x. With v its derivatives in an ensemble's
measurements and C their covariance, the residuals of that ensemble have the covariance v C vᵀ. Ensembles are
independent but for what they share, which has pulls of its own. So the whole is block-diagonal, and time and memory are
linear in their number.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.correction.columns import corrected_rows, infinite_volume_inputs
from observables.analysis.correction.correct import Correction
from observables.analysis.correction.shifts import masses_at
from observables.analysis.reading.ensembles import Ensembles, boxes_of, lattice_of, names_of, own_column
from observables.analysis.reading.noise import Noise
from observables.analysis.reading.quantities import COMBINATIONS, PION_MASS, SPACING, VOLUME_FACTORS, symbol_of
from observables.base.arrays import Array, finite
from observables.base.messages import Message
from observables.model.inputs import BoxGeometry, Masses, inputs_of
from observables.model.uncertainty import check_covariance

from .measurements import Rows, errors_of_data, no_datum, spacings_of, with_kaon_as_pion, without_lengths
from .model import PION_SQUARED, fit_defaults_of
from .shared import FittedSpacing, SharedPulls, layers_of

GivenCovariance = tuple[Sequence[str], ArrayLike]  #: labels and a matrix

# The scatter of measured decay constants about the theory is taken to be at least their usual spacing effect.
_LEAST_SCATTER = 0.01
_FILLING = "factor of a filled decay constant"  # a column beside the table's, which carries the error of the filling
_STEP = 1e-5  # relative; the infinite-volume integrals are smooth to about 1e-13
_SINGULAR = 1e-9  # an eigenvalue of a correlation matrix below this counts as zero
_SINGULAR_DATA = (
    "the covariance of the data is singular: some values follow from the others, or there are too few samples"
)


# The gaps in a table


class Filling(NamedTuple):
    """One prescription for the inputs of all ensembles of a fit, and for its physical point."""

    convention: bool  #: true if an input such as m_η comes from the theory's formula, also where it is measured
    theory_everywhere: bool = False  #: true if the decay constant is the theory's, also where it is measured
    factor: float = 1.0  #: the factor on a decay constant from the theory
    error: float = 0.0  #: the relative error of that factor, on each ensemble


def _lacks(table: Ensembles, quantity: str) -> Rows:
    """Mark the ensembles that have no value of this quantity."""
    return np.isnan(own_column(table, quantity).values)


def _set_by_convention(correction: Correction) -> list[str]:
    """The names of the inputs that the theory has a convention for."""
    convention = fit_defaults_of(correction.theory).convention
    return [] if convention is None else list(convention.input_names)


def _decay_constant_of_theory(correction: Correction, inputs: Mapping[str, Array]) -> Array:
    """The decay constant that the starting set gives for these masses, with NaN where it gives none."""
    name, lattice = correction.theory.decay_constant, lattice_of(correction.theory)
    without = {**inputs, name: np.full_like(inputs[name], np.nan)}
    return lattice.complete(without, correction.lecs, correction.order)[name]


def choose_filling(correction: Correction, usable: Rows, fitted: Collection[str]) -> Filling:
    """Choose the prescription for a fit of the observables `fitted` to the `usable` ensembles."""
    theory, table = correction.theory, correction.ensembles
    convention = any(_lacks(table, name)[usable].any() for name in _set_by_convention(correction))
    name, determining = theory.decay_constant, lattice_of(theory).determining
    lacking = _lacks(table, name)
    if not (missing := int((usable & lacking).sum())):
        return Filling(convention)

    # The filled values are to reach the physical decay constant at the physical masses.
    physical = {key: np.atleast_1d(getattr(theory.masses(), key)) for key in determining}
    factor = float(np.nan_to_num((physical[name] / _decay_constant_of_theory(correction, physical)).item(), nan=1.0))
    inputs = {key: correction[f"input_{key}"][usable] for key in determining}
    expected = factor * _decay_constant_of_theory(correction, inputs)
    if missing > usable.sum() / 2 and name not in fitted and not np.isnan(expected).any():
        return Filling(convention, theory_everywhere=True, factor=factor)

    deviations = (inputs[name] / expected - 1)[~lacking[usable] & ~np.isnan(expected)]
    scatter = float(np.sqrt(np.mean(deviations**2))) if deviations.size else 0.0
    return Filling(convention, factor=factor, error=max(scatter, _LEAST_SCATTER))


def _filled_inputs(
    correction: Correction, filling: Filling, values: Mapping[str, Array], factors: Array
) -> dict[str, Array]:
    """Complete the inputs from infinite-volume values with gaps. `factors` multiply the theory's decay constants."""
    theory, given = correction.theory, dict(values)
    name, convention = theory.decay_constant, fit_defaults_of(theory).convention
    if convention is not None and filling.convention:
        given |= {key: np.asarray(value) for key, value in convention.inputs(given).items()}
    if filling.theory_everywhere:
        expected = _decay_constant_of_theory(correction, given)
        # An ensemble that is left out of the fit may be too heavy for the theory, and keeps its measurement.
        return given | {name: np.where(np.isnan(expected), given[name], factors * expected)}
    inputs = lattice_of(theory).complete(given, correction.lecs, correction.order)
    return inputs | {name: np.where(np.isnan(given[name]), factors, 1.0) * inputs[name]}


def _decay_constant_warnings(correction: Correction, filling: Filling, usable: Rows) -> list[Message]:
    """Warn if the theory stands in for any measured decay constant."""
    table, name = correction.ensembles, correction.theory.decay_constant
    lacking, symbol = usable & _lacks(table, name), symbol_of(name)
    if not lacking.any():
        return []
    source = f"the theory with {correction.lecs.name or 'the starting set'}"
    text = f"{symbol} is missing for {names_of(table, lacking)}, so "
    if filling.theory_everywhere:
        text += f"all ensembles take it from {source}. The error of the result may then be too small"
    else:
        text += f"it is filled in from {source}, with an error of {filling.error:.1%}"
        if lacking.sum() > 1:
            text += ". These may all be off in one direction: compare with a fit that leaves them out"
    return [Message("filled_input", text)]


def _partly(lacking: Rows, concerned: Rows) -> bool:
    """True if some of the ensembles concerned lack something that others have."""
    return bool(lacking[concerned].any() and not lacking[concerned].all())


def filled_input_warnings(correction: Correction, filling: Filling, usable: Rows, mistuned_by: str) -> list[Message]:
    """Warn of the ensembles whose inputs were filled in. `mistuned_by` is that of the preset."""
    table, convention = correction.ensembles, fit_defaults_of(correction.theory).convention
    consequences = {mistuned_by: "its quark masses count as tuned there"} if mistuned_by else {}
    if convention is not None:
        everywhere = f"all ensembles and the physical point take it from {convention.name}"
        consequences |= dict.fromkeys(_set_by_convention(correction), everywhere)
    warnings = _decay_constant_warnings(correction, filling, usable)
    for name, consequence in consequences.items():
        if _partly(lacking := _lacks(table, name), usable):
            text = f"{symbol_of(name)} is missing for {names_of(table, usable & lacking)}, so {consequence}"
            warnings.append(Message("filled_input", text))
    return warnings


def missing_error_warnings(table: Ensembles, usable: Rows, inputs: Collection[str]) -> list[Message]:
    """Warn of the ensembles which lack a correlation or an error of `inputs` that the others have."""
    warnings, noisy = [], {name: usable & (own_column(table, name).errors > 0) for name in table.values}
    for name in inputs:
        given = usable & ~_lacks(table, name)
        if name in table.errors and _partly(~noisy[name], given):
            exact = names_of(table, given & ~noisy[name])
            warnings.append(
                Message("missing_error", f"{symbol_of(name)} has no error for {exact}, and counts as exact")
            )
    for (first, second), coefficients in table.correlations.items():
        both, unknown = noisy[first] & noisy[second], np.isnan(coefficients)
        if _partly(unknown, both):
            pair, names = f"{symbol_of(first)} and {symbol_of(second)}", names_of(table, both & unknown)
            warnings.append(
                Message("missing_error", f"the correlation of {pair} is missing for {names}, and counts as 0")
            )
    return warnings


# The noise of the inputs


class EnsembleVariants:
    """The corrected ensembles in several variants: as measured, and then with each noisy quantity moved a little.

    Arrays are (variant, ensemble). Their differences give the derivatives that carry the noise into the residuals. All
    variants follow once more for each layer of shared measurements, with those moved by one standard deviation.

    Attributes
    ----------
    rows
        The row in the table of each ensemble. Only the ensembles that could be corrected are here.
    noisy
        The quantities that have noise, or are fitted. Those that are only data come last.
    covariance
        The covariance of the noisy quantities, as (ensemble, quantity, quantity).
    layers
        The measurements that several ensembles share, and any fitted spacings.
    values
        Every column of the table, as measured in the box. Like `box` and `mass` it serves the model, and so lacks the
        variants in which a quantity moves that is only data.
    box
        The box of each variant of each ensemble.
    mass
        The inputs in infinite volume.
    """

    def __init__(
        self,
        correction: Correction,
        noise: Noise,
        fitted: Sequence[str],
        filling: Filling,
        spacings: Sequence[FittedSpacing] = (),
    ) -> None:
        self.correction, self.rows = correction, np.flatnonzero(corrected_rows(correction))
        ensembles, noise = correction.ensembles, without_lengths(noise)
        self.layers = layers_of(noise, ensembles.names, self.rows, spacings)
        moved_columns, noise = noise.quantities, _with_filling(with_kaon_as_pion(noise, ensembles), filling)
        variances = np.einsum("sqq->sq", noise.covariance)
        is_kept = (variances > 0).any(axis=0) | np.isin(noise.quantities, fitted)
        only_data = np.isin(noise.quantities, [*fitted, *COMBINATIONS])
        only_data &= ~np.isin(noise.quantities, lattice_of(correction.theory).determining)
        kept = np.append(np.flatnonzero(is_kept & ~only_data), np.flatnonzero(is_kept & only_data))
        self._inputs = int((is_kept & ~only_data).sum())
        self.noisy = [noise.quantities[position] for position in kept]
        self.covariance = noise.covariance[np.ix_(self.rows, kept, kept)]

        table = {**ensembles.values, _FILLING: np.full(len(ensembles), filling.factor)}
        if SPACING in table:
            table[SPACING] = spacings_of(correction)
        self.values = {name: np.tile(column[self.rows], (1 + len(kept), 1)) for name, column in table.items()}
        self._steps = np.ones((len(kept), len(self.rows)))
        for position, name in enumerate(self.noisy):
            size = np.abs(self.values[name][0])
            self._steps[position] = _STEP * np.where(size > 0, size, 1.0)
            self.values[name][1 + position] += self._steps[position]
        self._add_layers(dict(zip(moved_columns, np.moveaxis(self.layers.changes, -1, 0), strict=True)))
        self._with_data = self.values
        self.values = {
            name: self.by_layer(variants)[:, : 1 + self._inputs].reshape(-1, len(self.rows))
            for name, variants in self._with_data.items()
        }
        boxes, sides = boxes_of(ensembles, finite_time=correction.finite_time).at(self.rows), self.values["L"]
        self.box: BoxGeometry = boxes.with_side(boxes.L * np.ones_like(sides) if ensembles.infinite_volume else sides)
        self.mass = self._infinite_volume(filling)

    def _add_layers(self, changes: dict[str, Array]) -> None:
        """Append all variants once more for each layer, with the `changes` (layer, ensemble) of each column."""
        unmoved = np.zeros(self.layers.owners.shape)
        for name, variants in self.values.items():
            relative = changes.get(name, unmoved) / np.where(variants[0] == 0, 1.0, variants[0])
            self.values[name] = np.vstack([variants, *(variants * (1 + own) for own in relative)])

    def _infinite_volume(self, filling: Filling) -> Masses:
        """Give the inputs of each variant. Our relative shifts stay fixed, as their change is of second order."""
        correction, lattice = self.correction, lattice_of(self.correction.theory)
        central = inputs_of(infinite_volume_inputs(correction, self.rows))
        moved = {name: self.column(name) for name in lattice.determining}
        for name in moved.keys() & VOLUME_FACTORS.keys():
            moved[name] = moved[name] / np.nan_to_num(self.column(VOLUME_FACTORS[name]), nan=1.0)
        flat = {name: (values / values[0] * central[name]).ravel() for name, values in moved.items()}
        inputs = _filled_inputs(correction, filling, flat, self.values[_FILLING].ravel())
        shaped = {name: values.reshape(-1, len(self.rows)) for name, values in inputs.items()}
        return masses_at(correction.theory, shaped, correction.lecs.mu)

    def column(self, name: str) -> Array:
        """The variants of a column, or NaN if the table lacks it."""
        return self.values[name] if name in self.values else np.full_like(self.values["L"], np.nan)

    def measured(self, name: str) -> Array:
        """The data that are fitted under this name, with NaN where an ensemble has none."""
        if name == PION_SQUARED:
            return self._with_data[PION_MASS] ** 2
        missing = np.full_like(self._with_data["L"], np.nan)
        own = self._with_data.get(name, missing)
        if name not in COMBINATIONS:
            return own
        column, factor, power = COMBINATIONS[name]
        combined = self._with_data.get(column, missing) * self._with_data.get(factor, missing) ** power
        return np.where(np.isnan(own), combined, own)

    def by_layer(self, variants: Array) -> Array:
        """Split an array (…, variant, ensemble) into (…, layer, variant, ensemble), with the unmoved variants first."""
        return variants.reshape(*variants.shape[:-2], 1 + len(self.layers.owners), -1, len(self.rows))

    def at_pulls(self, variants: Array, pulls: Array | None = None) -> Array:
        """Interpolate an array (…, variant, ensemble) to these pulls (…, layer, ensemble), which are 0 by default."""
        layers = self.by_layer(variants)
        found = given = layers[..., 0, :, :]
        if pulls is not None:
            for layer in range(pulls.shape[-2]):
                found = found + pulls[..., layer, None, :] * (layers[..., 1 + layer, :, :] - given)
        return found

    def shared_changes(self, variants: Array) -> Array:
        """The change (…, layer, ensemble) of an array (…, variant, ensemble) from a pull of 1 in each layer."""
        as_measured = self.by_layer(variants)[..., 0, :]
        return np.asarray(as_measured[..., 1:, :] - as_measured[..., :1, :])

    def slopes(self, variants: Array) -> Array:
        """The derivatives (…, ensemble, quantity) of an array at fixed pulls, with 0 where it has no value."""
        moved = variants.shape[-2] - 1
        slopes = np.zeros((*variants.shape[:-2], *self._steps.shape))
        slopes[..., :moved, :] = (variants[..., 1:, :] - variants[..., :1, :]) / self._steps[:moved]
        return np.where(np.isnan(slopes), 0.0, slopes).swapaxes(-1, -2)

    def mixture(self, change: Array) -> Array:
        """The weights (…, variant, ensemble) of one layer of a model whose sum has each ensemble's own noise moved.

        The `change` of the measurements is (…, ensemble, quantity).
        """
        moves = change[..., : self._inputs].swapaxes(-1, -2) / self._steps[: self._inputs]
        return np.concatenate([1 - moves.sum(axis=-2, keepdims=True), moves], axis=-2)


def _with_filling(noise: Noise, filling: Filling) -> Noise:
    """Add the factor of the filling to each ensemble's own noise, as one more independent quantity."""
    covariance = np.pad(noise.covariance, ((0, 0), (0, 1), (0, 1)))
    covariance[:, -1, -1] = (filling.factor * filling.error) ** 2
    return noise._replace(quantities=(*noise.quantities, _FILLING), covariance=covariance)


# The points


class ResidualWeights(NamedTuple):
    """The covariance of the residuals of several fits, in blocks."""

    model_slopes: Array  #: (fit, point, quantity): the derivatives of the model that went into this covariance
    whitening: Array  #: (fit, block, point, point): the inverse of each block's Cholesky factor
    errors: Array  #: (fit, point): the standard deviation of each residual


def _whitening(blocks: Array) -> tuple[Array, Array]:
    """Give the inverse Cholesky factors of these covariances, and their standard deviations."""
    errors = np.sqrt(np.einsum("...ii->...i", blocks))
    if blocks.shape[-1] == 1 and (errors > 0).all():
        return 1 / errors[..., None], errors
    correlation = blocks / errors[..., None] / errors[..., None, :]
    try:
        np.linalg.cholesky(correlation - _SINGULAR * np.eye(blocks.shape[-1]))
    except np.linalg.LinAlgError:
        raise ValueError(_SINGULAR_DATA) from None
    return np.linalg.inv(np.linalg.cholesky(correlation)) / errors[..., None, :], errors


class FitData:
    """The measured values that a fit is to describe, observable by observable.

    Parameters
    ----------
    variants
        The ensembles.
    columns
        By observable, the quantity of the table that measures it.
    usable
        The rows of the table that may be taken.
    covariance
        Labels and a matrix, in place of the errors of the fitted columns. The noise of the inputs is added to it.
    flow, repeats
        The observable that is a flow scale, if one is, and the rows that only repeat its value of another row.

    Attributes
    ----------
    names
        The observables.
    observable, ensemble, values
        For each point: its position in `names`, its position among the ensembles of `variants`, and its value in
        powers of GeV.
    shared
        The pulls of the measurements that the points share.
    is_datum
        True, as (observable, ensemble), for each value that could be a point, whether or not its row may be taken.
    """

    def __init__(
        self,
        variants: EnsembleVariants,
        columns: Mapping[str, str],
        usable: Rows,
        covariance: GivenCovariance | None,
        flow: str = "",
        repeats: Rows | bool = False,
    ) -> None:
        names = list(columns)
        self.variants, self.names = variants, names
        measured = np.array([variants.measured(name) for name in names])
        table = variants.correction.ensembles
        idle = np.array([no_datum(table, name, names) | (repeats & (name == flow)) for name in names])
        self.is_datum = ~np.isnan(measured[:, 0]) & ~idle[:, variants.rows]
        present = self.is_datum & usable[variants.rows]
        for name, row in zip(names, present, strict=True):
            if not row.any():
                raise ValueError(f"no ensemble with {name} is left after the cuts")
        self.observable, self.ensemble = np.nonzero(present)
        self._unit_where_missing = np.where(present.T[..., None], 0.0, np.eye(len(names)))
        self.values = self.pick(measured[:, 0])
        self._slopes = self.slopes_of(variants.at_pulls(measured))
        self.shared = SharedPulls(variants.layers, self.ensemble)
        # This power of each observable is linear in the pulls. For a length it is the inverse.
        self._powers = np.where(np.array(names) == flow, -1, 1)[:, None]
        linear = measured ** self._powers[..., None]
        relative = variants.shared_changes(linear) / np.where(linear[:, :1] == 0, 1, linear[:, :1])
        self._relative_changes = np.nan_to_num(relative).swapaxes(0, 1)  # (layer, observable, ensemble)
        # Some fitted columns are inputs too. Each is listed by its place among the noisy quantities, with its points.
        # A point that is made from other columns is none of them.
        self._as_inputs = [
            (
                variants.noisy.index(name),
                (self.observable == position) & ~np.isnan(variants.values[name][0, self.ensemble]),
            )
            for position, name in enumerate(names)
            if name in variants.noisy
        ]
        self._given = None if covariance is None else self._chosen_rows(*covariance)
        if self._given is None:
            self._check_errors(columns)

    def pick(self, values: Array) -> Array:
        """Pick the points (…, point) from values (…, observable, ensemble)."""
        return values[..., self.observable, self.ensemble]

    def rescaling(self, pulls: Array) -> tuple[Array, Array]:
        """Give the factor (…, observable, ensemble) on the data from pulls (…, layer, ensemble).

        The second result is the derivative of its logarithm, as (…, layer, observable, ensemble).
        """
        linear = 1 + (pulls[..., None, :] * self._relative_changes).sum(axis=-3)
        return np.where(self._powers > 0, linear, 1 / linear), self._powers * self._relative_changes / linear[
            ..., None, :, :
        ]

    @property
    def ensemble_names(self) -> list[str]:
        """The name of the ensemble of each point."""
        names = self.variants.correction.ensembles.names
        return [names[row] for row in self.variants.rows[self.ensemble]]

    def _chosen_rows(self, labels: Sequence[str], given: ArrayLike) -> Array:
        """Check a given covariance, and cut it down to the points, in their order."""
        positions, matrix = {label: i for i, label in enumerate(labels)}, finite("the covariance", given)
        if matrix.shape != (len(positions), len(positions)):
            raise ValueError(f"the covariance must have a row and a column for each of its {len(positions)} labels")
        chosen = []
        for ensemble, observable in zip(self.ensemble_names, self.observable.tolist(), strict=True):
            label = f"{ensemble}:{self.names[observable]}"
            if len(self.names) == 1 and label not in positions:
                label = ensemble
            if label not in positions:
                raise ValueError(f"the covariance has no row labelled {label!r}")
            chosen.append(positions[label])
        matrix = matrix[np.ix_(chosen, chosen)]
        check_covariance("the covariance of the data", matrix)
        _whitening(matrix)
        return matrix

    def _check_errors(self, columns: Mapping[str, str]) -> None:
        """Require an error of every column that a datum is made from. The noise of the inputs is no substitute."""
        table = self.variants.correction.ensembles
        for position, name in enumerate(self.names):
            own = self.observable == position
            errors = errors_of_data(table, columns[name])
            if (lacking := ~(errors[self.variants.rows[self.ensemble[own]]] > 0)).any():
                ensemble = np.array(self.ensemble_names)[own][lacking][0]
                raise ValueError(
                    f"{name} of {ensemble} has no error: give one, give a covariance, or leave the ensemble out"
                )
        _whitening(self._blocks(self._slopes[None]))

    def _by_ensemble(self, points: Array) -> Array:
        """Spread (fit, point, …) out to (fit, ensemble, observable, …), with zeros where there is no point."""
        padded = np.zeros((len(points), len(self.variants.rows), len(self.names), *points.shape[2:]))
        padded[:, self.ensemble, self.observable] = points
        return padded

    def _blocks(self, slopes: Array) -> Array:
        """Give v C vᵀ for each fit and ensemble, with a variance of 1 in place of each missing point."""
        v = self._by_ensemble(slopes)
        return np.asarray(v @ self.variants.covariance @ v.swapaxes(2, 3) + self._unit_where_missing)

    def _split(self, model_slopes: Array) -> tuple[Array, Array]:
        """Give, for a given covariance, the residuals' derivatives in the data and the model's in other inputs."""
        through, others = np.eye(len(self.values)), model_slopes.copy()
        same_ensemble = self.ensemble[:, None] == self.ensemble
        for column, has_point in self._as_inputs:
            through = through - np.where(same_ensemble & has_point, model_slopes[..., [column]], 0)
            others[:, np.isin(self.ensemble, self.ensemble[has_point]), column] = 0
        return through, others

    def slopes_of(self, predictions: Array) -> Array:
        """Give the derivatives (…, point, quantity) of a model (…, observable, variant, ensemble)."""
        return self.variants.slopes(predictions)[..., self.observable, self.ensemble, :]

    def weights(self, model_slopes: Array) -> ResidualWeights:
        """Give the covariance of the residuals, for a model with these derivatives (fit, point, quantity)."""
        if self._given is None:
            whitening, by_ensemble = _whitening(self._blocks(self._slopes - model_slopes))
            return ResidualWeights(model_slopes, whitening, by_ensemble[:, self.ensemble, self.observable])
        through, others = self._split(model_slopes)
        weighted = np.einsum("fpq,pqr->fpr", others, self.variants.covariance[self.ensemble])
        inputs = np.where(self.ensemble[:, None] == self.ensemble, weighted @ others.swapaxes(1, 2), 0)
        whitening, errors = _whitening(through @ self._given @ through.swapaxes(-1, -2) + inputs)
        return ResidualWeights(model_slopes, whitening[:, None], errors)

    def log_det(self, weights: ResidualWeights) -> Array:
        """Give ln det(2π × the covariance) for a density in the data. A datum that is an input adds a Jacobian."""
        diagonals = np.einsum("fbii->fbi", weights.whitening)
        log_det = len(self.values) * np.log(2 * np.pi) - 2 * np.log(diagonals).sum(axis=(1, 2))
        for column, has_point in self._as_inputs:
            log_det -= 2 * np.log(np.abs((self._slopes - weights.model_slopes)[:, has_point, column])).sum(axis=1)
        return np.asarray(log_det)

    def _times(self, matrices: Array, points: Array) -> Array:
        """Multiply blocks (fit, block, point, point) with an array (fit, point, sample)."""
        if self._given is not None:
            return np.asarray(matrices[:, 0] @ points)
        if len(self.names) == 1:
            return np.asarray(matrices[:, self.ensemble, 0] * points)
        return np.asarray((matrices @ self._by_ensemble(points))[:, self.ensemble, self.observable])

    def whitened(self, weights: ResidualWeights, differences: Array) -> Array:
        """Turn differences (fit, point, sample) to a basis in which the errors are 1 and uncorrelated."""
        return self._times(weights.whitening, differences)

    def in_blocks(self, points: Array) -> Array:
        """Lay (fit, point, …) out as (fit, block, point, …), with zeros where a block lacks a point."""
        return self._by_ensemble(points) if self._given is None else points[:, None]

    def scatter(self, weights: ResidualWeights) -> Array:
        """Give the covariance, in blocks, that the whitened residuals get from a further scatter of the data.

        Each datum gets the median variance of its observable: relative, unless the values differ in sign. That
        variance has the noise of the inputs that are no data. A datum that is an input moves the model too.
        """
        through = weights.whitening @ self._in_data(weights.model_slopes)
        variances = (np.linalg.inv(through) ** 2).sum(axis=-1)
        variances = variances[:, self.ensemble, self.observable] if self._given is None else variances[:, 0]
        for position in range(len(self.names)):
            own = self.observable == position
            sizes = self.values[own] ** 2 if self.values[own].min() * self.values[own].max() > 0 else 1.0
            variances[:, own] = np.median(variances[:, own] / sizes, axis=1, keepdims=True) * sizes
        return np.asarray(through * self.in_blocks(variances)[:, :, None, :] @ through.swapaxes(2, 3))

    def _in_data(self, model_slopes: Array) -> Array:
        """Give the derivatives of the residuals in the data, in blocks."""
        if self._given is not None:
            return self._split(model_slopes)[0][..., None, :, :]
        slopes = self._by_ensemble(model_slopes)
        through = np.tile(np.eye(len(self.names)), (*slopes.shape[:2], 1, 1))
        for column, has_point in self._as_inputs:
            ensembles = self.ensemble[has_point]
            through[:, ensembles, :, self.observable[has_point]] -= slopes[:, ensembles, :, column]
        return through

    def likeliest_noise(self, weights: ResidualWeights, residuals: Array) -> Array:
        """Find the smallest change (fit, ensemble, quantity) of the measurements that undoes whitened residuals."""
        multipliers = self._times(weights.whitening.swapaxes(2, 3), residuals[..., None])

        def along(slopes: Array) -> Array:
            summed = self._by_ensemble(slopes * multipliers).sum(axis=2)
            return np.einsum("eqr,fer->feq", self.variants.covariance, summed)

        if self._given is None:
            return along(self._slopes - weights.model_slopes)
        through, others = self._split(weights.model_slopes)
        change, of_data = -along(others), self._given @ through.swapaxes(-1, -2) @ multipliers
        for column, has_point in self._as_inputs:
            change[:, self.ensemble[has_point], column] = of_data[:, has_point, 0]
        return change
