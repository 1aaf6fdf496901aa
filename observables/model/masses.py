from observables.model.inputs import Masses  # noqa  # bridge
from observables.model.inputs import M  # noqa  # bridge
from observables.model.inputs import input_names  # noqa  # bridge
from observables.model.inputs import inputs_of  # noqa  # bridge
from observables.model.inputs import frozen  # noqa  # bridge
from observables.model.inputs import as_masses  # noqa  # bridge
