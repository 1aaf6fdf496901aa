"""Text and HTML for people. Every cell of a table is escaped."""

import math
import re
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

ORDERS = {0: "p⁰", 2: "p²", 4: "p⁴", 6: "p⁶", 8: "p⁸"}
_LETTERS = {"Delta": "Δ", "delta": "δ", "pi": "π", "eta": "η", "mu": "μ", "langle": "⟨", "rangle": "⟩"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain_symbol(tex: str) -> str:
    r"""A symbol such as \Delta F_\pi/F_\pi for places that cannot typeset: ΔFπ/Fπ."""
    text = re.sub(r"\\bar ?(\w)", "{\\1\N{COMBINING MACRON}}", tex)
    text = re.sub(r"\\([A-Za-z]+) ?", lambda match: _LETTERS.get(match[1], ""), text)
    return re.sub(r"\\.|[{}_^]", "", text.replace("^2", "²").replace("_0", "₀").replace("-", "−"))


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
