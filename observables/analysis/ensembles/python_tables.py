from observables.analysis.reading.python_tables import frame_of as frame_of  # noqa  # bridge
from observables.analysis.reading.python_tables import one_sample_a_row as one_sample_a_row  # noqa  # bridge
