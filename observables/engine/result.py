from observables.catalogue.observable import Result  # noqa  # bridge
