from observables.theories.su3.theory import SU3_QUARK  # noqa  # bridge
