from observables.analysis.reading.layout import find_layout as find_layout  # noqa  # bridge
from observables.analysis.reading.python_tables import layout_of_frame as layout_of_frame  # noqa  # bridge
from observables.analysis.reading.sections import Layout as Layout  # noqa  # bridge
