"""A survey of the columns of a table that may not be readable yet, and the kinds that a user can declare them to be.

The page shows the survey beside a refusal, so that the user can say what each column holds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .headers import LATTICE, quark_header, understand
from .quantities import ENERGIES, QUARK_MASS, RATIOS, SCALE_COLUMNS
from .text_tables import TableChoice, find_layout

UNUSED = "unused"
_LONGEST_KEY = 60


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
    key: str = ""  #: what names it in `columns=`: its header, or a number such as "#3" if that is empty or repeated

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


def surveyed_columns(headers: list[str], first: list[str], renamed: Mapping[str, str]) -> list[SurveyedColumn]:
    """Survey the columns with these headers, above the cells of the `first` row."""
    counts, columns = Counter(headers), []
    for number, (header, cell) in enumerate(zip(headers, first, strict=False), 1):
        can_be_typed = 0 < len(header) <= _LONGEST_KEY and header.isprintable() and not header.startswith("-")
        key = header if header in renamed or (can_be_typed and counts[header] == 1) else f"#{number}"
        columns.append(_surveyed(header, cell, renamed.get(header, header))._replace(key=key))
    return columns


def survey_columns(
    text: str,
    label: str,
    renamed: Mapping[str, str],
    most_rows: int | None = None,
    *,
    tables: int | Sequence[int] | None = None,
    join: str | None = None,
) -> list[SurveyedColumn]:
    """List the columns of a text, even if no header is known. A text that is no table, or too long, is refused."""
    layout = find_layout(text, label, renamed, most_rows, TableChoice.of(tables, join), surveying=True)
    return surveyed_columns(layout.headers, layout.rows[0].cells, renamed)
