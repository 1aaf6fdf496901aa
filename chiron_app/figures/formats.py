"""The names and formats of the files that hold figures.

This is apart from `paper` so that the command line can refuse a wrong name at once, without loading Matplotlib.
"""

import errno
import os
from pathlib import Path

FORMATS = ("pdf", "svg", "png")
COLUMN_WIDTH = 3.375  # inches, as in Physical Review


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
