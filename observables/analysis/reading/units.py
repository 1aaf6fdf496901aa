"""The unit of each column, found without guessing.

`UnitReader` goes through the quantities of a table: first the spacing, which sets the `LatticeScale`, then the masses
and decay constants, the dimensionless forms that give any others, the box, and the ratios. For each it chooses one
column and finds its unit, and keeps that column as it was given.

The values in GeV serve only to check the table. Each must be possible, and where the table says a thing twice, it must
say the same. A fault is refused with its line, and a smaller difference gives a warning.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy
from observables.base.units import ENERGY, HBARC, LENGTH, sizes_of
from observables.catalogue.registry import Registry

from .columns import Column, ReadingLog, holds_numbers
from .ensembles import Grouping
from .flow_columns import chosen_flows, fault_of, in_units_of_a, length_in, with_chosen_flows
from .forms import FORMS, LENGTH_FORMS, MPI_L, XI_FORMS, Form, plan
from .fpi_units import LEAST_MEV, unit_from_fpi, xi_factors
from .headers import LATTICE, NORMALISATIONS, bare_quark, is_time_extent, plain_header, understand
from .lattice_scale import (
    FlowScale,
    FpiUnits,
    GivenColumn,
    LatticeScale,
    NoSpacing,
    StatedSpacing,
    fixed_column,
    spacing_power_of,
)
from .python_tables import VariableText
from .quantities import (
    COMBINATIONS,
    DECAY_CONSTANTS,
    ENERGIES,
    KAON_MASS,
    LENGTHS,
    QUANTITIES,
    RATIOS,
    SCALE_COLUMNS,
    SCALE_SYMBOLS,
    SCALES,
    SPACING,
    symbol_of,
)

_FIRST = (SPACING, *ENERGIES, "L", *RATIOS)  # the order of the quantities, whichever way they were found
_ENERGY = sizes_of(ENERGY)
_LENGTH = dict(sorted(sizes_of(LENGTH).items()))  # in the order in which a message offers them
# In lattice units a kaon or a decay constant is this large only for a > 0.17 fm, or with very heavy quarks.
_LEAST_KAON_GEV, _LEAST_DECAY_CONSTANT_GEV = 0.45, 0.08
_FEWEST_SITES = 8
_NEAR = 0.03  # relative: a column without a unit confirms another one within this
_SCALE_DRIFT = 0.1  # relative; w₀ and its kin change by less with the quark masses and the spacing

_SIGMAS = 3  # two columns may differ by this many of their errors
_LEAST_TOLERANCE = 0.002  # covers ħc = 197 MeV fm
# Beyond the tolerance there is a warning, since m_πL is often quoted with the mass in infinite volume. A refusal takes
# a multiple of the tolerance, kept within these relative limits.
_REFUSAL_FACTOR, _LEAST_REFUSAL, _CERTAIN_REFUSAL = 2, 0.03, 0.1
# The spacings of two schemes differ at order a², by up to 20% on coarse lattices, and an ensemble's own flow scale
# moves with its quark masses too. Only a larger factor than this shows a wrong unit or column.
_BETWEEN_SCHEMES = 1.4


class ColumnReading(NamedTuple):
    """One way in which the table gives a quantity."""

    column: Column
    given: GivenColumn  #: the column with the unit that it is taken to have
    values: Array  #: in powers of GeV, and still in the table's own normalisation of F_π
    meaning: str  #: the words for the report of the columns
    spacing_power: int = 0  #: the values are proportional to this power of the spacing
    others: tuple[Column, ...] = ()  #: further columns that went into the values, apart from the spacing
    common_error: float = 0.0  #: the relative error of a flow scale that went into the values
    exponent: float = 1.0  #: the size of the power with which the column enters

    @property
    def in_sites(self) -> bool:
        """True if the column counts sites."""
        return self.given.spacing_power == 1


class UnitReader:
    """The columns of one table, as their units are worked out.

    Attributes
    ----------
    readings
        The reading that is kept for each quantity.
    implied
        Further columns that the table only implies, such as a length that the user gave, or the shape of the box.
    flows
        The columns of flow scales, one for each length.
    scale
        The way in which the lattice scale is set.
    convention
        The normalisation of the decay constants that the user stated: 92, 130 or None.
    xi_is_known
        True if the headers or other columns have shown which F_π is meant in ξ.
    """

    def __init__(
        self, log: ReadingLog, columns: list[Column], flow_scales: Mapping[str, FlowScale], convention: int | None
    ) -> None:
        self.log, self.columns, self._flow_scales, self.convention = log, columns, flow_scales, convention
        self.readings: dict[str, ColumnReading] = {}
        self.implied: dict[str, GivenColumn] = {}
        self._in_forms = {name for column in self._form_columns() for name in FORMS[column.quantity].quantities}
        self.flows = chosen_flows(log, columns, self._in_forms | {SCALE_SYMBOLS[name] for name in flow_scales})
        self.scale: LatticeScale = NoSpacing()
        self.xi_is_known = False
        # The spacing for comparisons. A mass that is given both in MeV and in lattice units implies one too.
        self._spacing: ColumnReading | None = None
        self._in_other_units: list[Column] = []  # those that a table in F_π units cannot use
        self._has_two_schemes = False  # true if a flow scale gives the spacing, and another column does too

    @property
    def given(self) -> dict[str, GivenColumn]:
        """The column that is kept for each quantity, in the table's own terms and in the usual order."""
        kept = self.implied | {quantity: reading.given for quantity, reading in self.readings.items()}
        return {quantity: kept[quantity] for quantity in (*_FIRST, *self.readings, *kept) if quantity in kept}

    @property
    def in_physical_units(self) -> bool:
        """True if the values are truly in GeV, and not in F_π units."""
        return not isinstance(self.scale, FpiUnits)

    def revise(self, quantity: str, **changes: Any) -> None:
        """Change the `unit` or the `errors` of a column that is kept."""
        reading = self.readings[quantity]
        self.readings[quantity] = reading._replace(given=reading.given._replace(**changes))

    def read(self, required: Sequence[str], registry: Registry, grouping: Grouping, *, needs_box: bool = True) -> None:
        """Read every quantity and any column of an observable, and refuse a table without L or the `required` ones."""
        in_forms = {name for column in self._form_columns() for name in FORMS[column.quantity].gives}
        if KAON_MASS in required and self._of("mpi") and not self._of(KAON_MASS) and KAON_MASS not in in_forms:
            self._require(KAON_MASS)  # before the units, which may be unclear only for want of a kaon
        self._read_spacing()
        self._read_lengths(grouping, needs_box)
        for quantity in ENERGIES:
            self._read_energy(quantity)
            if quantity in required and (quantity in self.readings or quantity not in in_forms):
                self._require(quantity)
        self._read_forms()
        self._require("mpi")
        self._read_box()
        if needs_box:
            self._require("L")
        self._read_ratios()
        for quantity in required:
            self._require(quantity)
        self._read_observables(registry)
        self._warn_of_approximate_spacing()

    def _warn_of_approximate_spacing(self) -> None:
        """Warn if a spacing such as ~0.1 fm converts any column."""
        if SPACING in self.readings and (column := self.readings[SPACING].column).is_approximate:
            converted = ", ".join(repr(r.column.header) for r in self.readings.values() if r.given.spacing_power)
            if converted:
                text = f"{column.header!r} is only approximate, and so are the values in MeV and fm from {converted}"
                self.log.warn("approximate_spacing", text)

    def _read_spacing(self) -> None:
        """Set the lattice scale. A flow scale with a value comes before a stated spacing."""
        flows = [(kind.scale, c) for name, kind in SCALE_COLUMNS.items() for c in self.flows if c.quantity == name]
        valued = self._flow_scales
        candidates = [self._flow_spacing(column, valued[name]) for name, column in flows if name in valued]
        candidates += [self._stated_spacing(column) for column in self._of("a", "1/a")]
        if candidates:
            self._has_two_schemes = len(candidates) > 1 and isinstance(candidates[0][0], FlowScale)
            self._accept(SPACING, [reading for _, reading in candidates])
            self.scale, self._spacing = candidates[0]
            for name, column in flows:
                if name not in valued:
                    self._check_implied_scale(column, self._spacing)
        elif flows:
            name, column = flows[0]
            self.scale = NoSpacing(unset_flow=(name, column.header))

    def _flow_spacing(self, column: Column, scale: FlowScale) -> tuple[LatticeScale, ColumnReading]:
        """Read a column such as w₀/a, whose length has a value."""
        self._require_no_unit(column, "a pure number")
        meaning = f"the spacing, as {column.quantity} with {SCALES[scale.name].symbol} = {scale.value:g} fm"
        return _spacing_reading(replace(scale, power=SCALE_COLUMNS[column.quantity].power), column, meaning)

    def _stated_spacing(self, column: Column) -> tuple[LatticeScale, ColumnReading]:
        """Read a column of a or of 1/a."""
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
                raise self.log.unclear(column.header, "has no unit", QUANTITIES["a"].examples)
        size = self._unit_size(column, unit, _ENERGY if inverse else _LENGTH)
        meaning = f"the {'inverse spacing' if inverse else 'spacing'} in {unit_in_words(column, unit)}"
        return _spacing_reading(StatedSpacing(is_inverse=inverse), column, meaning, size)

    def _check_implied_scale(self, column: Column, spacing: ColumnReading) -> None:
        """Check that a flow scale without a value still comes out the same on every ensemble."""
        kind = SCALE_COLUMNS[column.quantity]
        implied = spacing.values * HBARC * in_units_of_a(column)
        if np.isnan(implied).all():
            return
        allowed = _SCALE_DRIFT + _slack(spacing) + _column_slack(column)
        usual = SCALES[kind.scale].usual
        odd = (np.abs(implied / np.nanmedian(implied) - 1) > allowed) | (np.abs(implied / usual - 1) > 2 * allowed)
        if odd.any():
            self.log.warn(
                "columns_disagree",
                f"line {self.log.line(odd)}: the columns {spacing.column.header!r} and {column.header!r} disagree "
                f"about the spacing, since they give {SCALES[kind.scale].symbol} = {implied[odd][0]:.3g} fm",
            )

    def _read_energy(self, quantity: str) -> None:
        """Read a mass or a decay constant. Lattice units come first if the table has a spacing."""
        symbol = QUANTITIES[quantity].symbol
        physical, in_lattice_units, unclear = [], [], []
        for column in self._of(quantity):
            unit = column.unit or self._unit_by_size(column)
            if unit is None:
                unclear.append(column)
            elif unit == LATTICE:
                in_lattice_units.append(column)
            else:
                meaning = f"{symbol} in {unit_in_words(column, unit)}"
                physical.append(self.reading(quantity, column, meaning, self._unit_size(column, unit, _ENERGY)))
        if SPACING in self.given or not physical:
            meaning = f"{symbol} in {LATTICE}"
            readings = [self.reading(quantity, column, meaning, power=-1) for column in in_lattice_units] + physical
        else:
            if in_lattice_units and self._spacing is None:
                mass, column = physical[0], in_lattice_units[0]
                self._spacing = mass._replace(values=column.values / mass.values, others=(column,))
            readings = physical + self._at_implied_spacing(in_lattice_units, power=-1)
        if unclear and not readings:
            example = f"'{quantity} [GeV]' or 'a{quantity}'"
            raise self.log.unclear(unclear[0].header, "could be in GeV or in lattice units", example)
        self._accept(quantity, readings)
        for column in unclear:
            if not _near(column.values, readings[0].values):
                self.log.leave_out(column.position, f"it has no unit, and {readings[0].column.header!r} differs")

    def _unit_by_size(self, column: Column) -> str | None:
        """Find the unit of a mass or decay constant that names none, or None if lattice units could fit too.

        Values above 4 are in MeV. Smaller ones are in GeV only if L and m_πL confirm it, or if nothing in the table
        is in lattice units and the values are too large for those.
        """
        if np.nanmin(column.values) > LEAST_MEV:
            return "MeV"
        if SPACING in self.given or not self.in_physical_units:
            return None
        if any(other.unit == LATTICE for other in self.columns):
            return None
        if column.quantity in DECAY_CONSTANTS and np.nanmin(column.values) < _LEAST_DECAY_CONSTANT_GEV:
            return None
        bare = [mass for mass in self._of(*ENERGIES) if mass.unit is None and mass.quantity not in DECAY_CONSTANTS]
        if any(np.nanmin(mass.values) > LEAST_MEV for mass in bare):
            return None  # one table hardly has unnamed MeV and unnamed GeV
        pions = [pion.values for pion in self._of("mpi") if pion.unit is None]
        products = [product.values for product in self._of(MPI_L)]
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
            self.log.warn("assumed_unit", f"{text}: name the unit, as in 'mpi [GeV]'")
        return "GeV"

    def _lengths(self) -> list[Array]:
        """The sides of the box in 1/GeV, from each column that states a physical unit."""
        return [column.values * _LENGTH[column.unit] for column in self._of("L") if column.unit in _LENGTH]

    def _side_readings(self) -> tuple[list[ColumnReading], list[ColumnReading], list[Column]]:
        """Read the columns of the side L. Give the readings, those that can only check, and the unclear columns."""
        readings, checks, unclear = [], [], []
        for column in self._of("L/a", "L"):
            if self._counts_sites(column):
                is_only_box = len(self._of("L/a", "L", MPI_L)) == 1
                if SPACING in self.given or (is_only_box and self.in_physical_units):
                    readings.append(self.reading("L", column, "the side L in sites", power=1))
                else:
                    checks += self._at_implied_spacing([column], power=1)
            elif column.unit is None:
                unclear.append(column)
            else:
                size = self._unit_size(column, column.unit, _LENGTH)
                readings.append(self.reading("L", column, f"the side L in {column.unit}", size))
        return readings, checks, unclear

    def _read_box(self) -> None:
        """Read the side L: from a number of sites, from a length, or else from m_πL."""
        readings, checks, unclear = self._side_readings()
        if self.readings["mpi"].column.quantity != MPI_L:
            readings += [self.reading("L", column, "m_π L", form=FORMS[MPI_L]) for column in self._of(MPI_L)]
        if not readings:
            if unclear:
                cause = "could be in fm, in 1/GeV or in sites"
                raise self.log.unclear(unclear[0].header, cause, "'L [fm]' or 'L/a'")
            return
        first = readings[0]
        self._accept("L", readings + checks)
        factors = (1.0, _LENGTH["fm"], self.readings[SPACING].values if SPACING in self.readings else np.nan)
        for column in unclear:
            if not any(_near(column.values * factor, first.values) for factor in factors):
                self.log.leave_out(column.position, f"it has no unit, and {first.column.header!r} gives the box")

    def _counts_sites(self, column: Column) -> bool:
        """True if a column of the box is in lattice units."""
        broken = np.nan_to_num(column.values) % 1 != 0
        if column.quantity == "L/a" or column.unit == LATTICE:
            self._require_no_unit(column, "'L [fm]' or 'L/a'")
            self.log.refuse_rows(broken, f"{column.header!r} counts sites, and must be whole")
            return True
        if column.unit is not None or broken.any() or np.nanmin(column.values) < _FEWEST_SITES:
            return False
        if any(other.unit == LATTICE or other.quantity in SCALE_COLUMNS for other in self._of("mpi") or self.columns):
            return True
        # Whole numbers may also be in 1/GeV, but not where they are the only box beside a spacing and a T or a β.
        describes_lattice = any(is_time_extent(header) or plain_header(header) == "beta" for header in self.log.spelled)
        return describes_lattice and SPACING in self.readings and len(self._of("L/a", "L", MPI_L)) == 1

    # Dimensionless forms

    def _form_columns(self) -> list[Column]:
        """The columns that are in a dimensionless form, in the order in which they are preferred."""
        return sorted((c for c in self.columns if c.quantity in FORMS), key=lambda c: list(FORMS).index(c.quantity))

    def _read_lengths(self, grouping: Grouping, needs_box: bool) -> None:
        """Find the lengths such as w₀ that are in forms or are measured. If nothing sets the scale, let F_π do it."""
        for name, scale in self._flow_scales.items():
            if (length := SCALES[name].symbol) in self._in_forms:
                if not self.given:  # then this length alone sets the scale
                    self.scale, error = replace(self.scale, error=scale.error), np.nan
                else:
                    error = np.nan if getattr(self.scale, "name", None) == name else scale.error or np.nan
                self.implied[length] = fixed_column(name, np.full(len(self.log.rows), scale.value / HBARC), error)
            elif not any(SCALE_COLUMNS[column.quantity].scale == name for column in self._of(*SCALE_COLUMNS)):
                self.log.warn("unused_scale", f"the scale {name} is not used: no column gives it in units of a")
        if not self.given:
            sides = [column for column in self._of("L/a", "L") if self._counts_sites(column)]
            usable = with_chosen_flows(self.columns, self.flows)
            if found := unit_from_fpi(self.log, usable, sides, self.convention, needs_box=needs_box):
                self._in_other_units = found.set_aside
                self.scale = FpiUnits()
                self.columns = [c for c in self.columns if all(c is not other for other in found.set_aside)]
                for rows in grouping.rows.values() if grouping.kind else []:  # F_π keeps the spread of its samples
                    found.sizes[rows] = found.sizes[rows].mean()
                self.implied[found.length] = fixed_column(found.length, found.sizes)
        for column in self.flows if SPACING in self.given else []:
            if length_in(column) not in self.given and (self._spacing is None or column is not self._spacing.column):
                self._read_length(column)

    def _read_length(self, column: Column) -> None:
        """Keep a flow scale that does not set the spacing. A faulty one is left out, unless a form needs it."""
        length = length_in(column)
        reading = self.reading(length, column, f"{length} in {LATTICE}", form=LENGTH_FORMS[column.quantity])
        fault = fault_of(self.log, column, reading.values if self.in_physical_units else None)
        if fault is None or length in self._in_forms:
            self.keep(length, reading)
        else:
            self.log.leave_out(column.position, fault)

    def _read_forms(self) -> None:
        """Solve the columns in a dimensionless form for what the table still lacks, and compare the others with it."""
        # m_πL has few digits, so it does not stand in for a column of m_π that may merely be unknown.
        takes_mpi_L = "mpi" not in self.readings and bool(self._of(*XI_FORMS) or not self._has_unknown_numbers())
        columns = [column for column in self._form_columns() if column.quantity != MPI_L or takes_mpi_L]
        if not columns:
            return
        if takes_mpi_L and self._of(MPI_L):
            self._accept("L", self._side_readings()[0][:1])
        forms, units = [FORMS[column.quantity] for column in columns], self._form_units(columns)
        steps = dict(plan(forms, self.given))
        for position, quantity in steps.items():
            column, form = columns[position], forms[position]
            meaning = form.symbol if len(form.quantities) == 1 else f"{form.symbol}, which gives {symbol_of(quantity)}"
            reading = self.reading(quantity, column, meaning, units[position], form=form)
            if column.quantity == MPI_L and quantity == "mpi":
                reading = self._with_rounding(reading)
            self._accept(quantity, [reading])
        for position, column in enumerate(columns):
            if position not in steps and column.quantity != MPI_L:
                self._check_form(column, units[position])

    def _form_units(self, columns: list[Column]) -> list[float]:
        """Give the factor on each column that takes it to the table's normalisation of F_π. Only ξ may need one."""
        for column in columns:
            if column.unit not in NORMALISATIONS:
                self._require_no_unit(column, "a pure number")
        known = {quantity: self.scale.to_gev(quantity, self.given) for quantity in self.given}
        factors, self.xi_is_known = xi_factors(self.log, self.columns, known, self.convention)
        return [factors.get(column.position, 1.0) for column in columns]

    def _with_rounding(self, reading: ColumnReading) -> ColumnReading:
        """Give m_πL the error of its last digit where it has no other, since the masses in MeV are no better."""
        column = reading.column
        has_errors = np.any([other.errors > 0 for other in self._of(*FORMS, *ENERGIES)], axis=0)
        if not (rounded := has_errors & np.isnan(column.errors)).any():
            return reading
        self.log.notes.append(f"{column.header!r} gives m_π and has no error, so its rounding counts as one")
        errors = np.where(rounded, column.rounding / np.sqrt(3), column.errors)
        return reading._replace(given=reading.given._replace(errors=errors))

    def _check_form(self, column: Column, unit: float) -> None:
        """Compare a form that gives nothing new with the table, or say what it lacks."""
        form = FORMS[column.quantity]
        if lacking := [name for name in form.quantities if name not in self.given]:
            self.log.leave_out(column.position, f"{form.symbol} also needs {_in_words(lacking)}")
            return
        quantity = form.gives[0]
        kept = self.readings[quantity]
        solved = self.reading(quantity, column, "", unit, form=form)
        self._compare(symbol_of(quantity), kept, solved, may_refuse=False)
        self.log.meanings[column.position] = f"not used: {kept.column.header} gives {symbol_of(quantity)}"

    # Pure numbers, and the checks of all columns

    def _read_ratios(self) -> None:
        for quantity, ratio in RATIOS.items():
            for column in self._of(quantity):
                self._require_no_unit(column, "a pure number")
            self._accept(quantity, [self.reading(quantity, column, ratio.symbol) for column in self._of(quantity)])

    def _read_observables(self, registry: Registry) -> None:
        """Keep each column that is named as an observable. It is taken to be in that observable's own unit."""
        for column in self.columns:
            if column.quantity in registry and column.quantity not in QUANTITIES:
                meaning = f"only for a fit: {registry[column.quantity].meaning}"
                given = given_column(column)._replace(errors=column.errors)
                self.keep(column.quantity, ColumnReading(column, given, column.values, meaning))

    def check_ratios(self) -> None:
        """Compare each ratio with the two quantities that it is made of."""
        for name in RATIOS:
            parts = COMBINATIONS.get(name)
            if parts and {name, parts.column, parts.factor} <= self.readings.keys():
                top, bottom = self.readings[parts.column], self.readings[parts.factor]
                power = top.spacing_power - bottom.spacing_power
                quotient = top._replace(values=top.values / bottom.values, spacing_power=power, others=(bottom.column,))
                self._compare(QUANTITIES[name].symbol, self.readings[name], quotient)

    def reading(
        self, quantity: str, column: Column, meaning: str, unit: float = 1.0, power: int = 0, form: Form | None = None
    ) -> ColumnReading:
        """Take a column for a quantity, with a `unit`, a `power` of a and a `form` as in `GivenColumn`."""
        given = given_column(column, unit, power, form)
        inputs = form.beside(quantity) if form else []
        # A form that only checks a quantity must find the others as they are, even those that follow from that one.
        columns = self.given | {name: self._as_found(name) for name in inputs if quantity in self.readings}
        columns[quantity] = given
        try:
            values = self.scale.to_gev(quantity, columns)
        except InputFileError as refusal:  # the scale gives no spacing, and does not know the line of the header
            raise self.log.at_header(str(refusal)) from None
        if power:
            lacking = np.isnan(values) & ~np.isnan(column.values)
            self.log.refuse_rows(lacking, f"the spacing is missing, and {column.header!r} is in lattice units")
        others = tuple(self.readings[name].column for name in inputs if name in self.readings and name != "L")
        exponent = 1 / abs(form.term_with(quantity).powers[quantity]) if form else 1.0
        power = spacing_power_of(quantity, columns)
        return ColumnReading(column, given, values, meaning, power, others, exponent=exponent)

    def _as_found(self, quantity: str) -> GivenColumn:
        """The column of a quantity, with any form solved."""
        column = self.given[quantity]
        return column if column.form is None else fixed_column(column.header, self.scale.to_gev(quantity, self.given))

    def _at_implied_spacing(self, columns: list[Column], power: int) -> list[ColumnReading]:
        """Read columns in lattice units with a spacing that the table only implies. They serve only as checks."""
        if self._spacing is None:
            return []
        factor = self._spacing.values**power
        return [ColumnReading(c, given_column(c, power=power), c.values * factor, "", power) for c in columns]

    def _accept(self, quantity: str, readings: list[ColumnReading]) -> None:
        """Keep the first reading of a quantity, and check the others against it."""
        if not readings:
            return
        first, known = readings[0], QUANTITIES[quantity]
        column = first.column
        possible = (first.values >= known.lowest) & (first.values <= known.highest)
        is_given = ~np.isnan([column.values, *(other.values for other in first.others)]).any(axis=0)
        if (wrong := ~possible & is_given).any():
            cause = f"{column.values[wrong][0]:g} in {column.header!r} is not a possible value of {first.meaning}"
            raise self.log.at_row(wrong, Message("impossible_value", cause, Remedy("describe_column")))
        check_errors(self.log, column)
        for other in readings[1:]:
            self._compare(known.symbol, first, other)
            self.log.meanings[other.column.position] = f"not used: {column.header} gives {known.symbol}"
            if (lost := np.isnan(first.values) & ~np.isnan(other.values)).any():
                cause = f"it does not fill the gap of {column.header!r} in line {self.log.line(lost)}"
                self.log.leave_out(other.column.position, cause)
        self.keep(quantity, first)

    def keep(self, quantity: str, reading: ColumnReading) -> None:
        """Keep the column of a quantity, and say how it and the columns of its errors were understood."""
        column, meanings = reading.column, self.log.meanings
        self.readings[quantity] = reading
        meanings[column.position] = reading.meaning
        if not np.isnan(reading.given.errors).all():
            if not column.error_positions:
                meanings[column.position] += ", with its error"
            for position in column.error_positions:
                meanings[position] = f"the error of {column.header}"

    def _compare(self, symbol: str, first: ColumnReading, second: ColumnReading, *, may_refuse: bool = True) -> None:
        """Refuse two readings that clearly disagree, and warn of those that differ by more than they should."""
        apart = np.abs(second.values / first.values - 1)
        if not np.any(apart > _LEAST_TOLERANCE):
            return
        tolerance = _LEAST_TOLERANCE + _slack(first) + _slack(second)
        if self._spacing is not None:
            tolerance += abs(first.spacing_power - second.spacing_power) * np.nan_to_num(_slack(self._spacing))
        refusal = np.maximum(np.clip(_REFUSAL_FACTOR * tolerance, _LEAST_REFUSAL, _CERTAIN_REFUSAL), tolerance)
        if first.in_sites and second.in_sites:
            refusal = tolerance
        wrong, excuse = apart > refusal, ""
        is_of_spacing = first.column.quantity in SCALE_COLUMNS or first.spacing_power != second.spacing_power
        if self._has_two_schemes and is_of_spacing:
            wrong &= np.maximum(second.values / first.values, first.values / second.values) > _BETWEEN_SCHEMES
            excuse = ", perhaps as the spacings of two schemes do at order a²"
        headers = list(dict.fromkeys(repr(c.column.header) for c in (first, second)))
        headers += [repr(column.header) for column in first.others + second.others]
        columns = f"the columns {', '.join(headers[:-1])} and {headers[-1]} disagree about {symbol}"
        if may_refuse and wrong.any():
            cause = f"{columns}, by {apart[wrong][0]:.1%}"
            raise self.log.at_row(wrong, Message("columns_disagree", cause, Remedy("leave_out_column")))
        # A nominal value such as a = 0.1 must not hide any difference.
        if (suspect := apart > np.minimum(tolerance, _CERTAIN_REFUSAL)).any():
            text = f"{columns}, by {apart[suspect][0]:.1%}{excuse}; {first.column.header!r} is used"
            self.log.warn("columns_disagree", f"line {self.log.line(suspect)}: {text}")

    def _require(self, quantity: str) -> None:
        """Refuse a table that lacks a quantity, in any row."""
        if quantity not in self.readings:
            raise self.log.at_header(self._why_lacking(quantity))
        reading, advice = self.readings[quantity], "fill it in, or turn the line into a comment"
        for column in reading.others:
            cause = f"{column.header!r} is missing, and {symbol_of(quantity)} follows from it; {advice}"
            self.log.refuse_rows(np.isnan(column.values), Message("missing_value", cause))
        further = [Remedy("use_two_flavours")] if quantity == KAON_MASS else []
        cause = f"{symbol_of(quantity)} is missing; {advice}"
        self.log.refuse_rows(np.isnan(reading.values), Message("missing_value", cause, *further))

    def _why_lacking(self, quantity: str) -> Message:
        """Say that no column gives a quantity, or what keeps those that might from giving it."""
        known = QUANTITIES[quantity]
        for column in (column for column in self._in_other_units if column.quantity == quantity):
            cause = (
                f"{column.header!r} is in another unit than F_π, so the table needs a column 'a [fm]' or '1/a [GeV]'"
            )
            return Message("no_scale", cause, Remedy("give_spacing"))
        needs = {
            column.header: [name for name in form.beside(quantity) if name not in self.given]
            for column in self._form_columns()
            if quantity in (form := FORMS[column.quantity]).gives
        }
        if needs.keys() - {column.header for column in self._of(MPI_L)}:
            ways = (
                f"{header!r} gives {known.symbol} only together with {_in_words(needs[header])}" for header in needs
            )
            lengths = dict.fromkeys(LENGTHS[name] for lacking in needs.values() for name in lacking if name in LENGTHS)
            remedies = [Remedy("give_scale", name=name) for name in lengths][:1]
            return Message("no_scale" if remedies else "missing_column", ", and ".join(ways), *remedies)
        found = ", ".join(header[:30] for header in self.log.headers[:30])
        remedies = [Remedy("point_to_column", example=known.examples or repr(quantity))]
        if quantity == KAON_MASS:
            remedies.append(Remedy("use_two_flavours"))
        return Message("missing_column", f"no column gives {known.symbol} (among {found})", *remedies)

    def _has_unknown_numbers(self) -> bool:
        """True if a column of numbers is not understood, and so may hold what the table seems to lack."""
        log = self.log
        read = {position for column in self.columns for position in (column.position, *column.error_positions)}
        known = (understand(header) or bare_quark(header) or header == "unused" for header in log.spelled)
        return any(holds_numbers(log, at) for at, is_known in enumerate(known) if not is_known and at not in read)

    def _require_no_unit(self, column: Column, example: str) -> None:
        """Refuse a physical unit on a column of pure numbers."""
        if column.unit not in (None, LATTICE):
            raise self.log.unclear(column.header, f"cannot be in {column.unit}", example)

    def _unit_size(self, column: Column, unit: str, sizes: Mapping[str, float]) -> float:
        """Look up the size of a column's unit, and refuse a unit of the wrong kind."""
        if unit not in sizes:
            raise self.log.unclear(column.header, f"cannot be in {unit}", f"one in {' or '.join(sizes)}")
        return sizes[unit]

    def _of(self, *quantities: str) -> list[Column]:
        """The columns whose headers name any of these quantities."""
        return [column for quantity in quantities for column in self.columns if column.quantity == quantity]


def given_column(column: Column, unit: float = 1.0, power: int = 0, form: Form | None = None) -> GivenColumn:
    """Give a column with its unit, and without any error that stands beside an empty cell."""
    errors = np.where(np.isnan(column.values), np.nan, column.errors)
    variables = None
    if VariableText in map(type, column.cells):
        variables = [id(cell.variable) if isinstance(cell, VariableText) else 0 for cell in column.cells]
    return GivenColumn(column.header, column.values, errors, unit, power, form, variables=variables)


def _spacing_reading(
    scale: LatticeScale, column: Column, meaning: str, unit: float = 1.0
) -> tuple[LatticeScale, ColumnReading]:
    """Pair a way to set the scale with the spacings that it takes from a column."""
    given = given_column(column, unit)
    spacings = scale.to_gev(SPACING, {SPACING: given})
    reading = ColumnReading(column, given, spacings, meaning, common_error=scale.error, exponent=abs(scale.exponent))
    return scale, reading


def check_errors(log: ReadingLog, column: Column) -> None:
    """Refuse an error that is larger than its value."""
    cause = f"the error of {column.header!r} exceeds its value"
    log.refuse_rows(column.errors > np.abs(column.values), cause)


def _in_words(quantities: Sequence[str]) -> str:
    """Name the quantities that a form lacks."""
    words = {name: f"{name} (in fm, or as {name}/a)" for name in LENGTHS} | {"L": "the side as 'L/a' or 'L [fm]'"}
    return " and ".join(words.get(name, symbol_of(name)) for name in quantities)


def unit_in_words(column: Column, unit: str) -> str:
    """Name the unit that a column was taken to have, and say so if its header did not give it."""
    return f"{unit} (from its size)" if column.unit is None else unit


def _near(values: Array, others: Array) -> bool:
    """True if two columns agree roughly wherever both have a value, and have one in common."""
    apart = np.abs(values / others - 1)
    return bool(np.any(apart <= _NEAR) and not np.any(apart > _NEAR))


def _column_slack(column: Column) -> Array:
    """The fraction by which its digits, its samples and its errors allow a column to be off."""
    return (column.rounding + column.scatter + _SIGMAS * np.nan_to_num(column.errors)) / np.abs(column.values)


def _slack(reading: ColumnReading) -> Array:
    """The fraction by which the values of a reading may be off, at a fixed spacing."""
    total = np.full(len(reading.values), _SIGMAS * reading.common_error)
    if not reading.in_sites:
        total += reading.exponent * _column_slack(reading.column)
    for column in reading.others:
        total += _column_slack(column)
    return total
