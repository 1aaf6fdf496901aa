"""The one road from a prepared table to an average over models, which `fit`, `extrapolate` and `set_scale` all take.

1. `Fitter.average` sets up the least-squares problem of the chosen models on the chosen ensembles. All models share
   the corrections and the integrals, also when the average is repeated with other ensembles.
2. Each model's minimum gives its results at the physical point, with their error budget: a `FittedModel`.
3. A model that did not converge, or that ran away to an impossible F₀ or spacing, is dropped.
4. A `ModelAverage` weights the others by their Bayes factors. A single fit is an average of one model.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from observables.analysis.correction.columns import corrected_rows
from observables.analysis.correction.correct import Correction
from observables.analysis.reading.noise import Noise
from observables.base.arrays import Array, choice, slices
from observables.base.errors import NoSolutionError
from observables.base.units import HBARC
from observables.model.inputs import Masses, inputs_of
from observables.model.lattice import Prior

from .boxes import BoxEffect, FunctionInBoxes, box_effects
from .data import EnsembleVariants, Filling, FitData, GivenCovariance, choose_filling
from .descent import EXACT, FINE, QUICK
from .least_squares import LeastSquares, Minimum, minimise
from .measurements import ASK_FOR_BETA, Rows, lacks_only_beta, no_datum, spacings_of
from .model import CHIRAL_FORM, DECAY_UNITS, F0, WIDE_PRIOR, FittedFunction
from .physical import FunctionAtPhysicalPoint
from .priors import UNITS, ModelChoice, Preset, UserPriors
from .rescaling import LatticeUnits
from .results import CorrelatedResults, Estimate, ModelScatter, combine, spacing_name, spacings_in, weights_of
from .scatter import Posteriors, posteriors
from .shared import FittedSpacing
from .terms import needs_spacings, source_of

_ENSEMBLES_AT_ONCE = 1024  # over all models that are fitted together, which bounds the memory
_PLAUSIBLE_F0 = (40 / 92.2, 130 / 92.2)  # relative to the physical F_π
_LARGEST_FACTOR = 1.5  # between a spacing and its rough value; two schemes can differ by 1.3 on a coarse lattice
_FROM_POLYNOMIAL, _IN_THEIR_ERRORS = 0.1, 4  # a spacing may be either of these from the polynomial's


class ExpectedSpacing(NamedTuple):
    """What is known of a spacing before the fit, in fm."""

    rough: float  #: from aF_π, or from the table's own scale
    of_polynomial: Estimate | None = None

    def allows(self, found: Estimate) -> bool:
        """False for a spacing that makes F_π implausible, or that is far from the polynomial's."""
        if not 1 / _LARGEST_FACTOR < found.value / self.rough < _LARGEST_FACTOR:
            return False
        if (other := self.of_polynomial) is None:
            return True
        limit = max(_FROM_POLYNOMIAL * float(other.value), _IN_THEIR_ERRORS * math.hypot(found.error, other.error))
        return abs(float(found.value - other.value)) < limit


class FreeSpacings(NamedTuple):
    """The spacings of a fit that finds them."""

    lattice_units: LatticeUnits
    spacings: Sequence[FittedSpacing]
    expected: Mapping[str, ExpectedSpacing]  #: by label
    restarted: Callable[[Mapping[str, float]], Fitter]  #: makes the same fitter with other starting spacings


class WithScatter(NamedTuple):
    """One model after the average over an unknown scatter of the data."""

    physical: CorrelatedResults
    log_gbf: float
    scatter: ModelScatter


class FittedModel(NamedTuple):
    """One model at its minimum."""

    choice: ModelChoice
    in_boxes: FunctionInBoxes
    data: FitData
    priors: Mapping[str, Prior]  #: by parameter
    values: Array  #: the values of the parameters, in the order of `priors`
    covariance: Array  #: the covariance of the parameters
    minimum: Minimum
    dof: int
    physical: CorrelatedResults  #: the observables at the physical point, and then what follows from the fit
    with_scatter: WithScatter | None

    @property
    def averaged(self) -> CorrelatedResults:
        """The results as they enter an average."""
        return (self.with_scatter or self).physical

    @property
    def log_gbf(self) -> float:
        """The logarithm of the Bayes factor with which they do so."""
        return (self.with_scatter or self.minimum).log_gbf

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


class DroppedModel(NamedTuple):
    """A model that is no part of an average."""

    choice: ModelChoice
    reason: str  #: completes "it …"
    error: ValueError | None = None  #: why it has no result at all
    model: FittedModel | None = None  #: the fit, if it has only run away


@dataclass(frozen=True, eq=False)
class ModelAverage:
    """Models that were fitted to the same ensembles, and their average. `Fit` and `Extrapolation` are made from it."""

    models: Sequence[FittedModel]
    preset: Preset
    convention: bool  #: true if the theory's convention set inputs of the ensembles and of the physical point
    correlated: bool  #: true if the table gave correlations between its columns
    dropped: Sequence[DroppedModel] = ()

    @property
    def best(self) -> FittedModel:
        """The model with the largest Bayes factor for the stated errors."""
        return max(self.models, key=lambda model: model.minimum.log_gbf)

    @property
    def choices(self) -> list[ModelChoice]:
        """The models that were not dropped."""
        return [model.choice for model in self.models]

    @property
    def has_run_away(self) -> bool:
        """True if the models are kept only because all of them have run away."""
        return any(model.choice in self.choices for model in self.dropped)

    @property
    def has_scatter(self) -> bool:
        return self.best.with_scatter is not None

    @cached_property
    def weights(self) -> Array:
        return weights_of([model.log_gbf for model in self.models])

    @cached_property
    def physical(self) -> CorrelatedResults:
        """The average of the models' results."""
        return combine([model.averaged for model in self.models], self.weights)


class Fitter:
    """One table, ready to be fitted with any of its models. `prepare` makes one from a user's arguments.

    Attributes
    ----------
    function
        The fitted function, before a model chooses its units, and before a convention moves its physical point.
    correction, table, noise
        The table in infinite volume, from the starting set; the table in its boxes; and its errors and correlations.
    priors, covariance
        What the user said of the parameters, and any covariance in place of the errors of the data.
    free_spacings
        The spacings that are fitted, if any are. The table is then at their starting values.
    spacings
        The spacing of each ensemble in the terms, in 1/GeV, with NaN where it is unknown.
    effects, lacks_factor
        By observable, the effect of the box, and the ensembles that lack an author's factor for it.
    usable
        The ensembles that are `within_cuts`, could be corrected, and have a value to fit.
    """

    def __init__(
        self,
        function: FittedFunction,
        correction: Correction,
        noise: Noise,
        priors: UserPriors,
        within_cuts: Rows,
        covariance: GivenCovariance | None = None,
        free_spacings: FreeSpacings | None = None,
    ) -> None:
        self.function, self.correction, self.table, self.noise = function, correction, correction.ensembles, noise
        self.priors, self.covariance, self.free_spacings = priors, covariance, free_spacings
        self.spacings, self.effects = spacings_of(correction), box_effects(function, self.table)
        self.lacks_factor = np.zeros(len(self.table), dtype=bool)
        for name, effect in self.effects.items():
            for column in (column for part in (effect or BoxEffect()).parts for column in part.factors):
                self.lacks_factor |= self.has_value(name) & np.isnan(self.table.values[column])
        self.usable: Rows = within_cuts & corrected_rows(correction) & ~self.lacks_factor
        self.usable &= np.any([self.has_value(name) for name in function.observables], axis=0)
        for column in function.needed_columns:
            self.usable &= ~np.isnan(self.table.values[column])
        self._fillings: dict[bytes, Filling] = {}  # by the rows of a fit
        self._variants: dict[Filling, EnsembleVariants] = {}
        self._functions: dict[tuple[object, ...], tuple[FunctionInBoxes, FunctionAtPhysicalPoint]] = {}

    def in_form(self, form: str) -> Fitter:
        """Fit the same data with another form of the total."""
        other = copy(self)
        other.function = replace(self.function, form=form)
        return other

    @property
    def units(self) -> tuple[str, ...]:
        """The units that suit the observables and the table."""
        if self.table.origin.in_fpi_units:
            return (DECAY_UNITS,)
        return UNITS if all(map(self.function.serves_decay_units, self.function.observables)) else UNITS[:1]

    def has_value(self, name: str) -> Rows:
        """Mark the ensembles that measure this observable."""
        given = ~np.isnan(self.table.measured(self.function.columns[name]).values)
        return given & ~no_datum(self.table, name, self.function.observables)

    def has_spacings(self, usable: Rows) -> bool:
        """True if all these ensembles have a spacing."""
        return not np.isnan(self.spacings[usable]).any()

    def is_mistuned(self, preset: Preset, usable: Rows) -> bool:
        """True if these ensembles show how far a quark mass is off that the theory takes as fixed."""
        mistuning = self.table.values.get(preset.mistuned_by)
        return mistuning is not None and not np.isnan(mistuning[usable]).all()

    def groups_of(self, preset: Preset) -> set[str]:
        """Name the groups of a preset that have any term for this table."""
        terms = preset.terms_for(mistuned=self.is_mistuned(preset, self.usable))
        return {group for term in terms for group in term.groups}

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

    def average(
        self,
        preset: Preset,
        choices: Sequence[ModelChoice],
        usable: Rows,
        *,
        scatter: bool = False,
        near: ModelAverage | None = None,
        quick: bool = False,
    ) -> ModelAverage:
        """Fit these models to these ensembles, each from its minimum in an average that is `near`, if one is given.

        `quick` is for results that are only compared, which must not run away. Otherwise, if all models do, they are
        kept. It is an error if no model is left.
        """
        # With fitted spacings, their linear form is no finer than that.
        effort = QUICK if quick else FINE if self.free_spacings else EXACT
        at_once = max(1, _ENSEMBLES_AT_ONCE // int(corrected_rows(self.correction).sum()))
        found: list[FittedModel | DroppedModel] = []
        for _, group in groupby(choices, lambda chosen: chosen.units):
            alike = list(group)
            for part in slices(len(alike), at_once):
                problem = self.problem(preset, alike[part], usable, scatter=scatter)
                start = None if near is None else _pulls_near(near, problem, alike[part])
                found += map(self._unless_run_away, _solved(problem, alike[part], minimise(problem, start, effort)))
        models = [model for model in found if isinstance(model, FittedModel)]
        dropped = [model for model in found if isinstance(model, DroppedModel)]
        if not models and not quick:
            models = [each.model for each in dropped if each.model is not None]
        if not models:
            raise dropped[0].error or ValueError(f"no model gives a result: the first {dropped[0].reason}")
        convention, correlated = self.filling(usable).convention, self.noise.has_correlations
        return ModelAverage(models, preset, convention, correlated, dropped)

    def problem(
        self, preset: Preset, choices: Sequence[ModelChoice], usable: Rows, *, scatter: bool = False
    ) -> LeastSquares:
        """Set up the least-squares problem of models that differ only in their terms."""
        units, function, free = choices[0].units, self.function, self.free_spacings
        if units not in self.units:
            choice("units", units, UNITS)
            raise ValueError(
                f"{units} units serve decay constants and ratios, not {' and '.join(function.observables)}"
            )
        filling = self.filling(usable)
        if filling not in self._variants:
            spacings = free.spacings if free else ()
            self._variants[filling] = EnsembleVariants(
                self.correction, self.noise, function.observables, filling, spacings
            )
        repeats = free.lattice_units.repeats(usable) if free else False
        data = FitData(self._variants[filling], function.columns, usable, self.covariance, function.flow, repeats)

        user_priors = self.priors.for_form(function, preset)
        priors = user_priors.of_models(preset, choices, mistuned=self.is_mistuned(preset, usable))
        if any(map(needs_spacings, priors)) and not self.has_spacings(usable):
            remedy = f": {ASK_FOR_BETA}" if lacks_only_beta(self.table) else ""
            raise ValueError(f"lattice terms need the spacing of every ensemble in the fit{remedy}")

        constants = list(user_priors.constants(preset))
        key = (function.form, units, filling, preset.self_consistent, *constants)
        if key not in self._functions:
            point = self.physical_point(usable)
            function = replace(function, physical_point=point, units=units, self_consistent=preset.self_consistent)
            at_point = FunctionAtPhysicalPoint(function, constants, self.table.values)
            self._functions[key] = FunctionInBoxes(function, data.variants, constants), at_point
        problem = LeastSquares(*self._functions[key], data, priors, with_scatter=scatter)
        if problem.dof < 1 and function.form == CHIRAL_FORM:
            raise ValueError("too few data: they are all used up by the spacings. Add ensembles that share a β")
        return problem

    def _unless_run_away(self, model: FittedModel | DroppedModel) -> FittedModel | DroppedModel:
        """Drop a model with an impossible F₀ or spacing. Its Q can be good, since steep terms inflate the errors."""
        if isinstance(model, DroppedModel):
            return model
        function = self.function
        if function.decay_constant in function.observables and F0 in model.priors:
            f0 = model.values[list(model.priors).index(F0)]
            relative = f0 / getattr(function.physical_point, function.decay_constant)
            if not _PLAUSIBLE_F0[0] < relative < _PLAUSIBLE_F0[1]:
                return DroppedModel(model.choice, f"ran away to F₀ = {1e3 * f0:.0f} MeV", model=model)
        for label, spacing in spacings_in(model.physical.results).items():
            if self.free_spacings and not self.free_spacings.expected[label].allows(spacing):
                return DroppedModel(model.choice, f"ran away to a = {spacing.value:.3f} fm at {label}", model=model)
        return model


def _pulls_near(near: ModelAverage, problem: LeastSquares, choices: Sequence[ModelChoice]) -> Array:
    """Give the pulls (fit, pull) that put each model where it was in another average. What that lacks starts at 0."""
    start, models = np.zeros((len(choices), problem.size)), {model.choice: model for model in near.models}
    names = [*problem.names, *(measurement.name for measurement in problem.data.shared.measurements)]
    for fit, chosen in enumerate(choices):
        if (model := models.get(chosen)) is not None:
            values = dict(zip(model.priors, model.values.tolist(), strict=True))
            priors = problem.priors[fit].items()
            pulls = {name: (values[name] - prior.mean) / prior.width for name, prior in priors if name in values}
            shared = zip(model.data.shared.measurements, model.shared_pulls.tolist(), strict=True)
            pulls |= {measurement.name: pull for measurement, pull in shared}
            start[fit] = [pulls.get(name, 0.0) for name in names]
    return start


# From the minimum to the physical point


def _solved(
    problem: LeastSquares, choices: Sequence[ModelChoice], minima: Sequence[Minimum]
) -> list[FittedModel | DroppedModel]:
    """Take each fit that has converged to the physical point. If they cannot all go together, take one at a time."""

    def together(fits: list[int]) -> dict[int, FittedModel | DroppedModel]:
        try:
            models = _fitted_models(problem.only(fits), [choices[fit] for fit in fits], [minima[fit] for fit in fits])
        except NoSolutionError as error:
            if len(fits) == 1:
                return {fits[0]: DroppedModel(choices[fits[0]], "has no value at the physical point", error)}
            return {fit: together([fit])[fit] for fit in fits}
        return dict(zip(fits, models, strict=True))

    converged = [fit for fit, minimum in enumerate(minima) if minimum.converged]
    found = together(converged) if converged else {}
    lost = ValueError("the fit did not converge: narrower priors or fewer parameters may help")
    return [found.get(fit, DroppedModel(chosen, "did not converge", lost)) for fit, chosen in enumerate(choices)]


def _with_gradients(problem: LeastSquares, pulls: Array) -> tuple[tuple[str, ...], Array, Array]:
    """Give the names of the results, their values (fit, result), and their gradients (fit, pull, result)."""
    names, (values, slopes) = problem.at_point.results(problem.names, problem.parameters(pulls).T, problem.widths.T)
    shared = enumerate(problem.data.shared.measurements, len(problem.names))
    spacings = {pull: measurement.spacing for pull, measurement in shared if measurement.spacing}
    gradients = np.zeros((len(pulls), problem.size, len(names) + len(spacings)))
    gradients[:, : len(problem.names), : len(names)] = slopes.swapaxes(0, 1)
    for pull, spacing in spacings.items():
        a = spacing.at(pulls[:, pull])
        gradients[:, pull, len(names)] = -HBARC * WIDE_PRIOR * a**2 / spacing.start
        values = np.column_stack([values, HBARC * a])
        names.append(spacing_name(spacing.label))
    return tuple(names), values, gradients


def _fitted_models(
    problem: LeastSquares, choices: Sequence[ModelChoice], minima: Sequence[Minimum]
) -> list[FittedModel]:
    pulls, curvatures = np.array([minimum.pulls for minimum in minima]), [minimum.curvature for minimum in minima]
    names, values, gradients = _with_gradients(problem, pulls)
    sources = [source_of(name, problem.in_boxes.function.flow) for name in problem.names]
    sources += [measurement.source for measurement in problem.data.shared.measurements]
    has_experiment = problem.in_boxes.function.sets_scale
    plain = posteriors(curvatures, gradients, sources, scatter=False, experiment=has_experiment)
    scattered = None
    if problem.with_scatter:
        scattered = posteriors(curvatures, gradients, sources, scatter=True, experiment=has_experiment)

    def results(found: Posteriors, fit: int) -> CorrelatedResults:
        covariances = {source: matrices[fit] for source, matrices in found.covariances.items()}
        return CorrelatedResults(names, values[fit] + found.shifts[fit], covariances)

    models, parameters, places = [], problem.parameters(pulls), {name: i for i, name in enumerate(problem.names)}
    for fit, (chosen, priors, minimum) in enumerate(zip(choices, problem.priors, minima, strict=True)):
        own = [places[name] for name in priors]
        widths, block = problem.widths[fit, own], np.ix_(own, own)
        with_scatter = None
        if scattered is not None:
            covariance = scattered.pull_covariances[fit][block] * np.outer(widths, widths)
            scatter = ModelScatter(scattered.weights[fit], scattered.pull_shifts[fit, own] * widths, covariance)
            with_scatter = WithScatter(
                results(scattered, fit), minimum.log_gbf + float(scattered.log_gain[fit]), scatter
            )
        covariance = plain.pull_covariances[fit][block] * np.outer(widths, widths)
        fitted = (priors, parameters[fit, own], covariance, minimum, problem.dof)
        models.append(FittedModel(chosen, problem.in_boxes, problem.data, *fitted, results(plain, fit), with_scatter))
    return models
