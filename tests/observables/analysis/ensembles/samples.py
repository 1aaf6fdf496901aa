from tests.observables.analysis.reading.samples import CLEAN as CLEAN  # noqa  # bridge
from tests.observables.analysis.reading.samples import FORMS as FORMS  # noqa  # bridge
from tests.observables.analysis.reading.samples import REFERENCE as REFERENCE  # noqa  # bridge
