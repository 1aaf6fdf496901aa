"""A theory, and the way from a user's inputs to its results.

`Theory` puts together the pieces of `model` and a registry. `evaluate` checks what a user gave, has the engine compute
the parts, and collects the warnings, which come last in this file.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrals import box_tadpole
from integrals.internal import (
    DEFAULT_RTOL,
    METHODS,
    UNDERFLOW_ML,
    check_box,
    check_rtol,
    check_time,
    require_theta,
    underflow_message,
)
from observables.base import errors
from observables.base.arrays import Array, Value, choice, common_shape, positive_input, shape_of
from observables.base.errors import Flags, raised
from observables.base.gvars import central, central_values, is_gvar
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.engine.batch import Job, Task, compute, compute_slopes, compute_with_gvars
from observables.engine.loops import FieldContent, Inputs, trace_inputs
from observables.engine.polynomials import TWO_LOOPS, Accuracy, Truncation
from observables.formats.constants import FitOrigin
from observables.model.basis import Basis
from observables.model.constants import Samples, array_of, central_array, origin_of, samples_of, with_gvar_errors
from observables.model.fitted import fit_flags
from observables.model.inputs import (
    BoxGeometry,
    Input,
    Masses,
    Meson,
    as_masses,
    checked_box,
    complete_inputs,
    input_names,
    inputs_of,
)
from observables.model.lattice import FitDefaults, LatticeInputs
from observables.model.lecset import ConstantSet, gaps, given_set, missing_constants, missing_single_constants
from observables.model.ownership import DEFINED, class_for, is_built_in
from observables.model.paths import QuarkMassPaths
from observables.model.terms import Terms

from .observable import TIME_AT_ONE_LOOP, Observable, Result, _order_warnings
from .plugins import plugins
from .registry import Registry

SMALLEST_MPI_L = 2.0
# The lowest momentum in a box, 2π/L, must lie well below 4πF, which needs FL ≫ 1/2.
SMALLEST_FL = 0.55
_MOST_TIMES_DEFAULT = 100
_LOOKS_LIKE_MEV = Message("unit", f"an input is over {_MOST_TIMES_DEFAULT} times its default: is it in MeV, not GeV?")
LARGEST_SHIFT = 0.1  # relative; the expansion is not trusted with a larger shift in a box
LARGEST_TIME_EFFECT = 0.05  # on the lightest meson's loop, up to which it may be left out at two loops


def _limits_not_given(values: Mapping[str, Value]) -> Flags:
    """Stand for limits that were not given. `Theory` puts `_unit_limits` in their place."""
    return {}


def _unit_limits(defaults: Mapping[str, Value], values: Mapping[str, Value]) -> Flags:
    """Warn where an input seems to be in MeV. These are the limits of a theory that states none."""
    too_large = [values[name] > _MOST_TIMES_DEFAULT * default for name, default in defaults.items()]
    return {_LOOKS_LIKE_MEV: reduce(np.logical_or, too_large)}


@dataclass(frozen=True, eq=False, repr=False)
class Theory:
    """One version of ChPT, in one set of variables, with its observables.

    `name`, `title`, `masses`, `lecs` and `registry` are public. docs/architecture.md says how to add a theory.

    Parameters
    ----------
    name : str
        The key in `theories`. A member of a family has the value of its parameter after a colon, as in "spn:2".
    masses : type
        The class of its inputs. Its fields are the mass of each meson that has no `relation`, the decay constant
        and `mu`, in GeV, and its defaults are the physical point. If the class belongs to another theory, or this
        one is a member of a family, the attribute `masses` is a subclass, whose instances carry this theory.
        The class itself then goes on meaning the other theory, so make masses with `theory.masses(…)`.
    lecs : type
        The class of its sets of constants. If it belongs to another theory, the two share their sets.
    mesons : sequence of Meson
        The particles in its loops, the pion first.
    decay_constant : str
        The name of that input.
    title : str, optional
        A few words for people.
    label : str, optional
        The short name in menus, such as "3 flavours". A theory and its `counterpart` have the same one.
    counterpart : Theory, optional
        For a theory in lowest-order masses: the same theory in measured masses.
    inputs : mapping of Input, optional
        The symbol and the range of each input, for controls and flags. By default they follow from its default value.
    terms : Terms, optional
        The table of its equations.
    default_lecs : str, optional
        The name of a bundled set, for `default_set`.
    limits : callable, optional
        A function of the inputs by name, which maps each warning about them to the points where it applies.
        By default the only warning is of an input that looks like MeV.
    paths, lattice, fit_defaults : optional
        The pieces that chiral scans, corrections and fits need.

    Attributes
    ----------
    registry : Registry
        The observables of the theory.
    """

    name: str
    _: KW_ONLY
    masses: type[Masses]
    lecs: type[ConstantSet]
    mesons: Sequence[Meson]
    decay_constant: str
    title: str = ""
    label: str = ""
    inputs: Mapping[str, Input] = field(default_factory=dict)
    terms: Terms | None = None
    default_lecs: str = ""
    limits: Callable[[Mapping[str, Value]], Flags] = field(default_factory=lambda: _limits_not_given)
    paths: QuarkMassPaths | None = None
    lattice: LatticeInputs | None = None
    fit_defaults: FitDefaults | None = None
    counterpart: Theory | None = None
    registry: Registry = field(init=False)
    _field_content: FieldContent = field(init=False)
    _identity: uuid.UUID = field(init=False, default_factory=uuid.uuid4)  # which its copies in other processes share
    _is_copy = False  # true if it was defined in another process, and unpickled here

    def __post_init__(self) -> None:
        expected = (*(meson.mass for meson in self.mesons if meson.relation is None), self.decay_constant, "mu")
        if input_names(self.masses) != expected:
            raise ValueError(f"the fields of {self.masses.__name__} must be {', '.join(expected)}")
        defaults = inputs_of(self.masses())
        content = FieldContent(self.name, self.mesons, self.decay_constant, defaults, self.basis, self.terms)
        vars(self).update(_field_content=content)
        self._check_pieces()
        vars(self).update(
            masses=class_for(self, "masses", may_replace=not self._is_copy),
            lecs=class_for(self, "lecs", may_replace=not self._is_copy),
            inputs=complete_inputs(self.inputs, self.mesons, defaults),
            limits=partial(_unit_limits, defaults) if self.limits is _limits_not_given else self.limits,
            registry=Registry(self, plugins),
        )
        DEFINED.append(self)

    def _check_pieces(self) -> None:
        """Refuse a name or a piece with which this theory would give the numbers of another."""
        if is_built_in(self.name) and any(theory.name == self.name for theory in DEFINED):
            raise ValueError(f"the theory {self.name!r} is built in: choose another name")
        if self.terms is not None and not self.terms.fits(self.variables, self.basis):
            raise ValueError(f"the terms of {self.name} are written in other inputs or constants than its own")
        if self.paths is not None and self.paths.terms not in (None, self.terms):
            raise ValueError(f"the paths of {self.name} solve the equations of other terms than its own")
        if self.measured.basis.names != self.basis.names:
            raise ValueError(f"{self.name} must have the same constants as its counterpart {self.measured.name}")

    @property
    def measured(self) -> Theory:
        """This theory in measured masses: its `counterpart` if it has one, and otherwise itself."""
        return self.counterpart or self

    @cached_property
    def default_set(self) -> ConstantSet:
        """The set to start from: `default_lecs`, or else one of zeros, whose results warn that they are incomplete."""
        if self.default_lecs:
            return given_set(self.lecs, self.default_lecs)
        return self.lecs({}, float(self.masses().mu), "zeros", source="no published constants")

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables of its equations: the inputs, and in its place among the mesons any derived mass."""
        return self._field_content.variables

    @property
    def basis(self) -> Basis:
        """The names, sizes and running of its constants."""
        return self.lecs.basis

    @property
    def lowest_order(self) -> bool:
        """True if its inputs are lowest-order masses, such as m₀ = √(2B m_ud), and not the measured ones."""
        return bool(self.mesons[0].lowest_order)

    def meson_masses(self, values: Mapping[str, Value]) -> list[Value]:
        """Pick out the mass of each meson, or derive it if it is no input.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.

        Returns
        -------
        list
            The masses in GeV, in the order of `mesons`.
        """
        return [meson.mass_from(values) for meson in self.mesons]

    def lightest(self, values: Mapping[str, Value]) -> Value:
        """Find the mass of the lightest meson.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.

        Returns
        -------
        float or array
            The mass in GeV, point by point.
        """
        return reduce(np.minimum, self.meson_masses(values))

    def flags(self, values: Mapping[str, Value], L: Value | None = None) -> Flags:
        """Check the inputs, and any box, against the limits of validity.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.
        L : float or array, optional
            The shortest side of the box, in 1/GeV.

        Returns
        -------
        dict
            For each warning, the points where it applies.
        """
        return self.limits(values) if L is None else self.limits(values) | self.box_flags(values, L)

    def box_flags(self, values: Mapping[str, Value], L: Value) -> Flags:
        """Check whether the box is too small.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.
        L : float or array
            The shortest side of the box, in 1/GeV.

        Returns
        -------
        dict
            For each warning, the points where it applies.
        """
        return self._small_box_flags(values, L, self.lightest(values) * L)

    def _small_box_flags(self, values: Mapping[str, Value], L: Value, lightest: Value) -> Flags:
        """Give the `box_flags`, where mL of the `lightest` meson is known."""
        limit, first = SMALLEST_MPI_L * (1 - 1e-9), values[self.mesons[0].mass] * L
        for_first, for_lightest, for_chpt = self._small_box_warnings
        return {
            for_first: first < limit,
            for_lightest: (lightest < limit) & (first >= limit),
            for_chpt: values[self.decay_constant] * L < SMALLEST_FL,
        }

    @cached_property
    def _small_box_warnings(self) -> tuple[Message, Message, Message]:
        decay_constant = self.inputs[self.decay_constant].symbol
        too_small = "the box is too small for the finite-volume expansion to be trusted"
        return (
            Message("small_box", f"{self.mesons[0].mass_symbol}L < {SMALLEST_MPI_L:g}: {too_small}"),
            Message("small_box", f"mL < {SMALLEST_MPI_L:g} for the lightest meson: {too_small}"),
            Message("short_box", f"{decay_constant}L < {SMALLEST_FL:g}: the box is too small for ChPT at any mass"),
        )

    def _holds(self, observable: Observable) -> bool:
        return self.registry._entries.get(observable.name) is observable

    def _inputs_of(self, observable: Observable) -> Inputs:
        """Find what an observable depends on in this theory. It is traced once, and again if the registry changes."""
        traced = self.registry._traced
        if (inputs := traced.get(observable)) is None:
            inputs = traced[observable] = trace_inputs(self._field_content, self.registry, observable)
        return inputs

    def _evaluate(self, observables: Sequence[Observable], mass: Any, lecs: Any, **options: Any) -> dict[str, Result]:
        return evaluate(self, observables, mass, lecs, **options)

    def __repr__(self) -> str:
        return f"<Theory {self.name}: {self.title}>" if self.title else f"<Theory {self.name}>"


# Evaluation


def box_length(
    theory: Theory,
    mass: Masses,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
) -> Value | None:
    """Give the side of the box in 1/GeV, from whichever form the user gave, or None."""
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


def evaluate(
    theory: Theory,
    observables: Sequence[Observable],
    mass: Masses,
    lecs: ConstantSet | str,
    *,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
    shape: ArrayLike | None = None,
    T_over_L: ArrayLike | None = None,
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
    truncation: Truncation | None = None,
) -> dict[str, Result]:
    """Evaluate observables, which need not be registered. `Observable.evaluate` describes the options."""
    mass, lecs = as_masses(theory.masses, mass), given_set(theory.lecs, lecs)
    choice("method", method, METHODS)
    if not (isinstance(rtol, float) and rtol == DEFAULT_RTOL):
        check_rtol(rtol)
    if not observables:
        return {}
    side = box_length(theory, mass, L, L_fm, mpi_L)
    in_box = [observable.name for observable in observables if observable.finite_volume]
    if in_box and side is None:
        raise ValueError(f"{in_box[0]} needs a box: give L (in 1/GeV), L_fm or mpi_L")
    given_box = checked_box(1.0 if side is None else side, shape, T_over_L)
    extras = given_box.extras
    box = given_box.simplified() if in_box else None
    if box is not None and extras:
        common_shape({**given_box.array_shapes, "the masses": mass.shape})
        if box.extras:
            require_theta(method)

    # The engine works on central values. Any gvar variables come back in through derivatives.
    task = Task(theory._field_content, theory.registry, tuple(observables), lecs.mu)
    job = Job(task, inputs_of(mass), box, samples_of(lecs), Accuracy(method, rtol, truncation or Truncation()))
    given = job.kinematics
    if inputs_have_gvars := any(map(is_gvar, given.values())):
        lecs = with_gvar_errors(lecs)
    has_gvars = inputs_have_gvars or job.constants.common.dtype == object
    if has_gvars:
        job = job.at(central_values(given), Samples(central_array(lecs)))

    general = _input_warnings(theory, job, lecs)
    if box is None and (side is not None or extras):
        text = f"the box is ignored: {observables[0].name} is an infinite-volume observable"
        general.append(Message("box_ignored", text))
    of_box = [] if job.box is None else _box_warnings(theory, job.inputs, job.box, None if L is None else side)
    of_time = [] if job.box is None or T_over_L is None else raised(time_flags(theory, job.inputs, job.box))

    if has_gvars:
        rows = compute_with_gvars(job, given, array_of(lecs))
    else:
        values = compute(job._replace(executor=executor, progress=progress))
        rows = values.tolist() if values.ndim == 1 else list(values)

    results, remaining = {}, iter(rows)
    # The gaps of a set that was typed are meant, so only a loaded or fitted one can have warnings of its own.
    set_has_warnings = origin_of(lecs) is not None or bool(lecs.source and gaps(lecs))
    for observable in observables:
        parts = dict(zip(observable.parts, remaining, strict=False))
        warnings = general
        if observable.finite_volume:
            warnings = general + of_box + raised(large_shift_flags(theory, observable, job.inputs, parts))
            warnings += [
                each for each in of_time if each.code != TIME_AT_ONE_LOOP or observable.orders[-1] >= TWO_LOOPS
            ]
        if set_has_warnings:
            warnings = warnings + _set_warnings(theory, observable, lecs)
        own_side, own = (side, extras) if observable.finite_volume else (None, {})
        slopes = partial(_slopes, job, observable)
        results[observable.name] = Result(observable, parts, mass, lecs, own_side, tuple(warnings), slopes, **own)
    if warn:
        errors.warn(dict.fromkeys([warning for result in results.values() for warning in result.warnings]))
    return results


def _slopes(job: Job, observable: Observable, names: Sequence[str]) -> dict[str, Array]:
    """Differentiate each part of one observable in these constants, when its result is asked for an error."""
    slopes = compute_slopes(job._replace(task=job.task._replace(observables=(observable,))), names)
    return dict(zip(observable.parts, slopes, strict=True))


# Warnings


def _input_warnings(theory: Theory, job: Job, lecs: ConstantSet) -> list[Message]:
    """List the warnings about the inputs and the constants that apply to every observable."""
    warnings = raised(theory.limits(job.inputs)) + theory.basis.implausible(job.constants.extremes())
    return warnings if origin_of(lecs) is None else warnings + raised(flags_of_set(theory, lecs, job.inputs))


def _box_warnings(theory: Theory, inputs: Mapping[str, Value], box: BoxGeometry, L: Value | None) -> list[Message]:
    """Refuse a `simplified` box that is far too small, and list the warnings about any other. `L` is as given."""
    lightest = theory.lightest(inputs) * box.L
    check_box(np.asarray(lightest))
    if box.T_over_L is not None:
        check_time(np.asarray(lightest * box.T_over_L))
    warnings = raised(theory._small_box_flags(inputs, box.L, lightest))
    side = None if L is None else central(L)
    if isinstance(side, float) and any(warning.code == "short_box" for warning in warnings):
        text = f"L = {side:g} is in 1/GeV, which is {side * HBARC:.2f} fm: was fm meant?"
        warnings.append(Message("short_box", text))
    if message := underflow_message(np.asarray(lightest)):
        warnings.append(Message("underflow", message))
    return warnings


_SMALL_MT = Message(
    "short_time", f"mT < {SMALLEST_MPI_L:g} for the lightest meson: T is too short for the expansion to be trusted"
)
_T_BELOW_L = Message("short_time", "T is shorter than the shortest side: the shift is mostly that of a temperature")
_T_AT_TWO_LOOPS = Message(
    TIME_AT_ONE_LOOP,
    f"the finite T changes the lightest meson's loop by more than {LARGEST_TIME_EFFECT:.0%}, "
    "but it enters only at order p⁴: the parts of order p⁶ are those of infinite T",
)


def time_flags(theory: Theory, inputs: Mapping[str, Value], box: BoxGeometry) -> Flags:
    """Warn where the time extent is short, and where it matters that the parts at two loops do without it.

    The measure of the latter is the tadpole of the lightest meson, whose images dominate those parts too.
    """
    L, shape, time = box.simplified()
    if time is None:
        return {}
    ml = theory.lightest(inputs) * L
    capped = np.minimum(ml, UNDERFLOW_ML)  # a larger box has its own warning
    times = (None, np.maximum(time, 1 / capped))
    without, within = (box_tadpole("AV", 1.0, capped, shape=shape, T_over_L=each) for each in times)
    return {
        _SMALL_MT: ml * time < SMALLEST_MPI_L * (1 - 1e-9),
        _T_BELOW_L: time < 1 - 1e-9,
        _T_AT_TWO_LOOPS: np.abs(within - without) > LARGEST_TIME_EFFECT * np.abs(without),
    }


def _set_warnings(theory: Theory, observable: Observable, lecs: ConstantSet) -> list[Message]:
    """List the warnings for one observable about constants that a set lacks, and about the fit that it came from."""
    kinds = [part.kind for part in observable.parts]
    warnings = missing_constants(lecs, kinds)
    warnings += missing_single_constants(lecs, kinds, lambda: theory._inputs_of(observable).constants)
    if (origin := origin_of(lecs)) is not None:
        warnings += _order_warnings(origin, observable, observable.orders[-1])
        warnings += unfitted_warnings(origin, theory, observable, lecs)
    return warnings


@lru_cache(maxsize=256)
def _large_shift_warning(symbol: str) -> Message:
    return Message("large_shift", f"{symbol} is a shift above {LARGEST_SHIFT:.0%}, too large for ChPT to be trusted")


def _full_size(theory: Theory, observable: Observable, inputs: Mapping[str, Value]) -> Value | None:
    """Give the total that would be a shift of 100%, if that is known."""
    if observable.shift_of == "mass":
        meson = next(meson for meson in theory.mesons if meson.key == observable.meson)
        return 2 * meson.mass_from(inputs) ** 2
    if observable.shift_of == "decay constant":
        return inputs[theory.decay_constant]
    return 1.0 if observable.is_relative_shift else None


def large_shift_flags(
    theory: Theory, observable: Observable, inputs: Mapping[str, Value], parts: Mapping[Any, Value]
) -> Flags:
    """Warn where a shift in a box is too large, or its lowest order is, which higher ones may cancel by chance."""
    whole = _full_size(theory, observable, inputs)
    if whole is None:
        return {}
    lowest_order = next(iter(parts)).order
    lowest = sum([value for part, value in parts.items() if part.order == lowest_order])
    total, limit = sum(parts.values()), LARGEST_SHIFT * central(whole)
    return {_large_shift_warning(observable.symbol): (abs(central(total)) > limit) | (abs(central(lowest)) > limit)}


def flags_of_set(theory: Theory, lecs: ConstantSet, values: Mapping[str, Value]) -> Flags:
    """Warn where these inputs do not give the function that a set was fitted with, if it comes from a fit."""
    if (origin := origin_of(lecs)) is None:
        return {}
    convention = None if theory.fit_defaults is None else theory.fit_defaults.convention
    return fit_flags(origin, theory.name, values, theory._field_content.defaults, convention)


def _fixed_observables(origin: FitOrigin, registry: Registry) -> set[str]:
    """Name the observables that a fit has fixed. Of a ratio and its two sides, any two fix the third."""
    fixed = set(origin.observables)
    for entry in registry.values():
        if entry.ratio_of and len(fixed & (related := {entry.name, *entry.ratio_of})) == 2:
            fixed |= related
    return fixed


def unfitted_warnings(origin: FitOrigin, theory: Theory, observable: Observable, lecs: ConstantSet) -> list[Message]:
    """Warn if a fit moved constants of an observable that it never saw. A shift in a box hardly feels that."""
    if observable.finite_volume or observable.name in origin.observables or not origin.observables:
        return []
    fixed = _fixed_observables(origin, theory.registry)
    inputs = theory._inputs_of(observable)
    built_on = set(inputs.observables) - {observable.name}
    if observable.name in fixed or (built_on and built_on <= fixed):
        return []
    fitted_constants = set(lecs.errors) or set(lecs)
    if fitted_constants.isdisjoint(inputs.constants):
        return []
    text = (
        f"the set was fitted to {' and '.join(origin.observables)} alone, which moved constants of {observable.name} "
        f"without regard to it, so its value and error are no results of the fit: fit {observable.name} as well"
    )
    return [Message("not_fitted", text)]
