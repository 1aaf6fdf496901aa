"""What each column of a table of constants holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .cells import Row
from .numbers import normalise, parse_measurement
from .powers import refuse_powers
from .text import fail

_ERROR = r"(?:errors?|err|sdev|sigma|σ|uncertainty|unc|std|stddev|stdev|stderr|stderror|sd|se|±)"
_ROLES = {
    "name": r"names?|lecs?|constants?|parameters?|param|key|term",
    "value": r"values?|val|mean|central|centralvalue|estimate",
    "error": rf"(?:value|total)?{_ERROR}",
    "statistical": rf"stat(?:istical)?{_ERROR}?|{_ERROR}stat",
    "systematic": rf"sys(?:t|tematic)?{_ERROR}?|{_ERROR}syst?",
    "unit": r"units?|inunitsof",
    "scale": r"(?:mu|μ|scale)(?:gev)?",
    "remark": r"remarks?|comments?|notes?|source|ref|reference|description|prior(?:width|mean|sdev|error)?|order",
}
ERROR_ROLES = ("error", "statistical", "systematic")


@dataclass(frozen=True)
class Columns:
    """The position of each role, and the number of columns."""

    positions: dict[str, int]
    width: int

    def cell(self, row: Row, role: str) -> str:
        """The text of a row in this role, which is empty if there is no such column."""
        return cell_at(row, self.positions[role]) if role in self.positions else ""


def cell_at(row: Row, position: int) -> str:
    """The text at a position, which is empty beyond the end of the row."""
    return row.cells[position] if position < len(row.cells) else ""


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with or without an error."""
    return parse_measurement(cell, decimal_comma=True) is not None


def role_of(cell: str) -> str | None:
    """What a cell of a header says that its column holds, if all of it is understood."""
    word = re.sub(r"[\s_.$\\{}()\[\]]", "", normalise(cell[:100]))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def _aligned(header: Row, name_at: int, width: int) -> list[str]:
    """The cells above their columns: R and pandas write no cell above the names of the rows."""
    roles = [role_of(cell) for cell in header.cells]
    if "name" in roles:
        return [""] * max(name_at - roles.index("name"), 0) + header.cells
    if header.cells[0] and (len(header.cells) == width - 1 or (roles[0] == "value" and name_at == 0)):
        return ["", *header.cells]
    return header.cells


def _counts_rows(body: Sequence[Row], position: int) -> bool:
    return all(cell_at(row, position).isdecimal() for row in body)


def columns_of(header: Row | None, body: Sequence[Row], name_at: int, label: str) -> Columns:
    """The columns of a table whose names are at `name_at`. A column of numbers that is not understood is refused."""
    if header is None:
        if not all(_counts_rows(body, position) for position in range(name_at)):
            raise fail(label, body[0].line, "a column stands before the names: add a header such as name,value,error")
        return Columns({"name": name_at, "value": name_at + 1, "error": name_at + 2}, name_at + 3)
    refuse_powers([(header.line, cell) for cell in header.cells], label, is_header=True)
    width = max(len(row.cells) for row in body)
    titles = _aligned(header, name_at, width)
    positions, strangers = {"name": name_at}, []
    for position, title in enumerate(titles):
        role = role_of(title)
        cells = [cell_at(row, position) for row in body]
        if (position == name_at and role in ("name", None)) or role == "remark":
            continue
        if role in positions or position == name_at:
            raise fail(label, header.line, "two columns have the same meaning, or the header does not fit its rows")
        if role:
            positions[role] = position
        elif any(map(is_number, cells)) and (position > name_at or not _counts_rows(body, position)):
            strangers.append(position)
    if {"value", "error"} <= positions.keys():  # nothing is left to guess, unless a stranger adds to the error
        strangers = [position for position in strangers if re.search("err|sys|stat|sig|σ|±", titles[position].lower())]
    if "value" not in positions:  # the only other column of numbers, under the name of the fit
        positions["value"] = strangers.pop(0) if strangers else name_at + 1
    if strangers:
        raise fail(
            label,
            header.line,
            f"the column {titles[strangers[0]][:40]!r} holds numbers, and is not known to be an error: "
            "keep one column of values, and call a column of errors 'error'",
        )
    if "error" in positions and positions.keys() & {"statistical", "systematic"} == {"statistical", "systematic"}:
        del positions["statistical"], positions["systematic"]  # the parts of that error
    elif "error" in positions and "statistical" in positions:
        raise fail(label, header.line, "two columns have the same meaning: call them 'stat' and 'sys'")
    return Columns(positions, max(len(titles), positions["value"] + 1))
