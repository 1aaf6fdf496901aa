from observables.theories.su2.theory import SU2_QUARK  # noqa  # bridge
