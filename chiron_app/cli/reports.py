"""The reports that the commands print, and the figures that they draw.

A `form` is a value of --format. "table" is rounded for people, while "csv" and "json" hold every digit. Fits and
averages write their own reports, so only their figures are made here.
"""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from observables import HBARC, Observable, Result
from observables.analysis import Correction, Ensembles, Extrapolation, Fit, Scan
from observables.internal import (
    ConstantSet,
    Theory,
    aligned_text,
    box_of,
    box_words,
    catalogue_row,
    common_box,
    correction_latex,
    correction_records,
    correction_text,
    csv_text,
    determines,
    inputs_of,
    json_text,
    one_line,
    part_order,
    scan_of,
    theories,
)

_BOX_COLUMNS = {"L": "L_fm", "L_fm": "L_fm", "mpi_L": "mpi_L"}  # the column of a scan for each flag of the box


def _records_text(records: Sequence[Mapping[str, Any]], form: str) -> str:
    if form == "json":
        return json_text(records)
    header = list(records[0])
    rows = [[record[key] for key in header] for record in records]
    return csv_text(header, rows) if form == "csv" else aligned_text(header, rows)


def _theory_entry(theory: Theory) -> dict[str, str]:
    """Give the entry that names the theory. Output without one is of the default theory, as files are."""
    return {} if theory is theories.default else {"theory": theory.name}


def _title(theory: Theory) -> str:
    if theory is theories.default:
        return ""
    return f"theory: {theory.name} ({theory.title})\n\n" if theory.title else f"theory: {theory.name}\n\n"


# chiron list


def catalogue(entries: Sequence[Observable], form: str, theory: Theory) -> str:
    """Write entries of the registry as "table", "csv" or "json"."""
    if form != "table":
        return _records_text([{**catalogue_row(entry), **_theory_entry(theory)} for entry in entries], form)
    rows = [(e.name, e.unit, "yes" if e.finite_volume else "", " ".join(e.parts), e.meaning) for e in entries]
    return _title(theory) + aligned_text(("name", "unit", "box", "parts", "the total is"), rows)


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"


def _set_record(lecs: ConstantSet) -> dict[str, object]:
    _, *higher_orders = lecs.basis.families  # every set has the leading family
    return {
        "name": lecs.name,
        "mu": lecs.mu,
        **{family.symbol: _yes_or_no(determines(lecs, family.kind)) for family in higher_orders},
        "errors": _yes_or_no(bool(lecs.errors)),
        "source": lecs.source,
    }


def sets(bundled: Sequence[ConstantSet], form: str, theory: Theory) -> str:
    """Write sets of constants as "table", "csv" or "json"."""
    if form == "table":
        return _title(theory) + _records_text([_set_record(lecs) for lecs in bundled], form)
    return _records_text([_set_record(lecs) | _theory_entry(theory) for lecs in bundled], form)


# chiron eval


def _inputs(result: Result) -> dict[str, Any]:
    """Give the inputs in GeV, and the side of the box in 1/GeV or None."""
    return {**inputs_of(result.mass), "L": result.L}


def _box_columns(result: Result) -> dict[str, Any]:
    """Give the sides of the box and its time extent in units of L, as far as they were given."""
    box = box_of(result)
    return {} if box is None else box.columns


def _with_inf_as_text(lengths: Any) -> Any:
    """Write an infinite length as "inf", since JSON has no such number."""
    if np.ndim(lengths):
        return [_with_inf_as_text(length) for length in lengths]
    return "inf" if np.isinf(lengths) else lengths


def _result_document(result: Result) -> dict[str, object]:
    box = box_of(result)
    extents = {} if box is None else {name: _with_inf_as_text(lengths) for name, lengths in box.extras.items()}
    return {
        "total": result.total,
        "error": result.error,
        "parts": result.parts,
        "unit": result.observable.unit,
        "meaning": result.observable.meaning,
        "inputs": {**_inputs(result), **extents, "lecs": result.lecs.name},
        "warnings": result.warnings,
        "truncation": result.truncation,
    }


def _result_records(found: Mapping[str, Result]) -> list[dict[str, Any]]:
    """Make a record for each observable and point. A number that it does not have is NaN."""
    parts = sorted({part for result in found.values() for part in result.parts}, key=part_order)
    extents = dict.fromkeys(key for result in found.values() for key in _box_columns(result))
    records = []
    for name, result in found.items():
        numbers = {
            **_inputs(result),
            **(extents | _box_columns(result)),
            **{part: result.parts.get(part) for part in parts},
            "total": result.total,
            "error": result.error,
        }
        columns = [np.nan if value is None else value for value in (*numbers.values(), result.truncation)]
        for *row, truncation in np.broadcast(*columns):
            last = {"unit": result.observable.unit, "lecs": result.lecs.name, "truncation": truncation}
            records.append({"observable": name, **dict(zip(numbers, row, strict=True)), **last})
    return records


def _error_legend(found: Mapping[str, Result]) -> list[str]:
    """Say what the columns error and truncation hold, and what they leave out."""
    first, *_ = found.values()
    lecs = one_line(first.lecs.name)
    lacking = [name for name, result in found.items() if result.error is None]
    lines = []
    if len(lacking) < len(found):
        lines.append(f"error is from the errors of the constants in {lecs}")
    if not first.lecs.errors:
        lines.append(f"the set {lecs} has no errors, so the error from the constants is not included")
    elif lacking:
        lines.append(f"the set {lecs} has no errors that bear on {', '.join(lacking)}, so none is included there")
    return [*lines, "truncation is the size of the last order, an estimate of the orders left out"]


def _results_for_people(found: Mapping[str, Result]) -> str:
    """Write an aligned table. Inputs that are the same in every row go into a line above it."""
    first, *_ = found.values()
    records = _result_records(found)
    heading, dropped = [f"constants: {first.lecs.name}"], {"lecs", "unit"}
    if all(np.isnan(record["error"]) for record in records):
        dropped.add("error")
    for key in _inputs(first):
        if len(values := {float(record[key]) for record in records if not np.isnan(record[key])}) <= 1:
            dropped.add(key)
            heading += [f"L = {v:g}/GeV = {v * HBARC:.4g} fm" if key == "L" else f"{key} = {v:g} GeV" for v in values]
    notes = _error_legend(found)
    if (box := common_box(found)) and box.extras:
        dropped |= {key for key, lengths in box.columns.items() if np.ndim(lengths) == 0}
        heading.append(f"box {box_words(**box.extras) if box.has_one_shape else box_words(box.shape)}")
        if box.T_over_L is not None and np.isfinite(box.T_over_L).any():
            notes.append("the time extent T enters only the parts of order p⁴")
    shown = [*(key for key in records[0] if key not in dropped), "unit"]  # truncation comes beside the error
    table = aligned_text(shown, [[record[key] for key in shown] for record in records])
    meanings = [one_line(f"{name} is {result.observable.meaning}") for name, result in found.items()]
    return "\n".join([one_line(", ".join(heading)), "", table, *meanings, *notes, ""])


def results(found: Mapping[str, Result], form: str, theory: Theory) -> str:
    """Write results by name, with their inputs and parts, as "table", "csv" or "json"."""
    if form == "json":
        return json_text({name: _result_document(result) | _theory_entry(theory) for name, result in found.items()})
    if form == "csv":
        return _records_text([record | _theory_entry(theory) for record in _result_records(found)], form)
    return _title(theory) + _results_for_people(found)


# Tables of ensembles


def columns(ensembles: Ensembles) -> str:
    """Say how the columns of a table were understood, and give its notes. Reading it has issued its warnings."""
    notes = "".join(f"note: {one_line(note)}\n" for note in ensembles.notes if note not in ensembles.warnings)
    return f"{aligned_text(('column', 'understood as'), ensembles.columns)}{notes}\n"


def correction(result: Correction, form: str) -> str:
    """Write a correction rounded as "table" or "latex", or with all columns in full as "csv" or "json"."""
    if form == "latex":
        return correction_latex(result)
    if form == "table":
        return correction_text(result)
    return _records_text(correction_records(result), form)


# The flag --plot. The figures are imported late, since a command without it needs none of them.


def check_plot(arguments: Namespace) -> None:
    """Refuse, before any work is done, a figure that cannot be made."""
    if vars(arguments).get("plot") is None:
        return
    from chiron_app.figures.results import format_for

    format_for(arguments.plot)
    if arguments.command == "eval":
        _scanned_flag(arguments)


def figure(result: Scan | Correction | Fit | Extrapolation, path: str | None, table: Ensembles | None = None) -> bytes:
    """Draw a result, and any fit with its `table`, in the format that suits this path. Without one, draw nothing."""
    if path is None:
        return b""
    from chiron_app.figures.fits import fit_drawings
    from chiron_app.figures.paper import render
    from chiron_app.figures.results import drawings_of, format_for, with_warnings

    if isinstance(result, Fit | Extrapolation):
        return render(with_warnings(fit_drawings(result, table=table), result.warnings), format_for(path))
    return render(drawings_of(result), format_for(path))


def _scanned_flag(arguments: Namespace) -> str:
    """Find the input along which `eval` runs, which is the first that has several values."""
    if np.ndim(arguments.T_over_L):
        raise ValueError("--plot draws one time extent at a time: give --T-over-L a single value")
    for name in (*arguments.theory.inputs, *_BOX_COLUMNS):
        if np.unique(getattr(arguments, name) or ()).size > 1:
            return name
    raise ValueError("--plot needs a scan: give one input several values, as in --mpi-L 3,4,5")


def as_scan(arguments: Namespace, results: Mapping[str, Result]) -> Scan:
    """Arrange the results of `eval` as a scan that can be drawn."""
    theory: Theory = arguments.theory
    flag, first = _scanned_flag(arguments), next(iter(results.values()))
    axis, inputs = _BOX_COLUMNS.get(flag, flag), inputs_of(first.mass)
    box = common_box(results)
    columns = dict(inputs)
    if box is not None:
        columns |= {"mpi_L": inputs[theory.mesons[0].mass] * box.L, "L_fm": box.L * HBARC}
    if axis not in columns:
        raise ValueError("--plot has nothing to draw: only the box varies, and these observables do not depend on it")
    constants = ", ".join([first.lecs.name, *(f"{name} = {value}" for name, value in arguments.set)])
    flags = theory.flags(inputs, None if box is None else box.shortest)
    scan = scan_of(axis, columns, results, flags, constants, {})
    size = np.size(columns[axis])
    return replace(scan, columns={name: np.broadcast_to(values, size) for name, values in scan.columns.items()})
