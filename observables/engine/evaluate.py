"""From a user's inputs to results: checks, warnings and the box."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL, METHODS, check_box, check_rtol, underflow_message
from observables.base import errors
from observables.base.arrays import Array, Value, choice, common_shape, positive_input, shape_of
from observables.base.errors import raised
from observables.base.gvars import central, is_gvar
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.model.fitted import origin_of
from observables.model.lecset import (
    ConstantSet,
    array_of,
    gaps,
    missing_constants,
    missing_single_constants,
    samples_of,
    with_gvar_errors,
)
from observables.model.loading import given_set
from observables.model.masses import Masses, as_masses, inputs_of
from observables.model.samples import Samples
from observables.model.theory import TheoryDefinition

from .batch import Job, Task, compute, compute_slopes
from .definition import ObservableDefinition
from .dependencies import trace_inputs
from .derivatives import with_gvars
from .fit_doubts import doubts_of_order, flags_of_set, unfitted_doubts
from .large_shifts import large_shift_flags
from .point import Accuracy, Truncation
from .result import Result


def _constants_of(
    theory: TheoryDefinition, known: Mapping[str, ObservableDefinition], observable: ObservableDefinition
) -> tuple[str, ...]:
    """The constants on which it depends. A registered observable remembers its inputs."""
    return (getattr(observable, "inputs", None) or trace_inputs(theory, known, observable)).constants


def box_length(
    theory: TheoryDefinition,
    mass: Masses,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
) -> Value | None:
    """The side of the box in 1/GeV from whichever form is given, or None."""
    given = {name: value for name, value in (("L", L), ("L_fm", L_fm), ("mpi_L", mpi_L)) if value is not None}
    if not given:
        return None
    name, *others = given
    if others:
        raise ValueError(f"give the box once, not as both {name} and {others[0]}")
    value = positive_input(name, given[name])
    if shape_of(value):
        common_shape({name: shape_of(value), "the masses": mass.shape})
    return value / {"L": 1.0, "L_fm": HBARC, "mpi_L": getattr(mass, theory.mesons[0].mass)}[name]


def _box_doubts(theory: TheoryDefinition, kinematics: Mapping[str, Value], *, given_as_L: bool) -> list[Message]:
    """Refuse a box that is far too small, and list the doubts about any other."""
    lightest = np.asarray(theory.lightest(kinematics) * kinematics["L"])
    check_box(lightest)
    doubts = raised(theory.box_flags(kinematics, kinematics["L"]))
    if given_as_L and isinstance(side := kinematics["L"], float) and any(d.code == "short_box" for d in doubts):
        doubts.append(Message("short_box", f"L = {side:g} is in 1/GeV, which is {side * HBARC:.2f} fm: was fm meant?"))
    if message := underflow_message(lightest):
        doubts.append(Message("underflow", message))
    return doubts


def _at(job: Job, kinematics: dict[str, Value], constants: Array) -> Array:
    return compute(job._replace(kinematics=kinematics, constants=Samples(constants)))


def _slopes(job: Job, observable: ObservableDefinition, names: Sequence[str]) -> dict[str, Array]:
    slopes = compute_slopes(job._replace(task=job.task._replace(observables=(observable,))), names)
    return dict(zip(observable.parts, slopes, strict=True))


def evaluate(
    theory: TheoryDefinition,
    known: Mapping[str, ObservableDefinition],
    observables: Sequence[ObservableDefinition],
    mass: Masses,
    lecs: ConstantSet | str,
    *,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
    truncation: Truncation | None = None,
) -> dict[str, Result]:
    """The results of `observables`, which may be built on those in `known`. `Registry.evaluate` has the options."""
    mass, lecs = as_masses(theory.masses, mass), given_set(theory.lecs, lecs)
    choice("method", method, METHODS)
    if not (isinstance(rtol, float) and rtol == DEFAULT_RTOL):
        check_rtol(rtol)
    if not observables:
        return {}
    length = box_length(theory, mass, L, L_fm, mpi_L)
    inputs = inputs_of(mass)
    if in_box := [observable.name for observable in observables if observable.finite_volume]:
        if length is None:
            raise ValueError(f"{in_box[0]} needs a box: give L (in 1/GeV), L_fm or mpi_L")
        inputs["L"] = length

    if has_gvars := any(map(is_gvar, inputs.values())):
        lecs = with_gvar_errors(lecs)
    constants = samples_of(lecs)
    has_gvars = has_gvars or constants.common.dtype == object
    kinematics = {name: central(value) for name, value in inputs.items()} if has_gvars else inputs
    if has_gvars:
        constants = Samples(np.asarray(central(array_of(lecs)), dtype=float))
    task = Task(theory, known, tuple(observables), lecs.mu)
    job = Job(task, kinematics, constants, Accuracy(method, rtol, truncation or Truncation()))

    general = raised(theory.limits(kinematics)) + theory.basis.implausible(constants.extremes())
    if (origin := origin_of(lecs)) is not None:
        general += raised(flags_of_set(theory, lecs, kinematics))
    if length is not None and not in_box:
        text = f"the box is ignored: {observables[0].name} is an infinite-volume observable"
        general.append(Message("box_ignored", text))
    boxed = general + _box_doubts(theory, kinematics, given_as_L=L is not None) if in_box else general

    if has_gvars:
        rows = with_gvars(partial(_at, job), inputs, theory.basis, array_of(lecs))
    else:
        parts = compute(job._replace(executor=executor, progress=progress))
        rows = parts.tolist() if parts.ndim == 1 else list(parts)

    results, remaining, incomplete = {}, iter(rows), bool(gaps(lecs))
    for observable in observables:
        own_parts = dict(zip(observable.parts, remaining, strict=False))
        box, doubts = None, general
        if observable.finite_volume:
            box, doubts = length, boxed + raised(large_shift_flags(theory, observable, kinematics, own_parts))
        if incomplete:
            kinds = [part.kind for part in observable.parts]
            used = partial(_constants_of, theory, known, observable)
            doubts = doubts + missing_constants(lecs, kinds) + missing_single_constants(lecs, kinds, used)
        if origin is not None:
            doubts = doubts + doubts_of_order(origin, observable, observable.orders[-1])
            doubts += unfitted_doubts(origin, theory, known, observable, lecs)
        slopes = partial(_slopes, job, observable)
        results[observable.name] = Result(observable, own_parts, mass, lecs, box, tuple(doubts), slopes)
    if warn:
        errors.warn(dict.fromkeys([doubt for result in results.values() for doubt in result.warnings]))
    return results
