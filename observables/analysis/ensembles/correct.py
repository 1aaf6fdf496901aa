"""Moved."""

from observables.analysis.correction.correct import correct as correct  # noqa  # bridge
from observables.analysis.correction.correct import choose_theory as choose_theory  # noqa  # bridge
