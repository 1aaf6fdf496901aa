from observables.catalogue.theory import box_length  # noqa  # bridge
from observables.catalogue.theory import evaluate  # noqa  # bridge
