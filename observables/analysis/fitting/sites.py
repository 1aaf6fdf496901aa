"""Moved."""

from observables.analysis.fitting.ensemble_inputs import EnsembleVariants as Sites  # noqa  # bridge
