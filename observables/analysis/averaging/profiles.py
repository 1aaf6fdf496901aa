"""Moved."""

from observables.analysis.fitting.curves import Profile as Profile  # noqa  # bridge
from observables.analysis.fitting.curves import averaged_points as averaged_points  # noqa  # bridge
from observables.analysis.fitting.curves import best_fit as best_fit  # noqa  # bridge
from observables.analysis.fitting.curves import description_of as description_of  # noqa  # bridge
from observables.analysis.fitting.curves import mass_profile as mass_profile  # noqa  # bridge
from observables.analysis.fitting.curves import spacing_profile as spacing_profile  # noqa  # bridge
from observables.analysis.fitting.curves import theory_of_result as theory_of_result  # noqa  # bridge
