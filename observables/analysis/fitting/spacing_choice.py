"""Whether a fit finds the spacings of its table, and the values that it starts from.

    the table has                                        the spacings
    stated spacings, or one flow scale for each β        stay as they are, unless `set_scale` is asked for them
    each ensemble's own flow scale, and its value        are fitted, with the flow scale's dependence on the masses
    no scale                                             are fitted, and the experimental F_π sets the scale

A model is evaluated at the starting spacings and a little beside them, and is linear in between. So they must be near
the result. They come from a polynomial fit, which is quick, and which hardly depends on F_π and so seldom runs away.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from observables.analysis.correction.correct import Correction, correct
from observables.analysis.reading.ensembles import Ensembles, flow_scales_of, given_table, names_of, own_column
from observables.analysis.reading.fpi_units import scale_remedies
from observables.analysis.reading.noise import Noise
from observables.analysis.reading.quantities import PION_DECAY_CONSTANT, PION_MASS, SCALE_SYMBOLS, SCALES, SPACING
from observables.analysis.reading.spacings import spacing_labels
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.model.inputs import inputs_of

from .experiment import PION_AND_KAON, SCALE_INPUTS, PhysicalPoint
from .fitter import DroppedModel, ExpectedSpacing, Fitter, FreeSpacings, ModelAverage
from .measurements import ASK_FOR_BETA, Cuts, Rows
from .model import POLYNOMIAL, RATIO, SPACING_UNITS, FittedFunction, ScaleSetting
from .priors import GROUPS, SPACING_GROUPS, UserPriors, all_models, full_preset
from .rescaling import LatticeUnits
from .results import Estimate, spacings_in

NO_FLOW = "none"  #: asks for the spacings of F_π, although the table has a flow scale
# The linear form finds a spacing to about the square of its relative distance from the start.
_NEAR_ENOUGH, _NEAR_FOR_POLYNOMIAL = 0.02, 0.06
_MOST_POLYNOMIALS, _MOST_RESTARTS = 2, 4


class ScaleRequest(NamedTuple):
    """The flow scale that is to be found, and the experimental input. Without a flow scale the table must have one."""

    flow: str | None
    using: str


# The choice


def obstacle_to_scale(table: Ensembles, rows: Rows) -> str:
    """Say why these ensembles cannot set the scale with F_π, or give "" if they can."""
    fpi, spacing = own_column(table, PION_DECAY_CONSTANT), own_column(table, SPACING).values
    if np.isnan(fpi.values[rows]).all():
        return "the table has no F_π"
    if SPACING not in table.values:
        return "the table does not give F_π in lattice units: add columns such as 'afpi', or one such as 'w0/a'"
    if np.isnan(spacing).any() or not spacing.all():
        return f"F_π is not known in lattice units for {names_of(table, ~(spacing > 0))}: leave those rows out"
    if not all(spacing_labels(table)):
        return f"the table does not show which ensembles share a spacing: {ASK_FOR_BETA}"
    if (exact := rows & ~np.isnan(fpi.values) & ~(fpi.errors > 0)).any():
        return f"F_π has no error for {names_of(table, exact)}"
    return ""


def needs_scale(table: Ensembles, what: str, obstacle: str = "") -> ValueError:
    """Make the refusal of something that a table in F_π units cannot give, since F_π does not set its scale."""
    text = f"{what} needs the lattice scale, and the table has none"
    text += f". F_π cannot set it, as {obstacle}" if obstacle else ", nor does F_π set it in this fit"
    if remedies := scale_remedies(given_table(table)):
        return ValueError(Message("no_scale", f"{text}. Or give the scale", *remedies))
    return ValueError(Message("no_scale", f"{text}. Or add a column 'a [fm]'", Remedy("give_spacing")))


def setting_from_experiment(table: Ensembles, request: ScaleRequest, point: PhysicalPoint) -> ScaleSetting:
    """Check the flow scale and the input that were asked for."""
    (flow, using), measured = request, list(flow_scales_of(table))
    if using not in SCALE_INPUTS:
        raise UnknownValueError(unknown("input for the scale", using, SCALE_INPUTS))
    if flow is None and len(measured) > 1:
        text = f"the table has {' and '.join(SCALE_SYMBOLS[name] for name in measured)}, which give different spacings"
        raise ValueError(Message("several_flows", text, Remedy("choose_flow", name=measured[0])))
    if flow not in (None, NO_FLOW, *SCALES):
        raise UnknownValueError(unknown("flow scale", str(flow), [*SCALES, NO_FLOW]))
    if flow in SCALES and flow not in measured:
        others = f"; it has {', '.join(measured)}" if measured else ""
        raise ValueError(f"the table has no column for {SCALE_SYMBOLS[flow]} in lattice units{others}")
    flow = next(iter(measured), "") if flow is None else flow.replace(NO_FLOW, "")
    return ScaleSetting(flow, using, *point.scale_input(using), point.kaon)


def follows_own_flow(table: Ensembles) -> bool:
    """True if the masses in GeV were made from lattice units or pure numbers, with a flow scale that has a value."""
    origin = table.origin
    is_form = origin.as_read is not None and origin.as_read.columns[PION_MASS].form is not None
    return origin.scale_value is not None and (is_form or PION_MASS in origin.spacing_powers)


def setting_from_flow(
    correction: Correction, noise: Noise, point: PhysicalPoint, scale_error: float | None
) -> ScaleSetting | None:
    """Give the setting of a table whose spacings come from each ensemble's own flow scale, and else None."""
    table, origin = correction.ensembles, correction.ensembles.origin
    if origin.scale is None or origin.scale_value is None or not follows_own_flow(table):
        return None
    if not (own_column(table, SPACING).values > 0).all() or not all(spacing_labels(table)):
        return None
    if not LatticeUnits(table, noise, correction.theory, origin.scale).is_own.any():
        return None
    if scale_error is None:
        shared = 0.0 if origin.shared_errors is None else origin.shared_errors.max()
        scale_error = float(np.hypot(origin.scale_error, shared))
    return ScaleSetting(origin.scale, "", origin.scale_value, scale_error * origin.scale_value, point.kaon)


# The starting values


class _Start(NamedTuple):
    """All that makes a fitter with free spacings, but for their starting values."""

    function: FittedFunction
    priors: UserPriors
    given: Correction
    lattice_units: LatticeUnits
    cuts: Cuts
    expected: Mapping[str, ExpectedSpacing]

    def fitter(self, spacings: Mapping[str, float]) -> Fitter:
        """Make the fitter at these spacings. A polynomial's keeps the relative shifts of the table as it was given."""
        given, (table, noise, fitted) = self.given, self.lattice_units.at(spacings)
        if self.function.form == POLYNOMIAL:
            factors = table.values[PION_MASS] / given.ensembles.values[PION_MASS]
            inputs = {name: column * factors for name, column in given.columns.items() if name.startswith("input_")}
            correction = replace(given, ensembles=table, columns={**given.columns, **inputs})
        else:
            correction = correct(
                table, given.lecs, given.order, given.theory, finite_time=given.finite_time, warn=False
            )
        # A cut is in the table's own MeV, unless those are only nominal.
        within_cuts = self.cuts.rows(table if given.ensembles.origin.in_fpi_units else given.ensembles)
        free = FreeSpacings(self.lattice_units, fitted, self.expected, self.fitter)
        fitter = Fitter(self.function, correction, noise, self.priors, within_cuts, free_spacings=free)
        if not fitter.usable.any():
            raise ValueError("no ensemble is left after the cuts")
        return fitter


def with_free_spacings(
    function: FittedFunction, correction: Correction, noise: Noise, priors: UserPriors, cuts: Cuts
) -> Fitter:
    """Make the fitter of a function that has a `scale`, with its table at the spacings of the polynomial."""
    units = LatticeUnits(correction.ensembles, noise, correction.theory, function.flow)
    name, point = function.decay_constant, inputs_of(function.physical_point)
    spacings = units.given_spacings()
    if function.sets_scale:
        spacings = units.rough_spacings(float(point[name]), float(point[PION_MASS]), cuts.rows(correction.ensembles))
    expected = {label: ExpectedSpacing(HBARC * a) for label, a in spacings.items()}

    polynomial, results = _polynomial_of(function), {}
    start = _Start(polynomial, UserPriors(polynomial, None, None), correction, units, cuts, expected)
    for _ in range(_MOST_POLYNOMIALS):
        fitter = start.fitter(spacings)
        try:
            results = _polynomial_average(fitter).physical.results
        except ValueError:  # the fit itself then starts from what there is, and reports any fault of the table
            break
        spacings = _moved(fitter, results)
        if not _has_moved(fitter, results, _NEAR_FOR_POLYNOMIAL):
            break

    if function.scale is not None and function.scale.using == PION_AND_KAON and results:
        function = replace(function, physical_point=function.physical_point.replace(**{name: results[name].value}))
    expected = expected | {
        label: expected[label]._replace(of_polynomial=a) for label, a in spacings_in(results).items()
    }
    return start._replace(function=function, priors=priors, expected=expected).fitter(spacings)


def settled(fitter: Fitter, average_of: Callable[[Fitter], ModelAverage]) -> tuple[Fitter, ModelAverage]:
    """Take an average. If it moves the spacings too far for the linear form, start again from where it ended."""
    average = average_of(fitter)
    for restarts in count():
        results = average.physical.results
        if fitter.free_spacings is None or average.has_run_away or not _has_moved(fitter, results, _NEAR_ENOUGH):
            break
        if restarts == _MOST_RESTARTS:
            drifting = [DroppedModel(choice, "has spacings that do not settle") for choice in average.choices]
            return fitter, replace(average, dropped=drifting)
        fitter = fitter.free_spacings.restarted(_moved(fitter, results))
        average = average_of(fitter)
    return fitter, average


def _starts_of(fitter: Fitter) -> dict[str, float]:
    return {spacing.label: spacing.start for spacing in fitter.free_spacings.spacings} if fitter.free_spacings else {}


def _moved(fitter: Fitter, results: Mapping[str, Estimate]) -> dict[str, float]:
    """Give all spacings in 1/GeV: those among the results, and the starting values of any others."""
    return _starts_of(fitter) | {label: float(a.value) / HBARC for label, a in spacings_in(results).items()}


def _has_moved(fitter: Fitter, results: Mapping[str, Estimate], allowed: float) -> bool:
    """True if a spacing is further from its start than both its own error and the relative distance `allowed`."""
    starts = _starts_of(fitter)
    return any(
        abs(float(a) - HBARC * starts[label]) > max(allowed * float(a), float(error))
        for label, (a, error) in spacings_in(results).items()
    )


def _polynomial_average(fitter: Fitter) -> ModelAverage:
    """Average over the polynomials. With one β they take no continuum limit."""
    preset = full_preset(fitter.function, fitter.table)
    has_several = len(np.unique(fitter.spacings[fitter.usable].round(9))) > 1
    groups = [group for group in GROUPS if has_several or group not in SPACING_GROUPS]
    return fitter.average(
        preset, all_models([SPACING_UNITS], groups, fitter.groups_of(preset)), fitter.usable, scatter=True, quick=True
    )


def _polynomial_of(function: FittedFunction) -> FittedFunction:
    """Make the polynomial in just the observables that fix the spacings."""
    using = function.scale.using if function.scale else ""
    names = [function.flow, function.decay_constant if using else "", RATIO if using == PION_AND_KAON else ""]
    return FittedFunction(
        function.theory.measured,
        tuple(filter(None, names)),
        function.lecs,
        function.order,
        function.physical_point,
        form=POLYNOMIAL,
        scale=function.scale,
    )
