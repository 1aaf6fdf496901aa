"""`fit`, which fits one model, and the `Fit` that it returns, with its report and its stored form.

`as_fit` makes a `Fit` of any model at its minimum, and so also of each model of an extrapolation.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.correction.correct import Correction
from observables.analysis.reading.ensembles import Ensembles
from observables.analysis.scans.scan import DefaultName
from observables.base import errors
from observables.base.arrays import Array, unwrap
from observables.base.display import ORDERS, superscript_power
from observables.base.messages import Message, Remedy
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.engine.derivatives import standard_deviation
from observables.formats.constants import FitOrigin
from observables.formats.json_documents import FIT_FORMAT, VERSION, VERSION_WITH_SCALE, VERSION_WITH_THEORY
from observables.formats.numbers import with_error
from observables.formats.output import json_text
from observables.formats.report import TEXT, Report, ReportTable, TextTable
from observables.model.constants import relabelled
from observables.model.fitted import with_origin
from observables.model.inputs import Masses, as_masses, inputs_of
from observables.model.lecset import ConstantSet, to_document, with_covariance

from .cautions import common_warnings, notes_on
from .derivatives import linearised
from .fitter import FittedModel, Fitter, ModelAverage
from .measurements import ASK_FOR_BETA, lacks_only_beta
from .model import (
    B0,
    DECAY_UNITS,
    F0,
    SPACING_UNITS,
    FittedFunction,
    ScaleSetting,
    by_name,
    degrees_of_freedom,
    fit_defaults_of,
    function_class,
)
from .points import plotted_points, pulls_of
from .preparation import FitRequest, prepare
from .priors import GROUPS, ModelChoice, Preset, checked_names, full_preset, plain_preset
from .results import Datum, Estimate, ModelScatter, Parameter, PlottedPoint, ReportedResult, spacings_in, with_keys
from .spacing_choice import settled
from .terms import LATTICE_POWERS, belongs_to_flow

if TYPE_CHECKING:
    import pandas as pd

SMALLEST_Q = 0.05  #: a fit with a smaller Q is bad
_PRIOR_DOMINATED = 0.9  # a parameter's error over the width of its prior
_LARGEST_PRIOR_PULL = 3

UNCORRELATED = "The table has no samples and no correlations, so its columns are taken as uncorrelated."
_NO_SPACING = Message("no_spacing", "not every ensemble has a spacing, so the fit has no term in a²")
_NO_BETA = Message(
    "no_spacing",
    f"the table does not show which ensembles share a spacing, so the fit has no term in a²: {ASK_FOR_BETA}",
)
_USUAL_OBSERVABLE = DefaultName(fit_defaults_of(theories.default).observable)


def fit(
    data: Ensembles | Correction,
    observable: str | Iterable[str] = _USUAL_OBSERVABLE,
    lecs: ConstantSet | str | None = None,
    *,
    order: int | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    lattice_terms: Iterable[str] | None = None,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    covariance: tuple[Sequence[str], ArrayLike] | None = None,
    theory: Theory | str | None = None,
    units: str = SPACING_UNITS,
    terms: Iterable[str] | None = None,
    physical: Masses | Mapping[str, Any] | None = None,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    finite_time: bool | None = None,
    warn: bool = True,
    spacings_as_given: bool = False,
) -> Fit:
    """Fit constants to the measured values of one or more observables, in their boxes.

    It minimises χ² = (y − f(p))ᵀ C⁻¹ (y − f(p)) + Σ (p − prior)²/width². C holds the noise of the data y and of each
    ensemble's inputs, and the lattice scale and each measurement that ensembles share is one more parameter. The error
    is that of this one model: `extrapolate` averages over many.

    Parameters
    ----------
    data
        The table. Its masses and F_π are first corrected with `lecs` and then stay fixed. Given the result of
        `correct`, the fit takes its set and order, and computes no new integral.
    observable
        Registered names that the table has columns for. "fpi", "fk" and "feta" are fitted as F₀ (1 + total).
    lecs, order
        The starting set and the order: by default the theory's, such as BE14, and 6. The set is run to
        μ = 0.77 GeV, where the priors and the fitted constants then are.
    free
        The constants to fit, with priors of 1e-3 (L_i) and 1e-5 (C_i) around the starting set.
        With two flavours F_π frees l4 and rF, and here and in `priors` l4 may be given as "lbar4".
    priors
        Other means and widths by name, also for "F0" (in GeV) and lattice terms such as "a2:fk_over_fpi".
    lattice_terms
        Any of "a2" and "a4". By default "a2", if the table has spacings.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    covariance
        Labels and a matrix, in place of the errors of the fitted columns. A label is "ensemble" or
        "ensemble:observable". The noise of the inputs is added to it.
    theory
        "su3" or "su2", by default as in `correct`. "su2_quark" fits m_π² and F_π together to a column of
        renormalised quark masses.
    units
        "spacing" takes the masses in GeV as the table has them. "fpi" scales each ensemble to the physical F_π,
        which serves decay constants and ratios. A ratio from a table without a spacing is in those units either way.
    terms
        In place of `lattice_terms`, any of "a2", "a4", "a2m2", "a2log", "chiral" and "strange". This is one model of
        `extrapolate`, with its free constants and its priors, and no scatter. A fitted F_π then solves F_π = f(F_π).
    physical
        The physical point, in GeV. By default `PhysMass()`, or with two flavours `theories["su2"].masses()`.
        It may also be a mapping of the inputs that differ, as for `set_scale`.
    scale_error
        The relative error of the lattice scale, such as 0.007, in place of the table's.
    independent_spacings
        Take the table's errors of the spacing as one error for each spacing, and not as one for all.
    finite_time
        If true, the shifts hold the table's time extent, at order p⁴. By default as in a given result of `correct`,
        and else false.
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.
    spacings_as_given
        If true, no spacing is fitted. Otherwise they are if they come from each ensemble's own flow scale, or if the
        table has no scale and an observable needs one, which the experimental F_π then sets.

    Returns
    -------
    Fit
        The parameters with their covariance, the fitted set, the pulls, and the values at the physical point.

    Examples
    --------
    >>> from observables import analysis
    >>> result = analysis.fit(analysis.example_ensembles(), "fk_over_fpi", max_mpi=0.33)
    >>> list(result.parameters)
    ['L5', 'C14', 'C15', 'C17', 'a2:fk_over_fpi']
    >>> print(f"{result.physical.value:.3f} ± {result.physical.error:.3f}")
    1.193 ± 0.004
    """
    if terms is not None and lattice_terms is not None:
        raise ValueError("give the plain fit's lattice terms, or the terms of a model of the average, not both")
    request = FitRequest(
        data=data,
        observable=None if observable is _USUAL_OBSERVABLE else observable,
        lecs=lecs,
        order=order,
        theory=theory,
        free=free,
        priors=priors,
        covariance=covariance,
        physical=physical,
        scale_error=scale_error,
        independent_spacings=independent_spacings,
        spacings_as_given=spacings_as_given,
        finite_time=finite_time,
        max_mpi=max_mpi,
        exclude=exclude,
    )
    prepared = prepare(request)
    fitter, warnings = prepared.fitter, []
    groups = None if terms is None else checked_names("group of terms", terms, GROUPS)
    if terms is None and lattice_terms is None:
        lattice_terms = ["a2"] if fitter.has_spacings(fitter.usable) else []
        if not lattice_terms:
            warnings.append(_NO_BETA if lacks_only_beta(fitter.table) else _NO_SPACING)
    forms = checked_names("lattice term", () if lattice_terms is None else lattice_terms, tuple(LATTICE_POWERS))
    if units == SPACING_UNITS and fitter.table.origin.in_fpi_units:
        units = DECAY_UNITS

    def average_of(fitter: Fitter) -> ModelAverage:
        function, table = fitter.function, fitter.table
        preset = plain_preset(function, forms, table) if groups is None else full_preset(function, table)
        return fitter.average(preset, [ModelChoice(units, groups)], fitter.usable)

    fitter, average = settled(fitter, average_of)
    prepared = replace(prepared, fitter=fitter)
    warnings += common_warnings(prepared, average.preset)
    runaways = [Message("runaway", f"this fit {model.reason}. Do not quote it") for model in average.dropped]
    result = as_fit(average, average.best, notes_on(prepared), [*runaways, *warnings])
    if warn:
        errors.warn(result.warnings)
    return result


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ReportedResult):
    """What `fit` returns. Its errors come from the data, the inputs, the lattice scale and this one model's priors.

    Attributes
    ----------
    observables, order
        What was fitted, and to which chiral order.
    parameters, covariance
        All that was fitted, each with `value`, `error`, `prior` and `prior_width`, and their covariance in that order.
    lecs
        The fitted set, with the covariance of its fitted constants.
    pulls
        The data points. The `error` of each includes the noise of its ensemble's inputs. Measurements that ensembles
        share, such as the scale, are no part of it: `fitted` is taken where the fit has moved them.
    chi2, Q
        χ² with the priors included, and the probability of a larger one.
    physical_point
        The inputs at which `physical` is taken.
    warnings
        Reasons for caution, as that the fit is bad or that only its prior fixes a constant. Each has a `code`, such
        as "bad_fit". A file keeps only their texts, so in a loaded fit the code is "stored".
    log_gbf
        The logarithm of the Bayes factor, as lsqfit's `logGBF`. It compares fits to the same data.
    theory, units, terms
        The model, as `fit` takes them. `terms` is None for the plain one.
    correlated
        True if the table gave correlations between its columns. This and `log_gbf` are None in an older file.
    points
        The measurements for figures, also those left out. Each has `ensemble`, `observable`, `used`, `mpi`, `a_fm`,
        its value in `infinite` volume, its `residual` and the `error` of that.
    results, budget
        `predictions` and what follows from the fit, such as F and l̄₄ with two flavours, and the error of the first
        by source, as in `Extrapolation`. These and `points` are empty in an older file.
    notes
        Sentences on how the table was taken, as that it has its own volume factors or that a value is no datum.
    lattice_scale
        None, unless the `spacings` were fitted. Then it has the `flow` scale that defines them, or "" for F_π, and the
        `value` and `error` of the input that it was `using`: "fpi" or "fpik" in GeV, or "" for a flow scale in fm.
    reference_fpi
        The F_π in GeV to which "fpi" units scale each ensemble, if it is not that of `physical_point`. Otherwise None.
    shares_terms
        True if F_K and F_η have the terms of F_π, and their own only for the difference, as in an average.
    """

    observables: tuple[str, ...]
    order: int
    parameters: Mapping[str, Parameter]
    covariance: Array
    lecs: ConstantSet
    pulls: tuple[Datum, ...]
    chi2: float
    Q: float
    physical_point: Masses
    warnings: tuple[Message, ...]
    log_gbf: float | None = None
    theory: str = theories.default.name
    units: str = SPACING_UNITS
    terms: tuple[str, ...] | None = None
    correlated: bool | None = None
    points: tuple[PlottedPoint, ...] = ()
    results: Mapping[str, Estimate] = field(default_factory=dict)
    budget: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    lattice_scale: ScaleSetting | None = None
    reference_fpi: float | None = None
    shares_terms: bool = False
    _theory: Theory | None = field(default=None, kw_only=True)  # the theory itself, which may not be on offer
    _scatter: ModelScatter | None = field(default=None, kw_only=True)  # if it predicts as a model of an average

    @property
    def dof(self) -> int:
        """The degrees of freedom: the number of points, less any fitted spacings and a flow scale that is found."""
        return degrees_of_freedom(len(self.pulls), len(self.spacings), self.lattice_scale)

    @property
    def spacings(self) -> dict[str, Estimate]:
        """The fitted spacing of each β in fm, by its label and from the coarsest down. Empty if they were given."""
        return spacings_in(self.results)

    def predict(self, name: str, mass: Masses) -> Estimate:
        """An infinite-volume observable in the continuum, as the table would measure it.

        Parameters
        ----------
        name
            A registered observable, which need not be a fitted one, or a flow scale that was fitted.
        mass
            The inputs, in GeV: numbers or arrays.

        Returns
        -------
        value, error
            Both have the shape of `mass`. A decay constant is F₀ (1 + total), in GeV, and a flow scale is in fm.
            Anything else is its total.
        """
        function = function_of(self)
        mass = as_masses(function.theory.measured.masses, mass)
        inputs = {key: np.broadcast_to(value, mass.shape).ravel() for key, value in inputs_of(mass).items()}
        found = with_error_of_fit(self, *with_gradient(self, function, name, mass.replace(**inputs)))
        return Estimate(*(unwrap(numbers.reshape(mass.shape).copy()) for numbers in found))

    @cached_property
    def predictions(self) -> dict[str, Estimate]:
        """Each fitted infinite-volume observable at the physical point."""
        return {name: self.predict(name, self.physical_point) for name in function_of(self).predicted}

    @property
    def physical(self) -> Estimate | None:
        """The first of `predictions`, or None if there is none."""
        return next(iter(self.predictions.values()), None)

    def to_frame(self) -> pd.DataFrame:
        """The data points and their pulls.

        Returns
        -------
        pandas.DataFrame
            One row for each point, in powers of GeV.
        """
        import pandas as pd

        return pd.DataFrame(self.pulls)

    def to_json(self) -> str:
        """The stored form, which `load_fit` reads back, and from which `load_lecs` takes the fitted set.

        Returns
        -------
        str
            A document of the format chiron-fit; docs/formats.md lists its keys.
        """
        return json_text(fit_document(self))

    def _report(self) -> Report:
        parameters = parameter_table(self)
        return Report(
            title=_title(self),
            headline=[*headline(self), *remarks(self)],
            warnings=self.warnings,
            tables=[ReportTable(parameters.header, [parameters.rows]), _pull_table(self)],
        )

    def __repr__(self) -> str:
        return f"<Fit: {'; '.join(headline(self))}>"


def theory_of_fit(fit: Fit) -> Theory:
    """Give the theory whose equations were fitted. A fit that names none for its constants has their usual one."""
    named = fit._theory if fit._theory and fit._theory.name == fit.theory else theories.get(fit.theory)
    return named if named and isinstance(fit.lecs, named.lecs) else theories.for_set(fit.lecs)


def function_of(fit: Fit) -> FittedFunction:
    """Rebuild the function that was fitted."""
    theory = theory_of_fit(fit)
    lecs = with_origin(fit.lecs, None)  # here the set is only a part of the function, and needs no warning about that
    self_consistent = fit.terms is not None  # as in the preset of every model but the plain one
    point = fit.physical_point
    if fit.reference_fpi is not None:
        point = point.replace(**{theory.measured.decay_constant: fit.reference_fpi})
    return function_class(theory)(
        theory,
        fit.observables,
        lecs,
        fit.order,
        point,
        fit.units,
        self_consistent,
        scale=fit.lattice_scale,
        shares_terms=fit.shares_terms,
    )


def with_gradient(fit: Fit, function: FittedFunction, name: str, mass: Masses) -> tuple[Array, Array]:
    """Give an observable at a row of points, and its derivatives (parameter, point) in the parameters of the fit."""
    names = list(fit.parameters)
    best = np.array([[parameter.value] for parameter in fit.parameters.values()])
    widths = np.array([[parameter.prior_width] for parameter in fit.parameters.values()])

    def predicted(samples: Array) -> Array:
        found = function.predict(name, by_name(names, samples[..., None]), mass)
        return np.broadcast_to(found, (samples.shape[1], *mass.shape))

    found = linearised(predicted, best, widths)
    return found.values[0], found.slopes[:, 0] / widths


def with_error_of_fit(fit: Fit, values: Array, gradient: Array) -> tuple[Array, Array]:
    """Give the values and errors that follow from `with_gradient`, with the scatter of a model in an average."""
    if fit._scatter is None:
        return values, np.asarray(standard_deviation(gradient, fit.covariance))
    return values + fit._scatter.shifts @ gradient, np.asarray(standard_deviation(gradient, fit._scatter.covariance))


def with_predictions(fit: Fit, predictions: Mapping[str, Estimate]) -> Fit:
    """Give a fit the predictions that are known already, so that it need not compute them."""
    vars(fit)["predictions"] = dict(predictions)
    return fit


# From a model at its minimum to a `Fit`


def as_fit(average: ModelAverage, model: FittedModel, notes: tuple[str, ...], warnings: Sequence[Message] = ()) -> Fit:
    """Make the `Fit` of one model of an average. The `warnings` follow the model's own."""
    function, minimum, results = model.in_boxes.function, model.minimum, model.physical.results
    fitted = zip(model.values.tolist(), np.sqrt(np.diag(model.covariance)).tolist(), strict=True)
    parameters = {
        name: Parameter(value, error, prior.mean, prior.width)
        for (name, prior), (value, error) in zip(model.priors.items(), fitted, strict=True)
    }
    result = Fit(
        observables=function.observables,
        order=function.order,
        parameters=parameters,
        covariance=model.covariance,
        lecs=_fitted_set(model, parameters, convention=average.convention),
        pulls=pulls_of(model),
        chi2=minimum.chi2,
        Q=minimum.Q,
        physical_point=model.physical_point,
        warnings=(*_minimum_warnings(model, parameters, average.preset), *warnings),
        log_gbf=minimum.log_gbf,
        theory=function.theory.name,
        units=model.choice.units,
        terms=model.choice.terms,
        correlated=average.correlated,
        points=plotted_points(model),
        results=results,
        budget=next(iter(model.physical.budgets.values()), {}),
        notes=notes,
        lattice_scale=function.scale,
        reference_fpi=_reference_fpi(function),
        shares_terms=function.shares_terms,
        _theory=function.theory,
    )
    return with_predictions(result, {name: results[name] for name in results if name in function.predicted})


def _reference_fpi(function: FittedFunction) -> float | None:
    """Give the F_π that the function is built on, if the fit solves for another one and the difference matters."""
    matters = function.units == DECAY_UNITS or function.defines_spacing(function.decay_constant)
    if not (matters and function.solves_decay_constant):
        return None
    return float(getattr(function.physical_point, function.decay_constant))


def _minimum_warnings(model: FittedModel, parameters: Mapping[str, Parameter], preset: Preset) -> list[Message]:
    """Warn if the fit is bad or strains its priors, and if priors decide where the preset wants the data to."""
    minimum, flow, warnings = model.minimum, model.in_boxes.function.flow, []
    if minimum.Q < SMALLEST_Q:
        text = (
            f"this is a bad fit: χ² = {minimum.chi2:.1f} for {model.dof} degrees of freedom, Q = {minimum.Q:.2g}. "
            "The model does not describe the data, and its errors cannot be trusted"
        )
        warnings.append(Message("bad_fit", text, Remedy("average_models")))
    own = {name: parameter for name, parameter in parameters.items() if not belongs_to_flow(name, flow)}
    idle = [name for name, p in own.items() if p.error > _PRIOR_DOMINATED * p.prior_width]
    if preset.fixed_by_data and idle:
        warnings.append(Message("prior_dominated", f"fixed only by the prior, not by the data: {', '.join(idle)}"))
    far = [name for name, p in parameters.items() if abs(p.value - p.prior) > _LARGEST_PRIOR_PULL * p.prior_width]
    shared = zip(model.data.shared.measurements, model.shared_pulls, strict=True)
    far += [measurement.name for measurement, pull in shared if abs(pull) > _LARGEST_PRIOR_PULL]
    if far:
        warnings.append(Message("far_from_prior", f"more than {_LARGEST_PRIOR_PULL}σ from the prior: {', '.join(far)}"))
    points = sum(model.data.names[observable] != flow for observable in model.data.observable.tolist())
    if preset.fixed_by_data and points <= len(own):
        text = f"{points} points for {len(own)} parameters: the result rests on the priors"
        warnings.append(Message("few_points", text))
    return warnings


def _fitted_set(model: FittedModel, parameters: Mapping[str, Parameter], *, convention: bool) -> ConstantSet:
    """Make the set with the fitted constants and their covariance, which remembers the fit that it came from."""
    function = model.in_boxes.function
    start = function.lecs
    positions = {name: i for i, name in enumerate(parameters) if name in start.basis.index}
    fitted = start.replace({name: parameters[name].value for name in positions})
    source = (
        f"{', '.join(positions) or 'no constant'} fitted to {' and '.join(function.observables)}; "
        f"the rest from {start.name or 'the starting set'}"
    )
    origin = FitOrigin(
        function.observables,
        function.order,
        model.minimum.Q,
        units=model.choice.units,
        convention=convention,
        further_terms="chiral" in (model.choice.terms or ()),
        theory=function.theory.name,
        f0=parameters[F0].value if F0 in parameters else None,
        point={name: float(value) for name, value in sorted(inputs_of(model.physical_point).items())},
    )
    rows = list(positions.values())
    labelled = relabelled(fitted, name="fit", source=source)
    return with_origin(with_covariance(labelled, (list(positions), model.covariance[np.ix_(rows, rows)])), origin)


# The report


def _title(fit: Fit) -> str:
    title = f"Fit of {' and '.join(fit.observables)} at order {ORDERS[fit.order]}"
    if fit.theory in theories and (theory := theories[fit.theory]) is not theories.default:
        title += f" in the theory {theory.name} ({theory.title})"
    if fit.units != SPACING_UNITS:
        title += f", in {fit.units} units"
    if fit.terms is not None:
        title += f", with the terms {', '.join(fit.terms)}" if fit.terms else ", without further terms"
    return title


def _equation(fit: Fit, name: str, estimate: Estimate) -> str:
    registry = theory_of_fit(fit).measured.registry
    value, error = float(estimate.value), float(estimate.error)
    if fit.lattice_scale and name == fit.lattice_scale.flow:
        return f"{name} = {with_error(value, error)} fm"
    if name in registry and registry[name].is_decay_constant:
        return f"{name} = {with_error(1e3 * value, 1e3 * error)} MeV"
    return f"{name} = {with_error(value, error)}"


def headline(fit: Fit) -> list[str]:
    """Write a line for each prediction at the physical point, and one for the quality of the fit."""
    given = fit.lattice_scale.using if fit.lattice_scale else ""
    predictions = {name: estimate for name, estimate in fit.predictions.items() if name != given}
    lines = [f"{_equation(fit, name, estimate)} at the physical point" for name, estimate in predictions.items()]
    lines += [f"a = {with_error(*map(float, spacing))} fm at {label}" for label, spacing in fit.spacings.items()]
    quality = f"χ² = {fit.chi2:.1f} for {fit.dof} degrees of freedom, Q = {fit.Q:.2g}"
    return [*lines, quality if fit.log_gbf is None else f"{quality}, log Bayes factor {fit.log_gbf:.2f}"]


def remarks(fit: Fit) -> list[str]:
    """Say what the reader should know of the inputs and the errors of a fit."""
    return [*fit.notes, *_convention_remarks(fit), *([UNCORRELATED] if fit.correlated is False else [])]


def _convention_remarks(fit: Fit) -> list[str]:
    """Say why the fitted set gives another number at the default masses, if it does."""
    theory = theory_of_fit(fit).measured
    convention = function_of(fit).defaults.convention
    if convention is None or not fit.predictions:
        return []
    own, default = inputs_of(fit.physical_point), inputs_of(theory.masses())
    taken = {name: own[name] for name in convention.input_names}
    usual = {name: default[name] for name in taken}
    if taken == usual:
        return []
    mass = fit.physical_point.replace(**usual)
    results = [_equation(fit, name, fit.predict(name, mass)) for name in fit.predictions if name in theory.registry]
    return [convention.remark(taken, usual, " and ".join(results))]


def parameter_table(fit: Fit) -> TextTable:
    """List each parameter and its prior: constants in the unit of their family and as quoted, and F₀ and B in MeV."""
    basis, forms = fit.lecs.basis, function_of(fit).quoted_forms
    rows = []
    for name, p in fit.parameters.items():
        if name in basis.index:
            size = basis.family_of(name).unit
            factor, unit = 1 / size, superscript_power(size)
        elif name in (F0, B0):
            factor, unit = 1e3, "MeV"
        else:
            factor, unit = 1.0, "fm" if fit.lattice_scale and name == fit.lattice_scale.flow else ""
        fitted = with_error(factor * p.value, factor * p.error)
        prior = with_error(factor * p.prior, factor * p.prior_width)
        rows.append([name, fitted, prior, unit])
        if form := forms.get(name):
            fitted = with_error((p.value - form.offset) / form.slope, p.error / abs(form.slope))
            prior = with_error((p.prior - form.offset) / form.slope, p.prior_width / abs(form.slope))
            rows.append([form.name, fitted, prior, ""])
    return TextTable(["parameter", "fitted", "prior", "unit"], rows)


def _pull_table(fit: Fit) -> ReportTable:
    rows = [
        [d.ensemble, d.observable, with_error(d.value, d.error), f"{d.fitted:.6g}", f"{d.pull:+.2f}"] for d in fit.pulls
    ]
    return ReportTable(["ensemble", "observable", "measured", "fitted", "pull"], [rows], shown_in=[TEXT])


# The stored form


def _is_beyond_version_2(fit: Fit) -> bool:
    """True if a reader of version 2 could not rebuild the function: its spacings, its terms, or its F_π units."""
    has_decay_units = fit.units == DECAY_UNITS and F0 in fit.parameters
    has_new_terms = fit.shares_terms or not {"a2log", "strange"}.isdisjoint(fit.terms or ())
    return fit.lattice_scale is not None or has_decay_units or has_new_terms


def fit_document(fit: Fit) -> dict[str, Any]:
    """Turn a fit into the plain data of the format chiron-fit."""
    estimates = {name: {"observable": name, **estimate._asdict()} for name, estimate in fit.predictions.items()}
    document: dict[str, Any] = {"format": FIT_FORMAT, "version": VERSION}
    if fit.theory != theories.default.name or fit.units != SPACING_UNITS or fit.terms is not None:
        # A reader of version 1 would take it for the plain three-flavour model.
        document |= {"version": VERSION_WITH_THEORY, "theory": fit.theory, "units": fit.units, "terms": fit.terms}
    if _is_beyond_version_2(fit):
        model = {"theory": fit.theory, "units": fit.units, "terms": fit.terms}
        scale = {"lattice_scale": with_keys(fit.lattice_scale), "reference_fpi": fit.reference_fpi}
        document |= {"version": VERSION_WITH_SCALE, **model, **scale, "shares_terms": fit.shares_terms}
    document |= {
        "observables": fit.observables,
        "order": fit.order,
        "physical": next(iter(estimates.values()), None),
        "predictions": estimates,
        "physical_point": inputs_of(fit.physical_point),
        "chi2": fit.chi2,
        "dof": fit.dof,
        "Q": fit.Q,
        "warnings": fit.warnings,
        "parameters": with_keys(fit.parameters),
        "covariance": {"names": list(fit.parameters), "matrix": fit.covariance},
        "pulls": with_keys(fit.pulls),
        "lecs": to_document(fit.lecs if fit.log_gbf is not None else with_origin(fit.lecs, None)),
    }
    if fit.log_gbf is not None:
        document |= {"log_gbf": fit.log_gbf, "correlated": fit.correlated}
    if fit.points:
        document |= {
            "results": [{"name": name, **estimate._asdict()} for name, estimate in fit.results.items()],
            "budget": fit.budget,
            "points": with_keys(fit.points),
        }
    if fit.notes:
        document["notes"] = fit.notes
    return document
