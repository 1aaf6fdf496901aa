"""`extrapolate`, which averages over models, and the `Extrapolation` that it returns, with its report and stored form.

`extrapolate` checks that the data suffice, fits all models, repeats that with cuts, and collects the warnings.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.correction.correct import Correction
from observables.analysis.reading.ensembles import Ensembles
from observables.base import errors
from observables.base.arrays import Array, as_list, choice
from observables.base.display import ORDERS
from observables.base.errors import UnknownNameError
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.formats.json_documents import EXTRAPOLATION_FORMAT, VERSION
from observables.formats.output import json_text, latex_text
from observables.formats.report import HTML, TEXT, Phrase, Report, ReportRow, ReportTable, as_latex, figure, in_math
from observables.model.inputs import Masses, inputs_of
from observables.model.lecset import ConstantSet

from . import checks
from .ckm import DESCRIPTIONS, RATIO, Isospin, choose_inputs, isospin_remark, unphysical_point_warnings, with_ckm
from .fit import UNCORRELATED, Fit, as_fit, fit_document, theory_of_fit
from .fitter import Fitter, ModelAverage, needs_scale
from .model import SPACING_UNITS
from .priors import LEADING, all_models, choose_groups, choose_units, full_preset
from .results import (
    SOURCES,
    CorrelatedResults,
    Cut,
    Description,
    EnsembleName,
    Estimate,
    GvarVariables,
    ReportedResult,
    _WithResults,
    combine_estimates,
    describe,
    new_variables,
    with_keys,
)

if TYPE_CHECKING:
    import pandas as pd

_VARIABLES = "_gvar_variables"  # the attribute in which a result keeps its gvar variables
# A frame and a file have these attributes of each model and of each cut.
_MODEL_COLUMNS = ("units", "terms", "value", "error", "chi2", "dof", "Q", "log_gbf", "weight")
_CUT_COLUMNS = ("max_mpi", "ensembles", "value", "error", "Q")

_SOURCE_WORDS = {source: source.replace("_", " ") for source in SOURCES} | {"model": "choice of model"}
_UNIT_WORDS = {"spacing": Phrase("spacing", "$a$"), "fpi": Phrase("F_π", r"$F_\pi$")}
_TERM_WORDS = {"a2": "a²", "a4": "a⁴", "a2m2": "a²m²"}
_TERM_LATEX = {"a2": "$a^2$", "a4": "$a^4$", "a2m2": "$a^2m^2$"}
_MASS_WORDS = {"mpi": "m_π", "mk": "m_K"}  # the masses that fix the quark masses


def extrapolate(
    data: Ensembles | Correction,
    observable: str | Iterable[str] | None = None,
    lecs: ConstantSet | str | None = None,
    *,
    order: int | None = None,
    theory: Theory | str | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    covariance: tuple[Sequence[str], ArrayLike] | None = None,
    physical: Masses | None = None,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    units: str | Iterable[str] | None = None,
    terms: str | Iterable[str] | None = None,
    cuts: bool = True,
    ckm: Mapping[str, float | tuple[float, float]] | None = None,
    finite_time: bool | None = None,
    warn: bool = True,
) -> Extrapolation:
    """Take measured values to the physical point, the continuum and infinite volume, with an error budget.

    It fits a model for each choice of units and of further terms, all to the same data, and averages them with their
    Bayes factors as weights w (Jay and Neil, arXiv:2008.01069): y = Σ w y_i and σ² = Σ w σ_i² + Σ w (y_i − y)².
    The terms and their priors follow CalLat, arXiv:2005.04795.

    Parameters
    ----------
    data
        The table, or the result of `correct`.
    observable
        One or more registered names that the table has columns for. By default "fk_over_fpi" in su3, "fpi" in su2,
        and "fpi" and "mpi_squared" together in su2_quark.
    lecs, order
        The set around which the constants have their priors, and the order: by default the theory's set, and 6.
        The set is run to μ = 0.77 GeV, where the priors and the fitted constants then are.
    theory
        "su3", "su2", or "su2_quark" for a table with the renormalised quark mass `mud`.
    free, priors
        The constants to fit, and other means and widths of priors by name, as for `fit`.
    covariance
        Labels and a matrix, in place of the table's errors of the observables, as for `fit`.
    physical
        The physical point, as masses of su3 or su2 in GeV. By default the theory's.
    scale_error
        The relative error that all spacings share, in place of the table's.
    independent_spacings
        If true, the table's errors of the spacings are one error for each spacing, and not one for all.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    units
        "spacing", "fpi" or both. By default all that suit: F_π units serve only dimensionless observables.
        A table without a spacing has only those.
    terms
        The groups that a model may have, by default all of "a2", "a4", "a2m2" and "chiral". There are models with and
        without each, but a² is in all once any term in the spacing is named, and in su2 so is "chiral" once it is
        named. `["chiral"]` and `[]` take no continuum limit, for data that are there or have one spacing.
    cuts
        Whether to repeat the average at up to three lower cuts in m_π. They are a check, and no part of the error.
    ckm
        Other inputs for F_K⁺/F_π⁺ and |V_us/V_ud|, each as (value, error), or as a number that keeps the default error:
        "R" = (m_s − m_ud)/(m_d − m_u) is 35.7(2.6); "F0", "mpi" and "mk" are 0.080(20), 0.1348 and 0.4942 GeV;
        "higher_orders", the relative error of the isospin correction, is 0.25; and "experiment", which is
        |V_us/V_ud| F_K⁺/F_π⁺, is 0.27599(41).
    finite_time
        If true, the shifts hold the table's time extent, at order p⁴. By default as in a given result of `correct`,
        and else false.
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.

    Returns
    -------
    Extrapolation
        The results with their budgets, each model with its weight and Q, the cuts, and the warnings.

    Raises
    ------
    ValueError
        If there are fewer than three ensembles or two spacings, or only one pion mass away from the physical point.

    Examples
    --------
    >>> from observables import analysis
    >>> result = analysis.extrapolate(analysis.example_ensembles(), "fk_over_fpi", cuts=False, warn=False)
    >>> value, error = result.physical
    >>> print(f"{value:.3f} ± {error:.3f} from {len(result.models)} models")
    1.193 ± 0.007 from 16 models
    >>> list(result.budget)
    ['data', 'scale', 'constants', 'higher_orders', 'spacing', 'model']
    >>> print(f"{result.results['vus_over_vud'].value:.3f}")
    0.232
    """
    groups, ckm_inputs = choose_groups(terms), choose_inputs({} if ckm is None else ckm)
    fitter = Fitter(
        data,
        observable,
        lecs,
        order=order,
        theory=theory,
        free=free,
        priors=priors,
        covariance=covariance,
        physical=physical,
        scale_error=scale_error,
        independent_spacings=independent_spacings,
        finite_time=finite_time,
    )
    function, names = fitter.function, fitter.function.observables
    if not function.predicted:
        raise ValueError(f"{names[0]} is an effect of the box, and vanishes in infinite volume: use fit for it")
    if ckm and RATIO not in names:
        raise ValueError(f"the CKM inputs apply only to {RATIO}, which is not among the observables")
    if units is not None and fitter.table.origin.in_fpi_units and SPACING_UNITS in (units := as_list(units)):
        raise needs_scale(fitter.table, "a model in units of the spacing")
    choices = all_models(choose_units(units, fitter.units), groups, function.further_terms.required)
    usable = fitter.usable(max_mpi, exclude)
    barely_enough = checks.check_coverage(fitter, usable, groups)

    preset = full_preset(function, fitter.table)
    average = fitter.average(preset, choices, usable)
    results, models = average.physical, _weighted_models(average)
    lower, failures = checks.lower_cuts(fitter, preset, choices, usable, groups) if cuts else ([], [])
    descriptions = {name: describe(function.theory.measured, name) for name in results.names}
    warnings = [
        *checks.model_warnings({model.fit: model.weight for model in models}),
        *checks.missing_model_warnings(len(choices) - len(models)),
        *checks.cut_warnings(results, lower, descriptions),
        *failures,
        *checks.group_warnings(groups),
        *barely_enough,
        *checks.prior_warnings(results, descriptions),
        *fitter.common_warnings(preset, usable),
    ]

    isospin = None
    if RATIO in names:
        if unphysical := unphysical_point_warnings(function.physical_point):
            warnings += unphysical
        else:
            results, isospin = with_ckm(results, ckm_inputs)
            descriptions |= DESCRIPTIONS

    result = Extrapolation(
        observables=names,
        theory=function.theory.name,
        ensembles=tuple(name for name, used in zip(fitter.table.names, usable, strict=True) if used),
        average=results,
        descriptions=descriptions,
        models=models,
        cuts=tuple(lower),
        ckm=isospin,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if warn:
        errors.warn(result.warnings)
    return result


def _weighted_models(average: ModelAverage) -> tuple[WeightedModel, ...]:
    """Give each model with its whole fit, the largest weight first."""
    models = [
        WeightedModel(
            units=model.choice.units,
            terms=model.choice.terms or (),
            results=model.physical.results,
            log_gbf=model.minimum.log_gbf,
            weight=weight,
            fit=as_fit(average, model),
        )
        for model, weight in zip(average.models, average.weights.tolist(), strict=True)
    ]
    return tuple(sorted(models, key=lambda model: -model.log_gbf))


# The result


@dataclass(frozen=True, eq=False, repr=False)
class WeightedModel(_WithResults):
    """One model of an average.

    Attributes
    ----------
    units, terms
        The units, "spacing" or "fpi", and the groups of further terms.
    results
        The results of this model alone, by name, in powers of GeV.
    log_gbf, weight
        The logarithm of its Bayes factor, and its share of the average.
    fit
        The whole fit, with its parameters and pulls.
    """

    units: str
    terms: tuple[str, ...]
    results: Mapping[str, Estimate]
    log_gbf: float
    weight: float
    fit: Fit

    @property
    def chi2(self) -> float:
        """χ², with the priors included."""
        return self.fit.chi2

    @property
    def dof(self) -> int:
        """The degrees of freedom: the number of points."""
        return self.fit.dof

    @property
    def Q(self) -> float:
        """The probability of a larger χ² if the model were true."""
        return self.fit.Q

    def __repr__(self) -> str:
        return f"<Model: units {self.units}, terms {list(self.terms)}, Q = {self.Q:.2g}, weight {self.weight:.2f}>"


@dataclass(frozen=True, eq=False, repr=False)
class Extrapolation(ReportedResult):
    """What `extrapolate` returns. `print` it for the whole report; `physical` is the value and its error.

    Attributes
    ----------
    observables, theory
        The names of what was fitted, and of the theory.
    ensembles
        The names of the ensembles that were fitted.
    average
        The `names` and `values` of `results`, and by source of error their `covariances`, in powers of GeV.
    descriptions
        By result, how people write it: `symbol`, `tex`, the `factor` that gives it in its `unit`, and as
        `literature` a published value, error and source, or None.
    models
        The models, with the largest weight first. Each has `units`, `terms`, `physical`, `results`, `chi2`, `dof`, `Q`,
        `log_gbf`, `weight` and its `fit`.
    cuts
        The average again without the heaviest pions. Each has `max_mpi` in GeV, the number of `ensembles`, `physical`,
        `results`, and the `Q` of its best model.
    ckm
        For F_K/F_π, the `inputs` that lead to |V_us/V_ud|, the isospin breaking `delta`, and the `errors` of
        |V_us/V_ud| from the lattice, isospin and experiment. Otherwise None.
    warnings
        Reasons not to trust the results, each with a `code`, such as "no_model_fits" or "cut_dependence".
    """

    observables: tuple[str, ...]
    theory: str
    ensembles: tuple[EnsembleName, ...]
    average: CorrelatedResults
    descriptions: Mapping[str, Description]
    models: tuple[WeightedModel, ...]
    cuts: tuple[Cut, ...]
    ckm: Isospin | None
    warnings: tuple[Message, ...]

    @property
    def results(self) -> dict[str, Estimate]:
        """The observables at the physical point, then what follows from them, by name and in powers of GeV."""
        return self.average.results

    @property
    def physical(self) -> Estimate:
        """The first of `results`: a value and its error."""
        return self.results[self.average.names[0]]

    @property
    def covariance(self) -> Array:
        """The covariance of `results`, in their order."""
        return self.average.covariance

    @property
    def budgets(self) -> dict[str, dict[str, float]]:
        """The `budget` of each of `results`."""
        return self.average.budgets

    @property
    def budget(self) -> dict[str, float]:
        """The error of `physical` by source. The six add in quadrature.

        "data" is the noise of the ensembles, with any Z_P or φ₄ that they share, and "scale" the errors that their
        spacings share, at one β or at all. "constants", "higher_orders" and "spacing" come from the priors of the
        low-energy constants, of the next chiral order and of the terms in the spacing. "model" is the spread between
        the models.
        """
        return self.budgets[self.average.names[0]]

    @property
    def best(self) -> Fit:
        """The fit of the model with the largest weight. Its errors leave out the choice of model."""
        return max(self.models, key=lambda model: model.weight).fit

    @property
    def physical_point(self) -> Masses:
        """The masses at which the results are taken, as `best` has them. m_η follows the ensembles' convention."""
        return self.best.physical_point

    @property
    def verdict(self) -> Message | None:
        """The warning that no model fits the data, or None if one does."""
        return next((warning for warning in self.warnings if warning.code == checks.NO_MODEL_FITS), None)

    def predict(self, name: str, mass: Masses) -> Estimate:
        """The average of the fitted functions, in the continuum and in infinite volume.

        Parameters
        ----------
        name
            A registered observable. Only a fitted one has further terms, and so an error that covers them.
        mass
            The inputs, in GeV, as for `Fit.predict`: numbers or arrays.

        Returns
        -------
        value, error
            Both have the shape of `mass`, and are in powers of GeV. The error includes the spread between the models.
        """
        fits, weights = weighted_fits(self)
        return combine_estimates([fit.predict(name, mass) for fit in fits], weights)

    def _variables(self) -> GvarVariables:
        if _VARIABLES not in vars(self):
            vars(self).setdefault(_VARIABLES, new_variables(self.average))  # of two threads, the first wins
        variables: GvarVariables = vars(self)[_VARIABLES]
        return variables

    def gvars(self) -> dict[str, Any]:
        """The results as correlated `gvar` variables. Each call gives the same variables.

        Returns
        -------
        dict of gvar.GVar
            By the names of `results`, in powers of GeV. They are not correlated with those of another extrapolation,
            even of the same table: to combine observables, extrapolate them together.

        Examples
        --------
        >>> from observables import analysis
        >>> result = analysis.extrapolate(analysis.example_ensembles(), cuts=False, warn=False)
        >>> results = result.gvars()
        >>> print(results["vus_over_vud"] * results["fk_over_fpi_charged"])
        0.27599(41)
        """
        return dict(self._variables().results)

    def gvar_sources(self) -> dict[str, Any]:
        """The independent variables that `gvars` are made of.

        Returns
        -------
        dict of arrays of gvar.GVar
            By the keys of `budget`. `gvar.fmt_errorbudget(result.gvars(), result.gvar_sources())` gives `budgets`,
            and the same call gives the budget of anything computed from the results.
        """
        return {source: variables.copy() for source, variables in self._variables().sources.items()}

    def to_frame(self, table: str = "results") -> pd.DataFrame:
        """One of the tables of the report.

        Parameters
        ----------
        table
            "results" with their budgets, "models" or "cuts". The last two give the first observable.

        Returns
        -------
        pandas.DataFrame
            One row for each, in powers of GeV.
        """
        import pandas as pd

        choice("table", table, ("results", "models", "cuts"))
        if table == "results":
            budgets = self.budgets
            return pd.DataFrame([{"name": name, **e._asdict(), **budgets[name]} for name, e in self.results.items()])
        rows, columns = (self.models, _MODEL_COLUMNS) if table == "models" else (self.cuts, _CUT_COLUMNS)
        return pd.DataFrame({column: [getattr(row, column) for row in rows] for column in columns})

    def to_latex(self) -> str:
        """The results with their budget, the models and the cuts, as tables for a paper.

        Returns
        -------
        str
            `tabular` environments that need no package, below the warnings as comments.
        """
        return as_latex(self._report())

    def to_json(self) -> str:
        """The stored form, which `load_extrapolation` reads back whole.

        Returns
        -------
        str
            A document of the format chiron-extrapolation; docs/formats.md lists its keys.
        """
        return json_text(_document(self))

    def _report(self) -> Report:
        verdict = None
        if self.verdict:
            quality = in_math(f"{self.best.Q:#.2g}")
            verdict = Phrase(self.verdict, rf"\textbf{{No model fits these data}} (the best has $Q$ = {quality}).")
        tables = [_answers(self), _budget_table(self), _model_table(self)]
        return Report([*tables, _cut_table(self)] if self.cuts else tables, self.warnings, verdict)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the gvar variables out of a pickle, in which they would lose their correlations."""
        return {name: value for name, value in vars(self).items() if name != _VARIABLES}

    def __str__(self) -> str:
        return super().__str__().rstrip("\n")

    def __repr__(self) -> str:
        description = self.descriptions[self.average.names[0]]
        quality = "no model fits" if self.verdict else f"best Q = {self.best.Q:#.2g}"
        return f"<Extrapolation: {description.symbol} = {description.quantity(self.physical)}; {quality}>"


# Either result, with a fit as an average of one model


def best_fit(result: Fit | Extrapolation) -> Fit:
    """Give a fit itself, or the model of an average that has the largest weight."""
    return result if isinstance(result, Fit) else result.best


def theory_of_result(result: Fit | Extrapolation) -> Theory:
    """Give the theory of a fit or an average. The masses and observables of the result are those of its `measured`."""
    return theory_of_fit(best_fit(result))


def description_of(result: Fit | Extrapolation, name: str) -> Description:
    """Describe an observable or a result, even one of a plugin that is not loaded."""
    if isinstance(result, Extrapolation) and name in result.descriptions:
        return result.descriptions[name]
    try:
        return describe(theory_of_result(result).measured, name)
    except UnknownNameError:
        return Description(name, "")


def weighted_fits(result: Fit | Extrapolation) -> tuple[list[Fit], Array]:
    """Give the models of a result and their weights."""
    if isinstance(result, Fit):
        return [result], np.ones(1)
    return [model.fit for model in result.models], np.array([model.weight for model in result.models])


# The report


def _answers(found: Extrapolation) -> ReportTable:
    """List the results beside any published values, and say where and how they were taken."""
    rows = []
    for name, estimate in found.results.items():
        description, beside = found.descriptions[name], ""
        if (published := description.literature) is not None:
            beside = f"  {published.source}: {description.quantity(published)}"
        rows.append([description.symbol, f"= {description.quantity(estimate)}", beside])
    return ReportTable((), [rows], remarks=[_setting(found), *found.best.notes], shown_in=(TEXT, HTML))


def _setting(found: Extrapolation) -> str:
    """Say at which point, from which models and from how many ensembles the results come."""
    inputs, best = inputs_of(found.physical_point), found.best
    masses = [f"{symbol} = {1e3 * inputs[name]:.5g} MeV" for name, symbol in _MASS_WORDS.items() if name in inputs]
    continuum = "the continuum and " if any(LEADING in model.terms for model in found.models) else ""
    models = "one model" if len(found.models) == 1 else f"the average of {len(found.models)} models"
    unchecked = "" if found.cuts else " No lower cut in m_π was tried."
    return (
        f"At {' and '.join(masses) or 'the physical point'}, in {continuum}infinite volume: {models} of {found.theory} "
        f"at order {ORDERS[best.order]} on {len(found.ensembles)} ensembles. "
        f"The best has χ² = {best.chi2:.1f} for {best.dof} degrees of freedom, Q = {best.Q:#.2g}.{unchecked}"
    )


def _headings(found: Extrapolation, names: Iterable[str]) -> list[Phrase]:
    return [found.descriptions[name].heading for name in names]


def _figures(found: Extrapolation, names: Iterable[str], results: Mapping[str, Estimate]) -> list[Phrase]:
    return [figure(found.descriptions[name].number(results[name])) for name in names]


def _budget_column(found: Extrapolation, name: str) -> list[Phrase]:
    """Write the error from each source and then the whole error, to the digits of the result."""
    factor, budget = found.descriptions[name].factor, found.budgets[name]
    whole = factor * float(found.results[name].error)
    decimals = max(0, 1 - math.floor(math.log10(float(f"{whole:.1e}")))) if whole > 0 else 0
    return [figure(f"{error:.{decimals}f}") for error in (*(factor * budget[source] for source in SOURCES), whole)]


def _budget_table(found: Extrapolation) -> ReportTable:
    """Make a column for each result. A paper has no list of answers, so there the values stand above the budget."""
    names = found.average.names
    descriptions = [found.descriptions[name] for name in names]
    values: list[ReportRow] = [[Phrase(None, "result"), *_figures(found, names, found.results)]]
    footnotes = []
    for number, source in enumerate(dict.fromkeys(d.literature.source for d in descriptions if d.literature), 1):
        cells = [
            figure(d.number(d.literature)) if d.literature and d.literature.source == source else ""
            for d in descriptions
        ]
        values.append([Phrase(None, f"published$^{number}$"), *cells])
        footnotes.append(f"$^{number}$" + latex_text(source).replace(r"N\_f", "$N_f$"))

    columns = [_budget_column(found, name) for name in names]
    *budget, total = zip([*_SOURCE_WORDS.values(), "total"], *columns, strict=True)
    remarks = [isospin_remark(found.ckm)] if found.ckm else []
    if found.best.correlated is False:
        remarks.append(UNCORRELATED)
    title = Phrase("Error budget, in quadrature", "Results and error budget")
    header = [Phrase("source", ""), *_headings(found, names)]
    return ReportTable(header, [values, budget, [total]], title, remarks, footnotes)


def _compared(found: Extrapolation) -> list[str]:
    """List the results that are shown for each model and cut: the observables, and those that others published."""
    return [
        name for name in found.models[0].results if name in found.observables or found.descriptions[name].literature
    ]


def _term_words(terms: tuple[str, ...]) -> Phrase:
    text = " ".join(_TERM_WORDS.get(term, term) for term in terms)
    latex = ", ".join(_TERM_LATEX.get(term, latex_text(term)) for term in terms)
    return Phrase(text or "none", latex or "none")


def _model_table(found: Extrapolation) -> ReportTable:
    """List each model with its results, its quality and its weight."""
    names = _compared(found)
    quality = [Phrase("χ²/dof", r"$\chi^2/\mathrm{dof}$"), Phrase("Q", "$Q$"), Phrase("log GBF", r"$\ln\mathrm{GBF}$")]
    rows: list[ReportRow] = [
        [
            _UNIT_WORDS.get(model.units, model.units),
            _term_words(model.terms),
            *_figures(found, names, model.results),
            figure(f"{model.chi2:.1f}/{model.dof}"),
            figure(f"{model.Q:#.2g}"),
            figure(f"{model.log_gbf:.2f}"),
            figure(f"{model.weight:.3f}"),
        ]
        for model in found.models
    ]
    return ReportTable(["units", "terms", *_headings(found, names), *quality, "weight"], [rows], "Models", labels=2)


def _cut_table(found: Extrapolation) -> ReportTable:
    """List the results of all ensembles, and below them those of each cut with their shift."""
    names, whole = _compared(found), found.physical
    rows: list[ReportRow] = [
        ["all", str(len(found.ensembles)), *_figures(found, names, found.results), figure(f"{found.best.Q:#.2g}"), ""]
    ]
    rows += [
        [
            Phrase(f"{1e3 * cut.max_mpi:.0f} MeV", f"{1e3 * cut.max_mpi:.0f}"),
            str(cut.ensembles),
            *_figures(found, names, cut.results),
            figure(f"{cut.Q:#.2g}"),
            f"{(cut.value - whole.value) / whole.error:+z.1f}σ" if whole.error else "",
        ]
        for cut in found.cuts
    ]
    place = Phrase("m_π up to", r"$m_\pi$ up to [MeV]")
    shift = Phrase("shift" if len(names) == 1 else f"shift of {found.descriptions[names[0]].symbol}", None)
    header: ReportRow = [place, "ensembles", *_headings(found, names), Phrase("best Q", "best $Q$"), shift]
    return ReportTable(header, [rows], "Cuts in the pion mass")


# The stored form


def _attributes(record: object, keys: Iterable[str]) -> dict[str, Any]:
    return {key: with_keys(getattr(record, key)) for key in keys}


def _document(found: Extrapolation) -> dict[str, Any]:
    """Turn a result into the plain data of chiron-extrapolation, with the answer first and the long fits last."""
    return {
        "format": EXTRAPOLATION_FORMAT,
        "version": VERSION,
        "theory": found.theory,
        "observables": found.observables,
        "physical": {"observable": found.average.names[0], **found.physical._asdict()},
        "budget": found.budget,
        "verdict": found.verdict,
        "warnings": found.warnings,
        "warning_codes": [warning.code for warning in found.warnings],
        "results": with_keys(found.results),
        "budgets": found.budgets,
        "ckm": with_keys(found.ckm),
        "physical_point": inputs_of(found.physical_point),
        "ensembles": found.ensembles,
        "models": [_attributes(model, (*_MODEL_COLUMNS, "results")) for model in found.models],
        "cuts": [_attributes(cut, (*_CUT_COLUMNS, "results")) for cut in found.cuts],
        "covariance": {"names": found.average.names, "matrix": found.covariance, "sources": found.average.covariances},
        "descriptions": with_keys(found.descriptions),
        "fits": [fit_document(model.fit) for model in found.models],
    }
