"""The solver for the inputs that follow from new meson masses, in any theory in measured masses.

A reference point fixes F₀. At new masses, F_π then solves

    F_π = F₀ (1 + fpi),

where fpi is the total of that observable. F_π enters it only as a power, so Newton's method needs no new integral.

A theory may add a `MassEquation` for one meson whose mass is not free, as three flavours do for the η. Each trial
value of that mass costs a round of integrals, and gives an F_π as above. That leaves one equation in the squared mass.
It is nearly linear, so interpolation usually solves it, and otherwise the secant method does.

The functions at the end take any solver through arrays and gvar variables. They serve `convert_masses` too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Indices, Value, common_shape, shape_of, unwrap
from observables.base.chunks import CHUNK, cut, fill_in_chunks, flatten
from observables.base.errors import NoSolutionError
from observables.base.gvars import is_gvar
from observables.engine.derivatives import with_gvars
from observables.engine.polynomials import LoopPoint, Polynomials, polynomials_of
from observables.model.constants import array_of, with_gvar_errors
from observables.model.lecset import ConstantSet
from observables.model.terms import Terms

#: A sum of totals, as pairs of an observable's name and its weight.
WeightedSum = tuple[tuple[str, float], ...]

_TOLERANCE = 1e-12  # relative, in the squared mass
_MOST_NEWTON_STEPS, _MOST_SECANT_STEPS = 40, 30
_MARGIN = 0.01  # relative, in the squared mass: the distance that is kept from its bounds
# Nodes in units of the lowest-order squared mass, among which the solution usually lies. For few points, a round of
# integrals costs far more than its nodes, so they get enough to need no second round.
_WIDE, _DENSE, _FEW_POINTS = np.linspace(0.88, 1, 3)[:, None], np.linspace(0.88, 1, 8)[:, None], 3
_NARROW = np.array([[1 - 1e-5], [1 + 1e-5]])  # the nodes of a second round, in units of the first estimate
_ONE = np.ones(1)
_NEW = "new_"  # starts the name of a new mass, to tell it from that of the reference point


class MassEquation(NamedTuple):
    """The equation m² = lowest_order + corrections for the last meson of a theory.

    Both functions take the masses of the other mesons, in GeV.
    """

    lowest_order: Callable[..., Array]  #: m² at lowest order, in GeV²
    corrections: WeightedSum  #: what the higher orders add; if it is empty, the mass is that of lowest order
    bounds: Callable[..., tuple[Array, Array]]  #: the lightest and the heaviest mass to try, in GeV


class _PowersOfF(NamedTuple):
    """A correction as a function of the decay constant F: fourth/F² + sixth/F⁴, from the orders p⁴ and p⁶."""

    fourth: Array
    sixth: Array

    def at(self, fpi: Array) -> Array:
        return np.asarray((self.fourth + self.sixth / fpi**2) / fpi**2)


@cache
def _polynomials(terms: Terms, sums: tuple[WeightedSum, ...], order: int) -> tuple[Polynomials, Array]:
    """The parts that enter the sums, and the matrix that adds them up to the orders p⁴ and p⁶ of each sum."""
    weights = [dict(pairs) for pairs in sums]
    names = set().union(*weights)
    keys = tuple((name, part) for name, part in terms if name in names and part.order <= order)
    matrix = [
        [weight.get(name, 0.0) if part.order == own_order else 0.0 for name, part in keys]
        for weight in weights
        for own_order in (4, 6)
    ]
    return polynomials_of(terms, keys), np.array(matrix)


class Solver:
    """The equations between the inputs of one theory in measured masses, and their solution.

    Parameters
    ----------
    terms
        The theory's table of terms. Its observable with the name of the decay constant is F_π/F₀ − 1.
    mass_equation
        The equation for the mass of its last meson, if that mass is not free.

    Attributes
    ----------
    given, solved
        The names of the free masses, and of the inputs that follow from them. The decay constant is the last.
    """

    def __init__(self, terms: Terms, mass_equation: MassEquation | None = None) -> None:
        self.terms, self.mass_equation = terms, mass_equation
        self._masses = tuple(meson.mass for meson in terms.mesons)
        self._decay_constant = terms.decay_constant.name
        self.given = self._masses if mass_equation is None else self._masses[:-1]
        self.solved = (*self._masses[len(self.given) :], self._decay_constant)
        decay: WeightedSum = ((self._decay_constant, 1.0),)
        self._sums = (decay,) if mass_equation is None else (decay, mass_equation.corrections)

    def _corrections(self, order: int, masses: tuple[Array, ...], mu: Array, constants: Array) -> list[_PowersOfF]:
        """Evaluate F_π/F₀ − 1, and then the corrections of any mass equation."""
        polynomials, matrix = _polynomials(self.terms, self._sums, order)
        parts = polynomials.at_unit_f(LoopPoint(masses, _ONE, mu), constants)
        rows = np.einsum("ij,j...->i...", matrix, parts)
        return [_PowersOfF(rows[i], rows[i + 1]) for i in range(0, len(rows), 2)]

    def chiral_limit(self, order: int, reference: Mapping[str, Array], constants: Array) -> Array:
        """F₀ from flat inputs, and constants (name, …, point) at their μ.

        It is NaN where the given F_π is not on the branch that goes to F₀ as the corrections are turned off.
        """
        masses, fpi = tuple(reference[name] for name in self._masses), reference[self._decay_constant]
        decay = self._corrections(order, masses, reference["mu"], constants)[0]
        a, b = decay.fourth / fpi**2, decay.sixth / fpi**4
        return np.where((1 + a + b > 0) & (1 + 3 * a + 5 * b > 0), fpi / (1 + a + b), np.nan)

    def residuals(self, order: int, inputs: Mapping[str, Array], constants: Array, f0: Value) -> list[Array]:
        """Compute how far flat inputs are from solving the equation of each name in `solved`."""
        masses, fpi = tuple(inputs[name] for name in self._masses), inputs[self._decay_constant]
        corrections = self._corrections(order, masses, inputs["mu"], constants)
        of_decay = f0 * (1 + corrections[0].at(fpi)) - fpi
        if self.mass_equation is None:
            return [of_decay]
        of_mass = self.mass_equation.lowest_order(*masses[:-1]) + corrections[1].at(fpi) - masses[-1] ** 2
        return list(np.broadcast_arrays(of_mass, of_decay))

    def problem(self, given: Mapping[str, Value], reference: Mapping[str, Value]) -> dict[str, Value]:
        """Join the new masses and the inputs of the reference point in the one mapping that `solve` takes."""
        return {**{_NEW + name: given[name] for name in self.given}, **reference}

    def new_masses(self, problem: Mapping[str, Value]) -> dict[str, Value]:
        """Pick the new masses out of a problem, under their own names."""
        return {name: problem[_NEW + name] for name in self.given}

    def solve(
        self,
        order: int,
        problem: Mapping[str, Value],
        constants: Array,
        lecs: ConstantSet,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Give a row in GeV for each name in `solved`, and a last one for F₀. NaN marks a point without a solution.

        `solve_in_chunks` describes the constants and the set.
        """
        solve_chunk = partial(self._solve_chunk, order)
        return solve_in_chunks(solve_chunk, len(self.solved) + 1, problem, constants, lecs, executor, progress)

    def _solve_chunk(self, order: int, size: int, problem: dict[str, Array], constants: Array) -> Array:
        given, mu = tuple(problem[_NEW + name] for name in self.given), problem["mu"]
        rows = np.empty((len(self.solved) + 1, size))
        with np.errstate(all="ignore"):
            rows[-1] = f0 = self.chiral_limit(order, problem, constants)
            if self.mass_equation is None:
                rows[0] = _solve_for_fpi(f0, self._corrections(order, given, mu, constants)[0])
            else:
                given, mu = tuple([np.full(size, mass) for mass in given]), np.full(size, mu)
                rows[:-1] = self._solve_for_mass(self.mass_equation, order, given, mu, rows[-1], constants)
        return rows

    def _solve_for_mass(
        self, equation: MassEquation, order: int, given: tuple[Array, ...], mu: Array, f0: Array, constants: Array
    ) -> Array:
        """The rows of the mass and of F_π. Each method takes the points that those before it have left unsolved."""
        if equation.corrections:
            methods, margin = [_by_interpolation, _by_secant], _MARGIN
        else:  # only one mass is tried, so it needs no margin
            methods, margin = [_at_lowest_order], 0.0
        lowest_order, (lightest, heaviest) = equation.lowest_order(*given), equation.bounds(*given)
        smallest, largest = lightest**2 * (1 + margin), heaviest**2 * (1 - margin)
        corrections = partial(self._corrections, order)
        search = _MassSearch(corrections, constants, given, mu, f0, lowest_order, smallest, largest)
        rows, left = np.full((2, mu.size), np.nan), np.flatnonzero(lowest_order > smallest)
        for method in methods:
            if left.size:
                rows[:, left] = method(search.at(left))
                left = left[np.isnan(rows[0, left])]
        return rows


def _solve_for_fpi(f0: Array, decay: _PowersOfF, start: Array | None = None) -> Array:
    """The root of F = F₀ (1 + fourth/F² + sixth/F⁴) on the branch that goes to F₀, by Newton's method, or NaN.

    A `start` must be close to that root.
    """
    fourth, sixth = f0 * decay.fourth, f0 * decay.sixth
    fpi = f0 + np.cbrt(abs(fourth)) + abs(sixth) ** 0.2 if start is None else start  # above every root
    for _ in range(_MOST_NEWTON_STEPS):
        square = fpi * fpi
        b = sixth / (square * square)
        correction = fourth / square + b
        slope = fpi + 2 * (correction + b)  # in ln F
        step = (f0 + correction - fpi) / slope  # relative
        fpi = np.where(slope > 0, fpi + fpi * np.minimum(np.maximum(step, -0.3), 1), np.nan)
        unsettled = abs(step) > 1e-9  # the next step would be its square
        if not np.count_nonzero(unsettled):
            return fpi
    return np.where(unsettled, np.nan, fpi)


class _MassSearch(NamedTuple):
    """A mass equation at some points, as a function of the unknown x = m²."""

    corrections: Callable[[tuple[Array, ...], Array, Array], list[_PowersOfF]]  # of all masses, μ and the constants
    constants: Array  # (name, point), or one column for all points
    given: tuple[Array, ...]  # the masses of the other mesons
    mu: Array
    f0: Array
    lowest_order: Array  # x without the corrections
    smallest: Array  # the bounds of x
    largest: Array

    def at(self, points: Indices) -> _MassSearch:
        constants = self.constants if self.constants.shape[1] == 1 else self.constants[:, points]
        given = tuple([mass[points] for mass in self.given])
        columns = (self.mu, self.f0, self.lowest_order, self.smallest, self.largest)
        return _MassSearch(self.corrections, constants, given, *[column[points] for column in columns])

    def miss(self, x: Array, near_fpi: Array | None = None) -> tuple[Array, Array]:
        """Give the amount by which the right side of the equation exceeds x, and F_π at this x."""
        decay, mass = self.corrections((*self.given, np.sqrt(x)), self.mu, self.constants)
        fpi = _solve_for_fpi(self.f0, decay, near_fpi)
        return self.lowest_order + mass.at(fpi) - x, fpi


def _at_lowest_order(search: _MassSearch) -> Array:
    """The mass and F_π for an equation without corrections."""
    x = search.lowest_order
    _, fpi = search.miss(x)
    return np.where(np.isnan(fpi), np.nan, [np.sqrt(x), fpi])


def _by_interpolation(search: _MassSearch) -> Array:
    """The mass and F_π from one or two rounds of integrals, with NaN wherever that falls short of the tolerance."""
    size = search.mu.size

    def table(x: Array, near_fpi: Array | None = None) -> Array:
        """The rows miss, x and F_π, each (node, point)."""
        points = np.arange(x.size) % size
        x = np.minimum(np.fmax(x, search.smallest), search.largest).ravel()
        miss, fpi = search.at(points).miss(x, None if near_fpi is None else near_fpi[points])
        return np.array([miss, x, fpi]).reshape(3, -1, size)

    rows = table(search.lowest_order * (_DENSE if size <= _FEW_POINTS else _WIDE))
    falling = (rows[0, 1:] < rows[0, :-1]).all(axis=0)  # as on the physical branch
    (x, fpi), settled = _interpolated(rows)
    if not settled.all():
        (x, fpi), settled = _interpolated(np.concatenate([rows, table(x * _NARROW, fpi)], axis=1))
    return np.where(falling & settled, [np.sqrt(x), fpi], np.nan)


def _interpolated(rows: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The x and F_π at which the miss is zero, and where they stay the same without the first node."""
    best, from_fewer = _at_zero(rows[0], rows[1:]), _at_zero(rows[0, 1:], rows[1:, 1:])
    return best, np.asarray((abs(from_fewer / best - 1) <= _TOLERANCE).all(axis=0))


def _at_zero(nodes: Array, values: Array) -> Array:
    """Evaluate at zero the polynomials (…, point) that take `values` (…, node, point) at `nodes` (node, point)."""
    others = ~np.eye(len(nodes), dtype=bool)[..., None]
    factors = np.divide(nodes, nodes - nodes[:, None], out=np.ones((len(nodes), *nodes.shape)), where=others)
    return np.asarray((factors.prod(axis=1) * values).sum(axis=-2))


def _by_secant(search: _MassSearch) -> Array:
    """The mass and F_π, starting from the lowest-order mass. A point leaves `active` once it is solved or lost."""
    x, smallest, largest = search.lowest_order, search.smallest, search.largest
    rows, active = np.full((2, x.size), np.nan), np.arange(x.size)
    last_x, last_miss = x, x
    for step in range(_MOST_SECANT_STEPS):
        if not active.size:
            break
        miss, fpi = search.at(active).miss(x)
        slope = (miss - last_miss) / (x - last_x) if step else np.full_like(x, -1)
        solved = np.abs(miss) <= _TOLERANCE * x
        rows[:, active[solved]] = np.sqrt(x[solved]), fpi[solved]

        # On the physical branch the miss falls with x; elsewhere take a plain step towards the root.
        proposal = x + np.clip(miss / np.where(slope < 0, -slope, 1), -0.4 * x, 0.6 * x)
        going = ~solved & (proposal > smallest[active]) & (proposal < largest[active]) & (proposal != x)
        active, last_x, last_miss, x = active[going], x[going], miss[going], proposal[going]
    return rows


# For any solver


def solve_in_chunks(
    solve_chunk: Callable[[int, dict[str, Array], Array], Array],
    rows: int,
    inputs: Mapping[str, Value],
    constants: Array,
    lecs: ConstantSet,
    executor: Executor | None,
    progress: bool | None,
) -> Array:
    """Broadcast the inputs and the constants (name, …), and solve a chunk of points at a time. Give (row, *shape).

    The constants stand for those of `lecs`, which gives their μ and their running. `solve_chunk` takes the number of
    points, flat inputs, and constants (name, point) at the μ of those inputs. It gives (row, point).
    """
    shapes = {name: shape_of(value) for name, value in inputs.items()}
    shape = common_shape({**shapes, "the constants": constants.shape[1:]})
    flat = {name: flatten(value, shape) for name, value in inputs.items()}
    count = len(constants)
    if constants.ndim > 1:
        constants = np.moveaxis(np.broadcast_to(np.moveaxis(constants, 0, -1), (*shape, count)), -1, 0)
    constants = constants.reshape(count, -1)

    def arguments(part: slice) -> tuple[object, ...]:
        chunk = {name: cut(array, part) for name, array in flat.items()}
        return part.stop - part.start, chunk, lecs.basis.run(cut(constants, part), lecs.mu, chunk["mu"])

    solution = np.empty((rows, math.prod(shape)))
    fill_in_chunks(solution, solve_chunk, arguments, CHUNK, executor, progress)
    return solution.reshape(rows, *shape)


def solve_everywhere(
    solve: Callable[[dict[str, Value], Array], Array],
    inputs: dict[str, Value],
    lecs: ConstantSet,
    failure: Callable[[dict[str, Value], str], str],
) -> list[Value]:
    """Give each row of `solve(inputs, constants)` as a number, an array or gvar variables, as the arguments are.

    If any input is a gvar variable, the errors of the constants are carried along too. A point without a solution
    raises `NoSolutionError`. `failure` words it, from the inputs at the first such point and a count of the others.
    """

    def checked(values: dict[str, Value], constants: Array) -> Array:
        rows = solve(values, constants)
        if (failed := np.asarray(~np.isfinite(rows).all(axis=0))).any():
            first = {name: np.broadcast_to(value, failed.shape)[failed][0] for name, value in values.items()}
            others = f" and {failed.sum() - 1} more points" if failed.sum() > 1 else ""
            raise NoSolutionError(failure(first, others))
        return rows

    has_gvars = any(map(is_gvar, inputs.values()))
    constants = array_of(with_gvar_errors(lecs) if has_gvars else lecs)
    if has_gvars or constants.dtype == object:
        return with_gvars(checked, inputs, lecs.basis, constants)
    return [unwrap(np.asarray(row)) for row in checked(inputs, constants)]
