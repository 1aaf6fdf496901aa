"""Whether a fit finds the spacings of its table, and the values that it starts from.

    the table has                                        the spacings
    stated spacings, or one flow scale for each β        stay as they are, unless `set_scale` is asked for them
    each ensemble's own flow scale, and its value        are fitted, with the flow scale's dependence on the masses
    no scale                                             are fitted, and the experimental F_π sets the scale

A model is evaluated at the starting spacings and a little beside them, and is linear in between. So they must be near
the truth. They come from a polynomial fit, whose terms do not depend on F_π, so that it cannot run away.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from observables.analysis.correction.correct import Correction, correct
from observables.analysis.reading.ensembles import Ensembles, flow_scales_of, given_table, names_of, own_column
from observables.analysis.reading.fpi_units import fpi_units_warning
from observables.analysis.reading.noise import Noise
from observables.analysis.reading.quantities import PION_DECAY_CONSTANT, PION_MASS, SCALE_SYMBOLS, SCALES, SPACING
from observables.analysis.reading.spacings import spacing_labels
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.model.inputs import inputs_of

from .experiment import PION_AND_KAON, SCALE_INPUTS, PhysicalPoint
from .fitter import Fitter, FreeSpacings
from .measurements import ASK_FOR_BETA, Cuts, Rows
from .model import POLYNOMIAL, RATIO, SPACING_UNITS, FittedFunction, ScaleSetting
from .priors import GROUPS, UserPriors, all_models, full_preset
from .rescaling import LatticeUnits
from .results import Estimate, spacings_in

NO_FLOW = "none"  #: asks for the spacings of F_π, although the table has a flow scale
_MOST_STARTS, _NEAR_ENOUGH = 8, 0.02  # the linear model finds a spacing that is this near to about its square
# A spacing has run away if it makes F_π of its ensembles this much larger or smaller than usual for their pions.
_LARGEST_FACTOR = 1.3
_FROM_POLYNOMIAL, _IN_ITS_ERRORS = 0.1, 4  # or if it is further than both of these from the polynomial's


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
    if remedies := fpi_units_warning(given_table(table)).remedies:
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


class _TrialSpacings:
    """Fitters of one table, at any spacings."""

    def __init__(self, correction: Correction, noise: Noise, flow: str, cuts: Cuts) -> None:
        self.lattice_units = LatticeUnits(correction.ensembles, noise, correction.theory, flow)
        self._given, self._cuts = correction, cuts

    def fitter(
        self,
        function: FittedFunction,
        priors: UserPriors,
        spacings: dict[str, float],
        plausible: dict[str, tuple[float, float]],
    ) -> Fitter:
        given, (table, noise, fitted) = self._given, self.lattice_units.at(spacings)
        correction = correct(table, given.lecs, given.order, given.theory, finite_time=given.finite_time, warn=False)
        # A cut is in the table's own MeV, unless those are only nominal.
        within_cuts = self._cuts.rows(table if given.ensembles.origin.in_fpi_units else given.ensembles)
        free = FreeSpacings(self.lattice_units, fitted, plausible)
        return Fitter(function, correction, noise, priors, within_cuts, free_spacings=free)


def with_free_spacings(
    function: FittedFunction, correction: Correction, noise: Noise, priors: UserPriors, cuts: Cuts
) -> Fitter:
    """Make the fitter of a function that has a `scale`, with its table at the spacings of the polynomial."""
    trials, name = _TrialSpacings(correction, noise, function.flow, cuts), function.decay_constant
    point = inputs_of(function.physical_point)
    rough = trials.lattice_units.given_spacings()
    if function.sets_scale:
        rows = cuts.rows(correction.ensembles)
        rough = trials.lattice_units.rough_spacings(float(point[name]), float(point[PION_MASS]), rows)

    spacings, polynomial = dict(rough), _polynomial_of(function)
    for _ in range(_MOST_STARTS):
        fitter = trials.fitter(polynomial, UserPriors(polynomial, None, None), spacings, {})
        if not fitter.usable.any():
            raise ValueError("no ensemble is left after the cuts")
        preset = full_preset(polynomial, fitter.table)
        models = all_models([SPACING_UNITS], GROUPS, fitter.groups_of(preset))
        results = fitter.average(preset, models, fitter.usable, scatter=True).physical.results
        found = spacings_in(results)
        moves = {label: float(a.value) / HBARC / spacings[label] for label, a in found.items()}
        spacings |= {label: spacings[label] * np.clip(move, 0.5, 2) for label, move in moves.items()}
        if all(abs(move - 1) < _NEAR_ENOUGH for move in moves.values()):
            break
    else:
        raise ValueError("the spacings do not settle: check the columns of the table, and its β")

    if function.scale is not None and function.scale.using == PION_AND_KAON:
        function = replace(function, physical_point=function.physical_point.replace(**{name: results[name].value}))
    plausible = {label: _plausible_range(rough[label], a) for label, a in found.items()} if function.sets_scale else {}
    return trials.fitter(function, priors, spacings, plausible)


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


def _plausible_range(rough: float, of_polynomial: Estimate) -> tuple[float, float]:
    """Give the least and the largest spacing in 1/GeV, from the rough one and from the polynomial's in fm."""
    a, error = float(of_polynomial.value) / HBARC, float(of_polynomial.error) / HBARC
    distance = max(_FROM_POLYNOMIAL * a, _IN_ITS_ERRORS * error)
    return max(rough / _LARGEST_FACTOR, a - distance), min(rough * _LARGEST_FACTOR, a + distance)
