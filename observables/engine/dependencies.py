from observables.engine.loops import Inputs  # noqa  # bridge
from observables.engine.loops import trace_inputs  # noqa  # bridge
