"""Moved."""

from observables.analysis.fitting.checks import SMALLEST_Q as SMALLEST_Q  # noqa  # bridge
