"""A survey of the columns of a table that may not be readable yet, and the kinds that a user can declare them to be.

The page shows the survey beside a refusal, so that the user can say what each column holds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from observables.base.errors import InputFileError
from observables.formats.rows import Row
from observables.formats.table import HeaderRank, count_numbers, find_header, possible_tables

from .headers import LATTICE, quark_header, understand
from .layout import TooLongError, find_layout, holds_data
from .quantities import ENERGIES, QUARK_MASS, RATIOS, SCALE_COLUMNS

UNUSED = "unused"


class ColumnKind(NamedTuple):
    """A kind of column, with the words and the group under which a menu offers it."""

    words: str
    group: str
    spellings: Mapping[str, str]  #: the header that declares it, by its unit; "" stands for no unit


def _in_units(name: str, *units: str) -> dict[str, str]:
    return {"": name} | {unit: f"{name} [{unit}]" for unit in units}


def _kinds() -> Iterator[tuple[str, ColumnKind]]:
    yield UNUSED, ColumnKind("nothing: leave it out", "", {"": UNUSED})
    yield "name", ColumnKind("the name of the ensemble", "", {"": "ensemble"})
    for name, quantity in ENERGIES.items():
        yield name, ColumnKind(quantity.symbol, "Measured", _in_units(name, "MeV", "GeV", "1/fm", LATTICE))
    for name, quantity in RATIOS.items():
        yield name, ColumnKind(quantity.symbol, "Measured", {"": name})
    spellings = _in_units(f"{QUARK_MASS}_ren", "MeV", "GeV", "1/fm", LATTICE)
    yield QUARK_MASS, ColumnKind("the renormalised m_ud", "Measured", spellings)
    yield "L", ColumnKind("the side L", "Box", _in_units("L", "fm", "1/GeV", LATTICE))
    yield "L/a", ColumnKind("the side in sites, L/a", "Box", {"": "L/a"})
    yield "mpi_L", ColumnKind("m_π L", "Box", {"": "mpi L"})
    yield "geometry", ColumnKind("a volume such as 24³×64", "Box", {"": "geometry"})
    yield "a", ColumnKind("the spacing a", "Spacing", _in_units("a", "fm", "1/GeV"))
    yield "1/a", ColumnKind("the inverse spacing 1/a", "Spacing", _in_units("1/a", "GeV", "MeV", "1/fm"))
    for name in SCALE_COLUMNS:
        words = name.replace("sqrt(t0)", "√t0").replace("^2", "²").replace("0", "₀").replace("1", "₁")
        yield name, ColumnKind(words, "Spacing", {"": name})
    yield "error", ColumnKind("the error of the column before", "Errors", {"": "error"})
    symbols = {name: quantity.symbol for name, quantity in (ENERGIES | RATIOS).items()} | {"a": "the spacing a"}
    for name, symbol in symbols.items():
        yield f"{name} error", ColumnKind(f"the error of {symbol}", "Errors", {"": f"{name} error"})
    yield "sample", ColumnKind("the number of the sample", "Samples", {"": "sample"})


COLUMN_KINDS = dict(_kinds())


class SurveyedColumn(NamedTuple):
    """A column, as far as its header alone tells."""

    header: str
    first: str  #: the first cell below the header
    kind: str = ""  #: one of `COLUMN_KINDS`, or "" for none of them
    unit: str = ""  #: one of the units of that kind

    @property
    def scale(self) -> str | None:
        """The lattice scale whose value is needed to turn this column into the spacing."""
        return SCALE_COLUMNS[self.kind].scale if self.kind in SCALE_COLUMNS else None


def _surveyed(header: str, first: str, spelled: str) -> SurveyedColumn:
    """Find the kind and the unit of a column. `spelled` is its header, or the name that the user gave it."""
    quark = quark_header(spelled)
    meaning = understand(spelled) or (quark.meaning if quark and quark.renormalised else None)
    if meaning is None:
        return SurveyedColumn(header, first, UNUSED if spelled == UNUSED else "")
    kind = meaning.quantity or ""
    if meaning.is_error:
        kind = f"{kind} error".strip()
    if kind not in COLUMN_KINDS or meaning.ambiguous:
        return SurveyedColumn(header, first)
    unit = meaning.unit or ""
    return SurveyedColumn(header, first, kind, unit if unit in COLUMN_KINDS[kind].spellings else "")


def _unknown_header(text: str, label: str) -> tuple[list[str], list[str]] | None:
    """Find a row of words just above a row of numbers that is as wide, and give the cells of both."""

    def rank(row: Row, data: Row | None) -> HeaderRank | None:
        fits = data is not None and len(row.cells) == len(data.cells)
        return (1,) if fits and row.cells.count("") < 2 and not count_numbers(row.cells, 1) else None

    for table in possible_tables(text, label, is_column_name=lambda _: True):
        header = find_header(table.preview(), rank, holds_data, reach=1)
        if header and header.data:
            return header.row.cells, header.data.cells
    return None


def survey_columns(
    text: str, label: str, renamed: Mapping[str, str], most_rows: int | None = None
) -> list[SurveyedColumn]:
    """List the columns of a text, even if no header is known. A text that is no table, or too long, is refused."""
    try:
        layout = find_layout(text, label, renamed, most_rows)
        headers, first = layout.headers, layout.rows[0].cells
    except TooLongError:
        raise
    except InputFileError:
        found = _unknown_header(text, label)
        if found is None:
            raise
        headers, first = found
    return [_surveyed(header, cell, renamed.get(header, header)) for header, cell in zip(headers, first, strict=False)]
