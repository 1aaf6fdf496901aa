"""Sets of constants in CHIRON's stream format: for each block a heading, the scale, and lines of constants.

CHIRON reads them by position, so what is written here keeps its lines, their order and their colons.
"""

import re
from typing import NamedTuple

import numpy as np

from observables.base.display import some_of

from .entries import Entries, SetRecord
from .json_documents import LECS_FORMAT, VERSION_WITH_THEORY
from .numbers import require_numbers
from .output import one_line
from .powers import refuse_powers
from .stream import DataLine, check_last_number, data_line, last_line, trailing_comment
from .text import fail
from .vocabulary import Block, Vocabulary


class _Layout(NamedTuple):
    heading: str
    line_start: str
    per_line: int


# CHIRON spaces the block of the lowest order differently from the next.
_FIRST_BLOCK = _Layout("# {title} set : {name}\n#mu : {mu!r}\n", "#", 3)
_LATER_BLOCK = _Layout("# {title} set :  {name}\n# mu  : {mu!r}\n", "# ", 4)


def is_stream(text: str, vocabulary: Vocabulary) -> bool:
    """Whether any line is a heading or a line of constants of the stream format."""
    titles = "|".join(re.escape(block.title) for block in vocabulary.blocks)
    heading = rf"(?:{titles})[ \t]+set[ \t]*:"
    constants = rf"(?:(?:{vocabulary.pattern})r[ \t]*)+:"
    return bool(re.search(rf"^ *#[ \t]*(?:{heading}|{constants})", text, re.IGNORECASE | re.MULTILINE))


def _ends_within_heading(text: str, block: Block) -> bool:
    first, rest = re.escape(block.title[0]), re.escape(block.title[1:])
    return bool(re.search(rf"\n# ?({first}({rest})?( s(et?)?)? ?)?\Z", text, re.IGNORECASE))


def _check_whole(text: str, entries: Entries, headings: dict[Block, int], scaled: set[Block | None]) -> None:
    """Refuse a file that has only a part of a block."""
    label, blocks = entries.label, entries.vocabulary.blocks
    for block in blocks:
        missing = [name for name in block.names if name not in entries.values]
        if missing and (block in headings or len(missing) < len(block.names)):
            listed = some_of(missing, 4)
            raise fail(label, last_line(text), f"the file ends without {listed}: it is cut off, or a line is missing")
        if block in headings and block not in scaled:
            raise fail(label, headings[block], f"the {block.title} set gives no scale: its line 'mu' is missing")
    for block in blocks[1:]:
        if block not in headings and _ends_within_heading(text, block):
            raise fail(label, last_line(text), f"the file is cut off where its {block.title} set begins")


def parse_stream(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """The set in a stream. Each block is either whole or absent."""
    titles = "|".join(f"({re.escape(block.title)})" for block in vocabulary.blocks)
    heading_pattern = re.compile(rf"\s*#\s*(?:{titles})\s+set\s*:", re.IGNORECASE)
    known = re.compile(f"{vocabulary.pattern}|mu")
    entries = Entries(label, vocabulary)
    lines: list[DataLine] = []
    headings: dict[Block, int] = {}
    scaled: set[Block | None] = set()
    block = None
    for number, line in enumerate(text.split("\n"), 1):
        if heading := heading_pattern.match(line):
            block = next(each for each, title in zip(vocabulary.blocks, heading.groups(), strict=True) if title)
            if block in headings:
                raise fail(label, number, f"a second {block.title} set: its constants would be given twice")
            headings[block] = number
            entries.name = entries.name or one_line(line[heading.end() :])
        elif data := data_line(line, number, label, vocabulary.canonical, known):
            lines.append(data)
            for name, value in zip(data.names, data.values, strict=True):
                entries.add(name, value, None, f"line {number}")
            if "mu" in data.names:
                scaled.add(block)
            refuse_powers([(number, trailing_comment(line.lstrip("# \t")))], label)
        else:
            refuse_powers([(number, line)], label)
    _check_whole(text, entries, headings, scaled)
    check_last_number(text, lines, label)
    return entries.record()


def _format_block(record: SetRecord, block: Block, layout: _Layout) -> str:
    require_numbers({name: record.values[name] for name in block.names})
    set_name = one_line(record.name) or f"nameless {block.title}"
    text = layout.heading.format(title=block.title, name=set_name, mu=record.mu)
    for start in range(0, len(block.names), layout.per_line):
        group = block.names[start : start + layout.per_line]
        names = " ".join(f"{name}r".ljust(4) for name in group).ljust(5 * layout.per_line - 1)
        numbers = " ".join(f"{record.values[name]:+.16e}" for name in group)
        text += f"{layout.line_start}{names}:{numbers}\n"
    return text


def format_stream(record: SetRecord, vocabulary: Vocabulary) -> str:
    """The blocks that the set determines or in which it is not zero; the first block if there is none."""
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
