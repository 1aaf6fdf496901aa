"""Tables with one sample a row: which rows belong to which ensemble, and their means, errors and correlations.

`group_rows` serves every table, since it is also what finds that each row is an ensemble. The samples are checked as
they were given, and `average` then reduces each ensemble's rows to one.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message, Remedy
from observables.formats.numbers import parse_number
from observables.formats.text import fail

from .columns import Column, UnderstoodColumns, cells_at
from .headers import plain
from .log import ReadingLog, SamplesError
from .quantities import spelled

#: By a pair of quantities, the coefficient in each row or on each ensemble; NaN where it is unknown.
Correlations: TypeAlias = dict[tuple[str, str], Array]
_Key = TypeVar("_Key")

KINDS = ("bootstrap", "jackknife")
_FEWEST_SAMPLES = 10  # with fewer, an error is itself uncertain by a quarter
_FEWEST_FOR_EACH_COLUMN = 5  # with fewer, the smallest eigenvalue of a covariance can be a third of the true one
_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,15})\D*+$")  # in an index such as 17 or jk_017
_COUNTERS = spelled("n i j k no nr number idx index bin block")  # headers that may number samples without saying so


class Grouping(NamedTuple):
    """The rows of each ensemble."""

    rows: dict[str, NDArray[np.intp]]
    kind: str | None  #: the kind of the samples, or None if each row is an ensemble


class TableNumbers(NamedTuple):
    """The numbers of a table by quantity, with one entry for each row or for each ensemble."""

    values: dict[str, Array]
    errors: dict[str, Array]  #: only of the quantities that have any
    correlations: Correlations
    samples: dict[str, dict[str, Array]]  #: by ensemble, then by quantity; empty unless rows were averaged


def group_rows(log: ReadingLog, columns: UnderstoodColumns, kind: str | None) -> Grouping:
    """Find the rows of each ensemble: a single one, or its samples."""
    names = _names(log, columns, kind)
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        groups.setdefault(name, []).append(row)
    rows = {name: np.array(group) for name, group in groups.items()}
    single = [name for name, group in groups.items() if len(group) == 1]
    if kind is None and len(single) == len(names):
        return Grouping(rows, None)
    if kind is None and not columns.sample_indices and single:
        _refuse_repeats(log, names)
    if kind is None and not columns.sample_indices:
        cause = Message(
            "unknown_samples", f"the ensemble {names[0][:40]!r} is given twice or more", Remedy("state_samples_if_any")
        )
        raise SamplesError(*fail(log.label, log.layout.rows[groups[names[0]][1]].line, cause).args)
    kind = _kind(log, columns.sample_indices, kind)
    if single:
        line = log.layout.rows[groups[single[0]][0]].line
        raise fail(log.label, line, f"{single[0][:40]!r} has only one {kind} sample, which gives no error")
    _check_indices(log, columns, names, Grouping(rows, kind))
    fewest, most = min(map(len, rows.values())), max(map(len, rows.values()))
    count = str(most) if fewest == most else f"{fewest} to {most}"
    log.notes.append(f"values are the means of {count} {kind} samples, and errors follow from their spread")
    if fewest < _FEWEST_SAMPLES:
        log.warn("few_samples", f"an ensemble has only {fewest} samples, too few for reliable errors or a covariance")
    return Grouping(rows, kind)


def _names(log: ReadingLog, columns: UnderstoodColumns, kind: str | None) -> list[str]:
    """The name of the ensemble of each row."""
    count = len(log.layout.rows)
    if columns.names is not None:
        log.meanings[columns.names] = "the name of the ensemble"
        return [name or f"row {number}" for number, name in enumerate(cells_at(log, columns.names), 1)]
    numbered = any(
        named in KINDS and len(set(cells_at(log, position))) > 1 for position, named in columns.sample_indices.items()
    )
    return ["ensemble"] * count if kind or numbered else [f"row {number}" for number in range(1, count + 1)]


def _refuse_repeats(log: ReadingLog, keys: list[str] | list[tuple[str, str]], advice: str = "") -> None:
    lines: dict[object, int] = {}
    for row, key in zip(log.layout.rows, keys, strict=True):
        if key in lines:
            what = f"ensemble {key[:40]!r}" if isinstance(key, str) else f"sample {key[1][:40]!r} of {key[0][:40]!r}"
            raise fail(log.label, row.line, f"the {what} is given twice, first in line {lines[key]}{advice}")
        lines[key] = row.line


def _kind(log: ReadingLog, indices: Mapping[int, str], given: str | None) -> str:
    """The kind of the samples, from the headers of their `indices` and from what the user has `given`."""
    named = {kind for kind in indices.values() if kind in KINDS}
    if given is None and len(named) != 1:
        cause = "each ensemble has several rows, and their errors depend on the kind of samples"
        raise SamplesError(*log.at_header(Message("unknown_samples", cause, Remedy("state_samples"))).args)
    if given is not None and named and given not in named:
        cause = Message(
            "wrong_samples",
            f"the header speaks of {min(named)} samples, but they were said to be {given}",
            Remedy("correct_samples"),
        )
        raise SamplesError(*log.at_header(cause).args)
    return given or min(named)


def _index(cell: str) -> str:
    """The number of a sample in one spelling, so that 7, 007 and 7.0 are the same."""
    number = parse_number(cell)
    return f"{number:.15g}" if number is not None else cell


def _question_gaps(log: ReadingLog, indices: list[str], rows: Mapping[str, NDArray[np.intp]]) -> None:
    """Warn of a jackknife that lacks samples. Its error grows with their number, unlike that of a bootstrap."""
    found = [_LAST_NUMBER.search(index) for index in indices]
    if sorted(int(match[1]) for match in found if match) in ([*range(len(found))], [*range(1, len(found) + 1)]):
        return  # the indices count the rows of the whole table
    gapped = {}
    for name, own in rows.items():
        numbers = sorted({int(match[1]) for row in own if (match := found[row])})
        if len(numbers) < 2:
            continue
        start = min(numbers[0], 1)  # a whole jackknife is numbered from 0 or from 1
        if len(own) < numbers[-1] - start + 1:
            gapped[name] = f"{len(own)} samples numbered from {numbers[0]} to {numbers[-1]}"
    if gapped:
        log.warn(
            "missing_samples",
            f"the jackknife of {some_of(gapped)} has gaps ({next(iter(gapped.values()))}). A jackknife needs all its "
            "samples: if any are missing, the errors are too small. If none are, number them 0, 1, 2, …",
        )


def _indices_at(log: ReadingLog, position: int) -> list[str]:
    """The numbers of the samples in a column, each in one spelling."""
    cells = cells_at(log, position)
    spellings = {cell: _index(cell) for cell in set(cells)}
    return [spellings[cell] for cell in cells]


def _check_indices(log: ReadingLog, columns: UnderstoodColumns, names: list[str], grouping: Grouping) -> None:
    """Refuse a sample that is given twice, and warn of missing ones."""
    candidates = columns.sample_indices
    numbering = [position for position, named in candidates.items() if named == grouping.kind or len(candidates) == 1]
    advice = ": a column 'ensemble' must tell them apart" if columns.names is None else ""
    if candidates and not numbering:  # a replica and a sample, say, tell the rows apart only together
        together = map(", ".join, zip(*(_indices_at(log, position) for position in candidates), strict=True))
        _refuse_repeats(log, list(zip(names, together, strict=True)), advice)
    bare = [position for position, header in enumerate(log.layout.headers) if plain(header) in _COUNTERS]
    for position in numbering or bare:
        indices = _indices_at(log, position)
        if position in numbering:
            _refuse_repeats(log, list(zip(names, indices, strict=True)), advice)
            log.meanings[position] = f"the number of the {grouping.kind} sample"
        if grouping.kind == "jackknife":
            _question_gaps(log, indices, grouping.rows)


def measure_scatter(log: ReadingLog, columns: list[Column], grouping: Grouping) -> None:
    """Note in each column how far the samples are apart, and refuse what cannot be samples of one ensemble."""
    for column in columns:
        scatter = np.zeros(len(column.values))
        for name, rows in grouping.rows.items():
            values = column.values[rows]
            empty = np.isnan(values)
            if empty.any() and not empty.all():
                line = log.layout.rows[rows[np.argmax(empty)]].line
                raise fail(log.label, line, f"{column.header!r} is missing in some samples of {name[:40]!r}")
            scatter[rows] = np.ptp(values)
            counts_sites = column.quantity in ("L/a", "L") and np.all(values % 1 == 0)
            if counts_sites and np.ptp(values) > 0:
                line = log.layout.rows[rows[np.argmax(values != values[0])]].line
                raise fail(log.label, line, f"{column.header!r} changes among the samples of {name[:40]!r}")
        column.scatter = scatter


def question_covariance(log: ReadingLog, columns: list[Column], grouping: Grouping) -> None:
    """Warn of an ensemble that has enough samples for errors, but too few for their correlations."""
    for name, rows in grouping.rows.items():
        count = len({column.quantity for column in columns if np.ptp(column.values[rows]) > 0})
        if _FEWEST_SAMPLES <= len(rows) < _FEWEST_FOR_EACH_COLUMN * count:
            text = f"{name[:40]!r} has only {len(rows)} samples, too few for the covariance of {count} quantities"
            log.warn("few_samples", text)
            return


def question_stated_noise(
    log: ReadingLog, errors: Mapping[str, Array], correlations: Correlations, averaged: TableNumbers, grouping: Grouping
) -> None:
    """Warn of the `errors` and `correlations` that the rows state for a quantity whose samples give its noise."""
    # For each ensemble, its first row and the quantities that it has samples of.
    ensembles = [(grouping.rows[name][0], _sampled(samples)) for name, samples in averaged.samples.items()]
    for quantity, stated in errors.items():
        if any(quantity in sampled and not np.isnan(stated[row]) for row, sampled in ensembles):
            text = f"the stated errors of {quantity} are not used: the spread of its samples gives them"
            log.warn("unused_column", text)
    for row, sampled in ensembles:
        for pair, stated in correlations.items():
            if set(pair) & set(sampled) and not np.isnan(stated[row]):
                text = f"the stated correlation of {' and '.join(pair)} is not used, since there are samples"
                log.warn("unused_column", text)


def average(rows: TableNumbers, grouping: Grouping) -> TableNumbers:
    """Reduce the rows of each ensemble to their means, errors and correlations.

    A quantity that is the same in all samples of an ensemble keeps its stated error and correlations.
    """
    size = len(grouping.rows)
    means = {quantity: np.empty(size) for quantity in rows.values}
    errors = {quantity: np.full(size, np.nan) for quantity in rows.values}
    correlations = {pair: np.full(size, np.nan) for pair in combinations(rows.values, 2)}
    samples = {}
    for i, (name, own_rows) in enumerate(grouping.rows.items()):
        own = samples[name] = {quantity: column[own_rows] for quantity, column in rows.values.items()}
        sampled, first_row = _sampled(own), own_rows[0]
        for quantity, column in own.items():
            means[quantity][i] = column.mean() if quantity in sampled else column[0]
            if quantity in sampled:
                errors[quantity][i] = _error_of(column, str(grouping.kind))
            elif quantity in rows.errors:
                errors[quantity][i] = rows.errors[quantity][first_row]
        if len(sampled) > 1:
            matrix = np.asarray(np.corrcoef([own[quantity] for quantity in sampled]))
            for j, k in combinations(range(len(sampled)), 2):
                correlations[sampled[j], sampled[k]][i] = matrix[j, k]
        for pair, stated in rows.correlations.items():
            if not set(pair) & set(sampled):
                correlations[pair][i] = stated[first_row]
    return TableNumbers(means, without_empty(errors), without_empty(correlations), samples)


def _sampled(samples: Mapping[str, Array]) -> list[str]:
    """The quantities that vary among the samples of one ensemble."""
    return [quantity for quantity, column in samples.items() if np.ptp(column) > 0]


def _error_of(samples: Array, kind: str) -> float:
    """The standard deviation of bootstrap samples, or √(N − 1) times the r.m.s. deviation of jackknife samples."""
    if kind == "jackknife":
        return float(np.sqrt(len(samples) - 1) * samples.std())
    return float(samples.std(ddof=1))


def without_empty(columns: Mapping[_Key, Array]) -> dict[_Key, Array]:
    """Keep only the columns that hold a number."""
    return {key: column for key, column in columns.items() if not np.isnan(column).all()}
