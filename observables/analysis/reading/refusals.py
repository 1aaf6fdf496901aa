"""A table that was refused, shown as it was parsed, with a line to copy that says what its columns hold.

The message of the error states the fault. What is shown here are facts from which the user can see its cause.
"""

from __future__ import annotations

import contextlib
import shlex
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from observables.base.display import aligned, some_of
from observables.base.errors import InputFileError
from observables.base.messages import Message
from observables.catalogue.theories import theories
from observables.formats.numbers import is_number
from observables.formats.output import one_line
from observables.formats.rows import Row

from .columns import ReadingLog, column_meanings
from .headers import HeaderMeaning, bare_quark, pair_readings, renormalisation_header, understand
from .interpret import ReadingOptions
from .layout import Layout, TooLongError
from .survey import SurveyedColumn, surveyed_columns
from .text_tables import ListedTable, TableChoice, find_layout, header_and_rows, list_tables, tables_of

NOT_UNDERSTOOD = "not understood"
_BLANK = "…"  # what the user replaces in the line to copy
_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES, _MOST_NOTES = 4, 40, 20, 6
_WIDEST_CELL, _WIDEST_LINE = 28, 116
_WHOLE = TableChoice()
#: What a column may be declared to be, with an example of each form in quotes.
DECLARATIONS = """\
A column may be 'unused', the 'ensemble', a 'sample' number, the 'error' of the column before, or one such as:
  masses      'mpi [MeV]', 'mpi [GeV]', 'ampi', 'mpi error'; likewise 'mk', 'meta', 'fpi', 'fk', 'feta' and 'mud_ren'
  ratios      'fk_over_fpi', 'phi2', 'phi4', 'xi_pi [92]', 'xi_K [130]'
  products    'w0*mpi', 'sqrt(t0)*fk', 'sqrt(8t0)*fpi', 'r0*mk', 'r1*fpi', '(r0*mpi)^2'
  box         'L [fm]', 'L/a', 'mpi L', 'Ny', 'Nz', 'T/a', 'geometry', 'LxT', 'TxL', 'Nx x Ny x Nz x Nt'
  spacing     'a [fm]', '1/a [GeV]', 'w0/a', 't0/a^2', 'sqrt(t0)/a', 'r0/a', 'r1/a', 'beta'
  others      'mpi(L)/mpi(inf)', 'fpi(inf)/fpi(L)', 'amu', 'ZP', 'corr(mpi,fpi)'"""


class ParsedTable(NamedTuple):
    """What was made of a table before it was refused."""

    columns: list[SurveyedColumn]
    taken_for: list[str]  #: for each column, in words
    rows: list[Row]  #: the first ones, and the one at fault
    row_count: int
    tables: list[ListedTable]  #: all tables of the text, if it has several
    declarations: dict[str, str]  #: the `columns=` to complete; empty if the rows do not fit the header
    notes: list[str]  #: what was joined, filled in or left out on the way


@contextlib.contextmanager
def showing_the_table(
    label: str,
    options: ReadingOptions,
    text: str = "",
    choice: TableChoice = _WHOLE,
    layout: Layout | None = None,
) -> Iterator[None]:
    """Attach the parsed table to a refusal of a `text`, or of its `layout` if that was found."""
    try:
        yield
    except TooLongError:
        raise
    except InputFileError as error:
        with contextlib.suppress(InputFileError):  # the text cannot even be cut into cells
            error.parsed = _parsed(label, options, text, choice, layout, error)
        if shown := parsed_table_text(error):
            error.add_note(shown)
        raise


def _parsed(
    label: str, options: ReadingOptions, text: str, choice: TableChoice, layout: Layout | None, error: InputFileError
) -> ParsedTable | None:
    """Collect what there is to show of a table that was refused with this `error`."""
    line, cause = error.line, str(error)
    unclear = [remedy.details.get("header") for remedy in cause.remedies] if isinstance(cause, Message) else []
    renamed, entries = options.renamed, (options.theory or theories.default).registry
    tables = list_tables(text, label) if text else []
    if layout is None:
        with contextlib.suppress(InputFileError):
            layout = find_layout(text, label, renamed, None, choice, surveying=True)
    if layout is not None:
        headers, rows = layout.headers, layout.rows
    elif tables:
        number = max((table.number for table in tables if table.line <= (line or 0)), default=1)
        header, rows = header_and_rows(tables_of(text, label)[number - 1])
        headers = header.cells if header else []
    else:
        return None
    shown = rows[:_MOST_ROWS] + [row for row in rows[_MOST_ROWS:] if row.line == line][:1]
    width = max([len(headers), *(len(row.cells) for row in shown)])
    if not shown or width < 2:
        return None
    headers = headers + [""] * (width - len(headers))
    columns = surveyed_columns(headers, [shown[0].cell_at(i) for i in range(width)], renamed)
    spelled = [renamed.get(header, header) for header in headers]
    meanings = [understand(header) for header in spelled]
    if layout is not None and width == len(layout.headers):
        with contextlib.suppress(InputFileError):  # the cells and the other headers may say more
            meanings = column_meanings(ReadingLog(layout, label, renamed), entries)
    taken_for = list(map(_taken_for, columns, spelled, meanings))
    has_names = any(column.kind == "name" for column in columns)
    if taken_for[0] == NOT_UNDERSTOOD and not has_names and not any(is_number(row.cells[0]) for row in shown):
        taken_for[0] = "name"
    declarations = {
        column.key: _BLANK if is_open else renamed[column.key]
        for column, words in zip(columns[:_MOST_COLUMNS], taken_for, strict=False)
        if layout is not None
        and ((is_open := words == NOT_UNDERSTOOD or column.header in unclear) or column.key in renamed)
    }
    notes = layout.notes if layout else []
    return ParsedTable(columns, taken_for, shown, len(rows), tables if len(tables) > 1 else [], declarations, notes)


def _taken_for(column: SurveyedColumn, spelled: str, meaning: HeaderMeaning | None) -> str:
    """Say what a column holds. `spelled` is its header, or the name that the user gave it."""
    if meaning := meaning or renormalisation_header(spelled):
        words = f"{meaning.quantity or ''} {'error' * meaning.is_error}".strip()
        return f"{words} [{meaning.unit.strip('[]')}]" if meaning.unit else words
    if column.kind and not understand(spelled):
        return f"{column.kind} [{column.unit}]" if column.unit else column.kind
    if bare_quark(spelled):
        return "bare quark mass"
    return "correlation" if pair_readings(spelled) else NOT_UNDERSTOOD


def parsed_table_text(error: BaseException, *, python: bool = True) -> str:
    """Show the table of a refusal, or give "" if it has none. The lines to copy are for the shell, and for `python`."""
    parsed: ParsedTable | None = getattr(error, "parsed", None)
    if parsed is None:
        return ""
    parts = [f"The table as it was parsed ({len(parsed.rows)} of {parsed.row_count:,} rows):", *_grids(parsed)]
    if parsed.notes:
        parts.append("\n".join(f"  note: {_short(note, _WIDEST_LINE - 8)}" for note in parsed.notes[:_MOST_NOTES]))
    if parsed.tables:
        parts.append(_table_list(parsed.tables, python))
    if _BLANK in parsed.declarations.values():
        flags = " ".join(
            f"--column {shlex.quote(f'{key}={one_line(name)}')}" for key, name in parsed.declarations.items()
        )
        lines = [f"To say what the columns hold, replace each {_BLANK} in", f"  {flags}"]
        if python:
            lines += ["or, in Python,", f"  columns={parsed.declarations!r}"]
        parts.append("\n".join([*lines, DECLARATIONS]))
    return "\n\n".join(parts)


def _short(text: str, most: int = _WIDEST_CELL) -> str:
    plain = one_line(text[: 4 * most])
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def _grids(parsed: ParsedTable) -> Iterator[str]:
    """Align the rows under the headers, in as many parts as the width of a terminal asks for."""
    margin = ["column", "header", "taken for", *(f"line {row.line}" for row in parsed.rows)]
    parts: list[list[list[str]]] = []
    room = 0
    for i, column in enumerate(parsed.columns[:_MOST_COLUMNS]):
        cells = [f"#{i + 1}", column.header, parsed.taken_for[i], *(row.cell_at(i) for row in parsed.rows)]
        cells = [_short(cell) for cell in cells]
        width = max(map(len, cells)) + 2
        if width > room:
            parts.append([margin])
            room = _WIDEST_LINE - max(map(len, margin))
        parts[-1].append(cells)
        room -= width
    for part in parts:
        yield textwrap.indent(aligned(list(zip(*part, strict=True))), "  ").rstrip()
    if len(parsed.columns) > _MOST_COLUMNS:
        yield f"  {len(parsed.columns) - _MOST_COLUMNS:,} more columns are not shown."


def _table_list(tables: list[ListedTable], python: bool) -> str:
    """List the tables of a text, and say how to choose among them."""
    rows = [["table", "line", "rows", "title", "headers"]]
    for table in tables[:_MOST_TABLES]:
        headers = _short(some_of(table.headers, 12), 64)
        rows.append([str(table.number), str(table.line), str(table.row_count), _short(table.title), headers])
    in_python = ' (tables=[1, 2] and join="HEADER" in Python)' if python else ""
    title = f"The text has {len(tables)} tables. Choose with --tables 1,2 and --join HEADER{in_python}:"
    return f"{title}\n{textwrap.indent(aligned(rows), '  ').rstrip()}"
