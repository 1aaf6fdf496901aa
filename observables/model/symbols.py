from observables.model.inputs import MassRelation  # noqa  # bridge
from observables.model.inputs import Meson  # noqa  # bridge
from observables.model.inputs import Input  # noqa  # bridge
from observables.model.inputs import complete_inputs  # noqa  # bridge
