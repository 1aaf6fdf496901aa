from observables.analysis.reading.survey import UNUSED as UNUSED  # noqa  # bridge
from observables.analysis.reading.survey import ColumnKind as ColumnKind  # noqa  # bridge
from observables.analysis.reading.survey import COLUMN_KINDS as COLUMN_KINDS  # noqa  # bridge
from observables.analysis.reading.survey import SCALE_SYMBOLS as SCALE_SYMBOLS  # noqa  # bridge
from observables.analysis.reading.survey import SurveyedColumn as SurveyedColumn  # noqa  # bridge
from observables.analysis.reading.survey import survey_columns as survey_columns  # noqa  # bridge
