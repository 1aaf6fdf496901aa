from observables.model.lecset import bundled_names  # noqa  # bridge
from observables.model.lecset import bundled_name  # noqa  # bridge
from observables.model.lecset import mark_of_stored  # noqa  # bridge
from observables.model.lecset import load_set  # noqa  # bridge
from observables.model.lecset import given_set  # noqa  # bridge
