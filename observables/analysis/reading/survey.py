"""The columns of a table that may not be readable yet, and what a user can say that each holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from typing import NamedTuple

from observables.analysis.ensembles.quark_mass import quark_header
from observables.base.errors import InputFileError
from observables.formats.cells import SEPARATORS, Row, rows
from observables.formats.html_tables import html_rows, is_html
from observables.formats.latex import has_table, latex_rows
from observables.formats.records import is_json_table, json_rows

from .headers import LATTICE, HeaderMeaning, understand
from .layout import find_layout
from .quantities import ENERGIES, QUARK_MASS, RATIOS, SCALE_COLUMNS, SCALES
from .sections import LATEST_HEADER, TooLongError, count_numbers

UNUSED = "unused"
_HEAD = 300_000  # the characters in which a header is looked for


class ColumnKind(NamedTuple):
    """Something that a column may hold."""

    words: str
    group: str
    spellings: Mapping[str, str]  #: what `columns` of the readers takes for it, by unit; "" is none stated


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
SCALE_SYMBOLS = {name: scale.symbol for name, scale in SCALES.items()}


class SurveyedColumn(NamedTuple):
    """A column, as far as its header alone tells."""

    header: str
    first: str  #: its first cell
    kind: str = ""  #: one of `COLUMN_KINDS`, or "" for none of them
    unit: str = ""  #: one of that kind's

    @property
    def scale(self) -> str | None:
        """The length whose value it needs to give the spacing."""
        return SCALE_COLUMNS[self.kind].scale if self.kind in SCALE_COLUMNS else None


def _meaning(spelled: str) -> HeaderMeaning | None:
    quark = quark_header(spelled)
    return understand(spelled) or (quark.meaning if quark and quark.renormalised else None)


def _surveyed(header: str, first: str, spelled: str) -> SurveyedColumn:
    meaning = _meaning(spelled)
    if meaning is None:
        return SurveyedColumn(header, first, UNUSED if spelled == UNUSED else "")
    kind = meaning.quantity or ""
    if meaning.is_error:
        kind = f"{kind} error".strip()
    if kind not in COLUMN_KINDS or meaning.ambiguous:
        return SurveyedColumn(header, first)
    unit = meaning.unit or ""
    return SurveyedColumn(header, first, kind, unit if unit in COLUMN_KINDS[kind].spellings else "")


def _ways_to_cut(text: str, label: str) -> Iterator[list[Row]]:
    """The first rows, under each separator that the text may have."""
    if is_json_table(text):
        yield json_rows(text, label, lambda _: True)[0]
    elif has_table(text):
        yield latex_rows(text, label)
    elif is_html(text):
        yield html_rows(text, label)
    else:
        head = text[:_HEAD]
        for separator in sorted(SEPARATORS, key=lambda separator: separator == " "):
            if separator in head:
                yield list(islice(rows(head, separator, label), LATEST_HEADER))


def _unknown_header(text: str, label: str) -> tuple[list[str], list[str]] | None:
    """The row of words above the first row of numbers that is as wide, and that row."""
    for table in _ways_to_cut(text, label):
        for above, row in pairwise(table[:LATEST_HEADER]):
            is_header = len(above.cells) == len(row.cells) and above.cells.count("") < 2 and not count_numbers(above, 1)
            if is_header and not row.commented and count_numbers(row, 2) == 2:
                return above.cells, row.cells
    return None


def survey_columns(
    text: str, label: str, renamed: Mapping[str, str], most_rows: int | None = None
) -> list[SurveyedColumn]:
    """The columns of a text, even if no header is known. It is an error if the text is no table, or too long."""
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
