"""The figure of any result of the library: its drawings, their warnings, and the format of its file.

Nothing here loads Matplotlib, so the command line refuses a wrong name of a file without waiting for it.
"""

import errno
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from observables.analysis import Correction, Extrapolation, Fit, Scan

from .corrections import correction_drawings
from .drawing import Drawing
from .fits import fit_drawings
from .maps import map_drawings
from .scans import scan_drawings

FORMATS = ("pdf", "svg", "png")


def with_warnings(drawings: Sequence[Drawing], warnings: Iterable[str]) -> list[Drawing]:
    """Copy the drawings, and add to the last one each warning that none of them has yet."""
    if not drawings:
        return []
    known = {warning for drawing in drawings for warning in drawing.warnings}
    new = [warning for warning in dict.fromkeys(warnings) if warning not in known]
    *others, last = drawings
    return [*others, replace(last, warnings=[*last.warnings, *new])]


def drawings_of(result: Scan | Correction | Fit | Extrapolation) -> list[Drawing]:
    """Draw the panels of a result's figure, as the page and `--plot` show them."""
    if isinstance(result, Scan):
        drawings = map_drawings(result) if len(result.axes) == 2 else scan_drawings(result)
    elif isinstance(result, Correction):
        drawings = correction_drawings(result)
    else:
        drawings = fit_drawings(result)
    return with_warnings(drawings, result.warnings)


def format_for(path: str | os.PathLike[str]) -> str:
    """Tell the format from a file's suffix, and check that the file can be made."""
    target = Path(path).expanduser()
    format = target.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise ValueError(f"the name of a figure must end in .pdf, .svg or .png, and {os.fspath(path)!r} does not")
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if not Path(os.path.realpath(target)).parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", os.fspath(path))
    return format
