"""Numbers that carry their errors: the variables of gvar, and the `Obs` of pyerrors.

Neither package is imported unless the caller has done so, except gvar when an `Obs` must be converted.

An `Obs` is a value with its fluctuations on each Monte Carlo configuration, and its gradients in any quantities with a
given covariance. Here it becomes a sum over independent sources of unit variance, which keeps its correlations. From
that sum follow its covariance with others, and a gvar variable that stands for it.
"""

from __future__ import annotations

import copy
import importlib
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from integrals.internal import Array

#: By the source: the change of a quantity when that source moves by one standard deviation.
Fluctuations = dict[Hashable, float]
# The gvar variable that stands for each source, with the store of gvar that it lives in.
_SOURCES: dict[Hashable, tuple[object, Any]] = {}


def is_gvar(value: Any) -> bool:
    """True if `value` is a gvar variable or an array that holds one."""
    gvar = sys.modules.get("gvar")
    if gvar is None or isinstance(value, float):
        return False
    if isinstance(value, np.ndarray | list | tuple):
        array = np.asarray(value)
        return array.dtype == object and any(isinstance(item, gvar.GVar) for item in array.flat)
    return isinstance(value, gvar.GVar)


def central(value: Any) -> Any:
    """The mean of gvar variables. Anything else comes back as it is, and so do masked ones, for `finite` to refuse."""
    if type(value) is float:
        return value
    return sys.modules["gvar"].mean(value) if is_gvar(value) and not np.ma.is_masked(value) else value


def central_values(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs with each gvar variable replaced by its mean."""
    return {name: central(value) for name, value in inputs.items()}


def sdev(value: Any) -> Any:
    """The standard deviations of gvar variables."""
    return sys.modules["gvar"].sdev(value)


def linear(value: Array, slopes: list[Array], variables: list[Any]) -> Any:
    """The gvar variables with this value and these derivatives in `variables`."""
    total: Any = value
    for slope, variable in zip(slopes, variables, strict=True):
        total = total + np.asarray(slope, dtype=object) * (variable - central(variable))
    total = np.asarray(total, dtype=object)
    return total.item() if total.ndim == 0 else total


def is_obs(value: object) -> bool:
    """True if `value` is one `Obs`."""
    return isinstance(value, getattr(sys.modules.get("pyerrors"), "Obs", ()))


def _analysed(obs: Any) -> Any:
    """The `Obs` with its error. Until `gamma_method` has run that is zero, so it is run on a copy with its defaults."""
    if not hasattr(obs, "e_dvalue"):
        obs = copy.copy(obs)
        obs.gamma_method()
    return obs


def _fluctuations(obs: Any) -> Fluctuations:
    """The sources of the error of an `Obs`.

    Each ensemble's fluctuations are scaled to its share of the error, which includes the autocorrelations. As in
    `pyerrors.covariance`, two quantities are then correlated as they are on equal configurations.
    """
    obs = _analysed(obs)
    found: Fluctuations = {}
    for ensemble in obs.mc_names:
        replicas = obs.e_content[ensemble]
        size = np.sqrt(sum(np.sum(obs.deltas[replica] ** 2) for replica in replicas))
        for replica in replicas if size > 0 else ():
            changes = obs.deltas[replica] * (obs.e_dvalue[ensemble] / size)
            found.update(zip(((replica, int(number)) for number in obs.idl[replica]), changes.tolist(), strict=True))
    for name in obs.cov_names:
        given = obs.covobs[name]
        variances, axes = np.linalg.eigh(given.cov)
        changes = np.sqrt(variances.clip(0)) * (np.ravel(given.grad) @ axes)
        found.update({(name, given.cov.tobytes(), axis): change for axis, change in enumerate(changes.tolist())})
    return found


def value_and_error(variable: Any) -> tuple[float, float] | None:
    """The mean and the standard deviation of one gvar variable or `Obs`, and None for anything else."""
    if is_obs(variable):
        return float(variable.value), float(_analysed(variable).dvalue)
    return (float(variable.mean), float(variable.sdev)) if hasattr(variable, "sdev") else None


def _gvar_of_obs(gvar: Any, obs: Any) -> Any:
    changes = _fluctuations(obs)
    if not changes:
        return float(obs.value)
    for source in changes:
        store, _ = _SOURCES.get(source, (None, None))
        if store is not gvar.gvar.cov:
            _SOURCES[source] = gvar.gvar.cov, gvar.gvar(0.0, 1.0)
    sources = np.array([_SOURCES[source][1] for source in changes], dtype=object)
    return float(obs.value) + gvar.wsum_gvar(np.array(list(changes.values())), sources)


def obs_as_gvars(value: Any) -> Any:
    """The value or array with gvar variables in place of any `Obs`. Correlations hold between all calls."""
    if "pyerrors" not in sys.modules or not (is_obs(value) or isinstance(value, np.ndarray | list | tuple)):
        return value
    array = np.asarray(value)
    if array.dtype != object or not any(map(is_obs, array.flat)) or np.ma.is_masked(value):
        return value
    try:
        gvar = importlib.import_module("gvar")
    except ImportError:
        raise ImportError("the error of an Obs is carried by a gvar variable here: pip install gvar") from None
    converted = [_gvar_of_obs(gvar, item) if is_obs(item) else item for item in array.flat]
    return np.array(converted, dtype=object).reshape(array.shape)[()]


def _covariance_of_fluctuations(rows: Sequence[Fluctuations]) -> Array:
    from scipy.sparse import csr_array

    columns: dict[Hashable, int] = {}
    positions = [columns.setdefault(source, len(columns)) for row in rows for source in row]
    changes = [change for row in rows for change in row.values()]
    matrix = csr_array((changes, positions, np.cumsum([0, *map(len, rows)])), shape=(len(rows), len(columns) or 1))
    return np.asarray((matrix @ matrix.T).toarray())


def covariance_of_sums(sums: Sequence[Sequence[tuple[float, Any]]]) -> Array:
    """The covariance of sums of terms (factor, variable). Each variable is a gvar variable or an `Obs`."""
    covariance = np.zeros((len(sums), len(sums)))
    of_gvars: dict[int, Any] = {}
    of_obs: list[Fluctuations] = [{} for _ in sums]
    for row, terms in enumerate(sums):
        for factor, variable in terms:
            if is_obs(variable):
                for source, change in _fluctuations(variable).items():
                    of_obs[row][source] = of_obs[row].get(source, 0.0) + factor * change
            else:
                of_gvars[row] = of_gvars.get(row, 0.0) + factor * variable
    if of_gvars:
        covariance[np.ix_(list(of_gvars), list(of_gvars))] = sys.modules["gvar"].evalcov(list(of_gvars.values()))
    return covariance + _covariance_of_fluctuations(of_obs) if any(of_obs) else covariance
