"""The loading of saved fits and extrapolations. docs/formats.md lists the keys of each format.

A record is stored as an object with its fields as keys. One reader checks every entry against the annotation of its
field. It refuses a damaged entry with a `ValueError`, and a missing one with a `KeyError`. `blaming_the_file` turns
both into a message about the file.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from functools import cache
from os import PathLike
from types import NoneType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from observables.base.arrays import Array, Value, choice
from observables.base.errors import InputFileError
from observables.base.messages import restored
from observables.catalogue.theories import theories
from observables.formats.json_documents import (
    EXTRAPOLATION_FORMAT,
    FIT_FORMAT,
    VERSION,
    VERSION_WITH_SCALE,
    blaming_the_file,
    check_version,
    is_json,
    parse_json,
)
from observables.formats.output import plain
from observables.formats.text import read_bytes, to_text
from observables.model.inputs import inputs_of
from observables.model.lecset import set_from_json
from observables.model.uncertainty import check_covariance

from .ckm import DEFAULTS, DESCRIPTIONS, Isospin, with_ckm
from .experiment import SCALE_INPUTS
from .extrapolation import Extrapolation, WeightedModel
from .fit import Fit, with_predictions
from .model import SPACING_UNITS
from .priors import UNITS
from .results import (
    CHECK_WORDS,
    FIT_SOURCES,
    FURTHER_SOURCES,
    SCATTERS,
    SOURCES,
    CorrelatedResults,
    CrossCheck,
    Cut,
    Description,
    EnsembleName,
    Estimate,
    ModelScatter,
    Parameter,
    label_of_spacing,
    weights_of,
)

_ROUNDING = 1e-6  # the part of an error, or of the whole weight, that a program which rewrites a file may lose
#: The entries that an older fit lacks. Version 1 is the plain model of three flavours.
_OLDER_FIT: dict[str, Any] = {
    "theory": theories.default.name,
    "units": SPACING_UNITS,
    "terms": None,
    "correlated": None,
    "points": [],
    "results": [],
    "budget": {},
    "notes": [],
}
_BEFORE_VERSION_3 = {"lattice_scale": None, "reference_fpi": None, "shares_terms": False}

_TEXTS = tuple[str, ...]
_Record = TypeVar("_Record")


# The reader


def _read(kind: Any, stored: Any) -> Any:
    """Read a number, a text, a truth value, a record, a `tuple[…, ...]` of any of these, or one that may be None."""
    if kind in (float, Value):
        return _number(stored)
    if kind is int:
        return int(_number(stored))
    if kind is bool:
        return _expect(stored, bool, "true or false")
    if kind is EnsembleName and isinstance(stored, float):
        return f"{stored:.15g}"
    if kind in (str, EnsembleName):
        return _expect(stored, str, "a text")
    arguments = get_args(kind)
    if get_origin(kind) is tuple:
        return tuple(_read(arguments[0], item) for item in _expect(stored, list, "a list"))
    if NoneType in arguments:
        return None if stored is None else _read(arguments[0], stored)
    return _read_record(kind, stored)


@cache
def _annotations(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def _read_record(kind: Callable[..., _Record], stored: Any, **known: Any) -> _Record:
    """Read a named tuple or a dataclass. The fields that are `known` already are not read."""
    entries, fields = _expect(stored, dict, "an object"), _annotations(kind)
    record = kind(**known, **{name: _read(fields[name], entries[name]) for name in fields if name not in known})
    if isinstance(record, Estimate) and record.error < 0:
        raise ValueError(f"the error {record.error:g} is negative")
    return record


def _read_each(kind: type[_Record], stored: Any, keys: Iterable[str]) -> dict[str, _Record]:
    """Read these entries of an object, in this order. The order of the keys in a file is not to be relied on."""
    entries = _expect(stored, dict, "an object")
    return {key: _read(kind, entries[key]) for key in keys}


def _read_matrix(stored: Any, size: int, complaint: str) -> Array:
    """Read a square matrix with `size` rows, and refuse any other shape with the `complaint`."""
    rows = _read(tuple[tuple[float, ...], ...], stored)
    if [len(row) for row in rows] != [size] * size:
        raise ValueError(complaint)
    return np.array(rows, dtype=float).reshape(size, size)


def _number(stored: Any) -> float:
    if isinstance(stored, bool) or not isinstance(stored, int | float) or not math.isfinite(stored):
        raise ValueError(f"{stored!r:.40} stands where a number belongs")
    return float(stored)


def _expect(stored: Any, kind: type, words: str) -> Any:
    if not isinstance(stored, kind):
        raise ValueError(f"{stored!r:.40} stands where {words} belongs")
    return stored


def _sources_in(budget: Any, usual: tuple[str, ...]) -> tuple[str, ...]:
    """List the sources of error that a stored budget must have, and then those that it has beyond them."""
    return (*usual, *(source for source in FURTHER_SOURCES if source in _expect(budget, dict, "an object")))


# A fit


def _read_fit(document: Any, label: str) -> Fit:
    entries = _OLDER_FIT | (_BEFORE_VERSION_3 if document["version"] < VERSION_WITH_SCALE else {}) | document
    theory, names = theories[entries["theory"]], _read(_TEXTS, entries["covariance"]["names"])
    choice("units", entries["units"], UNITS)
    budget = entries["budget"]
    misshapen = "the covariance does not have a row and a column for each parameter"
    fit = _read_record(
        Fit,
        entries,
        parameters=_read_each(Parameter, entries["parameters"], names),
        covariance=_read_matrix(entries["covariance"]["matrix"], len(names), misshapen),
        lecs=set_from_json(theory.lecs, json.dumps(plain(document)), label),
        physical_point=theory.measured.masses(**entries["physical_point"]),
        warnings=tuple(restored("stored", text) for text in _read(_TEXTS, entries["warnings"])),
        log_gbf=_read(float, entries["log_gbf"]) if "log_gbf" in entries else None,  # it may be missing, but not null
        results={_read(str, stored["name"]): _read(Estimate, stored) for stored in entries["results"]},
        budget=_read_each(float, budget, _sources_in(budget, FIT_SOURCES)) if budget else {},
        _theory=theory,
        _scatter=None,
    )
    if (scale := fit.lattice_scale) is not None:
        choice("input for the scale", scale.using, ("", *SCALE_INPUTS))
        if scale.flow and not (scale.flow in fit.observables and scale.flow in fit.parameters):
            raise ValueError(f"its flow scale {scale.flow!r:.40} was not fitted")
    if _read(int, entries["dof"]) != fit.dof:
        raise ValueError("dof does not agree with the rest of the file")
    # The predictions are taken as stored, so that the fit opens without the plugins that it used.
    in_order = dict.fromkeys([*fit.results, *fit.observables])
    predicted = [name for name in in_order if name in entries["predictions"]]
    return with_predictions(fit, _read_each(Estimate, entries["predictions"], predicted))


def _checked_fit(document: Any, label: str) -> Fit:
    """Read a fit, after checking its format and version. `label` names the file in messages."""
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
    return _checked_fit(parse_json(to_text(read_bytes(path), label), label), label)


# An extrapolation


def _read_average(document: Any) -> CorrelatedResults:
    names, covariances = _read(_TEXTS, document["covariance"]["names"]), {}
    for source in _sources_in(document["budget"], SOURCES):
        misshapen = f"the covariance from {source} does not have a row and a column for each result"
        matrix = _read_matrix(document["covariance"]["sources"][source], len(names), misshapen)
        adds = matrix.any(axis=0) | matrix.any(axis=1)  # a source may add nothing to some results
        if adds.any():
            check_covariance(f"the covariance from {source}", matrix[np.ix_(adds, adds)])
        covariances[source] = matrix
    values = np.array([_read(float, document["results"][name]["value"]) for name in names])
    return CorrelatedResults(names, values, covariances)


def _read_isospin(stored: Any) -> Isospin:
    errors = _read_each(float, stored["errors"], ("lattice", "isospin", "experiment"))
    return _read_record(Isospin, stored, inputs=_read_each(Estimate, stored["inputs"], DEFAULTS), errors=errors)


def _read_scatter(stored: Any, fit: Fit) -> ModelScatter | None:
    if stored is None:
        return None
    weights, shifts = (np.array(_read(tuple[float, ...], stored[key])) for key in ("weights", "shifts"))
    misshapen = "the scatter of a model does not have a weight for each size and an entry for each parameter"
    has_all_entries = len(weights) == len(SCATTERS) and len(shifts) == len(fit.parameters)
    if not has_all_entries or abs(np.abs(weights).sum() - 1) > _ROUNDING:
        raise ValueError(misshapen)
    return ModelScatter(weights, shifts, _read_matrix(stored["covariance"], len(shifts), misshapen))


def _read_check(stored: Any, names: Iterable[str]) -> CrossCheck:
    choice("check", stored["name"], tuple(CHECK_WORDS))
    own = [name for name in names if name in stored["results"]]
    return _read_record(CrossCheck, stored, results=_read_each(Estimate, stored["results"], own))


def _read_extrapolation(document: Any, label: str) -> Extrapolation:
    if document["version"] == VERSION:  # it has neither a scatter nor checks
        document = {"checks": [], "scatters": [None] * len(document["models"])} | document
    average = _read_average(document)
    if set(average.names).isdisjoint(_read(_TEXTS, document["observables"])):
        raise ValueError("its results are not those of its observables")
    if not document["models"] or not len(document["models"]) == len(document["fits"]) == len(document["scatters"]):
        raise ValueError("it needs models, and a fit for each")
    isospin = None if document["ckm"] is None else _read_isospin(document["ckm"])
    fitted = [name for name in average.names if isospin is None or name not in DESCRIPTIONS]

    def read_model(stored: Any, stored_fit: Any, scatter: Any) -> WeightedModel:
        fit, results = _checked_fit(stored_fit, label), _read_each(Estimate, stored["results"], fitted)
        return _read_record(WeightedModel, stored, results=results, fit=fit, scatter=_read_scatter(scatter, fit))

    def read_cut(stored: Any) -> Cut:
        """Read a cut, which lacks the spacing of any β that it has removed."""
        own = [name for name in fitted if label_of_spacing(name) is None or name in stored["results"]]
        return _read_record(Cut, stored, results=_read_each(Estimate, stored["results"], own))

    warnings = zip(_read(_TEXTS, document["warning_codes"]), _read(_TEXTS, document["warnings"]), strict=True)
    found = _read_record(
        Extrapolation,
        document,
        average=average,
        descriptions=_read_each(Description, document["descriptions"], average.names),
        models=tuple(map(read_model, document["models"], document["fits"], document["scatters"])),
        cuts=tuple(map(read_cut, document["cuts"])),
        checks=tuple(_read_check(stored, fitted) for stored in document["checks"]),
        ckm=isospin,
        warnings=tuple(restored(code, text) for code, text in warnings),
    )
    _check_agreement(found, document)
    return found


def _check_agreement(found: Extrapolation, document: Any) -> None:
    """Require that what the file says twice agrees, or people and programs would read different numbers from it."""

    def compare(what: str, stored: Iterable[Any], derived: Iterable[Any], size: Any) -> None:
        pairs = zip(stored, derived, strict=True)
        if any(abs(_read(float, a) - b) > _ROUNDING * size + 1e-12 * abs(b) for a, b in pairs):
            raise ValueError(f"{what} does not agree with the rest of the file")

    weights = [model.weight for model in found.models]
    compare("the weight of a model", weights, weights_of([model.log_gbf for model in found.models]), 1.0)
    for name, (value, error) in found.results.items():
        compare(f"the error of {name}", [document["results"][name]["error"]], [error], error)
        budget = [document["budgets"][name][source] for source in found.budget]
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
        repeated = [stored[key] for key in ("value", "error", "chi2", "Q")]
        compare("a model", repeated, [*model.physical, model.chi2, model.Q], 1.0)
        # The scatter h = 0 has half the prior weight, and the Bayes factor of the fit itself.
        unscattered = 1.0 if model.scatter is None else 2 * model.scatter.weights[0]
        compare("a model", [math.exp(_read(float, model.fit.log_gbf) - model.log_gbf)], [unscattered], 1.0)
    if found.ckm is not None:
        again, _ = with_ckm(found.average, found.ckm.inputs)
        for name, value in zip(DESCRIPTIONS, again.values[-len(DESCRIPTIONS) :], strict=True):
            compare(f"the value of {name}", [found.results[name].value], [value], 1.0)
    point = inputs_of(found.physical_point)
    compare("physical_point", [document["physical_point"][name] for name in point], point.values(), 1.0)
    size = found.physical.error
    compare("physical", _read(Estimate, document["physical"]), found.physical, size)
    compare("budget", [document["budget"][source] for source in found.budget], found.budget.values(), size)
    for label, spacing in found.spacings.items():
        compare(f"the spacing at {label}", _read(Estimate, document["spacings"][label]), spacing, spacing.error)
    if found.spacings:
        stored = _read_matrix(document["spacing_covariance"], len(found.spacings), "the spacings lack their covariance")
        compare("spacing_covariance", stored.ravel(), found.spacing_covariance.ravel(), found.spacing_covariance.max())


def load_extrapolation(path: str | PathLike[str]) -> Extrapolation:
    """An extrapolation that `Extrapolation.save` wrote, or `chiron extrapolate` or `chiron scale` as JSON.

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
    check_version(document.get("version"), label, EXTRAPOLATION_FORMAT, document)
    with blaming_the_file(label, "a damaged extrapolation"):
        return _read_extrapolation(document, label)
