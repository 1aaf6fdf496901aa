"""Moved."""

from observables.analysis.correction.result import Correction as Correction  # noqa  # bridge
from observables.analysis.correction.result import TextTable as TextTable  # noqa  # bridge
from observables.analysis.correction.result import caption as caption  # noqa  # bridge
from observables.analysis.correction.result import corrected_rows as corrected_rows  # noqa  # bridge
from observables.analysis.correction.result import flag_warning as flag_warning  # noqa  # bridge
from observables.analysis.correction.result import infinite_volume_inputs as infinite_volume_inputs  # noqa  # bridge
from observables.analysis.correction.result import pion_masses as pion_masses  # noqa  # bridge
from observables.analysis.correction.result import summary_table as summary_table  # noqa  # bridge
from observables.analysis.correction.result import table_legend as table_legend  # noqa  # bridge
