"""The warnings of a fit: about its result, its errors, its ensembles and its model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from observables.analysis.ensembles.correction import Correction, corrected_rows, flag_warning
from observables.analysis.ensembles.noise import Noise
from observables.base.messages import Message, Remedy
from observables.model.lecset import missing_constants

from .model import box_shifts_of
from .outcome import Outcome
from .records import Parameter

NO_SPACING = Message("no_spacing", "not every ensemble has a spacing, so the fit has no term in a²")
NO_SCALE_ERROR = Message(
    "no_scale_error", "the error of the scale is missing from the result", Remedy("give_scale_error")
)
SMALLEST_Q = 0.05
_PRIOR_DOMINATED = 0.9  # error over the width of the prior
_LARGEST_PRIOR_PULL = 3
_MOST_FLAGS = 10
_ABOUT_ERRORS = ("few_samples", "missing_samples", "correlated_ensembles")


def about_result(parameters: Mapping[str, Parameter], outcome: Outcome) -> list[Message]:
    """Whether the fit is bad, and where the priors decide a plain one. In other models many are meant to."""
    points, plain, doubts = len(outcome.data.values), outcome.choice.plain, []
    if outcome.Q < SMALLEST_Q:
        text = (
            f"this is a bad fit: χ² = {outcome.chi2:.1f} on {points} points, Q = {outcome.Q:.2g}. "
            "The model does not describe the data, and its errors cannot be trusted"
        )
        doubts.append(Message("bad_fit", text, Remedy("average_models")))
    if plain and (idle := [name for name, p in parameters.items() if p.error > _PRIOR_DOMINATED * p.prior_width]):
        doubts.append(Message("prior_dominated", f"fixed only by the prior, not by the data: {', '.join(idle)}"))
    far = [name for name, p in parameters.items() if abs(p.value - p.prior) > _LARGEST_PRIOR_PULL * p.prior_width]
    if abs(outcome.scale_pull) > _LARGEST_PRIOR_PULL:
        far.append("the scale")
    if far:
        doubts.append(Message("far_from_prior", f"more than {_LARGEST_PRIOR_PULL}σ from the prior: {', '.join(far)}"))
    if plain and points <= len(parameters):
        text = f"{points} points for {len(parameters)} parameters: the result rests on the priors"
        doubts.append(Message("few_points", text))
    return doubts


def about_noise(noise: Noise, of_reader: Sequence[Message]) -> list[Message]:
    """What the table leaves out of the error."""
    inherited = [doubt for doubt in of_reader if doubt.code in _ABOUT_ERRORS]
    return inherited if noise.has_scale_error else [NO_SCALE_ERROR, *inherited]


def about_ensembles(correction: Correction, concerned: NDArray[np.bool_]) -> list[Message]:
    """The flags of these ensembles, and of those that could not be corrected."""
    names, flags, corrected = correction.ensembles.names, correction["flags"], corrected_rows(correction)
    flagged = np.flatnonzero((concerned | ~corrected) & (flags != ""))
    return [flag_warning(names[row], flags[row], corrected=corrected[row]) for row in flagged[:_MOST_FLAGS]]


def about_model(correction: Correction, entries: Sequence[str], free: Sequence[str]) -> list[Message]:
    """The constants that are neither known nor fitted, and the observables that are not put in their boxes."""
    registry, lecs = correction.theory.registry, correction.lecs
    needed = {constant for name in entries for constant in registry[name].inputs.constants} - set(free)
    families = {lecs.basis.family_of(constant) for constant in needed}
    unshifted = [
        Message("no_box_shift", f"{name} has no finite-volume correction here")
        for name in entries
        if not box_shifts_of(registry, name) and not registry[name].finite_volume
    ]
    return [*missing_constants(lecs, [f.kind for f in families if f.order <= correction.order]), *unshifted]
