from observables.analysis.fitting.fit import Fit as Fit  # noqa  # bridge
from observables.analysis.fitting.fit import parameter_table as parameter_table  # noqa  # bridge
from observables.analysis.fitting.fit import remarks as remarks  # noqa  # bridge
from observables.analysis.fitting.storage import load_fit as load_fit  # noqa  # bridge
