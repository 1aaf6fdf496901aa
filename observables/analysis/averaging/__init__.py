"""Moved."""

from observables.analysis.fitting import ckm as ckm  # noqa  # bridge
