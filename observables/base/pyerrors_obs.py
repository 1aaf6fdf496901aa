"""Support for the `Obs` of pyerrors, which is never imported unless the caller has done so.

An `Obs` is a value with its fluctuations on each Monte Carlo configuration, and its gradients in any quantities with a
given covariance. Here it becomes a sum over independent sources of unit variance, which keeps its correlations.
"""

from __future__ import annotations

import copy
import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

#: By the source: the change of a quantity when that source moves by one standard deviation.
Fluctuations = dict[Hashable, float]


def is_obs(value: object) -> bool:
    """Whether `value` is one `Obs`."""
    return isinstance(value, getattr(sys.modules.get("pyerrors"), "Obs", ()))


def analysed(obs: Any) -> Any:
    """The `Obs` with its error. Until `gamma_method` has run that is zero, so it is run on a copy with its defaults."""
    if not hasattr(obs, "e_dvalue"):
        obs = copy.copy(obs)
        obs.gamma_method()
    return obs


def fluctuations(obs: Any) -> Fluctuations:
    """The sources of its error.

    Each ensemble's fluctuations are scaled to its share of the error, which includes the autocorrelations. As in
    `pyerrors.covariance`, two quantities are then correlated as they are on equal configurations.
    """
    obs = analysed(obs)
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
