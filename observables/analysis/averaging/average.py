"""Bayesian model averaging, as in Jay and Neil, arXiv:2008.01069.

    y = Σ w y_i,      C = Σ w C_i + Σ w (y_i − y)(y_i − y)ᵀ

The weights w are the normalised Bayes factors, and the last sum is the error from the choice of model.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.analysis.fitting.physical import Physical
from observables.analysis.fitting.records import Estimate
from observables.analysis.fitting.study import Outcome, Study
from observables.base.arrays import Array, finite, unwrap

from .records import FIT_SOURCES, Average, WeightedModel, estimates


def weights_of(log_gbf: ArrayLike) -> Array:
    """The probability of each model, if all were equally likely before the data."""
    logarithms = finite("the Bayes factor of each model", log_gbf)
    relative = np.exp(logarithms - np.max(logarithms))
    return np.asarray(relative / relative.sum())


def combine(parts: Sequence[Physical], weights: Array) -> Average:
    """The average of each model's results. Each source keeps its share, and their spread is the source "model"."""
    values = np.array([part.values for part in parts])
    mean = weights @ values
    covariances = {
        source: np.tensordot(weights, [part.covariances[source] for part in parts], axes=1) for source in FIT_SOURCES
    }
    covariances["model"] = np.einsum("m,mi,mj->ij", weights, values - mean, values - mean)
    return Average(parts[0].names, mean, covariances)


def combine_estimates(parts: Sequence[Estimate], weights: Array) -> Estimate:
    """The same for one quantity at any number of points, without the correlations between them."""
    values, errors = np.array([part.value for part in parts]), np.array([part.error for part in parts])
    mean = np.tensordot(weights, values, axes=1)
    variance = np.tensordot(weights, errors**2 + (values - mean) ** 2, axes=1)
    return Estimate(unwrap(mean), unwrap(np.asarray(np.sqrt(variance))))


def average_of(outcomes: Sequence[Outcome]) -> Average:
    """Of models that were fitted to the same ensembles."""
    return combine([outcome.physical for outcome in outcomes], weights_of([outcome.log_gbf for outcome in outcomes]))


def weighted_models(study: Study, outcomes: Sequence[Outcome], usable: NDArray[np.bool_]) -> tuple[WeightedModel, ...]:
    """Each model with its whole fit, the largest weight first."""
    weights = weights_of([outcome.log_gbf for outcome in outcomes])
    models = [
        WeightedModel(
            units=outcome.choice.units,
            terms=outcome.choice.terms,
            results=estimates(outcome.physical.names, outcome.physical.values, outcome.physical.covariance),
            log_gbf=outcome.log_gbf,
            weight=float(weight),
            fit=study.fit(outcome, usable),
        )
        for outcome, weight in zip(outcomes, weights, strict=True)
    ]
    return tuple(sorted(models, key=lambda model: -model.log_gbf))
