"""Reading a table of ensembles: from a file, a text or a DataFrame to `Ensembles`."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, Origin, lattice_of, repeat_warnings, theory_named
from observables.base import errors as doubts
from observables.base.arrays import Array
from observables.base.resources import ASSETS
from observables.catalogue.theory import Theory, theories
from observables.formats.text import about_garbled, read_bytes, to_text

from .columns import read_columns
from .conversion import Conversion
from .correlation_columns import read_correlations
from .correlations import made_possible, of_samples
from .findings import Findings
from .header_row import Meanings
from .layout import Layout, find_layout, layout_of_frame
from .normalisation import apply_convention
from .python_tables import frame_of, one_sample_a_row
from .quantities import SCALES
from .quark_mass import read_quark_mass
from .resampling import KINDS, average, group_rows, measure_scatter, question_covariance
from .scales import ScaleValue, scale_values
from .variables import read_variables

if TYPE_CHECKING:
    import pandas as pd

EXAMPLE = ASSETS / "ensembles" / "callat.csv"
EXAMPLE_CREDIT = (
    "Data of the CalLat collaboration: arXiv:2011.12166, and F_K/F_π from their public files before arXiv:2005.04795."
)


class _Options(NamedTuple):
    f_convention: int | None
    renamed: Mapping[str, str]
    scales: Mapping[str, ScaleValue]
    sample_kind: str | None
    theory: Theory | None
    warn: bool


def _options(
    f_convention: int | None,
    columns: Mapping[str, str] | None,
    scale: Mapping[str, object] | None,
    samples: str | None,
    theory: Theory | str | None,
    warn: bool,
) -> _Options:
    if f_convention not in (None, 92, 130):
        raise ValueError(f"f_convention must be 92 or 130, not {f_convention!r}")
    if samples not in (None, *KINDS):
        raise ValueError(f"samples must be 'bootstrap' or 'jackknife', not {samples!r}")
    named = None if theory is None else theory_named(theory)
    return _Options(f_convention, columns or {}, scale_values(scale), samples, named, warn)


def _origin(
    findings: Findings,
    conversion: Conversion,
    values: Mapping[str, Array],
    errors: Mapping[str, Array],
    samples: Mapping[str, Mapping[str, Array]],
) -> Origin:
    """How the numbers depend on the spacing, with a note on each of its errors that they leave out."""
    powers = {name: estimate.spacing_power for name, estimate in conversion.taken.items() if estimate.spacing_power}
    if "a" not in values:
        return Origin(powers, conversion.box_from)
    own = np.nan_to_num(errors.get("a", 0.0) / values["a"])
    for i, of_ensemble in enumerate(samples.values()):
        if np.ptp(of_ensemble["a"]) > 0:
            own[i] = 0.0  # each sample was converted with its own spacing
    own.flags.writeable = False
    if own.any():
        findings.notes.append(
            "the error of the spacing is kept apart from those of masses and decay constants, and a fit adds it"
        )
    scale = conversion.scale
    if scale is None:
        return Origin(powers, conversion.box_from, own)
    if scale.error:
        findings.notes.append(
            f"the error of {SCALES[scale.name].symbol}, {scale.error / scale.value:.2%}, is common to all ensembles, "
            "and is not added to their errors; a fit adds it"
        )
    return Origin(powers, conversion.box_from, own, scale.name, scale.error / scale.value, scale.value)


def _measured_rows(errors: Mapping[str, Array], size: int) -> NDArray[np.bool_]:
    """The rows with an error of a measurement. Others are plans for a box, and may well repeat."""
    measured = np.zeros(size, dtype=bool)
    for quantity in errors.keys() - {"a", "L"}:
        measured |= errors[quantity] > 0
    return measured


def _ensembles(layout: Layout, label: str, options: _Options, data: bytes | str = "") -> Ensembles:
    """The table in a layout. `data` are the contents of its file, if it has one."""
    findings = Findings(layout, label)
    theory = options.theory or theories.default
    columns = read_columns(findings, options.renamed, theory.registry)
    grouping = group_rows(findings, columns, options.sample_kind)
    if grouping.kind:
        measure_scatter(findings, columns.numbers, grouping)
    conversion = Conversion(findings, columns.numbers, options.scales)
    values, errors = conversion.values, conversion.errors
    with np.errstate(all="ignore"):  # a zero is refused as out of range
        conversion.run(lattice_of(theory).required, theory.registry)
        read_quark_mass(conversion, options.renamed, grouping)
        correlations = read_correlations(conversion, options.renamed)
        apply_convention(findings, values, errors, options.f_convention)
        conversion.check_ratios()
    variables = read_variables(conversion, grouping, theory)
    correlations = made_possible(findings, variables.correlations | correlations)
    samples: dict[str, dict[str, Array]] = {}
    if grouping.kind:
        values, errors, samples = average(findings, values, errors, grouping)
        correlations = of_samples(findings, correlations, samples, grouping)
        question_covariance(findings, conversion.columns, grouping)
    names = tuple(grouping.rows)
    findings.warnings += about_garbled(data, [*names, *layout.headers])
    if not variables.present:  # variables say themselves whether they are the same
        findings.warnings += repeat_warnings(names, values, _measured_rows(errors, len(names)))
    origin = _origin(findings, conversion, values, errors, samples)._replace(shared_errors=variables.shared_errors)
    for array in (*values.values(), *errors.values(), *correlations.values()):
        array.flags.writeable = False
    if options.warn:
        doubts.warn(findings.warnings)
    return Ensembles(
        names=names,
        values=values,
        errors=errors,
        columns=tuple((header, findings.meanings.get(i, "not used")) for i, header in enumerate(layout.headers)),
        notes=(*findings.warnings, *findings.notes),
        warnings=tuple(findings.warnings),
        samples=samples,
        sample_kind=grouping.kind,
        origin=origin,
        theory=options.theory.name if options.theory else None,
        correlations=correlations,
    )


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
) -> Ensembles:
    """As `read_ensembles`, from the contents of a file.

    Parameters
    ----------
    data
        Text, or bytes in any usual encoding.
    label
        What to call the table in messages.
    f_convention, columns, scale, samples, theory, warn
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
    options = _options(f_convention, columns, scale, samples, theory, warn)
    return _ensembles(find_layout(to_text(data, label), label, options.renamed, max_rows), label, options, data)


def read_ensembles(
    path: str | PathLike[str] | pd.DataFrame | Mapping[str, Any],
    *,
    f_convention: int | None = None,
    columns: Mapping[str, str] | None = None,
    scale: Mapping[str, object] | None = None,
    samples: str | None = None,
    theory: Theory | str | None = None,
    warn: bool = True,
) -> Ensembles:
    """Read a table of ensembles: CSV, columns between spaces, LaTeX, JSON or a DataFrame. See docs/formats.md.

    Parameters
    ----------
    path
        The file, a pandas DataFrame, or a mapping of headers to columns or of names to ensembles. It needs columns for
        m_π, the box and, with three flavours, m_K. In Python a cell may be an array of samples, a gvar variable or an
        `Obs` of pyerrors, and their correlations are kept. A column that is a pandas Series is aligned by its index.
    f_convention
        130 if the decay constants are in the normalisation F_π ≈ 130 MeV, or 92 to insist that they are not.
    columns
        Other names for headers that are not understood, such as {"M1": "mpi [GeV]"}. "unused" leaves a column out.
    scale
        The value in fm of w0, sqrt_t0, r0 or r1, to take the spacing from a column such as w0/a or t0/a^2. It is a
        number, a pair as in {"w0": (0.1715, 0.0012)}, a text like "0.1715(12)", a gvar variable or an `Obs`.
    samples
        "bootstrap" or "jackknife", for arrays of samples, or one sample a row under a header that does not say which.
    theory
        One of `theories`, or its name; by default "su3". With two flavours the table needs no m_K.
    warn
        Whether to issue a `ValidityWarning` for each of the result's `warnings`.

    Returns
    -------
    Ensembles
        In powers of GeV, and with F_π ≈ 0.092. Its `columns` say how each header was understood.

    Raises
    ------
    InputFileError
        If the file cannot be read, is damaged or contradicts itself, or a unit, the scale, the kind of samples or the
        normalisation is unclear.
    """
    options = _options(f_convention, columns, scale, samples, theory, warn)
    if not isinstance(path, str | PathLike) and (isinstance(path, Mapping) or hasattr(path, "columns")):
        label, meanings = "the table" if isinstance(path, Mapping) else "the DataFrame", Meanings(options.renamed)
        frame = frame_of(path, label, meanings) if isinstance(path, Mapping) else path
        frame = one_sample_a_row(frame, label, meanings)
        return _ensembles(layout_of_frame(frame, label, options.renamed), label, options)
    label, data = str(path), read_bytes(path)
    return _ensembles(find_layout(to_text(data, label), label, options.renamed, None), label, options, data)


def example_ensembles() -> Ensembles:
    """22 ensembles of the CalLat collaboration (arXiv:2011.12166, and F_K/F_π from before arXiv:2005.04795).

    Returns
    -------
    Ensembles
        In powers of GeV.

    Examples
    --------
    >>> from observables import analysis
    >>> len(analysis.example_ensembles())
    22
    """
    return read_ensembles(EXAMPLE)
