"""What was loaded from a file of tests/stored, as plain data."""

import json
import tempfile
from pathlib import Path

from observables import analysis, load_lecs, load_masses

from .compare import HERE, assert_holds, plain

STORED = HERE.parent / "stored"
RTOL_OF_A_FILE = 1e-11  # the record has twelve digits
LOADERS = {
    "lecs": load_lecs,
    "masses": load_masses,
    "fit": analysis.load_fit,
    "extrapolation": analysis.load_extrapolation,
}


def kind_of(name):
    """A file's name starts with its format."""
    return Path(name).stem.partition("-")[0]


def load(name):
    return LOADERS[kind_of(name)](STORED / name)


def _provenance(lecs):
    """A set shows the record of its fit, and which constants it leaves open, only in the JSON that it saves."""
    with tempfile.TemporaryDirectory() as folder:
        lecs.save(path := Path(folder) / "set.json")
        document = json.loads(path.read_text(encoding="utf-8"))
    return {key: document.get(key) for key in ("fit", "undetermined")}


def describe_set(lecs):
    names, matrix = lecs.covariance or ((), ())
    own = ("name", "source", "mu", "errors", "has_li", "has_ci", "lbar_mass")
    return plain(
        {key: getattr(lecs, key) for key in own if hasattr(lecs, key)}
        | {"values": {key: value for key, value in lecs.items() if value}}
        | {"covariance": {"names": names, "matrix": matrix}}
        | _provenance(lecs)
    )


def assert_same_set(released, lecs):
    present = describe_set(lecs)
    assert_holds(released, present, RTOL_OF_A_FILE)
    assert set(present["values"]) == set(released["values"])


def inputs_of(mass):
    names = ("mpi", "mk", "meta", "fpi", "mpi0", "mk0", "f0", "mu")
    return {name: getattr(mass, name) for name in names if hasattr(mass, name)}


def _attributes(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def _estimate(name, estimate, key="observable"):
    return {key: name, "value": estimate.value, "error": estimate.error}


def describe_fit(fit):
    """Its attributes under the keys of its file, but for the set."""
    point = "ensemble observable used mpi a_fm infinite residual error"
    predictions = {name: _estimate(name, estimate) for name, estimate in fit.predictions.items()}
    return plain(
        _attributes(fit, "theory units terms observables order chi2 dof Q log_gbf correlated parameters pulls budget")
        | {
            "physical": _estimate(next(iter(predictions)), fit.physical),
            "predictions": predictions,
            "physical_point": inputs_of(fit.physical_point),
            "covariance": {"names": list(fit.parameters), "matrix": fit.covariance},
            "results": [_estimate(name, estimate, "name") for name, estimate in fit.results.items()],
            "points": [_attributes(each, point) for each in fit.points],
        }
    )


def describe_extrapolation(result):
    """Its attributes under the keys of its file, but for the fits."""

    def with_estimate(part, names):
        return _attributes(part, names) | plain(part.physical)

    def description(each):
        published = each.literature and dict(zip(("value", "error", "source"), each.literature, strict=True))
        return _attributes(each, "symbol tex factor unit") | {"literature": published}

    names, sources = result.average.names, result.average.covariances
    return plain(
        _attributes(result, "theory observables ensembles results budget budgets verdict")
        | {
            "physical": _estimate(names[0], result.physical),
            "physical_point": inputs_of(result.physical_point),
            "ckm": result.ckm and _attributes(result.ckm, "inputs delta errors"),
            "models": [with_estimate(each, "units terms results chi2 dof Q log_gbf weight") for each in result.models],
            "cuts": [with_estimate(each, "max_mpi ensembles results Q") for each in result.cuts],
            "covariance": {"names": names, "matrix": result.covariance, "sources": sources},
            "descriptions": {name: description(each) for name, each in result.descriptions.items()},
        }
    )


def prediction(result):
    """The fitted function of a fit or an extrapolation, at a pion mass that its file does not hold."""
    point = result.physical_point
    pion = "mpi" if hasattr(point, "mpi") else "mpi0"
    return plain(result.predict(result.observables[0], point.replace(**{pion: 0.2})))
