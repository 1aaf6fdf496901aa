"""Moved."""

from observables.analysis.fitting.extrapolate import extrapolate as extrapolate  # noqa  # bridge
