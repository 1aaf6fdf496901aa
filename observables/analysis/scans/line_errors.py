"""The errors from the constants along a line of masses.

When a constant moves, so do F₀ and the inputs that are solved for. The residuals r of the theory's
equations stay zero, which says by how much: d(inputs)/dc = −(∂r/∂inputs)⁻¹ ∂r/∂c.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from observables.base.arrays import Array
from observables.catalogue.theory import theory_of
from observables.engine.derivatives import constant_slopes, input_slope, standard_deviation
from observables.model.lecset import ConstantSet, array_of, with_array
from observables.model.masses import Masses

from .line import paths_of, physical_value, results_up_to


def errors_along(
    names: Sequence[str], mass: Masses, reference: Masses, lecs: ConstantSet, order: int
) -> dict[str, Array]:
    """The columns `name.error` and `name.physical.error`, for those on which an error of the constants bears."""
    if lecs.covariance is None:
        return {}
    uncertain, covariance = lecs.covariance
    theory = theory_of(reference)
    paths, central = paths_of(theory), array_of(lecs)[:, None]

    def rows(at: Masses, constants: Array) -> Array:
        """The residuals, then the total and the physical value of each observable."""
        at_scale = theory.basis.run(constants, lecs.mu, reference.mu)
        f0 = paths.chiral_limit(reference, at_scale, order)
        results = results_up_to(order, names, at, with_array(lecs, constants), progress=False).values()
        values = [value for result in results for value in (result.total, physical_value(result, order, f0))]
        return np.array([*paths.residuals(at, at_scale, f0, order), *values])

    def slope_in(name: str) -> Array:
        return input_slope(lambda value: rows(mass.replace(**{name: value}), central), getattr(mass, name))

    slopes = constant_slopes(lambda constants: rows(mass, constants), theory.basis, central, uncertain, 1)
    if equations := len(paths.solved):
        implicit = np.array([slope_in(name) for name in paths.solved]).T  # (point, row, input)
        motion = -np.linalg.solve(implicit[:, :equations], slopes[:equations].transpose(2, 0, 1))
        slopes = slopes[equations:] + (implicit[:, equations:] @ motion).transpose(1, 2, 0)
    keys = [f"{name}.{kind}" for name in names for kind in ("error", "physical.error")]
    return {key: standard_deviation(slope, covariance) for key, slope in zip(keys, slopes, strict=True) if slope.any()}
