"""From the cells of a layout to columns of numbers whose quantities are known.

`read_columns` gives each header its meaning, reads the cells of the known columns, and attaches the columns of errors
to their values. The numbers stay in the table's own units. A column that is not understood is left out, with a warning
if it looks as if it mattered. This step and all later ones report to one `ReadingLog`, which knows each row's line.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy
from observables.formats.numbers import (
    APPROXIMATE,
    has_comma_between_errors,
    is_missing,
    is_number,
    parse_number,
    read_measurement,
)
from observables.formats.text import fail

from .forms import FORMS, MPI_L
from .geometry import GEOMETRIES, UnclearTimeError, is_geometry, lattice_size, two_extents
from .headers import (
    LATTICE,
    HeaderMeaning,
    as_declared,
    is_time_extent,
    pair_readings,
    plain_header,
    renormalisation_header,
    resembles_a_quantity,
    resembles_a_volume_factor,
    resembles_an_error,
    understand,
)
from .layout import Layout
from .quantities import LABELS, QUANTITIES, SAMPLE_KINDS, SCALE_COLUMNS, TIME_COLUMNS

_BOX = ("L", "L/a", MPI_L, *GEOMETRIES)
_MOST_WARNINGS = 20  # of one kind
_MOST_REPEATS = 8  # columns of one quantity; they are compared with each other
_MOST_JUDGED = 200  # cells of an unknown column
_MOST_FLAVOURS = 3  # that are equal and light
_HEAVIEST_PION = 1.05  # times m_K, for a column such as m_P to pass for the pion
_SMALLEST_COUNT = 0.1  # of the value; a whole number under "stat" that is larger is no error
_VAL = re.compile(r"[_ .]val$", re.IGNORECASE)
_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+-]*")
_DECIMALS = re.compile(r"[.,](\d*)")
_EXPONENT = re.compile(r"(?:(?<=[\d.)])[ed]|10\^\{?)([+-]?\d{1,2})", re.IGNORECASE)


class ReadingLog:
    """The text of one table, and what there is to tell the user about it: meanings, notes, warnings and refusals."""

    def __init__(self, layout: Layout, label: str, renamed: Mapping[str, str]) -> None:
        self.headers, self.header_line, self.rows = layout.headers, layout.header_line, layout.rows
        self.label, self.renamed = label, renamed
        #: The headers, with the names that the user gave in place of those that were `renamed`.
        self.spelled = [as_declared(header, renamed) for header in self.headers]
        self.meanings: dict[int, str] = {}  #: what each column was taken for, by its position
        self.notes = list(layout.notes)
        self.warnings: list[Message] = []

    def is_declared(self, position: int) -> bool:
        """True if the user has said what a column holds."""
        return self.headers[position] in self.renamed or self.spelled[position] != self.headers[position]

    def warn(self, code: str, text: str, *remedies: Remedy) -> None:
        """Add a warning, unless it repeats one or there are already many with its code."""
        warning = Message(code, text, *remedies)
        if sum(other.code == code for other in self.warnings) < _MOST_WARNINGS and warning not in self.warnings:
            self.warnings.append(warning)

    def leave_out(self, position: int, cause: str, remedy: Remedy | None = None) -> None:
        """Warn that a column is not used although it seems to matter."""
        header = self.headers[position][:40]
        self.meanings[position] = "not used"
        self.warn("unused_column", f"the column {header!r} is not used: {cause}", remedy or Remedy("describe_column"))

    def line(self, where: ArrayLike) -> int:
        """Give the line of the first row at which `where` holds."""
        return self.rows[int(np.argmax(np.asarray(where)))].line

    def at_row(self, where: ArrayLike, cause: str) -> InputFileError:
        """Make the error for the first row at which `where` holds."""
        return fail(self.label, self.line(where), cause)

    def refuse_rows(self, where: NDArray[np.bool_], cause: str) -> None:
        """Refuse the table if `where` holds in any row."""
        if where.any():
            raise self.at_row(where, cause)

    def at_header(self, cause: str) -> InputFileError:
        """Make the error for a fault of the header."""
        return fail(self.label, self.header_line, cause)

    def unclear(self, header: str, cause: str, example: str) -> InputFileError:
        """Make the error for a column that needs a better name, such as `example`."""
        remedy = Remedy("name_column", example=example, header=header)
        return self.at_header(Message("unclear_column", f"the column {header!r} {cause}", remedy))


@dataclass
class Column:
    """A column whose quantity is known, in its own unit and with NaN for an empty cell."""

    position: int
    header: str
    quantity: str
    unit: str | None
    cells: list[str]
    values: Array
    errors: Array
    ambiguous: bool = False
    error_positions: list[int] = field(default_factory=list)  #: the positions of the columns that hold its errors
    scatter: Array | float = 0.0  #: how far the samples of an ensemble are apart

    @property
    def is_approximate(self) -> bool:
        """True if any cell is marked as in ~0.1."""
        found = (read_measurement(cell, decimal_comma=True) for cell in set(self.cells) if not cell[:1].isdigit())
        return any(number is not None and APPROXIMATE in number.remarks for number in found)

    @cached_property
    def rounding(self) -> Array:
        """Half a unit of the last digit that is written."""
        halves = {}
        for cell in set(self.cells):
            decimals = _DECIMALS.search(re.split(r"[(±^]|\+[/-]|\\pm", cell.lstrip("("), maxsplit=1)[0])
            exponent = _EXPONENT.search(cell.replace("−", "-"))
            halves[cell] = 0.5 * 10.0 ** (int(exponent[1] if exponent else 0) - len(decimals[1] if decimals else ""))
        return np.array([halves[cell] for cell in self.cells])


class UnderstoodColumns(NamedTuple):
    """The columns of a table that are understood."""

    numbers: list[Column]
    names: int | None  #: the position of the ensembles' names
    sample_indices: dict[int, str]  #: the positions that may number samples, with "bootstrap", "jackknife" or "sample"
    meanings: list[HeaderMeaning | None]  #: of all columns

    def positions(self, *quantities: str) -> dict[int, HeaderMeaning]:
        """Find the columns that hold values of any of these quantities."""
        found = {position: meaning for position, meaning in enumerate(self.meanings) if meaning}
        return {at: meaning for at, meaning in found.items() if meaning.quantity in quantities and not meaning.is_error}


def dispensable_columns(log: ReadingLog) -> list[int]:
    """Find the columns that a table may do without: dimensionless forms, and cells such as 24x48 of no stated order.

    Those that the user has named are not among them.
    """
    found = []
    for position, header in enumerate(log.headers):
        if header not in log.renamed and (meaning := understand(header)):
            is_short = meaning.quantity == "geometry" and any(two_extents(row.cells[position]) for row in log.rows[:20])
            if is_short or meaning.quantity in FORMS.keys() - {MPI_L}:
                found.append(position)
    return found


def read_columns(log: ReadingLog, entries: Iterable[str]) -> UnderstoodColumns:
    """Read the known columns with their errors, and find the columns of labels. `entries` names the observables."""
    meanings = column_meanings(log, entries)
    columns = _value_columns(log, meanings)
    attach_errors(log, columns, meanings)
    _report_ambiguous(log, columns)
    named = {position: meaning.quantity for position, meaning in enumerate(meanings) if meaning and meaning.quantity}
    indices = {position: word for position, word in named.items() if word in (*SAMPLE_KINDS, "sample")}
    names = _name_position(log, meanings, indices)
    _warn_of_unknown(log, columns, meanings, names)
    return UnderstoodColumns(columns, names, indices, meanings)


# The meaning of each column


def column_meanings(log: ReadingLog, entries: Iterable[str]) -> list[HeaderMeaning | None]:
    """Give each column the meaning of its header, corrected where its cells or another header say otherwise."""
    if strangers := [header for header in log.renamed if header not in log.headers]:
        raise InputFileError(f"{log.label} has no column {strangers[0]!r}; it has {', '.join(log.headers)}")
    meanings = [understand(header) or _observable_header(header, entries) for header in log.spelled]
    for position, meaning in enumerate(meanings):
        if position in log.meanings:  # it is left out already
            meanings[position] = None
            continue
        if meaning is None:
            meanings[position] = _values_beside_errors(log, position, meanings)
            continue
        may_be_geometry = meaning.quantity in ("L", "L/a", *GEOMETRIES) or log.spelled[position].lower() == "lattice"
        kind = meaning.quantity if meaning.quantity in GEOMETRIES else "geometry"
        has_geometries = may_be_geometry and any(is_geometry(row.cells[position], kind) for row in log.rows[:20])
        if has_geometries and meaning.unit in (None, LATTICE):
            meanings[position] = HeaderMeaning(kind, None)
        elif meaning.quantity in GEOMETRIES:
            meanings[position] = None
            if holds_numbers(log, position):
                log.leave_out(position, "its cells are no volumes such as 24^3x64")
    _set_aside_ambiguous(log, meanings)
    return meanings


def _values_beside_errors(log: ReadingLog, position: int, meanings: list[HeaderMeaning | None]) -> HeaderMeaning | None:
    """Understand X_val as the values of X, if X_err has no others. Elsewhere "val" would be a valence quark."""
    header = log.spelled[position]
    meaning = understand(_VAL.sub("", header)) if _VAL.search(header) else None
    if meaning is None or any("sea" in other.lower() for other in log.spelled):
        return None
    alike = [other for other in meanings if other and other.quantity == meaning.quantity]
    if not alike or not all(other.is_error for other in alike):
        return None
    log.notes.append(f"{log.headers[position][:40]!r} is taken for central values, and not for valence quarks")
    return meaning


def _set_aside_ambiguous(log: ReadingLog, meanings: list[HeaderMeaning | None]) -> None:
    """Take its meaning from a header such as L_s or m_PS, if a clearer one stands beside it."""
    clear = {meaning.quantity for meaning in meanings if meaning and not meaning.ambiguous and not meaning.is_error}
    other_meson = "mpi" in clear and any(m and m.ambiguous and m.quantity == "mpi" for m in meanings)
    for position, meaning in enumerate(meanings):
        if meaning is None or not meaning.ambiguous or meaning.quantity is None:
            continue
        if meaning.quantity in _BOX:
            if meaning.unit in (None, LATTICE) and clear.intersection(_BOX):
                meanings[position] = None
                log.meanings[position] = "not used: it may be a fifth dimension, and another column gives the box"
        elif meaning.quantity in clear or other_meson:
            meanings[position] = None
            log.leave_out(position, "it may be another meson than the pion")


def _observable_header(header: str, entries: Iterable[str]) -> HeaderMeaning | None:
    """Read a header that names a registered observable, or its errors."""
    names = {name.lower(): name for name in entries}
    if header.lower() in names:
        return HeaderMeaning(names[header.lower()], None)
    stem = re.sub(r"[_ ](err|error|sdev|sigma|mean)$", "", header.lower())
    return HeaderMeaning(names[stem], None, not header.lower().endswith("mean")) if stem in names else None


def _value_columns(log: ReadingLog, meanings: list[HeaderMeaning | None]) -> list[Column]:
    """Read each known column that holds values. Two that give one quantity in one unit must agree.

    A flow scale is the exception, since it has several definitions.
    """
    columns: list[Column] = []
    has_other_sides = any(meaning and meaning.quantity == "other side" for meaning in meanings)
    for position, meaning in enumerate(meanings):
        if meaning is None or meaning.is_error or meaning.quantity is None:
            continue
        header, quantity = log.headers[position], meaning.quantity
        if quantity in GEOMETRIES:
            quantity, values = "L/a", sizes_at(log, position, quantity)[:, 0]
            errors = np.full(len(values), np.nan)
        elif quantity in (*LABELS, *TIME_COLUMNS):
            continue
        else:
            values, errors = numbers_at(log, position)
        if np.isnan(values).all():
            continue
        alike = [other for other in columns if other.quantity == quantity]
        if len(alike) >= _MOST_REPEATS:
            raise log.at_header(f"more than {_MOST_REPEATS} columns give {quantity}")
        for other in [] if quantity in SCALE_COLUMNS else alike:
            # A geometry gives the shortest side, which need not be the N_x beside it.
            is_side = quantity == "other side" or (quantity == "L/a" and has_other_sides)
            if other.unit == meaning.unit and not is_side and not np.array_equal(other.values, values, equal_nan=True):
                raise log.at_header(f"the columns {other.header!r} and {header!r} both give {quantity}, and disagree")
        cells = cells_at(log, position)
        columns.append(Column(position, header, quantity, meaning.unit, cells, values, errors, meaning.ambiguous))
    return columns


def _report_ambiguous(log: ReadingLog, columns: list[Column]) -> None:
    """Say how L_s and m_PS were taken, where nothing clearer stands beside them."""
    for column in columns:
        if not column.ambiguous:
            continue
        if column.quantity in _BOX:
            if column.unit in (None, LATTICE) and not any(map(is_time_extent, log.headers)):
                text = f"{column.header!r} is taken as the side of the box, but may be a fifth dimension"
                log.warn("ambiguous_column", f"{text}: call it 'L/a' if it is the side")
            continue
        for kaon in columns:
            comparable = (column.quantity, kaon.quantity, kaon.unit) == ("mpi", "mk", column.unit)
            if comparable and np.any(column.values > _HEAVIEST_PION * kaon.values):
                raise log.unclear(column.header, "is heavier than the kaon, and may be no pion", "'mpi'")
        log.notes.append(f"{column.header!r} is taken as {QUANTITIES[column.quantity].symbol}")


def _name_position(log: ReadingLog, meanings: list[HeaderMeaning | None], indices: Mapping[int, str]) -> int | None:
    """Find the column that names the ensembles, if there is one. `indices` are the columns that may number samples."""
    named = [position for position, meaning in enumerate(meanings) if meaning and meaning.quantity == "name"]
    if meanings[0] is None and not named and not any(map(is_number, set(cells_at(log, 0)))):
        return 0
    numbering = [position for position, word in indices.items() if word in SAMPLE_KINDS]
    if numbering and count_distinct(log, numbering[0]) > 1:
        # Beside samples, an id that differs in every row only numbers them.
        repeating = [position for position in named if 2 * count_distinct(log, position) <= len(log.rows)]
        if repeating:
            return repeating[0]
    distinct = [position for position in named if count_distinct(log, position) == len(log.rows)]
    return next(iter(distinct + named), None)


def _warn_of_unknown(
    log: ReadingLog, columns: list[Column], meanings: list[HeaderMeaning | None], names: int | None
) -> None:
    """Warn of unknown columns that look like known ones. `names` is the position of the ensembles' names."""
    used = {position for column in columns for position in (column.position, *column.error_positions)}
    for position, header in enumerate(log.headers):
        is_spare_name = (meaning := meanings[position]) is not None and meaning.quantity == "name"
        if (meaning and not is_spare_name) or position in (names, *log.meanings):
            continue
        if header not in log.renamed and any(map(is_geometry, cells_at(log, position)[:_MOST_JUDGED])):
            log.leave_out(position, "it looks like the geometry, but its header does not say so")
            continue
        if is_spare_name or not holds_numbers(log, position):
            continue
        spelled = log.spelled[position]
        if pair_readings(spelled) or renormalisation_header(spelled):  # these are judged later
            continue
        if plain_header(spelled) in ("nf", "nflavour", "nflavours", "nflavor", "nflavors"):
            _warn_of_other_flavours(log, position)
        elif resembles_a_volume_factor(spelled):
            log.leave_out(position, "it may hold volume factors", Remedy("declare_factors", header=header[:40]))
        elif resembles_a_quantity(spelled):
            log.leave_out(position, "it looks like a known quantity, but not all of its header is understood")
        elif position - 1 in used and resembles_an_error(spelled):
            log.leave_out(position, "it looks like an error, but not all of its header is understood")


def _warn_of_other_flavours(log: ReadingLog, position: int) -> None:
    """Warn if a column N_f shows a theory with more flavours than QCD's simulations have."""
    counts = [parse_number(cell) or 0 for cell in set(cells_at(log, position))]
    if max(counts) > _MOST_FLAVOURS:
        text = f"the table has N_f = {max(counts):g}, but the shifts and the constants are those of QCD's light quarks"
        log.warn("other_flavours", text)


# The cells of one column


def cells_at(log: ReadingLog, position: int) -> list[str]:
    """Give the cells of one column."""
    return [row.cells[position] for row in log.rows]


def count_distinct(log: ReadingLog, position: int) -> int:
    """Count the different texts in one column."""
    return len(set(cells_at(log, position)))


def numbers_at(log: ReadingLog, position: int) -> tuple[Array, Array]:
    """Read the values and the errors in the cells of a column, with NaN where there is none."""
    cells = cells_at(log, position)
    if _PLAIN_CHARACTERS.fullmatch("".join(cells)):  # long tables of samples are of this kind
        with contextlib.suppress(ValueError):
            values = np.array([float(cell) for cell in cells])
            if np.isfinite(values).all():
                return values, np.full(len(cells), np.nan)
    header = log.headers[position][:40]
    read: dict[str, tuple[float, float]] = {}
    remarks: dict[str, None] = {}
    for row, cell in zip(log.rows, cells, strict=True):
        if cell in read:
            continue
        parsed = read_measurement(cell, decimal_comma=True)
        if parsed is not None:
            read[cell] = parsed.value, np.nan if parsed.error is None else parsed.error
            remarks.update(dict.fromkeys(parsed.remarks))
        elif is_missing(cell):
            read[cell] = np.nan, np.nan
        else:
            cause = "is not a number"
            if has_comma_between_errors(cell):
                cause = "has an unclear error: write two errors as (15)(12), and two sides as ^{+15}_{-12}"
            raise fail(log.label, row.line, f"{cell[:40]!r} in the column {header!r} {cause}")
    log.notes += [f"in the column {header!r}, {remark}" for remark in remarks]
    values, errors = np.array([read[cell] for cell in cells]).T.copy()
    return values, errors


def holds_numbers(log: ReadingLog, position: int) -> bool:
    """True if the first cells of a column include one that starts with a number."""
    return any(re.match(r"\W{0,3}\d", row.cells[position]) for row in log.rows[:20])


def sizes_at(log: ReadingLog, position: int, kind: str) -> Array:
    """Read a column of geometries as (row, extent): three sides, the shortest first, and time. NaN stands for none."""
    cells, header = cells_at(log, position), log.headers[position][:40]
    sizes = {}
    for cell in dict.fromkeys(cells):
        try:
            size = lattice_size(cell, kind)
        except UnclearTimeError:
            cause = f"has {cell[:40]!r}, in which time may be first or last"
            raise log.unclear(log.headers[position], cause, "'Nx x Ny x Nz x Nt' or 'Nt x Nx x Ny x Nz'") from None
        if size is None and not is_missing(cell):
            cause = f"{cell[:40]!r} in the column {header!r} is not a volume such as 24^3x64"
            raise log.at_row([other == cell for other in cells], cause)
        sizes[cell] = [np.nan] * 4 if size is None else [*size.space, size.time or np.nan]
    if kind == "geometry" and (short := list(filter(None, map(two_extents, sizes)))):
        text = f"of the two extents in {header!r}, the smaller is taken as the side L and the larger as T"
        if any(first > second for first, second in short):
            log.warn("ambiguous_column", f"{text}: call the column 'LxT' or 'TxL'")
        elif text not in log.notes:
            log.notes.append(text)
    return np.array([sizes[cell] for cell in cells], dtype=float)


# The columns of errors


class _ErrorColumn(NamedTuple):
    """One column of errors."""

    meaning: HeaderMeaning
    errors: Array


def attach_errors(log: ReadingLog, columns: list[Column], meanings: list[HeaderMeaning | None]) -> None:
    """Give each column the errors that other columns hold for it."""
    parts: dict[int, list[_ErrorColumn]] = {column.position: [] for column in columns}
    for position, meaning in enumerate(meanings):
        if meaning is None or not meaning.is_error:
            continue
        owner = _owner(log, columns, meaning, position)
        if owner is None:
            if meaning.quantity is not None and holds_numbers(log, position):
                log.leave_out(position, "it holds errors, but no column has their values")
            continue
        before_sys = any(after and after.source == "sys" for after in meanings[position + 1 : position + 2])
        if meaning.quantity is None and meaning.ambiguous and not before_sys and _is_count(log, owner, position):
            continue
        parts[owner.position].append(_ErrorColumn(meaning, _errors_at(log, owner, meaning, position)))
        owner.error_positions.append(position)
    for column in columns:
        _add_errors(log, column, parts[column.position])


def _owner(log: ReadingLog, columns: list[Column], meaning: HeaderMeaning, position: int) -> Column | None:
    """Find the column of values that the errors at `position` belong to."""
    if meaning.quantity is None:
        candidates = [c for c in columns if position - 1 in (c.position, *c.error_positions)]
    else:
        candidates = [column for column in columns if column.quantity == meaning.quantity]
    fitting = [column for column in candidates if meaning.unit in (None, column.unit)]
    if candidates and not fitting:
        header = log.headers[position]
        raise log.at_header(f"the errors in {header!r} are not in the unit of {candidates[0].header!r}")
    if meaning.quantity in SCALE_COLUMNS:  # a declared definition has its own errors
        fitting = [c for c in fitting if log.is_declared(c.position) == log.is_declared(position)] or fitting
        fitting = [c for c in fitting if log.headers[position].startswith(c.header)] or fitting
    # mpi_err belongs to mpi rather than to ampi; of equals, the nearest one before it.
    return min(
        fitting,
        key=lambda column: (column.unit == LATTICE, abs(position - column.position), column.position),
        default=None,
    )


def _is_count(log: ReadingLog, owner: Column, position: int) -> bool:
    """True if a column that is headed just "stat" may count measurements."""
    try:
        numbers = numbers_at(log, position)[0]
    except InputFileError:  # such as 2k or 100x4
        return True
    if np.any(np.nan_to_num(numbers) % 1 != 0):
        return False
    if np.any(numbers < _SMALLEST_COUNT * owner.values):
        log.leave_out(position, f"it may be a count, or the error of {owner.header!r}")
    return True


def _errors_at(log: ReadingLog, owner: Column, meaning: HeaderMeaning, position: int) -> Array:
    """Read the numbers in a column of errors."""
    errors = numbers_at(log, position)[0]
    if meaning.side == "lower":  # which is often written with its sign
        return np.abs(errors)
    log.refuse_rows(errors < 0, f"the error of {owner.header!r} is negative")
    return errors


def _add_errors(log: ReadingLog, owner: Column, parts: list[_ErrorColumn]) -> None:
    """Combine a column's errors: at most one statistical error, and a systematic one in quadrature.

    A column that is only called "error" may already be the total, and so is refused beside a systematic one. The
    exception is a symmetric error beside a systematic one with two sides, whose total would have two sides too.
    """
    errors = _larger_sides(log, owner, parts)
    systematic = errors.pop("sys", None)
    two_sided = {part.meaning.source for part in parts if part.meaning.side}
    may_be_total = "total" in errors or ("" in errors and two_sided != {"sys"})
    if len(errors) > 1 or (may_be_total and systematic is not None):
        raise _given_twice(log, owner)
    for own in errors.values():
        if not np.isnan(owner.errors + own).all():
            raise _given_twice(log, owner)
        owner.errors = np.fmax(owner.errors, own)
    if systematic is not None:
        if (both := ~np.isnan(owner.errors + systematic)).any():
            log.notes.append(f"the statistical and systematic errors of {owner.header!r} are added in quadrature")
        owner.errors = np.where(both, np.hypot(owner.errors, systematic), np.fmax(owner.errors, systematic))


def _larger_sides(log: ReadingLog, owner: Column, parts: list[_ErrorColumn]) -> dict[str, Array]:
    """Give the errors by their source. Of an upper and a lower error, the larger counts."""
    errors: dict[str, Array] = {}
    for source in dict.fromkeys(part.meaning.source for part in parts):
        own = [part for part in parts if part.meaning.source == source]
        if len(own) > 1:
            if sorted(part.meaning.side for part in own) != ["lower", "upper"]:
                raise _given_twice(log, owner)
            log.notes.append(f"of the upper and the lower error of {owner.header!r}, the larger is taken")
        elif side := own[0].meaning.side:
            log.warn("ambiguous_column", f"{owner.header!r} has only its {side} error, which is taken for both")
        errors[source] = np.fmax.reduce([part.errors for part in own])
    return errors


def _given_twice(log: ReadingLog, owner: Column) -> InputFileError:
    return log.at_header(
        f"the errors of {owner.header!r} are given twice: call them stat and sys, or add them into one column"
    )
