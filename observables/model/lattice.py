from observables.model.for_analysis import ShiftFormula  # noqa  # bridge
from observables.model.for_analysis import LatticeInputs  # noqa  # bridge
