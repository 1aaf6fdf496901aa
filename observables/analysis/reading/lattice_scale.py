"""The lattice scale: how the columns of a table become GeV, and how they move with the spacing.

A table keeps each column as it was given, in a `GivenColumn`. Its `LatticeScale` says where the spacing a comes from:

    StatedSpacing   a column gives a or 1/a
    FlowScale       a column gives a length such as w₀ in units of a, and the user gives that length in fm
    FpiUnits        nothing gives a, and each ensemble is scaled so that its F_π is the physical one
    NoSpacing       nothing gives a, and every column must be in physical units

A quantity in powers of GeV is X = column × unit × a^p, where p is −1 for a mass in lattice units, 1 for a number of
sites, and 0 for a column in physical units. If a is wrong, then so is X, in whatever unit the table gave it:
dX/d ln a = −nX, where n is the power of GeV in X. So the box moves with the masses, and mL stays as it is.
A column in a dimensionless `Form` is solved for its quantity, once the others in that form are in GeV.

Another way to set the scale is another subclass. It names the column that the spacing comes from, and gives the
spacing as a power of that column.
"""

from __future__ import annotations

import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.errors import InputFileError, unknown
from observables.base.gvars import value_and_error
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.catalogue.theory import Theory
from observables.formats.numbers import parse_measurement

from .forms import Form
from .quantities import ENERGIES, LENGTHS, QUARK_MASS, RATIOS, SCALE_COLUMNS, SCALES, SPACING

_DIMENSIONS = {
    **dict.fromkeys((SPACING, "L", *LENGTHS), -1),
    **dict.fromkeys((QUARK_MASS, *ENERGIES), 1),
    **dict.fromkeys(RATIOS, 0),
}
_POWER_OF_UNIT = re.compile(r"(?P<inverse>/ ?)?(?P<unit>[GM]eV|fm)(?:\^|\*\*)?[{(]?(?P<power>-?\d+)?")
WIDEST_FACTOR = 2  #: between a flow scale and its usual value; further off it is in 1/GeV, or t₀ in place of √t₀


class GivenColumn(NamedTuple):
    """A column in the table's own terms, with one entry for each row and NaN for an empty cell."""

    header: str
    values: Array
    errors: Array
    unit: float = 1.0  #: the size of its unit in powers of GeV, with any change of normalisation
    spacing_power: int = 0  #: the power of a that takes it from lattice units to GeV
    form: Form | None = None  #: if the column is a pure number such as φ₂ or m_πL, the way in which it is made
    #: If it has been converted from lattice units already: true in the rows whose errors hold the spacing's noise.
    holds_spacing_noise: NDArray[np.bool_] | None = None
    #: If cells are gvar variables or `Obs`: a number for each row, which is the same only for the very same variable.
    variables: Sequence[int] | None = None
    is_fixed: bool = False  #: true if no ensemble measured it, so that no noise of the spacing moves it


GivenColumns: TypeAlias = Mapping[str, GivenColumn]  #: the columns of a table, by the quantity that each gives


def spacing_power_of(quantity: str, columns: GivenColumns) -> int:
    """The power of a with which a quantity is converted, directly or through the other quantities of its form."""
    column = columns[quantity]
    if column.form is None:
        return column.spacing_power
    powers = dict(column.form.term_with(quantity).powers)
    own = powers.pop(quantity)
    of_others = sum(p * (1 if name == SPACING else spacing_power_of(name, columns)) for name, p in powers.items())
    return round((column.spacing_power - of_others) / own)


def fixed_column(header: str, values: Array, relative_error: float = np.nan) -> GivenColumn:
    """Make a column of numbers in powers of GeV that no ensemble has measured."""
    return GivenColumn(header, values, relative_error * values, is_fixed=True)


def derived_quantities(columns: GivenColumns) -> list[str]:
    """List the quantities that inherit the noise of others through a form. A side from m_πL is exact in truth."""
    return [name for name, column in columns.items() if column.form and column.form.beside(name) and name != "L"]


def _ignores_spacing(quantity: str, column: GivenColumn) -> bool:
    """True if a quantity is fixed, or gets its unit and any noise of the spacing from the others in its form."""
    if column.form is None or quantity == "L":
        return column.is_fixed
    return any(map(_DIMENSIONS.get, column.form.beside(quantity)))


@dataclass(frozen=True, eq=False, kw_only=True)
class LatticeScale(ABC):
    """The way in which the scale of a table is set. Nothing else turns its columns into GeV.

    Attributes
    ----------
    error
        The relative error of the scale, which is common to all spacings.
    shared_errors
        For each ensemble, the relative error of a from a scale that the table's gvar variables share.
    has_own_noise
        True if the errors of the spacing's column are each ensemble's own noise. Otherwise they are one common error.
    """

    source: ClassVar[str] = SPACING  #: the quantity from whose column the spacing follows

    error: float = 0.0
    shared_errors: Array | None = None
    has_own_noise: bool = False

    @property
    @abstractmethod
    def exponent(self) -> float:
        """The spacing is proportional to this power of the column of `source`."""

    @abstractmethod
    def spacings(self, columns: GivenColumns, needed_by: GivenColumn) -> Array:
        """The spacing of each row in 1/GeV. A scale that has none refuses the column that needs it."""

    def to_gev(self, quantity: str, columns: GivenColumns) -> Array:
        """Convert the column of a quantity to powers of GeV."""
        column = columns[quantity]
        if quantity == SPACING:
            return self.spacings(columns, column)
        numbers = self._converted(column.values, column, columns)
        if column.form is None:
            return numbers
        others = {name: self.to_gev(name, columns) for name in column.form.beside(quantity)}
        return column.form.solve(quantity, numbers, others)

    def _converted(self, numbers: Array, column: GivenColumn, columns: GivenColumns) -> Array:
        """Multiply any numbers by the unit of a column, and by its power of a."""
        converted = numbers * column.unit
        if column.spacing_power:
            converted = converted * self.spacings(columns, column) ** column.spacing_power
        return converted

    def _form_slopes(self, form: Form, columns: GivenColumns) -> dict[str, Array]:
        """The derivatives of a form by each of its quantities in GeV."""
        values = {name: self.to_gev(name, columns) for name in form.quantities}
        return {name: form.slope(name, values) for name in values}

    def own_slopes(self, quantity: str, columns: GivenColumns) -> Array:
        """The derivative of a quantity in GeV by its own column, with all other columns fixed."""
        column = columns[quantity]
        if quantity == SPACING:
            return self.to_gev(SPACING, columns) * self._log_spacing_slopes(columns)
        slopes = self._converted(np.ones(len(column.values)), column, columns)
        return slopes if column.form is None else slopes / self._form_slopes(column.form, columns)[quantity]

    def _through_forms(self, direct: Array, columns: GivenColumns) -> Array:
        """Complete the derivatives (row, quantity, column) of the `derived_quantities` by the chain rule."""
        places, derived = {name: i for i, name in enumerate(columns)}, derived_quantities(columns)

        def total(quantity: str) -> Array:
            found, form = direct[:, places[quantity]], columns[quantity].form
            if form is None or quantity not in derived:
                return found
            slopes = self._form_slopes(form, columns)
            for name in form.beside(quantity):
                found = found - np.nan_to_num(slopes[name] / slopes[quantity])[:, None] * total(name)
            return found

        return np.stack([total(name) for name in columns], axis=1) if derived else direct

    def at_fixed_spacing(self, columns: GivenColumns) -> Array:
        """The derivatives (row, quantity, column) of the quantities in GeV, where only a itself moves with a."""
        own = np.nan_to_num([self.own_slopes(quantity, columns) for quantity in columns]).T
        direct, is_spacing = own[:, :, None] * np.eye(len(columns)), np.array(list(columns)) == SPACING
        return np.where(is_spacing[:, None], direct, self._through_forms(direct * ~is_spacing[:, None], columns))

    def direction(self, quantity: str) -> int:
        """−1 for a spacing that falls as the numbers in its column rise, as with 1/a. Otherwise 1."""
        return -1 if quantity == SPACING and self.exponent < 0 else 1

    def _log_spacing_slopes(self, columns: GivenColumns) -> Array:
        """The derivative of ln a by the column of `source`."""
        return self.exponent / columns[self.source].values

    def motion(self, columns: GivenColumns, theory: Theory) -> Array:
        """The derivatives dX/d ln a, as (row, quantity) in powers of GeV, and with 0 for an empty cell."""
        values = np.array([self.to_gev(quantity, columns) for quantity in columns]).T
        return np.asarray(-np.nan_to_num(values) * [dimension_of(quantity, theory) for quantity in columns])

    def jacobian(
        self, columns: GivenColumns, covariance: Array, motion: Array, alone: NDArray[np.bool_] | bool = False
    ) -> Array:
        """The matrices (row, quantity, column) that carry each ensemble's own noise from the columns to GeV.

        Each quantity moves with its own column. It also moves with the spacing's column, if the errors of that are
        each ensemble's own noise, as they always are for an ensemble that is `alone` with its spacing's error. The
        `covariance` of the columns shows which of them hold that noise already.
        """
        own = np.nan_to_num([self.own_slopes(quantity, columns) for quantity in columns]).T
        jacobian = own[:, :, None] * np.eye(len(columns))
        if self.source in columns:
            through_spacing = motion * np.nan_to_num(self._log_spacing_slopes(columns))[:, None]
            held = self._holds_spacing_noise(columns, covariance, own, through_spacing)
            # Every quantity is to have the spacing's noise once if it is the ensemble's own, and else not at all.
            times_added = np.reshape(self.has_own_noise | alone, (-1, 1)) - held.astype(int)
            times_added[:, [_ignores_spacing(name, column) for name, column in columns.items()]] = 0
            jacobian[:, :, list(columns).index(self.source)] += times_added * through_spacing
        return self._through_forms(jacobian, columns)

    def _holds_spacing_noise(
        self, columns: GivenColumns, covariance: Array, own: Array, through_spacing: Array
    ) -> NDArray[np.bool_]:
        """Find the cells (row, quantity) whose errors already include the noise of the spacing.

        A column in lattice units never does. A column in MeV or fm does not say how its authors converted it, so it
        is taken to hold that noise if it would be quieter without.
        """
        source = list(columns).index(self.source)
        spacing_variance = through_spacing**2 * covariance[:, source, source, None]
        # Taking the spacing's part out changes the variance by spacing_variance − 2 × with_spacing.
        with_spacing = own * through_spacing * covariance[:, :, source]
        held = np.asarray(spacing_variance < 2 * with_spacing)
        for position, (quantity, column) in enumerate(columns.items()):
            if quantity == SPACING:
                held[:, position] = True
            elif column.holds_spacing_noise is not None:
                held[:, position] = column.holds_spacing_noise
            elif spacing_power_of(quantity, columns):
                held[:, position] = False
        return held

    def stated_errors(self, columns: GivenColumns) -> Array:
        """The relative error of each row's spacing that the column of `source` states, or 0 where it states none."""
        if self.source not in columns:
            return np.zeros(len(columns["L"].values))
        return np.asarray(np.nan_to_num(np.abs(columns[self.source].errors * self._log_spacing_slopes(columns))))

    def common_errors(self, columns: GivenColumns, *, independent_spacings: bool = False) -> Array:
        """The relative change of each row's spacing when the common scale moves by one standard deviation."""
        errors = np.full(len(columns["L"].values), self.error)
        if self.shared_errors is not None:
            errors = np.hypot(errors, self.shared_errors)
        return errors if self.has_own_noise or independent_spacings else np.hypot(errors, self.stated_errors(columns))

    def spacing_column(self, spacings: Array, own_error: float, ensemble: int) -> tuple[str, Array, float]:
        """Write one ensemble's spacings as a column that reads again. Give its header, values and relative error."""
        shared = 0.0 if self.shared_errors is None else self.shared_errors[ensemble]
        return "a [fm]", spacings * HBARC, float(np.hypot(own_error, shared))


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedSpacing(LatticeScale):
    """The scale of a table that states its spacing, in a column of a or of 1/a."""

    is_inverse: bool = False

    @property
    def exponent(self) -> float:
        return -1 if self.is_inverse else 1

    def spacings(self, columns: GivenColumns, needed_by: GivenColumn) -> Array:
        column = columns[SPACING]
        return np.asarray((column.values * column.unit) ** self.exponent)


@dataclass(frozen=True, eq=False, kw_only=True)
class FpiUnits(StatedSpacing):
    """The scale of a table that has F_π in place of a spacing.

    Its spacings are exact numbers that the reader chose. They only say in which unit each ensemble is expressed.
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowScale(LatticeScale):
    """The scale that w₀, √t₀, r₀ or r₁ sets. Each ensemble measures that length in units of a, with its own noise."""

    name: str  #: one of `SCALES`
    value: float  #: in fm
    power: int = 1  #: the column holds (length / a) ** power
    has_own_noise: bool = True

    @property
    def exponent(self) -> float:
        return -1 / self.power

    def spacings(self, columns: GivenColumns, needed_by: GivenColumn) -> Array:
        column = columns[SPACING]
        return np.asarray(self.value / HBARC * (column.values * column.unit) ** self.exponent)

    def spacing_column(self, spacings: Array, own_error: float, ensemble: int) -> tuple[str, Array, float]:
        header = next(header for header, kind in SCALE_COLUMNS.items() if (kind.scale, kind.power) == (self.name, 1))
        return header, self.value / (spacings * HBARC), own_error


@dataclass(frozen=True, eq=False, kw_only=True)
class NoSpacing(LatticeScale):
    """The scale of a table that gives no spacing. It converts physical units, and refuses lattice units."""

    #: The name of a flow scale that would give the spacing if it had a value, and the header of its column.
    unset_flow: tuple[str, str] | None = None

    @property
    def exponent(self) -> float:
        return 0

    def spacings(self, columns: GivenColumns, needed_by: GivenColumn) -> Array:
        cause = f"{needed_by.header!r} is in lattice units, so the table needs"
        if self.unset_flow is None:
            cause += " F_π in lattice units too, or a column 'a [fm]' or '1/a [GeV]'"
            raise InputFileError(Message("no_scale", cause, Remedy("give_spacing")))
        name, header = self.unset_flow
        cause += f" {SCALES[name].symbol} in fm to take the spacing from {header!r}"
        raise InputFileError(Message("no_scale", cause, Remedy("give_scale", name=name)))


def dimension_of(quantity: str, theory: Theory) -> int:
    """The power of GeV in a quantity. A column that is named as an observable has its unit in this theory."""
    if quantity in _DIMENSIONS or quantity not in theory.registry:
        return _DIMENSIONS.get(quantity, 0)
    unit = unicodedata.normalize("NFKC", theory.registry[quantity].unit).replace("−", "-")
    return sum(_dimension_of_factor(factor) for factor in _POWER_OF_UNIT.finditer(unit))


def _dimension_of_factor(factor: re.Match[str]) -> int:
    """The power of GeV in one factor of a unit, such as MeV^2 or /fm."""
    power = int(factor["power"] or 1)
    if factor["unit"] == "fm":
        power = -power
    return -power if factor["inverse"] else power


def flow_scales(scale: Mapping[str, object] | None) -> dict[str, FlowScale]:
    """Check the argument `scale` of the readers, and give the flow scales in it by name."""
    if scale is None:
        return {}
    if not isinstance(scale, Mapping):
        raise TypeError(f"scale must map a name to its value in fm, as {{'w0': (0.1715, 0.0012)}}, not {scale!r:.60}")
    found = {}
    for name, given in scale.items():
        if name not in SCALES:
            raise _wrong_scale(f"{unknown('scale', name, SCALES)} Its value is a length in fm")
        try:
            value, error = _value_and_error_in_fm(given)
        except (TypeError, ValueError):
            wanted = "a number in fm, a pair of value and error, a text like '0.1715(12)', a gvar or an Obs"
            raise _wrong_scale(f"the scale {name} must be {wanted}, not {given!r:.60}") from None
        usual = SCALES[name].usual
        if not usual / WIDEST_FACTOR < value < usual * WIDEST_FACTOR:
            raise _wrong_scale(f"the scale {name} = {value:g} cannot be in fm, where it is about {usual:.2f}")
        if not (math.isfinite(error) and 0 <= error < value):
            raise _wrong_scale(f"the error of the scale {name} must be between 0 and its value, not {error:g}")
        found[name] = FlowScale(name=name, value=value, error=error / value)
    return found


def _wrong_scale(cause: str) -> InputFileError:
    return InputFileError(Message("wrong_scale", cause))


def _value_and_error_in_fm(given: Any) -> tuple[float, float]:
    """Read a text, a variable, a pair or a plain number, whose error is then 0."""
    if isinstance(given, str):
        parsed = parse_measurement(given.strip().removesuffix("fm").strip())
        if parsed is None:
            raise ValueError(given)
        return parsed[0], parsed[1] or 0.0
    if pair := value_and_error(given):
        return pair
    value, error = given if hasattr(given, "__len__") else (given, None)
    return float(value), 0.0 if error is None else float(error)
