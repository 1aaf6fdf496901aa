"""The loop context: what the parts of an observable are functions of.

A part is a function of `Loops`, which hands it inputs, constants and integrals. A `TablePart` is such a function whose
equation is in a table of terms. `trace_inputs` runs the parts once on a context that computes nothing and only notes
what is asked of it, and so finds what an observable depends on.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

import integrals
from integrals.internal import BOX_SUNSETS, SUNSETS, check_finite_time, refuse_masked
from observables.base.arrays import Array, N, Value, choice
from observables.base.cache import LOOP_CACHE
from observables.base.errors import PluginError, UnknownNameError, WrongTheoryError, unknown
from observables.model.basis import Basis
from observables.model.inputs import BoxGeometry, Meson
from observables.model.terms import Part, PartKey, Terms

from .polynomials import TWO_LOOPS, Accuracy, LoopPoint, all_polynomials, one_loop_polynomials, polynomials_of

_PROPAGATORS = {"A": 1, "B": 2, "C": 3}  # of each infinite-volume tadpole
_ANY_VALUE = 1e-3  # stands for every constant and integral


@dataclass(frozen=True, eq=False)
class FieldContent:
    """The mesons, inputs and constants that the loops of a theory are written in.

    This is all of a theory that the engine needs, and all that a worker in another process is sent.
    """

    name: str  # of the theory
    mesons: Sequence[Meson]
    decay_constant: str
    defaults: Mapping[str, Value]  # the inputs by name, at the theory's default point
    basis: Basis
    terms: Terms | None

    def __post_init__(self) -> None:
        for name in self.variables:  # they become attributes of the loop context, such as `c.mu`
            if name not in vars(Loops):
                setattr(Loops, name, _input_property(name))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The names of the mass of each meson, of the decay constant and of μ."""
        return (*(meson.mass for meson in self.mesons), self.decay_constant, "mu")

    def point(self, inputs: Mapping[str, Array], box: BoxGeometry | None, accuracy: Accuracy) -> LoopPoint:
        """Make a point from the inputs by name. A mass that is no input is derived."""
        masses = tuple([np.asarray(meson.mass_from(inputs)) for meson in self.mesons])
        return LoopPoint(masses, inputs[self.decay_constant], inputs["mu"], box, accuracy)

    def __reduce__(self) -> tuple[Any, ...]:
        return FieldContent, (self.name, self.mesons, self.decay_constant, self.defaults, self.basis, self.terms)


def _input_property(name: str) -> property:
    return property(lambda loops: loops._input(name), doc=f"The input {name}, in GeV.")


class HasParts(Hashable, Protocol):
    """An observable as the engine sees it: a name, and a function for each part."""

    @property
    def name(self) -> str: ...

    @property
    def finite_volume(self) -> bool: ...

    @property
    def parts(self) -> Mapping[Part, Callable[[Loops], Value]]: ...


@dataclass(frozen=True)
class TablePart:
    """A part that is a sum of rows of a table of terms."""

    terms: Terms
    key: PartKey

    def __call__(self, loops: Loops) -> Array:
        return loops._table_part(self)


def table_parts(terms: Terms, name: str, parts: Iterable[str] | None = None) -> dict[str, TablePart]:
    """Give the parts that a table has for an observable. If `parts` names them, it is not read until one is used."""
    if parts is not None:
        return {part: TablePart(terms, (name, Part(part))) for part in parts}
    return {part: TablePart(terms, (observable, part)) for observable, part in terms if observable == name}


class Loops:
    """The inputs, constants and loop integrals at the points being evaluated, each computed once.

    The parts of an `Observable` are called with one of these, here `c`. Everything is a NumPy array that
    broadcasts against the rest, in powers of GeV. The theory's inputs are attributes, such as `c.mpi`, `c.fpi`
    and `c.mu`, and `c["L4"]` is a constant at μ = `c.mu`. In lowest-order masses they are `c.mpi0`, `c.mk0`
    and `c.f0`, with `c.meta0` from the Gell-Mann–Okubo relation.

    The integrals in a box take its shape. A finite time extent reaches only the parts below order p⁶.

    Parameters
    ----------
    point, constants, observables, theory
        The arguments that `evaluate` gives when it makes the context.

    Attributes
    ----------
    N : float
        1/(16π²).

    Examples
    --------
    >>> from observables import Observable, PhysMass, load_lecs
    >>> pion_loop = lambda c: c.tadpole("A", "pi") / c.fpi**2
    >>> log = Observable("log", tex="X", description="A chiral logarithm", parts={"4R": pion_loop})
    >>> round(log.evaluate(PhysMass(), load_lecs("BE14")).total, 5)
    0.04728
    """

    N = N

    def __init__(
        self, point: LoopPoint, constants: Array, observables: Mapping[str, HasParts], *, theory: FieldContent
    ) -> None:
        self._theory, self._point, self._constants, self._observables = theory, point, constants, observables
        self._inputs = dict(zip(theory.variables, point.arrays, strict=False))
        self._table_values: dict[PartKey, Array] = {}
        self._part_by_part = False
        self._parts: dict[str, dict[str, Array] | None] = {}  # None while it is being evaluated
        self._infinite_time: Loops | None = None  # the context of the parts at two loops, if T is finite in this one
        if point.box is not None and point.box.T_over_L is not None:
            without = point._replace(box=point.box._replace(T_over_L=None))
            self._infinite_time = Loops(without, constants, observables, theory=theory)

    if TYPE_CHECKING:  # each `FieldContent` adds the properties for its inputs

        def __getattr__(self, name: str) -> Array: ...

    def __repr__(self) -> str:
        return f"<Loops of {self._theory.name}>"

    def _input(self, name: str) -> Array:
        if name not in self._inputs:
            raise AttributeError(f"the theory {self._theory.name} has no input {name}")
        return self._inputs[name]

    def _box(self) -> BoxGeometry:
        if self._point.box is None:
            raise ValueError("it uses the box, so it must be declared with finite_volume=True")
        return self._point.box

    @property
    def L(self) -> Array:
        """The side of a cube with infinite time, in 1/GeV. Any other box is refused, and needs `extents`."""
        box = self._box()
        if box.extras:
            raise ValueError(
                "it reads c.L, so it holds only in a cube with infinite time: "
                "to take a shape or a finite T_over_L it must read c.extents instead"
            )
        return np.asarray(box.L)

    @property
    def extents(self) -> tuple[Array, ...]:
        """The three sides of any box, rising, and then its time extent, in 1/GeV. All but the first may be infinite."""
        L, shape, time = self._box()
        sides = np.ones((3, 1)) if shape is None else shape.T
        return tuple(np.asarray(L * factor) for factor in (*sides, np.inf if time is None else time))

    def mass2(self, meson: str) -> Array:
        """Give the squared mass of a meson in the loops: the lowest-order one, if the theory's inputs are.

        Parameters
        ----------
        meson : str
            With three flavours "pi", "K" or "eta".

        Returns
        -------
        array
            In GeV².
        """
        mesons = self._theory.mesons
        return self._input(mesons[choice("meson", meson, tuple(m.key for m in mesons))].mass) ** 2

    def __getitem__(self, name: str) -> Array:
        index = self._theory.basis.index
        if name not in index:
            raise UnknownNameError(unknown("constant", name, index))
        return np.asarray(self._constants[index[name]])

    def _integral(self, label: str, function: Callable[..., Value], *arguments: Array | BoxGeometry) -> Array:
        keys = (each.key if isinstance(each, BoxGeometry) else each.tobytes() for each in arguments)
        key = (label, self._point.accuracy, *keys)
        return LOOP_CACHE.get(key, lambda: np.asarray(function(*arguments)))

    def tadpole(self, name: str, meson: str) -> Array:
        """Give a tadpole, as `integrals.tadpole` and `integrals.box_tadpole` define it.

        Parameters
        ----------
        name : str
            A, B or C, or the finite-volume part AV, BV, A22V or A23V.
        meson : str
            The meson in the loop.

        Returns
        -------
        array
            In powers of GeV.
        """
        label, square = f"{name}({meson})", self.mass2(meson)
        if name in _PROPAGATORS:
            power = _PROPAGATORS[name]
            return self._integral(label, lambda msq, mu2: integrals.tadpole(msq, mu2, power), square, self.mu**2)

        def in_box(msq: Array, box: BoxGeometry) -> Value:
            return integrals.box_tadpole(name, msq, **box.arguments, method=self._point.accuracy.method)

        return self._integral(label, in_box, square, self._box())

    def sunset(self, name: str, first: str, second: str, third: str, *, at: str) -> Array:
        """Give a sunset, as `integrals.sunset` and `integrals.box_sunset` define it.

        Parameters
        ----------
        name : str
            H, H1, H21 or H31, or the finite-volume part HV, H1V, H21V, H22V or H27V. A "d" in front gives the
            derivative in p².
        first, second, third : str
            The mesons on its lines.
        at : str
            The meson whose squared mass is p².

        Returns
        -------
        array
            In powers of GeV.
        """
        function, derivative = name.removeprefix("d"), name.startswith("d")
        choice("sunset", function, SUNSETS + BOX_SUNSETS)
        label = f"{name}({first} {second} {third};{at})"
        squares = [self.mass2(meson) for meson in (first, second, third, at)]
        method, rtol = self._point.accuracy.method, self._point.accuracy.rtol

        def infinite(*arguments: Array) -> Value:
            return integrals.sunset(function, *arguments, derivative=derivative)

        def in_box(box: BoxGeometry, mu2: Array, *msq: Array) -> Value:
            if box.T_over_L is not None:
                check_finite_time(function)
            arguments = (*msq, box.L, mu2)
            return integrals.box_sunset(
                function, *arguments, derivative=derivative, method=method, rtol=rtol, shape=box.shape
            )

        if function in SUNSETS:
            return self._integral(label, infinite, *squares, self.mu**2)
        return self._integral(label, in_box, self._box(), self.mu**2, *squares)

    def parts(self, name: str) -> dict[str, Array]:
        """Give the parts of another observable, at the same point.

        Parameters
        ----------
        name : str
            An entry of the same theory's registry.

        Returns
        -------
        dict of arrays
            By the name of the part, in that observable's unit.
        """
        if name not in self._parts:
            observable = self._observables[name]
            self._parts[name] = None
            self._parts[name] = evaluate_parts(self, observable)
        parts = self._parts[name]
        if parts is None:
            raise ValueError(f"{name} depends on itself")
        return dict(parts)

    def total(self, name: str) -> Array:
        """Give the total of another observable, at the same point.

        Parameters
        ----------
        name : str
            An entry of the same theory's registry.

        Returns
        -------
        array
            In that observable's unit.
        """
        return np.asarray(sum(self.parts(name).values()))

    def _checked(self, value: object) -> Array:
        """Refuse what a plugin's part returned, unless it is real numbers that broadcast against the points."""
        refuse_masked("its result", value)
        array = np.asarray(value)
        if array.dtype.kind not in "fiu":
            raise TypeError(f"it returned {value!r:.60}, not real numbers")
        if array.size != 1:
            np.broadcast_to(array, np.broadcast(self._constants[0], *self._point.arrays).shape)
        return array.astype(float, copy=False)

    def _table_part(self, part: TablePart) -> Array:
        terms, key = part.terms, part.key
        if self._infinite_time is not None and not (terms.in_box(key) and Part(key[1]).order < TWO_LOOPS):
            return self._infinite_time._table_part(part)
        if key not in self._table_values:
            if not terms.fits(self._theory.variables, self._theory.basis):
                masses = ", ".join(meson.mass for meson in terms.mesons)
                raise WrongTheoryError(
                    f"these equations for {key[0]} are written in {masses} and {terms.decay_constant.name}, and not "
                    f"for the theory {self._theory.name}: take the entry from that theory's own registry"
                )
            in_box = terms.in_box(key)
            if in_box:
                self._box()  # refuses a point without one
            # The Bessel sunsets are slow, so a part that has none is spared them.
            spared = self._point.accuracy.method == "bessel" and not terms.has_sunsets(key)
            if spared or self._part_by_part:
                together = polynomials_of(terms, (key,))
            else:
                together = (
                    one_loop_polynomials(terms) if self._infinite_time is not None else all_polynomials(terms, in_box)
                )
            try:
                values = together.evaluate(self._point, self._constants)
            except (integrals.AccuracyError, integrals.ThresholdError):
                if len(together.rows) == 1:
                    raise
                self._part_by_part = True  # the trouble may be in a sunset that the wanted parts lack
                return self._table_part(part)
            values.flags.writeable = False
            self._table_values.update(zip(together.rows, values, strict=True))
        return self._table_values[key]


def box_in(loops: Loops) -> BoxGeometry:
    """Give the `simplified` box of a loop context, for a built-in part that computes its own integrals."""
    return loops._box()


def evaluate_parts(loops: Loops, observable: HasParts) -> dict[str, Array]:
    """Evaluate the parts of any observable, registered or not. The error of a failing part names the observable."""
    parts: dict[str, Array] = {}
    for part, function in observable.parts.items():
        own = loops._infinite_time if loops._infinite_time is not None and part.order >= TWO_LOOPS else loops
        try:
            parts[part] = function(own) if type(function) is TablePart else own._checked(function(own))
        except (integrals.AccuracyError, integrals.ThresholdError, PluginError, WrongTheoryError):
            raise
        except Exception as error:
            message = f"observable {observable.name!r} failed in part {part}: {type(error).__name__}: {error}"
            raise PluginError(message, observable.name) from error
    return parts


class Inputs(NamedTuple):
    """The inputs of an observable.

    Attributes
    ----------
    masses : tuple of str
        The fields of the theory's masses that it uses. These include the decay constant and `mu`.
    box : bool
        True if it takes a box.
    constants, integrals : tuple of str
        The names of the constants and of the loop integrals in it.
    observables : tuple of str
        The observables that it is built on.
    """

    masses: tuple[str, ...]
    box: bool
    constants: tuple[str, ...]
    integrals: tuple[str, ...]
    observables: tuple[str, ...]


class _Tracer(Loops):
    """A loop context that notes what is asked of it, and computes no integral."""

    def __init__(self, theory: FieldContent, known: Mapping[str, HasParts]) -> None:
        inputs = {name: np.array([value]) for name, value in theory.defaults.items()}
        box = BoxGeometry(4 / inputs[theory.mesons[0].mass])
        constants = np.full((len(theory.basis.names), 1), _ANY_VALUE)
        super().__init__(theory.point(inputs, box, Accuracy()), constants, known, theory=theory)
        self.names: set[str] = set()
        self.integrals: set[str] = set()

    @property
    def built_on(self) -> tuple[str, ...]:
        return tuple(self._parts)

    def _input(self, name: str) -> Array:
        self.names.add(name)
        return super()._input(name)

    def __getitem__(self, name: str) -> Array:
        self.names.update((name, "mu"))
        return super().__getitem__(name)

    def _integral(self, label: str, function: Callable[..., Value], *arguments: Array | BoxGeometry) -> Array:
        self.integrals.add(label)
        return np.full(1, _ANY_VALUE)

    def _table_part(self, part: TablePart) -> Array:
        terms = part.terms
        self.names.update((terms.decay_constant.name, "mu"))
        for term in terms[part.key]:
            self.names.update(term.constants)
            self.names.update(meson.mass for meson, power in zip(terms.mesons, term.masses, strict=True) if power)
            self.names.update(terms.mesons[line].mass for loop in term.loops for line in loop.lines)
            self.integrals.update(loop.text(terms.meson_keys) for loop in term.loops)
        return np.full(1, _ANY_VALUE)


def trace_inputs(theory: FieldContent, known: Mapping[str, HasParts], observable: HasParts) -> Inputs:
    """Find what an observable depends on, by following its parts once. It may be built on those in `known`."""
    tracer = _Tracer(theory, known)
    with contextlib.suppress(PluginError), np.errstate(all="ignore"):  # its failure is reported when it is evaluated
        evaluate_parts(tracer, observable)
    tracer.names.update([name for meson in theory.mesons if meson.mass in tracer.names for name in meson.mass_inputs])
    return Inputs(
        masses=tuple(name for name in theory.defaults if name in tracer.names),
        box=observable.finite_volume,
        constants=tuple(name for name in theory.basis.names if name in tracer.names),
        integrals=tuple(sorted(tracer.integrals)),
        observables=tracer.built_on,
    )
