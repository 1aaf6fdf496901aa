"""The average and its weights, against a mixture of Gaussians that is drawn at random."""

import numpy as np
import pytest
from pytest import approx

from observables.analysis.fitting.checks import group_warnings, places_to_cut
from observables.analysis.fitting.priors import GROUPS, all_models, choose_groups
from observables.analysis.fitting.results import (
    FIT_SOURCES,
    CorrelatedResults,
    Estimate,
    combine,
    combine_estimates,
    square_root,
    weights_of,
)


@pytest.mark.parametrize("offset", [0, -1e6, 1e6])
def test_weights_are_the_normalised_bayes_factors(offset):
    assert weights_of(np.log([1, 3, 4]) + offset) == approx([1 / 8, 3 / 8, 1 / 2])


def test_a_model_without_a_bayes_factor_is_refused():
    with pytest.raises(ValueError, match="Bayes factor"):
        weights_of([1.0, np.nan])


def test_the_average_has_the_moments_of_the_mixture():
    rng, weights = np.random.default_rng(1), np.array([0.5, 0.3, 0.2])
    roots = rng.normal(size=(3, len(FIT_SOURCES), 2, 2))
    covariances = [dict(zip(FIT_SOURCES, root @ root.swapaxes(1, 2), strict=True)) for root in roots]
    parts = [CorrelatedResults(("x", "y"), 4 * rng.normal(size=2), by_source) for by_source in covariances]
    draws = np.concatenate(
        [rng.multivariate_normal(p.values, p.covariance, int(4e5 * w)) for p, w in zip(parts, weights, strict=True)]
    )
    average = combine(parts, weights)
    assert average.values == approx(draws.mean(axis=0), abs=0.03)
    assert average.covariance == approx(np.cov(draws.T), abs=0.2)
    assert combine_estimates([Estimate(p.values[1], p.covariance[1, 1] ** 0.5) for p in parts], weights) == approx(
        average.results["y"]
    )


def test_the_square_root_keeps_a_tiny_variance_beside_a_large_one():
    root = np.array([[1e3, 0], [1e-9, 2e-9], [0, 0], [2e3, 0]])
    found = square_root(root @ root.T)
    assert found @ found.T == approx(root @ root.T, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("asked", "models", "warned"),
    [
        ("a2", [("a2",)], ["terms_left_out"]),
        (["a4"], [("a2",), ("a2", "a4")], ["terms_left_out"]),
        (["a2log"], [("a2",), ("a2", "a2m2"), ("a2", "a2m2", "a2log")], ["terms_left_out"]),
        (["chiral"], [(), ("chiral",)], ["no_continuum_limit"]),
        ((), [()], ["no_continuum_limit", "terms_left_out"]),
    ],
)
def test_terms_narrow_the_models(asked, models, warned):
    groups, offered = choose_groups(asked), set(GROUPS) - {"strange"}
    assert [model.terms for model in all_models(["fpi"], groups, offered)] == models
    assert [warning.code for warning in group_warnings(groups, offered)] == warned


def test_cuts_fall_between_clusters():
    assert places_to_cut(np.array([0.131, 0.135, 0.218, 0.222, 0.305, 0.311, 0.318])) == [0.26, 0.18]
    assert places_to_cut(np.array([0.135, 0.136])) == []


def test_masses_without_gaps_are_cut_too():
    assert places_to_cut(np.linspace(0.2, 0.4, 101)) == approx([0.333, 0.277, 0.229], abs=0.003)
