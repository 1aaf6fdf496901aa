"""The stored form of an extrapolation, as plain data. docs/formats.md lists its keys."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from observables.analysis.fitting.records import Estimate
from observables.analysis.fitting.result import fit_document, fit_from_document
from observables.analysis.fitting.study import Derived
from observables.base.messages import restored
from observables.formats.json_documents import EXTRAPOLATION_FORMAT, VERSION
from observables.model.fit_defaults import Published
from observables.model.lecset import check_covariance
from observables.model.masses import inputs_of

from . import ckm
from .average import weights_of
from .records import SOURCES, Average, Cut, Findings, Isospin, WeightedModel

_ROUNDING = 1e-6  # of an error or of the whole weight: what a program that rewrites the file may lose

F = TypeVar("F", bound=Findings)


def _estimates(results: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: estimate._asdict() for name, estimate in results.items()}


def _description(description: Derived) -> dict[str, Any]:
    published = description.literature
    literature = None if published is None else dict(zip(("value", "error", "source"), published, strict=True))
    return {**description._asdict(), "literature": literature}


def _model(model: WeightedModel) -> dict[str, Any]:
    return {
        "units": model.units,
        "terms": model.terms,
        **model.physical._asdict(),
        "chi2": model.chi2,
        "dof": model.dof,
        "Q": model.Q,
        "log_gbf": model.log_gbf,
        "weight": model.weight,
        "results": _estimates(model.results),
    }


def _cut(cut: Cut) -> dict[str, Any]:
    place = {"max_mpi": cut.max_mpi, "ensembles": cut.ensembles}
    return {**place, **cut.physical._asdict(), "Q": cut.Q, "results": _estimates(cut.results)}


def _isospin(isospin: Isospin) -> dict[str, Any]:
    return {"inputs": _estimates(isospin.inputs), "delta": isospin.delta._asdict(), "errors": isospin.errors}


def to_document(found: Findings) -> dict[str, Any]:
    """All of it, with the answer first and the long fits last."""
    return {
        "format": EXTRAPOLATION_FORMAT,
        "version": VERSION,
        "theory": found.theory,
        "observables": found.observables,
        "physical": {"observable": found.average.names[0], **found.physical._asdict()},
        "budget": found.budget,
        "verdict": found.verdict,
        "warnings": found.warnings,
        "warning_codes": [doubt.code for doubt in found.warnings],
        "results": _estimates(found.results),
        "budgets": found.budgets,
        "ckm": None if found.ckm is None else _isospin(found.ckm),
        "physical_point": inputs_of(found.physical_point),
        "ensembles": found.ensembles,
        "models": [_model(model) for model in found.models],
        "cuts": [_cut(cut) for cut in found.cuts],
        "covariance": {"names": found.average.names, "matrix": found.covariance, "sources": found.average.covariances},
        "descriptions": {name: _description(description) for name, description in found.descriptions.items()},
        "fits": [fit_document(model.fit) for model in found.models],
    }


def _number(stored: Any) -> float:
    if isinstance(stored, bool) or not isinstance(stored, int | float) or not math.isfinite(stored):
        raise ValueError(f"{stored!r:.40} stands where a number belongs")
    return float(stored)


def _text(stored: Any) -> str:
    if not isinstance(stored, str):
        raise ValueError(f"{stored!r:.40} stands where a text belongs")
    return stored


def _texts(stored: Any) -> tuple[str, ...]:
    if not isinstance(stored, list):
        raise ValueError(f"{stored!r:.40} stands where a list belongs")
    return tuple(map(_text, stored))


def _read_estimate(stored: Any) -> Estimate:
    estimate = Estimate(_number(stored["value"]), _number(stored["error"]))
    if estimate.error < 0:
        raise ValueError(f"the error {estimate.error:g} is negative")
    return estimate


def _read_estimates(stored: Any, names: Iterable[str]) -> dict[str, Estimate]:
    return {name: _read_estimate(stored[name]) for name in names}


def _read_average(document: Any) -> Average:
    names, covariances = _texts(document["covariance"]["names"]), {}  # the order of keys is not to be relied on
    for source in SOURCES:
        matrix = np.array([[_number(entry) for entry in row] for row in document["covariance"]["sources"][source]])
        if matrix.shape != (len(names), len(names)):
            raise ValueError(f"the covariance from {source} does not have a row and a column for each result")
        adds = matrix.any(axis=0) | matrix.any(axis=1)  # a source may add nothing to some results
        if adds.any():
            check_covariance(f"the covariance from {source}", matrix[np.ix_(adds, adds)])
        covariances[source] = matrix
    return Average(names, np.array([_number(document["results"][name]["value"]) for name in names]), covariances)


def _read_description(stored: Any) -> Derived:
    literature = None
    if (published := stored["literature"]) is not None:
        literature = Published(_number(published["value"]), _number(published["error"]), _text(published["source"]))
    symbol, tex, unit = (_text(stored[key]) for key in ("symbol", "tex", "unit"))
    return Derived(symbol, tex, _number(stored["factor"]), unit, literature)


def _read_isospin(stored: Any) -> Isospin:
    errors = {source: _number(stored["errors"][source]) for source in ("lattice", "isospin", "experiment")}
    return Isospin(_read_estimates(stored["inputs"], ckm.DEFAULTS), _read_estimate(stored["delta"]), errors)


def _read_models(document: Any, names: Iterable[str], label: str) -> tuple[WeightedModel, ...]:
    if not document["models"] or len(document["models"]) != len(document["fits"]):
        raise ValueError("it needs models, and a fit for each")
    return tuple(
        WeightedModel(
            units=_text(stored["units"]),
            terms=_texts(stored["terms"]),
            results=_read_estimates(stored["results"], names),
            log_gbf=_number(stored["log_gbf"]),
            weight=_number(stored["weight"]),
            fit=fit_from_document(fit, label),
        )
        for stored, fit in zip(document["models"], document["fits"], strict=True)
    )


def _read_cut(stored: Any, names: Iterable[str]) -> Cut:
    results = _read_estimates(stored["results"], names)
    return Cut(_number(stored["max_mpi"]), int(_number(stored["ensembles"])), results, _number(stored["Q"]))


def _check_agreement(found: Findings, document: Any) -> None:
    """What the file says twice must agree, or people and programs would read different numbers from it."""

    def compare(what: str, stored: Iterable[Any], derived: Iterable[Any], size: Any) -> None:
        if any(abs(_number(a) - b) > _ROUNDING * size + 1e-12 * abs(b) for a, b in zip(stored, derived, strict=True)):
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
        again, _ = ckm.with_ckm(found.average, found.ckm.inputs)
        for name, value in zip(ckm.DESCRIPTIONS, again.values[-len(ckm.DESCRIPTIONS) :], strict=True):
            compare(f"the value of {name}", [found.results[name].value], [value], 1.0)
    point = inputs_of(found.physical_point)
    compare("physical_point", [document["physical_point"][name] for name in point], point.values(), 1.0)
    size = found.physical.error
    compare("physical", _read_estimate(document["physical"]), found.physical, size)
    compare("budget", [document["budget"][source] for source in SOURCES], found.budget.values(), size)


def from_document(kind: type[F], document: Any, label: str) -> F:
    """The extrapolation again. Damage raises what Python raises for a missing key or a wrong type or value."""
    average, observables = _read_average(document), _texts(document["observables"])
    if not average.names or average.names[0] not in observables:
        raise ValueError("its results are not those of its observables")
    isospin = None if document["ckm"] is None else _read_isospin(document["ckm"])
    fitted = [name for name in average.names if isospin is None or name not in ckm.DESCRIPTIONS]
    warnings = zip(_texts(document["warning_codes"]), _texts(document["warnings"]), strict=True)
    found = kind(
        observables=observables,
        theory=_text(document["theory"]),
        ensembles=_texts(document["ensembles"]),
        average=average,
        descriptions={name: _read_description(document["descriptions"][name]) for name in average.names},
        models=_read_models(document, fitted, label),
        cuts=tuple(_read_cut(stored, fitted) for stored in document["cuts"]),
        ckm=isospin,
        warnings=tuple(restored(code, text) for code, text in warnings),
    )
    _check_agreement(found, document)
    return found
