"""A table of lattice ensembles, as measured in the box."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, compress
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import html_table, some_of
from observables.base.messages import Message
from observables.catalogue.theory import Theory, theories
from observables.model.box import BoxGeometry
from observables.model.lattice import LatticeInputs

if TYPE_CHECKING:
    import pandas as pd


class Measured(NamedTuple):
    """One quantity on each ensemble, with NaN where there is none."""

    values: Array
    errors: Array


class Combination(NamedTuple):
    """A quantity as `column` × `factor` ** `power`, from two other columns."""

    column: str
    factor: str
    power: int  # 1 or −1


BoxSource: TypeAlias = Literal["sites", "length", "mpi_L"]


class Origin(NamedTuple):
    """How the numbers of a table depend on the spacing, which a fit needs to treat its error."""

    #: The quantities that were converted with the spacing, and the power of a in each: −1 for a mass, 1 for L.
    spacing_powers: Mapping[str, int]
    box_from: BoxSource = "length"  #: whether L came from sites, from a length such as fm, or from m_πL
    #: Each ensemble's own relative error of a that no other error includes; 0 if unknown or part of the samples.
    spacing_errors: Array | None = None
    scale: str | None = None  #: the name of the length that set the spacing, such as "w0"
    scale_error: float = 0.0  #: its relative error, which is common to all spacings and part of no other error
    scale_value: float | None = None  #: its value in fm
    #: Each ensemble's relative error of a from a scale that its gvar variables share; part of no other error.
    shared_errors: Array | None = None


_DIGITS = 10  # of a logarithm; a copy in other units agrees to these
_MOST_NAMED = 12  # ensembles in one message: enough for all at one spacing
PION_MASS = "mpi"  #: the column that every table has, and by which boxes and cuts are measured
#: What fills the empty cells of a column.
COMBINATIONS = {"fk": Combination("fk_over_fpi", "fpi", 1), "fk_over_fpi": Combination("fk", "fpi", -1)}


@dataclass(frozen=True, eq=False, repr=False)
class Ensembles:
    """What `read_ensembles` returns, in powers of GeV and with F_π ≈ 0.092.

    Attributes
    ----------
    names
        One for each ensemble.
    values, errors
        Arrays by quantity, with NaN for an empty cell: L and mpi, and where given a, mk, meta, fpi, fk,
        feta, fk_over_fpi, the renormalised quark mass mud, and any column that is named as a registered observable.
    columns
        Pairs of a header and how it was understood.
    notes
        What else the reader has to say, the warnings included.
    warnings
        The reader's doubts. Each is a text with a `code`.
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
    origin: Origin = field(default_factory=lambda: Origin({}))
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


def correlation_of(ensembles: Ensembles, first: str, second: str) -> Array:
    """The correlation of two quantities on each ensemble, with NaN where it is unknown."""
    for pair in ((first, second), (second, first)):
        if pair in ensembles.correlations:
            return ensembles.correlations[pair]
    return np.full(len(ensembles), np.nan)


def names_of(ensembles: Ensembles, where: NDArray[np.bool_]) -> str:
    """The ensembles at which `where` holds, for a message."""
    return some_of(compress(ensembles.names, where), _MOST_NAMED)


def own_column(ensembles: Ensembles, quantity: str) -> Measured:
    """The table's own column of a quantity, with nothing filled in from others."""
    missing = np.full(len(ensembles), np.nan)
    return Measured(ensembles.values.get(quantity, missing), ensembles.errors.get(quantity, missing))


def boxes_of(ensembles: Ensembles) -> BoxGeometry:
    """The box of each ensemble."""
    return BoxGeometry(ensembles.values["L"])


def lattice_of(theory: Theory) -> LatticeInputs:
    """What the theory says about ensembles. It is an error if it says nothing."""
    if theory.lattice is None:
        raise ValueError(f"the theory {theory.name} does not say how its inputs follow from a table of ensembles")
    return theory.lattice


def theory_named(theory: Theory | str) -> Theory:
    """A theory, from itself or its name."""
    return theory if isinstance(theory, Theory) else theories[theory]


def _originals(table: Array) -> dict[int, int]:
    """For each row that agrees with an earlier one wherever both have a value, that earlier row.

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


def repeat_warnings(names: Sequence[str], values: Mapping[str, Array], among: NDArray[np.bool_]) -> list[Message]:
    """A warning if any of the rows `among` agree in every measurement."""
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
