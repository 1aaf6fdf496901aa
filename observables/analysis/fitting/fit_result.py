"""`Fit`, the public face of one fitted model, with its report and its stored form."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.analysis.correction.result import TextTable
from observables.base.arrays import Array, choice, unwrap
from observables.base.display import ORDERS, superscript_power
from observables.base.errors import InputFileError
from observables.base.messages import Message, restored
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.engine.derivatives import standard_deviation
from observables.formats.json_documents import (
    FIT_FORMAT,
    VERSION,
    VERSION_WITH_THEORY,
    blaming_the_file,
    check_version,
    parse_json,
)
from observables.formats.numbers import with_error
from observables.formats.output import json_text, plain
from observables.formats.text import read_bytes, to_text
from observables.model.fitted import with_origin
from observables.model.inputs import Masses, as_masses, inputs_of
from observables.model.lecset import ConstantSet, set_from_json, to_document

from .derivatives import linearised
from .model import B0, F0, SPACING_UNITS, FittedFunction, by_name, function_class
from .priors import UNITS
from .reports import TEXT, Report, ReportTable
from .results import FIT_SOURCES, Datum, Estimate, Parameter, PlottedPoint, ReportedResult
from .storage import read, read_each, read_matrix, read_optional, with_keys

if TYPE_CHECKING:
    import pandas as pd

UNCORRELATED = "The table has no samples and no correlations, so its columns are taken as uncorrelated."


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
        The data points. The `error` of each includes the noise of its ensemble's inputs.
    chi2, Q
        χ² with the priors included, so that `dof` is the number of points, and the probability of a larger one.
    physical_point
        The inputs at which `physical` is taken.
    warnings
        They say if the fit is bad, or a constant is fixed only by its prior. Each has a `code`, such as "bad_fit".
        A file keeps only their texts, so in a loaded fit the code is "stored".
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
    _theory: Theory | None = field(default=None, kw_only=True)  # the theory itself, which may not be on offer

    @property
    def dof(self) -> int:
        """The degrees of freedom: the number of points, since each parameter has a prior."""
        return len(self.pulls)

    def predict(self, name: str, mass: Masses) -> Estimate:
        """An infinite-volume observable in the continuum, as the table would measure it.

        Parameters
        ----------
        name
            A registered observable. It need not be a fitted one.
        mass
            The inputs, in GeV: numbers or arrays.

        Returns
        -------
        value, error
            Both have the shape of `mass`. A decay constant is F₀ (1 + total), in GeV; anything else is its total.
        """
        function = function_of(self)
        mass = as_masses(function.theory.measured.masses, mass)
        inputs = {key: np.broadcast_to(value, mass.shape).ravel() for key, value in inputs_of(mass).items()}
        values, gradient = with_gradient(self, function, name, mass.replace(**inputs))
        error = standard_deviation(gradient, self.covariance)
        return Estimate(unwrap(values.reshape(mass.shape).copy()), unwrap(error.reshape(mass.shape)))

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
    """Give the theory whose equations were fitted."""
    return fit._theory or theories[fit.theory]


def function_of(fit: Fit) -> FittedFunction:
    """Rebuild the function that was fitted."""
    theory = theory_of_fit(fit)
    lecs = with_origin(fit.lecs, None)  # here the set is only a part of the function, and needs no warning about that
    self_consistent = fit.terms is not None  # as in the preset of every model but the plain one
    return function_class(theory)(
        theory, fit.observables, lecs, fit.order, fit.physical_point, fit.units, self_consistent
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


def with_predictions(fit: Fit, predictions: Mapping[str, Estimate]) -> Fit:
    """Give a fit the predictions that are known already, so that it need not compute them."""
    vars(fit)["predictions"] = dict(predictions)
    return fit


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
    if name in registry and registry[name].is_decay_constant:
        return f"{name} = {with_error(1e3 * value, 1e3 * error)} MeV"
    return f"{name} = {with_error(value, error)}"


def headline(fit: Fit) -> list[str]:
    """Write a line for each prediction at the physical point, and one for the quality of the fit."""
    lines = [f"{_equation(fit, name, estimate)} at the physical point" for name, estimate in fit.predictions.items()]
    quality = f"χ² = {fit.chi2:.1f} for {fit.dof} degrees of freedom, Q = {fit.Q:.2g}"
    return [*lines, quality if fit.log_gbf is None else f"{quality}, log Bayes factor {fit.log_gbf:.2f}"]


def remarks(fit: Fit) -> list[str]:
    """Say what the reader should know of the inputs and the errors of a fit."""
    return _convention_remarks(fit) + ([UNCORRELATED] if fit.correlated is False else [])


def _convention_remarks(fit: Fit) -> list[str]:
    """Say why the fitted set gives another number at the default masses, if it does."""
    theory = theory_of_fit(fit).measured
    convention = function_of(fit).defaults.convention
    if convention is None or not fit.predictions:
        return []
    own, default = inputs_of(fit.physical_point), inputs_of(theory.masses())
    taken = {name: own[name] for name in convention.inputs(default)}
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
            factor, unit = 1.0, ""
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


def fit_document(fit: Fit) -> dict[str, Any]:
    """Turn a fit into the plain data of the format chiron-fit."""
    estimates = {name: {"observable": name, **estimate._asdict()} for name, estimate in fit.predictions.items()}
    document: dict[str, Any] = {"format": FIT_FORMAT, "version": VERSION}
    if fit.theory != theories.default.name or fit.units != SPACING_UNITS or fit.terms is not None:
        # A reader of version 1 would take it for the plain three-flavour model.
        document |= {"version": VERSION_WITH_THEORY, "theory": fit.theory, "units": fit.units, "terms": fit.terms}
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
    return document


def _read_fit(document: Any, label: str) -> Fit:
    theory = theories[document.get("theory", theories.default.name)]  # version 1 has none, and is of three flavours
    names = read(tuple[str, ...], document["covariance"]["names"])
    units = document.get("units", SPACING_UNITS)
    choice("units", units, UNITS)
    misshapen = "the covariance does not have a row and a column for each parameter"
    fit = Fit(
        observables=read(tuple[str, ...], document["observables"]),
        order=read(int, document["order"]),
        parameters=read_each(Parameter, document["parameters"], names),
        covariance=read_matrix(document["covariance"]["matrix"], len(names), misshapen),
        lecs=set_from_json(theory.lecs, json.dumps(plain(document)), label),
        pulls=read(tuple[Datum, ...], document["pulls"]),
        chi2=read(float, document["chi2"]),
        Q=read(float, document["Q"]),
        physical_point=theory.measured.masses(**document["physical_point"]),
        warnings=tuple(restored("stored", text) for text in read(tuple[str, ...], document["warnings"])),
        log_gbf=read(float, document["log_gbf"]) if "log_gbf" in document else None,
        theory=theory.name,
        units=units,
        terms=read_optional(tuple[str, ...], document.get("terms")),
        correlated=read_optional(bool, document.get("correlated")),
        points=read(tuple[PlottedPoint, ...], document.get("points", [])),
        results={read(str, stored["name"]): read(Estimate, stored) for stored in document.get("results", ())},
        budget=read_each(float, document["budget"], FIT_SOURCES) if document.get("budget") else {},
    )
    # The predictions are taken as stored, so that the fit opens without the plugins that it used.
    predicted = [name for name in fit.observables if name in document["predictions"]]
    return with_predictions(fit, read_each(Estimate, document["predictions"], predicted))


def fit_from_document(document: Any, label: str) -> Fit:
    """Read a fit from its stored form. `label` names the file in messages."""
    if not isinstance(document, dict) or document.get("format") != FIT_FORMAT:
        raise InputFileError(f"{label} is not a saved fit")
    check_version(document.get("version"), label, FIT_FORMAT, document)
    with blaming_the_file(label, "a damaged fit"):
        return _read_fit(document, label)


def load_fit(path: str | PathLike[str]) -> Fit:
    """A fit that `Fit.save` or `chiron fit --format json` wrote.

    Parameters
    ----------
    path
        The file. It opens without the plugins that the fit used.

    Returns
    -------
    Fit
        The fit, with the numbers as they were stored.

    Raises
    ------
    InputFileError
        If the file is no saved fit, is damaged, or is of a newer version.
    """
    label = str(path)
    return fit_from_document(parse_json(to_text(read_bytes(path), label), label), label)
