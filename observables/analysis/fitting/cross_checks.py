"""The same data with other assumptions: a polynomial, the heavy-kaon form of F_K/F_π, and a term in a² ln a.

Each is an average of its own, and stands beside the result. None is part of it, since the weights of such forms would
rest on the arbitrary widths of their priors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress

from observables.analysis.reading.quantities import KAON_MASS
from observables.base.messages import Message

from .checks import HOPELESS_Q
from .fitter import Fitter, ModelAverage
from .model import CHIRAL_FORM, HEAVY_KAON, POLYNOMIAL, RATIO
from .priors import LEADING, all_models, full_preset
from .results import CHECK_WORDS, LOG_SPACING, CrossCheck, Description, label_of_spacing

_NO_WEIGHT = 1e-6  # models with less fit so badly that one more term in the spacing does not save them
# A check may differ from the result by this many times the larger of their errors. The polynomial, which lacks the
# logarithms, goes beyond that in one sound table of twenty, and beyond 2 in one of five.
_BY_CHANCE = 3


def cross_checks(
    fitter: Fitter, average: ModelAverage, groups: Sequence[str], quoted: Mapping[str, Description]
) -> tuple[list[CrossCheck], list[Message]]:
    """Make each check that applies to the `quoted` results, and warn of those that fail or disagree."""
    checks, warnings = [], []
    for name, fit_again in _applicable(fitter, average, groups, quoted):
        try:
            other = fit_again()
        except ValueError as error:
            warnings.append(Message("check_failed", f"the check '{CHECK_WORDS[name]}' has no result: {error}"))
            continue
        results = {key: own for key, own in other.physical.results.items() if key in quoted or label_of_spacing(key)}
        best = other.best
        checks.append(CrossCheck(name, results, best.minimum.chi2, best.dof, best.minimum.Q))
        warnings += _disagreements(checks[-1], average, quoted)
    return checks, warnings


def _applicable(
    fitter: Fitter, average: ModelAverage, groups: Sequence[str], quoted: Mapping[str, Description]
) -> Iterator[tuple[str, Callable[[], ModelAverage]]]:
    """Give the name of each check that says something about these results, with the way to make it."""
    function = fitter.function

    def in_form(form: str, units: str) -> ModelAverage:
        other = fitter.in_form(form)
        preset = full_preset(other.function, fitter.table)
        choices = all_models([units], groups, other.groups_of(preset), function.further_terms.required)
        near = average if form == HEAVY_KAON else None
        return other.average(preset, choices, fitter.usable, scatter=average.has_scatter, near=near, quick=True)

    is_chiral = function.theory is function.theory.measured
    has_polynomial = all(
        name in (function.flow, RATIO) or function.is_decay_constant(name) for name in function.observables
    )
    if is_chiral and has_polynomial and not quoted.keys().isdisjoint(function.observables):
        yield POLYNOMIAL, partial(in_form, POLYNOMIAL, fitter.units[0])
    if RATIO in function.observables and function.form_of(RATIO) == CHIRAL_FORM and KAON_MASS in fitter.table.values:
        yield HEAVY_KAON, partial(in_form, HEAVY_KAON, average.best.choice.units)
    preset = full_preset(function, fitter.table, log_spacing=True)
    with_weight = list(compress(average.choices, average.weights > _NO_WEIGHT))
    if LEADING in groups and preset.terms != average.preset.terms:
        yield (
            LOG_SPACING,
            partial(
                fitter.average,
                preset,
                with_weight,
                fitter.usable,
                scatter=average.has_scatter,
                quick=True,
                near=average,
            ),
        )


def _disagreements(check: CrossCheck, average: ModelAverage, quoted: Mapping[str, Description]) -> list[Message]:
    """Warn of each result that a check moves by more than chance, unless the check fits the data much worse."""
    if check.Q < min(HOPELESS_Q, average.best.minimum.Q):
        return []
    warnings, results = [], average.physical.results
    for name, description in quoted.items():
        whole, other = results[name], check.results.get(name)
        if other is not None and abs(float(other.value - whole.value)) > _BY_CHANCE * max(
            float(other.error), float(whole.error)
        ):
            text = (
                f"the check '{CHECK_WORDS[check.name]}' gives {description.symbol} = {description.quantity(other)}, "
                f"far from the result of {description.quantity(whole)}, whose error does not cover that"
            )
            warnings.append(Message("check_differs", text))
    return warnings
