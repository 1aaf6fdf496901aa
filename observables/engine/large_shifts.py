from observables.catalogue.theory import LARGEST_SHIFT  # noqa  # bridge
from observables.catalogue.theory import large_shift_flags  # noqa  # bridge
