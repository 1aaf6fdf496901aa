"""The writing of files, and of tables as CSV, JSON or aligned text.

A file is written as a draft and then renamed, so that a failure leaves the old one whole. Names that came from a user's
file are escaped, so that they stay text in every format.
"""

import csv
import errno
import io
import json
import math
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from observables.base.display import aligned, cell_text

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


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    """Make an error name the file as the user did, and not its draft."""
    try:
        yield
    except OSError as error:
        raise type(error)(error.errno, error.strerror, path) from None


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _write_draft(draft: Path, target: Path, content: str | bytes) -> None:
    with draft.open("xb") as file:
        file.write(_encoded(content))
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


def _discard(draft: Path) -> None:
    if draft.exists():
        draft.unlink()


def _is_read_only(target: Path) -> bool:
    """True if the file is protected. Its mode counts too, since `os.access` lets an administrator write to any file."""
    anyone_may_write = target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
    return not (anyone_may_write and os.access(target, os.W_OK))


def write_together(files: Mapping[str, str | bytes]) -> None:
    """Write several files, given by path. None is replaced until all the new ones are whole."""
    targets = {path: Path(path).expanduser() for path in files}
    drafts: dict[str, Path] = {}
    with ExitStack() as cleanup:
        for path, target in targets.items():
            with _blaming(path):
                if target.is_dir():
                    raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
                if target.is_file() and _is_read_only(target):
                    raise PermissionError(errno.EACCES, "the file is read-only")
                if target.is_file() or not target.exists():
                    drafts[path] = Path(os.path.realpath(target)).with_name(f".{secrets.token_hex(8)}.tmp")
                    cleanup.callback(_discard, drafts[path])
                    _write_draft(drafts[path], target, files[path])
        for path, draft in drafts.items():
            with _blaming(path):
                draft.replace(os.path.realpath(targets[path]))
    for path, target in targets.items():
        if path not in drafts:  # a device or a pipe cannot be replaced, and comes last since it may block or break
            with _blaming(path):
                target.write_bytes(_encoded(files[path]))


def write_atomically(path: str | PathLike[str], text: str) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    write_together({os.fspath(path): text})


def one_line(text: str) -> str:
    """Put single spaces in place of line ends and all else that does not print."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def latex_text(text: str) -> str:
    """Put a text on one line, and escape LaTeX's special characters."""
    return one_line(text).translate(_LATEX)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):  # a spreadsheet would run it as a formula
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return plain(value)


def csv_text(
    header: Sequence[str], rows: Iterable[Sequence[object]], comments: Mapping[str, object] | None = None
) -> str:
    """Write CSV below `# key: value` lines, with all digits and with empty cells for what is missing."""
    text = io.StringIO()
    for key, value in (comments or {}).items():
        # Without separators or quotes, a comment is one harmless cell to a spreadsheet.
        text.write(one_line(f"# {key}: {value}".translate(str.maketrans(',;"', "  '"))) + "\n")
    usual = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in (header, *rows):
        cells = [_csv_cell(cell) for cell in row]
        # Outside quotes, a reader takes # for the start of a comment, and a carriage return for the end of the row.
        if any(isinstance(cell, str) and ("#" in cell or "\r" in cell) for cell in cells):
            quoting.writerow(cells)
        else:
            usual.writerow(cells)
    return text.getvalue()


def plain(value: Any) -> Any:
    """Convert NumPy's types to Python's own at every depth, with None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def json_text(document: object) -> str:
    """Write indented JSON with all digits, and null for NaN."""
    text = json.dumps(plain(document), indent=2, ensure_ascii=False, allow_nan=False)
    # Our reader would take these for line ends.
    return text.replace("\x85", r"\u0085").replace("\u2028", r"\u2028").replace("\u2029", r"\u2029") + "\n"


def aligned_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Write a table of any values for a terminal."""
    return aligned([[one_line(cell_text(plain(cell))) for cell in row] for row in (header, *rows)])
