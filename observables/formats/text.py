"""The way from a file's bytes to its text, which every reader takes.

A binary file is recognised by its first bytes. It is not read, but the refusal names it and says what opens it in
Python. Any other file is decoded, and its spaces and line ends are made plain. A fault is reported with the
`label` of its file, which is the name that the user knows it by, and with its line.
"""

import codecs
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from observables.base.display import some_of
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy, prefixed

# Each entry has the first bytes, what the file is, and what opens it.
_BINARY_FORMATS = (
    (b"MATLAB 7.3", "a MATLAB file in HDF5", "h5py"),
    (b"MATLAB 5.0", "a MATLAB file", "scipy.io.loadmat"),
    (b"\x89HDF\r\n", "an HDF5 file", "h5py, or pandas.read_hdf"),
    (b"\x0e\x03\x13\x01", "an HDF4 file", "pyhdf"),
    (b"\x93NUMPY", "a NumPy .npy file", "numpy.load"),
    (b"\xd0\xcf\x11\xe0", "an Excel .xls spreadsheet, or another Office file", "pandas.read_excel"),
    ((b"PAR1\x15", b"PAR1\x00"), "a Parquet file", "pandas.read_parquet"),
    ((b"ARROW1", b"FEA1\x00"), "a Feather (Arrow) file", "pandas.read_feather"),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a Python pickle", "pandas.read_pickle or gvar.load"),
    ((b"X\n\x00\x00\x00", b"RDX2\n", b"RDX3\n"), "an RDS or RData file of R", "pyreadr.read_r"),
    (b"\x1f\x8b", "a gzip file, such as .csv.gz or an RDS file of R", "pandas.read_csv or pyreadr.read_r"),
    (tuple(b"BZh%d1AY" % level for level in range(1, 10)), "a bzip2 file", "pandas.read_csv"),
    (b"\xfd7zXZ\x00", "an xz file", "pandas.read_csv"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard file", "pandas.read_csv"),
    (b"%PDF-", "a PDF file", "pdfplumber"),
    (b"SIMPLE  =", "a FITS file", "astropy.table.Table.read"),
    (b"SQLite format 3\x00", "an SQLite database", "sqlite3 and pandas.read_sql"),
    ((b"CDF\x01", b"CDF\x02", b"CDF\x05"), "a NetCDF file", "xarray.open_dataset"),
    (b"root\x00", "a ROOT file", "uproot.open"),
    (b"<stata_dta>", "a Stata file", "pandas.read_stata"),
    (b"\x45\x67\x89\xab", "a LIME file", "a reader of LIME"),
)
_PICTURES = ((b"\x89PNG", "PNG"), (b"\xff\xd8\xff", "JPEG"))
# A ZIP archive is recognised by the names of the files inside it.
_ARCHIVES = (
    ((b"xl/workbook", b"xl/worksheets"), "an Excel .xlsx spreadsheet", "pandas.read_excel"),
    ((b"opendocument.spreadsheet",), "an OpenDocument .ods spreadsheet", "pandas.read_excel"),
    ((b"word/document",), "a Word .docx file", "python-docx"),
    ((b".npy",), "a NumPy .npz archive", "numpy.load"),
)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1253", "cp437", "mac_roman", "gbk")
_PLAIN_CHARACTERS = {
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


def fail(label: str, line: int, cause: str) -> InputFileError:
    """Make the error for a fault in one line of the file called `label`."""
    error = InputFileError(prefixed(f"{label}, line {line}: ", cause))
    error.line = line
    return error


def last_line(text: str) -> int:
    """Give the number of the last line that is not blank."""
    return text.rstrip().count("\n") + 1


def trailing_comment(line: str) -> str:
    """Give the comment that follows the data on a line."""
    mark = re.search(r"#|//|%", line)
    return line[mark.end() :] if mark else ""


def read_bytes(path: str | PathLike[str]) -> bytes:
    """Read a file, or raise an `InputFileError` that says why it cannot be read."""
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputFileError(f"cannot read {path}: {error.strerror or error}") from None


def to_text(data: bytes | str, label: str) -> str:
    """Decode a file in any usual encoding, and make its spaces and line ends plain."""
    text = _decode(data, label) if isinstance(data, bytes) else data
    for character, plain in _PLAIN_CHARACTERS.items():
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


def _decode(data: bytes, label: str) -> str:
    _refuse_binary(data, label)
    if (text := _decoded_as_unicode(data, label)) is not None:
        return text

    # The file is in a code page. Digits are the same in all of them, so the π of a header or a ± must tell which.
    def count_signs(page: str) -> int:
        return len(re.findall(r"[mMfF]_?π|\d ?± ?\d", data[:100_000].decode(page, errors="replace")))

    return data.decode(max(_CODE_PAGES, key=count_signs), errors="replace")


def _decoded_as_unicode(data: bytes, label: str) -> str | None:
    """Decode UTF-8, UTF-16 or UTF-32. The result is None if the bytes are in a code page."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and 3 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            cause = f"{label} is damaged or cut off: it is not valid {encoding.upper()}"
            raise InputFileError(Message("not_text", cause, Remedy("open_binary_file"))) from None
    return None


def _refuse_binary(data: bytes, label: str) -> None:
    """Raise an `InputFileError` if the bytes are in a known binary format."""
    if found := _binary_format(data):
        name, opener = found
        raise InputFileError(Message("not_text", f"{label} is {name}, not text", Remedy("save_as_csv", opener=opener)))
    for start, name in _PICTURES:
        if data.startswith(start):
            raise InputFileError(f"{label} is a {name} picture, not text: save the table as CSV")


def _binary_format(data: bytes) -> tuple[str, str] | None:
    """Name the binary format of a file and what opens it, or give None."""
    for start, name, opener in _BINARY_FORMATS:
        if data.startswith(start):
            return name, opener
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        for marks, name, opener in _ARCHIVES:
            if any(mark in data for mark in marks):
                return name, opener
        return "a ZIP archive or a spreadsheet", "zipfile, or pandas.read_excel"
    if any(data.startswith(b"\x89HDF\r\n", offset) for offset in (512, 1024, 2048, 4096)):  # after a user block
        return "an HDF5 file", "h5py"
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return "a Parquet file", "pandas.read_parquet"
    if data.startswith((b"ustar\x00", b"ustar  \x00"), 257):
        return "a tar archive", "tarfile"
    return None


def garbled_name_warnings(data: bytes | str, names: Iterable[str]) -> list[Message]:
    """Warn if the encoding of `data` had to be guessed, and `names` that were read from it show a wrong guess."""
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
