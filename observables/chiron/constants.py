"""The paper's classes for the constants, which change in place. Each wraps one of our immutable ones."""

from __future__ import annotations

import copy
from numbers import Real
from typing import Any, Generic, Self, TextIO, TypeVar

import numpy as np

import observables
from observables import LECSet, parse_lecs
from observables.base.arrays import Value
from observables.model.constants import Constants, relabelled, with_scale
from observables.model.lecset import as_set, format_lecs
from observables.theories.su3.constants import CI_NAMES, LI_NAMES, RESONANCE_PARAMETERS

from .streams import next_block

Frozen = TypeVar("Frozen", observables.Li, observables.Ci)

_RESONANCE_ARGUMENTS = ("fpi", "mu", *RESONANCE_PARAMETERS)


class Settable(Generic[Frozen]):
    """What `Li` and `Ci` have in common."""

    _constants: Frozen

    def frozen(self) -> Frozen:
        """Its present value, which later changes do not reach.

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
        """The scale of the constants, in GeV."""
        return self._constants.mu

    @property
    def name(self) -> str:
        """What the set is called."""
        return self._constants.name

    def setmu(self, mu: float) -> None:
        """Set the scale without running the constants. `changescale` runs them.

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
    __array_ufunc__ = None  # so that NumPy's numbers multiply a set as Python's do

    def __eq__(self, other: object) -> bool:
        return bool(self._constants == _frozen(other))

    def __str__(self) -> str:
        return format_lecs(as_set(LECSet, self._constants), ".txt")

    def __repr__(self) -> str:
        return f"chiron.{self._constants!r}"


def _frozen(value: Any) -> Any:
    return value.frozen() if isinstance(value, Settable) else value


def as_li(value: object) -> observables.Li:
    """The immutable L_i of either class, or of a whole set."""
    value = value.li if isinstance(value, LECSet) else _frozen(value)
    if not isinstance(value, observables.Li):
        raise TypeError(f"expected Li, not {type(value).__name__}")
    return value


def as_ci(value: object) -> observables.Ci:
    """The immutable C_i of either class, or of a whole set."""
    value = value.ci if isinstance(value, LECSet) else _frozen(value)
    if not isinstance(value, observables.Ci):
        raise TypeError(f"expected Ci, not {type(value).__name__}")
    return value


class Li(Settable[observables.Li]):
    """The constants of order p⁴: ``Li(l1, …, l10, h1, h2, mu, name)``, or ``Li(other)`` to copy.

    Sets at one scale can be added, subtracted, and multiplied by a number. ``str(li)`` is the paper's
    ``stream << li``.

    Parameters
    ----------
    *arguments
        Any number of L1…L10, H1, H2, mu and name from the left. The constants have no dimension, are not in units
        of 10⁻³, and are zero if left out. Or one `Li` of either class, or a `LECSet`, whose scale and name are kept.
    mu : float
        The scale in GeV, unless it is among the arguments.
    name : str
        What to call the set, unless it is among the arguments.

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
            case (other,) if isinstance(_frozen(other), Constants):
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
            Its number and its value without dimension, in either order. 11 and 12 are H1 and H2.
        """
        self._set_one(first, second)

    def out(self, number: int | None = None) -> Any:
        """One constant, or everything.

        Parameters
        ----------
        number : int, optional
            From 1 to 10 for L1…L10; 11 and 12 are H1 and H2.

        Returns
        -------
        float or tuple
            That constant, without dimension. Without a number: the 12 constants, mu in GeV and the name.
        """
        return (*self._constants.values(), self.mu, self.name) if number is None else self[number]

    def changescale(self, mu: float) -> None:
        """Run the constants to another scale: L_i(μ₂) = L_i(μ₁) + Γ_i ln(μ₁/μ₂)/(16π²).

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
        self._constants = parse_lecs(next_block(source, first=r"#\s*Li\s+set", last=r"\bH2r"), "the stream's Li set").li


class Ci(Settable[observables.Ci]):
    """The constants of order p⁶: ``Ci(Cr, mu, name)``, ``Ci(mu, name)`` for zeros, or ``Ci(other)`` to copy.

    Sets at one scale can be added, subtracted, and multiplied by a number. ``str(ci)`` is the paper's
    ``stream << ci``. The estimate from resonances (hep-ph/0003258) is::

        Ci(fpi, mu, mV, fV, gV, fchi, alphaV, mS, cd, cm, lambda3, metaprime, dm_tilde, mP, dm, name)

    Parameters
    ----------
    *arguments
        One of the forms above. The name may always be left out, and mu in the first two. Cr has 95 entries without
        dimension, with C_i in Cr[i] and Cr[0] unused. `other` is a `Ci` of either class, or a `LECSet`. The
        parameters of the resonances are in GeV where they have a unit.
    mu : float
        The scale in GeV, unless it is among the arguments.
    name : str
        What to call the set, unless it is among the arguments.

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
            case [other] if isinstance(_frozen(other), Constants):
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
            Its number from 1 to 94 and its value without dimension, in either order.
        """
        self._set_one(first, second)

    def out(self, number: int | None = None) -> Any:
        """One constant, or everything.

        Parameters
        ----------
        number : int, optional
            From 1 to 94.

        Returns
        -------
        float or tuple
            That constant, without dimension. Without a number: the list Cr of 95, mu in GeV and the name.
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
        self._constants = parse_lecs(
            next_block(source, first=r"#\s*Ci\s+set", last=r"\bC94r"), "the stream's Ci set"
        ).ci
