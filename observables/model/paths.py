from observables.model.for_analysis import PathTexts  # noqa  # bridge
from observables.model.for_analysis import SolvedInputs  # noqa  # bridge
from observables.model.for_analysis import QuarkMassPaths  # noqa  # bridge
from observables.model.for_analysis import FixedInputs  # noqa  # bridge
