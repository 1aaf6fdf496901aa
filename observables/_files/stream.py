"""CHIRON's stream formats for `Li`, `Ci` and `physmass`: lines of `# names : numbers`.

CHIRON reads them by position, so what is written here keeps its lines, their order and their colons.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from integrals._arrays import Value

from .._constants import Ci, Li
from .._errors import unknown
from .._mass import FIELDS, PhysMass
from .._running import CI_NAMES, LI_NAMES
from .entries import Entries, canonical
from .numbers import parse_number
from .output import one_line
from .text import fail

_BLOCKS = {"l": LI_NAMES, "c": CI_NAMES}
_HEADING = re.compile(r"\s*#\s*([lc])i\s+set\s*:(.*)", re.IGNORECASE)
_CONSTANT = re.compile(r"[LCH]\d+|mu")


class _Line(NamedTuple):
    number: int
    names: list[str]
    tokens: list[str]
    values: list[float]


def is_stream(text: str) -> bool:
    """Whether any line is a heading or a line of constants of the stream format."""
    return bool(
        re.search(r"^ *#[ \t]*(?:[lc]i[ \t]+set[ \t]*:|(?:[lch]\d+r[ \t]*)+:)", text, re.IGNORECASE | re.MULTILINE)
    )


def _data_line(line: str, number: int, label: str, known: re.Pattern[str]) -> _Line | None:
    """A line of names and numbers, or None for a blank or a comment."""
    text = line.partition("//")[0].strip()
    left, colon, right = text.lstrip("#").replace("=", ":", 1).partition(":")
    names = [canonical(name) for name in left.split()]
    if not names or text[0] in "%!":
        return None
    if text[0] == "#" and not (known.fullmatch(names[0]) and (colon or all(map(known.fullmatch, names)))):
        numeric = len(names) <= 4 and right.split() and all(parse_number(token) is not None for token in right.split())
        if not (numeric and (len(names) == 1 or any(map(known.fullmatch, names))) and len(names[0]) <= 4):
            return None
    if not colon and text[0] != "#" and len(names) == 2:
        names, right, colon = names[:1], left.split()[1], ":"
    if not colon:
        raise fail(label, number, f"expected names, a colon and numbers, not {text[:40]!r}: is the file cut off?")
    tokens = right.partition("#")[0].split()
    if len(tokens) != len(names):
        raise fail(label, number, f"{len(names)} names but {len(tokens)} numbers: is the line cut off or damaged?")
    values = []
    for name, token in zip(names, tokens, strict=True):
        if (value := parse_number(token, decimal_comma=True)) is None:
            raise fail(label, number, f"{name} = {token[:40]!r} is not a finite number")
        values.append(value)
    return _Line(number, names, tokens, values)


def _check_last_number(text: str, block: Sequence[_Line], label: str) -> None:
    """A file may end in the middle of its last number. Those written by a program all have one length."""
    lengths = [len(re.split("[.,]", token + ".")[1]) for line in block for token in line.tokens][-5:]
    if (
        len(lengths) > 1
        and text.endswith(block[-1].tokens[-1])
        and lengths[-1] < lengths[0] > 6
        and len(set(lengths[:-1])) == 1
    ):
        raise fail(
            label,
            block[-1].number,
            "the file seems cut off in its last number; if it is whole, end the line with a return",
        )


def parse_constants(text: str, label: str) -> Entries:
    entries = Entries(label)
    lines: list[_Line] = []
    headings: dict[str, int] = {}
    scaled: set[str] = set()
    block = ""
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _HEADING.match(line):
            block = heading[1].lower()
            if block in headings:
                raise fail(label, number, f"a second {block.upper()}i set: its constants would be given twice")
            headings[block], entries.name = number, entries.name or one_line(heading[2])
        elif data := _data_line(line, number, label, _CONSTANT):
            lines.append(data)
            for name, value in zip(data.names, data.values, strict=True):
                entries.add(name, value, None, f"line {number}")
            if "mu" in data.names:
                scaled.add(block)
    last = text.rstrip().count("\n") + 1
    for block, names in _BLOCKS.items():
        missing = [name for name in names if name not in entries.values]
        if missing and (block in headings or len(missing) < len(names)):
            listed = ", ".join(missing[:4]) + ", …" * (len(missing) > 4)
            raise fail(label, last, f"the file ends without {listed}: it is cut off, or a line is missing")
        if block in headings and block not in scaled:
            raise fail(label, headings[block], f"the {block.upper()}i set gives no scale: its line 'mu' is missing")
    if re.search(r"\n# ?(ci?( s(et?)?)? ?)?\Z", text, re.IGNORECASE) and "c" not in headings:
        raise fail(label, last, "the file is cut off where its Ci set begins")
    _check_last_number(text, lines, label)
    return entries


def parse_masses(text: str, label: str) -> PhysMass:
    values: dict[str, float] = {}
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if data := _data_line(line, number, label, re.compile("|".join(FIELDS))):
            lines.append(data)
            for name, value in zip(data.names, data.values, strict=True):
                if name not in FIELDS:
                    raise fail(label, number, unknown("entry", name, FIELDS))
                if name in values:
                    raise fail(label, number, f"{name} is given twice")
                if not 0 < value <= 20:
                    raise fail(label, number, f"{name} = {value:g} must be positive and in GeV, not MeV")
                values[name] = value
    if missing := [name for name in FIELDS if name not in values]:
        last = text.rstrip().count("\n") + 1
        raise fail(label, last, f"the file ends without {', '.join(missing)}: it is cut off, or not a file of masses")
    _check_last_number(text, lines, label)
    return PhysMass(**values)


def require_numbers(values: Mapping[str, Value]) -> None:
    if strangers := [name for name, value in values.items() if not isinstance(value, float)]:
        raise ValueError(
            f"a file holds one plain number for each entry, but {strangers[0]} is an array or a gvar variable"
        )


def _lines(constants: Li | Ci, per_line: int, indent: str) -> Iterator[str]:
    require_numbers(constants)
    names = list(constants)
    for start in range(0, len(names), per_line):
        group = names[start : start + per_line]
        heading = " ".join(f"{name}r".ljust(4) for name in group).ljust(5 * per_line - 1)
        yield f"#{indent}{heading}:" + " ".join(f"{constants[name]:+.16e}" for name in group) + "\n"


def format_li(li: Li) -> str:
    return f"# Li set : {one_line(li.name) or 'nameless Li'}\n#mu : {li.mu!r}\n" + "".join(_lines(li, 3, ""))


def format_ci(ci: Ci) -> str:
    return f"# Ci set :  {one_line(ci.name) or 'nameless Ci'}\n# mu  : {ci.mu!r}\n" + "".join(_lines(ci, 4, " "))


def format_masses(mass: PhysMass) -> str:
    values = {field: getattr(mass, field) for field in FIELDS}
    require_numbers(values)
    return "".join(f"# {field:<4}:  {value!r}\n" for field, value in values.items())
