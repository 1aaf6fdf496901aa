"""Whether the ensembles are enough to extrapolate: too few is an error, and barely enough a warning."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.ensembles.table import PION_MASS, as_given
from observables.analysis.fitting.study import Study
from observables.base.arrays import Array
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.model.masses import inputs_of

_FEWEST_ENSEMBLES = 3
_FEW_ENSEMBLES = 6  # fewer do not outnumber the parameters that the simplest model needs
SAME_RATIO = (
    1.08  # the ratio within which spacings or masses are one: at one coupling, w₀/a moves by 5% with the masses
)
_NEAR = 1.1  # the ratio within which a pion mass is at the physical point
_LONG_WAY = 0.125  # GeV from the nearest pion mass, which is 260 MeV for the real one
_COARSE = 0.1  # fm
_LONGEST_LEVER = 2  # the distance to go in m_π² or a², over the range that the data span


class Coverage(NamedTuple):
    """Where the ensembles that measure one observable lie."""

    observable: str
    mpi: Array  #: in GeV
    a: Array  #: in fm, and NaN where there is none
    target: float  #: the pion mass of the physical point, in GeV


def coverage_of(study: Study, usable: NDArray[np.bool_]) -> list[Coverage]:
    """For each observable of the study."""
    ensembles = study.correction.ensembles
    mpi, a = ensembles.values[PION_MASS], HBARC * as_given(ensembles, "a").values
    target = float(inputs_of(study.physical_point)[PION_MASS])
    found = []
    for name in study.names:
        has_value = ~np.isnan(ensembles.measured(name).values)
        rows = usable & has_value if has_value.any() else usable  # m_π² has no column of its own
        found.append(Coverage(name, mpi[rows], a[rows], target))
    return found


def count_distinct(values: Array) -> int:
    """How many of these positive numbers really differ."""
    count, last = 0, 0.0
    for value in np.unique(values):
        if value > SAME_RATIO * last:
            count, last = count + 1, value
    return count


def _nearest_mass(data: Coverage) -> float:
    """The pion mass within the range of the data that is nearest to the physical point."""
    return float(np.clip(data.target, data.mpi.min(), data.mpi.max()))


def _reaches_target(data: Coverage) -> bool:
    return 1 / _NEAR <= _nearest_mass(data) / data.target <= _NEAR


def shortfall(data: Coverage, *, to_continuum: bool) -> str | None:
    """Why these ensembles cannot be extrapolated, or None if they can."""
    name, count = data.observable, len(data.mpi)
    if count < _FEWEST_ENSEMBLES:
        return (
            f"too few ensembles: an extrapolation needs at least {_FEWEST_ENSEMBLES}, and {name} has {count} that "
            "passed the cuts and could be corrected for the box"
        )
    if to_continuum:
        if unknown := int(np.isnan(data.a).sum()):
            text = (
                f"the continuum limit needs the lattice spacings, and {unknown} of the {count} ensembles with {name} "
                f"have none: give a column such as 'a [fm]'"
            )
            return Message("no_spacing", text, Remedy("skip_continuum_limit"))
        if count_distinct(data.a[data.a > 0]) + int((data.a == 0).any()) < 2:
            text = (
                f"too few spacings: the continuum limit needs at least 2, and all ensembles with {name} have "
                f"a ≈ {data.a.mean():.3f} fm"
            )
            return Message("one_spacing", text, Remedy("skip_continuum_limit"))
    if count_distinct(data.mpi) < 2 and not _reaches_target(data):
        return (
            f"too few pion masses: all ensembles with {name} have m_π ≈ {1e3 * data.mpi.mean():.0f} MeV, which does "
            f"not show how it runs to {1e3 * data.target:.0f} MeV. Add a second mass, or set the physical point there"
        )
    return None


def _about_spacings(data: Coverage) -> list[Message]:
    doubts = []
    if count_distinct(data.a) == 2:
        text = "there are only two spacings: they fix the term in a², and only the priors limit those beyond it"
        doubts.append(Message("two_spacings", text))
    finest, coarsest = data.a.min(), data.a.max()
    if finest > _COARSE or finest**2 > _LONGEST_LEVER * (coarsest**2 - finest**2):
        text = f"it is a long extrapolation to the continuum from spacings of {finest:.3f} to {coarsest:.3f} fm"
        doubts.append(Message("far_from_continuum", text))
    return doubts


def _about_masses(data: Coverage) -> list[Message]:
    nearest, lightest, heaviest = _nearest_mass(data), data.mpi.min(), data.mpi.max()
    is_far = abs(nearest - data.target) > _LONG_WAY
    is_narrow = abs(nearest**2 - data.target**2) > _LONGEST_LEVER * (heaviest**2 - lightest**2)
    if _reaches_target(data) or not (is_far or is_narrow):
        return []
    text = (
        f"it is a long extrapolation to m_π = {1e3 * data.target:.0f} MeV from pions of "
        f"{1e3 * lightest:.0f} to {1e3 * heaviest:.0f} MeV"
    )
    return [Message("long_extrapolation", text)]


def about_coverage(data: Coverage, *, to_continuum: bool) -> list[Message]:
    """The ways in which ensembles without a `shortfall` are barely enough."""
    doubts = []
    if len(data.mpi) < _FEW_ENSEMBLES:
        text = f"{data.observable} has only {len(data.mpi)} ensembles, too few to test the models"
        doubts.append(Message("few_points", text))
    if to_continuum:
        doubts += _about_spacings(data)
    return doubts + _about_masses(data)
