"""Sets of constants as a plain table of names, values and errors.

`record_from_table` first takes out the lines that are no rows: our own comments, the scale μ, and the report of lsqfit.
It cuts the rest at the first separator that lays bare the name of a constant, and turns the table upright if it has a
column for each constant. The header, if there is one, gives each column its role. Anything that could be a second fit
or a unit is refused, since it would otherwise be misread in silence.
"""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from observables.base.errors import InputFileError

from .constants import (
    FitOrigin,
    SetEntries,
    SetRecord,
    Vocabulary,
    check_set_version,
    origin_from_document,
    origin_to_document,
    stored_values,
    version_to_write,
    with_plain_lbar,
    without_theory,
)
from .json_documents import LECS_FORMAT, NO_SET, VERSION_WITH_FIT, blaming_the_file
from .numbers import (
    ERROR_WORDS,
    VALUE_WORDS,
    exponents_in,
    is_missing,
    is_number,
    normalise,
    parse_measurement,
    parse_number,
    refuse_powers,
    split_power,
    times_power_of_ten,
)
from .output import csv_text, one_line
from .rows import Row
from .table import HeaderRank, Table, delimited_tables, find_header, transposed
from .text import fail, last_line, trailing_comment

_NAMES_WITHIN = 4  # the name of a constant stands in one of this many columns from the left
_LARGEST_ERROR_OF_MU = 0.1  # relative; a larger number beside μ is the μ of a second fit
_ASSIGNMENT = re.compile(r"^( *[\wμµ^{}]+) *[=:] *", re.MULTILINE)
_NOT_DATA = re.compile(
    r'^(?:"?sep=.{0,20}|(?:Name: .{0,100}, )?dtype: \w{1,20}|# name: .*)$', re.MULTILINE | re.IGNORECASE
)
_UNDETERMINED = re.compile(r"^# undetermined:(.*)", re.MULTILINE)
_MARKUP_OF_LBAR = re.compile(r"[${]{0,9}(lbar\d)[}$]{0,9}")
_MASS_COMMENT = re.compile(r"^ *# *(lbar_mass) *[:=] *(.*)", re.MULTILINE | re.IGNORECASE)
_MU_LINE = re.compile(r"(?:mu|μ|µ|scale) ([\d.]{1,30})(?: ?GeV)?", re.IGNORECASE)
# A table that we write says at its top how it ends. A spreadsheet may quote and pad both lines.
_END_MARK = "end of set"
_NAMES_LAST_LINE = re.compile(
    rf'^[ \t"]*# *last +line *: *{_END_MARK.replace(" ", " +")}.*', re.MULTILINE | re.IGNORECASE
)
_END = re.compile(rf'^[ \t"]*# *{_END_MARK.replace(" ", " +")}.*', re.MULTILINE | re.IGNORECASE)
_FIT_COMMENT = re.compile(r"^# fit (\w+):(.*)", re.MULTILINE)
_FIT_WORDS = {"true": True, "false": False, "unknown": None}
_LSQFIT_HEADING = re.compile(r"Least Squares? Fit.{0,40}:|Settings:|Fit:")
_STARTS_WITH_MU = re.compile(r"(?:mu|μ|µ|scale)\b", re.IGNORECASE)

_ERROR = f"(?:{'|'.join((*ERROR_WORDS, 'stderror', 'se'))})"
# The roles that a column may have, each with the pattern of its headers.
_ROLES = {
    "name": r"names?|lecs?|constants?|parameters?|param|key|term",
    "value": "|".join((*VALUE_WORDS, "values", "centralvalue", "estimate")),
    "error": rf"(?:value|total)?{_ERROR}",
    "statistical": rf"stat(?:istical)?{_ERROR}?|{_ERROR}stat",
    "systematic": rf"sys(?:t|tematic)?{_ERROR}?|{_ERROR}syst?",
    "unit": r"units?|inunitsof",
    "mu": r"(?:mu|μ|scale)(?:gev)?",
    "remark": r"remarks?|comments?|notes?|source|ref|reference|description|prior(?:width|mean|sdev|error)?|order",
}
_ERROR_ROLES = ("error", "statistical", "systematic")


class _ColumnRoles(NamedTuple):
    """The position of each role, and the number of columns."""

    positions: dict[str, int]
    width: int

    def cell(self, row: Row, role: str) -> str:
        """Give the text of a row in this role, which is empty if there is no such column."""
        return row.cell_at(self.positions[role]) if role in self.positions else ""


def record_to_table(record: SetRecord, vocabulary: Vocabulary) -> str:
    """Write a set as CSV, with its errors but not their correlations."""
    constants = [(name, value, record.errors.get(name)) for name, value in stored_values(record, vocabulary).items()]
    version = version_to_write(vocabulary, record.origin)
    comments = {"format": f"{LECS_FORMAT} {version}", "last line": _END_MARK, "name": one_line(record.name)}
    if vocabulary.theory:
        comments["theory"] = vocabulary.theory
        if record.undetermined:
            comments["undetermined"] = " ".join(record.undetermined)
    if record.origin is not None:
        comments |= {f"fit {key}": _comment_text(value) for key, value in origin_to_document(record.origin).items()}
    settings = [(name, value, None) for name, value in {"mu": record.mu, **record.settings}.items()]
    return csv_text(("name", "value", "error"), [*settings, *constants], comments) + f"# {_END_MARK}\n"


def record_from_table(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """Read a set from rows or columns of name, value and error, from lines of `name = value`, or from lsqfit."""
    text, origin = _without_end_mark(text, label), None
    if version := re.search(rf"^# format: {LECS_FORMAT} (\d{{1,9}})", text, re.MULTILINE):
        check_set_version(int(version[1]), label, vocabulary, has_origin=bool(_FIT_COMMENT.search(text)))
        if int(version[1]) == VERSION_WITH_FIT:
            with blaming_the_file(label, NO_SET):
                origin, text = _origin_from_comments(text), _FIT_COMMENT.sub("", text)
    stored_name = re.search(r"^# name: (.*)", text, re.MULTILINE)
    entries = SetEntries(label, vocabulary, name=stored_name[1] if stored_name else "")
    text, undetermined = without_theory(text, vocabulary.theory), []
    if vocabulary.theory:
        undetermined = re.findall(r"[^\s,;]+", " ".join(_UNDETERMINED.findall(text)))
        text = _UNDETERMINED.sub("", text)
    if vocabulary.has_lbar:
        text = _take_mass_comments(_MARKUP_OF_LBAR.sub(r"\1", with_plain_lbar(text)), entries)
    _add_table(entries, _without_lsqfit_report(_NOT_DATA.sub("", text)))
    return dataclasses.replace(entries.record(), undetermined=undetermined, origin=origin)


def _add_table(entries: SetEntries, text: str) -> None:
    """Find the header and the rows of constants in a text, and add the scale μ and each row to `entries`."""
    label, vocabulary = entries.label, entries.vocabulary
    lines = _ASSIGNMENT.sub(r"\1 ", text).split("\n")
    mu_by_line = _take_mu_lines(lines)
    table, written = _choose_table("\n".join(lines), label, vocabulary)
    rows = _upright(written, label, vocabulary)

    first = next((row for row in rows if not row.commented and _is_entry(row, vocabulary)), rows[-1])
    name_at = min(_name_positions(first, vocabulary), default=0)
    start = next(i for i, row in enumerate(rows) if row is first or _has_unknown_name(row, name_at))
    constants = [row for row in rows[start:] if not row.commented] or [first]
    width = max(len(row.cells) for row in constants)
    header = find_header(rows[:start], lambda row, _: _header_rank(row, width, table))
    if header is None:
        columns = _roles_without_header(constants, name_at, label)
    else:
        columns = _roles_from_header(header.row, constants, name_at, label)

    data_from = constants[0].line if rows is written else rows[0].line
    data_lines = {*mu_by_line, *(row.line for row in written if row.line >= data_from and not row.commented)}
    remarks = _remarks(text.split("\n"), data_lines, written, vocabulary)
    _check_remarks(remarks, [columns.cell(row, "name") for row in constants], label, vocabulary)
    for number, mu in mu_by_line.items():
        entries.add_mu(mu, f"line {number}")
    for row in constants:
        _add_row(entries, row, columns)


# The comments that record a fit


def _comment_text(value: object) -> str:
    """Write one entry of the record."""
    if isinstance(value, list):
        return " ".join(value)
    if isinstance(value, Mapping):
        return " ".join(f"{key}={number}" for key, number in value.items())
    return next((word for word, meaning in _FIT_WORDS.items() if value is meaning), str(value))


def _comment_value(key: str, text: str) -> object:
    """Read one entry of the record."""
    if key == "observables":
        return text.split()
    if text in _FIT_WORDS:
        return _FIT_WORDS[text]
    if key == "point":
        return {name: float(number) for name, _, number in (pair.partition("=") for pair in text.split())}
    return float(text) if key in ("order", "Q", "mu", "f0") else text


def _origin_from_comments(text: str) -> FitOrigin:
    """Read the record of a fit from the comments of a table. A spreadsheet may have padded them."""
    stored = {key: _comment_value(key, value.strip(" ,;\t")) for key, value in _FIT_COMMENT.findall(text)}
    return origin_from_document(stored)


# The lines that are no rows


def _without_end_mark(text: str, label: str) -> str:
    """Remove the two lines that show a table to be whole. A table that has only the first of them is refused."""
    if _NAMES_LAST_LINE.search(text) and not _END.search(text):
        raise fail(label, last_line(text), f"the file is cut off: it ends without its last line, '# {_END_MARK}'")
    return _END.sub("", _NAMES_LAST_LINE.sub("", text))


def _take_mass_comments(text: str, entries: SetEntries) -> str:
    """Move a comment that gives the mass of the l̄_i from the text to `entries`, or it would be lost in silence."""
    for match in _MASS_COMMENT.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        if (mass := parse_number(match[2].strip().removesuffix("GeV").strip(), decimal_comma=True)) is None:
            raise fail(entries.label, line, f"lbar_mass = {match[2][:40]!r} is not a number in GeV")
        entries.add(match[1], mass, None, f"line {line}")
    return _MASS_COMMENT.sub("", text)


def _without_lsqfit_report(text: str) -> str:
    """Reduce the printout of lsqfit to names and values, each on its old line. Any other text stays as it is."""
    lines = text.split("\n")
    parameters = [_lsqfit_parameter(" ".join(line.split())) for line in lines]
    if not any(parameters):
        return text
    kept, in_report = [], False
    for line, parameter in zip(lines, parameters, strict=True):
        words = line.strip()
        continues_report = line.startswith((" ", "\t", "-")) or not words
        if _LSQFIT_HEADING.fullmatch(words) or words == "Parameters:":
            in_report = words != "Parameters:"
            kept.append("")
        elif in_report and continues_report and not (parameter or _STARTS_WITH_MU.match(words)):
            kept.append("")
        else:
            kept.append(parameter or line)
    return "\n".join(kept)


def _lsqfit_parameter(line: str) -> str | None:
    """Give the name and the fitted value of a line `name value [ prior ] *`, or None for any other line."""
    left, _, prior = line.rstrip("* ").partition("[")
    name, _, value = left.partition(" ")
    value = value.replace(" ", "")
    if not prior.endswith("]"):
        return None
    measurements = [parse_measurement(text) for text in (value, prior[:-1].replace(" ", ""))]
    if any(measurement is None or measurement[1] is None for measurement in measurements):
        return None
    return f"{name} {value}"


def _take_mu_lines(lines: list[str]) -> dict[int, float]:
    """Blank the lines that hold only the scale μ, whatever separates the columns, and give each μ by its line."""
    mu_by_line = {}
    for index, line in enumerate(lines):
        if (match := _MU_LINE.fullmatch(" ".join(line.split()))) and (mu := parse_number(match[1])) is not None:
            mu_by_line[index + 1], lines[index] = mu, ""
    return mu_by_line


# The rows


def _choose_table(text: str, label: str, vocabulary: Vocabulary) -> tuple[Table, list[Row]]:
    """Give the table and its rows under the first separator that lays bare the name of a constant."""
    for table in delimited_tables(text, label):
        rows = [_with_whole_name(row, vocabulary) if table.separator == " " else row for row in table]
        leading = (row.cells[:_NAMES_WITHIN] for row in rows if not row.commented and len(row.cells) > 1)
        if any(_constant_named(cell, vocabulary) in vocabulary.block_of for cells in leading for cell in cells):
            return table, rows
    if vocabulary.has_lbar:
        raise InputFileError(
            f"{label} holds no constants of two flavours, such as lbar4,4.4,0.2: a file for two cannot mix in "
            "those of three"
        )
    raise InputFileError(
        f"{label} holds no constants: expected CHIRON's format, JSON, or rows such as {vocabulary.example},3e-4,1e-4"
    )


def _constant_named(cell: str, vocabulary: Vocabulary) -> str | None:
    """Give the constant that a cell names, or "mu", or None."""
    name = vocabulary.canonical(split_power(cell).name)
    return name if name == "mu" or name in vocabulary.block_of else None


def _name_positions(row: Row, vocabulary: Vocabulary) -> list[int]:
    """Find the leading cells of a row that name a constant or μ."""
    return [i for i, cell in enumerate(row.cells[:_NAMES_WITHIN]) if _constant_named(cell, vocabulary)]


def _with_whole_name(row: Row, vocabulary: Vocabulary) -> Row:
    """Join a power of ten to the name that a space had parted it from."""
    if len(row.cells) > 2 and "^" in row.cells[0] and _constant_named(name := " ".join(row.cells[:2]), vocabulary):
        return row._replace(cells=[name, *row.cells[2:]])
    return row


def _is_entry(row: Row, vocabulary: Vocabulary) -> bool:
    """True if the row has the name of a constant, and is neither a title that mentions one nor a header."""
    positions = _name_positions(row, vocabulary)
    if not positions or any(_role_of(cell) == "value" for cell in row.cells):
        return False
    return positions[0] == 0 or any(map(is_number, row.cells[: positions[0]] + row.cells[positions[0] :][:2]))


def _has_unknown_name(row: Row, name_at: int) -> bool:
    """True if the row gives a value for a name that is not known. Such a row must not pass for a title."""
    if row.commented or not row.cell_at(name_at) or _role_of(row.cell_at(name_at)) == "name":
        return False
    return is_number(row.cell_at(name_at + 1))


def _upright(rows: list[Row], label: str, vocabulary: Vocabulary) -> list[Row]:
    """Turn a table with a column for each constant into one with a row for each. Any other table stays as it is."""
    names = next((row for row in rows if _lists_names(row, vocabulary)), None)
    if names is None:
        return rows
    others = [row for row in rows if not row.commented]
    before = [row for row in others if row.line < names.line and is_number(row.cell_at(1))]
    header, *turned = _rows_from_columns(names, [row for row in others if row.line > names.line], label, vocabulary)
    return [header, *before, *turned]


def _lists_names(row: Row, vocabulary: Vocabulary) -> bool:
    """True if the row is the header of a table with a column for each constant."""
    if row.commented or len(_name_positions(row, vocabulary)) < 2 or any(map(is_number, row.cells)):
        return False
    return all(
        _constant_named(cell, vocabulary) or _constant_named(cell.rpartition("_")[0], vocabulary)
        for cell in row.cells[1:3]
    )


def _rows_from_columns(names: Row, below: Sequence[Row], label: str, vocabulary: Vocabulary) -> list[Row]:
    """Make a header and a row for each constant, from a row of values and perhaps a row that is labelled as errors."""
    cells = names.cells
    if not _constant_named(cells[0], vocabulary):
        refuse_powers([(names.line, cells[0])], label, is_header=True)
        cells = cells[1:]
    if not below:
        raise fail(label, names.line, "no row of values follows these names")
    titles, columns = [], []
    for row in below:
        labelled = len(row.cells) - len(cells)
        if labelled not in (0, 1) or (labelled == 0 and len(cells) < len(names.cells)):
            cause = f"{len(row.cells)} cells do not fit the {len(cells)} names of line {names.line}"
            raise fail(label, row.line, cause)
        title = row.cells[0] if labelled else ""
        refuse_powers([(row.line, title)], label, is_header=True)
        titles.append(title if _role_of(title) else "value")
        columns.append(row.cells[labelled:])
        if titles.count("value") > 1:
            cause = "a second row of numbers is not known to be errors: keep one fit, and label a row of errors 'error'"
            raise fail(label, row.line, cause)
    turned = transposed([cells, *columns], below[0].line)
    return [Row(names.line, ["name", *titles]), *(row for row in turned if any(row.cells))]


# The header and the roles of the columns


def _role_of(cell: str) -> str | None:
    """Give the role that a cell of a header names, if all of the cell is understood."""
    word = re.sub(r"[\s_.$\\{}()\[\]]", "", normalise(cell[:100]))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def _header_rank(row: Row, width: int, table: Table) -> HeaderRank | None:
    """Rank a row as the header of `width` columns. Naming the column of values counts more than the right shape."""
    if len(row.cells) < 2:
        return None
    if _names_the_values(row, width, spaced=table.separator == " "):
        return (2,)
    return (1,) if _has_shape_of_header(row, width, table) else None


def _names_the_values(row: Row, width: int, spaced: bool) -> bool:
    """True if a cell says "value" or the like, and the row is no sentence that happens to hold that word."""
    roles = [_role_of(cell) for cell in row.cells]
    is_prose = (spaced or row.commented) and len(row.cells) > width and None in roles
    return "value" in roles and not is_prose and (roles.count(None) < 2 or not (spaced and row.commented))


def _has_shape_of_header(row: Row, width: int, table: Table) -> bool:
    """True if a row that is not understood is shaped like a header, and not like a title or a comment."""
    line = table.lines[row.line - 1]
    begins_as_header = not row.cells[0] or _role_of(row.cells[0]) == "name"
    if row.commented:
        return begins_as_header and len(row.cells) == width
    if table.separator == " ":
        fits = len(row.cells) in (width, width - 1)
        set_off = line.startswith((" ", '"')) or "  " in line.strip()
        return (begins_as_header and width > 2) or (fits and set_off)
    is_sentence = ", " in line and not any(", " in below for below in table.lines[row.line :])
    return any(row.cells[1:]) and (begins_as_header or not is_sentence)


def _roles_without_header(constants: Sequence[Row], name_at: int, label: str) -> _ColumnRoles:
    """Take the columns from `name_at` on as name, value and error. Any column before them must count the rows."""
    if not all(_counts_rows(constants, position) for position in range(name_at)):
        raise fail(label, constants[0].line, "a column stands before the names: add a header such as name,value,error")
    return _ColumnRoles({"name": name_at, "value": name_at + 1, "error": name_at + 2}, name_at + 3)


def _roles_from_header(header: Row, constants: Sequence[Row], name_at: int, label: str) -> _ColumnRoles:
    """Give each column the role that its header names. A column of numbers that is not understood is refused."""
    refuse_powers([(header.line, cell) for cell in header.cells], label, is_header=True)
    width = max(len(row.cells) for row in constants)
    titles = _aligned_titles(header, name_at, width)
    positions, unknown = {"name": name_at}, []
    for position, title in enumerate(titles):
        role = _role_of(title)
        cells = [row.cell_at(position) for row in constants]
        if (position == name_at and role in ("name", None)) or role == "remark":
            continue
        if role in positions or position == name_at:
            raise fail(label, header.line, "two columns have the same meaning, or the header does not fit its rows")
        if role:
            positions[role] = position
        elif any(map(is_number, cells)) and (position > name_at or not _counts_rows(constants, position)):
            unknown.append(position)
    if {"value", "error"} <= positions.keys():  # nothing is left to guess, unless an unknown column adds to the error
        unknown = [position for position in unknown if re.search("err|sys|stat|sig|σ|±", titles[position].lower())]
    if "value" not in positions:  # the only other column of numbers, under the name of the fit
        positions["value"] = unknown.pop(0) if unknown else name_at + 1
    if unknown:
        cause = f"the column {titles[unknown[0]][:40]!r} holds numbers, and is not known to be an error"
        raise fail(label, header.line, f"{cause}: keep one column of values, and call a column of errors 'error'")
    if "error" in positions and {"statistical", "systematic"} <= positions.keys():
        del positions["statistical"], positions["systematic"]  # the parts of that error
    elif "error" in positions and "statistical" in positions:
        raise fail(label, header.line, "two columns have the same meaning: call them 'stat' and 'sys'")
    return _ColumnRoles(positions, max(len(titles), positions["value"] + 1))


def _aligned_titles(header: Row, name_at: int, width: int) -> list[str]:
    """Put the cells of a header above their columns, since R and pandas write no cell above the names of the rows."""
    roles = [_role_of(cell) for cell in header.cells]
    if "name" in roles:
        return [""] * max(name_at - roles.index("name"), 0) + header.cells
    if header.cells[0] and (len(header.cells) == width - 1 or (roles[0] == "value" and name_at == 0)):
        return ["", *header.cells]
    return header.cells


def _counts_rows(rows: Sequence[Row], position: int) -> bool:
    """True if a column holds only whole numbers, as an index of the rows does."""
    return all(row.cell_at(position).isdecimal() for row in rows)


# The remarks, which must not give the numbers a unit


def _remarks(
    lines: Sequence[str], data_lines: set[int], rows: Sequence[Row], vocabulary: Vocabulary
) -> list[tuple[int, str]]:
    """Collect the titles, captions and comments, each with its line. A row that is commented out is no remark."""
    disabled = {
        row.line
        for row in rows
        if row.commented and _constant_named(row.cells[0], vocabulary) and is_number(row.cell_at(1))
    }
    return [
        (number, trailing_comment(line) if number in data_lines else line)
        for number, line in enumerate(lines, 1)
        if number not in disabled
    ]


def _check_remarks(remarks: list[tuple[int, str]], names: list[str], label: str, vocabulary: Vocabulary) -> None:
    """Refuse a power of ten in a remark, unless it repeats what the name of each constant says."""
    in_names = {split_power(name).exponent for name in names if _constant_named(name, vocabulary) != "mu"}
    if 0 not in in_names:
        remarks = [(line, text) for line, text in remarks if not set() < exponents_in(text) <= in_names]
    refuse_powers(remarks, label)


# The numbers


def _add_row(entries: SetEntries, row: Row, columns: _ColumnRoles) -> None:
    """Add the constant or the scale μ that one row gives to `entries`."""
    label, place = entries.label, f"line {row.line}"
    name, written = columns.cell(row, "name"), columns.cell(row, "value")
    is_mu = _constant_named(name, entries.vocabulary) == "mu"
    measurement = parse_measurement(written.removesuffix("GeV").strip() if is_mu else written, decimal_comma=True)
    if measurement is None:
        raise fail(label, row.line, f"{name[:40]} has the value {written[:40]!r}, which is not a finite number")
    if any(row.cells[columns.width :]):
        advice = "a further column needs a header, and with commas between the columns, numbers need a decimal point"
        raise fail(label, row.line, f"too many cells: {advice}")
    value, error = measurement[0], _error(row, columns, measurement[1], label)
    if is_mu and error and abs(error) > _LARGEST_ERROR_OF_MU * abs(value) > 0:
        raise fail(label, row.line, "the scale is given twice, so the next column is a second fit: keep one of them")
    used = columns.positions.values()
    remarks = [(row.line, cell) for i, cell in enumerate(row.cells) if i not in used and not is_number(cell)]
    refuse_powers(remarks, label)
    exponent = _unit_exponent(row, columns, label)
    entries.add(name, times_power_of_ten(value, exponent), error and times_power_of_ten(error, exponent), place)
    if not is_missing(cell := columns.cell(row, "mu")):
        if (mu := parse_number(cell, decimal_comma=True)) is None:
            raise fail(label, row.line, f"the scale {cell[:40]!r} is not a number")
        entries.add_mu(mu, place)


def _error(row: Row, columns: _ColumnRoles, bracketed: float | None, label: str) -> float | None:
    """Read the error of a row, with statistical and systematic ones in quadrature. `bracketed` came with the value."""
    texts = [text for role in _ERROR_ROLES if not is_missing(text := columns.cell(row, role))]
    if not texts:
        return bracketed
    errors = [error for text in texts if (error := parse_number(text, decimal_comma=True)) is not None]
    if len(errors) < len(texts) or bracketed is not None:
        name = columns.cell(row, "name")[:40]
        cause = f"the error of {name} is given twice, or is not a number: is that column a second fit?"
        raise fail(label, row.line, cause)
    return min(errors) if min(errors) < 0 else math.hypot(*errors)


def _unit_exponent(row: Row, columns: _ColumnRoles, label: str) -> int:
    """Read the power of ten in a row's column of units."""
    unit = columns.cell(row, "unit")
    if is_missing(unit) or unit.lower() in ("1", "gev", "dimensionless"):
        return 0
    rest, exponent = split_power(unit)
    if rest or split_power(columns.cell(row, "name")).exponent:
        raise fail(label, row.line, f"the units {unit[:40]!r} are not understood, or are given twice")
    return exponent
