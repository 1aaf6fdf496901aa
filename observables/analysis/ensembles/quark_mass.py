"""Moved."""

from observables.analysis.reading.quark_mass import quark_header as quark_header  # noqa  # bridge
