from observables.catalogue.theory import flags_of_set  # noqa  # bridge
from observables.catalogue.theory import unfitted_warnings as unfitted_doubts  # noqa  # bridge
