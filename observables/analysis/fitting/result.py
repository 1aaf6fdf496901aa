"""The result of a fit, and its stored form."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.base.arrays import Array, choice, unwrap
from observables.base.errors import InputFileError
from observables.base.messages import Message, restored
from observables.catalogue.theory import Theory, theories
from observables.engine.derivatives import standard_deviation
from observables.formats.json_documents import (
    FIT_FORMAT,
    VERSION,
    VERSION_WITH_THEORY,
    blaming_the_file,
    check_version,
    parse_json,
)
from observables.formats.output import json_text, plain, write_atomically
from observables.formats.text import read_bytes, to_text
from observables.model.fitted import with_origin
from observables.model.lecset import ConstantSet, set_from_json, to_document
from observables.model.masses import Masses, as_masses, inputs_of

from . import report
from .continuum_model import ContinuumModel
from .model import DECAY_UNITS, SPACING_UNITS, by_name, linearised, physical_theory
from .physical import SOURCES, with_value_at_physical_point
from .records import Datum, Estimate, Parameter, Point

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns. Its errors come from the data, the inputs, the scale and the priors of this one model.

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
        With the priors included, so that `dof` is the number of points.
    physical_point
        The inputs at which `physical` is taken.
    warnings
        Says when the fit is bad, or a constant is fixed only by its prior. Each has a `code`, such as "bad_fit".
        A file keeps only their texts, so in a loaded fit the code is "stored".
    log_gbf
        The logarithm of the Bayes factor, as lsqfit's `logGBF`. It compares fits to the same data.
    theory, units, terms
        The model, as `fit` takes them. `terms` is None for the plain one.
    correlated
        Whether the table gave correlations between its columns. This and `log_gbf` are None in an older file.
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
    points: tuple[Point, ...] = ()
    results: Mapping[str, Estimate] = field(default_factory=dict)
    budget: Mapping[str, float] = field(default_factory=dict)
    _theory: Theory | None = field(default=None, kw_only=True)  # itself, since `theories` may not offer it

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
            In the shape of `mass`. A decay constant is F₀ (1 + total), in GeV; anything else is its total.
        """
        model, names = model_of(self), list(self.parameters)
        values = np.array([parameter.value for parameter in self.parameters.values()])
        widths = np.array([parameter.prior_width for parameter in self.parameters.values()])
        mass = as_masses(model.measured_theory.masses, mass)
        inputs = {key: np.broadcast_to(value, mass.shape).ravel() for key, value in inputs_of(mass).items()}
        flat = mass.replace(**inputs)

        def predicted(samples: Array) -> Array:
            found = model.predict(name, by_name(names, samples[..., None]), flat)
            return np.broadcast_to(found, (*samples.shape[1:], *flat.shape))

        found = linearised(predicted, values[:, None], widths[:, None])
        error = standard_deviation(found.slopes[:, 0] / widths[:, None], self.covariance)
        return Estimate(unwrap(found.values.reshape(mass.shape).copy()), unwrap(error.reshape(mass.shape)))

    @cached_property
    def predictions(self) -> dict[str, Estimate]:
        """Each fitted infinite-volume observable at the physical point."""
        names = with_value_at_physical_point(model_of(self), self.observables)
        return {name: self.predict(name, self.physical_point) for name in names}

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

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_json` to a file.

        Parameters
        ----------
        path
            The file. One that exists is replaced only when the new one is whole.
        """
        write_atomically(path, self.to_json())

    def __str__(self) -> str:
        return report.as_text(self)

    def __repr__(self) -> str:
        return f"<Fit: {'; '.join(report.headline(self))}>"

    def _repr_html_(self) -> str:
        return report.as_html(self)


def theory_of_fit(fit: Fit) -> Theory:
    """Give the theory whose equations were fitted."""
    return fit._theory or theories[fit.theory]


def model_of(fit: Fit) -> ContinuumModel:
    """The fitted function."""
    theory = theory_of_fit(fit)
    # Without its origin, since here the set is only a part of the fitted function.
    return ContinuumModel(theory, with_origin(fit.lecs, None), fit.order, fit.units, fit.physical_point)


def with_predictions(fit: Fit, predictions: Mapping[str, Estimate]) -> Fit:
    """The same fit, with predictions that are known already."""
    vars(fit)["predictions"] = dict(predictions)
    return fit


def fit_document(fit: Fit) -> dict[str, Any]:
    """Its stored form."""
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
        "parameters": {name: parameter._asdict() for name, parameter in fit.parameters.items()},
        "covariance": {"names": list(fit.parameters), "matrix": fit.covariance},
        "pulls": [datum._asdict() for datum in fit.pulls],
        "lecs": to_document(fit.lecs if fit.log_gbf is not None else with_origin(fit.lecs, None)),
    }
    if fit.log_gbf is not None:
        document |= {"log_gbf": fit.log_gbf, "correlated": fit.correlated}
    if fit.points:
        document |= {
            "results": [{"name": name, **estimate._asdict()} for name, estimate in fit.results.items()],
            "budget": fit.budget,
            "points": [point._asdict() for point in fit.points],
        }
    return document


def _numbers(stored: Any, keys: Iterable[str]) -> dict[str, float]:
    return {key: float(stored[key]) for key in keys}


def _read_datum(stored: Any) -> Datum:
    numbers = _numbers(stored, ("mpi", "value", "error", "fitted", "pull"))
    return Datum(str(stored["ensemble"]), str(stored["observable"]), **numbers)


def _read_point(stored: Any) -> Point:
    numbers = _numbers(stored, ("mpi", "infinite", "residual", "error"))
    a_fm = None if stored["a_fm"] is None else float(stored["a_fm"])
    return Point(str(stored["ensemble"]), str(stored["observable"]), bool(stored["used"]), a_fm=a_fm, **numbers)


def _from_document(document: Any, label: str) -> Fit:
    theory = theories[document.get("theory", theories.default.name)]
    measured = physical_theory(theory)
    names = document["covariance"]["names"]  # the order of an object's keys is not to be relied on
    units, terms = document.get("units", SPACING_UNITS), document.get("terms")
    choice("units", units, (SPACING_UNITS, DECAY_UNITS))
    fit = Fit(
        observables=tuple(document["observables"]),
        order=int(document["order"]),
        parameters={name: Parameter(**_numbers(document["parameters"][name], Parameter._fields)) for name in names},
        covariance=np.array(document["covariance"]["matrix"], dtype=float).reshape(len(names), len(names)),
        lecs=set_from_json(theory.lecs, json.dumps(plain(document)), label),
        pulls=tuple(map(_read_datum, document["pulls"])),
        chi2=float(document["chi2"]),
        Q=float(document["Q"]),
        physical_point=measured.masses(**document["physical_point"]),
        warnings=tuple(restored("stored", warning) for warning in document["warnings"]),
        log_gbf=float(document["log_gbf"]) if "log_gbf" in document else None,
        theory=theory.name,
        units=units,
        terms=None if terms is None else tuple(terms),
        correlated=document.get("correlated"),
        points=tuple(map(_read_point, document.get("points", ()))),
        results={r["name"]: Estimate(float(r["value"]), float(r["error"])) for r in document.get("results", ())},
        budget={source: float(document["budget"][source]) for source in SOURCES if document.get("budget")},
    )
    # As stored, so that the fit opens without the plugins that it used.
    stored = document["predictions"]
    known = [name for name in fit.observables if name in stored]
    return with_predictions(fit, {name: Estimate(stored[name]["value"], stored[name]["error"]) for name in known})


def fit_from_document(document: Any, label: str) -> Fit:
    """A fit from its stored form. `label` names the file in messages."""
    if not isinstance(document, dict) or document.get("format") != FIT_FORMAT:
        raise InputFileError(f"{label} is not a saved fit")
    check_version(document.get("version"), label, FIT_FORMAT, document)
    with blaming_the_file(label, "a damaged fit"):
        return _from_document(document, label)


def load_fit(path: str | PathLike[str]) -> Fit:
    """A fit that `Fit.save` or `chiron fit --format json` wrote.

    Parameters
    ----------
    path
        The file. It opens without the plugins that the fit used.

    Returns
    -------
    Fit
        With the numbers as they were stored.

    Raises
    ------
    InputFileError
        If the file is no saved fit, is damaged, or is of a newer version.
    """
    label = str(path)
    return fit_from_document(parse_json(to_text(read_bytes(path), label), label), label)
