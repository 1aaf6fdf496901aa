"""A correction in numbers: the cards that sum it up, and its whole table."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from chiron_app.dashboard.elements import table
from chiron_app.figures.corrections import box_label, looks
from chiron_app.figures.style import MEV, PERCENT
from chiron_app.figures.typeset import html, literal, prose, value_and_error
from observables.analysis import Correction
from observables.internal import corrected_rows, reported_quantities, summary_table, table_legend

from .answer import Card

_MOST_ROWS_SHOWN = 300
_MOST_NAMED, _LONGEST_NAME = 3, 24
_MOST_IN_A_NARROW_WINDOW = 7  # columns

CSS = """
:host { container-type: inline-size; }
table { width: 100%; max-width: 1300px; margin-bottom: 8px; }
th, td { padding: 3px 4px; }
.halves { display: none; }
@container (max-width: 1010px) { .whole { display: none; } .halves { display: block; } }
@container (max-width: 1150px) { .wide .whole { display: none; } .wide .halves { display: block; } }
"""


def small_print(words: str) -> str:
    """A line of marked text, as HTML."""
    return f'<p class="hint">{html(words)}</p>'


def heading(title: str, words: str) -> str:
    """That of a part below the plot, as HTML, with marked text in small print."""
    return f'<h2 class="heading">{html(title)}</h2>{small_print(words)}'


def _name(correction: Correction, row: int) -> str:
    return literal(correction.ensembles.names[row][:_LONGEST_NAME])


def _names(correction: Correction, rows: NDArray[np.intp]) -> str:
    named = ", ".join(_name(correction, row) for row in rows[:_MOST_NAMED])
    return named + (f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else "")


def _largest(correction: Correction) -> Card:
    shown = looks(correction)
    sizes = np.abs([correction[f"R_{quantity}"] for quantity in shown])
    if np.isnan(sizes).all():
        return Card("Largest shift", "–", note="no ensemble could be corrected")
    index, row = map(int, np.unravel_index(np.nanargmax(sizes), sizes.shape))
    quantity, look = list(shown.items())[index]
    shift, truncation = (PERCENT.factor * correction[f"R_{quantity}{suffix}"][row] for suffix in ("", "_trunc"))
    value, error = value_and_error(shift, truncation, sign=True)
    errors = f"± {error} % last order"
    from_constants = correction.columns.get(f"R_{quantity}_lec")
    if from_constants is not None and np.isfinite(from_constants[row]):
        errors += f", ± {value_and_error(shift, PERCENT.factor * from_constants[row])[1]} % constants"
    where = f"on {_name(correction, row)}, at {box_label(correction)} = {correction['mpi_L'][row]:.2f}"
    return Card(f"Largest shift: ${look.tex}$", f"{value} %", errors, where, look.colour)


def _significant(correction: Correction) -> Card:
    title = "Shifts above the statistical error"
    significance = []
    for quantity in reported_quantities(correction.theory):
        measured = correction.ensembles.measured(quantity)
        errors = np.where(measured.errors > 0, measured.errors, np.nan)
        significance.append(np.abs(measured.values - correction[f"{quantity}_inf"]) / errors)
    known, above = np.isfinite(significance), np.greater(significance, 1)
    if not known.any():
        reason = "the table gives no errors" if corrected_rows(correction).any() else ""
        return Card(title, "–", note=reason)
    rows = np.flatnonzero(above.any(axis=0))
    worst_first = rows[np.argsort(-np.nanmax(np.array(significance)[:, rows], axis=0), kind="stable")]
    note = f"on {_names(correction, worst_first)}" if len(rows) else "all are within the errors"
    return Card(title, f"{above.sum():,}", f"of {known.sum():,} values", note)


def _flagged(correction: Correction) -> Card:
    rows, lost = np.flatnonzero(correction["flags"] != ""), np.count_nonzero(~corrected_rows(correction))
    note = _names(correction, rows) or "none is outside the range of the formulas"
    if lost:
        note += f"; {lost:,} not corrected"
    return Card("Flagged ensembles", f"{len(rows):,}", f"of {len(correction.ensembles):,}", note)


def correction_cards(correction: Correction) -> list[Card]:
    """How large the shifts are, whether they matter, and whether they can be trusted."""
    return [_largest(correction), _significant(correction), _flagged(correction)]


def _table(columns: Mapping[str, Sequence[str]]) -> str:
    """Without the columns that hold nothing."""
    filled = {header: cells for header, cells in columns.items() if set(cells) != {"–"}}
    return table(filled, zip(*filled.values(), strict=True))


def correction_html(correction: Correction) -> str:
    """The numbers of the command line's table, typeset, with the flags as footnotes. `CSS` shows one of two forms."""
    reported = reported_quantities(correction.theory).values()
    names, boxes, *texts, flags = zip(*summary_table(correction, _MOST_ROWS_SHOWN).rows, strict=True)
    numbers = [[cell.replace("-", "−") for cell in cells] for cells in texts]
    marks = {flag: f"$^{{{index}}}$" for index, flag in enumerate(dict.fromkeys(filter(None, flags)), 1)}
    marked = [f"{literal(name)} {marks.get(flag, '')}".strip() for name, flag in zip(names, flags, strict=True)]
    shifts = {"ensemble": marked, box_label(correction): list(boxes)}
    values = {"ensemble": marked}
    for index, each in enumerate(reported):
        shifts[f"$R_{{{each.tex}}}$ [%]"] = numbers[index]
        values[rf"${each.tex}(\infty)$" + ("" if each.is_ratio else f" [{MEV.text}]")] = numbers[len(reported) + index]
    words = rf"$R_X = X(L)/X(\infty) - 1$. {prose(table_legend(correction))} Click a header to sort."
    text, whole = heading("Corrected to infinite volume", words), _table(shifts | values)
    if len(shifts | values) > _MOST_IN_A_NARROW_WINDOW:
        forms = f'<div class="whole">{whole}</div><div class="halves">{_table(shifts)}{_table(values)}</div>'
        text += f'<div class="wide">{forms}</div>' if correction.lecs.errors else forms  # it has two errors a cell
    else:
        text += whole
    text += "".join(small_print(f"{mark} {prose(flag)}") for flag, mark in marks.items())
    if len(correction.ensembles) > _MOST_ROWS_SHOWN:
        text += small_print(
            f"These are the first {_MOST_ROWS_SHOWN} rows. Export has all {len(correction.ensembles):,}."
        )
    return text
