"""Moved."""

from observables.analysis.fitting.results import PlottedPoint as Point  # noqa  # bridge
from observables.analysis.fitting.results import Estimate as Estimate  # noqa  # bridge
