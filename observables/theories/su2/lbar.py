"""Between the running l_i(μ) and the l̄_i of a mass M: l_i = (N γ_i/2) [l̄_i + ln(M²/μ²)], with N = 1/(16π²)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Array, N, Value, finite, positive_input
from observables.base.gvars import central, is_gvar
from observables.base.pyerrors_obs import obs_as_gvars
from observables.model.basis import Basis
from observables.model.covariance import checked_covariance

LBAR_MASS = 0.13957  #: GeV: the charged pion, at which the l̄_i are usually quoted
BARRED = {f"lbar{i}": f"l{i}" for i in range(1, 5)}
_GAMMA = {"l1": 1 / 3, "l2": 2 / 3, "l3": -1 / 2, "l4": 2.0}
_HEAVIEST = 5.0  # GeV; a larger mass was typed in MeV


def checked_mass(what: str, mass: Any) -> Value:
    """A mass to which l̄_i may belong."""
    checked = positive_input(what, mass)
    if np.any(central(checked) > _HEAVIEST):
        raise ValueError(f"{what} is far too large: is it in MeV? Masses and scales are in GeV")
    return checked


def slope(name: str) -> float:
    """The derivative of the l_i of this name in its l̄_i."""
    return N * _GAMMA[name] / 2


def to_lbar(name: str, value: Value, mass: Value, mu: float) -> Value:
    """The l̄_i at this mass, from the l_i of this name at the scale `mu`."""
    barred = value / slope(name) - 2 * np.log(mass / mu)
    return float(barred) if isinstance(barred, float) else barred


def _refuse_both_names(names: Sequence[str]) -> None:
    for barred, name in BARRED.items():
        if barred in names and name in names:
            raise ValueError(f"{name} is given twice, once as {barred}")


def values_of_l(values: Mapping[str, Any], mass: float, mu: float) -> dict[str, Any]:
    """The values with each l̄_i turned into its l_i."""
    _refuse_both_names(list(values))
    plain = {}
    for name, value in values.items():
        if name in BARRED:
            value = obs_as_gvars(value)
            mean = finite(name, central(value))
            barred = np.asarray(value) if is_gvar(value) else mean
            plain[BARRED[name]] = slope(BARRED[name]) * (barred[()] + 2 * np.log(mass / mu))
        else:
            plain[name] = value
    return plain


def covariance_of_l(basis: Basis, names: Sequence[str], matrix: ArrayLike) -> tuple[list[str], Array] | None:
    """The checked covariance with each l̄_i turned into its l_i. None if it is zero."""
    _refuse_both_names(list(names))
    first, *others = basis.families
    checked = checked_covariance(Basis([replace(first, names=(*BARRED, *first.names)), *others]), names, matrix)
    if checked is None:
        return None
    kept, array = checked
    slopes = np.array([slope(BARRED[name]) if name in BARRED else 1.0 for name in kept])
    return [BARRED.get(name, name) for name in kept], array * np.outer(slopes, slopes)
