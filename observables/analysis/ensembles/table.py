"""Moved."""

from observables.analysis.reading.ensembles import Ensembles as Ensembles  # noqa  # bridge
from observables.analysis.reading.ensembles import COMBINATIONS as COMBINATIONS  # noqa  # bridge
from observables.analysis.reading.ensembles import PION_MASS as PION_MASS  # noqa  # bridge
from observables.analysis.reading.ensembles import BoxSource as BoxSource  # noqa  # bridge
from observables.analysis.reading.ensembles import names_of as names_of  # noqa  # bridge
from observables.analysis.reading.ensembles import own_column as as_given  # noqa  # bridge
