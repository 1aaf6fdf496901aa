from observables.analysis.reading.columns import KnownColumns as Columns  # noqa  # bridge
from observables.analysis.reading.columns import read_columns as read_columns  # noqa  # bridge
