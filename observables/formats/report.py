"""A report as data, and its three renderers: text for a terminal, HTML for a notebook, and LaTeX for a paper.

A result builds its `Report` once. A cell of a table is a plain string, which each renderer escapes, or a `Phrase`,
which has its own LaTeX. The LaTeX needs no package, and all of it but the comments is ASCII.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Collection, Sequence
from html import escape
from typing import NamedTuple

from observables.base.display import aligned, html_table

from .output import aligned_text, latex_text, one_line

TEXT, HTML, LATEX = "text", "html", "latex"
_WIDTH = 100  # of a paragraph in a terminal


class Phrase(NamedTuple):
    """Words or a number, as plain text and as LaTeX.

    A form that is None leaves something out of that rendering: the column if the phrase is in the header, and the row
    if it is the first cell.
    """

    text: str | None
    latex: str | None


ReportRow = Sequence[str | Phrase]


class TextTable(NamedTuple):
    """A table of plain text, which a front end lays out itself."""

    header: list[str]
    rows: list[list[str]]


class ReportTable(NamedTuple):
    """A table of a report. One without a header is a list of equations, such as F_K/F_π = 1.193(7)."""

    header: ReportRow
    groups: Sequence[Sequence[ReportRow]]  #: the rows, in groups that LaTeX puts between rules
    title: str | Phrase = ""
    remarks: Sequence[str] = ()  #: paragraphs below the table, in text and HTML
    footnotes: Sequence[str] = ()  #: in LaTeX, and for LaTeX only
    labels: int = 1  #: how many columns, from the first, LaTeX aligns left
    shown_in: Collection[str] = (TEXT, HTML, LATEX)


class Report(NamedTuple):
    """All that is said about a result. The warnings follow the headline, or come last if there is no headline."""

    tables: Sequence[ReportTable]
    warnings: Sequence[str]
    verdict: Phrase | None = None  #: the one of the warnings that must be read before any number
    title: str = ""  #: the first line in a terminal
    headline: Sequence[str] = ()  #: the answer and remarks on it, a line each


def figure(digits: str) -> Phrase:
    """Make a cell of a number that is written out already, such as 1.193(7) or 3.1e-05."""
    return Phrase(digits, in_math(digits))


def in_math(digits: str) -> str:
    """Put a number into LaTeX's math mode, with a power of ten in place of e."""
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", digits) + "$"


def as_text(report: Report) -> str:
    """Render a report for a terminal, as blocks between empty lines."""
    blocks = [_paragraph(f"WARNING: {report.verdict.text}.")] if report.verdict else []
    warnings = "".join(f"WARNING: {one_line(warning)}\n" for warning in _other_warnings(report))
    if report.headline:
        blocks.append("".join(f"{line}\n" for line in (report.title, *report.headline)) + warnings)
    for table in _tables(report, TEXT):
        header, rows = _plain_cells(table)
        lines, title = aligned_text(header, rows) if header else aligned(rows, gap=" "), _plain(table.title)
        indent = "  " if title else ""
        blocks.append(f"{title}\n{textwrap.indent(lines, indent)}" if title else lines)
        blocks += [_paragraph(remark, indent) for remark in table.remarks]
    if warnings and not report.headline:
        blocks.append(warnings)
    return "\n".join(blocks)


def as_html(report: Report) -> str:
    """Render a report for a notebook."""
    blocks = [f"<p><b>⚠ {escape(report.verdict.text or '')}.</b></p>"] if report.verdict else []
    if report.headline:
        blocks.append(f"<p><b>{escape('. '.join(report.headline))}</b></p>")
    for table in _tables(report, HTML):
        header, rows = _plain_cells(table)
        blocks.append(html_table(header, rows, _plain(table.title) or ""))
        blocks += [f"<p>{escape(remark)}</p>" for remark in table.remarks]
    return "".join(blocks + [f"<p>⚠ {escape(warning)}</p>" for warning in _other_warnings(report)])


def as_latex(report: Report) -> str:
    """Render the tables of a report for a paper. Warnings and titles are comments, but a verdict is printed."""
    comments = "".join(f"% WARNING: {one_line(warning)}\n" for warning in report.warnings)
    blocks = [f"{report.verdict.latex}\n"] if report.verdict else []
    blocks += [f"% {_latex(table.title)}\n{_latex_table(table)}" for table in _tables(report, LATEX)]
    return comments + "\n".join(blocks)


def _tables(report: Report, form: str) -> list[ReportTable]:
    return [table for table in report.tables if form in table.shown_in]


def _other_warnings(report: Report) -> list[str]:
    return [warning for warning in report.warnings if report.verdict is None or warning is not report.verdict.text]


def _plain(cell: str | Phrase) -> str | None:
    return cell.text if isinstance(cell, Phrase) else cell


def _latex(cell: str | Phrase) -> str | None:
    return cell.latex if isinstance(cell, Phrase) else latex_text(cell)


def _written(
    table: ReportTable, rows: Sequence[ReportRow], write: Callable[[str | Phrase], str | None]
) -> list[list[str]]:
    """Write rows of a table in one form, without the rows and columns that this form leaves out."""
    left_out = {column for column, cell in enumerate(table.header) if write(cell) is None}
    return [
        [write(cell) or "" for column, cell in enumerate(row) if column not in left_out]
        for row in rows
        if not row or write(row[0]) is not None
    ]


def _plain_cells(table: ReportTable) -> tuple[list[str], list[list[str]]]:
    """Give the header and all rows of a table as plain text."""
    header, *rows = _written(table, [table.header, *(row for group in table.groups for row in group)], _plain)
    return header, rows


def _paragraph(text: str, indent: str = "") -> str:
    """Wrap a text, but never within an equation."""
    glued = one_line(text).replace(" = ", "\0=\0").replace(" MeV", "\0MeV")
    lines = textwrap.fill(glued, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    return lines.replace("\0", " ") + "\n"


def _latex_table(table: ReportTable) -> str:
    groups = [_written(table, rows, _latex) for rows in ([table.header], *table.groups)]
    columns = len(groups[0][0])
    groups.append([[rf"\multicolumn{{{columns}}}{{l}}{{\footnotesize {note}}}"] for note in table.footnotes])
    return tabular(groups, table.labels)


def tabular(groups: Sequence[Sequence[Sequence[str]]], labels: int = 1) -> str:
    """Write groups of rows of LaTeX between rules, the header first. The first `labels` columns are aligned left."""
    alignment = "l" * labels + "r" * (len(groups[0][0]) - labels)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline"]
    for rows in filter(None, groups):
        lines += [*(" & ".join(row) + r" \\" for row in rows), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
