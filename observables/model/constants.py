"""An immutable mapping of low-energy constants at one subtraction scale μ.

A value is a number, an array of samples or a gvar variable. `Constants` is the base of a whole set and of one family
alone, such as `Li`. Its public methods are few, so the package reads and copies it through the functions at the end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base.arrays import Array, Value, common_shape, finite, positive_input
from observables.base.errors import UnknownValueError, unknown
from observables.base.gvars import central, is_gvar, is_obs, obs_as_gvars
from observables.formats.constants import FitOrigin

from .uncertainty import Spread


class Samples(NamedTuple):
    """The values (name, *shape) of some constants, stored for each sample only where they vary.

    If there are `varying` rows, all of one shape, then `common` has the shape (name,) and holds the other constants.
    """

    common: NDArray[Any]
    varying: Mapping[int, Array] = {}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the samples of each constant."""
        for row in self.varying.values():
            return row.shape
        return self.common.shape[1:]

    def row(self, position: int) -> Any:
        """Give one constant, for all samples."""
        if not self.varying:
            return self.common[position]
        return np.broadcast_to(self.varying.get(position, self.common[position]), self.shape)

    def whole(self) -> NDArray[Any]:
        """Expand to one read-only array with every constant for every sample."""
        if not self.varying:
            return self.common
        array = np.empty((len(self.common), *self.shape))
        array.T[...] = self.common
        for position, row in self.varying.items():
            array[position] = row
        array.flags.writeable = False
        return array

    def part(self, index: tuple[Any, ...]) -> Samples:
        """Select some of the samples. The index starts with an ellipsis."""
        if not self.varying:
            return Samples(self.common[index])
        return Samples(self.common, {position: row[index] for position, row in self.varying.items()})

    def extremes(self) -> Array:
        """Give constants (name, …) that are as large as any sample of them."""
        if not self.varying:
            return self.common
        sizes = self.common.copy()
        for position, row in self.varying.items():
            sizes[position] = np.abs(row).max(initial=0)
        return sizes


def by_name(values: Any, example: str) -> dict[str, Any]:
    """Turn a mapping, or anything else with `items()` such as a pandas Series, into a dict. None is empty."""
    if isinstance(values, dict):
        return values
    if not hasattr(values, "items"):
        if values is None or (isinstance(values, list | tuple) and not values):
            return {}
        raise TypeError(f'the constants must be a mapping from names to values, such as {{"{example}": 3e-4}}')
    named = {}
    for name, value in values.items():
        if name in named:
            raise ValueError(f"{name} is given twice")
        named[name] = value
    return named


def checked_scale(mu: float) -> float:
    """Check that the μ of a set is one positive number."""
    scale = positive_input("mu", mu)
    if not isinstance(scale, float):
        raise ValueError("the scale mu of a set of constants must be one number")
    return scale


def same_scale(**scales: Value) -> None:
    """Refuse inputs that are given at different values of μ."""
    first, *others = scales.values()
    if any(np.any(np.abs(other / first - 1) > 1e-7) for other in others):
        listed = ", ".join(f"{name} at mu = {mu}" for name, mu in scales.items())
        raise ValueError(f"the inputs are at different scales ({listed}): run them to one scale first")


class Constants(Mapping[str, Value]):
    """A mapping from names to values, in which a constant left out is zero.

    A subclass gives its `names` as a keyword of the class, and may give the `example` among them for messages.
    """

    _NAMES: ClassVar[tuple[str, ...]]
    _POSITIONS: ClassVar[dict[str, int]]
    _EXAMPLE: ClassVar[str]
    # The two fields of `Samples`. The values are objects if there are gvar variables.
    _values: NDArray[Any]
    _varying: dict[int, Array] = {}  # noqa: RUF012 (never changed in place)
    _spread: Spread  # the errors that were given as numbers
    # Beside gvar variables, those errors become gvar variables in `_values` too. These are the values without them.
    _bare: NDArray[Any] | None
    _origin: FitOrigin | None = None  # the fit that the values came from, also if they were changed since
    mu: float
    name: str

    __array_ufunc__ = None  # so that NumPy's numbers multiply a set as Python's do

    def __init_subclass__(cls, names: Sequence[str] = (), example: str = "") -> None:
        if names:
            cls._NAMES = tuple(names)
            cls._POSITIONS = {name: index for index, name in enumerate(names)}
            cls._EXAMPLE = example or names[0]

    def __init__(self, values: Mapping[str, ArrayLike] | None = None, mu: float = 0.77, name: str = "") -> None:
        array, varying = self._filled(Samples(np.zeros(len(self._NAMES))), by_name(values, self._EXAMPLE))
        array.flags.writeable = False
        vars(self).update(_values=array, _varying=dict(varying), _spread=Spread(self._NAMES), _bare=None)
        vars(self).update(mu=checked_scale(mu), name=str(name))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; replace() makes a changed copy")

    def _position(self, name: str) -> int:
        if name not in self._POSITIONS:
            raise UnknownValueError(unknown("constant", name, self._NAMES))
        return self._POSITIONS[name]

    def _filled(self, start: Samples, values: Mapping[str, Any]) -> Samples:
        """Check these values and put them into a copy of `start`, broadcast to the shape of all samples."""
        try:
            positions = [self._POSITIONS[name] for name in values]
        except KeyError:
            positions = list(map(self._position, values))  # raises, with a suggestion
        numbers = list(values.values())
        if not start.shape and set(map(type, numbers)) <= {float, np.float64} and all(map(math.isfinite, numbers)):
            filled = start.common.copy()
            filled[positions] = numbers
            return Samples(filled)
        values = {name: obs_as_gvars(value) for name, value in values.items()}
        means = {name: finite(name, central(value)) for name, value in values.items()}
        shape = common_shape({"the set": start.shape, **{name: mean.shape for name, mean in means.items()}})
        gvars = {name: value for name, value in values.items() if is_gvar(value)}
        if shape and not gvars and start.common.ndim == 1 and start.common.dtype != object:
            rows = {**start.varying, **{at: mean.copy() for at, mean in zip(positions, means.values(), strict=True)}}
            return Samples(start.common, {position: np.broadcast_to(row, shape) for position, row in rows.items()})
        filled = np.empty((len(start.common), *shape), object if gvars else start.common.dtype)
        np.moveaxis(filled, 0, -1)[...] = np.moveaxis(start.whole(), 0, -1)
        for position, name in zip(positions, values, strict=True):
            filled[position] = gvars[name] if name in gvars else means[name][()]
        return Samples(filled)

    def __getitem__(self, key: str | int) -> Value:
        position = self._position(str(key))
        value = samples_of(self).row(position) if self._varying else self._values[position]
        return float(value) if isinstance(value, float) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._NAMES)

    def __len__(self) -> int:
        return len(self._NAMES)

    def replace(self, values: Mapping[str, ArrayLike] | None = None, /, **more: ArrayLike) -> Self:
        """Make a copy with some constants changed, at the same μ.

        Parameters
        ----------
        values, **more
            The new values by name, as a mapping, a pandas Series or keywords.

        Returns
        -------
        The copy, of the same class and with the same name.
        """
        changes = {**by_name(values, self._EXAMPLE), **more}
        filled = self._filled(_bare_samples(self), changes)
        with_own_errors = [
            name
            for name, value in changes.items()
            if not isinstance(value, float) and (is_gvar(value) or is_obs(value) or np.ndim(value) > 0)
        ]
        return _with_samples(self, filled, self._spread.without(with_own_errors))

    def _inherited(self, other: Self) -> dict[str, Any]:
        """Give the attributes that a sum with `other` keeps. A multiple keeps those of a sum with itself."""
        return {"_origin": self._origin or other._origin}

    def _combined(self, other: object, sign: int) -> Self:
        if not isinstance(other, type(self)):
            return NotImplemented
        same_scale(left=self.mu, right=other.mu)
        rows = zip(self, bare_array(self), bare_array(other), strict=True)
        total = type(self)({name: left + sign * right for name, left, right in rows}, self.mu)
        vars(total).update(self._inherited(other))
        return _with_samples(total, samples_of(total), self._spread.plus(other._spread.times(sign)))

    def __add__(self, other: Self) -> Self:
        return self._combined(other, +1)

    def __sub__(self, other: Self) -> Self:
        return self._combined(other, -1)

    def __mul__(self, factor: float) -> Self:
        if not isinstance(factor, Real):
            return NotImplemented
        scaled = type(self)({name: row * factor for name, row in zip(self, bare_array(self), strict=True)}, self.mu)
        vars(scaled).update(self._inherited(self))
        return _with_samples(scaled, samples_of(scaled), self._spread.times(float(factor)))

    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1.0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self.mu == other.mu and np.array_equal(array_of(self), array_of(other))

    def __hash__(self) -> int:
        return hash((self.mu, samples_of(self).shape))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({nonzero(self)}, mu={self.mu}, name={self.name!r})"


AnyConstants = TypeVar("AnyConstants", bound=Constants)


def array_of(constants: Constants) -> NDArray[Any]:
    """Give the values as a read-only array (name, *samples). It holds objects if there are gvar variables."""
    return samples_of(constants).whole()


def central_array(constants: Constants) -> Array:
    """Give the values as `array_of` does, with each gvar variable replaced by its mean."""
    return np.asarray(central(array_of(constants)), dtype=float)


def samples_of(constants: Constants) -> Samples:
    """Give the values as they are stored, which for many samples takes far less memory."""
    return Samples(constants._values, constants._varying)


def origin_of(constants: Constants) -> FitOrigin | None:
    """Give the record of the fit that the constants came from, if any."""
    return constants._origin


def with_attributes(constants: AnyConstants, **attributes: object) -> AnyConstants:
    """Make a copy with other attributes, which the caller has checked."""
    changed = object.__new__(type(constants))
    vars(changed).update(vars(constants), **attributes)
    changed._values.flags.writeable = False
    return changed


def with_array(constants: AnyConstants, array: NDArray[Any]) -> AnyConstants:
    """Make a copy with the values (name, *samples) of `array`, which is not checked and becomes read-only."""
    if constants._bare is not None:  # its errors were among the values that are replaced
        return with_spread(constants, array, Spread(constants._NAMES))
    return with_attributes(constants, _values=array, _varying={})


def bare_array(constants: Constants) -> NDArray[Any]:
    """Give the values as `array_of` does, but without the gvar variables that stand for errors given as numbers."""
    return _bare_samples(constants).whole()


def _bare_samples(constants: Constants) -> Samples:
    return samples_of(constants) if constants._bare is None else Samples(constants._bare)


def spread_of(constants: Constants) -> Spread:
    """Give the errors that were given as numbers."""
    return constants._spread


def with_spread(constants: AnyConstants, bare: NDArray[Any], spread: Spread) -> AnyConstants:
    """Make a copy with other values and errors. If there are gvar variables, all errors become such."""
    return _with_samples(constants, Samples(bare), spread)


def _with_samples(constants: AnyConstants, samples: Samples, spread: Spread) -> AnyConstants:
    bare = samples.common
    if bare.dtype == object and spread.slopes:
        return with_attributes(constants, _values=spread.added_to(bare), _varying={}, _bare=bare, _spread=spread)
    return with_attributes(constants, _values=bare, _varying=dict(samples.varying), _bare=None, _spread=spread)


def with_gvar_errors(constants: AnyConstants) -> AnyConstants:
    """Make a copy whose errors are gvar variables, to go with other such inputs. Each call gives the same ones."""
    if constants._bare is not None or constants._spread.covariance is None:
        return constants
    return with_spread(constants, array_of(constants).astype(object), constants._spread)


def joined(cls: type[AnyConstants], parts: Sequence[Constants]) -> AnyConstants:
    """Join parts that have no constant in common. They keep their errors, and the first gives μ and the name."""
    values = {name: row for part in parts for name, row in zip(part, bare_array(part), strict=True)}
    whole = cls(values, parts[0].mu, parts[0].name)
    vars(whole).update(_origin=next((part._origin for part in parts if part._origin), None))
    spread = whole._spread
    for part in parts:
        spread = spread.plus(part._spread.among(cls._NAMES))
    return _with_samples(whole, samples_of(whole), spread)


def part_of(constants: Constants, cls: type[AnyConstants]) -> AnyConstants:
    """Pick out the constants that the class `cls` holds, with their errors."""
    rows = [constants._POSITIONS[name] for name in cls._NAMES]
    part = cls(mu=constants.mu, name=constants.name)
    vars(part).update(_origin=constants._origin)
    return with_spread(part, bare_array(constants)[rows], constants._spread.among(cls._NAMES))


def with_scale(constants: AnyConstants, mu: float) -> AnyConstants:
    """Make a copy that claims the same values at another μ. They are not run."""
    return with_attributes(constants, mu=checked_scale(mu))


def relabelled(constants: AnyConstants, *, name: str | None = None, source: str | None = None) -> AnyConstants:
    """Make a copy with another name or source. A label that is None stays as it was."""
    labels = {"name": name, "source": source}
    return with_attributes(constants, **{key: str(text) for key, text in labels.items() if text is not None})


def nonzero(constants: Constants) -> dict[str, Value]:
    """Give the constants that are not plainly zero, by name."""
    return {name: value for name, value in constants.items() if not _is_zero(value)}


def _is_zero(value: Value) -> bool:
    if type(value) is float:
        return value == 0
    return not is_gvar(value) and not np.any(value)
