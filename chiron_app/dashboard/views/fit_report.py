"""A fit or an average as the view Fit shows it: cards, bars for the error budget and the weights, and tables.

The library gives the symbols, units and published values, the table of parameters, and the remarks. The other tables
are laid out here, since the page sorts by a column and so needs values and errors apart.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from chiron_app.dashboard.frame import hint, messages_html, table
from chiron_app.dashboard.wording import OF_TERM_LETTERS, TERM_LETTERS
from chiron_app.figures.fits import Fitted, heading_of, is_bad, model_label, symbol_of, weight_label
from chiron_app.figures.style import GREY, PALETTE
from chiron_app.figures.typeset import constant_label, html, literal, number, prose, value_and_error
from observables import HBARC
from observables.analysis import Extrapolation, Fit
from observables.internal import (
    B0,
    BOX_TERM,
    CHECK_WORDS,
    F0,
    OVER_F0,
    SCALE_INPUTS,
    SOURCE_WORDS,
    CrossCheck,
    Estimate,
    Published,
    averaged_points,
    best_fit,
    description_of,
    fit_defaults_of,
    has_nominal_scale,
    main_results,
    parameter_table,
    remarks,
    scatter_remarks,
    theory_of_result,
)

from .answer import Card, Detail

_MOST_WEIGHTS, _MOST_FURTHER = 4, 4  # bars, and cards beside the result and the quality
_TINY_Q = 0.001
_STABLE, _NO_CUT = "No cut moves a result by more than its error.", "A lower cut would leave too few ensembles."
_CUT_CODES = ("cut_dependence", "cut_failed")
_OF_CAPITALS = "A term's capitals are squared masses over the chiral scale, and $e$ is ($a$/0.3428 fm)²."
_STYLE = """<style>
.bars { display: grid; grid-template-columns: fit-content(66%) minmax(30px, 1fr) auto; gap: 5px 8px;
  align-items: center; margin-bottom: 14px; font-size: 13px }
.bars i.bar { display: block; height: 9px; min-width: 1px; border-radius: 2px; background: COLOUR }
.bars .amount { text-align: right; opacity: .75; font-variant-numeric: tabular-nums; white-space: nowrap }
h2.bars-title { margin: 0 0 7px; font-size: 11px; font-weight: 600; letter-spacing: .06em; opacity: .7 }
.spacings { margin: -4px 0 12px }
.spacings table { width: 100% }
.spacings th, .spacings td { padding-block: 1px }
.checks { display: flex; flex-wrap: wrap; gap: 8px 32px; align-items: start; margin: 6px 0 }
</style>""".replace("COLOUR", PALETTE[0])


def _in_usual_unit(result: Fitted, name: str, value: float, error: float) -> tuple[str, str]:
    """Write a value and its error, given in powers of GeV, in the unit that people use for this result."""
    factor = description_of(result, name).factor
    return value_and_error(factor * value, factor * error)


def _with_error(result: Fitted, name: str, estimate: Estimate | Published) -> str:
    return " ± ".join(_in_usual_unit(result, name, float(estimate.value), float(estimate.error)))


def _nominal(result: Fitted) -> str:
    """Give the word that precedes a mass in MeV or a spacing in fm, if the table has no scale."""
    return "nominal " if has_nominal_scale(result) else ""


def scheme_of(result: Fitted) -> str:
    """Name the flow scale or the decay constant that defines the fitted spacings. Give "" if none was fitted."""
    scale = result.lattice_scale
    return "" if scale is None else scale.flow or theory_of_result(result).measured.decay_constant


def _hints(texts: Iterable[str]) -> str:
    return "".join(hint(prose(text)) for text in texts)


# Cards


def _result_card(result: Fitted, name: str, title: str = "") -> Card:
    description, estimate = description_of(result, name), result.results[name]
    value, error = _in_usual_unit(result, name, float(estimate.value), float(estimate.error))
    is_power = description.unit.startswith("10")  # behind the error, it would seem to be of the error alone
    title = f"{(heading_of if is_power else symbol_of)(result, name)} {title}".strip()
    error = f"± {error} {'' if is_power else description.unit}".strip()
    if is_bad(result):
        return Card(title, "no result", note=f"do not quote {value} {error}", colour=GREY)
    lecs = best_fit(result).lecs
    note = f"at μ = {1e3 * lecs.mu:g} MeV" if name in lecs.basis.names else ""
    if (published := description.literature) is not None:
        source = published.source.partition(",")[0].partition("'s")[0]
        note = f"{prose(source)}: {_with_error(result, name, published)}"
    return Card(title, value, error, note)


def _quality_card(result: Fitted) -> Card:
    best = best_fit(result)
    if isinstance(result, Fit):
        title, verdict = "one model", "a bad fit" if is_bad(result) else "a good fit"
    else:
        title, verdict = f"best of {len(result.models)} models", "no model fits" if is_bad(result) else "a good fit"
        if any(warning.code == "poor_fit" for warning in result.warnings):
            verdict = "a doubtful fit"
    note = f"χ²/dof = {best.chi2:.1f}/{best.dof}"
    value = f"$Q$ = {number(best.Q, 2)}" if best.Q >= _TINY_Q else f"$Q$ < {_TINY_Q}"
    return Card(title, value, verdict, note, "" if verdict == "a good fit" else PALETTE[2])


def _what_follows(result: Fitted) -> list[str]:
    """List the results that get a card although they were not fitted themselves, the most telling first."""
    best = best_fit(result)
    further = [name for name in main_results(result) if name not in best.predictions]
    if isinstance(result, Extrapolation) and result.ckm is not None:  # the ratio of the CKM elements comes last
        sets_scale = best.lattice_scale is not None and best.lattice_scale.using
        further = [name for name in further if name in best.results] if sets_scale else further[-1:]
    published = [name for name in further if description_of(result, name).literature]
    return published or sorted(further, key=lambda name: name == OVER_F0)


def _lead_title(fit: Fit, name: str) -> str:
    scale = fit.lattice_scale
    if scale is not None and name == scale.flow:
        return f"from {prose(SCALE_INPUTS[scale.using])}"
    return "at the physical point" if name in fit.predictions else ""


def cards(result: Fitted) -> list[Card]:
    """Make cards for the result and the quality, then for other observables and, if the fit is good, what follows."""
    best, names = best_fit(result), main_results(result)
    lead = names[:1] if best.predictions else []
    others = [name for name in names if name in best.predictions] + ([] if is_bad(result) else _what_follows(result))
    if best.lattice_scale is not None and best.lattice_scale.using:  # F_πK and the ratio leave little to F_π
        others.sort(key=lambda name: name == theory_of_result(result).measured.decay_constant)
    others = [name for name in others if name not in lead][:_MOST_FURTHER]
    first = [_result_card(result, name, _lead_title(best, name)) for name in lead]
    return [*first, _quality_card(result), *(_result_card(result, name) for name in others)]


# Beside the plot


def _title(marked: str) -> str:
    return f'<h2 class="bars-title">{html(marked)}</h2>'


def _bar_chart(title: str, rows: Sequence[tuple[str, float, str]]) -> str:
    """Write a bar for each row, which holds a label, a size, and that size as text."""
    longest = max(size for _, size, _ in rows)
    cells = "".join(
        f'<span>{html(label)}</span><i class="bar" style="width: {size / longest:.1%}"></i>'
        f'<span class="amount">{html(text)}</span>'
        for label, size, text in rows
    )
    return f'{_title(title)}<div class="bars">{cells}</div>'


def _spacings(result: Fitted) -> str:
    """Tabulate the fitted spacings and their inverses, under the name of their scheme."""
    scheme = symbol_of(result, scheme_of(result))
    rows = []
    for label, estimate in result.spacings.items():
        a, error = map(float, estimate)
        both = value_and_error(a, error), value_and_error(HBARC / a, HBARC * error / a**2)
        rows.append([literal(label), *map(" ± ".join, both)])
    found = table(["ensembles", "$a$ [fm]", "$1/a$ [GeV]"], rows)
    warning = hint("Do not quote these.") if is_bad(result) else ""
    return f'{_title(f"SPACINGS IN THE SCHEME OF {scheme}")}<div class="spacings">{warning}{found}</div>'


def beside_plot(result: Fitted) -> str:
    """Write any fitted spacings, the error budget of the first result, and if there is room the weights, as HTML."""
    blocks = [_STYLE, _spacings(result) if result.spacings else ""]
    if any(result.budget.values()):
        name, (_, whole) = next(iter(result.results.items()))
        rows = [
            (SOURCE_WORDS.get(source, source), error, _in_usual_unit(result, name, error, float(whole))[0])
            for source, error in sorted(result.budget.items(), key=lambda item: -item[1])
            if error > 0  # a source that the fit lacks is left out, and not small
        ]
        blocks.append(_bar_chart(f"ERROR BUDGET OF {heading_of(result, name)}", rows))
    if isinstance(result, Fit):
        blocks.append(hint("This leaves out higher orders and the choice of model. Quote the average."))
    elif not result.spacings:
        weights = [(model_label(model.fit), model.weight) for model in result.models[:_MOST_WEIGHTS]]
        if rest := result.models[_MOST_WEIGHTS:]:
            weights.append((f"{len(rest)} others", sum(model.weight for model in rest)))
        blocks.append(_bar_chart("WEIGHTS", [(label, weight, weight_label(weight)) for label, weight in weights]))
    return "".join(blocks)


# Below the plot


def scatter(result: Extrapolation) -> str:
    """Say how much further scatter the data ask for, as HTML."""
    return _hints(scatter_remarks(result))


def _cuts_table(result: Extrapolation) -> str:
    name, whole = result.average.names[0], result.physical
    rows = [
        [
            f"{1e3 * cut.max_mpi:.0f} MeV",
            _with_error(result, name, cut.physical),
            f"{(cut.value - whole.value) / whole.error:+z.1f}σ".replace("-", "−"),
        ]
        for cut in result.cuts
    ]
    return table([f"{_nominal(result)}pion mass up to", heading_of(result, name), "shift"], rows) if rows else ""


def _forms_table(result: Extrapolation) -> str:
    """Tabulate the average and its cross-checks, with the results that were fitted or that others have published."""
    checked = [name for name in main_results(result) if any(name in check.results for check in result.checks)]
    names = [name for name in checked if name in result.observables or description_of(result, name).literature]
    forms = [CHECK_WORDS[check.name] for check in result.checks]
    average = CrossCheck("", result.results, result.best.chi2, result.best.dof, result.best.Q)
    rows = [
        [
            form,
            *(_with_error(result, name, check.results[name]) if name in check.results else "–" for name in names),
            f"{check.chi2:.1f}/{check.dof}",
            number(check.Q, 2),
        ]
        for form, check in zip(["the average", *forms], [average, *result.checks], strict=True)
    ]
    header = ["fit form", *(heading_of(result, name) for name in names), "χ²/dof", "$Q$"]
    return table(header, rows) if forms else ""


def checks(result: Extrapolation, known: Collection[str] = ()) -> str:
    """Tabulate the lower cuts in the pion mass and the cross-checks as HTML, with the warnings that are not `known`."""
    warnings = [warning for warning in result.warnings if warning not in known]
    is_stable = not any(warning.code in _CUT_CODES for warning in warnings)
    verdict = [_STABLE if result.cuts else _NO_CUT] if is_stable else []
    tables = f'<div class="checks">{_cuts_table(result)}{_forms_table(result)}</div>'
    return _STYLE + tables + _hints(verdict) + messages_html(warnings, "warning")


# The folded tables


def _form_tex(form: str) -> str:
    """Write a power of the spacing, such as a2, or a product of small parameters with one letter each."""
    if form[1:].isdigit():
        return f"a^{form[1:]}"
    factors = []
    for letter, power in Counter(form).items():
        tex = TERM_LETTERS.get(letter, letter)
        factors.append(tex if power == 1 else f"{tex}^{power}" if tex == letter else f"[{tex}]^{power}")
    return r"\,".join(factors)


def _parameter_label(fit: Fit, name: str) -> str:
    """Give the symbol of a parameter as marked text. The coefficient of a term is named "form:observable"."""
    if name == BOX_TERM:
        return "change of the shifts in the box, in units of their last order"
    form, _, observable = name.partition(":")
    if observable:
        term = "constant term" if form == "1" else f"term in ${_form_tex(form)}$"
        return f"{term} of {symbol_of(fit, observable)}"
    if name in fit.observables:  # a flow scale
        return symbol_of(fit, name)
    if name in (F0, B0):
        return f"${name[0]}_0$"
    theory = theory_of_result(fit).measured
    quoted = fit_defaults_of(theory).symbols
    return f"${quoted[name][1]}$" if name in quoted else constant_label(name, theory)


def _parameters_table(fit: Fit) -> str:
    header, rows = parameter_table(fit)
    cells = [[_parameter_label(fit, name), *(text.replace("-", "−") for text in rest)] for name, *rest in rows]
    forms = "".join(name.partition(":")[0] for name in fit.parameters if ":" in name and name != BOX_TERM)
    notes = [_OF_CAPITALS] if fit.terms or "e" in forms else []
    notes += [OF_TERM_LETTERS] if set(forms) & set(TERM_LETTERS) - set("gl") else []
    if fit.shares_terms:
        shared = symbol_of(fit, theory_of_result(fit).measured.decay_constant)
        notes.append(f"The other decay constants have the terms of {shared} too, and their own for the difference.")
    if fit.terms is not None:
        notes.append(f"This model has the largest Bayes factor at the stated errors: {model_label(fit)}.")
    return table(header, cells) + "".join(map(hint, notes))


def _results_table(result: Fitted) -> str:
    rows = []
    for name in main_results(result):
        value, error = result.results[name]
        published, beside = description_of(result, name).literature, ""
        if published is not None:
            beside = f"{_with_error(result, name, published)}, {prose(published.source)}"
        rows.append([heading_of(result, name), *_in_usual_unit(result, name, float(value), float(error)), beside])
    columns = 4 if any(row[-1] for row in rows) else 3
    return table(["result", "value", "error", "published"][:columns], [row[:columns] for row in rows])


def _correlations_table(result: Extrapolation) -> str:
    labels, covariance = list(map(literal, result.spacings)), result.spacing_covariance
    errors = np.sqrt(np.diag(covariance))
    cells = [[f"{entry:z.2f}".replace("-", "−") for entry in row] for row in covariance / np.outer(errors, errors)]
    return table(["ensembles", *labels], ([label, *row] for label, row in zip(labels, cells, strict=True)))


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
        if result.spacings:
            found.append(Detail("Correlations of the spacings", _correlations_table(result)))
        found.append(Detail("Models", _models_table(result)))
    found.append(Detail(f"Parameters{whose}", _parameters_table(best)))
    return [*found, Detail(f"Pulls{whose}", _pulls_table(best, _nominal(result)))]
