from observables.analysis.reading.columns import Column as Column  # noqa  # bridge
from observables.analysis.reading.columns import cells_at as cells_at  # noqa  # bridge
from observables.analysis.reading.columns import numbers_at as numbers_at  # noqa  # bridge
from observables.analysis.reading.columns import holds_numbers as holds_numbers  # noqa  # bridge
