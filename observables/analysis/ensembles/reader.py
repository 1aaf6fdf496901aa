"""Reading a table of ensembles: from its columns to quantities in GeV, without guessing."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import InputFileError
from observables.base.resources import ASSETS
from observables.base.units import HBARC
from observables.catalogue.theory import theories
from observables.formats.text import fail, read_bytes, to_text

from .columns import Column, read_columns
from .headers import LATTICE
from .layout import Layout, find_layout
from .shifts import lattice_of
from .table import Ensembles

EXAMPLE = ASSETS / "ensembles" / "callat.csv"
EXAMPLE_CREDIT = (
    "Data of the CalLat collaboration: arXiv:2011.12166, and F_K/F_π from their public files before arXiv:2005.04795."
)
_ENERGY = {"GeV": 1.0, "MeV": 1e-3, "1/fm": HBARC}
_LENGTH = {"1/GeV": 1.0, "1/MeV": 1e3, "fm": 1 / HBARC}
_DECAY_CONSTANTS = ("fpi", "fk", "feta")
# The symbol of each quantity, and the range in GeV outside which its unit must be wrong.
_QUANTITIES = {
    "a": ("the spacing a", 0.05, 2.0),
    "L": ("the side L", 1.0, 2000.0),
    "mpi": ("m_π", 0.005, 2.0),
    "mk": ("m_K", 0.05, 2.0),
    "meta": ("m_η", 0.05, 2.0),
    "fpi": ("F_π", 0.04, 0.3),
    "fk": ("F_K", 0.04, 0.3),
    "feta": ("F_η", 0.04, 0.3),
    "fk_over_fpi": ("F_K/F_π", 0.5, 2.0),
}


class NormalisationError(InputFileError):
    """The decay constants of a table do not look as `f_convention` says, or it is needed and not given."""


def _stated(column: Column, unit: str) -> str:
    return f"{unit} (from its size)" if column.unit is None else unit


class _Reading:
    """The quantities of one table, as they are worked out."""

    def __init__(self, layout: Layout, columns: list[Column], label: str) -> None:
        self.layout, self.columns, self.label = layout, columns, label
        self.values: dict[str, Array] = {}
        self.errors: dict[str, Array] = {}
        self.meanings: dict[int, str] = {}
        self.notes = list(layout.notes)

    def of(self, *quantities: str) -> list[Column]:
        return [column for quantity in quantities for column in self.columns if column.quantity == quantity]

    def unclear(self, column: Column, cause: str, example: str) -> InputFileError:
        advice = f"name it as {example} in the header, or with --column '{column.header}=…'"
        return fail(self.label, self.layout.header_line, f"the column {column.header!r} {cause}: {advice}")

    def at_row(self, where: Value, cause: str) -> InputFileError:
        return fail(self.label, self.layout.rows[int(np.argmax(where))].line, cause)

    def factor(self, column: Column, unit: str, table: Mapping[str, float]) -> float:
        if unit not in table:
            raise self.unclear(column, f"cannot be in {unit}", f"one in {' or '.join(table)}")
        return table[unit]

    def accept(self, quantity: str, options: list[tuple[Column, Array, str]]) -> None:
        """Take the first of the columns that give a quantity, each with its values in GeV and its reading."""
        column, values, meaning = options[0]
        symbol, low, high = _QUANTITIES[quantity]
        if (wrong := (values < low) | (values > high)).any():
            cause = (
                f"{column.values[wrong][0]:g} in {column.header!r} is not a possible value of {meaning}: check the unit"
            )
            raise self.at_row(wrong, cause)
        for other, second, _ in options[1:]:
            if (apart := np.abs(second / values - 1) > 0.1).any():
                raise self.at_row(apart, f"the columns {column.header!r} and {other.header!r} disagree about {symbol}")
            self.meanings[other.position] = f"not used: {column.header} gives {symbol}"
        self.record(quantity, column, values, column.errors * np.abs(values / column.values), meaning)

    def record(self, quantity: str, column: Column, values: Array, errors: Array, meaning: str) -> None:
        self.values[quantity], self.meanings[column.position] = values, meaning
        if not np.isnan(errors).all():
            self.errors[quantity] = errors
            if column.error_position is None:
                self.meanings[column.position] += ", with its error"
            else:
                self.meanings[column.error_position] = f"the error of {column.header}"

    def read_spacing(self) -> None:
        options = []
        for column in self.of("a", "1/a"):
            inverse, unit, largest = column.quantity == "1/a", column.unit, np.nanmax(column.values)
            if unit is None:  # only where no other unit could give such values
                unit = (
                    ("MeV" if largest > 100 else "GeV" if largest < 5 else None)
                    if inverse
                    else "fm"
                    if largest < 0.2
                    else None
                )
            if unit is None:
                raise self.unclear(column, "has no unit", "'a [fm]' or '1/a [GeV]'")
            values = column.values * self.factor(column, unit, _ENERGY if inverse else _LENGTH)
            meaning = f"the {'inverse spacing' if inverse else 'spacing'} in {_stated(column, unit)}"
            options.append((column, 1 / values if inverse else values, meaning))
        if options:
            self.accept("a", options)
        if "a" in self.errors:
            self.notes.append("the error of the spacing is not added to the errors of masses and decay constants")

    def spacing_for(self, column: Column) -> Array:
        if "a" not in self.values:
            cause = f"{column.header!r} is in lattice units, so the table needs a column 'a [fm]' or '1/a [GeV]'"
            raise fail(self.label, self.layout.header_line, cause)
        if (lacking := np.isnan(self.values["a"]) & ~np.isnan(column.values)).any():
            raise self.at_row(lacking, f"the spacing is missing, and {column.header!r} is in lattice units")
        return self.values["a"]

    def read_energy(self, quantity: str) -> None:
        columns = sorted(self.of(quantity), key=lambda column: (column.unit == LATTICE) != ("a" in self.values))
        options: list[tuple[Column, Array, str]] = []
        for column in columns:
            unit = column.unit
            if unit is None and (np.nanmin(column.values) > 4 or "a" not in self.values):
                unit = "MeV" if np.nanmin(column.values) > 4 else "GeV"
            if options and (unit is None or (unit == LATTICE and "a" not in self.values)):
                continue
            if unit is None:
                raise self.unclear(
                    column, "could be in GeV or in lattice units", f"'{quantity} [GeV]' or 'a{quantity}'"
                )
            factor = 1 / self.spacing_for(column) if unit == LATTICE else self.factor(column, unit, _ENERGY)
            meaning = f"{_QUANTITIES[quantity][0]} in {_stated(column, unit)}"
            options.append((column, column.values * factor, meaning))
        if options:
            self.accept(quantity, options)

    def read_box(self) -> None:
        in_lattice_units = any(column.unit == LATTICE for column in self.of("mpi"))
        options, unclear = [], []
        for column in self.of("L/a", "L"):
            whole = bool(np.all(np.nan_to_num(column.values) % 1 == 0))
            if (
                column.quantity == "L/a"
                or column.unit == LATTICE
                or (column.unit is None and whole and in_lattice_units and np.nanmin(column.values) >= 8)
            ):
                if not whole:
                    raise self.at_row(
                        np.nan_to_num(column.values) % 1 != 0, f"{column.header!r} counts sites, and must be whole"
                    )
                if "a" in self.values or len(self.of("L/a", "L", "mpi_L")) == 1:
                    options.append((column, column.values * self.spacing_for(column), "the side L in sites"))
            elif column.unit is None:
                unclear.append(column)
            else:
                options.append(
                    (column, column.values * self.factor(column, column.unit, _LENGTH), f"the side L in {column.unit}")
                )
        options += [(column, column.values / self.values["mpi"], "m_π L") for column in self.of("mpi_L")]
        if unclear and not options:
            raise self.unclear(unclear[0], "could be in fm, in 1/GeV or in sites", "'L [fm]' or 'L/a'")
        if options:
            self.accept("L", options)

    def require(self, quantity: str, examples: str) -> None:
        symbol = _QUANTITIES[quantity][0]
        if quantity not in self.values:
            found = ", ".join(header[:30] for header in self.layout.headers[:30])
            advice = f"call it {examples}, or say which it is with --column 'HEADER=…'"
            raise fail(self.label, self.layout.header_line, f"no column gives {symbol} (among {found}): {advice}")
        if (empty := np.isnan(self.values[quantity])).any():
            raise self.at_row(empty, f"{symbol} is missing; fill it in, or turn the line into a comment")

    def apply_convention(self, convention: int | None) -> None:
        looks_like_130 = lattice_of(theories.default).looks_like_130
        present = [quantity for quantity in _DECAY_CONSTANTS if quantity in self.values]
        for quantity in present:
            # F_K and F_η are judged as the decay constants of pions of their own mass.
            mass = self.values["mpi"] if quantity == "fpi" else self.values["mk"]
            high = looks_like_130(mass, self.values[quantity])
            symbol, first = _QUANTITIES[quantity][0], 1e3 * self.values[quantity][np.argmax(high)]
            if convention is None and high.any():
                cause = (
                    f"{symbol} = {first:.1f} MeV looks like the 130 MeV normalisation, and here F_π ≈ 92 MeV. "
                    "If so, pass --f-convention 130 (f_convention=130 in Python); if not, --f-convention 92"
                )
                raise NormalisationError(*self.at_row(high, cause).args)
            if convention == 130 and not looks_like_130(mass, 1.1 * self.values[quantity]).any():
                raise NormalisationError(
                    f"{self.label}: {symbol} looks like the 92 MeV normalisation already: drop --f-convention 130"
                )
        if convention == 130 and present:
            self.notes.append("decay constants were divided by √2, from the 130 MeV to the 92 MeV normalisation")
            for table in (self.values, self.errors):
                table.update({quantity: table[quantity] / np.sqrt(2) for quantity in present if quantity in table})

    def names(self, position: int | None) -> tuple[str, ...]:
        lines: dict[str, int] = {}
        for number, row in enumerate(self.layout.rows, 1):
            name = (position is not None and row.cells[position]) or f"row {number}"
            if name in lines:
                raise fail(
                    self.label, row.line, f"the ensemble {name[:40]!r} is given twice, first in line {lines[name]}"
                )
            lines[name] = row.line
        if position is not None:
            self.meanings[position] = "the name of the ensemble"
        return tuple(lines)


def parse_ensembles(
    data: bytes | str,
    label: str = "the table",
    *,
    f_convention: int | None = None,
    columns: Mapping[str, str] | None = None,
    max_rows: int | None = None,
) -> Ensembles:
    """As `read_ensembles`, from the contents of a file.

    Parameters
    ----------
    data
        Text, or bytes in any usual encoding.
    label
        What to call the table in messages.
    f_convention, columns
        As in `read_ensembles`.
    max_rows
        Refuse a table with more ensembles than this.

    Returns
    -------
    Ensembles
        In powers of GeV, and with F_π ≈ 0.092.

    Raises
    ------
    InputFileError
        If the table is damaged, or a unit or the normalisation is unclear.

    Examples
    --------
    >>> from observables import analysis
    >>> table = analysis.parse_ensembles("ensemble, L [fm], mpi [MeV], mK [MeV]\\nA, 4.0, 220(1), 510(2)")
    >>> table.names, table.values["mpi"], table.errors["mpi"]
    (('A',), array([0.22]), array([0.001]))
    """
    if f_convention not in (None, 92, 130):
        raise ValueError(f"f_convention must be 92 or 130, not {f_convention!r}")
    layout = find_layout(to_text(data, label), label, columns or {}, max_rows)
    name_position, known = read_columns(layout, label, columns or {})
    reading = _Reading(layout, known, label)
    with np.errstate(all="ignore"):  # a zero is refused as out of range
        reading.read_spacing()
        for quantity in ("mpi", "mk", "meta", *_DECAY_CONSTANTS):
            reading.read_energy(quantity)
        reading.require("mpi", "'mpi [MeV]' or 'ampi'")
        reading.require("mk", "'mK [MeV]' or 'amK'")
        reading.read_box()
        reading.require("L", "'L [fm]', 'L/a' or 'mpi L'")
        if ratios := reading.of("fk_over_fpi"):
            reading.accept("fk_over_fpi", [(column, column.values, "F_K/F_π") for column in ratios])
    reading.apply_convention(f_convention)
    registry = theories.default.registry
    for column in known:
        if column.quantity in registry and column.quantity not in _QUANTITIES:
            reading.record(
                column.quantity,
                column,
                column.values,
                column.errors,
                f"only for a fit: {registry[column.quantity].meaning}",
            )
    names = reading.names(name_position)
    for array in (*reading.values.values(), *reading.errors.values()):
        array.flags.writeable = False
    understood = tuple((header, reading.meanings.get(i, "not used")) for i, header in enumerate(layout.headers))
    return Ensembles(names, reading.values, reading.errors, understood, tuple(reading.notes))


def read_ensembles(
    path: str | PathLike[str], *, f_convention: int | None = None, columns: Mapping[str, str] | None = None
) -> Ensembles:
    """Read a table of ensembles: CSV, TSV, columns between spaces, or rows of LaTeX. See docs/formats.md.

    Parameters
    ----------
    path
        The file. It needs a header, and columns for m_π, m_K and the box.
    f_convention
        130 if the decay constants are in the normalisation F_π ≈ 130 MeV, or 92 to insist that they are not.
    columns
        Other names for headers that are not understood, such as {"M1": "mpi [GeV]"}.

    Returns
    -------
    Ensembles
        In powers of GeV, and with F_π ≈ 0.092. Its `columns` say how each header was understood.

    Raises
    ------
    InputFileError
        If the file cannot be read or is damaged, or a unit or the normalisation is unclear.
    """
    return parse_ensembles(read_bytes(path), str(path), f_convention=f_convention, columns=columns)


def example_ensembles() -> Ensembles:
    """22 ensembles of the CalLat collaboration (arXiv:2011.12166, and F_K/F_π from before arXiv:2005.04795).

    Returns
    -------
    Ensembles
        In powers of GeV.

    Examples
    --------
    >>> from observables import analysis
    >>> len(analysis.example_ensembles())
    22
    """
    return read_ensembles(EXAMPLE)
