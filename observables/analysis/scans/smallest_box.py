from observables.analysis.scans.fixed_masses import Box  # noqa  # bridge
from observables.analysis.scans.fixed_masses import smallest_box  # noqa  # bridge
