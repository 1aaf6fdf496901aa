"""The output of the command line, in each format."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from observables import HBARC, Observable, Result
from observables.analysis import Correction, Ensembles
from observables.internal import (
    ConstantSet,
    Theory,
    aligned_text,
    caption,
    catalogue_row,
    correction_latex,
    correction_records,
    csv_text,
    determines,
    inputs_of,
    json_text,
    one_line,
    part_order,
    summary_table,
    theories,
)


def _records(records: Sequence[Mapping[str, Any]], form: str) -> str:
    if form == "json":
        return json_text(records)
    header = list(records[0])
    return (csv_text if form == "csv" else aligned_text)(
        header, [[record[key] for key in header] for record in records]
    )


def _named(theory: Theory) -> dict[str, str]:
    """The entry that names the theory. Output without one is of the default theory, as files are."""
    return {} if theory is theories.default else {"theory": theory.name}


def _title(theory: Theory) -> str:
    return f"theory: {theory.name} ({theory.title})\n\n" if _named(theory) else ""


def catalogue(entries: Sequence[Observable], form: str, theory: Theory) -> str:
    """Entries of the registry as "table", "csv" or "json"."""
    if form != "table":
        return _records([{**catalogue_row(entry), **_named(theory)} for entry in entries], form)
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
    """Sets of constants as "table", "csv" or "json"."""
    if form == "table":
        return _title(theory) + _records([_set_record(lecs) for lecs in bundled], form)
    return _records([_set_record(lecs) | _named(theory) for lecs in bundled], form)


def _inputs(result: Result) -> dict[str, Any]:
    """In GeV, and the box in 1/GeV or None."""
    return {**inputs_of(result.mass), "L": result.L}


def _result_document(result: Result) -> dict[str, object]:
    return {
        "total": result.total,
        "error": result.error,
        "parts": result.parts,
        "unit": result.observable.unit,
        "meaning": result.observable.meaning,
        "inputs": {**_inputs(result), "lecs": result.lecs.name},
        "warnings": result.warnings,
        "truncation": result.truncation,
    }


def _result_records(found: Mapping[str, Result]) -> list[dict[str, Any]]:
    """One for each observable and point, with NaN for what it does not have."""
    parts = sorted({part for result in found.values() for part in result.parts}, key=part_order)
    records = []
    for name, result in found.items():
        numbers = {
            **_inputs(result),
            **{part: result.parts.get(part) for part in parts},
            "total": result.total,
            "error": result.error,
        }
        columns = [np.nan if value is None else value for value in (*numbers.values(), result.truncation)]
        for *row, truncation in np.broadcast(*columns):
            last = {"unit": result.observable.unit, "lecs": result.lecs.name, "truncation": truncation}
            records.append({"observable": name, **dict(zip(numbers, row, strict=True)), **last})
    return records


def _about_errors(found: Mapping[str, Result]) -> list[str]:
    """What the columns error and truncation hold, and what they leave out."""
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
    """What is the same in every row goes above the table."""
    first, *_ = found.values()
    records = _result_records(found)
    heading, dropped = [f"constants: {first.lecs.name}"], {"lecs", "unit"}
    if all(np.isnan(record["error"]) for record in records):
        dropped.add("error")
    for key in _inputs(first):
        if len(values := {float(record[key]) for record in records if not np.isnan(record[key])}) <= 1:
            dropped.add(key)
            heading += [f"L = {v:g}/GeV = {v * HBARC:.4g} fm" if key == "L" else f"{key} = {v:g} GeV" for v in values]
    shown = [*(key for key in records[0] if key not in dropped), "unit"]  # truncation comes beside the error
    table = aligned_text(shown, [[record[key] for key in shown] for record in records])
    meanings = [one_line(f"{name} is {result.observable.meaning}") for name, result in found.items()]
    return "\n".join([one_line(", ".join(heading)), "", table, *meanings, *_about_errors(found), ""])


def results(found: Mapping[str, Result], form: str, theory: Theory) -> str:
    """Results by name, with their inputs and parts, as "table", "csv" or "json"."""
    if form == "json":
        return json_text({name: _result_document(result) | _named(theory) for name, result in found.items()})
    if form == "csv":
        return _records([record | _named(theory) for record in _result_records(found)], form)
    return _title(theory) + _results_for_people(found)


def columns(ensembles: Ensembles) -> str:
    """How the columns of a table were understood, and the notes on it. Reading it has issued the warnings."""
    notes = "".join(f"note: {one_line(note)}\n" for note in ensembles.notes if note not in ensembles.warnings)
    return f"{aligned_text(('column', 'understood as'), ensembles.columns)}{notes}\n"


def correction(result: Correction, form: str) -> str:
    """Rounded as "table" or "latex", or with all columns in full as "csv" or "json"."""
    if form == "latex":
        return correction_latex(result)
    if form == "table":
        table = summary_table(result)
        return f"{aligned_text(table.header, table.rows)}\n{one_line(caption(result))}\n"
    return _records(correction_records(result), form)
