"""Writing files and tables. Names that came from a user's file stay text in every format."""

import csv
import io
import json
import math
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from observables.base.display import cell_text

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "[": "{[}",
        "*": "{*}",
    }
)


def write_atomically(path: str | PathLike[str], text: str) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    target = Path(path).expanduser()
    if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
        target.write_text(text, encoding="utf-8")
        return
    target = target.resolve()
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def one_line(text: str) -> str:
    """The text with single spaces in place of line ends and all else that does not print."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def latex_text(text: str) -> str:
    """The text on one line, with LaTeX's special characters escaped."""
    return one_line(text).translate(_LATEX)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):  # a spreadsheet would run it as a formula
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return plain(value)


def csv_text(
    header: Sequence[str], rows: Iterable[Sequence[object]], comments: Mapping[str, object] | None = None
) -> str:
    """CSV with all digits and empty cells for what is missing, below `# key: value` lines."""
    text = io.StringIO()
    for key, value in (comments or {}).items():
        # Without separators or quotes, a comment is one harmless cell to a spreadsheet.
        text.write(one_line(f"# {key}: {value}".translate(str.maketrans(',;"', "  '"))) + "\n")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_csv_cell(cell) for cell in row] for row in (header, *rows))
    return text.getvalue()


def plain(value: Any) -> Any:
    """Python's own types throughout, with None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def json_text(document: object) -> str:
    """Indented JSON with all digits, and null for NaN."""
    return json.dumps(plain(document), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def aligned_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table for a terminal."""
    cells = [[one_line(cell_text(plain(cell))) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in cells)
