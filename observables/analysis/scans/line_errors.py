"""The errors from the constants along a line of masses.

When a constant moves, so do F₀ and the inputs that are solved for. The residuals r of the theory's
equations stay zero, which says by how much: d(inputs)/dc = −(∂r/∂inputs)⁻¹ ∂r/∂c.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from observables.base.arrays import Array, Value
from observables.catalogue.theory import theory_of
from observables.engine.derivatives import constant_slopes, input_slope, standard_deviation
from observables.model.lecset import ConstantSet, array_of, with_array
from observables.model.masses import Masses

from .line import paths_of, physical_value, results_up_to

#: From points, constants and F₀ to some values at those points, by name.
Quantities = Callable[[Masses, ConstantSet, Value], dict[str, Value]]


def observed(names: Sequence[str], order: int) -> Quantities:
    """The total of each observable as `name`, and its physical value as `name.physical`."""

    def quantities(mass: Masses, lecs: ConstantSet, f0: Value) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for name, result in results_up_to(order, names, mass, lecs, progress=False).items():
            values |= {name: result.total, f"{name}.physical": physical_value(result, order, f0)}
        return values

    return quantities


def slopes_along(
    quantities: Quantities,
    mass: Masses,
    reference: Masses,
    lecs: ConstantSet,
    order: int,
    along: Callable[[Array], Mapping[str, Array]] | None = None,
) -> dict[str, Array]:
    """The derivatives (constant, point) of each quantity in the constants that have errors, at fixed pion mass.

    If `along` gives the inputs of a path from the pion mass, the derivative in that mass follows as a last row.
    """
    if lecs.covariance is None:
        return {}
    uncertain, _ = lecs.covariance
    theory = theory_of(reference)
    paths, central = paths_of(theory).for_set(lecs), array_of(lecs)[:, None]
    keys: list[str] = []

    def rows(at: Masses, constants: Array) -> Array:
        """The residuals, then the quantities."""
        at_scale = theory.basis.run(constants, lecs.mu, reference.mu)
        f0 = paths.chiral_limit(reference, at_scale, order)
        values = quantities(at, with_array(lecs, constants), f0)
        keys[:] = values
        return np.array(np.broadcast_arrays(*paths.residuals(at, at_scale, f0, order), *values.values()))

    def slope_in(name: str) -> Array:
        return input_slope(lambda value: rows(mass.replace(**{name: value}), central), getattr(mass, name))

    slopes = constant_slopes(lambda constants: rows(mass, constants), theory.basis, central, uncertain, 1)
    if along is not None:
        pion = getattr(mass, paths.through[0])
        on_path = input_slope(lambda value: rows(mass.replace(**along(np.asarray(value))), central), pion)
        slopes = np.concatenate([slopes, on_path[:, None]], axis=1)
    if equations := len(paths.solved):
        implicit = np.array([slope_in(name) for name in paths.solved]).T  # (point, row, input)
        motion = -np.linalg.solve(implicit[:, :equations], slopes[:equations].transpose(2, 0, 1))
        slopes = slopes[equations:] + (implicit[:, equations:] @ motion).transpose(1, 2, 0)
    return dict(zip(keys, slopes, strict=True))


def error_columns(slopes: Mapping[str, Array], lecs: ConstantSet) -> dict[str, Array]:
    """The column `key.error` for each quantity on which an error of the constants bears."""
    if lecs.covariance is None:
        return {}
    _, covariance = lecs.covariance
    return {f"{key}.error": standard_deviation(slope, covariance) for key, slope in slopes.items() if slope.any()}


def errors_along(
    names: Sequence[str], mass: Masses, reference: Masses, lecs: ConstantSet, order: int
) -> dict[str, Array]:
    """The columns `name.error` and `name.physical.error`, at fixed pion mass."""
    return error_columns(slopes_along(observed(names, order), mass, reference, lecs, order), lecs)
