"""Moved."""

from observables.analysis.reading.reader import EXAMPLE as EXAMPLE  # noqa  # bridge
from observables.analysis.reading.reader import EXAMPLE_CREDIT as EXAMPLE_CREDIT  # noqa  # bridge
from observables.analysis.reading.reader import example_ensembles as example_ensembles  # noqa  # bridge
from observables.analysis.reading.reader import parse_ensembles as parse_ensembles  # noqa  # bridge
from observables.analysis.reading.reader import read_ensembles as read_ensembles  # noqa  # bridge
