"""An extrapolation in words and tables, for people."""

from __future__ import annotations

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from observables.analysis.fitting.records import Estimate
from observables.analysis.fitting.report import UNCORRELATED
from observables.analysis.fitting.study import Derived
from observables.base.display import ORDERS, html_table
from observables.formats.numbers import with_error
from observables.formats.output import one_line
from observables.model.masses import inputs_of

from .records import SOURCES, Findings, Isospin

SOURCE_WORDS = {source: source.replace("_", " ") for source in SOURCES} | {"model": "choice of model"}
_UNIT_WORDS = {"spacing": "spacing", "fpi": "F_π"}
_TERM_WORDS = {"a2": "a²", "a4": "a⁴", "a2m2": "a²m²", "chiral": "chiral"}
_MASSES = {"mpi": "m_π", "mk": "m_K"}  # those that fix the quark masses
_WIDTH = 100


class Section(NamedTuple):
    """A table under its title, with remarks below."""

    title: str
    header: list[str]
    rows: list[list[str]]
    remarks: Sequence[str] = ()


def number(estimate: Estimate, description: Derived) -> str:
    """The value with its error, in the unit that people use."""
    return with_error(description.factor * float(estimate.value), description.factor * float(estimate.error))


def quantity(estimate: Estimate, description: Derived) -> str:
    """`number` and its unit."""
    return f"{number(estimate, description)} {description.unit}".rstrip()


def budget_column(found: Findings, name: str) -> list[str]:
    """The error from each of `SOURCES` and then the whole, to the digits of the result."""
    factor, budget = found.descriptions[name].factor, found.budgets[name]
    whole = factor * float(found.results[name].error)
    decimals = max(0, 1 - math.floor(math.log10(float(f"{whole:.1e}")))) if whole > 0 else 0
    return [f"{error:.{decimals}f}" for error in (*(factor * budget[source] for source in SOURCES), whole)]


def compared(found: Findings) -> list[str]:
    """The results that are shown for each model and cut: the observables, and those that others have published."""
    return [
        name for name in found.models[0].results if name in found.observables or found.descriptions[name].literature
    ]


def headline(found: Findings) -> str:
    """The first result."""
    description = found.descriptions[found.average.names[0]]
    return f"{description.symbol} = {quantity(found.physical, description)}"


def _heading(description: Derived) -> str:
    return f"{description.symbol} [{description.unit}]" if description.unit else description.symbol


def _answers(found: Findings) -> list[list[str]]:
    rows = []
    for name, estimate in found.results.items():
        description, beside = found.descriptions[name], ""
        if description.literature is not None:
            value, error, source = description.literature
            beside = f"  {source}: {quantity(Estimate(value, error), description)}"
        rows.append([description.symbol, f"= {quantity(estimate, description)}", beside])
    return rows


def _setting(found: Findings) -> str:
    inputs = inputs_of(found.physical_point)
    point = " and ".join(
        f"{symbol} = {1e3 * inputs[name]:.5g} MeV" for name, symbol in _MASSES.items() if name in inputs
    )
    models = "one model" if len(found.models) == 1 else f"the average of {len(found.models)} models"
    best, unchecked = found.best, "" if found.cuts else " No lower cut in m_π was tried."
    return (
        f"At {point or 'the physical point'}, in {_limit(found)}infinite volume: {models} of {found.theory} at order "
        f"{ORDERS[best.order]} on {len(found.ensembles)} ensembles. "
        f"The best has χ² = {best.chi2:.1f} for {best.dof} degrees of freedom, Q = {best.Q:#.2g}.{unchecked}"
    )


def _limit(found: Findings) -> str:
    return "the continuum and " if any("a2" in model.terms for model in found.models) else ""


def _ckm_remark(ckm: Isospin) -> str:
    shown = {name: with_error(float(value), float(error)) for name, (value, error) in ckm.inputs.items()}
    f0 = ckm.inputs["F0"]
    parts = ", ".join(f"{error:.5f} from {source}" for source, error in ckm.errors.items())
    return (
        f"Isospin breaking is δ = {with_error(float(ckm.delta.value), float(ckm.delta.error))}, from R = {shown['R']} "
        f"and F₀ = {with_error(1e3 * float(f0.value), 1e3 * float(f0.error))} MeV (under constants) and "
        f"{ckm.inputs['higher_orders'].value:.0%} for higher orders. Experiment gives |V_us/V_ud| F_K⁺/F_π⁺ = "
        f"{shown['experiment']} (under data). The error of |V_us/V_ud| is {parts}."
    )


def _budget(found: Findings) -> Section:
    columns = [budget_column(found, name) for name in found.results]
    rows = [list(row) for row in zip([*SOURCE_WORDS.values(), "total"], *columns, strict=True)]
    header = ["source", *(_heading(found.descriptions[name]) for name in found.results)]
    remarks = [_ckm_remark(found.ckm)] if found.ckm else []
    if found.best.correlated is False:
        remarks.append(UNCORRELATED)
    return Section("Error budget, in quadrature", header, rows, remarks)


def _models(found: Findings) -> Section:
    names = compared(found)
    rows = [
        [
            _UNIT_WORDS.get(model.units, model.units),
            " ".join(_TERM_WORDS.get(term, term) for term in model.terms) or "none",
            *(number(model.results[name], found.descriptions[name]) for name in names),
            f"{model.chi2:.1f}/{model.dof}",
            f"{model.Q:#.2g}",
            f"{model.log_gbf:.2f}",
            f"{model.weight:.3f}",
        ]
        for model in found.models
    ]
    results = [_heading(found.descriptions[name]) for name in names]
    return Section("Models", ["units", "terms", *results, "χ²/dof", "Q", "log GBF", "weight"], rows)


def _cuts(found: Findings) -> Section:
    names, whole = compared(found), found.physical
    rows = [
        [
            "all",
            str(len(found.ensembles)),
            *(number(found.results[name], found.descriptions[name]) for name in names),
            f"{found.best.Q:#.2g}",
            "",
        ]
    ]
    rows += [
        [
            f"{1e3 * cut.max_mpi:.0f} MeV",
            str(cut.ensembles),
            *(number(cut.results[name], found.descriptions[name]) for name in names),
            f"{cut.Q:#.2g}",
            f"{(cut.value - whole.value) / whole.error:+z.1f}σ" if whole.error else "",
        ]
        for cut in found.cuts
    ]
    results = [_heading(found.descriptions[name]) for name in names]
    shift = "shift" if len(names) == 1 else f"shift of {found.descriptions[names[0]].symbol}"
    return Section("Cuts in the pion mass", ["m_π up to", "ensembles", *results, "best Q", shift], rows)


def _sections(found: Findings) -> list[Section]:
    sections = [_budget(found), _models(found)]
    return [*sections, _cuts(found)] if found.cuts else sections


def _other_warnings(found: Findings) -> list[str]:
    return [doubt for doubt in found.warnings if doubt is not found.verdict]


def _paragraph(text: str, indent: str = "") -> str:
    """Wrapped, but never within an equation."""
    glued = one_line(text).replace(" = ", "\0=\0").replace(" MeV", "\0MeV")
    lines = textwrap.fill(glued, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    return lines.replace("\0", " ") + "\n"


def _width(cell: str) -> int:
    """On the screen, where the bar of l̄ takes no room."""
    return len([character for character in cell if not unicodedata.combining(character)])


def _aligned(rows: Sequence[Sequence[str]], gap: str = "  ") -> str:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    padded = ([cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in rows)
    return "".join(gap.join(row).rstrip() + "\n" for row in padded)


def as_text(found: Findings) -> str:
    """The whole report, for a terminal: any verdict, the answer, its budget, the models, the cuts and the warnings."""
    blocks = [_paragraph(f"WARNING: {found.verdict}.")] if found.verdict else []
    blocks += [_aligned(_answers(found), gap=" "), _paragraph(_setting(found))]
    for title, header, rows, remarks in _sections(found):
        blocks.append(f"{title}\n{textwrap.indent(_aligned([header, *rows]), '  ')}")
        blocks += [_paragraph(remark, "  ") for remark in remarks]
    if warnings := _other_warnings(found):
        blocks.append("".join(f"WARNING: {one_line(warning)}\n" for warning in warnings))
    return "\n".join(blocks).rstrip("\n")


def as_html(found: Findings) -> str:
    """The same report, for a notebook."""
    blocks = [f"<p><b>⚠ {escape(found.verdict)}.</b></p>"] if found.verdict else []
    blocks += [html_table((), _answers(found)), f"<p>{escape(_setting(found))}</p>"]
    for title, header, rows, remarks in _sections(found):
        blocks += [html_table(header, rows, title), *(f"<p>{escape(remark)}</p>" for remark in remarks)]
    return "".join(blocks + [f"<p>⚠ {escape(warning)}</p>" for warning in _other_warnings(found)])
