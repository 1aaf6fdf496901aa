"""Bayesian model averaging, as in Jay and Neil, arXiv:2008.01069.

    y = Σ w y_i,      C = Σ w C_i + Σ w (y_i − y)(y_i − y)ᵀ

The weights w are the normalised Bayes factors, and the last sum is the error from the choice of model.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.analysis.fitting.records import Estimate
from observables.analysis.fitting.study import Choice, Outcome, Study
from observables.base.arrays import Array, finite, unwrap

from .records import FIT_SOURCES, Average, WeightedModel, estimates


class Averaged(NamedTuple):
    """An average, and its models with the largest weight first."""

    average: Average
    models: tuple[WeightedModel, ...]


def weights_of(log_gbf: ArrayLike) -> Array:
    """The probability of each model, if all were equally likely before the data."""
    logarithms = finite("the Bayes factor of each model", log_gbf)
    relative = np.exp(logarithms - np.max(logarithms))
    return np.asarray(relative / relative.sum())


def combine(parts: Sequence[Outcome], weights: Array) -> Average:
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


def average_over(study: Study, choices: Sequence[Choice], usable: NDArray[np.bool_]) -> Averaged:
    """Fit each model to the same ensembles, and average."""
    outcomes = [study.fit(choice, usable) for choice in choices]
    log_gbf = np.array([outcome.fit.log_gbf for outcome in outcomes], dtype=float)
    weights = weights_of(log_gbf)
    models = [
        WeightedModel(
            units=choice.units,
            terms=choice.terms,
            results=estimates(outcome.names, outcome.values, outcome.covariance),
            log_gbf=float(logarithm),
            weight=float(weight),
            fit=outcome.fit,
        )
        for choice, outcome, logarithm, weight in zip(choices, outcomes, log_gbf, weights, strict=True)
    ]
    return Averaged(combine(outcomes, weights), tuple(sorted(models, key=lambda model: -model.log_gbf)))
