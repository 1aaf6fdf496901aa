"""Moved."""

from observables.analysis.fitting.fit_result import headline as headline  # noqa  # bridge
from observables.analysis.fitting.fit_result import parameter_table as parameter_table  # noqa  # bridge
from observables.analysis.fitting.fit_result import remarks as remarks  # noqa  # bridge
