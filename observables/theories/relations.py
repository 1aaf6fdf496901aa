"""The equations that tie the physical inputs to the lowest-order ones, and their solution.

    m² = m₀² + (its correction) for each meson,    F_π = F₀ (1 + fpi)

The corrections are those of either theory. Given one set of inputs there are as many unknowns as equations, because
a physical mass whose lowest order is derived, that of the η, is an unknown in both directions.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Value, common_shape, shape_of
from observables.base.chunks import CHUNK, cut, fill_in_chunks, flatten
from observables.engine.point import Point
from observables.engine.polynomials import polynomials_of
from observables.model.masses import input_names
from observables.model.theory import TheoryDefinition

_STRENGTHS = (0.1, 0.25, 0.45, 0.65, 0.85, 1.0)  # to which the corrections are turned up, one after the other
_ROUGH, _TOLERANCE = 1e-2, 1e-11  # of Newton's last step in the logarithms, on the way and at the end
_MOST_STEPS = 40
_LONGEST_STEP = 0.15
_NUDGE = 1e-6  # for the derivatives
_MARGIN = 1e-3  # relative: kept from a threshold, and from a derived mass of zero

Values = dict[str, Array]  # flat arrays of one length: the inputs of both theories, by name


def _at(values: Values, points: NDArray[np.intp]) -> Values:
    return {name: value[points] for name, value in values.items()}


class Relations:
    """The equations up to `order`, with the corrections of `expansion`, which is `physical` or `lowest`."""

    def __init__(
        self, physical: TheoryDefinition, lowest: TheoryDefinition, expansion: TheoryDefinition, order: int
    ) -> None:
        terms = expansion.terms
        if terms is None:
            raise ValueError(f"the theory {expansion.name} has no table of terms")
        self.physical, self.lowest, self.order, self.expansion = physical, lowest, order, expansion
        entries = [*(f"{meson.mass}2" for meson in physical.mesons), physical.decay_constant]
        keys = tuple((name, part) for name, part in terms if name in entries and part.order <= order)
        self._polynomials = polynomials_of(terms, keys)
        self._sums = np.array([[name == entry for name, _ in keys] for entry in entries], dtype=float)
        self._loops = np.array([part.order // 2 - 1 for _, part in keys])[:, None]
        loops = (loop for key in keys for term in terms[key] for loop in term.loops)
        self._decays = {(loop.momentum, loop.lines) for loop in loops if loop.momentum is not None}
        self._pairs = list(zip(physical.variables[:-1], lowest.variables[:-1], strict=True))

    def _residuals(self, values: Values, constants: Array, strength: float) -> Array:
        """Rows (equation, point), with each loop order times `strength`."""
        parts = self._polynomials.evaluate(Point.of(self.expansion, values), constants)
        *corrections, decay = self._sums @ (parts * strength**self._loops)
        masses = zip(self.physical.meson_masses(values), self.lowest.meson_masses(values), corrections, strict=True)
        rows = [(m0**2 + correction) / m**2 - 1 for m, m0, correction in masses]
        f0, fpi = values[self.lowest.decay_constant], values[self.physical.decay_constant]
        return np.array([*rows, f0 * (1 + decay) / fpi - 1])

    def _derived_squares(self, values: Values) -> dict[str, Value]:
        """By the name of the physical mass."""
        return {
            physical.mass: lowest.relation.square(*[values[name] for name in lowest.relation.inputs])
            for physical, lowest in zip(self.physical.mesons, self.lowest.mesons, strict=True)
            if lowest.relation is not None
        }

    def _possible(self, values: Values) -> NDArray[np.intp]:
        """The points at which all values are numbers, every derived mass is real, and no meson can decay."""
        real = np.isfinite(list(values.values())).all(axis=0)
        for square in self._derived_squares(values).values():
            real &= square > _MARGIN * values[self.lowest.mesons[0].mass] ** 2
        points = np.flatnonzero(real)
        masses = self.expansion.meson_masses(_at(values, points))
        stable = np.ones(points.size, dtype=bool)
        for meson, lines in self._decays:
            if meson not in lines:
                stable &= masses[meson] < (1 - _MARGIN) * sum(masses[line] for line in lines)
        return points[stable]

    def _newton_step(self, values: Values, unknowns: list[str], constants: Array, strength: float) -> Array:
        """In the logarithms. NaN beyond a fold, where the solution is not the one that starts at lowest order."""
        count, copies = len(unknowns), len(unknowns) + 1
        nudged = {name: np.tile(value, (copies, 1)) for name, value in values.items()}
        for copy, name in enumerate(unknowns, 1):
            nudged[name][copy] *= np.exp(_NUDGE)
        flat = {name: value.ravel() for name, value in nudged.items()}
        residuals = self._residuals(flat, np.tile(constants, copies), strength).reshape(count, copies, -1)
        jacobian = np.moveaxis(residuals[:, 1:] - residuals[:, :1], -1, 0) / _NUDGE
        # Without corrections it is triangular, and each residual falls with its physical input.
        sign = np.prod([-1 if name in self.physical.variables else 1 for name in unknowns])
        regular = sign * np.linalg.det(np.nan_to_num(jacobian)) > 0
        jacobian[~regular] = np.eye(count)
        step = -np.linalg.solve(jacobian, residuals[:, 0].T[..., None])[..., 0].T
        return np.where(regular, step, np.nan)

    def _without_corrections(self, target: TheoryDefinition, given: Values) -> tuple[Values, list[str]]:
        """The solution at lowest order, and the unknown of each equation."""
        values, unknowns = dict(given), []
        for physical, lowest in self._pairs:
            if lowest not in input_names(self.lowest.masses):
                unknowns.append(physical)
                continue
            known, unknown = (lowest, physical) if target is self.physical else (physical, lowest)
            values[unknown] = given[known].copy()
            unknowns.append(unknown)
        return values | {name: np.sqrt(square) for name, square in self._derived_squares(values).items()}, unknowns

    def _follow(self, target: TheoryDefinition, given: Values, constants: Array) -> Array:
        """Turn the corrections up in steps. A point that is lost on the way becomes NaN."""
        values, unknowns = self._without_corrections(target, given)
        solved = np.arange(given["mu"].size)
        for strength in _STRENGTHS:
            active, solved = solved, solved[:0]
            for _ in range(_MOST_STEPS):
                active = active[self._possible(_at(values, active))]
                if not active.size:
                    break
                steps = self._newton_step(_at(values, active), unknowns, constants[:, active], strength)
                size = np.abs(steps).max(axis=0)
                for name, step in zip(unknowns, steps, strict=True):
                    values[name][active] *= np.exp(step / np.maximum(1, size / _LONGEST_STEP))
                settled = size < (_TOLERANCE if strength == 1 else _ROUGH)
                active, solved = active[~settled], np.append(solved, active[settled])
        rows = np.array([values[name] for name in input_names(target.masses)[:-1]])
        return np.where(np.isin(np.arange(rows.shape[1]), solved), rows, np.nan)

    def _solve_chunk(self, target: TheoryDefinition, scale: float, size: int, given: Values, constants: Array) -> Array:
        given = {name: np.resize(value, size) for name, value in given.items()}
        constants = target.basis.run(np.broadcast_to(constants, (len(constants), size)), scale, given["mu"])
        with np.errstate(all="ignore"):
            return self._follow(target, given, constants)

    def solve(self, target: TheoryDefinition, inputs: Mapping[str, Value], constants: Array, scale: float) -> Array:
        """Rows (input, …) for `target`, or NaN, from the other theory's inputs and constants (name, …) at `scale`."""
        shapes = {name: shape_of(value) for name, value in inputs.items()}
        shape = common_shape({**shapes, "the constants": constants.shape[1:]})
        flat = {name: flatten(value, shape) for name, value in inputs.items()}
        flat_constants = np.array([flatten(constant, shape) for constant in constants])
        rows = np.empty((len(input_names(target.masses)) - 1, int(np.prod(shape))))

        def arguments(part: slice) -> tuple[object, ...]:
            given = {name: cut(array, part) for name, array in flat.items()}
            return part.stop - part.start, given, cut(flat_constants, part)

        fill_in_chunks(rows, partial(self._solve_chunk, target, scale), arguments, CHUNK, None, False)
        return rows.reshape(len(rows), *shape)
