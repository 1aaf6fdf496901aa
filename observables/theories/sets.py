from observables.catalogue.loading import bundled_lecs  # noqa  # bridge
from observables.catalogue.loading import parse_lecs  # noqa  # bridge
from observables.catalogue.loading import load_lecs  # noqa  # bridge
