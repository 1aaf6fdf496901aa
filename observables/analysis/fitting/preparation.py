"""From a user's arguments to a `Fitter`, and what has to be said about the table for every model.

`prepare` corrects the table for its boxes, checks the observables, the physical point and the priors, adds the
observables that must be fitted beside those that were asked for, and chooses whether the spacings are fitted.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np

from observables.analysis.correction.columns import corrected_rows
from observables.analysis.correction.correct import Correction, choose_theory, correct
from observables.analysis.correction.shifts import CHPT
from observables.analysis.reading.ensembles import Ensembles, flow_scales_of
from observables.analysis.reading.noise import noise_of
from observables.analysis.reading.quantities import PION_DECAY_CONSTANT
from observables.analysis.reading.spacings import spacing_labels
from observables.catalogue.loading import load_lecs
from observables.catalogue.theory import Theory
from observables.model.lecset import ConstantSet

from .data import GivenCovariance
from .experiment import KAON_DECAY_CONSTANT, PION_AND_KAON, GivenPoint, PhysicalPoint, physical_point
from .fitter import Fitter
from .measurements import Cuts, Rows, columns_behind, errors_of_data, no_datum
from .model import RATIO, FittedFunction, check_fittable, function_class, suits_decay_units
from .priors import UserPriors
from .spacing_choice import (
    NO_FLOW,
    ScaleRequest,
    needs_scale,
    obstacle_to_scale,
    setting_from_experiment,
    setting_from_flow,
    with_free_spacings,
)

_FEWEST_RATIOS = 3  # ensembles with F_K/F_π, for it to be fitted unasked


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    """The arguments that `fit`, `extrapolate` and `set_scale` share. Those functions describe them."""

    data: Ensembles | Correction
    observable: str | Iterable[str] | None = None
    lecs: ConstantSet | str | None = None
    order: int | None = None
    theory: Theory | str | None = None
    free: Iterable[str] | None = None
    priors: Mapping[str, tuple[float, float]] | None = None
    covariance: GivenCovariance | None = None
    physical: GivenPoint | None = None
    scale_error: float | None = None
    independent_spacings: bool = False
    spacings_as_given: bool = False
    finite_time: bool | None = None
    max_mpi: float | None = None
    exclude: Iterable[str] = ()
    alone: bool = True  #: false if F_π may be fitted beside the observables, where that helps, and share its terms
    scale: ScaleRequest | None = None  #: if the scale is to be set whatever spacings the table has


@dataclass(frozen=True, eq=False)
class PreparedFit:
    """A request, and the fitter that serves it."""

    request: FitRequest
    fitter: Fitter
    asked: tuple[str, ...]  #: the observables that must reach the physical point; others are only fitted beside them
    given: Correction  #: the table at the spacings that it came with
    given_set: ConstantSet | None  #: the user's starting set, at its own μ
    point: PhysicalPoint


def prepare(request: FitRequest) -> PreparedFit:
    """Check a request, and make its fitter."""
    given_set = load_lecs(request.lecs) if isinstance(request.lecs, str | PathLike) else request.lecs
    theory, correction = _corrected(request, given_set)
    table, cuts = correction.ensembles, Cuts.checked(request.max_mpi, request.exclude)
    point, rows = physical_point(theory.measured, request.physical, correction.lecs), cuts.rows(table)
    if request.scale and not rows.any():
        raise ValueError("no ensemble is left after the cuts")
    function = function_class(theory)(theory, (), correction.lecs, correction.order, point.mass)
    scale = request.scale
    if scale is None:
        asked = names = _checked_observables(function, table, request.observable)
        scale = _scale_unasked(request, function, table, asked, rows)
    elif obstacle := obstacle_to_scale(table, rows):
        raise ValueError(f"F_π cannot set the scale, as {obstacle}")
    else:
        names = _observables_of_scale(function, table, request.observable, scale, rows)
        asked = names if request.observable or scale.using == PION_AND_KAON else (function.decay_constant,)
    function = replace(function, observables=_with_decay_constant(request, function, table, names, rows, scale))

    keeps_spacings = scale is None and not table.origin.in_fpi_units
    noise = noise_of(
        table,
        correction.theory,
        scale_error=request.scale_error if keeps_spacings else None,
        independent_spacings=request.independent_spacings and keeps_spacings,
        fitted=columns_behind(table, function.columns.values()),
    )
    if not corrected_rows(correction).any():
        raise ValueError(f"no ensemble is left to fit: {correction.warnings[0]}")
    setting = None if scale is None else setting_from_experiment(table, scale, point)
    if keeps_spacings and not request.spacings_as_given and request.covariance is None:
        setting = setting_from_flow(correction, noise, point, request.scale_error)
    if setting is not None and setting.flow:
        if setting.flow in function.observables:
            raise ValueError(f"the observable {setting.flow} has the name of the flow scale that is fitted beside it")
        place = 0 if request.scale else len(function.observables)
        function = replace(
            function, observables=(*function.observables[:place], setting.flow, *function.observables[place:])
        )
    has_pion, has_others = function.decay_constant in function.observables, function.further_terms.differences.keys()
    shares_terms = not request.alone and has_pion and not has_others.isdisjoint(function.observables)
    function = replace(function, scale=setting, shares_terms=shares_terms)

    priors = UserPriors(function, request.free, request.priors)
    if setting is None:
        fitter = Fitter(function, correction, noise, priors, rows, request.covariance)
    else:
        fitter = with_free_spacings(function, correction, noise, priors, cuts)
    return PreparedFit(request, fitter, asked, correction, given_set, point)


def _corrected(request: FitRequest, lecs: ConstantSet | None) -> tuple[Theory, Correction]:
    """Choose the theory of the fit, and correct the table in the measured masses, unless that is done already."""
    data, order, theory, finite_time = request.data, request.order, request.theory, request.finite_time
    given = data if isinstance(data, Correction) else None
    if given is not None:
        if given.formula != CHPT:
            raise ValueError(
                f"a fit takes its shifts from the theory, not from the formula {given.formula}: fit the table"
            )
        if lecs is None:
            lecs, theory = given.lecs, theory or given.theory
        order = given.order if order is None else order
        finite_time = given.finite_time if finite_time is None else finite_time
    table = data.ensembles if isinstance(data, Correction) else data
    chosen, start = choose_theory(table, lecs, theory)
    check_fittable(chosen, table.values)
    wanted = (order, chosen.measured, finite_time)
    if given is not None and given.lecs is start and (given.order, given.theory, given.finite_time) == wanted:
        return chosen, given
    order = 6 if order is None else order
    return chosen, correct(table, start, order, chosen.measured, finite_time=bool(finite_time), warn=False)


# The observables


def _checked_observables(
    function: FittedFunction, table: Ensembles, asked: str | Iterable[str] | None
) -> tuple[str, ...]:
    """Give the names of the observables, after checking that the table has them."""
    function = replace(function, observables=function.checked_observables(function.theory, asked))
    for name, column in function.columns.items():
        if np.isnan(table.measured(column).values).all():
            given = [other for other in function.registry if other in table.values]
            raise ValueError(f"the table has no column for {name}" + (f"; it has {', '.join(given)}" if given else ""))
        if table.infinite_volume and function.registry[function.entries[name]].finite_volume:
            raise ValueError(f"{name} is an effect of the box, which a table in infinite volume does not have")
    return function.observables


def _data_of(table: Ensembles, name: str, rows: Rows) -> tuple[Rows, bool]:
    """Mark those of the `rows` that have a datum of this observable, and say whether all of those have an error."""
    given = rows & ~np.isnan(table.measured(name).values) & ~no_datum(table, name, ())
    return given, bool((errors_of_data(table, name)[given] > 0).all())


def _observables_of_scale(
    function: FittedFunction, table: Ensembles, asked: str | Iterable[str] | None, scale: ScaleRequest, rows: Rows
) -> tuple[str, ...]:
    """Choose what `set_scale` fits beside the flow scale. By default F_K/F_π is among it if the table has enough."""
    of_ratio, has_errors = _data_of(table, RATIO, rows)
    needs_ratio = scale.using == PION_AND_KAON
    if needs_ratio and not of_ratio.any():
        raise ValueError("F_πK can set the scale only if the table has F_K or F_K/F_π")
    if needs_ratio and function.theory is not function.theory.measured:
        raise ValueError(f"the theory {function.theory.name} has no kaon, and so cannot set the scale with F_πK")
    names = _checked_observables(function, table, function.decay_constant if asked is None else asked)
    if needs_ratio and KAON_DECAY_CONSTANT in names:
        raise ValueError(
            f"F_πK has F_π and F_K/F_π fitted, which hold the same data as {KAON_DECAY_CONSTANT}: leave that out"
        )
    spacings = set(np.array(spacing_labels(table))[of_ratio].tolist())
    suffices = RATIO in function.registry and has_errors and of_ratio.sum() >= _FEWEST_RATIOS and len(spacings) > 1
    with_ratio = (RATIO,) if needs_ratio or (asked is None and suffices) else ()
    return tuple(dict.fromkeys([*with_ratio, *names, function.decay_constant]))


def _scale_unasked(
    request: FitRequest, function: FittedFunction, table: Ensembles, asked: tuple[str, ...], rows: Rows
) -> ScaleRequest | None:
    """Let F_π set the scale of a table that has none. A ratio alone can do without, in F_π units."""
    if not table.origin.in_fpi_units:
        return None
    obstacle = obstacle_to_scale(table, rows)
    if request.spacings_as_given:
        obstacle = "the spacings are to stay as given"
    elif request.covariance is not None:
        obstacle = "a covariance is given, whose unit would be unknown"
    with_dimension = [name for name in asked if not suits_decay_units(function.theory.measured, name)]
    if with_dimension and obstacle:
        raise needs_scale(table, f"a fit of {' and '.join(with_dimension)}", obstacle)
    if obstacle or (request.alone and not with_dimension):
        return None
    return ScaleRequest(next(iter(flow_scales_of(table)), NO_FLOW), PION_DECAY_CONSTANT)


def _with_decay_constant(
    request: FitRequest,
    function: FittedFunction,
    table: Ensembles,
    asked: tuple[str, ...],
    rows: Rows,
    scale: ScaleRequest | None,
) -> tuple[str, ...]:
    """Add F_π where it sets the scale, and beside other decay constants, whose data alone hardly fix F₀."""
    name = function.decay_constant
    if name in asked:
        return asked
    given, has_errors = _data_of(table, name, rows)
    may_join = not request.alone and request.covariance is None and given.any() and has_errors
    return (*asked, name) if scale or (may_join and any(map(function.is_decay_constant, asked))) else asked
