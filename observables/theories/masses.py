from observables.catalogue.loading import load_masses  # noqa  # bridge
