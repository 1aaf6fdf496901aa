"""Text and HTML for people. Every cell of a table is escaped."""

import math
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

ORDERS = {0: "p⁰", 2: "p²", 4: "p⁴", 6: "p⁶", 8: "p⁸"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def some_of(names: Iterable[str], most: int = 5) -> str:
    """The first few names for a message."""
    listed = list(names)
    return ", ".join(listed[:most]) + (", …" if len(listed) > most else "")


def superscript_power(unit: float) -> str:
    """10⁻³ for 1e-3."""
    return "10" + str(round(math.log10(unit))).translate(_SUPERSCRIPTS)


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=5, edgeitems=2)
    return str(value)


def html_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "", notes: Iterable[str] = ()
) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    head = f"<thead>{row('th', header)}</thead>" if header else ""
    body = "".join(row("td", cells) for cells in rows)
    title = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return f"{title}<table>{head}<tbody>{body}</tbody></table>" + "".join(f"<p>⚠ {escape(note)}</p>" for note in notes)
