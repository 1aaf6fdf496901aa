"""How the average moves when the heaviest pions are left out."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from observables.analysis.ensembles.table import PION_MASS
from observables.analysis.fitting.study import Choice, Study
from observables.base.arrays import Array
from observables.base.messages import Message

from .average import average_of
from .records import Cut
from .sufficiency import Coverage, count_distinct, coverage_of, shortfall

_MOST_CUTS = 3
_FEWEST_LEFT = 4  # ensembles
_GAP = 1.05  # neighbouring pion masses with a larger ratio are in different clusters
_WIDEST_CLUSTER = 1.2  # masses that fill a wider range without a gap are cut all the same


def _between(low: float, high: float) -> float:
    """A round number of MeV near the middle, in GeV."""
    middle = (low + high) / 2
    return next((cut for cut in (round(middle, 2), round(middle, 3)) if low < cut < high), middle)


def places_to_cut(mpi: Array) -> list[float]:
    """The masses between the clusters of these, from the heaviest down, in GeV."""
    masses = np.unique(mpi)[::-1].tolist()
    places, top = [], masses[0]
    for high, low in pairwise(masses):
        if high > _GAP * low or top > _WIDEST_CLUSTER * low:
            places.append(_between(low, high))
            top = low
    return places


def _is_enough(data: Coverage, *, to_continuum: bool) -> bool:
    is_extrapolation = len(data.mpi) >= _FEWEST_LEFT and count_distinct(data.mpi) > 1
    return is_extrapolation and shortfall(data, to_continuum=to_continuum) is None


def lower_cuts(
    study: Study, choices: Sequence[Choice], usable: NDArray[np.bool_], *, to_continuum: bool
) -> tuple[list[Cut], list[Message]]:
    """The average again at each of the highest cuts that leave enough data, and a warning for each that fails."""
    mpi = study.correction.ensembles.values[PION_MASS]
    cuts, doubts = [], []
    for place in places_to_cut(mpi[usable])[:_MOST_CUTS]:
        left = usable & (mpi <= place)
        if not all(_is_enough(data, to_continuum=to_continuum) for data in coverage_of(study, left)):
            break
        try:
            outcomes = study.outcomes(choices, left)
            average = average_of(outcomes)
        except ValueError as error:
            doubts.append(Message("cut_failed", f"there is no result for m_π below {1e3 * place:.0f} MeV: {error}"))
        else:
            best = max(outcomes, key=lambda outcome: outcome.log_gbf)
            cuts.append(Cut(place, int(left.sum()), average.results, best.Q))
    return cuts, doubts
