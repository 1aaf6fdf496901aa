"""From r = F_K/F_π in the isospin limit to the ratio of the charged mesons, and to |V_us/V_ud|.

    F_K⁺/F_π⁺ = r √(1 + δ)
    δ = (3/4R) {−4(r − 1)/3 + [m_K² − m_π² − m_π² ln(m_K²/m_π²)]/(3 (4πF₀)²)}

This is strong isospin breaking at order p⁴, with R = (m_s − m_ud)/(m_d − m_u), as CalLat use it in arXiv:2005.04795.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Array, finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.base.gvars import value_and_error
from observables.base.messages import Message
from observables.formats.numbers import with_error
from observables.model.inputs import Masses, inputs_of

from .model import RATIO
from .results import CorrelatedResults, Description, Estimate

CHARGED, VUS_OVER_VUD = "fk_over_fpi_charged", "vus_over_vud"
DESCRIPTIONS = {
    CHARGED: Description("F_K⁺/F_π⁺", r"F_{K^+}/F_{\pi^+}"),
    VUS_OVER_VUD: Description("|V_us/V_ud|", r"|V_{us}/V_{ud}|"),
}

#: The inputs are CalLat's, but for the last, which is |V_us/V_ud| F_K⁺/F_π⁺ of FLAG 2024, arXiv:2411.04268.
DEFAULTS = {
    "R": Estimate(35.7, 2.6),
    "F0": Estimate(0.080, 0.020),
    "mpi": Estimate(0.1348, 0.0),
    "mk": Estimate(0.4942, 0.0),
    "higher_orders": Estimate(0.25, 0.0),  # the relative error of δ; FLAG take 1
    "experiment": Estimate(0.27599, 0.00041),
}
CKM_ENERGIES = ("F0", "mpi", "mk")
_LARGEST_IN_GEV = 2  # a larger one was meant in MeV
_REAL_WORLD = 0.05  # charged and neutral mesons are both within this fraction of the masses in δ
_STEP = 1e-20  # an imaginary step, which gives a derivative without rounding
#: The line of the error budget under which each input counts.
_SOURCE_OF = dict.fromkeys(("R", "F0", "mpi", "mk"), "constants") | {
    "higher_orders": "higher_orders",
    "experiment": "data",
}


class Isospin(NamedTuple):
    """The way from F_K/F_π to |V_us/V_ud|.

    Attributes
    ----------
    inputs : mapping of Estimate
        What was taken from elsewhere, by the names of `extrapolate`'s `ckm`.
    delta : Estimate
        δ in F_K⁺/F_π⁺ = (F_K/F_π) √(1 + δ), with its whole error.
    errors : mapping of float
        The error of |V_us/V_ud| from the "lattice", from "isospin" breaking and from "experiment".
    """

    inputs: Mapping[str, Estimate]
    delta: Estimate
    errors: Mapping[str, float]


def _checked(name: str, given: Any) -> Estimate:
    given = value_and_error(given) or given
    if not isinstance(given, tuple | list):
        given = (given, None)
    if len(given) != 2 or np.ndim(given[0]) or np.ndim(given[1]):
        raise ValueError(f"the CKM input {name} must be a number, or a pair of a value and its error")
    value, error = given
    error = float(DEFAULTS[name].error) if error is None else float(finite(f"the error of the CKM input {name}", error))
    if error < 0:
        raise ValueError(f"the error of the CKM input {name} must not be negative")
    if name == "higher_orders":
        value = float(finite(f"the CKM input {name}", value))
        if value < 0 or error:
            raise ValueError("the CKM input higher_orders is the relative error of δ: one number, such as 0.25 or 1")
        return Estimate(value, 0.0)
    value = float(positive(f"the CKM input {name}", value))
    if name in CKM_ENERGIES and value > _LARGEST_IN_GEV:
        raise ValueError(f"the CKM input {name} = {value:g} is in GeV here; did you mean {value / 1e3:g}?")
    if error > value:
        raise ValueError(f"the error of the CKM input {name}, {error:g}, is larger than its value, {value:g}")
    return Estimate(value, error)


def choose_inputs(given: Mapping[str, Any]) -> dict[str, Estimate]:
    """Put the given inputs in place of the defaults. A number without an error keeps the error of the default."""
    if not isinstance(given, Mapping):
        raise TypeError(f'ckm must map names to inputs, as in {{"R": (38.1, 1.5)}}, and is a {type(given).__name__}')
    for name in given:
        if name not in DEFAULTS:
            raise UnknownValueError(unknown("CKM input", name, DEFAULTS))
    return DEFAULTS | {name: _checked(name, value) for name, value in given.items()}


def unphysical_point_warnings(point: Masses) -> list[Message]:
    """Warn if the ratio at this physical point must not be combined with experiment."""
    masses = inputs_of(point)
    if all(name in masses and np.abs(masses[name] / DEFAULTS[name].value - 1) <= _REAL_WORLD for name in ("mpi", "mk")):
        return []
    text = "the physical point is not that of the real pion and kaon, so F_K⁺/F_π⁺ and |V_us/V_ud| are left out"
    return [Message("no_ckm", text)]


def _evaluate(
    r: complex, R: complex, F0: complex, mpi: complex, mk: complex, higher_orders: complex, experiment: complex
) -> Any:
    """Give δ, the charged ratio and |V_us/V_ud|. Here `higher_orders` is the relative correction of δ."""
    logarithms = (mk**2 - mpi**2 - mpi**2 * np.log(mk**2 / mpi**2)) / (3 * (4 * np.pi * F0) ** 2)
    delta = 3 / (4 * R) * (-4 * (r - 1) / 3 + logarithms) * (1 + higher_orders)
    if delta.real <= -1:
        raise ValueError(f"the CKM inputs give δ = {delta.real:.3g}, where about −0.004 is expected: check R and F0")
    charged = r * np.sqrt(1 + delta)
    return np.array([delta, charged, experiment / charged])


def _slopes(point: Mapping[str, float], name: str) -> Array:
    """Differentiate `_evaluate` in one of its arguments."""
    moved = {**point, name: point[name] + 1j * _STEP}
    return np.asarray(_evaluate(**moved).imag / _STEP)


def with_ckm(average: CorrelatedResults, inputs: Mapping[str, Estimate]) -> tuple[CorrelatedResults, Isospin]:
    """Append the charged ratio and |V_us/V_ud| to the results, with all correlations."""
    ratio, count = average.results[RATIO], len(average.names)
    varied = {**inputs, "higher_orders": Estimate(0.0, inputs["higher_orders"].value)}
    point = {"r": float(ratio.value)} | {name: float(estimate.value) for name, estimate in varied.items()}
    delta, *added = _evaluate(**point)

    # Each move is the change of δ, the charged ratio and |V_us/V_ud| when one input moves by its error.
    in_ratio = _slopes(point, "r")
    moves = {name: _slopes(point, name) * estimate.error for name, estimate in varied.items()}

    jacobian = np.eye(count + len(added), count)
    jacobian[count:, average.names.index(RATIO)] = in_ratio[1:]
    covariances = {source: jacobian @ matrix @ jacobian.T for source, matrix in average.covariances.items()}
    for name, (_, *move) in moves.items():
        covariances[_SOURCE_OF[name]][count:, count:] += np.outer(move, move)

    delta_from_lattice, _, from_lattice = np.abs(in_ratio * ratio.error)
    *_, from_experiment = np.abs(moves.pop("experiment"))
    delta_from_isospin, _, from_isospin = np.linalg.norm(list(moves.values()), axis=0)
    isospin = Isospin(
        inputs=dict(inputs),
        delta=Estimate(float(delta), float(np.hypot(delta_from_lattice, delta_from_isospin))),
        errors={"lattice": float(from_lattice), "isospin": float(from_isospin), "experiment": float(from_experiment)},
    )
    names, values = (*average.names, CHARGED, VUS_OVER_VUD), np.append(average.values, added)
    return CorrelatedResults(names, values, covariances), isospin


def isospin_remark(ckm: Isospin) -> str:
    """Say, below the error budget, what went into |V_us/V_ud|."""
    shown = {name: with_error(float(value), float(error)) for name, (value, error) in ckm.inputs.items()}
    f0 = ckm.inputs["F0"]
    parts = ", ".join(f"{error:.5f} from {source}" for source, error in ckm.errors.items())
    return (
        f"Isospin breaking is δ = {with_error(float(ckm.delta.value), float(ckm.delta.error))}, from R = {shown['R']} "
        f"and F₀ = {with_error(1e3 * float(f0.value), 1e3 * float(f0.error))} MeV (under constants) and "
        f"{ckm.inputs['higher_orders'].value:.0%} for higher orders. Experiment gives |V_us/V_ud| F_K⁺/F_π⁺ = "
        f"{shown['experiment']} (under data). The error of |V_us/V_ud| is {parts}."
    )
