from observables.catalogue.theory import SMALLEST_MPI_L  # noqa  # bridge
from observables.catalogue.theory import SMALLEST_FL  # noqa  # bridge
from observables.catalogue.theory import Theory as TheoryDefinition  # noqa  # bridge
from observables.model.inputs import Input  # noqa  # bridge
from observables.model.inputs import Meson  # noqa  # bridge
