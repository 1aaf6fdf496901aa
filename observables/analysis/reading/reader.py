"""Reading a table of ensembles: from a file, a text or a DataFrame to `Ensembles`.

The public readers find the layout of the table. `_Reader.read_layout` then takes it through the other files of this
folder: what each column holds, which rows are samples, the units and the lattice scale, and the correlations. That
gives the table in its own terms, from which the numbers in GeV are derived.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from observables.base.errors import UnknownNameError, unknown
from observables.base.errors import warn as warn_of
from observables.base.resources import ASSETS
from observables.catalogue.theories import theory_named
from observables.catalogue.theory import Theory
from observables.formats.text import read_bytes, to_text

from .ensembles import Ensembles
from .interpret import ReadingOptions, interpret
from .lattice_scale import flow_scales
from .layout import Layout
from .python_tables import layout_of_python_table
from .quantities import SAMPLE_KINDS
from .refusals import showing_the_table
from .text_tables import TableChoice, find_layout

if TYPE_CHECKING:
    import pandas as pd


class ExampleTable(NamedTuple):
    """A table of ensembles that comes with the package."""

    path: Path
    credit: str


#: The examples by name. The first is the default.
EXAMPLE_TABLES = {
    "callat": ExampleTable(
        ASSETS / "ensembles" / "callat.csv",
        "Data of the CalLat collaboration: arXiv:2011.12166, and F_K/F_π from their public files before "
        "arXiv:2005.04795.",
    ),
    "hpqcd": ExampleTable(ASSETS / "ensembles" / "hpqcd.csv", "Data of the HPQCD collaboration: arXiv:1303.1670."),
}


def bundled_example(name: str) -> ExampleTable:
    """Give the example of this name, or say which there are."""
    if name not in EXAMPLE_TABLES:
        raise UnknownNameError(unknown("example", name, EXAMPLE_TABLES))
    return EXAMPLE_TABLES[name]


def read_ensembles(
    path: str | PathLike[str] | pd.DataFrame | Mapping[str, Any],
    *,
    f_convention: int | None = None,
    columns: Mapping[str, str] | None = None,
    scale: Mapping[str, object] | None = None,
    samples: str | None = None,
    theory: Theory | str | None = None,
    warn: bool = True,
    infinite_volume: bool = False,
    tables: int | Sequence[int] | None = None,
    join: str | None = None,
) -> Ensembles:
    """Read a table of ensembles: CSV, columns between spaces, LaTeX, JSON, YAML or a DataFrame. See docs/formats.md.

    Parameters
    ----------
    path
        The file, a pandas DataFrame, or a mapping of headers to columns or of names to ensembles. It needs columns for
        m_π, the box and, with three flavours, m_K. Lattice units need a spacing or F_π. In Python a cell may be an
        array of samples, a gvar variable or an `Obs` of pyerrors, and their correlations are kept. A column that is a
        pandas Series is aligned by its index.
    f_convention
        130 if the decay constants, and the one in ξ, are in the normalisation F_π ≈ 130 MeV. 92 says that they are not.
        A header such as "afpi [130]" says the same.
    columns
        Other names for headers that are not understood, such as {"M1": "mpi [GeV]"}. "unused" leaves a column out.
        A key such as "#3" names a column by its number, from 1.
    scale
        The value in fm of w0, sqrt_t0, r0 or r1, to take the spacing from a column such as w0/a or t0/a^2. It is a
        number, a pair as in {"w0": (0.1715, 0.0012)}, a text like "0.1715(12)", a gvar variable or an `Obs`.
    samples
        "bootstrap" or "jackknife", for arrays of samples, or one sample a row under a header that does not say which.
    theory
        One of `theories`, or its name; by default "su3". With two flavours the table needs no m_K.
    warn
        If true, a `ValidityWarning` is issued for each of the result's `warnings`.
    infinite_volume
        True if the values are already corrected to infinite volume. The table then needs no box.
    tables
        In a file with several tables, the numbers of those to read, from 1. Tables with the same columns are stacked,
        and others are joined. By default the tables with m_π are read, and any that says more about their ensembles.
    join
        The header of the column by which tables are joined. By default it is the ensembles' names, or else β.

    Returns
    -------
    Ensembles
        In powers of GeV, and with F_π ≈ 0.092. Its `columns` say how each header was understood.

    Raises
    ------
    InputFileError
        If the file cannot be read, is damaged or contradicts itself, or a unit, the scale, the kind of samples or the
        normalisation is unclear. A note on the error shows the table as it was parsed.
    """
    reader = _Reader(f_convention, columns, scale, samples, theory, warn, infinite_volume)
    choice = TableChoice.of(tables, join)
    if not isinstance(path, str | PathLike) and (isinstance(path, Mapping) or hasattr(path, "columns")):
        label = "the table" if isinstance(path, Mapping) else "the DataFrame"
        if choice.numbers not in (None, (1,)) or join is not None:
            raise ValueError(f"tables and join choose among the tables of a file, and {label} is only one")
        layout = layout_of_python_table(path, label, reader.renamed)
        with showing_the_table(label, reader.options, layout=layout):
            return reader.read_layout(layout, label)
    return reader.read_text(read_bytes(path), str(path), choice)


def parse_ensembles(
    data: bytes | str,
    label: str = "the table",
    *,
    f_convention: int | None = None,
    columns: Mapping[str, str] | None = None,
    max_rows: int | None = None,
    scale: Mapping[str, object] | None = None,
    samples: str | None = None,
    theory: Theory | str | None = None,
    warn: bool = True,
    infinite_volume: bool = False,
    tables: int | Sequence[int] | None = None,
    join: str | None = None,
) -> Ensembles:
    """Read a table of ensembles as `read_ensembles` does, from the text or the bytes of a file.

    Parameters
    ----------
    data
        Text, or bytes in any usual encoding.
    label
        The name of the table in messages.
    f_convention, columns, scale, samples, theory, warn, infinite_volume, tables, join
        As in `read_ensembles`.
    max_rows
        Refuse a table with more rows than this.

    Returns
    -------
    Ensembles
        In powers of GeV, and with F_π ≈ 0.092.

    Raises
    ------
    InputFileError
        If the table is damaged or contradicts itself, or a unit, the scale, the kind of samples or the normalisation
        is unclear.

    Examples
    --------
    >>> from observables import analysis
    >>> table = analysis.parse_ensembles("ensemble, L [fm], mpi [MeV], mK [MeV]\\nA, 4.0, 220(1), 510(2)")
    >>> table.names, table.values["mpi"], table.errors["mpi"]
    (('A',), array([0.22]), array([0.001]))
    >>> table = analysis.parse_ensembles("w0/a, L/a, ampi, amK\\n1.9, 48, 0.1, 0.23", scale={"w0": "0.1715(12)"})
    >>> table.values["mpi"].round(4), round(table.origin.scale_error, 4)
    (array([0.2186]), 0.007)
    """
    reader = _Reader(f_convention, columns, scale, samples, theory, warn, infinite_volume)
    return reader.read_text(data, label, TableChoice.of(tables, join), max_rows)


def example_ensembles(name: str = "callat") -> Ensembles:
    """A published table of ensembles, to try things on.

    Parameters
    ----------
    name
        "callat" for 22 ensembles of the CalLat collaboration (arXiv:2011.12166, and F_K/F_π from before
        arXiv:2005.04795). "hpqcd" for 8 of the HPQCD collaboration (arXiv:1303.1670), which have no spacing and so are
        in F_π units. Both have the flow scales w₀ and √t₀.

    Returns
    -------
    Ensembles
        In powers of GeV. Its `warnings` are not issued.

    Examples
    --------
    >>> from observables import analysis
    >>> len(analysis.example_ensembles())
    22
    """
    return read_ensembles(bundled_example(name).path, warn=False)


class _Reader:
    """The steps of reading, with the arguments that the public readers share."""

    def __init__(
        self,
        f_convention: int | None,
        columns: Mapping[str, str] | None,
        scale: Mapping[str, object] | None,
        samples: str | None,
        theory: Theory | str | None,
        warn: bool,
        infinite_volume: bool,
    ) -> None:
        if f_convention not in (None, 92, 130):
            raise ValueError(f"f_convention must be 92 or 130, not {f_convention!r}")
        if samples not in (None, *SAMPLE_KINDS):
            raise ValueError(f"samples must be 'bootstrap' or 'jackknife', not {samples!r}")
        self.renamed, self.warn = columns or {}, warn
        chosen = None if theory is None else theory_named(theory)
        self.options = ReadingOptions(f_convention, self.renamed, flow_scales(scale), samples, chosen, infinite_volume)

    def read_text(self, data: bytes | str, label: str, choice: TableChoice, max_rows: int | None = None) -> Ensembles:
        """Read the text or the bytes of a file."""
        text = to_text(data, label)
        with showing_the_table(label, self.options, text, choice):
            layout = find_layout(text, label, self.renamed, max_rows, choice)
        with showing_the_table(label, self.options, text, choice, layout):
            return self.read_layout(layout, label, data)

    def read_layout(self, layout: Layout, label: str, data: bytes | str = "") -> Ensembles:
        """Read the table in a layout. `data` is the text or the bytes of its file, if it has one."""
        ensembles = interpret(layout, label, self.options, data)
        if self.warn:
            warn_of(ensembles.warnings)
        return ensembles
