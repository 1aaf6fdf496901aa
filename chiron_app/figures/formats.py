"""The files that hold figures. This needs no Matplotlib, so that a wrong name is refused at once."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FORMATS = ("pdf", "svg", "png")
COLUMN_WIDTH = 3.375  # inches, as in Physical Review


def format_for(path: str | os.PathLike[str]) -> str:
    """One of `FORMATS`, from the suffix of a file that can be made."""
    target = Path(path).expanduser()
    format = target.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise ValueError(f"the name of a figure must end in .pdf, .svg or .png, and {os.fspath(path)!r} does not")
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if not Path(os.path.realpath(target)).parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", os.fspath(path))
    return format


@contextmanager
def saving(path: str | os.PathLike[str], content: bytes) -> Iterator[None]:
    """Write a draft, which takes the place of the file only if the block succeeds."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
        yield
        target.write_bytes(content)
        return
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        try:
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        yield
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
