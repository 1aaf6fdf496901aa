"""A fit or an average as the view Fit shows it: cards, bars for the error budget and the weights, and tables.

The library gives the symbols, units and published values, the table of parameters, and the remarks. The other tables
are laid out here, since the page sorts by a column and so needs values and errors apart.
"""

from collections.abc import Iterable, Sequence

from chiron_app.dashboard.frame import hint, messages_html, table
from chiron_app.figures.fits import Fitted, heading_of, is_bad, model_label, symbol_of, weight_label
from chiron_app.figures.style import GREY, PALETTE
from chiron_app.figures.typeset import constant_label, html, literal, number, prose, value_and_error
from observables.analysis import Extrapolation, Fit
from observables.internal import (
    B0,
    F0,
    Published,
    averaged_points,
    best_fit,
    description_of,
    fit_defaults_of,
    has_nominal_scale,
    parameter_table,
    remarks,
    theory_of_result,
)

from .answer import Card, Detail

_SOURCE_LABELS = {"spacing": "spacing terms", "higher_orders": "higher orders", "model": "choice of model"}
_MOST_WEIGHTS, _MOST_FURTHER = 4, 4  # bars, and cards beside the result and the quality
_TINY_Q = 0.001
_STABLE, _NO_CUT = "No result moves by more than its error.", "A lower cut would leave too few ensembles."
_STYLE = """<style>
.bars { display: grid; grid-template-columns: fit-content(66%) minmax(30px, 1fr) auto; gap: 5px 8px;
  align-items: center; margin-bottom: 14px; font-size: 13px }
.bars i.bar { display: block; height: 9px; min-width: 1px; border-radius: 2px; background: COLOUR }
.bars .amount { text-align: right; opacity: .75; font-variant-numeric: tabular-nums; white-space: nowrap }
h2.bars-title { margin: 0 0 7px; font-size: 11px; font-weight: 600; letter-spacing: .06em; opacity: .7 }
</style>""".replace("COLOUR", PALETTE[0])


def _in_usual_unit(result: Fitted, name: str, value: float, error: float) -> tuple[str, str]:
    """Write a value and its error, given in powers of GeV, in the unit that people use for this result."""
    factor = description_of(result, name).factor
    return value_and_error(factor * value, factor * error)


def _published(result: Fitted, name: str, published: Published) -> str:
    return " ± ".join(_in_usual_unit(result, name, published.value, published.error))


def _nominal(result: Fitted) -> str:
    """Give the word that precedes a mass in MeV or a spacing in fm, if the table has no scale."""
    return "nominal " if has_nominal_scale(result) else ""


def _hints(texts: Iterable[str]) -> str:
    return "".join(hint(prose(text)) for text in texts)


# Cards


def _result_card(result: Fitted, name: str, title: str = "") -> Card:
    description, estimate = description_of(result, name), result.results[name]
    value, error = _in_usual_unit(result, name, float(estimate.value), float(estimate.error))
    title = f"{symbol_of(result, name)} {title}".strip()
    if is_bad(result):
        return Card(title, "no result", note=f"do not quote {value} ± {error} {description.unit}".strip(), colour=GREY)
    note = ""
    if (published := description.literature) is not None:
        source = published.source.partition(",")[0].partition("'s")[0]
        note = f"{prose(source)}: {_published(result, name, published)}"
    return Card(title, value, f"± {error} {description.unit}".strip(), note)


def _quality_card(result: Fitted) -> Card:
    best = best_fit(result)
    if isinstance(result, Fit):
        title, verdict = "one model", "a bad fit" if is_bad(result) else "a good fit"
    else:
        title, verdict = f"best of {len(result.models)} models", "no model fits" if is_bad(result) else "a good fit"
        if any(warning.code == "poor_fit" for warning in result.warnings):
            verdict = "a doubtful fit"
    note = f"χ² = {best.chi2:.1f} on {best.dof} points"
    value = f"$Q$ = {number(best.Q, 2)}" if best.Q >= _TINY_Q else f"$Q$ < {_TINY_Q}"
    return Card(title, value, verdict, note, "" if verdict == "a good fit" else PALETTE[2])


def cards(result: Fitted) -> list[Card]:
    """Make cards for the result and the quality, then for other observables and, if the fit is good, what follows."""
    fitted = list(best_fit(result).predictions)
    further = [name for name in result.results if name not in fitted]
    if isinstance(result, Extrapolation) and result.ckm is not None:
        further = further[-1:]  # the ratio of the CKM elements comes last
    if published := [name for name in further if description_of(result, name).literature]:
        further = published
    others = [*fitted[1:], *([] if is_bad(result) else further)][:_MOST_FURTHER]
    first = [_result_card(result, name, "at the physical point") for name in fitted[:1]]
    return [*first, _quality_card(result), *(_result_card(result, name) for name in others)]


# Beside the plot


def _bar_chart(title: str, rows: Sequence[tuple[str, float, str]]) -> str:
    """Write a bar for each row, which holds a label, a size, and that size as text."""
    longest = max(size for _, size, _ in rows)
    cells = "".join(
        f'<span>{html(label)}</span><i class="bar" style="width: {size / longest:.1%}"></i>'
        f'<span class="amount">{html(text)}</span>'
        for label, size, text in rows
    )
    return f'<h2 class="bars-title">{html(title)}</h2><div class="bars">{cells}</div>'


def bars(result: Fitted) -> str:
    """Draw the error budget of the first result and the largest weights, as HTML."""
    blocks = [_STYLE]
    if any(result.budget.values()):
        name, (_, whole) = next(iter(result.results.items()))
        unit = description_of(result, name).unit
        rows = [
            (_SOURCE_LABELS.get(source, source), error, _in_usual_unit(result, name, error, float(whole))[0])
            for source, error in sorted(result.budget.items(), key=lambda item: -item[1])
            if error > 0  # a source that the fit lacks is left out, and not small
        ]
        blocks.append(_bar_chart(f"ERROR BUDGET [{unit}]" if unit else "ERROR BUDGET", rows))
    if isinstance(result, Extrapolation):
        weights = [(model_label(model.fit), model.weight) for model in result.models[:_MOST_WEIGHTS]]
        if rest := result.models[_MOST_WEIGHTS:]:
            weights.append((f"{len(rest)} others", sum(model.weight for model in rest)))
        blocks.append(_bar_chart("WEIGHTS", [(label, weight, weight_label(weight)) for label, weight in weights]))
    else:
        blocks.append(hint("This leaves out higher orders and the choice of model. Quote the average."))
    return "".join(blocks)


def cuts(result: Extrapolation) -> str:
    """Tabulate the first result at each lower cut in the pion mass, with any warnings about the cuts, as HTML."""
    name, whole = result.average.names[0], result.physical
    rows = [
        [
            f"{1e3 * cut.max_mpi:.0f} MeV",
            " ± ".join(_in_usual_unit(result, name, cut.value, cut.error)),
            f"{(cut.value - whole.value) / whole.error:+z.1f}σ".replace("-", "−"),
        ]
        for cut in result.cuts
    ]
    warnings = [warning for warning in result.warnings if warning.code in ("cut_dependence", "cut_failed")]
    found = table([f"up to {_nominal(result)}".strip(), heading_of(result, name), "shift"], rows) if rows else ""
    return found + (messages_html(warnings, "warning") or _hints([_STABLE if rows else _NO_CUT]))


# The folded tables


def _parameter_label(fit: Fit, name: str) -> str:
    """Give the symbol of a parameter as marked text.

    The coefficient of a term is named "form:observable". The form is a power of the spacing, such as a2, or a product
    of small parameters with one letter each, in which e stands for the spacing.
    """
    form, _, observable = name.partition(":")
    if observable:
        powers = {letter: form.count(letter) for letter in form}
        product = " ".join(letter if n == 1 else f"{letter}^{n}" for letter, n in powers.items())
        tex = f"a^{form[1:]}" if form[1:].isdigit() else product
        return f"term in ${tex}$ of {symbol_of(fit, observable)}"
    if name in (F0, B0):
        return f"${name[0]}_0$"
    theory = theory_of_result(fit).measured
    quoted = fit_defaults_of(theory).symbols
    return f"${quoted[name][1]}$" if name in quoted else constant_label(name, theory)


def _parameters_table(fit: Fit) -> str:
    header, rows = parameter_table(fit)
    cells = [[_parameter_label(fit, name), *(text.replace("-", "−") for text in rest)] for name, *rest in rows]
    notes = []
    if fit.terms:
        notes.append("A term's capitals are squared masses over the chiral scale, and e is (a/0.3428 fm)².")
    return table(header, cells) + _hints(notes)


def _results_table(result: Fitted) -> str:
    rows = []
    for name, (value, error) in result.results.items():
        published, beside = description_of(result, name).literature, ""
        if published is not None:
            beside = f"{_published(result, name, published)}, {prose(published.source)}"
        rows.append([heading_of(result, name), *_in_usual_unit(result, name, float(value), float(error)), beside])
    columns = 4 if any(row[-1] for row in rows) else 3
    return table(["result", "value", "error", "published"][:columns], [row[:columns] for row in rows])


def _models_table(result: Extrapolation) -> str:
    name = result.average.names[0]
    rows = [
        [
            model_label(model.fit),
            *_in_usual_unit(result, name, model.value, model.error),
            *(f"{model.chi2:.1f}", number(model.Q, 2), number(model.log_gbf, 4), f"{100 * model.weight:.1f}"),
        ]
        for model in result.models
    ]
    return table(["model", heading_of(result, name), "error", "χ²", "$Q$", "log Bayes factor", "weight [%]"], rows)


def _pulls_table(fit: Fit, nominal: str) -> str:
    rows = [
        [
            literal(point.ensemble),
            heading_of(fit, point.observable),
            "–" if point.a_fm is None else number(point.a_fm),
            number(1e3 * point.mpi, 4),
            *_in_usual_unit(fit, point.observable, point.infinite, point.error),
            f"{point.residual / point.error:+z.2f}".replace("-", "−") if point.error else "–",
            "fitted" if point.used else "left out",
        ]
        for point in averaged_points(fit)
    ]
    places = [f"{nominal}$a$ [fm]", f"{nominal}pion mass [MeV]"]
    header = ["ensemble", "quantity", *places, "in infinite volume", "error", "pull", "use"]
    return table(header, rows)


def details(result: Fitted, credit: str) -> list[Detail]:
    """Make the folded tables. `credit` is HTML that says whose the data are."""
    best, whose = best_fit(result), "" if isinstance(result, Fit) else " of the best model"
    title = "All results, not to be quoted" if is_bad(result) else "All results"
    found = [Detail(title, _results_table(result) + _hints(remarks(best)) + credit)]
    if isinstance(result, Extrapolation):
        found.append(Detail("Models", _models_table(result)))
    found.append(Detail(f"Parameters{whose}", _parameters_table(best)))
    return [*found, Detail(f"Pulls{whose}", _pulls_table(best, _nominal(result)))]
