"""An extrapolation as tables for a paper. They need no package, and all but the comments is ASCII."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from observables.analysis.fitting.records import Estimate
from observables.analysis.fitting.study import Derived
from observables.formats.output import latex_text, one_line

from .records import Findings
from .report import SOURCE_WORDS, budget_column, compared, number

_UNITS = {"spacing": "$a$", "fpi": r"$F_\pi$"}
_TERMS = {"a2": "$a^2$", "a4": "$a^4$", "a2m2": "$a^2m^2$"}
_POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def _math(digits: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", digits) + "$"


def _heading(description: Derived) -> str:
    unit = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: f"$^{{{power[0].translate(_POWERS)}}}$", latex_text(description.unit))
    return f"${description.tex}$ [{unit}]" if unit else f"${description.tex}$"


def _tabular(alignment: str, *groups: Sequence[Sequence[str]]) -> str:
    """Groups of rows between rules."""
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline"]
    for rows in filter(None, groups):
        lines += [*(" & ".join(row) + r" \\" for row in rows), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _source(text: str) -> str:
    return latex_text(text).replace(r"N\_f", "$N_f$")


def _published(description: Derived) -> str:
    if description.literature is None:
        return ""
    value, error, _ = description.literature
    return _math(number(Estimate(value, error), description))


def _results(found: Findings) -> str:
    """A column for each result: its value, its budget, and what others have published."""
    descriptions = [found.descriptions[name] for name in found.results]
    values = [_math(number(estimate, found.descriptions[name])) for name, estimate in found.results.items()]
    columns = [map(_math, budget_column(found, name)) for name in found.results]
    *budget, total = zip([*SOURCE_WORDS.values(), "total"], *columns, strict=True)
    published: list[list[str]] = []
    notes: list[list[str]] = []
    for source in dict.fromkeys(d.literature[2] for d in descriptions if d.literature):
        cells = [_published(d) if d.literature and d.literature[2] == source else "" for d in descriptions]
        marker = f"$^{len(notes) + 1}$"
        published.append(["published" + marker, *cells])
        notes.append([rf"\multicolumn{{{len(cells) + 1}}}{{l}}{{\footnotesize {marker}{_source(source)}}}"])
    header = ["", *map(_heading, descriptions)]
    return _tabular("l" + "r" * len(values), [header], [["result", *values], *published], budget, [total], notes)


def _cells(found: Findings, results: Mapping[str, Estimate]) -> list[str]:
    return [_math(number(results[name], found.descriptions[name])) for name in compared(found)]


def _models(found: Findings, headings: list[str]) -> str:
    header = ["units", "terms", *headings, r"$\chi^2/\mathrm{dof}$", "$Q$", r"$\ln\mathrm{GBF}$", "weight"]
    rows = [
        [
            _UNITS.get(model.units, latex_text(model.units)),
            ", ".join(_TERMS.get(term, latex_text(term)) for term in model.terms) or "none",
            *_cells(found, model.results),
            *map(_math, (f"{model.chi2:.1f}/{model.dof}", f"{model.Q:#.2g}", f"{model.log_gbf:.2f}")),
            _math(f"{model.weight:.3f}"),
        ]
        for model in found.models
    ]
    return _tabular("ll" + "r" * (len(header) - 2), [header], rows)


def _cuts(found: Findings, headings: list[str]) -> str:
    header = [r"$m_\pi$ up to [MeV]", "ensembles", *headings, "best $Q$"]
    rows = [["all", str(len(found.ensembles)), *_cells(found, found.results), _math(f"{found.best.Q:#.2g}")]]
    rows += [
        [f"{1e3 * cut.max_mpi:.0f}", str(cut.ensembles), *_cells(found, cut.results), _math(f"{cut.Q:#.2g}")]
        for cut in found.cuts
    ]
    return _tabular("l" + "r" * (len(header) - 1), [header], rows)


def as_latex(found: Findings) -> str:
    """The results with their budget, the models and the cuts. Warnings are comments, but a verdict is printed."""
    headings = [_heading(found.descriptions[name]) for name in compared(found)]
    blocks = []
    if found.verdict:
        quality = _math(f"{found.best.Q:#.2g}")
        blocks.append(rf"\textbf{{No model fits these data}} (the best has $Q$ = {quality})." + "\n")
    blocks += ["% Results and error budget\n" + _results(found), "% Models\n" + _models(found, headings)]
    if found.cuts:
        blocks.append("% Cuts in the pion mass\n" + _cuts(found, headings))
    return "".join(f"% WARNING: {one_line(warning)}\n" for warning in found.warnings) + "\n".join(blocks)
