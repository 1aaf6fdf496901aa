"""Which rows of a table belong to which ensemble: a single row, or one for each sample.

`group_rows` serves every table, since it is also what finds that each row is an ensemble. The samples are checked as
they were given, and are averaged only once they are in GeV; see `GivenTable.in_gev`. Rows that seem to be copies of
one ensemble are warned of.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message, Remedy
from observables.formats.numbers import parse_number
from observables.formats.text import fail

from .columns import Column, ReadingLog, UnderstoodColumns, cells_at, count_distinct
from .ensembles import Ensembles, GivenTable, Grouping, sampled_quantities
from .headers import plain_header
from .lattice_scale import derived_quantities
from .quantities import LENGTHS, SAMPLE_KINDS, spelled

_FEWEST_SAMPLES = 10  # with fewer, an error is itself uncertain by a quarter
_FEWEST_FOR_EACH_COLUMN = 5  # with fewer, the smallest eigenvalue of a covariance can be a third of the true one
_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,15})\D*+$")  # in an index such as 17 or jk_017
_DIGITS = 10  # of a logarithm; a copy of a row in other units agrees to these digits
_COUNTERS = spelled("n i j k no nr number idx index bin block")  # headers that may number samples without saying so


def names_of_rows(log: ReadingLog, columns: UnderstoodColumns, kind: str | None) -> list[str]:
    """The name of the ensemble of each row."""
    count = len(log.rows)
    if columns.names is not None:
        log.meanings[columns.names] = "the name of the ensemble"
        return [name or f"row {number}" for number, name in enumerate(cells_at(log, columns.names), 1)]
    numbered = any(
        named in SAMPLE_KINDS and count_distinct(log, position) > 1
        for position, named in columns.sample_indices.items()
    )
    return ["ensemble"] * count if kind or numbered else [f"row {number}" for number in range(1, count + 1)]


def group_rows(log: ReadingLog, columns: UnderstoodColumns, names: list[str], kind: str | None) -> Grouping:
    """Find the rows of each ensemble by their `names`. `kind` is what the user says that the samples are."""
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        groups.setdefault(name, []).append(row)
    rows = {name: np.array(group) for name, group in groups.items()}
    single = [name for name, group in groups.items() if len(group) == 1]
    if kind is None and len(single) == len(names):
        return Grouping(rows, None)
    if kind is None and not columns.sample_indices:
        if single:
            _refuse_repeats(log, names)
        text = f"the ensemble {names[0][:40]!r} is given twice or more"
        line = log.rows[groups[names[0]][1]].line
        raise fail(log.label, line, Message("unknown_samples", text, Remedy("state_samples_if_any")))
    kind = _kind(log, columns.sample_indices, kind)
    if single:
        line = log.rows[groups[single[0]][0]].line
        raise fail(log.label, line, f"{single[0][:40]!r} has only one {kind} sample, which gives no error")
    grouping = Grouping(rows, kind)
    _check_indices(log, columns, names, grouping)
    fewest, most = min(map(len, rows.values())), max(map(len, rows.values()))
    count = str(most) if fewest == most else f"{fewest} to {most}"
    log.notes.append(f"values are the means of {count} {kind} samples, and errors follow from their spread")
    if fewest < _FEWEST_SAMPLES:
        log.warn("few_samples", f"an ensemble has only {fewest} samples, too few for reliable errors or a covariance")
    return grouping


def _refuse_repeats(log: ReadingLog, keys: list[str] | list[tuple[str, str]], advice: str = "") -> None:
    """Refuse a key that two rows have: the name of an ensemble, or that with the number of a sample."""
    lines: dict[object, int] = {}
    for row, key in zip(log.rows, keys, strict=True):
        if key in lines:
            what = f"ensemble {key[:40]!r}" if isinstance(key, str) else f"sample {key[1][:40]!r} of {key[0][:40]!r}"
            raise fail(log.label, row.line, f"the {what} is given twice, first in line {lines[key]}{advice}")
        lines[key] = row.line


def _kind(log: ReadingLog, indices: Mapping[int, str], given: str | None) -> str:
    """The kind of the samples, from the headers of their `indices` and from what the user has `given`."""
    named = {kind for kind in indices.values() if kind in SAMPLE_KINDS}
    if given is None and len(named) != 1:
        cause = "each ensemble has several rows, and their errors depend on the kind of samples"
        raise log.at_header(Message("unknown_samples", cause, Remedy("state_samples")))
    if given is not None and named and given not in named:
        cause = f"the header speaks of {min(named)} samples"
        raise log.at_header(Message("wrong_samples", cause, Remedy("correct_samples", given=given)))
    return given or min(named)


def _warn_of_gaps(log: ReadingLog, indices: list[str], rows: Mapping[str, NDArray[np.intp]]) -> None:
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
    """The numbers of the samples in a column, each in one spelling, so that 7, 007 and 7.0 are the same."""
    cells = cells_at(log, position)
    spellings = {cell: cell if (number := parse_number(cell)) is None else f"{number:.15g}" for cell in set(cells)}
    return [spellings[cell] for cell in cells]


def _check_indices(log: ReadingLog, columns: UnderstoodColumns, names: list[str], grouping: Grouping) -> None:
    """Refuse a sample that is given twice, and warn of missing ones."""
    candidates = columns.sample_indices
    numbering = [position for position, named in candidates.items() if named == grouping.kind or len(candidates) == 1]
    advice = ": a column 'ensemble' must tell them apart" if columns.names is None else ""
    if candidates and not numbering:  # a replica and a sample, say, tell the rows apart only together
        together = map(", ".join, zip(*(_indices_at(log, position) for position in candidates), strict=True))
        _refuse_repeats(log, list(zip(names, together, strict=True)), advice)
    bare = [position for position, header in enumerate(log.headers) if plain_header(header) in _COUNTERS]
    for position in numbering or bare:
        indices = _indices_at(log, position)
        if position in numbering:
            _refuse_repeats(log, list(zip(names, indices, strict=True)), advice)
            log.meanings[position] = f"the number of the {grouping.kind} sample"
        if grouping.kind == "jackknife":
            _warn_of_gaps(log, indices, grouping.rows)


def measure_scatter(log: ReadingLog, columns: list[Column], grouping: Grouping) -> None:
    """Note in each column how far the samples are apart, and refuse what cannot be samples of one ensemble."""
    if grouping.kind is None:
        return
    for column in columns:
        scatter = np.zeros(len(column.values))
        for name, rows in grouping.rows.items():
            values = column.values[rows]
            empty = np.isnan(values)
            if empty.any() and not empty.all():
                line = log.rows[rows[np.argmax(empty)]].line
                raise fail(log.label, line, f"{column.header!r} is missing in some samples of {name[:40]!r}")
            scatter[rows] = np.ptp(values)
            counts_sites = column.quantity in ("L/a", "L") and np.all(values % 1 == 0)
            if counts_sites and np.ptp(values) > 0:
                line = log.rows[rows[np.argmax(values != values[0])]].line
                raise fail(log.label, line, f"{column.header!r} changes among the samples of {name[:40]!r}")
        column.scatter = scatter


def warn_of_few_samples(log: ReadingLog, columns: list[Column], grouping: Grouping) -> None:
    """Warn of an ensemble that has enough samples for errors, but too few for their correlations."""
    for name, rows in grouping.rows.items():
        count = len({column.quantity for column in columns if np.ptp(column.values[rows]) > 0})
        if _FEWEST_SAMPLES <= len(rows) < _FEWEST_FOR_EACH_COLUMN * count:
            text = f"{name[:40]!r} has only {len(rows)} samples, too few for the covariance of {count} quantities"
            log.warn("few_samples", text)
            return


def warn_of_stated_noise(log: ReadingLog, table: GivenTable, grouping: Grouping, averaged: Ensembles) -> None:
    """Warn of errors and correlations that the rows state for a quantity whose samples give its noise."""
    # For each ensemble, this has its first row and the quantities that it has samples of.
    ensembles = [(grouping.rows[name][0], sampled_quantities(samples)) for name, samples in averaged.samples.items()]
    derived = derived_quantities(table.columns)  # these keep the errors of any columns that are not sampled
    for (quantity, column), varies in zip(table.columns.items(), table.sampled_columns().T, strict=True):
        if quantity in derived and not varies.any():
            continue
        if any(quantity in sampled and not np.isnan(column.errors[row]) for row, sampled in ensembles):
            text = f"the stated errors of {quantity} are not used: the spread of its samples gives them"
            log.warn("unused_column", text)
    for row, sampled in ensembles:
        for pair, stated in table.correlations.items():
            if set(pair) & set(sampled) and not np.isnan(stated[row]):
                text = f"the stated correlation of {' and '.join(pair)} is not used, since there are samples"
                log.warn("unused_column", text)


def repeat_warnings(names: Sequence[str], values: Mapping[str, Array], among: NDArray[np.bool_]) -> list[Message]:
    """Warn if any of the rows `among` agree in every measurement. A fit would count such an ensemble twice.

    A flow scale does not count, since it may have been measured anew, or added from elsewhere.
    """
    rows = np.flatnonzero(among)
    table = np.array([column[rows] for name, column in values.items() if name not in LENGTHS], dtype=float).T
    logarithms = np.sign(table) * np.log(np.where(table == 0, 1.0, np.abs(table))).round(_DIGITS) + 0.0
    originals = _originals(logarithms) if len(rows) > 1 else {}
    if not originals:
        return []
    pairs = some_of(f"{names[rows[copy]]} = {names[rows[original]]}" for copy, original in sorted(originals.items()))
    text = (
        f"some rows agree in every measurement ({pairs}). A fit takes them as independent, so its error is too small "
        "if they are copies: leave those out"
    )
    return [Message("repeated_ensemble", text)]


def _originals(table: Array) -> dict[int, int]:
    """Map each row that agrees with an earlier one, wherever both have a value, to that earlier row.

    Rows are grouped by the pattern of their empty cells, and each two groups are compared in the columns they share.
    """
    patterns, pattern_of_row = np.unique(~np.isnan(table), axis=0, return_inverse=True)
    originals: dict[int, int] = {}
    for first, second in combinations_with_replacement(range(len(patterns)), 2):
        shared = patterns[first] & patterns[second]
        seen: dict[tuple[int, bytes], int] = {}  # the first row of a pattern with these numbers
        for row in np.flatnonzero(np.isin(pattern_of_row, (first, second))).tolist():
            own, numbers = int(pattern_of_row.flat[row]), table[row, shared].tobytes()
            other = second if own == first else first
            if (earlier := seen.get((other, numbers))) is not None:
                originals.setdefault(row, earlier)
            seen.setdefault((own, numbers), row)
    return originals
