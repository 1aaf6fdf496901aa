"""CHIRON's stream formats, for masses and for sets of constants.

Both consist of lines `# names : numbers`, and comments begin with # too. A set has a heading, a line for μ and lines of
constants for each block. CHIRON reads by position, so what is written here keeps its lines, their order and colons.
"""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from observables.base.display import some_of
from observables.base.errors import InputFileError, unknown

from .constants import THEORY_NAME, UNNAMED_THEORY, Block, SetEntries, SetRecord, Vocabulary, plain_spelling
from .json_documents import LECS_FORMAT, VERSION_WITH_THEORY
from .numbers import parse_number, refuse_powers, require_numbers
from .output import one_line
from .text import fail, last_line, trailing_comment

_MOST_NAMES = 200
_MACHINE_DECIMALS = 7  # numbers that all have this many decimals or more were written by a program, and not typed
_MOST_CHARACTERS = 100_000
_THEORY_LINE = re.compile(rf"#\s*theory\s*[:=]\s*(?P<name>{THEORY_NAME.pattern})", re.IGNORECASE)
_FROM_A_PLUGIN = "# This theory is not built in.\n"  # shows that the word above it is no remark


# Lines


class _DataLine(NamedTuple):
    """A line of names, with their values as written (`tokens`) and as read."""

    number: int
    names: list[str]
    tokens: list[str]
    values: list[float]


def _is_comment(names: list[str], colon: str, right: str, known: re.Pattern[str]) -> bool:
    """Tell a comment from data. Short names before numbers count as data, so that a typo is reported."""
    if known.fullmatch(names[0]) and (colon or all(map(known.fullmatch, names))):
        return False
    tokens = right.split()
    if len(names) > 4 or len(names[0]) > 4 or not tokens or any(parse_number(token) is None for token in tokens):
        return True
    return len(names) > 1 and not any(map(known.fullmatch, names))


def _data_line(
    line: str, number: int, label: str, canonical: Callable[[str], str], known: re.Pattern[str]
) -> _DataLine | None:
    """Read a line of names and numbers, or return None for a blank or a comment.

    `canonical` gives each name its one spelling, and `known` matches those that mark a line as data.
    """
    text = line.partition("//")[0].strip()
    left, colon, right = text.lstrip("#").replace("=", ":", 1).partition(":")
    if len(words := left.split()) > _MOST_NAMES:
        if text.startswith(("#", "%", "!")) and not known.fullmatch(canonical(words[0])):
            return None
        if colon:
            raise fail(label, number, f"more than {_MOST_NAMES} names in one line")
    names = [canonical(name) for name in words[:_MOST_NAMES]]
    if not names or text.startswith(("%", "!")):
        return None
    if text.startswith("#"):
        if _is_comment(names, colon, right, known):
            return None
    elif not colon and len(names) == 2:  # a name and its value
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
    return _DataLine(number, names, tokens, values)


def _check_last_number(text: str, lines: Sequence[_DataLine], label: str) -> None:
    """Refuse a file that ends in the middle of its last number. A program writes all numbers with one length."""
    lengths = [len(re.split("[.,]", token + ".")[1]) for line in lines for token in line.tokens][-5:]
    if len(lengths) < 2 or not text.endswith(lines[-1].tokens[-1]):
        return
    *earlier, last = lengths
    written_by_a_program = len(set(earlier)) == 1 and earlier[0] >= _MACHINE_DECIMALS
    if written_by_a_program and last < earlier[0]:
        cause = "the file seems cut off in its last number; if it is whole, end the line with a return"
        raise fail(label, lines[-1].number, cause)


# Masses


def theory_named_in(text: str, label: str, known: Container[str]) -> str:
    """Find the theory that a line such as `# theory: su2` names in a file of masses.

    A word there that is not `known` is a remark, unless it has a parameter or the file says that it is not built in.
    """
    named, from_a_plugin = None, _FROM_A_PLUGIN in text
    for number, line in enumerate(text[:_MOST_CHARACTERS].split("\n"), 1):
        match = _THEORY_LINE.fullmatch(line.strip())
        if match and (match["name"] in known or ":" in match["name"] or from_a_plugin):
            if named not in (None, match["name"]):
                raise fail(label, number, f"the theory is given twice, as {named} and as {match['name']}")
            named = match["name"]
    return named or UNNAMED_THEORY


def parse_masses(text: str, label: str, names: Sequence[str]) -> dict[str, float]:
    """Read the value in GeV of each of `names`. The text must give all of them, and no other."""
    if len(text) > _MOST_CHARACTERS:
        raise InputFileError(f"{label} has more than {_MOST_CHARACTERS:,} characters, too many for a file of masses")
    known = re.compile("|".join(map(re.escape, names)))
    by_spelling = {plain_spelling(name): name for name in names}

    def canonical(written: str) -> str:
        spelling = plain_spelling(written)
        return written if written in names else by_spelling.get(spelling, spelling)

    values: dict[str, float] = {}
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if data := _data_line(line, number, label, canonical, known):
            lines.append(data)
            for name, value in zip(data.names, data.values, strict=True):
                if name not in names:
                    raise fail(label, number, unknown("entry", name, names))
                if name in values:
                    raise fail(label, number, f"{name} is given twice")
                if not 0 < value <= 20:
                    raise fail(label, number, f"{name} = {value:g} must be positive and in GeV, not MeV")
                values[name] = value
    if missing := ", ".join(name for name in names if name not in values):
        raise fail(label, last_line(text), f"the file ends without {missing}: it is cut off, or not a file of masses")
    _check_last_number(text, lines, label)
    return values


def format_masses(values: Mapping[str, Any], theory: str | None = None, *, built_in: bool = True) -> str:
    """Write one line for each value, in the order given, since CHIRON reads them by position."""
    require_numbers(values)
    heading = "" if theory in (None, UNNAMED_THEORY) else f"# theory: {theory}\n"
    if heading and not built_in:
        heading += _FROM_A_PLUGIN
    # All numbers get the same length, so that `_check_last_number` notices if the last one is cut off.
    shortest = {name: np.format_float_positional(float(value)) for name, value in values.items()}
    decimals = max(_MACHINE_DECIMALS, *(len(text.partition(".")[2]) for text in shortest.values()))
    padded = {name: text.ljust(text.index(".") + 1 + decimals, "0") for name, text in shortest.items()}
    return heading + "".join(f"# {name:<4}:  {text}\n" for name, text in padded.items())


# Sets of constants


class _BlockLayout(NamedTuple):
    """The spacing of one block of constants, as CHIRON writes it."""

    heading: str
    line_start: str
    per_line: int


# CHIRON spaces the block of the lowest order differently from the next.
_FIRST_BLOCK = _BlockLayout("# {title} set : {name}\n#mu : {mu!r}\n", "#", 3)
_LATER_BLOCK = _BlockLayout("# {title} set :  {name}\n# mu  : {mu!r}\n", "# ", 4)


def is_stream(text: str, vocabulary: Vocabulary) -> bool:
    """True if any line is a heading or a line of constants of the stream format."""
    titles = "|".join(re.escape(block.title) for block in vocabulary.blocks)
    heading = rf"(?:{titles})[ \t]+set[ \t]*:"
    constants = rf"(?:(?:{vocabulary.pattern})r[ \t]*)+:"
    return bool(re.search(rf"^ *#[ \t]*(?:{heading}|{constants})", text, re.IGNORECASE | re.MULTILINE))


def _ends_within_heading(text: str, block: Block) -> bool:
    """True if the text ends in a part of the heading of this block."""
    first, rest = re.escape(block.title[0]), re.escape(block.title[1:])
    return bool(re.search(rf"\n# ?({first}({rest})?( s(et?)?)? ?)?\Z", text, re.IGNORECASE))


def _check_whole(text: str, entries: SetEntries, headings: dict[Block, int], with_mu: set[Block | None]) -> None:
    """Refuse a file that has only a part of a block. `headings` has the line at which each block begins."""
    label, blocks = entries.label, entries.vocabulary.blocks
    for block in blocks:
        missing = [name for name in block.names if name not in entries.values]
        if missing and (block in headings or len(missing) < len(block.names)):
            listed = some_of(missing, 4)
            raise fail(label, last_line(text), f"the file ends without {listed}: it is cut off, or a line is missing")
        if block in headings and block not in with_mu:
            raise fail(label, headings[block], f"the {block.title} set gives no scale: its line 'mu' is missing")
    for block in blocks[1:]:
        if block not in headings and _ends_within_heading(text, block):
            raise fail(label, last_line(text), f"the file is cut off where its {block.title} set begins")


def record_from_stream(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """Read the set in a stream. Each block is either whole or absent."""
    titles = "|".join(f"({re.escape(block.title)})" for block in vocabulary.blocks)
    heading_pattern = re.compile(rf"\s*#\s*(?:{titles})\s+set\s*:", re.IGNORECASE)
    known = re.compile(f"{vocabulary.pattern}|mu")
    entries = SetEntries(label, vocabulary)
    lines: list[_DataLine] = []
    headings: dict[Block, int] = {}
    with_mu: set[Block | None] = set()
    block = None
    for number, line in enumerate(text.split("\n"), 1):
        if heading := heading_pattern.match(line):
            block = next(each for each, title in zip(vocabulary.blocks, heading.groups(), strict=True) if title)
            if block in headings:
                raise fail(label, number, f"a second {block.title} set: its constants would be given twice")
            headings[block] = number
            entries.name = entries.name or one_line(line[heading.end() :])
        elif data := _data_line(line, number, label, vocabulary.canonical, known):
            lines.append(data)
            for name, value in zip(data.names, data.values, strict=True):
                entries.add(name, value, None, f"line {number}")
            if "mu" in data.names:
                with_mu.add(block)
            refuse_powers([(number, trailing_comment(line.lstrip("# \t")))], label)
        else:
            refuse_powers([(number, line)], label)
    _check_whole(text, entries, headings, with_mu)
    _check_last_number(text, lines, label)
    return entries.record()


def _format_block(record: SetRecord, block: Block, layout: _BlockLayout) -> str:
    require_numbers({name: record.values[name] for name in block.names})
    set_name = one_line(record.name) or f"nameless {block.title}"
    text = layout.heading.format(title=block.title, name=set_name, mu=record.mu)
    for start in range(0, len(block.names), layout.per_line):
        group = block.names[start : start + layout.per_line]
        names = " ".join(f"{name}r".ljust(4) for name in group).ljust(5 * layout.per_line - 1)
        numbers = " ".join(f"{record.values[name]:+.16e}" for name in group)
        text += f"{layout.line_start}{names}:{numbers}\n"
    return text


def record_to_stream(record: SetRecord, vocabulary: Vocabulary) -> str:
    """Write the blocks that the set determines or in which it is not zero, or else the first block."""
    first = vocabulary.blocks[0]
    held = [
        block
        for block in vocabulary.blocks
        if record.determined[block.flag] or np.any([record.values[name] for name in block.names])
    ]
    theory = vocabulary.theory
    heading = f"# format: {LECS_FORMAT} {VERSION_WITH_THEORY}\n# theory: {theory}\n" if theory else ""
    return heading + "".join(
        _format_block(record, block, _FIRST_BLOCK if block is first else _LATER_BLOCK) for block in held or [first]
    )
