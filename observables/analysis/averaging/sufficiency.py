"""Moved."""

from observables.analysis.fitting.checks import SAME_RATIO as SAME_RATIO  # noqa  # bridge
