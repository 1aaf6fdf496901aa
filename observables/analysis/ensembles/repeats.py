"""Moved."""

from observables.analysis.reading.ensembles import repeat_warnings as about_repeats  # noqa  # bridge
