"""The warnings of a fit: about its result, its ensembles and its model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from observables.analysis.ensembles.correction import corrected_rows, flag_warning
from observables.base.errors import Doubt
from observables.model.lecset import missing_constants

from .minimiser import Minimum
from .model import box_shifts_of
from .problem import Problem
from .records import Parameter

NO_SPACING = Doubt("no_spacing", "not every ensemble has a spacing, so the fit has no term in a²")
_SMALLEST_Q = 0.05
_PRIOR_DOMINATED = 0.9  # error over the width of the prior
_LARGEST_PRIOR_PULL = 3
_MOST_FLAGS = 10


def about_result(parameters: Mapping[str, Parameter], minimum: Minimum, points: int) -> list[Doubt]:
    """Whether the fit is bad, and where the priors decide it."""
    doubts = []
    if minimum.Q < _SMALLEST_Q:
        text = (
            f"this is a bad fit: χ² = {minimum.chi2:.1f} on {points} points, Q = {minimum.Q:.2g}. "
            "The model does not describe the data, and its errors cannot be trusted"
        )
        doubts.append(Doubt("bad_fit", text))
    if idle := [name for name, p in parameters.items() if p.error > _PRIOR_DOMINATED * p.prior_width]:
        doubts.append(Doubt("prior_dominated", f"fixed only by the prior, not by the data: {', '.join(idle)}"))
    if far := [name for name, p in parameters.items() if abs(p.value - p.prior) > _LARGEST_PRIOR_PULL * p.prior_width]:
        doubts.append(Doubt("far_from_prior", f"more than {_LARGEST_PRIOR_PULL}σ from the prior: {', '.join(far)}"))
    if points <= len(parameters):
        text = f"{points} points for {len(parameters)} parameters: the result rests on the priors"
        doubts.append(Doubt("few_points", text))
    return doubts


def about_ensembles(problem: Problem, selected: NDArray[np.bool_]) -> list[Doubt]:
    """The flags of the ensembles in the fit, and of those that passed the cuts but could not be corrected."""
    correction = problem.correction
    names, flags, corrected = correction.ensembles.names, correction["flags"], corrected_rows(correction)
    concerned = sorted({*problem.data.used, *np.flatnonzero(selected & ~corrected)})
    flagged = [row for row in concerned if flags[row]]
    return [flag_warning(names[row], flags[row], corrected=corrected[row]) for row in flagged[:_MOST_FLAGS]]


def about_model(problem: Problem) -> list[Doubt]:
    """The constants that the starting set lacks, and the observables that are not put in their boxes."""
    model = problem.model
    registry = model.theory.registry
    kinds = [family.kind for family in model.theory.basis.families if family.order <= model.order]
    unshifted = [
        Doubt("no_box_shift", f"{name} has no finite-volume correction here")
        for name in problem.data.rows
        if not box_shifts_of(registry, name) and not registry[name].finite_volume
    ]
    return [*missing_constants(model.lecs, kinds), *unshifted]
