"""The warnings about an average: whether its models fit, what decides it, and whether it is stable."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from scipy import special

from observables.analysis.fitting.result import Fit
from observables.analysis.fitting.study import Derived
from observables.analysis.fitting.verdicts import SMALLEST_Q
from observables.base.messages import Message

from .records import NO_MODEL_FITS, Average, Cut, WeightedModel
from .report import quantity

_REAL_WEIGHT = 0.1  # models that together have less do not shape the average
_PRIORS = ("constants", "higher_orders", "spacing")
_PRIORS_DECIDE = 0.5  # their share of the variance
_BY_CHANCE = 2  # standard deviations
_OF_THE_BEST_FIT = ("far_from_prior",)  # its other verdicts are about parameters that an average does not quote


def _about_each_observable(fit: Fit) -> list[Message]:
    """In a joint fit, many good points of one observable can hide the bad ones of another."""
    doubts = []
    for name in fit.observables:
        pulls = [datum.pull for datum in fit.pulls if datum.observable == name]
        chi2 = sum(pull**2 for pull in pulls)
        if special.chdtrc(len(pulls), chi2) < SMALLEST_Q / len(fit.observables):
            text = f"the best model fits as a whole, but not {name}, which has χ² = {chi2:.1f} on {len(pulls)} points"
            doubts.append(Message("poor_fit", text))
    return doubts


def about_models(models: Sequence[WeightedModel]) -> list[Message]:
    """Whether the models that carry the weight describe the data. Weights alone do not say so."""
    best = max(models, key=lambda model: model.weight)
    fitting = sum(model.weight for model in models if model.Q >= SMALLEST_Q)
    quality = f"χ² = {best.chi2:.1f} on {best.dof} points, Q = {best.Q:#.2g}"
    doubts = []
    if fitting < _REAL_WEIGHT:
        text = (
            f"no model fits these data: the one with the largest weight has {quality}. Do not quote the result or its "
            "error. Look at the pulls, and try a lower cut in m_π or leaving out the coarsest ensembles"
        )
        doubts.append(Message(NO_MODEL_FITS, text))
    elif fitting < 0.5:
        text = f"models that fit badly have {1 - fitting:.0%} of the weight; the one with the largest has {quality}"
        doubts.append(Message("poor_fit", text))
    elif len(best.fit.observables) > 1:
        doubts += _about_each_observable(best.fit)
    return doubts + [
        doubt.prefixed("in the best model, ") for doubt in best.fit.warnings if doubt.code in _OF_THE_BEST_FIT
    ]


def about_missing_models(count: int) -> list[Message]:
    """Why the list of models is shorter than usual, if it is."""
    text = f"models that have neither a weight nor a value at the physical point are not listed: {count} of them"
    return [Message("models_left_out", text)] if count else []


def about_priors(average: Average, descriptions: Mapping[str, Derived]) -> list[Message]:
    """The results whose error is mostly from the widths of the priors."""
    results = average.results
    decided = [
        descriptions[name].symbol
        for name, budget in average.budgets.items()
        if sum(budget[source] ** 2 for source in _PRIORS) > _PRIORS_DECIDE * results[name].error ** 2
    ]
    if not decided:
        return []
    text = f"the priors decide {', '.join(decided)} more than the data do: over {_PRIORS_DECIDE:.0%} of the variance"
    return [Message("prior_dominated", text + " is theirs")]


def about_cuts(average: Average, cuts: Sequence[Cut], descriptions: Mapping[str, Derived]) -> list[Message]:
    """The results that a lower cut in m_π moves by more than their error, each at the cut that moves it most."""
    doubts = []
    for name, whole in average.results.items():
        shifts = [abs(float(cut.results[name].value - whole.value)) for cut in cuts]
        if shifts and max(shifts) > whole.error:
            cut, description = cuts[shifts.index(max(shifts))], descriptions[name]
            text = (
                f"{description.symbol} moves by more than its error with the cut in m_π: from "
                f"{quantity(whole, description)} to {quantity(cut.results[name], description)} "
                f"below {1e3 * cut.max_mpi:.0f} MeV"
            )
            # Leaving out data moves a result by chance, with the difference of the two variances as the variance.
            if max(shifts) ** 2 < _BY_CHANCE**2 * (cut.results[name].error ** 2 - whole.error**2):
                text += ", though with fewer data that may be chance"
            doubts.append(Message("cut_dependence", text))
    return doubts
