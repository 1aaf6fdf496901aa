"""The one road from a table to an average over models, which `fit` and `extrapolate` both take.

1. A `Fitter` corrects the table for its boxes, and checks the observables, the physical point and the priors.
2. `Fitter.average` sets up the least-squares problem of the chosen models on the chosen ensembles. All models share
   the corrections and the integrals, also when the average is repeated with other ensembles.
3. Each model's minimum gives its results at the physical point, with their error budget: a `FittedModel`.
4. A `ModelAverage` weights them by their Bayes factors. A single fit is an average of one model.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from os import PathLike
from typing import NamedTuple

import numpy as np

from observables.analysis.correction.columns import corrected_rows
from observables.analysis.correction.correct import Correction, choose_theory, correct, flag_warning
from observables.analysis.correction.shifts import CHPT
from observables.analysis.correction.volumes import volume_warnings
from observables.analysis.reading.ensembles import Ensembles, given_table, lattice_of, names_of
from observables.analysis.reading.fpi_units import FPI_UNITS, fpi_units_warning, physical_fpi
from observables.analysis.reading.noise import noise_of
from observables.analysis.reading.quantities import (
    PION_MASS,
    QUANTITIES,
    QUARK_MASS,
    TIME_EXTENT,
    VOLUME_FACTORS,
    symbol_of,
)
from observables.analysis.reading.samples import repeat_warnings
from observables.analysis.scans.scan import single_point
from observables.base.arrays import Array, as_list, choice, positive, slices
from observables.base.errors import NoSolutionError, UnknownValueError, unknown
from observables.base.messages import Message, Remedy
from observables.catalogue.loading import load_lecs
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses, as_masses, inputs_of
from observables.model.lattice import Prior
from observables.model.lecset import ConstantSet, missing_constants

from .boxes import BoxEffect, FunctionInBoxes, box_effects
from .data import (
    EnsembleVariants,
    Filling,
    FitData,
    GivenCovariance,
    choose_filling,
    filled_input_warnings,
    missing_error_warnings,
)
from .derivatives import linearised
from .least_squares import LeastSquares, Minimum, minimise
from .measurements import (
    ASK_FOR_BETA,
    Rows,
    columns_behind,
    has_repeats,
    lacks_only_beta,
    no_datum,
    spacings_of,
    symmetry_notes,
)
from .model import (
    DECAY_UNITS,
    SPACING_UNITS,
    FittedFunction,
    by_name,
    check_fittable,
    function_class,
    needs_spacings,
    source_of,
    suits_decay_units,
)
from .priors import UNITS, ModelChoice, Preset, UserPriors
from .results import FIT_SOURCES, CorrelatedResults, combine, weights_of

LARGEST_MASS = 5.0  # in GeV; a larger cut or input of the physical point was typed in MeV
_NO_WEIGHT = 20  # in ln GBF below the best model, a factor of 2e-9
_ENSEMBLES_AT_ONCE = 1024  # over all models that are fitted together, which bounds the memory
_NO_SCALE_ERROR = Message(
    "no_scale_error", "the error of the scale is missing from the result", Remedy("give_scale_error")
)
# The reader's warnings about the errors, the spacings and the normalisation.
_INHERITED = (
    "few_samples",
    "missing_samples",
    "correlated_ensembles",
    "unclear_spacings",
    "approximate_spacing",
    "other_flavours",
    "assumed_normalisation",
    "normalisation",
)
_MOST_FLAGS = 10


class FittedModel(NamedTuple):
    """One model at its minimum."""

    choice: ModelChoice
    in_boxes: FunctionInBoxes
    data: FitData
    priors: Mapping[str, Prior]  #: by parameter
    values: Array  #: the values of the parameters, in the order of `priors`
    covariance: Array  #: the covariance of the parameters
    minimum: Minimum
    physical: CorrelatedResults  #: the observables at the physical point, and then what follows from the fit

    @property
    def shared_pulls(self) -> Array:
        """How far the fit moved the lattice scale and each other shared measurement, in standard deviations."""
        return self.minimum.pulls[-len(self.data.shared) :]

    @property
    def physical_point(self) -> Masses:
        """The inputs at which the results are taken, where a self-consistent model has its own decay constant."""
        function = self.in_boxes.function
        name = function.decay_constant
        if not (function.self_consistent and name in function.observables):
            return function.physical_point
        return function.physical_point.replace(**{name: self.physical.results[name].value})


@dataclass(frozen=True, eq=False)
class ModelAverage:
    """Models that were fitted to the same ensembles, and their average. `Fit` and `Extrapolation` are made from it."""

    models: Sequence[FittedModel]
    preset: Preset
    convention: bool  #: true if the theory's convention set inputs of the ensembles and of the physical point
    correlated: bool  #: true if the table gave correlations between its columns
    notes: tuple[str, ...] = ()  #: how the table was taken, where that is not the usual way

    @property
    def best(self) -> FittedModel:
        """The model with the largest weight."""
        return max(self.models, key=lambda model: model.minimum.log_gbf)

    @cached_property
    def weights(self) -> Array:
        return weights_of([model.minimum.log_gbf for model in self.models])

    @cached_property
    def physical(self) -> CorrelatedResults:
        """The average of the models' results."""
        return combine([model.physical for model in self.models], self.weights)


class _Unsolved(NamedTuple):
    """A model whose fitted function has no value at the physical point."""

    minimum: Minimum
    error: NoSolutionError


class Fitter:
    """One table, ready to be fitted with any of its models. The arguments are those of `fit`.

    Attributes
    ----------
    correction, table
        The table in infinite volume, from the starting set, and the table as it was given.
    noise
        The errors and correlations of the table, with the user's choices about its lattice scale.
    function
        The fitted function, before a model chooses its units, and before a convention moves its physical point.
    units
        The units that suit the observables and the table.
    spacings
        The spacing of each ensemble in the terms, in 1/GeV, with NaN where it is unknown.
    priors
        What the user said of the parameters.
    """

    def __init__(
        self,
        data: Ensembles | Correction,
        observable: str | Iterable[str] | None = None,
        lecs: ConstantSet | str | None = None,
        *,
        order: int | None = None,
        theory: Theory | str | None = None,
        free: Iterable[str] | None = None,
        priors: Mapping[str, tuple[float, float]] | None = None,
        covariance: GivenCovariance | None = None,
        physical: Masses | None = None,
        scale_error: float | None = None,
        independent_spacings: bool = False,
        finite_time: bool | None = None,
    ) -> None:
        self._given_set = load_lecs(lecs) if isinstance(lecs, str | PathLike) else lecs  # at its own μ
        chosen, self.correction = _corrected(data, self._given_set, order, theory, finite_time)
        self.table = self.correction.ensembles
        self.function = _checked_function(chosen, self.correction, observable, physical)
        self.units = _suitable_units(self.function, self.table)
        self.priors, self._covariance = UserPriors(self.function, free, priors), covariance
        self._sets_scale_noise = scale_error is not None or independent_spacings
        self._data_columns = columns_behind(self.table, self.function.columns.values())
        has_scale = not self.table.origin.in_fpi_units
        self.noise = noise_of(
            self.table,
            self.correction.theory,
            scale_error=scale_error if has_scale else None,
            independent_spacings=independent_spacings and has_scale,
            fitted=self._data_columns,
        )
        if not corrected_rows(self.correction).any():
            raise ValueError(f"no ensemble is left to fit: {self.correction.warnings[0]}")
        self.spacings = spacings_of(self.correction)
        self._effects = box_effects(self.function, self.table)
        self._box_parts = [part for effect in self._effects.values() if effect for part in effect.parts]
        self._lacks_factor = np.zeros(len(self.table), dtype=bool)
        for name, effect in self._effects.items():
            for column in (column for part in (effect or BoxEffect()).parts for column in part.factors):
                self._lacks_factor |= self.has_value(name) & np.isnan(self.table.values[column])
        self._fillings: dict[bytes, Filling] = {}  # by the rows of a fit
        self._variants: dict[Filling, EnsembleVariants] = {}
        self._in_boxes: dict[tuple[object, ...], FunctionInBoxes] = {}

    def has_value(self, name: str) -> Rows:
        """Mark the ensembles that measure this observable."""
        given = ~np.isnan(self.table.measured(self.function.columns[name]).values)
        return given & ~no_datum(self.table, name, self.function.observables)

    def usable(self, max_mpi: float | None = None, exclude: Iterable[str] = ()) -> Rows:
        """Mark the ensembles that pass the cuts, could be corrected, and have a value to fit."""
        usable = _after_cuts(self.table, max_mpi, exclude) & corrected_rows(self.correction) & ~self._lacks_factor
        usable &= np.any([self.has_value(name) for name in self.function.observables], axis=0)
        for column in self.function.needed_columns:
            usable &= ~np.isnan(self.table.values[column])
        return np.asarray(usable)

    def has_spacings(self, usable: Rows) -> bool:
        """True if all these ensembles have a spacing."""
        return not np.isnan(self.spacings[usable]).any()

    def filling(self, usable: Rows) -> Filling:
        """Give the prescription for missing inputs. Only the ensembles in the fit decide it."""
        key = usable.tobytes()
        if key not in self._fillings:
            self._fillings[key] = choose_filling(self.correction, usable, self.function.observables)
        return self._fillings[key]

    def physical_point(self, usable: Rows) -> Masses:
        """Give the physical point, which obeys any convention that the inputs of these ensembles follow."""
        point, convention = self.function.physical_point, self.function.defaults.convention
        if convention is not None and self.filling(usable).convention:
            return point.replace(**convention.inputs(inputs_of(point)))
        return point

    def common_warnings(self, preset: Preset, usable: Rows) -> list[Message]:
        """Warn of what is wrong with the data, the constants or the physical point for every model of a preset."""
        correction, table = self.correction, self.table
        free = list(self.priors.constants(preset))
        at_point = correction.theory.flags(inputs_of(self.physical_point(usable)))
        inputs = (*lattice_of(correction.theory).determining, "a", QUARK_MASS)
        return [
            *self._scale_warnings(),
            *(warning for warning in table.warnings if warning.code in _INHERITED),
            *(each for each in self.noise.warnings if each.code != "repeated_value" or self._fits_repeats(usable)),
            *repeat_warnings(table.names, table.values, usable),
            *filled_input_warnings(correction, self.filling(usable), usable, preset.mistuned_by),
            *missing_error_warnings(table, usable, inputs),
            *self.priors.mu_warnings(self._given_set),
            *_ensemble_warnings(correction, usable),
            *self._box_warnings(usable),
            *_function_warnings(self.function, free, self._effects),
            *(warning.prefixed("at the physical point, ") for warning, applies in at_point.items() if applies),
        ]

    def _fits_repeats(self, usable: Rows) -> bool:
        """True if the fit takes a value that repeats with its error as several independent data."""
        return self._covariance is None and has_repeats(self.table, self._data_columns, usable)

    def _scale_warnings(self) -> list[Message]:
        """Warn if the scale has no error, or if the table has no scale at all."""
        if not self.table.origin.in_fpi_units:
            return [] if self.noise.has_scale_error else [_NO_SCALE_ERROR]
        text = (
            f"the table has no spacing, so it is fitted in F_π units: each ensemble is scaled to F_π = "
            f"{1e3 * physical_fpi():g} MeV. Ratios hold, but pion masses, cuts in them and spacings are only nominal"
        )
        warnings = [Message(FPI_UNITS, text, *fpi_units_warning(given_table(self.table)).remedies)]
        if self._sets_scale_noise:
            text = "a table in F_π units has no scale, so an error of the scale and independent spacings have no effect"
            warnings.append(Message("unused_scale", text))
        return warnings

    def _box_warnings(self, usable: Rows) -> list[Message]:
        """Warn of what the boxes leave unexplained, and then of any unused column of factors that might explain it."""
        warnings = volume_warnings(self.correction, usable)
        if any(warning.code == "volumes_disagree" for warning in warnings):
            unused = [w for w in self.table.warnings if any(r.code == "declare_factors" for r in w.remedies)]
            warnings = list(dict.fromkeys([*warnings, *unused]))
        if (lacking := self._lacks_factor & corrected_rows(self.correction)).any():
            text = "not fitted: a volume factor is missing that other ensembles have"
            warnings.append(flag_warning(names_of(self.table, lacking), text, corrected=False))
        return warnings

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Sentences on how the table is taken, where that is not the usual way."""
        table, notes = self.table, []
        if table.infinite_volume:
            notes.append("The table is in infinite volume already, so the fit has no shifts.")
        elif given := [symbol_of(name) for name, column in VOLUME_FACTORS.items() if column in table.values]:
            others = ", and the theory's shifts for the rest" if any(part.shifts for part in self._box_parts) else ""
            notes.append(f"The fit takes the table's own volume factors for {', '.join(given)}{others}.")
        if self.correction.finite_time and TIME_EXTENT in table.values and not table.infinite_volume:
            notes.append("The theory's shifts hold the finite time extent, at order p⁴.")
        return (*notes, *symmetry_notes(table, self.function.observables))

    def average(self, preset: Preset, choices: Sequence[ModelChoice], usable: Rows) -> ModelAverage:
        """Fit these models to these ensembles. One without a result is an error, or left out if it has no weight."""
        at_once = max(1, _ENSEMBLES_AT_ONCE // int(corrected_rows(self.correction).sum()))
        found: list[FittedModel | _Unsolved] = []
        for _, group in groupby(choices, lambda chosen: chosen.units):
            alike = list(group)
            for part in slices(len(alike), at_once):
                found += _solve(self.problem(preset, alike[part], usable), alike[part])
        best = max(model.minimum.log_gbf for model in found)
        for model in found:
            if isinstance(model, _Unsolved) and model.minimum.log_gbf > best - _NO_WEIGHT:
                raise model.error
        models = [model for model in found if isinstance(model, FittedModel)]
        return ModelAverage(models, preset, self.filling(usable).convention, self.noise.has_correlations, self.notes)

    def problem(self, preset: Preset, choices: Sequence[ModelChoice], usable: Rows) -> LeastSquares:
        """Set up the least-squares problem of models that differ only in their terms."""
        units, names = choices[0].units, self.function.observables
        if units not in self.units:
            choice("units", units, UNITS)
            raise ValueError(f"{units} units serve dimensionless quantities, not {' and '.join(names)}")
        filling = self.filling(usable)
        if filling not in self._variants:
            self._variants[filling] = EnsembleVariants(self.correction, self.noise, names, filling)
        data = FitData(self._variants[filling], self.function.columns, usable, self._covariance)

        mistuning = self.table.values.get(preset.mistuned_by)
        mistuned = mistuning is not None and not np.isnan(mistuning[usable]).all()
        priors = self.priors.of_models(preset, choices, mistuned=mistuned)
        if any(map(needs_spacings, priors)) and not self.has_spacings(usable):
            remedy = f": {ASK_FOR_BETA}" if lacks_only_beta(self.table) else ""
            raise ValueError(f"lattice terms need the spacing of every ensemble in the fit{remedy}")

        constants = list(self.priors.constants(preset))
        key = (units, filling, preset.self_consistent, *constants)
        if key not in self._in_boxes:
            point = self.physical_point(usable)
            function = replace(self.function, physical_point=point, units=units, self_consistent=preset.self_consistent)
            self._in_boxes[key] = FunctionInBoxes(function, data.variants, constants)
        return LeastSquares(self._in_boxes[key], data, priors)


# The checks of what the user gave, and the warnings about it


def _corrected(
    data: Ensembles | Correction,
    lecs: ConstantSet | None,
    order: int | None,
    theory: Theory | str | None,
    finite_time: bool | None,
) -> tuple[Theory, Correction]:
    """Choose the theory of the fit, and correct the table in the measured masses, unless that is done already."""
    given = data if isinstance(data, Correction) else None
    if given is not None:
        if given.formula != CHPT:
            raise ValueError(
                f"a fit takes its shifts from the theory, not from the formula {given.formula}: fit the table"
            )
        if lecs is None:
            lecs, theory = given.lecs, theory or given.theory
        order = given.order if order is None else order
        finite_time = given.finite_time if finite_time is None else finite_time
    table = data.ensembles if isinstance(data, Correction) else data
    chosen, start = choose_theory(table, lecs, theory)
    check_fittable(chosen, table.values)
    wanted = (order, chosen.measured, finite_time)
    if given is not None and given.lecs is start and (given.order, given.theory, given.finite_time) == wanted:
        return chosen, given
    order = 6 if order is None else order
    return chosen, correct(table, start, order, chosen.measured, finite_time=bool(finite_time), warn=False)


def needs_scale(table: Ensembles, what: str) -> ValueError:
    """Make the refusal of something that a table in F_π units cannot give."""
    text = f"{what} needs the lattice scale, and the table has none. Without it only ratios such as F_K/F_π are fitted"
    if remedies := fpi_units_warning(given_table(table)).remedies:
        return ValueError(Message("no_scale", text, *remedies))
    return ValueError(Message("no_scale", f"{text}: add a column 'a [fm]'", Remedy("give_spacing")))


def _suitable_units(function: FittedFunction, table: Ensembles) -> tuple[str, ...]:
    """Give the units in which these observables of this table can be fitted, and refuse them if there are none."""
    with_dimension = [name for name in function.observables if not suits_decay_units(function.theory.measured, name)]
    if not table.origin.in_fpi_units:
        return (SPACING_UNITS,) if with_dimension else UNITS
    if with_dimension:
        raise needs_scale(table, f"a fit of {' and '.join(with_dimension)}")
    return (DECAY_UNITS,)


def _after_cuts(ensembles: Ensembles, max_mpi: float | None, exclude: Iterable[str]) -> Rows:
    """Mark the ensembles that are not named in `exclude`, and have a measured m_π up to `max_mpi` in GeV."""
    excluded = set(as_list(exclude))
    if strangers := excluded - set(ensembles.names):
        raise UnknownValueError(unknown("ensemble", min(strangers), ensembles.names))
    left = np.array([name not in excluded for name in ensembles.names])
    if max_mpi is None:
        return left
    if positive("max_mpi", max_mpi) > LARGEST_MASS:
        raise ValueError(f"max_mpi = {max_mpi:g} is in GeV here; did you mean {max_mpi / 1e3:g}?")
    return left & (ensembles.values[PION_MASS] <= max_mpi)


def _checked_function(
    theory: Theory, correction: Correction, observable: str | Iterable[str] | None, physical: Masses | None
) -> FittedFunction:
    """Make the fitted function, after checking that the table has its observables."""
    kind, measured = function_class(theory), theory.measured
    names = kind.checked_observables(theory, observable)
    function = kind(theory, names, correction.lecs, correction.order, measured.masses())
    for name, column in function.columns.items():
        if np.isnan(correction.ensembles.measured(column).values).all():
            given = [other for other in function.registry if other in correction.ensembles.values]
            raise ValueError(f"the table has no column for {name}" + (f"; it has {', '.join(given)}" if given else ""))
        if correction.ensembles.infinite_volume and function.registry[function.entries[name]].finite_volume:
            raise ValueError(f"{name} is an effect of the box, which a table in infinite volume does not have")
    if physical is None:
        return function
    return replace(function, physical_point=_checked_point(measured, physical, correction.lecs))


def _checked_point(theory: Theory, physical: Masses, lecs: ConstantSet) -> Masses:
    """Take the user's physical point. Refuse one in MeV, and one at which the terms of the series grow."""
    point = single_point(as_masses(theory.masses, physical), lecs)[0].replace(mu=lecs.mu)
    inputs, name = inputs_of(point), theory.decay_constant
    if large := [key for key, value in inputs.items() if value > LARGEST_MASS]:
        raise ValueError(f"the physical point is in GeV, and its {large[0]} looks like MeV")
    usual = QUANTITIES.get(name)
    if usual is not None and not usual.lowest <= inputs[name] <= usual.highest:
        raise ValueError(
            f"the physical point has {name} = {inputs[name]:g} GeV, and it must be from {usual.lowest:g} to "
            f"{usual.highest:g} GeV"
        )
    cutoff = 4 * np.pi * inputs[name]
    if heavy := [meson.mass for meson in theory.mesons if inputs[meson.mass] > cutoff]:
        raise ValueError(
            f"the physical point has {heavy[0]} = {inputs[heavy[0]]:g} GeV, above 4π × {name} = {cutoff:.3g} GeV, "
            "where the chiral expansion has no meaning"
        )
    return point


def _ensemble_warnings(correction: Correction, usable: Rows) -> list[Message]:
    """Repeat the flags of the fitted ensembles, and of those that could not be corrected."""
    names, flags, corrected = correction.ensembles.names, correction["flags"], corrected_rows(correction)
    flagged = np.flatnonzero((usable | ~corrected) & (flags != ""))
    return [flag_warning(names[row], flags[row], corrected=corrected[row]) for row in flagged[:_MOST_FLAGS]]


def _function_warnings(
    function: FittedFunction, free: Sequence[str], effects: Mapping[str, BoxEffect | None]
) -> list[Message]:
    """Warn of constants that are neither known nor fitted, and of observables that are not put in their boxes."""
    registry, lecs, entries = function.registry, function.lecs, function.entries.values()
    needed = {constant for name in entries for constant in registry[name].inputs.constants} - set(free)
    families = {lecs.basis.family_of(constant) for constant in needed}
    unshifted = [
        Message("no_box_shift", f"{name} has no finite-volume correction here")
        for name, effect in effects.items()
        if effect is None
    ]
    return [*missing_constants(lecs, [f.kind for f in families if f.order <= function.order]), *unshifted]


# From the minimum to the physical point


def _solve(problem: LeastSquares, choices: Sequence[ModelChoice]) -> list[FittedModel | _Unsolved]:
    """Minimise the problem, whose fits are these models, and take each to the physical point."""
    minima = minimise(problem)
    values = problem.parameters(np.array([minimum.pulls for minimum in minima]))
    try:
        results = _at_physical_point(problem, values, np.array([minimum.covariance for minimum in minima]))
    except NoSolutionError as error:
        if len(choices) == 1:
            return [_Unsolved(minima[0], error)]
        return [_solve(problem.only([fit]), [chosen])[0] for fit, chosen in enumerate(choices)]

    models: list[FittedModel | _Unsolved] = []
    for fit, (chosen, priors, minimum) in enumerate(zip(choices, problem.priors, minima, strict=True)):
        own = [problem.names.index(name) for name in priors]
        widths = problem.widths[fit, own]
        covariance = minimum.covariance[np.ix_(own, own)] * np.outer(widths, widths)
        models.append(
            FittedModel(
                chosen, problem.in_boxes, problem.data, priors, values[fit, own], covariance, minimum, results[fit]
            )
        )
    return models


def _at_physical_point(problem: LeastSquares, values: Array, covariance: Array) -> list[CorrelatedResults]:
    """Give each fit's results and their budget, from its parameters and the covariance Σ of its pulls.

    A result with the gradient g in the pulls has the variance g Σ g. Moving one prior by its width moves the result
    by that entry of Σ g, which is the prior's share. The rest, g (Σ − Σ²) g, is the data's. So is the share
    of any shared measurement but those of the spacing.
    """
    names: list[str] = []

    def stacked(samples: Array) -> Array:
        found = problem.in_boxes.function.results(by_name(problem.names, samples))
        names[:] = found
        rows = [np.broadcast_to(value, samples.shape[1]) for value in found.values()]
        return np.reshape(rows, (len(found), samples.shape[1])).T

    results = linearised(stacked, values.T, problem.widths.T)
    shared = [measurement.source for measurement in problem.data.shared.measurements]
    in_shared = np.zeros((len(shared), *results.slopes.shape[1:]))
    gradients = np.concatenate([results.slopes, in_shared]).swapaxes(0, 1)  # (fit, pull, result)
    responses = covariance @ gradients
    sources = np.array([*map(source_of, problem.names), *shared])
    moves = {source: responses[:, sources == source] for source in FIT_SOURCES}
    variances, axes = np.linalg.eigh(covariance)
    of_points = np.sqrt(np.clip(variances - variances**2, 0, None))[..., None] * (axes.swapaxes(1, 2) @ gradients)
    moves["data"] = np.concatenate([of_points, moves["data"]], axis=1)
    covariances = {source: move.swapaxes(1, 2) @ move for source, move in moves.items()}
    return [
        CorrelatedResults(tuple(names), own, {source: matrices[fit] for source, matrices in covariances.items()})
        for fit, own in enumerate(results.values)
    ]
