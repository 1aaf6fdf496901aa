from observables.model.uncertainty import Spread  # noqa  # bridge
