"""Moved."""

from observables.analysis.fitting.ensemble_inputs import Filling as Filling  # noqa  # bridge
from observables.analysis.fitting.ensemble_inputs import Rows as Rows  # noqa  # bridge
from observables.analysis.fitting.ensemble_inputs import choose_filling as choose_filling  # noqa  # bridge
from observables.analysis.fitting.ensemble_inputs import filled_input_warnings as about_inputs  # noqa  # bridge
from observables.analysis.fitting.ensemble_inputs import missing_error_warnings as about_errors  # noqa  # bridge
