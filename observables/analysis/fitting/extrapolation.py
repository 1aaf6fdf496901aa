from observables.analysis.fitting.extrapolate import Extrapolation as Extrapolation  # noqa  # bridge
from observables.analysis.fitting.storage import load_extrapolation as load_extrapolation  # noqa  # bridge
