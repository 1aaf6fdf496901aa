"""Sets of constants as a plain table of names, values and errors."""

import dataclasses
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from observables.base.errors import InputFileError

from .cells import SEPARATORS, Row, rows
from .entries import Entries, SetRecord, shifted, stored_values
from .fit_origin import has_origin_comments, origin_comments, origin_from_comments, without_origin_comments
from .json_documents import (
    LECS_FORMAT,
    NO_SET,
    VERSION,
    VERSION_WITH_FIT,
    VERSION_WITH_THEORY,
    blaming_the_file,
    check_version,
)
from .lecs_columns import ERROR_ROLES, Columns, cell_at, columns_of, is_number, role_of
from .lecs_lsqfit import without_lsqfit_report
from .lecs_theory import without_theory
from .numbers import is_missing, parse_measurement, parse_number
from .output import csv_text, one_line
from .powers import exponents_in, refuse_powers, split_power
from .stream import last_line, trailing_comment
from .text import fail
from .vocabulary import Vocabulary, with_plain_lbar

_NAMES_WITHIN = 4  # columns from the left
_LARGEST_ERROR_OF_SCALE = 0.1  # relative; anything larger beside the scale is another scale
_ASSIGNMENT = re.compile(r"^( *[\wμµ^{}]+) *[=:] *", re.MULTILINE)
_NOT_DATA = re.compile(
    r'^(?:"?sep=.{0,20}|(?:Name: .{0,100}, )?dtype: \w{1,20}|# name: .*)$', re.MULTILINE | re.IGNORECASE
)
_UNDETERMINED = re.compile(r"^# undetermined:(.*)", re.MULTILINE)
_MARKUP_OF_LBAR = re.compile(r"[${]{0,9}(lbar\d)[}$]{0,9}")
_MASS_COMMENT = re.compile(r"^ *# *(lbar_mass) *[:=] *(.*)", re.MULTILINE | re.IGNORECASE)
_SCALE_LINE = re.compile(r"(?:mu|μ|µ|scale) ([\d.]{1,30})(?: ?GeV)?", re.IGNORECASE)
# A table that we write says at its top how it ends. A spreadsheet may quote and pad both lines.
_END_MARK = "end of set"
_NAMES_LAST_LINE = re.compile(
    rf'^[ \t"]*# *last +line *: *{_END_MARK.replace(" ", " +")}.*', re.MULTILINE | re.IGNORECASE
)
_END = re.compile(rf'^[ \t"]*# *{_END_MARK.replace(" ", " +")}.*', re.MULTILINE | re.IGNORECASE)


class _Table(NamedTuple):
    rows: list[Row]
    separator: str


def _known(cell: str, vocabulary: Vocabulary) -> str | None:
    """The constant that a cell names, or "mu"."""
    name = vocabulary.canonical(split_power(cell).name)
    return name if name == "mu" or name in vocabulary.block_of else None


def _name_positions(row: Row, vocabulary: Vocabulary) -> list[int]:
    return [i for i, cell in enumerate(row.cells[:_NAMES_WITHIN]) if _known(cell, vocabulary)]


def _with_whole_name(row: Row, vocabulary: Vocabulary) -> Row:
    """Join a power of ten to the name that a space had parted it from."""
    if len(row.cells) > 2 and "^" in row.cells[0] and _known(name := " ".join(row.cells[:2]), vocabulary):
        return row._replace(cells=[name, *row.cells[2:]])
    return row


def _split_rows(text: str, label: str, vocabulary: Vocabulary) -> _Table:
    """The rows, split at the first separator that lays bare the name of a constant."""
    for separator in SEPARATORS:
        if separator == " " or separator in text:
            table = list(rows(text, separator, label))
            if separator == " ":
                table = [_with_whole_name(row, vocabulary) for row in table]
            leading = (row.cells[:_NAMES_WITHIN] for row in table if not row.commented and len(row.cells) > 1)
            if any(_known(cell, vocabulary) in vocabulary.block_of for cells in leading for cell in cells):
                return _Table(table, separator)
    if vocabulary.theory:
        raise InputFileError(
            f"{label} holds no constants of two flavours, such as lbar4,4.4,0.2: a file for two cannot mix in "
            "those of three"
        )
    raise InputFileError(
        f"{label} holds no constants: expected CHIRON's format, JSON, or rows such as {vocabulary.example},3e-4,1e-4"
    )


def _lists_names(row: Row, vocabulary: Vocabulary) -> bool:
    """Whether the row is the header of a table with a column for each constant."""
    if row.commented or len(_name_positions(row, vocabulary)) < 2 or any(map(is_number, row.cells)):
        return False
    return all(_known(cell, vocabulary) or _known(cell.rpartition("_")[0], vocabulary) for cell in row.cells[1:3])


def _transposed(names: Row, body: Sequence[Row], label: str, vocabulary: Vocabulary) -> list[Row]:
    """A header and a row for each constant, from a row of values and perhaps one that is labelled as errors."""
    cells = names.cells
    if not _known(cells[0], vocabulary):
        refuse_powers([(names.line, cells[0])], label, is_header=True)
        cells = cells[1:]
    if not body:
        raise fail(label, names.line, "no row of values follows these names")
    titles, columns = [], []
    for row in body:
        labelled = len(row.cells) - len(cells)
        if labelled not in (0, 1) or (labelled == 0 and len(cells) < len(names.cells)):
            raise fail(
                label, row.line, f"{len(row.cells)} cells do not fit the {len(cells)} names of line {names.line}"
            )
        title = row.cells[0] if labelled else ""
        refuse_powers([(row.line, title)], label, is_header=True)
        titles.append(title if role_of(title) else "value")
        columns.append(row.cells[labelled:])
        if titles.count("value") > 1:
            cause = "a second row of numbers is not known to be errors: keep one fit, and label a row of errors 'error'"
            raise fail(label, row.line, cause)
    turned = [Row(body[0].line, list(row), False) for row in zip(cells, *columns, strict=True)]
    return [Row(names.line, ["name", *titles], False), *(row for row in turned if any(row.cells))]


def _header(above: Sequence[Row], width: int, spaced: bool, lines: Sequence[str]) -> Row | None:
    """The row that names the columns, understood or not. A title and a comment are told from it by their shape."""
    candidates = [row for row in above if len(row.cells) > 1]
    for row in reversed(candidates):
        roles = [role_of(cell) for cell in row.cells]
        is_prose = (spaced or row.commented) and len(row.cells) > width and None in roles
        if "value" in roles and not is_prose and (roles.count(None) < 2 or not (spaced and row.commented)):
            return row
    for row in reversed(candidates):
        fits = len(row.cells) in (width, width - 1)
        begins_as_one = not row.cells[0] or role_of(row.cells[0]) == "name"
        if row.commented:
            is_header = begins_as_one and len(row.cells) == width
        elif spaced:
            set_off = lines[row.line - 1].startswith((" ", '"')) or "  " in lines[row.line - 1].strip()
            is_header = (begins_as_one and width > 2) or (fits and set_off)
        else:
            is_sentence = ", " in lines[row.line - 1] and not any(", " in line for line in lines[row.line :])
            is_header = any(row.cells[1:]) and (begins_as_one or not is_sentence)
        if is_header:
            return row
    return None


def _error(row: Row, columns: Columns, bracketed: float | None, label: str) -> float | None:
    """The error of a row, with statistical and systematic ones in quadrature."""
    texts = [text for role in ERROR_ROLES if not is_missing(text := columns.cell(row, role))]
    if not texts:
        return bracketed
    errors = [error for text in texts if (error := parse_number(text, decimal_comma=True)) is not None]
    if len(errors) < len(texts) or bracketed is not None:
        name = columns.cell(row, "name")[:40]
        raise fail(
            label, row.line, f"the error of {name} is given twice, or is not a number: is that column a second fit?"
        )
    return min(errors) if min(errors) < 0 else math.hypot(*errors)


def _unit_exponent(row: Row, columns: Columns, label: str) -> int:
    unit = columns.cell(row, "unit")
    if is_missing(unit) or unit.lower() in ("1", "gev", "dimensionless"):
        return 0
    rest, exponent = split_power(unit)
    if rest or split_power(columns.cell(row, "name")).exponent:
        raise fail(label, row.line, f"the units {unit[:40]!r} are not understood, or are given twice")
    return exponent


def _add_row(entries: Entries, row: Row, columns: Columns) -> None:
    label, place = entries.label, f"line {row.line}"
    name, written = columns.cell(row, "name"), columns.cell(row, "value")
    is_scale = _known(name, entries.vocabulary) == "mu"
    measurement = parse_measurement(written.removesuffix("GeV").strip() if is_scale else written, decimal_comma=True)
    if measurement is None:
        raise fail(label, row.line, f"{name[:40]} has the value {written[:40]!r}, which is not a finite number")
    if any(row.cells[columns.width :]):
        raise fail(
            label,
            row.line,
            "too many cells: a further column needs a header, and with commas between the columns, "
            "numbers need a decimal point",
        )
    value, error = measurement[0], _error(row, columns, measurement[1], label)
    if is_scale and error and abs(error) > _LARGEST_ERROR_OF_SCALE * abs(value) > 0:
        raise fail(label, row.line, "the scale is given twice, so the next column is a second fit: keep one of them")
    used = columns.positions.values()
    refuse_powers(
        [(row.line, cell) for i, cell in enumerate(row.cells) if i not in used and not is_number(cell)], label
    )
    exponent = _unit_exponent(row, columns, label)
    entries.add(name, shifted(value, exponent), error and shifted(error, exponent), place)
    if not is_missing(scale := columns.cell(row, "scale")):
        if (mu := parse_number(scale, decimal_comma=True)) is None:
            raise fail(label, row.line, f"the scale {scale[:40]!r} is not a number")
        entries.add("mu", mu, None, place)


def _remarks(
    lines: Sequence[str], data: set[int], table: Sequence[Row], vocabulary: Vocabulary
) -> list[tuple[int, str]]:
    """All text but the data: titles, captions and comments. A row that is commented out is no remark."""
    disabled = {
        row.line for row in table if row.commented and _known(row.cells[0], vocabulary) and is_number(cell_at(row, 1))
    }
    return [
        (number, trailing_comment(line) if number in data else line)
        for number, line in enumerate(lines, 1)
        if number not in disabled
    ]


def _take_scales(lines: list[str]) -> dict[int, float]:
    """Blank the lines that hold only the scale, whatever separates the columns. Gives the scales by line."""
    scales = {}
    for index, line in enumerate(lines):
        if (scale := _SCALE_LINE.fullmatch(" ".join(line.split()))) and (mu := parse_number(scale[1])) is not None:
            scales[index + 1], lines[index] = mu, ""
    return scales


def _upright(table: list[Row], label: str, vocabulary: Vocabulary) -> list[Row]:
    """The table with a row for each constant, if it had a column for each."""
    names = next((row for row in table if _lists_names(row, vocabulary)), None)
    if names is None:
        return table
    others = [row for row in table if not row.commented]
    before = [row for row in others if row.line < names.line and is_number(cell_at(row, 1))]
    header, *turned = _transposed(names, [row for row in others if row.line > names.line], label, vocabulary)
    return [header, *before, *turned]


def _check_remarks(remarks: list[tuple[int, str]], names: list[str], label: str, vocabulary: Vocabulary) -> None:
    """Refuse a power of ten in a remark, unless it repeats what the name of each constant says."""
    in_names = {split_power(name).exponent for name in names if _known(name, vocabulary) != "mu"}
    if 0 not in in_names:
        remarks = [(line, text) for line, text in remarks if not set() < exponents_in(text) <= in_names]
    refuse_powers(remarks, label)


def _without_end_mark(text: str, label: str) -> str:
    """The table without the two lines that show it to be whole. If it has only the first of them, it is refused."""
    if _NAMES_LAST_LINE.search(text) and not _END.search(text):
        raise fail(label, last_line(text), f"the file is cut off: it ends without its last line, '# {_END_MARK}'")
    return _END.sub("", _NAMES_LAST_LINE.sub("", text))


def parse_table(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """The set in rows or columns of name, value and error, in lines of `name = value`, or as lsqfit prints it."""
    text, origin = _without_end_mark(text, label), None
    if version := re.search(rf"^# format: {LECS_FORMAT} (\d{{1,9}})", text, re.MULTILINE):
        held = {"theory": vocabulary.theory, "fit": has_origin_comments(text)}
        check_version(int(version[1]), label, LECS_FORMAT, [entry for entry in held if held[entry]])
        if int(version[1]) == VERSION_WITH_FIT:
            with blaming_the_file(label, NO_SET):
                origin, text = origin_from_comments(text), without_origin_comments(text)
    stored_name = re.search(r"^# name: (.*)", text, re.MULTILINE)
    entries = Entries(label, vocabulary, name=stored_name[1] if stored_name else "")
    text, undetermined = without_theory(text), []
    if vocabulary.theory:
        undetermined = re.findall(r"[^\s,;]+", " ".join(_UNDETERMINED.findall(text)))
        text = _MARKUP_OF_LBAR.sub(r"\1", with_plain_lbar(_UNDETERMINED.sub("", text)))
        text = _take_mass_comments(text, entries)
    text = without_lsqfit_report(_NOT_DATA.sub("", text))
    lines = _ASSIGNMENT.sub(r"\1 ", text).split("\n")
    scales = _take_scales(lines)
    written, separator = _split_rows("\n".join(lines), label, vocabulary)
    table = _upright(written, label, vocabulary)

    first = next((row for row in table if not row.commented and _is_entry(row, vocabulary)), table[-1])
    name_at = min(_name_positions(first, vocabulary), default=0)
    start = next(i for i, row in enumerate(table) if row is first or _is_stranger(row, name_at))
    body = [row for row in table[start:] if not row.commented] or [first]
    header = _header(table[:start], max(len(row.cells) for row in body), separator == " ", lines)
    columns = columns_of(header, body, name_at, label)

    data_from = body[0].line if table is written else table[0].line
    data = {*scales, *(row.line for row in written if row.line >= data_from and not row.commented)}
    remarks = _remarks(text.split("\n"), data, written, vocabulary)
    _check_remarks(remarks, [columns.cell(row, "name") for row in body], label, vocabulary)
    for number, mu in scales.items():
        entries.add("mu", mu, None, f"line {number}")
    for row in body:
        _add_row(entries, row, columns)
    return dataclasses.replace(entries.record(), undetermined=undetermined, origin=origin)


def _take_mass_comments(text: str, entries: Entries) -> str:
    """The text without a comment that gives the mass of the l̄_i, which would otherwise be lost in silence."""
    for match in _MASS_COMMENT.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        if (mass := parse_number(match[2].strip().removesuffix("GeV").strip(), decimal_comma=True)) is None:
            raise fail(entries.label, line, f"lbar_mass = {match[2][:40]!r} is not a number in GeV")
        entries.add(match[1], mass, None, f"line {line}")
    return _MASS_COMMENT.sub("", text)


def _is_entry(row: Row, vocabulary: Vocabulary) -> bool:
    """Whether the row has the name of a constant, and is neither a title that mentions one nor a header."""
    positions = _name_positions(row, vocabulary)
    if not positions or any(role_of(cell) == "value" for cell in row.cells):
        return False
    return positions[0] == 0 or any(map(is_number, row.cells[: positions[0]] + row.cells[positions[0] :][:2]))


def _is_stranger(row: Row, name_at: int) -> bool:
    """Whether the row gives a value for a name that is not known, which must not pass for a title."""
    if row.commented or not cell_at(row, name_at) or role_of(cell_at(row, name_at)) == "name":
        return False
    return is_number(cell_at(row, name_at + 1))


def format_table(record: SetRecord, vocabulary: Vocabulary) -> str:
    """The set as CSV, with its errors but not their correlations."""
    body = [(name, value, record.errors.get(name)) for name, value in stored_values(record, vocabulary).items()]
    comments = {"format": f"{LECS_FORMAT} {VERSION}", "last line": _END_MARK, "name": one_line(record.name)}
    if vocabulary.theory:
        comments |= {"format": f"{LECS_FORMAT} {VERSION_WITH_THEORY}", "theory": vocabulary.theory}
        if record.undetermined:
            comments["undetermined"] = " ".join(record.undetermined)
    if record.origin is not None:
        comments |= {"format": f"{LECS_FORMAT} {VERSION_WITH_FIT}", **origin_comments(record.origin)}
    settings = [(name, value, None) for name, value in {"mu": record.mu, **record.settings}.items()]
    return csv_text(("name", "value", "error"), [*settings, *body], comments) + f"# {_END_MARK}\n"
