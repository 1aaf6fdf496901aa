"""Moved."""

from observables.analysis.correction.result import volume_comparison as volume_comparison  # noqa  # bridge
