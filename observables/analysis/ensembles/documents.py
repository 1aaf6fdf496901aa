"""Moved."""

from observables.analysis.correction.result import correction_latex as correction_latex  # noqa  # bridge
from observables.analysis.correction.result import correction_records as correction_records  # noqa  # bridge
from observables.analysis.correction.result import reported_quantities as reported_quantities  # noqa  # bridge
from observables.analysis.correction.result import samples_csv as samples_csv  # noqa  # bridge
