from observables.model.constants import Samples  # noqa  # bridge
