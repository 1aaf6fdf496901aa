"""The `Extrapolation` that `extrapolate` and `set_scale` return, with its report and its stored form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.base.arrays import Array, choice
from observables.base.display import ORDERS
from observables.base.errors import UnknownNameError
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theory import Theory
from observables.formats.json_documents import EXTRAPOLATION_FORMAT, VERSION_WITH_SCATTER
from observables.formats.numbers import with_error
from observables.formats.output import json_text, latex_text
from observables.formats.report import HTML, TEXT, Phrase, Report, ReportRow, ReportTable, as_latex, figure, in_math
from observables.model.inputs import Masses, inputs_of

from .checks import NO_MODEL_FITS
from .ckm import Isospin, isospin_remark
from .fit import UNCORRELATED, Fit, fit_document, theory_of_fit
from .model import ScaleSetting
from .priors import LEADING, SPACING_GROUP_WORDS, UNIT_WORDS
from .results import (
    CHECK_WORDS,
    LOG_SPACING,
    SCATTERS,
    CorrelatedResults,
    CrossCheck,
    Cut,
    Description,
    EnsembleName,
    Estimate,
    GvarVariables,
    ModelScatter,
    ReportedResult,
    _WithResults,
    combine_estimates,
    describe,
    label_of_spacing,
    new_variables,
    spacing_name,
    spacings_in,
    with_keys,
)

if TYPE_CHECKING:
    import pandas as pd

_VARIABLES = "_gvar_variables"  # the attribute in which a result keeps its gvar variables
# A frame and a file have these attributes of each model, of each cut and of each check.
_COLUMNS = {
    "models": ("units", "terms", "value", "error", "chi2", "dof", "Q", "log_gbf", "weight"),
    "cuts": ("max_mpi", "ensembles", "value", "error", "Q"),
    "checks": ("name", "chi2", "dof", "Q"),
}

SOURCE_WORDS = {"higher_orders": "higher orders", "model": "choice of model", "scatter": "unknown scatter"}
_UNIT_LATEX = {"spacing": "$a$", "fpi": r"$F_\pi$"}
_TERM_LATEX = {"a2": "$a^2$", "a4": "$a^4$", "a2m2": "$a^2m^2$", "a2log": r"$a^2\log$"}
_MASS_WORDS = {"mpi": "m_π", "mk": "m_K"}  # the masses that fix the quark masses
_CHECK_LATEX = {LOG_SPACING: r"with $a^2\ln a$"}
_LABEL_LATEX = str.maketrans({"β": r"$\beta$", "≈": r"$\approx$", "√": r"$\surd$", "₀": "$_0$", "₁": "$_1$"})
_QUALITY = (Phrase("χ²/dof", r"$\chi^2/\mathrm{dof}$"), Phrase("Q", "$Q$"))


@dataclass(frozen=True, eq=False, repr=False)
class WeightedModel(_WithResults):
    """One model of an average.

    Attributes
    ----------
    units, terms
        The units, "spacing" or "fpi", and the groups of further terms.
    results
        The results of this model alone, by name, in powers of GeV. They are averaged over any unknown scatter.
    log_gbf, weight
        The logarithm of its Bayes factor, likewise, and its share of the average.
    fit
        The whole fit to the data with their stated errors, with its parameters and pulls.
    scatter
        The `weights` of the sizes of the unknown scatter, and the `shifts` and `covariance` of the parameters with
        it. None if the average has no scatter.
    """

    units: str
    terms: tuple[str, ...]
    results: Mapping[str, Estimate]
    log_gbf: float
    weight: float
    fit: Fit
    scatter: ModelScatter | None = None

    @property
    def chi2(self) -> float:
        """χ², with the priors included and without any scatter."""
        return self.fit.chi2

    @property
    def dof(self) -> int:
        """The degrees of freedom."""
        return self.fit.dof

    @property
    def Q(self) -> float:
        """The probability of a larger χ² if the model were true."""
        return self.fit.Q

    def __repr__(self) -> str:
        return f"<Model: units {self.units}, terms {list(self.terms)}, Q = {self.Q:.2g}, weight {self.weight:.2f}>"


@dataclass(frozen=True, eq=False, repr=False)
class Extrapolation(ReportedResult):
    """What `extrapolate` and `set_scale` return. `print` it for the whole report; `physical` is the first result.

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
    checks
        The same data with other assumptions, which are no part of the average. Each has its `name`, which is
        "polynomial", "heavy_kaon" or "a2_log_a", its `results`, and the `chi2`, `dof` and `Q` of its best model.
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
    checks: tuple[CrossCheck, ...] = ()

    @property
    def results(self) -> dict[str, Estimate]:
        """The observables at the physical point, then what follows from them, by name and in powers of GeV.

        A flow scale is in fm. So are fitted spacings, which have names such as "a(β = 6.3)".
        """
        return self.average.results

    @property
    def spacings(self) -> dict[str, Estimate]:
        """The fitted spacing of each β in fm, by its label and from the coarsest down. Empty if they were given."""
        return spacings_in(self.results)

    @property
    def spacing_covariance(self) -> Array:
        """The covariance of `spacings`, in their order and in fm². `covariance` has them with the other results."""
        places = [self.average.names.index(spacing_name(label)) for label in self.spacings]
        return self.covariance[np.ix_(places, places)]

    @property
    def lattice_scale(self) -> ScaleSetting | None:
        """The way in which the spacings were fitted, as in `Fit`, or None if they were given."""
        return self.best.lattice_scale

    @property
    def scatter(self) -> dict[float, float]:
        """The weight of each size h of the unknown scatter, in units of the data's errors. Empty if there is none."""
        weights = [model.weight * model.scatter.weights for model in self.models if model.scatter is not None]
        return dict(zip(SCATTERS, np.sum(weights, axis=0).tolist(), strict=True)) if weights else {}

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
        """The error of `physical` by source. They add in quadrature.

        "data" is the noise of the ensembles, with any Z_P or φ₄ that they share, and "scale" the errors that their
        spacings share, at one β or at all, with the priors of a flow scale's dependence on the masses. "constants",
        "higher_orders" and "spacing" come from the priors of the low-energy constants, of the next chiral order and of
        the terms in the spacing. "model" is the spread between the models. "scatter" is what the unknown scatter adds,
        and "experiment" is from an input that set the scale.
        """
        return self.budgets[self.average.names[0]]

    @property
    def best(self) -> Fit:
        """The fit with the largest Bayes factor for the stated errors, whose Q decides the verdict.

        Its errors leave out the choice of model and the scatter. Where the scatter is large, a simpler model may have
        a larger weight.
        """
        return max((model.fit for model in self.models), key=lambda fit: fit.log_gbf or 0.0)

    @property
    def physical_point(self) -> Masses:
        """The masses at which the results are taken, as `best` has them. m_η follows the ensembles' convention."""
        return self.best.physical_point

    @property
    def verdict(self) -> Message | None:
        """The warning that no model fits the data, or None if one does."""
        return next((warning for warning in self.warnings if warning.code == NO_MODEL_FITS), None)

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
            It takes the F_π in `mass` as exact, and so differs from that of `results` wherever F_π is fitted too.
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
            "results" with their budgets, "models", "cuts", "checks" or "spacings". Models and cuts give the first
            result, and checks have a row for each of theirs.

        Returns
        -------
        pandas.DataFrame
            One row for each, in powers of GeV.
        """
        import pandas as pd

        choice("table", table, ("results", *_COLUMNS, "spacings"))
        if table == "spacings":
            return pd.DataFrame(
                [(label, *a) for label, a in self.spacings.items()], columns=["label", "value", "error"]
            )
        if table == "checks":
            rows = [
                (*(getattr(check, column) for column in _COLUMNS[table]), name, *estimate)
                for check in self.checks
                for name, estimate in check.results.items()
            ]
            return pd.DataFrame(rows, columns=[*_COLUMNS[table], "result", "value", "error"])
        if table == "results":
            budgets = self.budgets
            return pd.DataFrame([{"name": name, **e._asdict(), **budgets[name]} for name, e in self.results.items()])
        return pd.DataFrame(
            {column: [getattr(row, column) for row in getattr(self, table)] for column in _COLUMNS[table]}
        )

    def to_latex(self) -> str:
        """The results with their budget, any spacings, the models, the cuts and the checks, as tables for a paper.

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
        tables = [_answers(self), _spacing_table(self), _budget_table(self), _model_table(self)]
        tables += [_cut_table(self)] if self.cuts else []
        tables += [_check_table(self)]
        return Report([table for table in tables if any(table.groups)], self.warnings, verdict)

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
    """Give a fit itself, or the `best` model of an average."""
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
    """Give the models of a result and their weights. Each predicts with any scatter that it has in the average."""
    if isinstance(result, Fit):
        return [result], np.ones(1)
    return [replace(model.fit, _scatter=model.scatter) for model in result.models], np.array(
        [model.weight for model in result.models]
    )


# The report


def main_results(result: Fit | Extrapolation) -> list[str]:
    """List the results of a fit or an average but for the spacings, and for an F_π that only returns the input."""
    scale = best_fit(result).lattice_scale
    return [name for name in result.results if label_of_spacing(name) is None and not (scale and name == scale.using)]


def _answers(found: Extrapolation) -> ReportTable:
    """List the results beside any published values, and say where and how they were taken."""
    rows = []
    for name in main_results(found):
        description, estimate, beside = found.descriptions[name], found.results[name], ""
        if (published := description.literature) is not None:
            beside = f"  {published.source}: {description.quantity(published)}"
        rows.append([description.symbol, f"= {description.quantity(estimate)}", beside])
    return ReportTable((), [rows], remarks=[_setting(found), *found.best.notes], shown_in=(TEXT, HTML))


def _setting(found: Extrapolation) -> str:
    """Say at which point, from which models and from how many ensembles the results come."""
    inputs, best = inputs_of(found.physical_point), found.best
    if found.lattice_scale is not None:
        inputs = {"mk": found.lattice_scale.mk} | inputs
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
    return [figure(f"{error:.{decimals}f}") for error in (*(factor * error for error in budget.values()), whole)]


def _budget_table(found: Extrapolation) -> ReportTable:
    """Make a column for each result. A paper has no list of answers, so there the values stand above the budget."""
    names = main_results(found)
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
    *budget, total = zip(
        [*(SOURCE_WORDS.get(source, source) for source in found.budget), "total"], *columns, strict=True
    )
    remarks = [isospin_remark(found.ckm)] if found.ckm else []
    if found.best.correlated is False:
        remarks.append(UNCORRELATED)
    title = Phrase("Error budget, in quadrature", "Results and error budget")
    header = [Phrase("source", ""), *_headings(found, names)]
    return ReportTable(header, [values, budget, [total]], title, remarks, footnotes)


def _compared(found: Extrapolation) -> list[str]:
    """List the results that are shown for each model and cut: the observables, and those that others published."""
    fitted = [name for name in main_results(found) if name in found.models[0].results]
    return [name for name in fitted if name in (*found.observables, fitted[0]) or found.descriptions[name].literature]


def _spacing_table(found: Extrapolation) -> ReportTable:
    """List the fitted spacings with their inverses, and the matrix of their correlations."""
    errors = np.sqrt(np.diag(found.spacing_covariance))
    correlations = found.spacing_covariance / np.outer(errors, errors)
    rows: list[ReportRow] = [
        [
            Phrase(label, latex_text(label).translate(_LABEL_LATEX)),
            figure(with_error(float(a), float(error))),
            figure(with_error(HBARC / float(a), float(HBARC * error / a**2))),
            *(figure(f"{correlation:z.2f}") for correlation in row),
        ]
        for (label, (a, error)), row in zip(found.spacings.items(), correlations, strict=True)
    ]
    header: ReportRow = ["", Phrase("a [fm]", "$a$ [fm]"), Phrase("1/a [GeV]", "$1/a$ [GeV]"), "correlations"]
    return ReportTable([*header, *[""] * (len(rows) - 1)], [rows], "Spacings")


def _term_words(terms: tuple[str, ...]) -> Phrase:
    text = " ".join(SPACING_GROUP_WORDS.get(term, term) for term in terms)
    latex = ", ".join(_TERM_LATEX.get(term, latex_text(term)) for term in terms)
    return Phrase(text or "none", latex or "none")


def _model_table(found: Extrapolation) -> ReportTable:
    """List each model with its results, its quality and its weight."""
    names = _compared(found)
    quality = [*_QUALITY, Phrase("log GBF", r"$\ln\mathrm{GBF}$")]
    rows: list[ReportRow] = [
        [
            Phrase(UNIT_WORDS[model.units], _UNIT_LATEX[model.units]),
            _term_words(model.terms),
            *_figures(found, names, model.results),
            figure(f"{model.chi2:.1f}/{model.dof}"),
            figure(f"{model.Q:#.2g}"),
            figure(f"{model.log_gbf:.2f}"),
            figure(f"{model.weight:.3f}"),
        ]
        for model in found.models
    ]
    header: ReportRow = ["units", "terms", *_headings(found, names), *quality, "weight"]
    return ReportTable(header, [rows], "Models", scatter_remarks(found), labels=2)


def scatter_remarks(found: Extrapolation) -> list[str]:
    """Say how much further scatter the data ask for, if the average allows any."""
    if not (weights := found.scatter):
        return []
    mean = sum(size * weight for size, weight in weights.items())
    return [
        f"χ² and Q are those of the stated errors. The results and weights allow for an unknown scatter of h times "
        f"those errors: h = 0 has {weights[0]:.0%} of the weight, and the mean is h = {mean:.1f}."
    ]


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


def _check_table(found: Extrapolation) -> ReportTable:
    """List the results of the average, and below them those of each check."""
    names = [name for name in _compared(found) if any(name in check.results for check in found.checks)]

    def row(label: Phrase, results: Mapping[str, Estimate], quality: Fit | CrossCheck) -> ReportRow:
        cells = [figure(found.descriptions[name].number(results[name])) if name in results else "" for name in names]
        return [label, *cells, figure(f"{quality.chi2:.1f}/{quality.dof}"), figure(f"{quality.Q:#.2g}")]

    rows = [
        row(
            Phrase(CHECK_WORDS[check.name], _CHECK_LATEX.get(check.name, CHECK_WORDS[check.name])), check.results, check
        )
        for check in found.checks
    ]
    average = [row(Phrase("the average", "the average"), found.results, found.best)] if rows else []
    return ReportTable(["", *_headings(found, names), *_QUALITY], [average, rows], "Checks, outside the average")


# The stored form


def _attributes(record: object, keys: Iterable[str]) -> dict[str, Any]:
    return {key: with_keys(getattr(record, key)) for key in keys}


def _document(found: Extrapolation) -> dict[str, Any]:
    """Turn a result into the plain data of chiron-extrapolation, with the answer first and the long fits last."""
    return {
        "format": EXTRAPOLATION_FORMAT,
        "version": VERSION_WITH_SCATTER,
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
        "lattice_scale": with_keys(found.lattice_scale),
        "spacings": with_keys(found.spacings),
        "spacing_covariance": found.spacing_covariance,
        "scatter": [{"h": size, "weight": weight} for size, weight in found.scatter.items()],
        "models": [_attributes(model, (*_COLUMNS["models"], "results")) for model in found.models],
        "cuts": [_attributes(cut, (*_COLUMNS["cuts"], "results")) for cut in found.cuts],
        "checks": [_attributes(check, (*_COLUMNS["checks"], "results")) for check in found.checks],
        "covariance": {"names": found.average.names, "matrix": found.covariance, "sources": found.average.covariances},
        "descriptions": with_keys(found.descriptions),
        "fits": [fit_document(model.fit) for model in found.models],
        "scatters": [with_keys(model.scatter) for model in found.models],
    }
