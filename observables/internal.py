"""What `chiron_app` needs beyond the public names. Internal: it may change with any release."""

from observables.analysis.averaging.profiles import (
    Profile,
    averaged_points,
    best_fit,
    description_of,
    mass_profile,
    spacing_profile,
)
from observables.analysis.averaging.sufficiency import SAME_RATIO
from observables.analysis.ensembles.correction import caption, corrected_rows, summary_table, table_legend
from observables.analysis.ensembles.documents import (
    correction_latex,
    correction_records,
    reported_quantities,
    samples_csv,
)
from observables.analysis.ensembles.reader import EXAMPLE, EXAMPLE_CREDIT
from observables.analysis.ensembles.refusals import KaonMassError, NormalisationError, SamplesError, ScaleError
from observables.analysis.ensembles.shifts import CHPT, formula_of, lattice_of
from observables.analysis.ensembles.survey import COLUMN_KINDS, SCALE_SYMBOLS, SurveyedColumn, survey_columns
from observables.analysis.ensembles.volumes import volume_comparison
from observables.analysis.fitting.continuum_model import suits_decay_units
from observables.analysis.fitting.model import (
    B0,
    DECAY_UNITS,
    F0,
    QUARK_MASS,
    SPACING_UNITS,
    fit_defaults_of,
    fitted_to_quark_masses,
    physical_theory,
)
from observables.analysis.fitting.priors import default_constants, fittable_constants
from observables.analysis.fitting.records import Point
from observables.analysis.fitting.report import headline, parameter_table, remarks
from observables.analysis.fitting.verdicts import SMALLEST_Q
from observables.analysis.fitting.wording import describe
from observables.analysis.scans.line import (
    about_held_inputs,
    has_lowest_order_inputs,
    paths_of,
    physical_value,
    scanned_name,
)
from observables.analysis.scans.quark_mass import RATIO, quark_mass_columns
from observables.analysis.scans.scan import (
    beyond_validity,
    fitted_set_flags,
    result_columns,
    shift_flags,
    status_column,
)
from observables.analysis.scans.smallest_box import Box
from observables.base.arrays import Array, Value, choice
from observables.base.cancellation import Cancelled, checkpoint, supervised
from observables.base.display import ORDERS, html_table, superscript_power
from observables.base.errors import WrongTheoryError, warn
from observables.base.messages import REMEDIES, Message, prefixed, reworded, without_remedy
from observables.base.tex import plain_symbol, typeset
from observables.base.threads import OWN_LIMIT, thread_count
from observables.base.units import UNITS, PhysicalUnit
from observables.catalogue.neighbours import modules_beside
from observables.catalogue.registry import built_in, catalogue_row, watch
from observables.catalogue.theory import Theory, plugins, theories, theory_of_set
from observables.engine.definition import ObservableDefinition
from observables.formats.numbers import parse_measurement, parse_number
from observables.formats.output import aligned_text, csv_text, json_text, latex_text, one_line, write_together
from observables.formats.text import about_garbled, read_bytes, to_text
from observables.model.basis import Basis
from observables.model.constants import nonzero, relabelled
from observables.model.lecset import ConstantSet, determines, format_lecs, gaps, set_from_json, to_document
from observables.model.masses import Masses, inputs_of
from observables.model.part import part_order
from observables.model.paths import QuarkMassPaths
from observables.model.symbols import Input
from observables.model.theory import SMALLEST_MPI_L

__all__ = [  # noqa: RUF022 (in groups)
    # Arrays and checks
    "Array", "Value", "choice",
    # Messages
    "Message", "REMEDIES", "prefixed", "reworded", "without_remedy", "warn",
    # Units
    "UNITS", "PhysicalUnit",
    # Long work
    "Cancelled", "checkpoint", "supervised", "OWN_LIMIT", "thread_count",
    # Text for people
    "ORDERS", "html_table", "plain_symbol", "superscript_power", "typeset",
    # Reading and writing
    "about_garbled", "parse_measurement", "parse_number", "read_bytes", "to_text",
    "aligned_text", "csv_text", "json_text", "latex_text", "one_line", "write_together",
    # Theories, their inputs, and what they tell the analysis
    "Theory", "theories", "theory_of_set", "Input", "Masses", "inputs_of", "SMALLEST_MPI_L",
    "WrongTheoryError", "about_held_inputs", "QuarkMassPaths", "paths_of", "lattice_of", "fit_defaults_of",
    # Constants
    "Basis", "ConstantSet", "determines", "gaps", "nonzero", "relabelled",
    "format_lecs", "set_from_json", "to_document",
    # Observables and the registry
    "ObservableDefinition", "part_order", "built_in", "catalogue_row", "modules_beside", "plugins", "watch",
    # Scans
    "Box", "fitted_set_flags", "result_columns", "shift_flags", "status_column",
    "RATIO", "beyond_validity", "has_lowest_order_inputs", "physical_value", "quark_mass_columns", "scanned_name",
    # Ensembles and their corrections
    "EXAMPLE", "EXAMPLE_CREDIT", "KaonMassError", "NormalisationError", "SamplesError", "ScaleError",
    "CHPT", "table_legend", "caption", "corrected_rows", "formula_of", "summary_table", "volume_comparison",
    "COLUMN_KINDS", "SCALE_SYMBOLS", "SurveyedColumn", "survey_columns",
    "correction_latex", "correction_records", "reported_quantities", "samples_csv",
    # Fits
    "Point", "Profile", "describe", "averaged_points", "best_fit", "description_of", "mass_profile", "spacing_profile",
    "B0", "DECAY_UNITS", "SMALLEST_Q", "SPACING_UNITS", "SAME_RATIO", "suits_decay_units",
    "QUARK_MASS", "fitted_to_quark_masses", "physical_theory",
    "F0", "default_constants", "fittable_constants", "headline", "parameter_table", "remarks",
]  # fmt: skip
