"""The output of the command line, in each format."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from observables import HBARC, LECSet, Observable, Result
from observables._files.output import aligned_text, csv_text, json_text, latex_text, one_line
from observables._mass import FIELDS
from observables._observable import part_order
from observables._registry import catalogue_row
from observables.analysis import Correction, Ensembles

_SYMBOLS = (r"m_\pi", "m_K", r"F_\pi", "F_K", r"F_K/F_\pi")


def _records(records: Sequence[Mapping[str, Any]], form: str) -> str:
    if form == "json":
        return json_text(records)
    header = list(records[0])
    return (csv_text if form == "csv" else aligned_text)(
        header, [[record[key] for key in header] for record in records]
    )


def catalogue(entries: Sequence[Observable], form: str) -> str:
    if form != "table":
        return _records([catalogue_row(entry) for entry in entries], form)
    rows = [(e.name, e.unit, "yes" if e.finite_volume else "", " ".join(e.parts), e.meaning) for e in entries]
    return aligned_text(("name", "unit", "box", "parts", "the total is"), rows)


def sets(bundled: Sequence[LECSet], form: str) -> str:
    records = [
        {
            "name": s.name,
            "mu": s.mu,
            "C_i": "yes" if s.has_ci else "no",
            "errors": "yes" if s.errors else "no",
            "source": s.source,
        }
        for s in bundled
    ]
    return _records(records, form)


def results(found: Mapping[str, Result], form: str) -> str:
    errors = {name: result.error for name, result in found.items()}
    inputs = {
        name: {**{field: getattr(result.mass, field) for field in FIELDS}, "L": result.L}
        for name, result in found.items()
    }
    if form == "json":
        return json_text(
            {
                name: {
                    "total": result.total,
                    "error": errors[name],
                    "parts": result.parts,
                    "unit": result.observable.unit,
                    "meaning": result.observable.meaning,
                    "inputs": {**inputs[name], "lecs": result.lecs.name},
                    "warnings": result.warnings,
                }
                for name, result in found.items()
            }
        )
    parts = sorted({part for result in found.values() for part in result.parts}, key=part_order)
    records = []
    for name, result in found.items():
        numbers = {
            **inputs[name],
            **{part: result.parts.get(part) for part in parts},
            "total": result.total,
            "error": errors[name],
        }
        for row in np.broadcast(*(np.nan if value is None else value for value in numbers.values())):
            records.append(
                {
                    "observable": name,
                    **dict(zip(numbers, row, strict=True)),
                    "unit": result.observable.unit,
                    "lecs": result.lecs.name,
                }
            )
    if form == "csv":
        return _records(records, form)

    # For people, what is the same in every row goes above the table.
    heading = [f"constants: {records[0]['lecs']}"]
    dropped = {"lecs"} | ({"error"} if all(error is None for error in errors.values()) else set())
    for key in (*FIELDS, "L"):
        if len(values := {float(record[key]) for record in records if not np.isnan(record[key])}) <= 1:
            dropped.add(key)
            heading += [f"L = {v:g}/GeV = {v * HBARC:.4g} fm" if key == "L" else f"{key} = {v:g} GeV" for v in values]
    table = _records([{key: value for key, value in record.items() if key not in dropped} for record in records], form)
    meanings = "".join(f"{name} is {result.observable.meaning}\n" for name, result in found.items())
    return f"{one_line(', '.join(heading))}\n\n{table}\n{meanings}"


def columns(ensembles: Ensembles) -> str:
    notes = "".join(f"note: {one_line(note)}\n" for note in ensembles.notes)
    return f"{aligned_text(('column', 'understood as'), ensembles.columns)}{notes}\n"


def _latex(result: Correction) -> str:
    _, rows = result._summary()
    header = ["ensemble", r"$m_\pi L$", *(rf"$R_{{{symbol}}}$ [\%]" for symbol in _SYMBOLS)]
    header += [rf"${symbol}(\infty)${' [MeV]' * ('/' not in symbol)}" for symbol in _SYMBOLS]
    lines = [f"% {one_line(result._caption())}", *(f"% dagger: {one_line(warning)}" for warning in result.warnings)]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\hline", " & ".join(header) + r" \\", r"\hline"]
    for name, *numbers, flag in rows:
        cells = [
            latex_text(name) + r"$^\dagger$" * bool(flag),
            *("--" if cell == "–" else f"${cell}$" for cell in numbers),
        ]
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def correction(result: Correction, form: str) -> str:
    if form == "latex":
        return _latex(result)
    if form == "table":
        return f"{aligned_text(*result._summary())}\n{one_line(result._caption())}\n"
    used = {"lecs": result.lecs.name, "order": result.order}
    return _records(
        [dict(zip(result.columns, row, strict=True)) | used for row in zip(*result.columns.values(), strict=True)], form
    )
