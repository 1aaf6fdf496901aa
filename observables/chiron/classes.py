"""The paper's classes `physmass`, `Li` and `Ci`, which change in place and are read from streams.

Each wraps one of our immutable classes, and replaces it on every change. `frozen` gives that object.
"""

from __future__ import annotations

import copy
import io
import re
from numbers import Real
from typing import Any, Generic, Self, TextIO, TypeVar

import numpy as np

import observables
from observables import LECSet, parse_lecs
from observables.base.arrays import Value
from observables.formats.chiron_stream import format_masses, parse_masses
from observables.formats.text import to_text
from observables.model.constants import Constants, relabelled, with_scale
from observables.model.inputs import frozen, input_names, inputs_of
from observables.model.lecset import as_set, format_lecs
from observables.theories.su3.constants import CI_NAMES, LI_NAMES, RESONANCE_PARAMETERS
from observables.theories.su3.inputs import PhysMass

Frozen = TypeVar("Frozen", observables.Li, observables.Ci)

_RESONANCE_ARGUMENTS = ("fpi", "mu", *RESONANCE_PARAMETERS)


def _next_block(source: TextIO | str, first: str, last: str) -> str:
    """Read one object of several in a stream: the lines from a match of `first` to a match of `last`.

    The stream is left just behind them. Lines before them come back empty, to keep the line numbers in messages.
    """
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


class physmass:
    """The masses, F_π and the subtraction scale: ``physmass(mpi, mk, meta, fpi, mu)``.

    Two are equal when all five agree to 7 digits. ``str(mass)`` is the paper's ``stream << mass``.

    Parameters
    ----------
    *values : float or array
        Any number of mpi, mk, meta, fpi and mu from the left, in GeV. The defaults are 0.135, 0.495, 0.548, 0.0922
        and 0.77. Or one `physmass` or `PhysMass`, which is copied.
    **named : float or array
        The same inputs, by name.

    Examples
    --------
    >>> from observables import chiron
    >>> mass = chiron.physmass(0.2)
    >>> mass.setmk(0.6)
    >>> mass
    physmass(0.2, 0.6, 0.548, 0.0922, 0.77)
    """

    _mass: PhysMass

    def __init__(self, *values: Any, **named: Value) -> None:
        if len(values) == 1 and isinstance(other := frozen(values[0]), PhysMass):
            self._mass = other.replace(**named)
        else:
            self._mass = PhysMass(*values, **named)

    @property
    def mpi(self) -> Value:
        """The pion mass m_π, in GeV."""
        return self._mass.mpi

    def getmpi(self) -> Value:
        """The pion mass m_π.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.mpi

    def setmpi(self, value: Value = PhysMass.mpi) -> None:
        """Set the pion mass m_π.

        Parameters
        ----------
        value : float or array
            The new value, in GeV. If it is left out, the default is restored.
        """
        self._mass = self._mass.replace(mpi=value)

    @property
    def mk(self) -> Value:
        """The kaon mass m_K, in GeV."""
        return self._mass.mk

    def getmk(self) -> Value:
        """The kaon mass m_K.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.mk

    def setmk(self, value: Value = PhysMass.mk) -> None:
        """Set the kaon mass m_K.

        Parameters
        ----------
        value : float or array
            The new value, in GeV. If it is left out, the default is restored.
        """
        self._mass = self._mass.replace(mk=value)

    @property
    def meta(self) -> Value:
        """The eta mass m_η, in GeV."""
        return self._mass.meta

    def getmeta(self) -> Value:
        """The eta mass m_η.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.meta

    def setmeta(self, value: Value = PhysMass.meta) -> None:
        """Set the eta mass m_η.

        Parameters
        ----------
        value : float or array
            The new value, in GeV. If it is left out, the default is restored.
        """
        self._mass = self._mass.replace(meta=value)

    @property
    def fpi(self) -> Value:
        """The pion decay constant F_π, in GeV."""
        return self._mass.fpi

    def getfpi(self) -> Value:
        """The pion decay constant F_π.

        Returns
        -------
        float or array
            In GeV, normalised to about 0.092.
        """
        return self._mass.fpi

    def setfpi(self, value: Value = PhysMass.fpi) -> None:
        """Set the pion decay constant F_π.

        Parameters
        ----------
        value : float or array
            The new value in GeV, normalised to about 0.092. If it is left out, the default is restored.
        """
        self._mass = self._mass.replace(fpi=value)

    @property
    def mu(self) -> Value:
        """The subtraction scale μ, in GeV."""
        return self._mass.mu

    def getmu(self) -> Value:
        """The subtraction scale μ.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.mu

    def setmu(self, value: Value = PhysMass.mu) -> None:
        """Set the subtraction scale μ. This runs no constants.

        Parameters
        ----------
        value : float or array
            The new value, in GeV. If it is left out, the default is restored.
        """
        self._mass = self._mass.replace(mu=value)

    def out(self) -> tuple[Value, ...]:
        """Give all five values.

        Returns
        -------
        tuple
            mpi, mk, meta, fpi and mu, in GeV.
        """
        return tuple(inputs_of(self._mass).values())

    def frozen(self) -> PhysMass:
        """Give the present value, which later changes do not reach.

        Returns
        -------
        PhysMass
            The same five values, in the immutable class.
        """
        return self._mass

    def read(self, source: TextIO | str) -> None:
        """Take the next masses from a stream, as the paper's ``stream >> mass``.

        Parameters
        ----------
        source : open text file or str
            In CHIRON's format, in GeV. A file is left just behind the masses. A string is the text, not a path.
        """
        label = "the stream"
        text = to_text(_next_block(source, first=r"\bmpi\b", last=r"\bmu\b"), label)
        self._mass = PhysMass(**parse_masses(text, label, input_names(PhysMass)))

    def __eq__(self, other: object) -> bool:
        return bool(self._mass == frozen(other))

    def __str__(self) -> str:
        return format_masses(inputs_of(self._mass))

    def __repr__(self) -> str:
        return f"physmass{self.out()}"


class _MutableConstants(Generic[Frozen]):
    """The base of `Li` and `Ci`."""

    _constants: Frozen

    def frozen(self) -> Frozen:
        """Give the present value, which later changes do not reach.

        Returns
        -------
        observables.Li or observables.Ci
            The same constants, scale and name, in the immutable class.
        """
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
        """The subtraction scale of the constants, in GeV."""
        return self._constants.mu

    @property
    def name(self) -> str:
        """The name of the set."""
        return self._constants.name

    def setmu(self, mu: float) -> None:
        """Set the subtraction scale without running the constants. `changescale` runs them.

        Parameters
        ----------
        mu : float
            The scale at which the present values are to hold, in GeV.
        """
        self._constants = with_scale(self._constants, mu)

    def setname(self, name: str) -> None:
        """Rename the set.

        Parameters
        ----------
        name : str
            The new name, which is written to streams.
        """
        self._constants = relabelled(self._constants, name=str(name))

    def __getitem__(self, key: int | str) -> Value:
        return self._constants[key]

    def __add__(self, other: Self | Frozen) -> Self:
        return self._holding(self._constants + frozen(other))

    def __sub__(self, other: Self | Frozen) -> Self:
        return self._holding(self._constants - frozen(other))

    def __rsub__(self, other: Frozen) -> Self:
        return self._holding(other - self._constants)

    def __mul__(self, factor: float) -> Self:
        return self._holding(self._constants * factor)

    def __neg__(self) -> Self:
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # so that NumPy's numbers multiply a set as Python's do

    def __eq__(self, other: object) -> bool:
        return bool(self._constants == frozen(other))

    def __str__(self) -> str:
        return format_lecs(as_set(LECSet, self._constants), ".txt")

    def __repr__(self) -> str:
        return f"chiron.{self._constants!r}"


def as_li(value: object) -> observables.Li:
    """Take the immutable L_i from either class `Li`, or from a whole set."""
    value = value.li if isinstance(value, LECSet) else frozen(value)
    if not isinstance(value, observables.Li):
        raise TypeError(f"expected Li, not {type(value).__name__}")
    return value


def as_ci(value: object) -> observables.Ci:
    """Take the immutable C_i from either class `Ci`, or from a whole set."""
    value = value.ci if isinstance(value, LECSet) else frozen(value)
    if not isinstance(value, observables.Ci):
        raise TypeError(f"expected Ci, not {type(value).__name__}")
    return value


class Li(_MutableConstants[observables.Li]):
    """The constants of order p⁴: ``Li(l1, …, l10, h1, h2, mu, name)``, or ``Li(other)`` to copy.

    Sets at one μ can be added, subtracted, and multiplied by a number. ``str(li)`` is the paper's
    ``stream << li``.

    Parameters
    ----------
    *arguments
        Any number of L1…L10, H1, H2, mu and name from the left. The constants have no dimension, are not in units
        of 10⁻³, and are zero if left out. Or one `Li` of either class, or a `LECSet`, whose scale and name are kept.
    mu : float
        The subtraction scale in GeV, unless it is among the arguments.
    name : str
        The name of the set, unless it is among the arguments.

    Examples
    --------
    >>> from observables import chiron
    >>> li = chiron.Li()
    >>> li.setli(5, 1e-3)
    >>> li.changescale(1.0)
    >>> print(f"{li.out(5):.3e}")
    3.793e-04
    """

    def __init__(self, *arguments: Any, mu: float = 0.77, name: str = "nameless Li") -> None:
        match arguments:
            case (other,) if isinstance(frozen(other), Constants):
                self._constants = as_li(other)
                return
        fields = (*LI_NAMES, "mu", "name")
        if len(arguments) > len(fields):
            raise TypeError("Li takes 12 constants, the scale and a name")
        values = dict(zip(fields, arguments, strict=False))
        mu, name = values.pop("mu", mu), values.pop("name", name)
        self._constants = observables.Li(values, mu, name)

    def setli(self, first: float, second: float) -> None:
        """Set one constant.

        Parameters
        ----------
        first, second : int and float
            The constant's number and its value without dimension, in either order. 11 and 12 are H1 and H2.
        """
        self._set_one(first, second)

    def out(self, number: int | None = None) -> Any:
        """Give one constant, or all that the set holds.

        Parameters
        ----------
        number : int, optional
            From 1 to 10 for L1…L10; 11 and 12 are H1 and H2.

        Returns
        -------
        float or tuple
            The constant, without dimension. Without a number: the 12 constants, mu in GeV and the name.
        """
        return (*self._constants.values(), self.mu, self.name) if number is None else self[number]

    def changescale(self, mu: float) -> None:
        """Run the constants to another subtraction scale: L_i(μ₂) = L_i(μ₁) + Γ_i ln(μ₁/μ₂)/(16π²).

        Parameters
        ----------
        mu : float
            The new scale, in GeV.
        """
        self._constants = self._constants.at_scale(mu)

    def read(self, source: TextIO | str) -> None:
        """Take the next set of L_i from a stream, with its scale and name, as the paper's ``stream >> li``.

        Parameters
        ----------
        source : open text file or str
            In CHIRON's format. A file is left just behind the set. A string is the text, not a path.
        """
        text = _next_block(source, first=r"#\s*Li\s+set", last=r"\bH2r")
        self._constants = parse_lecs(text, "the stream's Li set").li


class Ci(_MutableConstants[observables.Ci]):
    """The constants of order p⁶: ``Ci(Cr, mu, name)``, ``Ci(mu, name)`` for zeros, or ``Ci(other)`` to copy.

    Sets at one μ can be added, subtracted, and multiplied by a number. ``str(ci)`` is the paper's
    ``stream << ci``. The estimate from resonances (hep-ph/0003258) is::

        Ci(fpi, mu, mV, fV, gV, fchi, alphaV, mS, cd, cm, lambda3, metaprime, dm_tilde, mP, dm, name)

    Parameters
    ----------
    *arguments
        One of the forms above. The name may always be left out, and mu in the first two. Cr has 95 entries without
        dimension, with C_i in Cr[i] and Cr[0] unused. `other` is a `Ci` of either class, or a `LECSet`. The
        parameters of the resonances are in GeV where they have a unit.
    mu : float
        The subtraction scale in GeV, unless it is among the arguments.
    name : str
        The name of the set, unless it is among the arguments.

    Examples
    --------
    >>> from observables import chiron
    >>> ci = chiron.Ci(0.77, "mine")
    >>> ci.setci(12, -2.8e-6)
    >>> (2 * ci).out(12)
    -5.6e-06
    """

    def __init__(self, *arguments: Any, mu: float = 0.77, name: str = "nameless Ci") -> None:
        rest = list(arguments)
        match rest:
            case [other] if isinstance(frozen(other), Constants):
                self._constants = as_ci(other)
                return
            case [*_, str()]:
                name = rest.pop()
        values: dict[str, Value] = {}
        match rest:
            case [Cr, *others] if not isinstance(Cr, Real):
                if len(Cr) != len(CI_NAMES) + 1:
                    raise ValueError(f"Cr needs 95 entries, with C_i in Cr[i] and Cr[0] unused, not {len(Cr)}")
                values, rest = dict(zip(CI_NAMES, Cr[1:], strict=True)), others
            case _ if len(rest) == len(_RESONANCE_ARGUMENTS):
                parameters = dict(zip(_RESONANCE_ARGUMENTS, rest, strict=True))
                rest = [parameters.pop("mu")]
                values = dict(observables.Ci.from_resonances(**parameters))
        if len(rest) > 1:
            raise TypeError("Ci takes (mu, name), (Cr, mu, name), or fpi, mu and all 13 resonance parameters")
        self._constants = observables.Ci(values, rest.pop() if rest else mu, name)

    def setci(self, first: float, second: float) -> None:
        """Set one constant.

        Parameters
        ----------
        first, second : int and float
            The constant's number from 1 to 94 and its value without dimension, in either order.
        """
        self._set_one(first, second)

    def out(self, number: int | None = None) -> Any:
        """Give one constant, or all that the set holds.

        Parameters
        ----------
        number : int, optional
            From 1 to 94.

        Returns
        -------
        float or tuple
            The constant, without dimension. Without a number: the list Cr of 95, mu in GeV and the name.
        """
        return ([0.0, *self._constants.values()], self.mu, self.name) if number is None else self[number]

    def changescale(self, first: Any, second: Any) -> None:
        """Run these constants, and with them the L_i that their running needs (hep-ph/9907333).

        Parameters
        ----------
        first, second : float and Li
            The new scale in GeV, and the L_i at the present scale, in either order. A `chiron.Li` is run in place;
            an immutable `Li` or `LECSet` stays as it is.
        """
        mu, li = (first, second) if isinstance(first, Real) else (second, first)
        moved = LECSet.from_parts(as_li(li), self._constants).at_scale(float(mu))
        self._constants = relabelled(moved.ci, name=self.name)
        if isinstance(li, Li):
            li._constants = moved.li

    def read(self, source: TextIO | str) -> None:
        """Take the next set of C_i from a stream, with its scale and name, as the paper's ``stream >> ci``.

        Parameters
        ----------
        source : open text file or str
            In CHIRON's format. A file is left just behind the set. A string is the text, not a path.
        """
        text = _next_block(source, first=r"#\s*Ci\s+set", last=r"\bC94r")
        self._constants = parse_lecs(text, "the stream's Ci set").ci
