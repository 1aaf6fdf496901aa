"""From the columns of a table to quantities in GeV, row by row and without guessing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from observables.analysis.reading.ensembles import COMBINATIONS, BoxSource
from observables.base.arrays import Array
from observables.base.messages import Message, Remedy
from observables.base.units import ENERGY, HBARC, LENGTH, sizes_of
from observables.catalogue.registry import Registry

from .agreement import Estimate, compare, slack
from .contents import Column
from .findings import Findings
from .headers import LATTICE
from .quantities import DECAY_CONSTANTS, ENERGIES, KAON_MASS, QUANTITIES, RATIOS, SCALE_COLUMNS, SCALES
from .refusals import KaonMassError, ScaleError
from .scales import ScaleValue

_ENERGY, _LENGTH = sizes_of(ENERGY), sizes_of(LENGTH)
_LEAST_MEV = 4  # no mass or decay constant is that large in GeV or in lattice units
# In lattice units a kaon or a decay constant is this large only for a > 0.17 fm, or with very heavy quarks.
_LEAST_KAON_GEV, _LEAST_DECAY_CONSTANT_GEV = 0.45, 0.08
_FEWEST_SITES = 8
_SAME_BOX = 0.03  # relative
_SCALE_DRIFT = 0.1  # relative; w₀ and its kin change by less with the quark masses and the spacing


def _stated(column: Column, unit: str) -> str:
    return f"{unit} (from its size)" if column.unit is None else unit


def _near(values: Array, others: Array) -> bool:
    apart = np.abs(values / others - 1)
    return bool(np.any(apart <= _SAME_BOX) and not np.any(apart > _SAME_BOX))


class Conversion:
    """The quantities in each row of one table, as they are worked out."""

    def __init__(self, findings: Findings, columns: list[Column], scales: Mapping[str, ScaleValue]) -> None:
        self.findings, self.columns, self.scales = findings, columns, scales
        self.values: dict[str, Array] = {}
        self.errors: dict[str, Array] = {}
        self.taken: dict[str, Estimate] = {}
        self.spacing: Estimate | None = None  #: given, or only implied and then used for checks alone
        self.scale: ScaleValue | None = None
        self.box_from: BoxSource = "length"

    def run(self, required: Sequence[str], registry: Registry) -> None:
        """Read every quantity and any column of an observable, and insist on the box and the `required` ones."""
        if KAON_MASS in required and self._of("mpi") and not self._of(KAON_MASS):
            self._require(KAON_MASS)  # before the units, which may be unclear only for want of a kaon
        self._read_spacing()
        for quantity in ENERGIES:
            self._read_energy(quantity)
            if quantity in required:
                self._require(quantity)
        self._read_box()
        self._require("L")
        for quantity, ratio in RATIOS.items():
            for column in self._of(quantity):
                if column.unit not in (None, LATTICE):
                    raise self.findings.unclear(column.header, f"cannot be in {column.unit}", "a pure number")
            self._accept(quantity, [Estimate(column, column.values, ratio.symbol) for column in self._of(quantity)])
        for quantity in required:
            self._require(quantity)
        for column in self.columns:
            if column.quantity in registry and column.quantity not in QUANTITIES:
                meaning = f"only for a fit: {registry[column.quantity].meaning}"
                self.record(column.quantity, Estimate(column, column.values, meaning), column.errors)

    def check_ratios(self) -> None:
        """Compare each ratio with the two quantities that it is made of."""
        for name in RATIOS:
            parts = COMBINATIONS.get(name)
            if parts and {name, parts.column, parts.factor} <= self.taken.keys():
                top, bottom = self.taken[parts.column], self.taken[parts.factor]
                power = top.spacing_power - bottom.spacing_power
                quotient = Estimate(top.column, top.values / bottom.values, "", power, (bottom.column,))
                compare(self.findings, QUANTITIES[name].symbol, self.taken[name], quotient, self.spacing)

    def _of(self, *quantities: str) -> list[Column]:
        return [column for quantity in quantities for column in self.columns if column.quantity == quantity]

    def _factor(self, column: Column, unit: str, table: Mapping[str, float]) -> float:
        if unit not in table:
            raise self.findings.unclear(column.header, f"cannot be in {unit}", f"one in {' or '.join(table)}")
        return table[unit]

    def _accept(self, quantity: str, estimates: list[Estimate]) -> None:
        """Take the first estimate of a quantity, and check the others against it."""
        if not estimates:
            return
        first, known = estimates[0], QUANTITIES[quantity]
        column = first.column
        possible = (first.values >= known.lowest) & (first.values <= known.highest)
        if (wrong := ~possible & ~np.isnan(column.values)).any():
            cause = f"{column.values[wrong][0]:g} in {column.header!r} is not a possible value of {first.meaning}"
            raise self.findings.at_row(wrong, f"{cause}: check the unit")
        if (wrong := column.errors > column.values).any():
            raise self.findings.at_row(wrong, f"the error of {column.header!r} exceeds its value: check the unit")
        for other in estimates[1:]:
            compare(self.findings, known.symbol, first, other, self.spacing)
            self.findings.meanings[other.column.position] = f"not used: {column.header} gives {known.symbol}"
            if (lost := np.isnan(first.values) & ~np.isnan(other.values)).any():
                self.findings.leave_out(
                    other.column.position,
                    f"it does not fill the gap of {column.header!r} in line {self.findings.line(lost)}",
                )
        self.record(quantity, first, first.exponent * column.errors * np.abs(first.values / column.values))

    def record(self, quantity: str, estimate: Estimate, errors: Array) -> None:
        """Keep a quantity with its errors, and say how its columns were understood."""
        column, meanings = estimate.column, self.findings.meanings
        self.taken[quantity], self.values[quantity] = estimate, estimate.values
        meanings[column.position] = estimate.meaning
        if not np.isnan(errors).all():
            self.errors[quantity] = errors
            if not column.error_positions:
                meanings[column.position] += ", with its error"
            for position in column.error_positions:
                meanings[position] = f"the error of {column.header}"

    def _require(self, quantity: str) -> None:
        known, findings = QUANTITIES[quantity], self.findings
        further = [Remedy("use_two_flavours")] if quantity == KAON_MASS else []
        if quantity not in self.values:
            found = ", ".join(header[:30] for header in findings.layout.headers[:30])
            remedy = Remedy("point_to_column", example=known.examples or repr(quantity))
            cause = f"no column gives {known.symbol} (among {found})"
            error = findings.at_header(Message("missing_column", cause, remedy, *further))
        elif (empty := np.isnan(self.values[quantity])).any():
            cause = f"{known.symbol} is missing; fill it in, or turn the line into a comment"
            error = findings.at_row(empty, Message("missing_value", cause, *further))
        else:
            return
        raise KaonMassError(*error.args) if quantity == KAON_MASS else error

    def _stated_spacing(self, column: Column) -> Estimate:
        unit, largest = column.unit, np.nanmax(column.values)
        inverse = column.quantity == "1/a"
        if unit is None:  # only where no other unit could give such values
            if inverse and largest > 100:
                unit = "MeV"
            elif inverse and largest < 5:
                unit = "GeV"
            elif not inverse and largest < 0.2:
                unit = "fm"
            else:
                raise self.findings.unclear(column.header, "has no unit", QUANTITIES["a"].examples)
        if inverse:
            values = 1 / (column.values * self._factor(column, unit, _ENERGY))
            return Estimate(column, values, f"the inverse spacing in {_stated(column, unit)}")
        values = column.values * self._factor(column, unit, _LENGTH)
        return Estimate(column, values, f"the spacing in {_stated(column, unit)}")

    def _spacing_from(self, column: Column, scale: ScaleValue) -> Estimate:
        if column.unit not in (None, LATTICE):
            raise self.findings.unclear(column.header, f"cannot be in {column.unit}", "a pure number")
        power = SCALE_COLUMNS[column.quantity].power
        values = scale.value / HBARC * column.values ** (-1 / power)
        meaning = f"the spacing, as {column.quantity} with {SCALES[scale.name].symbol} = {scale.value:g} fm"
        return Estimate(column, values, meaning, common_error=scale.error / scale.value, exponent=1 / abs(power))

    def _read_spacing(self) -> None:
        estimates, unset = [], []
        used: list[ScaleValue] = []
        for column in self._of(*SCALE_COLUMNS):
            if scale := self.scales.get(SCALE_COLUMNS[column.quantity].scale):
                estimates.append(self._spacing_from(column, scale))
                used.append(scale)
            else:
                unset.append(column)
        for name, scale in self.scales.items():
            if scale not in used:
                self.findings.doubt("unused_scale", f"the scale {name} is not used: no column gives it in units of a")
        self._accept("a", estimates + [self._stated_spacing(column) for column in self._of("a", "1/a")])
        self.spacing, self.scale = self.taken.get("a"), used[0] if used else None
        if self.spacing is not None:
            for column in unset:
                self._check_implied_scale(column, self.spacing)

    def _check_implied_scale(self, column: Column, spacing: Estimate) -> None:
        """Without its value, a scale must still come out the same on every ensemble."""
        kind = SCALE_COLUMNS[column.quantity]
        implied = spacing.values * HBARC * column.values ** (1 / kind.power)
        if np.isnan(implied).all():
            return
        allowed = _SCALE_DRIFT + slack(spacing) + slack(Estimate(column, implied, ""))
        usual = SCALES[kind.scale].usual
        odd = (np.abs(implied / np.nanmedian(implied) - 1) > allowed) | (np.abs(implied / usual - 1) > 2 * allowed)
        if odd.any():
            self.findings.doubt(
                "columns_disagree",
                f"line {self.findings.line(odd)}: the columns {spacing.column.header!r} and {column.header!r} disagree "
                f"about the spacing, since they give {SCALES[kind.scale].symbol} = {implied[odd][0]:.3g} fm",
            )

    def spacing_for(self, column: Column) -> Array:
        """The spacing of each row, for a column in lattice units."""
        if "a" not in self.values:
            cause = f"{column.header!r} is in lattice units, so the table needs"
            if ratios := self._of(*SCALE_COLUMNS):
                name = SCALE_COLUMNS[ratios[0].quantity].scale
                cause += f" {SCALES[name].symbol} in fm to take the spacing from {ratios[0].header!r}"
                raise ScaleError(
                    *self.findings.at_header(Message("no_scale", cause, Remedy("give_scale", name=name))).args
                )
            raise self.findings.at_header(
                Message("no_scale", f"{cause} a column 'a [fm]' or '1/a [GeV]'", Remedy("give_spacing"))
            )
        if (lacking := np.isnan(self.values["a"]) & ~np.isnan(column.values)).any():
            raise self.findings.at_row(lacking, f"the spacing is missing, and {column.header!r} is in lattice units")
        return self.values["a"]

    def _lengths(self) -> list[Array]:
        return [column.values * _LENGTH[column.unit] for column in self._of("L") if column.unit in _LENGTH]

    def _unit_by_size(self, column: Column) -> str | None:
        """The unit of a mass or decay constant that names none, unless lattice units could fit too."""
        if np.nanmin(column.values) > _LEAST_MEV:
            return "MeV"
        if "a" in self.values or any(other.unit == LATTICE for other in self.columns):
            return None
        if column.quantity in DECAY_CONSTANTS and np.nanmin(column.values) < _LEAST_DECAY_CONSTANT_GEV:
            return None
        bare = [mass for mass in self._of(*ENERGIES) if mass.unit is None and mass.quantity not in DECAY_CONSTANTS]
        if any(np.nanmin(mass.values) > _LEAST_MEV for mass in bare):
            return None  # one table hardly has unnamed MeV and unnamed GeV
        pions = [pion.values for pion in self._of("mpi") if pion.unit is None]
        products = [product.values for product in self._of("mpi_L")]
        if pions and products and self._lengths() and _near(pions[0] * self._lengths()[0], products[0]):
            return "GeV"
        if self._of("L/a", *SCALE_COLUMNS) or any(side.unit is None for side in self._of("L")):
            return None
        kaons = [kaon for kaon in self._of("mk") if kaon.unit in (None, "GeV")]
        if not kaons:  # a pion alone is as plausible in lattice units as in GeV
            return "GeV" if column.quantity in DECAY_CONSTANTS else None
        lightest = np.nanmin(kaons[0].values)
        if kaons[0].unit is None and lightest < _LEAST_KAON_GEV:
            return None
        if kaons[0].unit is None and not any(side.unit == "1/GeV" for side in self._of("L")):
            text = "masses without a unit are taken as GeV, though a very coarse lattice could give them"
            self.findings.doubt("assumed_unit", f"{text}: name the unit, as in 'mpi [GeV]'")
        return "GeV"

    def _read_energy(self, quantity: str) -> None:
        symbol = QUANTITIES[quantity].symbol
        physical, in_lattice_units, unclear = [], [], []
        for column in self._of(quantity):
            unit = column.unit or self._unit_by_size(column)
            if unit is None:
                unclear.append(column)
            elif unit == LATTICE:
                in_lattice_units.append(column)
            else:
                values = column.values * self._factor(column, unit, _ENERGY)
                physical.append(Estimate(column, values, f"{symbol} in {_stated(column, unit)}"))
        meaning = f"{symbol} in {LATTICE}"
        if "a" in self.values or not physical:
            estimates = [Estimate(c, c.values * (1 / self.spacing_for(c)), meaning, -1) for c in in_lattice_units]
            estimates += physical
        else:
            if in_lattice_units and self.spacing is None:
                column = in_lattice_units[0]
                self.spacing = Estimate(column, column.values / physical[0].values, "", others=(physical[0].column,))
            estimates = physical
            if self.spacing is not None:
                estimates += [Estimate(c, c.values / self.spacing.values, meaning, -1) for c in in_lattice_units]
        if unclear and not estimates:
            example = f"'{quantity} [GeV]' or 'a{quantity}'"
            raise self.findings.unclear(unclear[0].header, "could be in GeV or in lattice units", example)
        self._accept(quantity, estimates)
        for column in unclear:
            if not _near(column.values, estimates[0].values):
                self.findings.leave_out(column.position, f"it has no unit, and {estimates[0].column.header!r} differs")

    def _counts_sites(self, column: Column) -> bool:
        broken = np.nan_to_num(column.values) % 1 != 0
        if column.quantity == "L/a" or column.unit == LATTICE:
            if column.unit not in (None, LATTICE):
                raise self.findings.unclear(column.header, f"cannot be in {column.unit}", "'L [fm]' or 'L/a'")
            if broken.any():
                raise self.findings.at_row(broken, f"{column.header!r} counts sites, and must be whole")
            return True
        beside_lattice_units = any(pion.unit == LATTICE for pion in self._of("mpi"))
        whole = not broken.any() and np.nanmin(column.values) >= _FEWEST_SITES
        return bool(column.unit is None and whole and beside_lattice_units)

    def _read_box(self) -> None:
        estimates, checks, unclear = [], [], []
        for column in self._of("L/a", "L"):
            if self._counts_sites(column):
                if "a" in self.values or len(self._of("L/a", "L", "mpi_L")) == 1:
                    values = column.values * self.spacing_for(column)
                    estimates.append(Estimate(column, values, "the side L in sites", 1, exact=True))
                elif self.spacing is not None:
                    checks.append(Estimate(column, column.values * self.spacing.values, "", 1, exact=True))
            elif column.unit is None:
                unclear.append(column)
            else:
                values = column.values * self._factor(column, column.unit, _LENGTH)
                estimates.append(Estimate(column, values, f"the side L in {column.unit}"))
        if pion := self.taken.get("mpi"):
            for column in self._of("mpi_L"):
                values = column.values / pion.values
                estimates.append(Estimate(column, values, "m_π L", -pion.spacing_power, (pion.column,)))
        if not estimates:
            if unclear:
                cause = "could be in fm, in 1/GeV or in sites"
                raise self.findings.unclear(unclear[0].header, cause, "'L [fm]' or 'L/a'")
            return
        first = estimates[0]
        self._accept("L", estimates + checks)
        if first.exact:
            self.box_from = "sites"
        elif first.column.quantity == "mpi_L":
            self.box_from = "mpi_L"
        for column in unclear:
            factors = (1.0, _LENGTH["fm"], self.values.get("a", np.nan))
            if not any(_near(column.values * factor, first.values) for factor in factors):
                self.findings.leave_out(column.position, f"it has no unit, and {first.column.header!r} gives the box")
