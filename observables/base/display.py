"""Text and HTML for people. Every cell of a table is escaped."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from html import escape

import numpy as np

ORDERS = {0: "p⁰", 2: "p²", 4: "p⁴", 6: "p⁶", 8: "p⁸"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def some_of(names: Iterable[str], most: int = 5) -> str:
    """List the first few names, for a message."""
    listed = list(names)
    return ", ".join(listed[:most]) + (", …" if len(listed) > most else "")


def superscript_power(unit: float) -> str:
    """Write a power of ten with a raised exponent, as 10⁻³ for 1e-3."""
    return "10" + str(round(math.log10(unit))).translate(_SUPERSCRIPTS)


def cell_text(value: object) -> str:
    """Write any value shortly, for a cell of a table."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=5, edgeitems=2)
    return str(value)


def _width(cell: str) -> int:
    """Count the places that a text takes on the screen, where the bar of l̄ takes none."""
    return sum(not unicodedata.combining(character) for character in cell)


def aligned(rows: Sequence[Sequence[str]], gap: str = "  ") -> str:
    """Pad the cells of a table so that its columns line up in a terminal."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    padded = ([cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in rows)
    return "".join(gap.join(row).rstrip() + "\n" for row in padded)


def html_table(
    header: Iterable[str],
    rows: Iterable[Iterable[object]],
    caption: str = "",
    notes: Iterable[str] = (),
    to_html: Callable[[str], str] = escape,
) -> str:
    """Write a table as HTML, between its caption and its warnings. `to_html` must escape each text."""
    titles = "".join(f'<th scope="col">{to_html(cell_text(cell))}</th>' for cell in header)
    head = f"<thead><tr>{titles}</tr></thead>" if titles else ""
    lines = ("".join(f"<td>{to_html(cell_text(cell))}</td>" for cell in row) for row in rows)
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    above = f"<p><b>{to_html(caption)}</b></p>" if caption else ""
    below = "".join(f"<p>⚠ {to_html(note)}</p>" for note in notes)
    return f"{above}<table>{head}<tbody>{body}</tbody></table>{below}"
