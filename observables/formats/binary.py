"""Binary files, told by their first bytes. They are not read, but named, with the way in through Python."""

from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy

# The first bytes, what the file is, and what opens it.
_FORMATS = (
    (b"MATLAB 7.3", "a MATLAB file in HDF5", "h5py"),
    (b"MATLAB 5.0", "a MATLAB file", "scipy.io.loadmat"),
    (b"\x89HDF\r\n", "an HDF5 file", "h5py, or pandas.read_hdf"),
    (b"\x0e\x03\x13\x01", "an HDF4 file", "pyhdf"),
    (b"\x93NUMPY", "a NumPy .npy file", "numpy.load"),
    (b"\xd0\xcf\x11\xe0", "an Excel .xls spreadsheet, or another Office file", "pandas.read_excel"),
    (b"PAR1\x15", "a Parquet file", "pandas.read_parquet"),
    (b"PAR1\x00", "a Parquet file", "pandas.read_parquet"),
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
# What the names inside a ZIP archive tell.
_ARCHIVES = (
    ((b"xl/workbook", b"xl/worksheets"), "an Excel .xlsx spreadsheet", "pandas.read_excel"),
    ((b"opendocument.spreadsheet",), "an OpenDocument .ods spreadsheet", "pandas.read_excel"),
    ((b"word/document",), "a Word .docx file", "python-docx"),
    ((b".npy",), "a NumPy .npz archive", "numpy.load"),
)


def _format_of(data: bytes) -> tuple[str, str] | None:
    for start, name, opener in _FORMATS:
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


def refuse_binary(data: bytes, label: str) -> None:
    """Raise an `InputFileError` if the bytes are in a known binary format."""
    if found := _format_of(data):
        name, opener = found
        raise InputFileError(Message("not_text", f"{label} is {name}, not text", Remedy("save_as_csv", opener=opener)))
    for start, name in _PICTURES:
        if data.startswith(start):
            raise InputFileError(f"{label} is a {name} picture, not text: save the table as CSV")
