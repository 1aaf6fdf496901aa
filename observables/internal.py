"""What `chiron_app` needs beyond the public names. Internal: it may change with any release."""

from observables.analysis.correction.columns import corrected_rows
from observables.analysis.correction.correct import samples_csv
from observables.analysis.correction.shifts import CHPT, formula_of
from observables.analysis.correction.summary import (
    SummaryColumn,
    correction_latex,
    correction_records,
    correction_text,
    reported_quantities,
    summary_columns,
    table_legend,
)
from observables.analysis.correction.volumes import volume_comparison
from observables.analysis.fitting.checks import SAME_RATIO
from observables.analysis.fitting.ckm import CKM_ENERGIES
from observables.analysis.fitting.curves import (
    Profile,
    averaged_points,
    fits_mass_dependence,
    fitted_spacing_labels,
    has_nominal_scale,
    mass_profile,
    spacing_profile,
)
from observables.analysis.fitting.experiment import EXPERIMENT, PION_AND_KAON, SCALE_INPUTS
from observables.analysis.fitting.extrapolation import (
    SOURCE_WORDS,
    best_fit,
    description_of,
    main_results,
    scatter_remarks,
    theory_of_result,
)
from observables.analysis.fitting.fit import SMALLEST_Q, parameter_table, remarks
from observables.analysis.fitting.measurements import LARGEST_MASS
from observables.analysis.fitting.model import (
    B0,
    DECAY_UNITS,
    F0,
    OVER_F0,
    SPACING_UNITS,
    fit_defaults_of,
    fitted_to_quark_masses,
    suits_decay_units,
    usual_kaon_mass,
)
from observables.analysis.fitting.priors import GROUPS, SPACING_GROUP_WORDS, default_constants, fittable_constants
from observables.analysis.fitting.results import (
    CHECK_WORDS,
    CrossCheck,
    Estimate,
    PlottedPoint,
    combine_estimates,
    describe,
    weights_of,
)
from observables.analysis.fitting.spacing_choice import NO_FLOW, obstacle_to_scale
from observables.analysis.fitting.terms import BOX_TERM
from observables.analysis.reading.ensembles import INFINITE_BOX_FM, flow_scales_of, lattice_of
from observables.analysis.reading.forms import FORMS
from observables.analysis.reading.fpi_units import FPI_UNITS
from observables.analysis.reading.geometry import UnclearTimeError, lattice_size
from observables.analysis.reading.quantities import (
    KAON_MASS,
    LENGTHS,
    LONGER_SIDES,
    QUARK_MASS,
    SCALE_SYMBOLS,
    SPACING,
    TIME_EXTENT,
    VOLUME_FACTORS,
)
from observables.analysis.reading.reader import EXAMPLE_TABLES, ExampleTable, bundled_example
from observables.analysis.reading.refusals import ParsedTable, parsed_table_text
from observables.analysis.reading.survey import COLUMN_KINDS, SurveyedColumn, is_known_header, survey_columns
from observables.analysis.reading.text_tables import ListedTable, list_tables
from observables.analysis.scans.chiral import quark_mass_columns
from observables.analysis.scans.fixed_masses import Box, scan_of
from observables.analysis.scans.line import RATIO, held_input_warnings, paths_of, scanned_name
from observables.analysis.scans.scan import beyond_validity
from observables.base.arrays import Array, Value, choice
from observables.base.cancellation import Cancelled, checkpoint, supervised
from observables.base.chunks import OWN_LIMIT, thread_count
from observables.base.display import ORDERS, html_table, some_of, superscript_power
from observables.base.errors import WrongTheoryError, warn
from observables.base.messages import REMEDIES, Message, Remedy, prefixed, reworded, without_remedy
from observables.base.tex import plain_symbol, typeset
from observables.base.units import UNITS
from observables.catalogue.observable import box_of, common_box, home_theory
from observables.catalogue.plugins import modules_beside, plugins
from observables.catalogue.registry import catalogue_row, watch
from observables.catalogue.theories import theories, theory_of
from observables.catalogue.theory import SMALLEST_MPI_L, Theory
from observables.formats.numbers import parse_measurement, parse_number, with_error
from observables.formats.output import aligned_text, csv_text, json_text, one_line, write_together
from observables.formats.table import has_numbers
from observables.formats.text import garbled_name_warnings, read_bytes, to_text
from observables.model.basis import Basis
from observables.model.constants import nonzero, relabelled
from observables.model.inputs import BoxGeometry, Input, Masses, box_words, checked_box, inputs_of, parse_shape
from observables.model.lattice import Published
from observables.model.lecset import ConstantSet, determines, format_lecs, gaps, set_from_json, to_document
from observables.model.ownership import theories_in_use
from observables.model.paths import QuarkMassPaths
from observables.model.terms import part_order

__all__ = [  # noqa: RUF022 (in groups)
    # Arrays, messages, units, threads and text for people
    "Array", "Cancelled", "Message", "ORDERS", "OWN_LIMIT", "REMEDIES", "Remedy", "UNITS", "Value", "WrongTheoryError",
    "checkpoint", "choice", "html_table", "plain_symbol", "prefixed", "reworded", "some_of", "superscript_power",
    "supervised", "thread_count", "typeset", "warn", "without_remedy",
    # Reading and writing
    "aligned_text", "csv_text", "garbled_name_warnings", "has_numbers", "json_text", "one_line", "parse_measurement",
    "parse_number", "read_bytes", "to_text", "with_error", "write_together",
    # What a theory is made of
    "Basis", "BoxGeometry", "ConstantSet", "Input", "Masses", "Published", "QuarkMassPaths", "box_words", "checked_box",
    "determines", "format_lecs", "gaps", "inputs_of", "nonzero", "parse_shape", "part_order", "relabelled",
    "set_from_json", "theories_in_use", "to_document",
    # Theories, observables and plugins
    "SMALLEST_MPI_L", "Theory", "box_of", "catalogue_row", "common_box", "home_theory", "modules_beside", "plugins",
    "theories", "theory_of", "watch",
    # Scans
    "Box", "RATIO", "beyond_validity", "held_input_warnings", "paths_of", "quark_mass_columns", "scan_of",
    "scanned_name",
    # Tables of ensembles
    "COLUMN_KINDS", "EXAMPLE_TABLES", "ExampleTable", "FORMS", "FPI_UNITS", "INFINITE_BOX_FM", "KAON_MASS", "LENGTHS",
    "LONGER_SIDES", "ListedTable", "ParsedTable", "QUARK_MASS", "SCALE_SYMBOLS", "SPACING", "SurveyedColumn",
    "TIME_EXTENT", "UnclearTimeError", "VOLUME_FACTORS", "bundled_example", "flow_scales_of", "is_known_header",
    "lattice_of", "lattice_size", "list_tables", "parsed_table_text", "survey_columns",
    # Corrections
    "CHPT", "SummaryColumn", "corrected_rows", "correction_latex", "correction_records", "correction_text",
    "formula_of", "reported_quantities", "samples_csv", "summary_columns", "table_legend", "volume_comparison",
    # Fits
    "B0", "BOX_TERM", "CHECK_WORDS", "CKM_ENERGIES", "CrossCheck", "DECAY_UNITS", "EXPERIMENT", "Estimate", "F0",
    "GROUPS", "LARGEST_MASS", "NO_FLOW", "OVER_F0", "PION_AND_KAON", "PlottedPoint", "Profile", "SAME_RATIO",
    "SCALE_INPUTS", "SMALLEST_Q", "SOURCE_WORDS", "SPACING_GROUP_WORDS", "SPACING_UNITS", "averaged_points", "best_fit",
    "combine_estimates", "default_constants", "describe", "description_of", "fit_defaults_of", "fits_mass_dependence",
    "fittable_constants", "fitted_spacing_labels", "fitted_to_quark_masses", "has_nominal_scale", "main_results",
    "mass_profile", "obstacle_to_scale", "parameter_table", "remarks", "scatter_remarks", "spacing_profile",
    "suits_decay_units", "theory_of_result", "usual_kaon_mass", "weights_of",
]  # fmt: skip
