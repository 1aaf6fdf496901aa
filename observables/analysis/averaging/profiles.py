"""What the figures of a fit or of an average show, as numbers. A fit is an average of one model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from observables.analysis.fitting.continuum import along_path, along_spacing, path_factors
from observables.analysis.fitting.records import Estimate, Point
from observables.analysis.fitting.result import Fit, theory_of_fit
from observables.analysis.fitting.wording import Derived, describe
from observables.base.arrays import Array
from observables.base.cancellation import checkpoint
from observables.base.errors import UnknownNameError
from observables.catalogue.theory import Theory
from observables.model.masses import inputs_of

from .average import combine_estimates
from .records import Findings

_SAMPLES = 17  # of a curve
_MARGIN = 1.04  # how far a curve goes beyond the data
_LIGHTEST = 0.75  # where it starts, relative to the lightest pion


class Profile(NamedTuple):
    """The fitted function of one observable at `x`, with the data that belong beside it, in powers of GeV."""

    x: Array
    curve: Estimate
    points: list[Point]
    values: list[float]  #: of the points


def best_fit(result: Fit | Findings) -> Fit:
    """The fit itself, or the model with the largest weight."""
    return result if isinstance(result, Fit) else result.best


def theory_of_result(result: Fit | Findings) -> Theory:
    """Give the theory of a fit or an average. The masses and observables of the result are those of its `measured`."""
    return theory_of_fit(best_fit(result))


def description_of(result: Fit | Findings, name: str) -> Derived:
    """How to show an observable or a result, even one of a plugin that is not loaded."""
    if isinstance(result, Findings) and name in result.descriptions:
        return result.descriptions[name]
    try:
        return describe(theory_of_result(result).measured, name)
    except UnknownNameError:
        return Derived(name, "")


def _weighted(result: Fit | Findings) -> tuple[list[Fit], Array]:
    if isinstance(result, Fit):
        return [result], np.ones(1)
    return [model.fit for model in result.models], np.array([model.weight for model in result.models])


def averaged_points(result: Fit | Findings) -> list[Point]:
    """With the mean of the models' numbers. An older file has no spacings, and its values are still in their boxes."""
    fits, weights = _weighted(result)
    if not fits[0].points:
        return [
            Point(d.ensemble, d.observable, True, d.mpi, None, d.value, d.value - d.fitted, d.error)
            for d in best_fit(result).pulls
        ]
    numbers = [[(point.infinite, point.residual, point.error) for point in fit.points] for fit in fits]
    return [
        point._replace(infinite=infinite, residual=residual, error=error)
        for point, (infinite, residual, error) in zip(
            fits[0].points, np.tensordot(weights, numbers, axes=1).tolist(), strict=True
        )
    ]


def _can_predict(fit: Fit, name: str) -> bool:
    return name in theory_of_fit(fit).measured.registry


def _nowhere(x: Array) -> Estimate:
    return Estimate(*np.full((2, x.size), np.nan))


def _own(points: Sequence[Point], name: str) -> list[Point]:
    return [point for point in points if point.observable == name]


def mass_profile(result: Fit | Findings, name: str) -> Profile:
    """Against m_π in GeV: the continuum along the theory's path, and the data in infinite volume.

    The physical pion mass is among `x`, and there the curve is the result with its error.
    """
    (fits, weights), best, points = _weighted(result), best_fit(result), _own(averaged_points(result), name)
    physical = float(inputs_of(best.physical_point)[theory_of_fit(best).measured.mesons[0].mass])
    masses = [physical, *(point.mpi for point in points if point.used)]
    mpi = np.union1d(np.linspace(_LIGHTEST * min(masses), _MARGIN * max(masses), _SAMPLES), [physical])
    curve = _nowhere(mpi)
    if _can_predict(best, name):
        factors, curves = path_factors(best, mpi), []
        for fit in fits:
            checkpoint()
            curves.append(along_path(fit, name, factors))
        curve = combine_estimates(curves, weights)
    return Profile(mpi, curve, points, [point.infinite for point in points])


def spacing_profile(result: Fit | Findings, name: str) -> Profile | None:
    """Against the spacing in fm, at the physical masses, to which the data are moved. None without spacings."""
    fits, weights = _weighted(result)
    points = [point for point in _own(averaged_points(result), name) if point.a_fm is not None]
    spacings = np.array([point.a_fm for point in points], dtype=float)
    if not spacings.any() or not _can_predict(fits[0], name):
        return None
    a_fm = _MARGIN * spacings.max() * np.sqrt(np.linspace(0, 1, 2 * _SAMPLES))
    curve = combine_estimates([along_spacing(fit, name, a_fm) for fit in fits], weights)
    moved = np.interp(spacings**2, a_fm**2, curve.value) + [point.residual for point in points]
    return Profile(a_fm, curve, points, moved.tolist())
