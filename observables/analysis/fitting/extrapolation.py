"""`Extrapolation`, the public face of an average over models, with its report and its stored form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.base.arrays import Array, choice
from observables.base.display import ORDERS
from observables.base.errors import InputFileError
from observables.base.messages import Message, restored
from observables.formats.json_documents import (
    EXTRAPOLATION_FORMAT,
    FIT_FORMAT,
    VERSION,
    blaming_the_file,
    check_version,
    is_json,
    parse_json,
)
from observables.formats.output import json_text, latex_text
from observables.formats.text import read_bytes, to_text
from observables.model.inputs import Masses, inputs_of
from observables.model.uncertainty import check_covariance

from .ckm import DEFAULTS, DESCRIPTIONS, Isospin, isospin_remark, with_ckm
from .fit_result import UNCORRELATED, Fit, fit_document, fit_from_document
from .priors import LEADING
from .reports import HTML, TEXT, Phrase, Report, ReportRow, ReportTable, as_latex, figure, in_math
from .results import (
    SOURCES,
    CorrelatedResults,
    Description,
    Estimate,
    GvarVariables,
    ReportedResult,
    combine_estimates,
    new_variables,
    weights_of,
)
from .storage import read, read_each, read_matrix, with_keys

if TYPE_CHECKING:
    import pandas as pd

NO_MODEL_FITS = "no_model_fits"  #: the code of the verdict
_VARIABLES = "_gvar_variables"  # the attribute in which a result keeps its gvar variables
_ROUNDING = 1e-6  # the part of an error, or of the whole weight, that a program which rewrites a file may lose
# A frame and a file have these attributes of each model and of each cut.
_MODEL_COLUMNS = ("units", "terms", "value", "error", "chi2", "dof", "Q", "log_gbf", "weight")
_CUT_COLUMNS = ("max_mpi", "ensembles", "value", "error", "Q")

_SOURCE_WORDS = {source: source.replace("_", " ") for source in SOURCES} | {"model": "choice of model"}
_UNIT_WORDS = {"spacing": Phrase("spacing", "$a$"), "fpi": Phrase("F_π", r"$F_\pi$")}
_TERM_WORDS = {"a2": "a²", "a4": "a⁴", "a2m2": "a²m²"}
_TERM_LATEX = {"a2": "$a^2$", "a4": "$a^4$", "a2m2": "$a^2m^2$"}
_MASS_WORDS = {"mpi": "m_π", "mk": "m_K"}  # the masses that fix the quark masses


class _WithResults:
    """A model or a cut, which offers its first result under short names."""

    results: Mapping[str, Estimate]

    @property
    def physical(self) -> Estimate:
        """The first of `results`."""
        return next(iter(self.results.values()))

    @property
    def value(self) -> float:
        """The value of `physical`, in powers of GeV."""
        return float(self.physical.value)

    @property
    def error(self) -> float:
        """The error of `physical`, in powers of GeV."""
        return float(self.physical.error)


@dataclass(frozen=True, eq=False, repr=False)
class WeightedModel(_WithResults):
    """One model of an average.

    Attributes
    ----------
    units, terms
        "spacing" or "fpi", and its groups of further terms.
    results
        What it gives alone, by name, in powers of GeV.
    log_gbf, weight
        The logarithm of its Bayes factor, and its share of the average.
    fit
        Its parameters and pulls.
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


@dataclass(frozen=True, eq=False)
class Cut(_WithResults):
    """The average over the same models, without the heaviest pions.

    Attributes
    ----------
    max_mpi, ensembles
        The cut in GeV, and how many ensembles it leaves.
    results
        The averaged results by name, in powers of GeV.
    Q
        The Q of the model with the largest weight.
    """

    max_mpi: float
    ensembles: int
    results: Mapping[str, Estimate]
    Q: float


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
    ensembles: tuple[str, ...]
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

        "data" is the noise of the ensembles and "scale" the common error of their spacings. "constants",
        "higher_orders" and "spacing" come from the priors of the low-energy constants, of the next chiral order and
        of the terms in the spacing. "model" is the spread between the models.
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
        """
        weights = np.array([model.weight for model in self.models])
        return combine_estimates([model.fit.predict(name, mass) for model in self.models], weights)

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


# The report


def _answers(found: Extrapolation) -> ReportTable:
    """List the results beside any published values, and say where and how they were taken."""
    rows = []
    for name, estimate in found.results.items():
        description, beside = found.descriptions[name], ""
        if (published := description.literature) is not None:
            beside = f"  {published.source}: {description.quantity(published)}"
        rows.append([description.symbol, f"= {description.quantity(estimate)}", beside])
    return ReportTable((), [rows], remarks=[_setting(found)], shown_in=(TEXT, HTML))


def _setting(found: Extrapolation) -> str:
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


def _read_average(document: Any) -> CorrelatedResults:
    names, covariances = read(tuple[str, ...], document["covariance"]["names"]), {}
    for source in SOURCES:
        misshapen = f"the covariance from {source} does not have a row and a column for each result"
        matrix = read_matrix(document["covariance"]["sources"][source], len(names), misshapen)
        adds = matrix.any(axis=0) | matrix.any(axis=1)  # a source may add nothing to some results
        if adds.any():
            check_covariance(f"the covariance from {source}", matrix[np.ix_(adds, adds)])
        covariances[source] = matrix
    values = np.array([read(float, document["results"][name]["value"]) for name in names])
    return CorrelatedResults(names, values, covariances)


def _read_isospin(stored: Any) -> Isospin:
    errors = read_each(float, stored["errors"], ("lattice", "isospin", "experiment"))
    return Isospin(read_each(Estimate, stored["inputs"], DEFAULTS), read(Estimate, stored["delta"]), errors)


def _read_models(document: Any, names: Iterable[str], label: str) -> tuple[WeightedModel, ...]:
    if not document["models"] or len(document["models"]) != len(document["fits"]):
        raise ValueError("it needs models, and a fit for each")
    return tuple(
        WeightedModel(
            units=read(str, stored["units"]),
            terms=read(tuple[str, ...], stored["terms"]),
            results=read_each(Estimate, stored["results"], names),
            log_gbf=read(float, stored["log_gbf"]),
            weight=read(float, stored["weight"]),
            fit=fit_from_document(fit, label),
        )
        for stored, fit in zip(document["models"], document["fits"], strict=True)
    )


def _read_cut(stored: Any, names: Iterable[str]) -> Cut:
    results = read_each(Estimate, stored["results"], names)
    return Cut(read(float, stored["max_mpi"]), read(int, stored["ensembles"]), results, read(float, stored["Q"]))


def _read_extrapolation(document: Any, label: str) -> Extrapolation:
    average, observables = _read_average(document), read(tuple[str, ...], document["observables"])
    if not average.names or average.names[0] not in observables:
        raise ValueError("its results are not those of its observables")
    isospin = None if document["ckm"] is None else _read_isospin(document["ckm"])
    fitted = [name for name in average.names if isospin is None or name not in DESCRIPTIONS]
    codes, texts = (read(tuple[str, ...], document[key]) for key in ("warning_codes", "warnings"))
    found = Extrapolation(
        observables=observables,
        theory=read(str, document["theory"]),
        ensembles=read(tuple[str, ...], document["ensembles"]),
        average=average,
        descriptions=read_each(Description, document["descriptions"], average.names),
        models=_read_models(document, fitted, label),
        cuts=tuple(_read_cut(stored, fitted) for stored in document["cuts"]),
        ckm=isospin,
        warnings=tuple(restored(code, text) for code, text in zip(codes, texts, strict=True)),
    )
    _check_agreement(found, document)
    return found


def _check_agreement(found: Extrapolation, document: Any) -> None:
    """Require that what the file says twice agrees, or people and programs would read different numbers from it."""

    def compare(what: str, stored: Iterable[Any], derived: Iterable[Any], size: Any) -> None:
        pairs = zip(stored, derived, strict=True)
        if any(abs(read(float, a) - b) > _ROUNDING * size + 1e-12 * abs(b) for a, b in pairs):
            raise ValueError(f"{what} does not agree with the rest of the file")

    weights = [model.weight for model in found.models]
    compare("the weight of a model", weights, weights_of([model.log_gbf for model in found.models]), 1.0)
    for name, (value, error) in found.results.items():
        compare(f"the error of {name}", [document["results"][name]["error"]], [error], error)
        budget = [document["budgets"][name][source] for source in SOURCES]
        compare(f"the budget of {name}", budget, found.budgets[name].values(), error)
        if name in found.models[0].results:
            mean = np.dot(weights, [float(model.results[name].value) for model in found.models])
            compare(f"the value of {name}", [value], [mean], np.hypot(value, error))
    for stored, model in zip(document["models"], found.models, strict=True):
        if (model.units, model.terms) != (model.fit.units, model.fit.terms):
            raise ValueError(
                f"the model with the units {model.units!r:.40} and the terms {model.terms} is not its fit's"
            )
        if [point.ensemble for point in model.fit.points] != [point.ensemble for point in found.best.points]:
            raise ValueError("its models do not have the same points")
        repeated = [stored[key] for key in ("value", "error", "chi2", "Q", "log_gbf")]
        compare("a model", repeated, [*model.physical, model.chi2, model.Q, model.fit.log_gbf], 1.0)
    if found.ckm is not None:
        again, _ = with_ckm(found.average, found.ckm.inputs)
        for name, value in zip(DESCRIPTIONS, again.values[-len(DESCRIPTIONS) :], strict=True):
            compare(f"the value of {name}", [found.results[name].value], [value], 1.0)
    point = inputs_of(found.physical_point)
    compare("physical_point", [document["physical_point"][name] for name in point], point.values(), 1.0)
    size = found.physical.error
    compare("physical", read(Estimate, document["physical"]), found.physical, size)
    compare("budget", [document["budget"][source] for source in SOURCES], found.budget.values(), size)


def load_extrapolation(path: str | PathLike[str]) -> Extrapolation:
    """An extrapolation that `Extrapolation.save` or `chiron extrapolate --format json` wrote.

    Parameters
    ----------
    path
        The file. It opens without the table, and without the plugins that were used.

    Returns
    -------
    Extrapolation
        The result, with the numbers as they were stored, and the fit of each model.

    Raises
    ------
    InputFileError
        If the file is no saved extrapolation, is damaged, or is of a newer version.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    document = parse_json(text, label) if is_json(text) else None
    kind = document.get("format") if isinstance(document, dict) else None
    if kind == FIT_FORMAT:
        raise InputFileError(f"{label} is not a saved extrapolation but a single fit, which load_fit reads")
    if document is None or kind != EXTRAPOLATION_FORMAT:
        raise InputFileError(f"{label} is not a saved extrapolation")
    check_version(document.get("version"), label, EXTRAPOLATION_FORMAT)
    with blaming_the_file(label, "a damaged extrapolation"):
        return _read_extrapolation(document, label)
