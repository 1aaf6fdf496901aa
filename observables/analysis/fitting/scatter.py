"""The errors of a model's results by source, with or without an unknown scatter of the data.

Stated errors are often too small, and single ensembles are off. So each datum gets a further variance, h² times the
median of its observable, and the fit is averaged over h by its Bayes factors. Half the prior weight is on h = 0.

Each h is a linear problem about the minimum at h = 0. There χ² is |z|² and a constant, and the whitened residuals are
r + Qz. The scatter gives each the variance 1 + h²λ, and so takes the share s = h²λ/(1 + h²λ) from its weight:

    H = 1 − Qᵀ s Q,      z = H⁻¹ Qᵀ s r,      χ² = χ²(0) − r s r − z H z
    ln GBF = ln GBF(0) − [χ² − χ²(0) + Σ ln(1 + h²λ) + ln det H]/2

A result with the gradient g in z has the response H⁻¹g. Moving one prior by its width, or one datum by its error,
moves the result by one component of that response, which is its share of the error.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from observables.base.arrays import Array

from .least_squares import Curvature
from .results import EXPERIMENT_SOURCE, FIT_SOURCES, SCATTER_SOURCE, SCATTERS

_PRIOR_WEIGHTS = np.array([0.5, *[0.5 / (len(SCATTERS) - 1)] * (len(SCATTERS) - 1)])


class Posteriors(NamedTuple):
    """What the data say in several fits, after the average over h. The first axis of each array is the fit."""

    weights: Array  #: (fit, h)
    log_gain: Array  #: ln GBF, less that at h = 0
    pull_shifts: Array  #: (fit, pull): the mean of the pulls, less their values at the minimum
    pull_covariances: Array
    shifts: Array  #: (fit, result): the same for the results
    covariances: Mapping[str, Array]  #: (fit, result, result), by source


def posteriors(
    curvatures: Sequence[Curvature], gradients: Array, sources: Sequence[str], *, scatter: bool, experiment: bool
) -> Posteriors:
    """Find the errors of results with these `gradients` (fit, pull, result). `sources` are those of the pulls.

    Without `scatter` there is only h = 0. With `experiment`, the last residual is that of the experimental input.
    """
    root, residuals, directions, variances = map(np.array, zip(*curvatures, strict=True))
    sizes = np.array(SCATTERS if scatter else SCATTERS[:1])
    added = sizes[:, None] ** 2 * variances[:, None]  # (fit, h, residual)
    lost = added / (1 + added)
    weighted = directions.swapaxes(1, 2)[:, None] * lost[:, :, None]
    hessian = np.eye(root.shape[-1]) - weighted @ directions[:, None]
    inverse, force = np.linalg.inv(hessian), weighted @ residuals[:, None, :, None]
    steps = (inverse @ force)[..., 0]  # (fit, h, z)

    change = -(lost * residuals[:, None] ** 2).sum(axis=-1) - np.vecdot(steps, force[..., 0])
    log_gains = -(change + np.log1p(added).sum(axis=-1) + np.linalg.slogdet(hessian)[1]) / 2
    log_gains += np.log(_PRIOR_WEIGHTS) if scatter else 0.0
    log_gain = special.logsumexp(log_gains, axis=1)
    weights = np.exp(log_gains - log_gain[:, None])
    mean = np.einsum("fh,fhz->fz", weights, steps)
    spread = steps - mean[:, None]

    def covariance(moves: Array) -> Array:
        """Sum the independent moves (fit, h, move, result) in quadrature, and average over h."""
        return np.einsum("fh,fhij->fij", weights, moves.swapaxes(2, 3) @ moves)

    in_z = root.swapaxes(1, 2) @ gradients
    responses = inverse @ in_z[:, None]
    of_priors, of_data = root[:, None] @ responses, (1 - lost)[..., None] * (directions[:, None] @ responses)
    covariances = {source: covariance(of_priors[:, :, np.array(sources) == source]) for source in FIT_SOURCES}
    covariances["data"] += covariance(of_data[:, :, : -1 if experiment else None])
    if scatter:
        between = (spread @ in_z)[:, :, None]
        covariances[SCATTER_SOURCE] = covariance(np.sqrt(added)[..., None] * of_data) + covariance(between)
    if experiment:
        covariances[EXPERIMENT_SOURCE] = covariance(of_data[:, :, -1:])

    of_z = np.einsum("fh,fhij->fij", weights, inverse) + covariance(spread[:, :, None])
    pull_shifts, shifts = (root @ mean[..., None])[..., 0], (mean[:, None] @ in_z)[:, 0]
    return Posteriors(weights, log_gain, pull_shifts, root @ of_z @ root.swapaxes(1, 2), shifts, covariances)
