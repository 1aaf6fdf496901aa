"""A table of lattice ensembles, as measured in the box.

A `GivenTable` holds the columns as they were given, in lattice units or in any other, with the `LatticeScale` that
converts them. `Ensembles` is what users see: the same table in GeV, with one entry for each ensemble. The reader
derives it from the given table, and leaves that table in its `origin`.

Users may also build an `Ensembles` from values in GeV, or change one. `given_table` notices that, and then takes the
values in GeV as the given columns.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, compress
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import html_table, some_of
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theory import Theory
from observables.model.inputs import BoxGeometry
from observables.model.lattice import LatticeInputs

from .lattice_scale import (
    FlowScale,
    FpiUnits,
    GivenColumn,
    GivenColumns,
    LatticeScale,
    NoSpacing,
    StatedSpacing,
    derived_quantities,
    spacing_power_of,
)
from .quantities import COMBINATIONS, KAON_MASS, LENGTHS, LONGER_SIDES, PION_MASS, RENORMALISATION, SPACING, TIME_EXTENT

if TYPE_CHECKING:
    import pandas as pd

BoxSource: TypeAlias = Literal["sites", "length", "mpi_L"]
#: By a pair of quantities, the coefficient in each row or on each ensemble; NaN where it is unknown.
Correlations: TypeAlias = dict[tuple[str, str], Array]
_Key = TypeVar("_Key")

#: The side that stands for infinite volume, in fm. At mL > 20 no shift is left.
INFINITE_BOX_FM = 100.0
_ROUNDING = 1e-12
_SAME_MESON = 5e-3  # relative; m_K from a rounded φ₄ is this near to m_π where the quarks are equal
_MOST_NAMED = 12  # ensembles in one message: enough for all at one spacing


class Measured(NamedTuple):
    """One quantity on each ensemble, with NaN where there is none."""

    values: Array
    errors: Array


class Grouping(NamedTuple):
    """The rows of each ensemble."""

    rows: dict[str, NDArray[np.intp]]
    kind: str | None  #: the kind of the samples, or None if each row is an ensemble


@dataclass(frozen=True, eq=False, repr=False)
class GivenTable:
    """A table in its own terms, with one entry for each of its rows.

    Attributes
    ----------
    names
        The name of the ensemble of each row.
    columns
        The columns by the quantity that each gives. The column of the spacing may hold a, 1/a or a ratio such as w₀/a.
    correlations
        The correlations of the numbers in those columns.
    scale
        The way in which the columns become GeV.
    samples
        The rows of each ensemble if they are samples, or None if each row is an ensemble.
    bare_masses
        For each row, the bare quark masses or the κ that the table lists. They show which ensembles have one action.
    """

    names: Sequence[str]
    columns: GivenColumns
    correlations: Correlations
    scale: LatticeScale
    samples: Grouping | None = None
    bare_masses: Sequence[tuple[float, ...] | None] = ()

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<{len(self)} rows with {', '.join(column.header for column in self.columns.values())}>"

    @property
    def quantities(self) -> list[str]:
        """The quantities that users see. Z_P and a length that is only a fixed number just serve to compute others."""
        hidden = {RENORMALISATION, *(name for name in LENGTHS if name in self.columns and self.columns[name].is_fixed)}
        return [quantity for quantity in self.columns if quantity not in hidden]

    def in_gev(self) -> Ensembles:
        """Convert each row to GeV, with its errors at a fixed spacing, and then average any samples."""
        scale, columns = self.scale, self.columns
        values = {quantity: scale.to_gev(quantity, columns) for quantity in self.quantities}
        slopes = {quantity: scale.own_slopes(quantity, columns) for quantity in values}
        derived = [quantity for quantity in derived_quantities(columns) if quantity in values]
        errors = {name: columns[name].errors * np.abs(slopes[name]) for name in values if name not in derived}
        correlations = {
            (first, second): coefficients * np.where(slopes[first] * slopes[second] < 0, -1, 1)
            for (first, second), coefficients in self.correlations.items()
            if first in errors and second in errors
        }
        rows = Ensembles(tuple(self.names), values, _without_empty(errors), correlations=correlations)
        ensembles = rows if self.samples is None else _averaged(rows, self.samples)
        if derived:
            ensembles = self._with_derived_noise(ensembles, derived)
        arrays = [*ensembles.values.values(), *ensembles.errors.values(), *ensembles.correlations.values()]
        arrays += [array for samples in ensembles.samples.values() for array in samples.values()]
        for array in arrays:
            array.flags.writeable = False
        return replace(ensembles, origin=self._origin_of(ensembles))

    def _with_derived_noise(self, ensembles: Ensembles, derived: Sequence[str]) -> Ensembles:
        """Add the stated errors of forms to the quantities `derived` from them, beside the spread of any samples."""
        rows, places = self.first_rows, {name: place for place, name in enumerate(self.columns)}
        jacobian = self.scale.at_fixed_spacing(self.columns)[rows] * ~self.sampled_columns()[:, None, :]
        for length in LENGTHS.keys() & derived:  # its error belongs to the mean spacing, and not to the first sample's
            to_mean = ensembles.values[length] / self.scale.to_gev(length, self.columns)[rows]
            jacobian[:, places[length]] *= np.nan_to_num(to_mean)[:, None]
        stated = jacobian @ self.covariance()[rows] @ jacobian.transpose(0, 2, 1)
        before = {name: np.nan_to_num(own_column(ensembles, name).errors) for name in ensembles.values}

        def covariance(first: str, second: str) -> Array:
            of_samples = 1.0 if first == second else np.nan_to_num(correlation_of(ensembles, first, second))
            return np.asarray(of_samples * before[first] * before[second] + stated[:, places[first], places[second]])

        sizes = before | {name: np.sqrt(np.maximum(covariance(name, name), 0.0)) for name in derived}
        sizes = {name: np.where(size > 0, size, np.nan) for name, size in sizes.items()}
        correlations = dict(ensembles.correlations)
        for pair in combinations(sizes, 2):
            if not set(pair).isdisjoint(derived):
                coefficients = covariance(*pair) / (sizes[pair[0]] * sizes[pair[1]])
                if set(pair).intersection(derived) <= LENGTHS.keys():  # then no form makes up a correlation
                    unknown = np.isnan(correlation_of(ensembles, *pair)) & np.isnan(correlation_of(self, *pair)[rows])
                    correlations[pair] = np.where(unknown, np.nan, np.clip(coefficients, -1, 1))
                elif pair in correlations or pair in self.correlations or np.any(np.abs(coefficients) > _ROUNDING):
                    correlations[pair] = np.clip(coefficients, -1, 1)
        errors = {name: sizes[name] if name in derived else own_column(ensembles, name).errors for name in sizes}
        return replace(ensembles, errors=_without_empty(errors), correlations=_without_empty(correlations))

    @property
    def first_rows(self) -> NDArray[np.intp]:
        """The first row of each ensemble."""
        return np.arange(len(self)) if self.samples is None else np.array([r[0] for r in self.samples.rows.values()])

    def sampled_columns(self) -> NDArray[np.bool_]:
        """Find the columns (ensemble, column) that vary among the samples of an ensemble."""
        if self.samples is None:
            return np.zeros((len(self), len(self.columns)), dtype=bool)
        numbers = np.transpose([column.values for column in self.columns.values()])
        return np.array([np.ptp(numbers[rows], axis=0) > 0 for rows in self.samples.rows.values()])

    def covariance(self) -> Array:
        """The covariance (row, column, column) in the table's own terms, with 0 where it is unknown."""
        errors = np.array([np.where(np.isnan(c.values + c.errors), 0.0, c.errors) for c in self.columns.values()]).T
        return np.asarray(self.correlation_matrices(list(self.columns)) * errors[:, :, None] * errors[:, None, :])

    def _origin_of(self, ensembles: Ensembles) -> TableOrigin:
        """Describe how the numbers in GeV depend on the spacing."""
        scale, box, own = self.scale, self.columns["L"], None
        powers = {
            quantity: power for quantity in self.quantities if (power := spacing_power_of(quantity, self.columns))
        }
        box_from: BoxSource = "sites" if box.spacing_power else "mpi_L" if box.form else "length"
        if SPACING in ensembles.values:
            spacing = own_column(ensembles, SPACING)
            own = np.where(_samples_the_spacing(ensembles), 0.0, np.nan_to_num(spacing.errors / spacing.values))
            own.flags.writeable = False
        name, value = (scale.name, scale.value) if isinstance(scale, FlowScale) else (None, None)
        in_fpi_units = isinstance(scale, FpiUnits)
        return TableOrigin(powers, box_from, own, name, scale.error, value, scale.shared_errors, self, in_fpi_units)

    def correlation_matrices(self, quantities: Sequence[str]) -> Array:
        """The correlations of these columns as (row, quantity, quantity), with 0 where they are unknown."""
        matrices = np.tile(np.eye(len(quantities)), (len(self), 1, 1))
        for (i, first), (j, second) in combinations(enumerate(quantities), 2):
            matrices[:, i, j] = matrices[:, j, i] = np.nan_to_num(correlation_of(self, first, second))
        return matrices


class TableOrigin(NamedTuple):
    """The way in which the numbers of an `Ensembles` came from the table, and depend on its spacing."""

    #: The quantities that were converted with the spacing, and the power of a in each: −1 for a mass, 1 for L.
    spacing_powers: Mapping[str, int]
    box_from: BoxSource = "length"  #: L came from sites, from a length such as fm, or from m_πL
    #: Each ensemble's own relative error of a that no other error includes; 0 if unknown or part of the samples.
    spacing_errors: Array | None = None
    scale: str | None = None  #: the name of the length that set the spacing, such as "w0"
    scale_error: float = 0.0  #: the relative error of that length, common to all spacings and part of no other error
    scale_value: float | None = None  #: the value of that length in fm
    #: Each ensemble's relative error of a from a scale that its gvar variables share; part of no other error.
    shared_errors: Array | None = None
    #: The table as it was read. The numbers may have been changed since, so take it only through `given_table`.
    as_read: GivenTable | None = None
    #: True if the table has no spacing, and each ensemble is scaled so that its F_π is the physical one.
    in_fpi_units: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Ensembles:
    """A table of lattice ensembles as `read_ensembles` returns it, in powers of GeV and with F_π ≈ 0.092.

    Attributes
    ----------
    names
        The name of each ensemble.
    values, errors
        Arrays by quantity, with NaN for an empty cell: L and mpi, and where given a, mk, meta, fpi, fk,
        feta, fk_over_fpi, the renormalised quark mass mud, and any column that is named as a registered observable.
        L is the shortest side of the box. If any box is no cube, Ly_over_L and Lz_over_L give the other two, and
        T_over_L is the time extent if the table has it. The authors' own X(L)/X(∞) is named as in mpi_factor.
        A column such as w₀/a that does not set the spacing gives "w₀", "√t₀", "r₀" or "r₁": the length in units of a,
        times that ensemble's a.
    columns
        Pairs of a header and how it was understood.
    notes
        The reader's remarks, with its warnings first.
    warnings
        The reader's warnings. Each is a text with a `code`.
    samples
        For a table with one sample a row: by the name of the ensemble, the samples of each quantity in `values`.
        Otherwise empty.
    sample_kind
        "bootstrap", "jackknife" or None.
    origin
        How the numbers depend on the spacing: `spacing_powers` by quantity, `box_from` ("sites", "length" or "mpi_L"),
        each ensemble's own relative `spacing_errors`, and the `scale` with its common relative `scale_error`.
        If `in_fpi_units` is true the table has no spacing: each ensemble is then scaled so that its F_π is 0.0922,
        and only its dimensionless numbers are measurements.
    theory
        The name of the theory for which the table was read, if one was named.
    correlations
        By a pair of quantities in the order of `values`, the correlation of their `errors` on each ensemble, with NaN
        where it is unknown. They come from samples, from gvar variables, from columns of correlations, or from
        dimensionless forms such as φ₂ and φ₄.
    spacing_groups
        By the name of the ensemble, a label that is the same for all that share a spacing. Empty if that is unknown.
    infinite_volume
        True if the values are already corrected to infinite volume.
    """

    names: tuple[str, ...]
    values: Mapping[str, Array]
    errors: Mapping[str, Array]
    columns: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    samples: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    sample_kind: str | None = None
    origin: TableOrigin = field(default_factory=lambda: TableOrigin({}))
    theory: str | None = None
    correlations: Mapping[tuple[str, str], Array] = field(default_factory=dict)
    spacing_groups: Mapping[str, str] = field(default_factory=dict)
    infinite_volume: bool = False

    def __len__(self) -> int:
        return len(self.names)

    def measured(self, quantity: str) -> Measured:
        """One quantity on each ensemble.

        F_K comes from F_π and their ratio, or the ratio from those two, with their correlation where it is known.

        Parameters
        ----------
        quantity
            Its name, as in `values`.

        Returns
        -------
        values, errors
            In powers of GeV, with NaN where there are none.
        """
        own = own_column(self, quantity)
        if quantity not in COMBINATIONS:
            return own
        combination = COMBINATIONS[quantity]
        column, factor = own_column(self, combination.column), own_column(self, combination.factor)
        values = column.values * factor.values if combination.power == 1 else column.values / factor.values
        of_column, of_factor = column.errors / column.values, combination.power * factor.errors / factor.values
        correlation = np.nan_to_num(correlation_of(self, combination.column, combination.factor))
        errors = values * np.hypot(of_column + correlation * of_factor, np.sqrt(1 - correlation**2) * of_factor)
        if combination.power == -1:  # with equal quarks F_K is the very measurement F_π
            errors = np.where(symmetric_rows(self) & (column.values == factor.values), 0 * errors, errors)
        empty = np.isnan(own.values)
        return Measured(np.where(empty, values, own.values), np.where(empty, errors, own.errors))

    def to_frame(self) -> pd.DataFrame:
        """The table, in powers of GeV.

        Returns
        -------
        pandas.DataFrame
            One row for each ensemble: its name, each quantity, and its error as `quantity_err`.
        """
        import pandas as pd

        columns: dict[str, object] = {"ensemble": self.names}
        for quantity, values in self.values.items():
            columns[quantity] = values
            if quantity in self.errors:
                columns[f"{quantity}_err"] = self.errors[quantity]
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"<{len(self)} ensembles with {', '.join(self.values)}>"

    def _repr_html_(self) -> str:
        return html_table(("column", "understood as"), self.columns, f"{len(self)} ensembles", self.notes)


# The means of samples


def _averaged(rows: Ensembles, grouping: Grouping) -> Ensembles:
    """Reduce the rows of each ensemble to their means, errors and correlations.

    A quantity that is the same in all samples of an ensemble keeps its stated error and correlations.
    """
    size = len(grouping.rows)
    means = {quantity: np.empty(size) for quantity in rows.values}
    errors = {quantity: np.full(size, np.nan) for quantity in rows.values}
    correlations = {pair: np.full(size, np.nan) for pair in combinations(rows.values, 2)}
    samples = {}
    for i, (name, own_rows) in enumerate(grouping.rows.items()):
        own = samples[name] = {quantity: column[own_rows] for quantity, column in rows.values.items()}
        sampled, first_row = sampled_quantities(own), own_rows[0]
        for quantity, column in own.items():
            means[quantity][i] = column.mean() if quantity in sampled else column[0]
            if quantity in sampled:
                errors[quantity][i] = _error_of(column, str(grouping.kind))
            elif quantity in rows.errors:
                errors[quantity][i] = rows.errors[quantity][first_row]
        for length in LENGTHS.keys() & sampled if SPACING in sampled else ():  # what was measured is length/a
            means[length][i] = np.mean(own[length] / own[SPACING]) * means[SPACING][i]
        if len(sampled) > 1:
            matrix = np.asarray(np.corrcoef([own[quantity] for quantity in sampled]))
            for j, k in combinations(range(len(sampled)), 2):
                correlations[sampled[j], sampled[k]][i] = matrix[j, k]
        for pair, stated in rows.correlations.items():
            if not set(pair) & set(sampled):
                correlations[pair][i] = stated[first_row]
    errors, correlations = _without_empty(errors), _without_empty(correlations)
    return Ensembles(
        tuple(samples), means, errors, samples=samples, sample_kind=grouping.kind, correlations=correlations
    )


def sampled_quantities(samples: Mapping[str, Array]) -> list[str]:
    """The quantities that vary among the samples of one ensemble."""
    return [quantity for quantity, column in samples.items() if np.ptp(column) > 0]


def _samples_the_spacing(ensembles: Ensembles) -> NDArray[np.bool_]:
    """Find the ensembles in which each sample was converted with its own spacing."""
    if not ensembles.samples or SPACING not in ensembles.values:
        return np.zeros(len(ensembles), dtype=bool)
    return np.array([np.ptp(ensembles.samples[name][SPACING]) > 0 for name in ensembles.names])


def _error_of(samples: Array, kind: str) -> float:
    """The standard deviation of bootstrap samples, or √(N − 1) times the r.m.s. deviation of jackknife samples."""
    if kind == "jackknife":
        return float(np.sqrt(len(samples) - 1) * samples.std())
    return float(samples.std(ddof=1))


def deviations(samples: Array, kind: str) -> Array:
    """Centre and scale samples, so that the product of two such vectors is the covariance of their quantities."""
    centred = samples - samples.mean()
    return centred * _error_of(samples, kind) / np.linalg.norm(centred) if np.ptp(samples) > 0 else 0 * centred


def _without_empty(columns: Mapping[_Key, Array]) -> dict[_Key, Array]:
    """Keep only the columns that hold a number."""
    return {key: column for key, column in columns.items() if not np.isnan(column).all()}


# The way back to the table's own terms


def given_table(ensembles: Ensembles) -> GivenTable:
    """The table in its own terms. If its numbers are no longer those that were read, these terms are GeV."""
    as_read = ensembles.origin.as_read
    numbers = attrgetter("names", "values", "errors", "correlations", "samples", "origin")
    if as_read is not None and _equal(numbers(as_read.in_gev()), numbers(ensembles)):
        return as_read
    return table_in_gev(ensembles)


def _equal(first: Any, second: Any) -> bool:
    """Compare nested tuples, mappings and arrays exactly. Two empty cells are equal, and the order of keys counts."""
    if isinstance(first, Mapping):
        return list(first) == list(second) and all(_equal(first[key], second[key]) for key in first)
    if isinstance(first, tuple):
        return all(map(_equal, first, second))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=True)
    return bool(first == second)


def table_in_gev(ensembles: Ensembles) -> GivenTable:
    """Take the numbers in GeV as the given columns, with one row for each ensemble."""
    origin = ensembles.origin
    # A column that came from lattice units holds the spacing's noise only where each sample had its own spacing.
    sampled = _samples_the_spacing(ensembles)
    columns = {}
    for quantity in ensembles.values:
        values, errors = np.array(own_column(ensembles, quantity), dtype=float)
        holds = sampled if quantity in origin.spacing_powers else None
        columns[quantity] = GivenColumn(quantity, values, errors, holds_spacing_noise=holds)

    scale: LatticeScale
    error, shared = origin.scale_error, origin.shared_errors
    if origin.in_fpi_units:
        scale = FpiUnits()
    elif SPACING not in columns:
        scale = NoSpacing(error=error, shared_errors=shared)
    elif origin.scale is not None and origin.scale_value is not None:
        scale = FlowScale(name=origin.scale, value=origin.scale_value, power=-1, error=error, shared_errors=shared)
        columns[SPACING] = columns[SPACING]._replace(unit=HBARC / origin.scale_value)  # which makes it a/w₀
    else:
        has_own_noise = origin.scale is not None or shared is not None
        scale = StatedSpacing(error=error, shared_errors=shared, has_own_noise=has_own_noise)
    return GivenTable(ensembles.names, columns, dict(ensembles.correlations), scale)


# What the correction and the fit ask of a table


def correlation_of(table: Ensembles | GivenTable, first: str, second: str) -> Array:
    """The correlation of two quantities on each ensemble, with NaN where it is unknown."""
    for pair in ((first, second), (second, first)):
        if pair in table.correlations:
            return table.correlations[pair]
    return np.full(len(table), np.nan)


def names_of(ensembles: Ensembles, where: NDArray[np.bool_]) -> str:
    """Name the ensembles at which `where` holds, for a message."""
    return some_of(compress(ensembles.names, where), _MOST_NAMED)


def own_column(ensembles: Ensembles, quantity: str) -> Measured:
    """The column of a quantity in GeV, with no cell filled in from other columns."""
    missing = np.full(len(ensembles), np.nan)
    return Measured(ensembles.values.get(quantity, missing), ensembles.errors.get(quantity, missing))


def flow_scales_of(ensembles: Ensembles) -> dict[str, Array]:
    """Each flow scale that the table measures, by its name in `SCALES`, in 1/GeV on each ensemble.

    Divided by `values["a"]`, each is the table's length/a. The one that sets the spacing comes first, and is a
    constant. The others follow in the order of their columns.
    """
    origin, found = ensembles.origin, {}
    if SPACING not in ensembles.values:
        return {}
    if origin.scale is not None and origin.scale_value is not None:
        found[origin.scale] = np.full(len(ensembles), origin.scale_value / HBARC)
    return found | {LENGTHS[name]: values for name, values in ensembles.values.items() if name in LENGTHS}


def bare_masses_of(ensembles: Ensembles) -> list[tuple[float, ...] | None]:
    """The bare quark masses of each ensemble, or None if its light one is unknown. They can only be compared."""
    table = ensembles.origin.as_read
    by_name = dict(zip(table.names, table.bare_masses, strict=False)) if table else {}
    return [by_name.get(name) for name in ensembles.names]


def symmetric_rows(ensembles: Ensembles) -> NDArray[np.bool_]:
    """Find the ensembles whose three quarks are equal, so that the kaon is the pion."""
    kaon, pion = (own_column(ensembles, mass).values for mass in (KAON_MASS, PION_MASS))
    return np.asarray(np.abs(kaon / pion - 1) < _SAME_MESON)


def boxes_of(ensembles: Ensembles, *, finite_time: bool = False) -> BoxGeometry:
    """The box in which each ensemble's values hold. Time is infinite unless `finite_time`, and where T is unknown."""
    values = ensembles.values
    if ensembles.infinite_volume:
        return BoxGeometry(np.full(len(ensembles), INFINITE_BOX_FM / HBARC))
    shapes = times = None
    if LONGER_SIDES[0] in values:
        shapes = np.column_stack([np.ones(len(ensembles)), *(values[side] for side in LONGER_SIDES)])
    if finite_time and TIME_EXTENT in values:
        times = np.nan_to_num(values[TIME_EXTENT], nan=np.inf)
    return BoxGeometry(values["L"], shapes, times)


class OwnColumn(NamedTuple):
    """A column under its own header, in its own unit and normalisation, with one entry for each ensemble."""

    header: str
    values: Array
    errors: Array


def in_own_terms(ensembles: Ensembles, factors: Mapping[str, Array]) -> dict[str, OwnColumn]:
    """Give the columns of some quantities as they would be if each were multiplied by its factor, on each ensemble.

    The result has those of the quantities that have a column. For a form it is the form's value, such as φ₂ for m_π.
    """
    table = given_table(ensembles)
    rows = list(table.samples.rows.values()) if table.samples else np.arange(len(table))[:, None]
    ensemble = np.empty(len(table), dtype=int)  # the ensemble of each row
    for i, own_rows in enumerate(rows):
        ensemble[own_rows] = i
    found = {}
    for quantity in filter(table.columns.__contains__, factors):
        column, change = table.columns[quantity], factors[quantity][ensemble]
        if column.form is not None:
            before = {name: table.scale.to_gev(name, table.columns) for name in column.form.quantities}
            after = {name: before[name] * factors[name][ensemble] for name in before if name in factors}
            change = column.form.at(before | after) / column.form.at(before)
        changed = Ensembles(tuple(table.names), {quantity: column.values * change}, {quantity: column.errors * change})
        averaged = changed if table.samples is None else _averaged(changed, table.samples)
        found[quantity] = OwnColumn(column.header, *own_column(averaged, quantity))
    return found


def lattice_of(theory: Theory) -> LatticeInputs:
    """The theory's rules for tables of ensembles. A theory that has none is refused."""
    if theory.lattice is None:
        raise ValueError(f"the theory {theory.name} does not say how its inputs follow from a table of ensembles")
    return theory.lattice
