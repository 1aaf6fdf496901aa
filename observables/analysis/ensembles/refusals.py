from observables.analysis.reading.log import NormalisationError as NormalisationError  # noqa  # bridge
from observables.analysis.reading.log import KaonMassError as KaonMassError  # noqa  # bridge
from observables.analysis.reading.log import ScaleError as ScaleError  # noqa  # bridge
from observables.analysis.reading.log import SamplesError as SamplesError  # noqa  # bridge
from observables.analysis.reading.sections import TooLongError as TooLongError  # noqa  # bridge
