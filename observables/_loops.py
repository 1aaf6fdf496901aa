"""The loop context: what the parts of an observable are functions of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

import integrals
from integrals._arrays import Array, N, choice, refuse_masked
from integrals._box_sunsets import BOX_SUNSETS
from integrals._sunsets import SUNSETS

from ._cache import LOOP_CACHE
from ._errors import PluginError, UnknownNameError, unknown
from ._point import Point
from ._running import INDEX
from ._table import table_of, whole_table
from ._terms import MESONS, PartKey

if TYPE_CHECKING:
    from ._observable import Observable


class Loops:
    """The inputs, constants and loop integrals at the points being evaluated, each computed once.

    Everything is a NumPy array that broadcasts against the rest, in powers of GeV. `c["L4"]` is a
    constant at the scale `c.mu`. Mesons are named "pi", "K" and "eta".
    """

    N = N  #: 1/(16π²)

    def __init__(self, point: Point, constants: Array, observables: Mapping[str, "Observable"]) -> None:
        self._point, self._constants, self._observables = point, constants, observables
        self._tables: dict[PartKey, Array] = {}
        self._part_by_part = False
        self._parts: dict[str, dict[str, Array] | None] = {}

    def _input(self, name: str) -> Array:
        value: Array | None = getattr(self._point, name)
        if value is None:
            raise ValueError("it uses the box, so it must be declared with finite_volume=True")
        return value

    @property
    def mpi(self) -> Array:
        return self._input("mpi")

    @property
    def mk(self) -> Array:
        return self._input("mk")

    @property
    def meta(self) -> Array:
        return self._input("meta")

    @property
    def fpi(self) -> Array:
        return self._input("fpi")

    @property
    def mu(self) -> Array:
        return self._input("mu")

    @property
    def L(self) -> Array:
        """The side of the box, in 1/GeV."""
        return self._input("L")

    def mass2(self, meson: str) -> Array:
        """The squared mass of a meson."""
        return self._input(Point._fields[choice("meson", meson, MESONS)]) ** 2

    def __getitem__(self, name: str) -> Array:
        if name not in INDEX:
            raise UnknownNameError(unknown("constant", name, INDEX))
        return np.asarray(self._constants[INDEX[name]])

    def _integral(self, label: str, function: Callable[..., Array], *arguments: Array) -> Array:
        key = (label, self._point.method, self._point.rtol, *(argument.tobytes() for argument in arguments))
        return LOOP_CACHE.get(key, lambda: function(*arguments))

    def tadpole(self, name: str, meson: str) -> Array:
        """A, B or C, or the finite-volume part AV, BV, A22V or A23V."""
        label = f"{name}({meson})"
        if name in ("A", "B", "C"):
            power = "ABC".index(name) + 1
            return self._integral(label, lambda *a: integrals.tadpole(a[0], a[1], power), self.mass2(meson), self.mu**2)
        method = self._point.method
        return self._integral(
            label, lambda *a: integrals.box_tadpole(name, *a, method=method), self.mass2(meson), self.L
        )

    def sunset(self, name: str, first: str, second: str, third: str, *, at: str) -> Array:
        """H, H1, H21 or H31, or HV, H1V, H21V, H22V or H27V, at p² = the squared mass of `at`.

        A "d" before the name gives the derivative in p².
        """
        function, derivative = name.removeprefix("d"), name.startswith("d")
        choice("sunset", function, SUNSETS + BOX_SUNSETS)
        label = f"{name}({first} {second} {third};{at})"
        squares = [self.mass2(meson) for meson in (first, second, third, at)]
        if function in SUNSETS:
            return self._integral(
                label, lambda *a: integrals.sunset(function, *a, derivative=derivative), *squares, self.mu**2
            )
        method, rtol = self._point.method, self._point.rtol

        def in_box(*arguments: Array) -> Array:
            return np.asarray(
                integrals.box_sunset(function, *arguments, derivative=derivative, method=method, rtol=rtol)
            )

        return self._integral(label, in_box, *squares, self.L, self.mu**2)

    def parts(self, name: str) -> dict[str, Array]:
        """The parts of another registered observable, at the same point."""
        if name not in self._parts:
            observable = self._observables[name]
            self._parts[name] = None
            self._parts[name] = self._evaluate(observable)
        parts = self._parts[name]
        if parts is None:
            raise ValueError(f"{name} depends on itself")
        return dict(parts)

    def total(self, name: str) -> Array:
        """The total of another registered observable, at the same point."""
        return np.asarray(sum(self.parts(name).values()))

    def _evaluate(self, observable: "Observable") -> dict[str, Array]:
        parts = {}
        for part, function in observable.parts.items():
            try:
                value = function(self)
                parts[part] = value if type(function) is TablePart else self._checked(value)
            except (integrals.AccuracyError, integrals.ThresholdError, PluginError):
                raise
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                raise PluginError(
                    f"observable {observable.name!r} failed in part {part}: {cause}", observable.name
                ) from error
        return parts

    def _checked(self, value: object) -> Array:
        refuse_masked("its result", value)
        array = np.asarray(value)
        if array.dtype.kind not in "fiu":
            raise TypeError(f"it returned {value!r:.60}, not real numbers")
        if array.size != 1:
            shape = np.broadcast(self._constants[0], *(x for x in self._point[:6] if x is not None)).shape
            np.broadcast_to(array, shape)
        return array.astype(float, copy=False)

    def _table_part(self, key: PartKey) -> Array:
        if key not in self._tables:
            in_box = key[0].endswith("_V")
            if in_box:
                self._input("L")
            spared = self._point.method == "bessel" and key[1] != "6R"  # from the slow sunsets
            table = table_of((key,)) if spared or self._part_by_part else whole_table(in_box)
            try:
                values = table.evaluate(self._point, self._constants)
            except (integrals.AccuracyError, integrals.ThresholdError):
                if len(table.rows) == 1:
                    raise
                self._part_by_part = True  # the trouble may be in a sunset that the wanted parts lack
                return self._table_part(key)
            values.flags.writeable = False
            self._tables.update(zip(table.rows, values, strict=True))
        return self._tables[key]


@dataclass(frozen=True)
class TablePart:
    """A part that is a sum of rows of the table of terms."""

    key: PartKey

    def __call__(self, loops: Loops) -> Array:
        return loops._table_part(self.key)
