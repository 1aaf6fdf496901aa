"""Immutable collections of low-energy constants at one scale: the common base, `Li` and `Ci`."""

import copy
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from integrals._arrays import Value, finite

from . import _running
from ._errors import UnknownNameError, UnknownValueError, unknown
from ._gvars import central, is_gvar
from ._mass import common_shape, positive_input
from ._resonances import resonance_estimate


def checked_scale(mu: float) -> float:
    scale = positive_input("mu", mu)
    if not isinstance(scale, float):
        raise ValueError("the scale mu of a set of constants must be one number")
    return scale


def same_scale(**scales: Value) -> None:
    """Refuse inputs that are given at different scales."""
    first, *others = scales.values()
    if any(np.any(np.abs(other / first - 1) > 1e-7) for other in others):
        listed = ", ".join(f"{name} at mu = {mu}" for name, mu in scales.items())
        raise ValueError(f"the inputs are at different scales ({listed}): run them to one scale first")


class Constants(Mapping[str, Value]):
    """A mapping from names to values, in which a constant left out is zero."""

    _NAMES: ClassVar[tuple[str, ...]]
    _POSITIONS: ClassVar[dict[str, int]]
    _values: NDArray[Any]  # (name, *samples); of objects if there are gvar variables
    mu: float
    name: str

    __array_ufunc__ = None  # so that NumPy's numbers multiply a set as Python's do

    def __init_subclass__(cls) -> None:
        cls._POSITIONS = {name: index for index, name in enumerate(cls._NAMES)}

    def __init__(self, values: Mapping[str, Value] | None = None, mu: float = 0.77, name: str = "") -> None:
        self._set(_values=self._filled(np.zeros(len(self._NAMES)), values or {}), mu=checked_scale(mu), name=str(name))

    def _set(self, **attributes: Any) -> Self:
        self.__dict__.update(attributes)
        self._values.flags.writeable = False
        return self

    def _with(self, **attributes: Any) -> Self:
        return copy.copy(self)._set(**attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; replace() makes a changed copy")

    def _position(self, name: str) -> int:
        if name not in self._POSITIONS:
            raise UnknownValueError(unknown("constant", name, self._NAMES))
        return self._POSITIONS[name]

    def _filled(self, start: NDArray[Any], values: Mapping[str, Value]) -> NDArray[Any]:
        if not hasattr(values, "items"):
            raise TypeError('the constants must be a mapping from names to values, such as {"L4": 3e-4}')
        try:
            positions = [self._POSITIONS[name] for name in values]
        except KeyError:
            positions = list(map(self._position, values))  # raises, with a suggestion
        numbers = list(values.values())
        if start.ndim == 1 and set(map(type, numbers)) <= {float, np.float64} and all(map(math.isfinite, numbers)):
            filled = start.copy()
            filled[positions] = numbers
            return filled
        means = {name: finite(name, central(value)) for name, value in values.items()}
        shape = common_shape({"the set": start.shape[1:], **{name: mean.shape for name, mean in means.items()}})
        gvars = {name: value for name, value in values.items() if is_gvar(value)}
        filled = np.empty((len(start), *shape), object if gvars else start.dtype)
        np.moveaxis(filled, 0, -1)[...] = np.moveaxis(start, 0, -1)
        for position, name in zip(positions, values, strict=True):
            filled[position] = gvars[name] if name in gvars else means[name][()]
        return filled

    def __getitem__(self, key: str | int) -> Value:
        if isinstance(key, int | np.integer) and len(self._NAMES) < len(_running.NAMES):
            if not 1 <= key <= len(self._NAMES):
                raise UnknownNameError(f"{type(self).__name__} are numbered from 1 to {len(self._NAMES)}, not {key}")
            key = self._NAMES[key - 1]
        value = self._values[self._position(str(key))]
        return float(value) if isinstance(value, float) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._NAMES)

    def __len__(self) -> int:
        return len(self._NAMES)

    def replace(self, values: Mapping[str, Value] | None = None, /, **more: Value) -> Self:
        """A copy with some constants changed, at the same scale."""
        return self._with(_values=self._filled(self._values, {**(values or {}), **more}))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `load_lecs` reads back exactly: JSON, CSV or, for any other suffix, CHIRON's format."""
        from ._files.lecs import save_lecs
        from ._lecset import as_lecset

        save_lecs(as_lecset(self), path)

    def _combined(self, other: object, sign: int) -> Self:
        if not isinstance(other, type(self)):
            return NotImplemented
        same_scale(left=self.mu, right=other.mu)
        return type(self)({name: self[name] + sign * other[name] for name in self}, self.mu)

    def __add__(self, other: Self) -> Self:
        return self._combined(other, +1)

    def __sub__(self, other: Self) -> Self:
        return self._combined(other, -1)

    def __mul__(self, factor: float) -> Self:
        if not isinstance(factor, Real):
            return NotImplemented
        return type(self)({name: value * factor for name, value in self.items()}, self.mu)

    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1.0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self.mu == other.mu and np.array_equal(self._values, other._values)

    def __hash__(self) -> int:
        return hash((self.mu, self._values.shape))

    def _nonzero(self) -> dict[str, Value]:
        return {
            name: value
            for name, value in self.items()
            if (value if type(value) is float else is_gvar(value) or np.any(value))
        }

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._nonzero()}, mu={self.mu}, name={self.name!r})"


class Li(Constants):
    """The constants of order p⁴: L1…L10, H1 and H2, by name or by number from 1 to 12."""

    _NAMES = _running.LI_NAMES

    def at_scale(self, mu: float) -> "Li":
        """The same constants, run to the scale `mu`."""
        from ._lecset import as_lecset

        return as_lecset(self).at_scale(mu).li


class Ci(Constants):
    """The dimensionless constants of order p⁶: C1…C94, by name or by number. They run only within a `LECSet`."""

    _NAMES = _running.CI_NAMES

    @classmethod
    def from_resonances(cls, fpi: float = 0.0922, mu: float = 0.77, **parameters: float) -> "Ci":
        """The resonance estimate of hep-ph/0003258, taken to hold at the scale `mu`.

        The parameters, in GeV where they have a unit, default to their usual values: mV, fV, gV, fchi, alphaV;
        mS, cd, cm, lambda3; metaprime, dm_tilde; mP, dm.
        """
        return cls(resonance_estimate(fpi, parameters), mu, "resonance estimate")
