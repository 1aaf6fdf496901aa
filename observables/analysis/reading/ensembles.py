"""A table of lattice ensembles, as measured in the box.

A `GivenTable` holds the columns as they were given, in lattice units or in any other, with the `LatticeScale` that
converts them. `Ensembles` is what users see: the same table in GeV, with one entry for each ensemble. The reader
derives it from the given table, and leaves that table in its `origin`.

Users may also build an `Ensembles` from values in GeV, or change one. `given_table` notices that, and then takes the
values in GeV as the given columns.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, compress
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import html_table, some_of
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.model.box import BoxGeometry
from observables.model.for_analysis import LatticeInputs

from .lattice_scale import (
    SPACING,
    FlowScale,
    GivenColumn,
    GivenColumns,
    LatticeScale,
    NoSpacing,
    StatedSpacing,
    spacing_power_of,
)
from .samples import Correlations, Grouping, TableNumbers, average, without_empty

if TYPE_CHECKING:
    import pandas as pd

BoxSource: TypeAlias = Literal["sites", "length", "mpi_L"]

PION_MASS = "mpi"  #: the column that every table has, and by which boxes and cuts are measured
_MOST_NAMED = 12  # ensembles in one message: enough for all at one spacing
_DIGITS = 10  # of a logarithm; a copy of a row in other units agrees to these digits


class Measured(NamedTuple):
    """One quantity on each ensemble, with NaN where there is none."""

    values: Array
    errors: Array


class Combination(NamedTuple):
    """A quantity as `column` × `factor` ** `power`, from two other columns."""

    column: str
    factor: str
    power: int  # 1 or −1


#: The combinations that fill the empty cells of a column.
COMBINATIONS = {"fk": Combination("fk_over_fpi", "fpi", 1), "fk_over_fpi": Combination("fk", "fpi", -1)}


@dataclass(frozen=True, eq=False, repr=False)
class GivenTable:
    """A table in its own terms, with one entry for each of its rows.

    Attributes
    ----------
    columns
        The columns by the quantity that each gives. The column of the spacing may hold a, 1/a or a ratio such as w₀/a.
    correlations
        The correlations of the numbers in those columns.
    scale
        The way in which the columns become GeV.
    box_from
        The kind of column that gives L.
    samples
        The rows of each ensemble if they are samples, or None if each row is an ensemble.
    """

    columns: GivenColumns
    correlations: Correlations
    scale: LatticeScale
    box_from: BoxSource = "length"
    samples: Grouping | None = None

    def __len__(self) -> int:
        return len(self.columns["L"].values)

    def __repr__(self) -> str:
        return f"<{len(self)} rows with {', '.join(column.header for column in self.columns.values())}>"

    def in_gev(self) -> TableNumbers:
        """Convert each row to GeV, with its errors at a fixed spacing, and then average any samples."""
        scale, columns = self.scale, self.columns
        values = {quantity: scale.to_gev(quantity, columns) for quantity in columns}
        errors = {name: column.errors * np.abs(scale.own_slopes(name, columns)) for name, column in columns.items()}
        correlations = {
            (first, second): coefficients * scale.direction(first) * scale.direction(second)
            for (first, second), coefficients in self.correlations.items()
        }
        rows = TableNumbers(values, without_empty(errors), correlations, {})
        return rows if self.samples is None else average(rows, self.samples)

    def origin_of(self, numbers: TableNumbers) -> TableOrigin:
        """Describe how the `numbers` that `in_gev` gave depend on the spacing."""
        scale, own = self.scale, None
        powers = {quantity: power for quantity in self.columns if (power := spacing_power_of(quantity, self.columns))}
        if SPACING in numbers.values:
            own = np.nan_to_num(numbers.errors.get(SPACING, 0.0) / numbers.values[SPACING])
            for i, samples in enumerate(numbers.samples.values()):
                if np.ptp(samples[SPACING]) > 0:
                    own[i] = 0.0  # each sample was converted with its own spacing
            own.flags.writeable = False
        name, value = (scale.name, scale.value) if isinstance(scale, FlowScale) else (None, None)
        return TableOrigin(powers, self.box_from, own, name, scale.error, value, scale.shared_errors, self)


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
    theory
        The name of the theory for which the table was read, if one was named.
    correlations
        By a pair of quantities in the order of `values`, the correlation of their `errors` on each ensemble, with NaN
        where it is unknown. They come from samples, from gvar variables or from columns of correlations.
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


def given_table(ensembles: Ensembles) -> GivenTable:
    """The table in its own terms. If its numbers are no longer those that were read, these terms are GeV."""
    as_read = ensembles.origin.as_read
    if as_read is not None:
        derived = as_read.in_gev()
        shown = (ensembles.values, ensembles.errors, ensembles.correlations, ensembles.samples)
        if _equal(derived, shown) and _equal(as_read.origin_of(derived), ensembles.origin):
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
    sampled = np.zeros(len(ensembles), dtype=bool)
    if ensembles.samples and SPACING in ensembles.values:
        sampled = np.array([np.ptp(ensembles.samples[name][SPACING]) > 0 for name in ensembles.names])
    columns = {}
    for quantity in ensembles.values:
        values, errors = np.array(own_column(ensembles, quantity), dtype=float)
        holds = sampled if quantity in origin.spacing_powers else None
        columns[quantity] = GivenColumn(quantity, values, errors, holds_spacing_noise=holds)

    scale: LatticeScale
    error, shared = origin.scale_error, origin.shared_errors
    if SPACING not in columns:
        scale = NoSpacing(error=error, shared_errors=shared)
    elif origin.scale is not None and origin.scale_value is not None:
        scale = FlowScale(name=origin.scale, value=origin.scale_value, power=-1, error=error, shared_errors=shared)
        columns[SPACING] = columns[SPACING]._replace(unit=HBARC / origin.scale_value)  # which makes it a/w₀
    else:
        has_own_noise = origin.scale is not None or shared is not None
        scale = StatedSpacing(error=error, shared_errors=shared, has_own_noise=has_own_noise)
    return GivenTable(columns, dict(ensembles.correlations), scale, origin.box_from)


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


def boxes_of(ensembles: Ensembles) -> BoxGeometry:
    """The box of each ensemble."""
    return BoxGeometry(ensembles.values["L"])


def lattice_of(theory: Theory) -> LatticeInputs:
    """The theory's rules for tables of ensembles. A theory that has none is refused."""
    if theory.lattice is None:
        raise ValueError(f"the theory {theory.name} does not say how its inputs follow from a table of ensembles")
    return theory.lattice


def theory_named(theory: Theory | str) -> Theory:
    """Look up a theory by its name, or pass on one that is given."""
    return theory if isinstance(theory, Theory) else theories[theory]


def repeat_warnings(names: Sequence[str], values: Mapping[str, Array], among: NDArray[np.bool_]) -> list[Message]:
    """Warn if any of the rows `among` agree in every measurement. A fit would count such an ensemble twice."""
    rows = np.flatnonzero(among)
    table = np.array([column[rows] for column in values.values()], dtype=float).T
    logarithms = np.sign(table) * np.log(np.where(table == 0, 1.0, np.abs(table))).round(_DIGITS) + 0.0
    originals = _originals(logarithms) if len(rows) > 1 else {}
    if not originals:
        return []
    pairs = some_of(f"{names[rows[copy]]} = {names[rows[original]]}" for copy, original in sorted(originals.items()))
    text = (
        f"some rows agree in every measurement ({pairs}). A fit takes them as independent, so its error is too small "
        "if they are copies: leave those out"
    )
    return [Message("repeated_ensemble", text)]


def _originals(table: Array) -> dict[int, int]:
    """Map each row that agrees with an earlier one, wherever both have a value, to that earlier row.

    Rows are grouped by the pattern of their empty cells, and each two groups are compared in the columns they share.
    """
    patterns, pattern_of_row = np.unique(~np.isnan(table), axis=0, return_inverse=True)
    originals: dict[int, int] = {}
    for first, second in combinations_with_replacement(range(len(patterns)), 2):
        shared = patterns[first] & patterns[second]
        seen: dict[tuple[int, bytes], int] = {}  # the first row of a pattern with these numbers
        for row in np.flatnonzero(np.isin(pattern_of_row, (first, second))).tolist():
            own, numbers = int(pattern_of_row.flat[row]), table[row, shared].tobytes()
            other = second if own == first else first
            if (earlier := seen.get((other, numbers))) is not None:
                originals.setdefault(row, earlier)
            seen.setdefault((own, numbers), row)
    return originals
