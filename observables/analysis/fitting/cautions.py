"""What has to be said about a prepared fit whichever model is taken: warnings, and notes on how the table was used."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from observables.analysis.correction.columns import corrected_rows
from observables.analysis.correction.correct import flag_warning
from observables.analysis.correction.volumes import volume_warnings
from observables.analysis.reading.ensembles import Ensembles, given_table, lattice_of, names_of, own_column
from observables.analysis.reading.fpi_units import FPI_UNITS, fpi_units_warning, physical_fpi
from observables.analysis.reading.quantities import (
    KAON_MASS,
    LENGTHS,
    PION_DECAY_CONSTANT,
    PION_MASS,
    QUARK_MASS,
    SCALE_SYMBOLS,
    SPACING,
    TIME_EXTENT,
    VOLUME_FACTORS,
    symbol_of,
)
from observables.analysis.reading.samples import repeat_warnings
from observables.analysis.reading.spacings import spacing_labels
from observables.base.messages import Message, Remedy
from observables.formats.numbers import with_error
from observables.model.inputs import inputs_of
from observables.model.lecset import missing_constants

from .data import filled_input_warnings, missing_error_warnings
from .experiment import SCALE_INPUTS
from .fitter import Fitter
from .measurements import Rows, columns_behind, has_repeats, symmetry_notes
from .model import HEAVY_KAON, RATIO, ScaleSetting, suits_decay_units
from .preparation import PreparedFit
from .priors import Preset

SCALE_WAS_SET = "scale_set"  #: the code of the warning that F_π has set a scale which nobody asked for
_NO_SCALE_ERROR = Message(
    "no_scale_error", "the error of the scale is missing from the result", Remedy("give_scale_error")
)
# The reader's warnings about the errors, the spacings and the normalisation.
_INHERITED = (
    "few_samples",
    "missing_samples",
    "correlated_ensembles",
    "unclear_spacings",
    "approximate_spacing",
    "other_flavours",
    "assumed_normalisation",
    "normalisation",
)
_MOST_FLAGS = 10
_SAME_SPACING = 0.003  # relative; spacings of one β that differ by more were taken from each ensemble
_TOO_SMOOTH = 0.01  # the chance that independent values lie as near to a line, below which they are doubted
_HEAVY_KAON_RANGE = (0.7, 0.15)  # the largest m_π/m_K of that form, and relative distance from the physical m_s


def common_warnings(prepared: PreparedFit, preset: Preset) -> list[Message]:
    """Warn of what is wrong with the data, the constants or the physical point for every model of a preset."""
    fitter, table = prepared.fitter, prepared.given.ensembles
    correction, usable = fitter.correction, fitter.usable
    at_point = correction.theory.flags(inputs_of(fitter.physical_point(usable)))
    inputs = (*lattice_of(correction.theory).determining, *([] if fitter.free_spacings else [SPACING]), QUARK_MASS)
    return [
        *_origin_of_scale_warnings(prepared),
        *_stray_warnings(fitter),
        *_smooth_flow_warnings(fitter),
        *prepared.point.unused_warnings(fitter.function),
        *(_inherited(warning, fitter) for warning in table.warnings if warning.code in _INHERITED),
        *(each for each in fitter.noise.warnings if each.code != "repeated_value" or _fits_repeats(prepared)),
        *repeat_warnings(table.names, table.values, usable),
        *filled_input_warnings(correction, fitter.filling(usable), usable, preset.mistuned_by),
        *missing_error_warnings(table, usable, inputs),
        *fitter.priors.mu_warnings(prepared.given_set),
        *_ensemble_warnings(fitter),
        *_box_warnings(prepared),
        *_function_warnings(fitter, list(fitter.priors.constants(preset))),
        *_heavy_kaon_warnings(fitter),
        *(warning.prefixed("at the physical point, ") for warning, applies in at_point.items() if applies),
    ]


def _inherited(warning: Message, fitter: Fitter) -> Message:
    """Repeat a warning of the reader. Where the scale is set, correlated ensembles have another remedy."""
    if warning.code != "correlated_ensembles" or not (warning.remedies and fitter.function.sets_scale):
        return warning
    text = ". If all aF_π share an error, as from Z_A, add it to the relative error of the experimental input"
    return Message(warning.code, warning.statement + text)


def notes_on(prepared: PreparedFit) -> tuple[str, ...]:
    """Say how the table is taken, where that is not the usual way."""
    fitter, table = prepared.fitter, prepared.given.ensembles
    notes = _scale_notes(fitter)
    if table.infinite_volume:
        notes.append("The table is in infinite volume already, so the fit has no shifts.")
    elif given := [symbol_of(name) for name, column in VOLUME_FACTORS.items() if column in table.values]:
        has_shifts = any(part.shifts for effect in fitter.effects.values() if effect for part in effect.parts)
        others = ", and the theory's shifts for the rest" if has_shifts else ""
        notes.append(f"The fit takes the table's own volume factors for {', '.join(given)}{others}.")
    if fitter.correction.finite_time and TIME_EXTENT in table.values and not table.infinite_volume:
        notes.append("The theory's shifts hold the finite time extent, at order p⁴.")
    return (*notes, *symmetry_notes(table, fitter.function.observables))


# The lattice scale


def _input_of(scale: ScaleSetting) -> str:
    """Write what sets the scale, with its value."""
    if scale.using:
        return f"{SCALE_INPUTS[scale.using]} = {with_error(1e3 * scale.value, 1e3 * scale.error)} MeV"
    return f"{SCALE_SYMBOLS[scale.flow]} = {with_error(scale.value, scale.error)} fm"


def _scale_notes(fitter: Fitter) -> list[str]:
    """Name the input and the scheme of fitted spacings. Those of two schemes differ at order a²."""
    scale, free = fitter.function.scale, fitter.free_spacings
    if scale is None or free is None:
        return []
    source = f"The input {_input_of(scale)} sets the scale."
    if not scale.flow:
        return [f"{source} The spacings are in the scheme of F_π: each is aF_π at the physical masses, over F_π."]
    symbol, is_own = SCALE_SYMBOLS[scale.flow], free.lattice_units.is_own[fitter.usable]
    notes = [f"{source} The spacings are in the scheme of {symbol}: each is {symbol} over its β's {symbol}/a"]
    if not is_own.any():
        return [f"{notes[0]}. The table has one for each β, so it is taken as it is, at whatever masses it belongs to."]
    notes[0] += " at the physical masses, to which the fit takes it."
    if not is_own.all():
        repeated = names_of(fitter.table, fitter.usable & ~free.lattice_units.is_own)
        notes.append(f"{symbol}/a repeats for {repeated}, and is taken to be at the physical masses there.")
    return notes


def _origin_of_scale_warnings(prepared: PreparedFit) -> list[Message]:
    """Warn if the scale has no error, was set unasked or is missing, and of spacings that move with the masses."""
    request, table, scale = prepared.request, prepared.given.ensembles, prepared.fitter.function.scale
    if scale is not None and scale.using:
        warnings = _conversion_warnings(table)
        if (free := prepared.fitter.free_spacings) and free.lattice_units.is_ambiguous:
            text = (
                f"each β has {SCALE_SYMBOLS[scale.flow]}/a in just one row, and it is taken as that β's value at the "
                "physical masses. If it was measured on that ensemble, the result is wrong: then give the others too"
            )
            warnings.append(Message("one_flow_value", text))
        if request.scale is None:
            text = f"the table has no scale, so {_input_of(scale)} has set it. F_π is then an input, and no result"
            warnings.append(Message(SCALE_WAS_SET, text))
    elif table.origin.in_fpi_units:
        text = (
            f"the table has no spacing, so it is fitted in F_π units: each ensemble is scaled to F_π = "
            f"{1e3 * physical_fpi():g} MeV. Ratios hold, but pion masses, cuts in them and spacings are only nominal"
        )
        warnings = [Message(FPI_UNITS, text, *fpi_units_warning(given_table(table)).remedies)]
    else:
        warnings = [] if prepared.fitter.noise.has_scale_error else [_NO_SCALE_ERROR]
        if scale and request.independent_spacings:
            text = f"the spacings are fitted from {SCALE_SYMBOLS[scale.flow]}/a, so independent spacings have no effect"
            warnings.append(Message("unused_scale", text))
        return warnings if scale else warnings + _moving_spacing_warnings(prepared)
    if request.scale_error is not None or request.independent_spacings:
        text = "a table in F_π units has no scale, so an error of the scale and independent spacings have no effect"
        warnings.append(Message("unused_scale", text))
    return warnings


def _stray_warnings(fitter: Fitter) -> list[Message]:
    """Warn of ensembles that seem to have the wrong β. The terms in the strange quark's mass can hide that from χ².

    With a flow scale, the reader has checked that already.
    """
    if fitter.free_spacings is None or fitter.function.flow:
        return []
    point = inputs_of(fitter.function.physical_point)
    fpi, mpi = float(point[fitter.function.decay_constant]), float(point[PION_MASS])
    strays = fitter.free_spacings.lattice_units.strays(fpi, mpi, fitter.usable)
    text = (
        f"F_π of {names_of(fitter.table, strays)} suggests another spacing than the rest of that β has, and the fit "
        "gives them all one: check the column of β"
    )
    return [Message("stray_spacing", text)] if strays.any() else []


def _smooth_flow_warnings(fitter: Fitter) -> list[Message]:
    """Warn if the flow scales of each β lie on a line in the squared masses far better than their errors explain."""
    flow, table = fitter.function.flow, fitter.table
    if not flow or fitter.free_spacings is None:
        return []
    units = fitter.free_spacings.lattice_units
    rows = fitter.usable & units.is_own & ~np.isnan(table.values[flow]) & ~units.repeats(fitter.usable)
    lengths, weights = table.values[flow][rows], 1 / table.errors[flow][rows]
    masses = [lengths * own_column(table, name).values[rows] for name in (PION_MASS, KAON_MASS)]  # as in φ₂ and φ₄
    offsets = [units.labels[rows] == label for label in np.unique(units.labels[rows])]
    terms = [*offsets, *(mass**2 for mass in masses if not np.isnan(mass).any())]
    if (dof := int(rows.sum()) - len(terms)) < 1:
        return []
    design, data = (weights * terms).T, weights * lengths
    chi2 = float(np.sum((data - design @ np.linalg.lstsq(design, data)[0]) ** 2))
    symbol = SCALE_SYMBOLS[flow]
    text = (
        f"{symbol}/a scatters far less than its errors allow: a line in the squared masses has χ² = {chi2:.2g} for "
        f"{dof} degrees of freedom. If the values were smoothed, or share their errors, then the error of the result "
        f"is too small: give one {symbol}/a for each β, at the physical masses"
    )
    return [Message("smooth_flow", text)] if special.chdtr(dof, chi2) < _TOO_SMOOTH else []


def _conversion_warnings(table: Ensembles) -> list[Message]:
    """Warn if aF_π, from which the scale is set, is only what the table's spacing makes of an F_π in MeV."""
    origin = table.origin
    column = origin.as_read.columns.get(PION_DECAY_CONSTANT) if origin.as_read else None
    is_form = column is not None and column.form is not None and origin.scale is not None
    if origin.in_fpi_units or PION_DECAY_CONSTANT in origin.spacing_powers or is_form:
        return []
    text = (
        "F_π is not given in lattice units, so it is taken back to them with the table's spacings. The scale is wrong "
        "unless those are the very spacings that made it, with all their digits: better give a column 'afpi'"
    )
    return [Message("converted_back", text)]


def _moving_spacing_warnings(prepared: PreparedFit) -> list[Message]:
    """Warn if values in GeV hold the mass dependence of a flow scale, which this fit does not take out."""
    table, function, usable = prepared.given.ensembles, prepared.fitter.function, prepared.fitter.usable
    if all(suits_decay_units(function.theory.measured, name) for name in function.observables):
        return []
    spacings, labels = own_column(table, SPACING).values, np.array(spacing_labels(table))
    groups = (spacings[usable & (labels == label) & (spacings > 0)] for label in set(labels.tolist()) - {""})
    moves = any(own.size > 1 and np.ptp(own) > _SAME_SPACING * own.mean() for own in groups)
    form = table.origin.as_read.columns[PION_MASS].form if table.origin.as_read else None
    lacks_flow = form is not None and table.origin.scale is None and not LENGTHS.keys().isdisjoint(form.quantities)
    if not (moves or lacks_flow):
        return []
    text = (
        "the ensembles of one β are each converted with their own scale. Its dependence on the quark masses is not "
        "fitted here, so it biases the slopes and the constants. That fit needs lattice units, a column such as "
        "'w0/a', and no covariance"
    )
    return [Message("moving_scale", text)]


# The ensembles and the function


def _fits_repeats(prepared: PreparedFit) -> bool:
    """True if the fit takes a value that repeats with its error as several independent data."""
    fitter, table = prepared.fitter, prepared.given.ensembles
    columns = columns_behind(table, fitter.function.columns.values())
    return fitter.covariance is None and has_repeats(table, columns, fitter.usable)


def _box_warnings(prepared: PreparedFit) -> list[Message]:
    """Warn of what the boxes leave unexplained, and then of any unused column of factors that might explain it."""
    fitter, given = prepared.fitter, prepared.given
    warnings = volume_warnings(given, fitter.usable & corrected_rows(given))
    if any(warning.code == "volumes_disagree" for warning in warnings):
        unused = [w for w in given.ensembles.warnings if any(r.code == "declare_factors" for r in w.remedies)]
        warnings = list(dict.fromkeys([*warnings, *unused]))
    if (lacking := fitter.lacks_factor & corrected_rows(fitter.correction)).any():
        text = "not fitted: a volume factor is missing that other ensembles have"
        warnings.append(flag_warning(names_of(fitter.table, lacking), text, corrected=False))
    return warnings


def _ensemble_warnings(fitter: Fitter) -> list[Message]:
    """Repeat the flags of the fitted ensembles, and of those that could not be corrected."""
    names, flags, corrected = fitter.table.names, fitter.correction["flags"], corrected_rows(fitter.correction)
    flagged = np.flatnonzero((fitter.usable | ~corrected) & (flags != ""))
    return [flag_warning(names[row], flags[row], corrected=corrected[row]) for row in flagged[:_MOST_FLAGS]]


def _function_warnings(fitter: Fitter, free: Sequence[str]) -> list[Message]:
    """Warn of constants that are neither known nor fitted, and of observables that are not put in their boxes."""
    function = fitter.function
    registry, lecs, entries = function.registry, function.lecs, function.entries.values()
    needed = {constant for name in entries for constant in registry[name].inputs.constants} - set(free)
    families = {lecs.basis.family_of(constant) for constant in needed}
    unshifted = [
        Message("no_box_shift", f"{name} has no finite-volume correction here")
        for name, effect in fitter.effects.items()
        if effect is None
    ]
    return [*missing_constants(lecs, [f.kind for f in families if f.order <= function.order]), *unshifted]


def _heavy_kaon_warnings(fitter: Fitter) -> list[Message]:
    """Warn of the ensembles on which a result rests on the heavy-kaon form, although the kaon is not heavy there."""
    function, table = fitter.function, fitter.table
    if function.scale is None or RATIO not in function.observables or function.form_of(RATIO) != HEAVY_KAON:
        return []
    pion, kaon = table.values[PION_MASS], own_column(table, KAON_MASS).values
    physical = function.scale.mk**2 - float(inputs_of(function.physical_point)[PION_MASS]) ** 2 / 2
    largest_ratio, largest_mistuning = _HEAVY_KAON_RANGE
    beyond = (pion > largest_ratio * kaon) | (np.abs((kaon**2 - pion**2 / 2) / physical - 1) > largest_mistuning)
    rows: Rows = beyond & fitter.usable & fitter.has_value(RATIO)
    text = (
        "with two flavours F_K/F_π has the heavy-kaon form. That needs a light pion and a nearly physical strange "
        f"quark, which {names_of(table, rows)} lack: compare with three flavours"
    )
    return [Message("light_kaon", text)] if rows.any() else []
