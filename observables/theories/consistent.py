from observables.theories.paths import consistent_masses  # noqa  # bridge
