"""From a user's inputs to results: checks, warnings and the box."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TypedDict

import numpy as np

from integrals._arrays import Array, Value, choice
from integrals._box_batch import DEFAULT_RTOL, check_rtol
from integrals._box_tadpoles import METHODS, check_box, underflow_message

from . import _errors, _validity
from ._batch import Job, compute
from ._derivatives import constant_slopes, with_gvars
from ._gvars import central, is_gvar
from ._lecset import LECSet, as_lecset
from ._mass import FIELDS, HBARC, PhysMass, as_physmass, common_shape, positive_input, shape_of
from ._observable import Observable
from ._point import Truncation
from ._result import Result


class Options(TypedDict, total=False):
    L: Value
    L_fm: Value
    mpi_L: Value
    method: str
    rtol: float
    executor: Executor | None
    progress: bool | None
    warn: bool


def box_length(mass: PhysMass, L: Value = None, L_fm: Value = None, mpi_L: Value = None) -> Value:
    """The side of the box in 1/GeV from whichever form is given, or None."""
    given = [(name, value) for name, value in (("L", L), ("L_fm", L_fm), ("mpi_L", mpi_L)) if value is not None]
    if not given:
        return None
    if len(given) > 1:
        raise ValueError(f"give the box once, not as both {given[0][0]} and {given[1][0]}")
    name, value = given[0][0], positive_input(*given[0])
    if shape_of(value):
        common_shape({name: shape_of(value), "the masses": mass.shape})
    return value / {"L": 1.0, "L_fm": HBARC, "mpi_L": mass.mpi}[name]


def box_warnings(kinematics: Mapping[str, Value]) -> list[str]:
    """Refuse a box that is far too small, and list the doubts about any other."""
    mpi, mk, meta, L = (kinematics[name] for name in ("mpi", "mk", "meta", "L"))
    lightest = np.asarray(np.minimum(np.minimum(mpi, mk), meta) * L)
    check_box(lightest)
    flags = _validity.box_flags(mpi * L, lightest)
    return [*_validity.raised(flags), *filter(None, [underflow_message(lightest)])]


def _slopes(job: Job, observable: Observable, names: Sequence[str]) -> dict[str, Array]:
    job = job._replace(observables=[observable])
    slopes = constant_slopes(lambda c: compute(job._replace(constants=c)), job.constants, names, len(job.shape))
    return dict(zip(observable.parts, slopes, strict=True))


def evaluate(
    observables: Sequence[Observable],
    registry: Mapping[str, Observable],
    mass: PhysMass,
    lecs: LECSet,
    *,
    L: Value = None,
    L_fm: Value = None,
    mpi_L: Value = None,
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
    _truncation: Truncation | None = None,
) -> dict[str, Result]:
    mass, lecs = as_physmass(mass), as_lecset(lecs)
    choice("method", method, METHODS)
    if rtol is not DEFAULT_RTOL:
        check_rtol(rtol)
    if not observables:
        return {}
    length = box_length(mass, L, L_fm, mpi_L)
    in_box = [observable.name for observable in observables if observable.finite_volume]
    if in_box and length is None:
        raise ValueError(f"{in_box[0]} needs a box: give L (in 1/GeV), L_fm or mpi_L")

    inputs = {field: getattr(mass, field) for field in FIELDS} | ({"L": length} if in_box else {})
    has_gvars = lecs._values.dtype == object or any(map(is_gvar, inputs.values()))
    kinematics = {name: central(value) for name, value in inputs.items()} if has_gvars else inputs
    constants = np.asarray(central(lecs._values), dtype=float) if has_gvars else lecs._values
    job = Job(observables, registry, kinematics, constants, lecs.mu, method, rtol, _truncation or Truncation())

    general = _validity.raised(_validity.mass_flags(*(kinematics[field] for field in FIELDS[:4])))
    general += _validity.implausible_constants(constants)
    if length is not None and not in_box:
        general.append(f"the box is ignored: {observables[0].name} is an infinite-volume observable")
    boxed = general + box_warnings(kinematics) if in_box else general

    if has_gvars:
        rows = with_gvars(lambda k, c: compute(job._replace(kinematics=k, constants=c)), inputs, lecs._values)
    else:
        values = compute(job._replace(executor=executor, progress=progress))
        rows = values.tolist() if values.ndim == 1 else list(values)

    results, remaining = {}, iter(rows)
    for observable in observables:
        doubts = boxed if observable.finite_volume else general
        results[observable.name] = Result(
            observable,
            dict(zip(observable.parts, remaining, strict=False)),
            mass,
            lecs,
            length if observable.finite_volume else None,
            (*doubts, *_validity.missing_constants(lecs, observable.parts)),
            partial(_slopes, job, observable),
        )
    if warn:
        _errors.warn(dict.fromkeys(message for result in results.values() for message in result.warnings))
    return results
