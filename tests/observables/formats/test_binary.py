"""A binary file is called by its format, with the way in through Python."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io

from observables import InputFileError
from observables.formats.text import to_text


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def archive(member):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as file:
            file.writestr(member, "1")

    return written(write)


FILES = {
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(99),
    "an HDF5": bytes(512) + b"\x89HDF\r\n\x1a\n",
    ".npy": written(lambda stream: np.save(stream, np.ones(3))),
    ".npz": written(lambda stream: np.savez(stream, mpi=np.ones(3))),
    ".xlsx": archive("xl/workbook.xml"),
    "ZIP": archive("table.csv"),
    "MATLAB": written(lambda stream: scipy.io.savemat(stream, {"mpi": 1.0})),
    "pickle": pickle.dumps({"mpi": 1.0}),
    "gzip": gzip.compress(b"mpi"),
    "bzip2": bz2.compress(b"mpi"),
    "xz": lzma.compress(b"mpi"),
    "Parquet": b"PAR1\x15\x04PAR1",
    "Feather": b"ARROW1\x00\x00",
    "RDS": b"X\n\x00\x00\x00\x03",
    "PDF": b"%PDF-1.7\n",
    "FITS": b"SIMPLE  =                    T",
    "SQLite": b"SQLite format 3\x00",
    "binary": np.arange(1.0, 9.0).tobytes(),
}


@pytest.mark.parametrize("name", FILES)
def test_a_binary_file_is_named(name):
    with pytest.raises(InputFileError, match=f"{name}.*Python.*DataFrame to read_ensembles.*Series"):
        to_text(FILES[name], "file")


@pytest.mark.parametrize("text", ["PAR1,PAR2\n1,2\n", "root,a\n", "X\n1\n", "BZh,1\n"])
def test_text_that_starts_alike_is_text(text):
    assert to_text(text.encode(), "file") == text
