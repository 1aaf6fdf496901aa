from observables.model.for_analysis import Prior  # noqa  # bridge
from observables.model.for_analysis import Published  # noqa  # bridge
from observables.model.for_analysis import FurtherTerms  # noqa  # bridge
from observables.model.for_analysis import QuarkMassFit  # noqa  # bridge
from observables.model.for_analysis import InputConvention  # noqa  # bridge
from observables.model.for_analysis import FitDefaults  # noqa  # bridge
