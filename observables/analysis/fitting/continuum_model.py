"""Moved."""

from observables.analysis.fitting.model import suits_decay_units as suits_decay_units  # noqa  # bridge
