"""Tables for rich displays. Every cell is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np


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
