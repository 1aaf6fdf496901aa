"""Moved."""

from observables.analysis.fitting.extrapolation import Extrapolation as Extrapolation  # noqa  # bridge
from observables.analysis.fitting.extrapolation import load_extrapolation as load_extrapolation  # noqa  # bridge
