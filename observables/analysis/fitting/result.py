"""Moved."""

from observables.analysis.fitting.fit_result import Fit as Fit  # noqa  # bridge
from observables.analysis.fitting.fit_result import load_fit as load_fit  # noqa  # bridge
from observables.analysis.fitting.fit_result import theory_of_fit as theory_of_fit  # noqa  # bridge
