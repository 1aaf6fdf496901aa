"""Reading one object from a stream that may hold several."""

import io
import re
from typing import TextIO


def next_block(source: TextIO | str, first: str, last: str) -> str:
    """The lines from one that matches `first` to one that matches `last`. A stream is left just behind them.

    Lines before them come back empty, so that messages give the right line numbers.
    """
    lines: list[str] = []
    file = io.StringIO(source) if isinstance(source, str) else source
    started = False
    for line in iter(file.readline, ""):
        data = line.partition("//")[0]
        started = started or bool(re.search(first, data, re.IGNORECASE))
        lines.append(line if started else "\n")
        if started and re.search(last, data, re.IGNORECASE):
            break
    return "".join(lines)
