from observables.analysis.scans.chiral import quark_mass_columns  # noqa  # bridge
from observables.analysis.scans.line import RATIO  # noqa  # bridge
