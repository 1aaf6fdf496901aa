from observables.catalogue.plugins import modules_beside  # noqa  # bridge
