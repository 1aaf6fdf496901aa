"""Moved."""

from observables.analysis.fitting.results import describe as describe  # noqa  # bridge
from observables.analysis.fitting.results import Description as Derived  # noqa  # bridge
from observables.analysis.fitting.results import _DESCRIPTIONS as _DESCRIPTIONS  # noqa  # bridge
from observables.analysis.fitting.results import _symbol as _symbol  # noqa  # bridge
