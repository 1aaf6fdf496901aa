"""Which rows belong to which ensemble, and the means and errors of tables with one sample a row."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message, Remedy
from observables.formats.numbers import parse_number
from observables.formats.text import fail

from .columns import Columns
from .contents import Column, cells_at
from .findings import Findings
from .headers import plain
from .quantities import spelled
from .refusals import SamplesError

KINDS = ("bootstrap", "jackknife")
_FEWEST_SAMPLES = 10  # with fewer, an error is itself uncertain by a quarter
_FEWEST_FOR_EACH_COLUMN = 5  # with fewer, the smallest eigenvalue of a covariance can be a third of the true one
_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,15})\D*+$")  # in an index such as 17 or jk_017
_COUNTERS = spelled("n i j k no nr number idx index bin block")  # headers that may number samples without saying so


class Grouping(NamedTuple):
    """The rows of each ensemble."""

    rows: dict[str, NDArray[np.intp]]
    kind: str | None  #: of the samples; None if each row is an ensemble


class Averages(NamedTuple):
    """What the samples of each ensemble give."""

    values: dict[str, Array]
    errors: dict[str, Array]
    samples: dict[str, dict[str, Array]]  #: by ensemble, then by quantity


def _names(findings: Findings, columns: Columns, kind: str | None) -> list[str]:
    count = len(findings.layout.rows)
    if columns.names is not None:
        findings.meanings[columns.names] = "the name of the ensemble"
        return [name or f"row {number}" for number, name in enumerate(cells_at(findings, columns.names), 1)]
    numbered = any(
        named in KINDS and len(set(cells_at(findings, position))) > 1
        for position, named in columns.sample_indices.items()
    )
    return ["ensemble"] * count if kind or numbered else [f"row {number}" for number in range(1, count + 1)]


def _refuse_repeats(findings: Findings, keys: list[str] | list[tuple[str, str]], advice: str = "") -> None:
    lines: dict[object, int] = {}
    for row, key in zip(findings.layout.rows, keys, strict=True):
        if key in lines:
            what = f"ensemble {key[:40]!r}" if isinstance(key, str) else f"sample {key[1][:40]!r} of {key[0][:40]!r}"
            raise fail(findings.label, row.line, f"the {what} is given twice, first in line {lines[key]}{advice}")
        lines[key] = row.line


def _kind(findings: Findings, indices: Mapping[int, str], given: str | None) -> str:
    named = {kind for kind in indices.values() if kind in KINDS}
    if given is None and len(named) != 1:
        cause = "each ensemble has several rows, and their errors depend on the kind of samples"
        raise SamplesError(*findings.at_header(Message("unknown_samples", cause, Remedy("state_samples"))).args)
    if given is not None and named and given not in named:
        cause = Message(
            "wrong_samples",
            f"the header speaks of {min(named)} samples, but they were said to be {given}",
            Remedy("correct_samples"),
        )
        raise SamplesError(*findings.at_header(cause).args)
    return given or min(named)


def _index(cell: str) -> str:
    """The number of a sample in one spelling, so that 7, 007 and 7.0 are the same."""
    number = parse_number(cell)
    return f"{number:.15g}" if number is not None else cell


def _question_gaps(findings: Findings, indices: list[str], rows: Mapping[str, NDArray[np.intp]]) -> None:
    """Warn of a jackknife that lacks samples. Its error grows with their number, unlike that of a bootstrap."""
    found = [_LAST_NUMBER.search(index) for index in indices]
    if sorted(int(match[1]) for match in found if match) in ([*range(len(found))], [*range(1, len(found) + 1)]):
        return  # they count the rows of the whole table
    gapped = {}
    for name, own in rows.items():
        numbers = sorted({int(match[1]) for row in own if (match := found[row])})
        if len(numbers) < 2:
            continue
        start = min(numbers[0], 1)  # a whole jackknife is numbered from 0 or from 1
        if len(own) < numbers[-1] - start + 1:
            gapped[name] = f"{len(own)} samples numbered from {numbers[0]} to {numbers[-1]}"
    if gapped:
        findings.doubt(
            "missing_samples",
            f"the jackknife of {some_of(gapped)} has gaps ({next(iter(gapped.values()))}). A jackknife needs all its "
            "samples: if any are missing, the errors are too small. If none are, number them 0, 1, 2, …",
        )


def _indices_at(findings: Findings, position: int) -> list[str]:
    """The numbers of the samples in a column, each in one spelling."""
    cells = cells_at(findings, position)
    spellings = {cell: _index(cell) for cell in set(cells)}
    return [spellings[cell] for cell in cells]


def _check_indices(findings: Findings, columns: Columns, names: list[str], grouping: Grouping) -> None:
    """Refuse a sample that is given twice, and warn of missing ones."""
    candidates = columns.sample_indices
    numbering = [position for position, named in candidates.items() if named == grouping.kind or len(candidates) == 1]
    advice = ": a column 'ensemble' must tell them apart" if columns.names is None else ""
    if candidates and not numbering:  # such as a replica and a sample, which tell the rows apart only together
        together = map(", ".join, zip(*(_indices_at(findings, position) for position in candidates), strict=True))
        _refuse_repeats(findings, list(zip(names, together, strict=True)), advice)
    bare = [position for position, header in enumerate(findings.layout.headers) if plain(header) in _COUNTERS]
    for position in numbering or bare:
        indices = _indices_at(findings, position)
        if position in numbering:
            _refuse_repeats(findings, list(zip(names, indices, strict=True)), advice)
            findings.meanings[position] = f"the number of the {grouping.kind} sample"
        if grouping.kind == "jackknife":
            _question_gaps(findings, indices, grouping.rows)


def group_rows(findings: Findings, columns: Columns, kind: str | None) -> Grouping:
    """The rows of each ensemble: one, or its samples."""
    names = _names(findings, columns, kind)
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        groups.setdefault(name, []).append(row)
    rows = {name: np.array(group) for name, group in groups.items()}
    single = [name for name, group in groups.items() if len(group) == 1]
    if kind is None and len(single) == len(names):
        return Grouping(rows, None)
    if kind is None and not columns.sample_indices and single:
        _refuse_repeats(findings, names)
    if kind is None and not columns.sample_indices:
        cause = Message(
            "unknown_samples", f"the ensemble {names[0][:40]!r} is given twice or more", Remedy("state_samples_if_any")
        )
        raise SamplesError(*fail(findings.label, findings.layout.rows[groups[names[0]][1]].line, cause).args)
    kind = _kind(findings, columns.sample_indices, kind)
    if single:
        line = findings.layout.rows[groups[single[0]][0]].line
        raise fail(findings.label, line, f"{single[0][:40]!r} has only one {kind} sample, which gives no error")
    _check_indices(findings, columns, names, Grouping(rows, kind))
    fewest, most = min(map(len, rows.values())), max(map(len, rows.values()))
    count = str(most) if fewest == most else f"{fewest} to {most}"
    findings.notes.append(f"values are the means of {count} {kind} samples, and errors follow from their spread")
    if fewest < _FEWEST_SAMPLES:
        findings.doubt(
            "few_samples", f"an ensemble has only {fewest} samples, too few for reliable errors or a covariance"
        )
    return Grouping(rows, kind)


def measure_scatter(findings: Findings, columns: list[Column], grouping: Grouping) -> None:
    """Note in each column how far the samples are apart, and refuse what cannot be samples of one ensemble."""
    for column in columns:
        scatter = np.zeros(len(column.values))
        for name, rows in grouping.rows.items():
            values = column.values[rows]
            empty = np.isnan(values)
            if empty.any() and not empty.all():
                line = findings.layout.rows[rows[np.argmax(empty)]].line
                raise fail(findings.label, line, f"{column.header!r} is missing in some samples of {name[:40]!r}")
            scatter[rows] = np.ptp(values)
            counts_sites = column.quantity in ("L/a", "L") and np.all(values % 1 == 0)
            if counts_sites and np.ptp(values) > 0:
                line = findings.layout.rows[rows[np.argmax(values != values[0])]].line
                raise fail(findings.label, line, f"{column.header!r} changes among the samples of {name[:40]!r}")
        column.scatter = scatter


def question_covariance(findings: Findings, columns: list[Column], grouping: Grouping) -> None:
    """Warn of an ensemble that has enough samples for errors, but too few for their correlations."""
    for name, rows in grouping.rows.items():
        count = len({column.quantity for column in columns if np.ptp(column.values[rows]) > 0})
        if _FEWEST_SAMPLES <= len(rows) < _FEWEST_FOR_EACH_COLUMN * count:
            text = f"{name[:40]!r} has only {len(rows)} samples, too few for the covariance of {count} quantities"
            findings.doubt("few_samples", text)
            return


def error_of(samples: Array, kind: str) -> float:
    """The standard deviation of bootstrap samples, or √(N − 1) times the r.m.s. deviation of jackknife samples."""
    if kind == "jackknife":
        return float(np.sqrt(len(samples) - 1) * samples.std())
    return float(samples.std(ddof=1))


def average(
    findings: Findings, values: Mapping[str, Array], errors: Mapping[str, Array], grouping: Grouping
) -> Averages:
    """Means and errors. A quantity that is the same in all samples keeps the error that the table states."""
    found = Averages({}, {}, {name: {} for name in grouping.rows})
    for quantity, column in values.items():
        means, spreads = np.empty((2, len(grouping.rows)))
        for i, (name, rows) in enumerate(grouping.rows.items()):
            samples = found.samples[name][quantity] = column[rows]
            samples.flags.writeable = False
            stated = errors[quantity][rows[0]] if quantity in errors else np.nan
            if np.ptp(samples) > 0:
                means[i], spreads[i] = samples.mean(), error_of(samples, str(grouping.kind))
                if not np.isnan(stated):
                    text = f"the stated errors of {quantity} are not used: the spread of its samples gives them"
                    findings.doubt("unused_column", text)
            else:
                means[i], spreads[i] = samples[0], stated
        found.values[quantity] = means
        if not np.isnan(spreads).all():
            found.errors[quantity] = spreads
    return found
