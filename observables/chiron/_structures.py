"""The paper's classes, which change in place. Each wraps one of our immutable ones."""

import copy
import io
import re
from collections.abc import Callable
from numbers import Real
from typing import Any, Generic, Self, TextIO, TypeVar

import numpy as np

from integrals._arrays import Value

from .. import _constants
from .._files import stream
from .._files.lecs import parse_lecs
from .._files.text import to_text
from .._lecset import LECSet
from .._mass import FIELDS, PhysMass
from .._resonances import USUAL
from .._running import CI_NAMES, LI_NAMES

Frozen = TypeVar("Frozen", _constants.Li, _constants.Ci)


def _next_block(source: TextIO | str, first: str, last: str) -> str:
    """The lines from one that matches `first` to one that matches `last`. A stream is left just behind them."""
    lines: list[str] = []
    file = io.StringIO(source) if isinstance(source, str) else source
    started = False
    for line in iter(file.readline, ""):
        data = line.partition("//")[0]
        started = started or bool(re.search(first, data, re.IGNORECASE))
        lines.append(line if started else "\n")
        if started and re.search(last, data, re.IGNORECASE):
            break
    return "".join(lines)


def _getter(field: str) -> Callable[["physmass"], Value]:
    return lambda self: getattr(self._mass, field)


def _setter(field: str) -> Callable[..., None]:
    default = getattr(PhysMass, field)

    def setter(self: "physmass", value: Value = default) -> None:
        self._mass = self._mass.replace(**{field: value})

    return setter


class physmass:
    """physmass(mpi, mk, meta, fpi, mu), with any number of them from the left."""

    def __init__(self, *values: Value, **named: Value) -> None:
        self._mass = PhysMass(*values, **named)

    getmpi, getmk, getmeta, getfpi, getmu = (_getter(field) for field in FIELDS)
    setmpi, setmk, setmeta, setfpi, setmu = (_setter(field) for field in FIELDS)
    mpi, mk, meta, fpi, mu = (property(_getter(field)) for field in FIELDS)

    def out(self) -> tuple[Value, ...]:
        """mpi, mk, meta, fpi and mu."""
        return tuple(getattr(self._mass, field) for field in FIELDS)

    def frozen(self) -> PhysMass:
        """Its present value, as the immutable class."""
        return self._mass

    def read(self, source: TextIO | str) -> None:
        """`stream >> mass`. `str(mass)` is `stream << mass`."""
        self._mass = stream.parse_masses(
            to_text(_next_block(source, r"\bmpi\b", r"\bmu\b"), "the stream"), "the stream"
        )

    def __eq__(self, other: object) -> bool:
        return self._mass == (other.frozen() if isinstance(other, physmass) else other)

    def __str__(self) -> str:
        return stream.format_masses(self._mass)

    def __repr__(self) -> str:
        return f"physmass{self.out()}"


class _Settable(Generic[Frozen]):
    _constants: Frozen

    def frozen(self) -> Frozen:
        """Its present value, as the immutable class."""
        return self._constants

    def _holding(self, constants: Frozen) -> Self:
        other = copy.copy(self)
        other._constants = constants
        return other

    def _set_one(self, first: float, second: float) -> None:
        count = len(self._constants)
        for number, value in ((first, second), (second, first)):
            if isinstance(number, int | np.integer) and 1 <= number <= count:
                self._constants = self._constants.replace({list(self._constants)[number - 1]: value})
                return
        raise ValueError(f"one of {first!r} and {second!r} must be the number of a constant, from 1 to {count}")

    @property
    def mu(self) -> float:
        return self._constants.mu

    @property
    def name(self) -> str:
        return self._constants.name

    def setmu(self, mu: float) -> None:
        """Set the scale without running the constants."""
        self._constants = self._constants._with(mu=_constants.checked_scale(mu))

    def setname(self, name: str) -> None:
        self._constants = self._constants._with(name=str(name))

    def __getitem__(self, key: int | str) -> Value:
        return self._constants[key]

    def __add__(self, other: Self | Frozen) -> Self:
        return self._holding(self._constants + _frozen(other))

    def __sub__(self, other: Self | Frozen) -> Self:
        return self._holding(self._constants - _frozen(other))

    def __rsub__(self, other: Frozen) -> Self:
        return self._holding(other - self._constants)

    def __mul__(self, factor: float) -> Self:
        return self._holding(self._constants * factor)

    def __neg__(self) -> Self:
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None

    def __eq__(self, other: object) -> bool:
        return bool(self._constants == _frozen(other))

    def __repr__(self) -> str:
        return f"chiron.{self._constants!r}"


def _frozen(value: Any) -> Any:
    return value.frozen() if isinstance(value, _Settable) else value


def as_li(value: Any) -> _constants.Li:
    value = value.li if isinstance(value, LECSet) else _frozen(value)
    if not isinstance(value, _constants.Li):
        raise TypeError(f"expected Li, not {type(value).__name__}")
    return value


def as_ci(value: Any) -> _constants.Ci:
    value = value.ci if isinstance(value, LECSet) else _frozen(value)
    if not isinstance(value, _constants.Ci):
        raise TypeError(f"expected Ci, not {type(value).__name__}")
    return value


class Li(_Settable[_constants.Li]):
    """Li(l1, …, l10, h1, h2, mu, name), with any number of them from the left. Li(other) copies."""

    def __init__(self, *arguments: Any, mu: float = 0.77, name: str = "nameless Li") -> None:
        if len(arguments) == 1 and isinstance(_frozen(arguments[0]), _constants.Constants):
            self._constants = as_li(arguments[0])
            return
        if len(arguments) > 14:
            raise TypeError("Li takes 12 constants, the scale and a name")
        mu = arguments[12] if len(arguments) > 12 else mu
        name = arguments[13] if len(arguments) > 13 else name
        self._constants = _constants.Li(dict(zip(LI_NAMES, arguments, strict=False)), mu, name)

    def setli(self, first: float, second: float) -> None:
        """Set one constant, from its number and its value in either order. 11 and 12 are H1 and H2."""
        self._set_one(first, second)

    def out(self, number: int | None = None) -> Value:
        """One constant by number. Without one: the 12 constants, mu and the name, as one tuple."""
        return (*self._constants.values(), self.mu, self.name) if number is None else self[number]

    def changescale(self, mu: float) -> None:
        """Run the constants to the scale `mu`."""
        self._constants = self._constants.at_scale(mu)

    def read(self, source: TextIO | str) -> None:
        """`stream >> li`. `str(li)` is `stream << li`."""
        self._constants = parse_lecs(_next_block(source, r"#\s*Li\s+set", r"\bH2r"), "the stream's Li set").li

    def __str__(self) -> str:
        return stream.format_li(self._constants)


class Ci(_Settable[_constants.Ci]):
    """Ci(), Ci(mu), Ci(mu, name), Ci(Cr, mu, name) with C_i in Cr[i] of 95, or Ci(other) to copy.

    From resonances: Ci(fpi, mu, mV, fV, gV, fchi, alphaV, mS, cd, cm, lambda3, metaprime, dm_tilde, mP, dm, name).
    """

    def __init__(self, *arguments: Any, mu: float = 0.77, name: str = "nameless Ci") -> None:
        if len(arguments) == 1 and isinstance(_frozen(arguments[0]), _constants.Constants):
            self._constants = as_ci(arguments[0])
            return
        if arguments and isinstance(arguments[-1], str):
            arguments, name = arguments[:-1], arguments[-1]
        values: dict[str, Value] = {}
        if arguments and not isinstance(arguments[0], Real):
            if len(arguments[0]) != len(CI_NAMES) + 1:
                raise ValueError(f"Cr needs 95 entries, with C_i in Cr[i] and Cr[0] unused, not {len(arguments[0])}")
            values, arguments = dict(zip(CI_NAMES, arguments[0][1:], strict=True)), arguments[1:]
        elif len(arguments) == len(USUAL) + 2:
            parameters = dict(zip(USUAL, arguments[2:], strict=True))
            values, arguments = dict(_constants.Ci.from_resonances(arguments[0], **parameters)), arguments[1:2]
        if len(arguments) > 1:
            raise TypeError("Ci takes (mu, name), (Cr, mu, name), or fpi, mu and all 13 resonance parameters")
        self._constants = _constants.Ci(values, arguments[0] if arguments else mu, name)

    def setci(self, first: float, second: float) -> None:
        """Set one constant, from its number and its value in either order."""
        self._set_one(first, second)

    def out(self, number: int | None = None) -> Value:
        """One constant by number. Without one: the list Cr of 95, mu and the name."""
        return ([0.0, *self._constants.values()], self.mu, self.name) if number is None else self[number]

    def changescale(self, first: Any, second: Any) -> None:
        """Run these constants and the `Li` to a new scale, given in either order. An immutable `Li` stays as it is."""
        mu, li = (first, second) if isinstance(first, Real) else (second, first)
        moved = LECSet.from_parts(as_li(li), self._constants).at_scale(float(mu))
        self._constants = moved.ci._with(name=self.name)
        if isinstance(li, Li):
            li._constants = moved.li

    def read(self, source: TextIO | str) -> None:
        """`stream >> ci`. `str(ci)` is `stream << ci`."""
        self._constants = parse_lecs(_next_block(source, r"#\s*Ci\s+set", r"\bC94r"), "the stream's Ci set").ci

    def __str__(self) -> str:
        return stream.format_ci(self._constants)
