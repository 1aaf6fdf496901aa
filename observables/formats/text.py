"""Bytes to lines, in the one place that every reader uses."""

import codecs
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from observables.base.display import some_of
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy, prefixed

from .binary import refuse_binary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060", ""),
    **dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000\x0b\x0c", " "),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    "│": "|",
}
# Cyrillic or Chinese that was read as a Western code page comes out as accented letters and signs: in a run, or with
# no plain letter beside them, or as a capital inside a word. Powers and products, as in 24³×64, are meant.
_ACCENTED, _WESTERN = "À-ÖØ-öø-ÿ", "\x80-\xffŒœŠšŸŽžƒ"
_GARBLED = re.compile(
    rf"\ufffd|(?![¹²³×·]{{2}})[{_WESTERN}]{{2}}|(?<![A-Za-z])[{_ACCENTED}](?![A-Za-z])|(?<=[a-z])[À-ÖØ-Þ]"
)


def read_bytes(path: str | PathLike[str]) -> bytes:
    """The contents of a file, or an `InputFileError` that says why it cannot be read."""
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputFileError(f"cannot read {path}: {error.strerror or error}") from None


def _decoded_as_unicode(data: bytes, label: str) -> str | None:
    """The text, or None if the bytes are in a code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 3 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            cause = f"{label} is damaged or cut off: it is not valid {encoding.upper()}"
            raise InputFileError(Message("not_text", cause, Remedy("open_binary_file"))) from None
    return None


def _decode(data: bytes, label: str) -> str:
    refuse_binary(data, label)
    if (text := _decoded_as_unicode(data, label)) is not None:
        return text

    # A code page. Digits are the same in all of them; the π of a header or a ± tells them apart.
    def signs(page: str) -> int:
        return len(re.findall(r"[mMfF]_?π|\d ?± ?\d", data[:100_000].decode(page, errors="replace")))

    return data.decode(max(("cp1252", "cp1253", "cp437", "mac_roman", "gbk"), key=signs), errors="replace")


def to_text(data: bytes | str, label: str) -> str:
    """The text of a file in any usual encoding, with plain spaces and line ends."""
    text = _decode(data, label) if isinstance(data, bytes) else data
    for character, plain in _PLAIN.items():
        text = text.replace(character, plain)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if control := re.search(r"[\x00-\x08\x0e-\x1f\ud800-\udfff]", text):
        line = text.count("\n", 0, control.start()) + 1
        cause = f"this is not text (it holds the character {ord(control[0]):#04x})"
        raise fail(label, line, Message("not_text", cause, Remedy("open_binary_file")))
    text = re.sub(r"^```\w*+$", "", text, flags=re.MULTILINE)  # as copied from a Markdown page
    if not text.strip():
        raise InputFileError(f"{label} is empty")
    return text


def garbled_name_warnings(data: bytes | str, names: Iterable[str]) -> list[Message]:
    """A warning if `data` are bytes whose encoding had to be guessed, and these names from them show a wrong guess."""
    if not isinstance(data, bytes) or data.isascii():
        return []
    garbled = [repr(name[:40]) for name in dict.fromkeys(names) if _GARBLED.search(name)]
    if not garbled or _decoded_as_unicode(data, "the file") is not None:
        return []
    text = (
        f"some names look garbled ({some_of(garbled, 3)}). The file may be in an encoding such as cp1251 or GBK, "
        "which its bytes do not reveal: save it as UTF-8"
    )
    return [Message("garbled_name", text)]


def fail(label: str, line: int, cause: str) -> InputFileError:
    """The error to raise for a fault in one line of the file called `label`."""
    return InputFileError(prefixed(f"{label}, line {line}: ", cause))


about_garbled = garbled_name_warnings  # bridge
