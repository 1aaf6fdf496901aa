from chiron_app.figures.scans import PINCH as PINCH  # noqa  # bridge
from chiron_app.figures.scans import PINCH_NOTE as ACCIDENT  # noqa  # bridge
from chiron_app.figures.scans import is_small_by_accident as is_small_by_accident  # noqa  # bridge
