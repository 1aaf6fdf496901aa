"""Moved."""

from observables.analysis.correction.shifts import CHPT as CHPT  # noqa  # bridge
from observables.analysis.correction.shifts import formula_of as formula_of  # noqa  # bridge
from observables.analysis.correction.shifts import masses_at as masses_at  # noqa  # bridge
from observables.analysis.reading.ensembles import lattice_of as lattice_of  # noqa  # bridge
from observables.analysis.reading.ensembles import theory_named as theory_named  # noqa  # bridge
