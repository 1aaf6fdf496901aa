"""A line of points along a path in the quark masses: its inputs, the errors on it, and the light quark mass.

The theory's paths give the free masses from the pion's, and its equations give the other inputs.

When a constant moves, so do F₀ and the inputs that are solved for. The residuals r of the equations stay zero,
which says by how much: d(inputs)/dc = −(∂r/∂inputs)⁻¹ ∂r/∂c. The errors along a line include this motion.

The light quark mass is known through the pion's lowest-order mass, m₀² = 2B m_ud, in units of its value at the
reference point. `QuarkMassAxis` turns pion masses into quark masses and back.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Value, choice
from observables.base.errors import NoSolutionError
from observables.base.messages import Message, Remedy
from observables.catalogue.observable import Result
from observables.catalogue.theories import theory_of
from observables.catalogue.theory import Theory
from observables.engine.derivatives import constant_slopes, input_slope, standard_deviation
from observables.model.constants import array_of, with_array
from observables.model.inputs import BoxGeometry, Masses, inputs_of
from observables.model.lecset import ConstantSet
from observables.model.paths import FixedInputs, QuarkMassPaths
from observables.model.terms import check_order

from .scan import DefaultName

RATIO = "mpi2_over_m02"  #: the stem of the columns of m_π²/(2B m_ud)

_SAME_POINT = 0.05  # relative; so the charged and the neutral mesons all count as the physical point
_TOLERANCE = 1e-9  # in ln m₀²
_MOST_STEPS = 40
_LARGEST_STEP = 0.5  # in ln m_π²
_LOG_M0_SQUARED = "ln m0^2"
_FIRST_PATH = DefaultName()

#: A function from points, constants and F₀ to some values at those points, by name.
_Quantities = Callable[[Masses, ConstantSet, Value], dict[str, Value]]


def paths_of(theory: Theory) -> QuarkMassPaths:
    """The theory's own paths, or else a single one on which only the mass of its first meson moves."""
    return theory.paths or FixedInputs(theory.mesons[0].mass, theory.decay_constant)


def scanned_name(theory: Theory) -> str:
    """The column of the scanned mass. Every theory calls its first meson the pion here, whatever its input's name."""
    return "mpi0" if theory.lowest_order else "mpi"


def held_input_warnings(theory: Theory, mass: Masses, reference: Masses, remedy: Remedy) -> list[Message]:
    """Warn if the masses have left the reference point, and the decay constant that should follow them has not."""
    paths, name = paths_of(theory), theory.decay_constant
    here, there = inputs_of(mass), inputs_of(reference)
    moved = [key for key in paths.through if np.any(np.abs(here[key] / there[key] - 1) > _SAME_POINT)]
    if name not in paths.solved or not moved or np.any(here[name] != there[name]):
        return []
    masses = " and ".join(theory.inputs[key].symbol for key in moved)
    text = (
        f"{masses} {'has' if len(moved) == 1 else 'have'} moved, but {theory.inputs[name].symbol} is still "
        f"{1e3 * there[name]:.4g} MeV, although it changes with the quark masses"
    )
    return [Message("held_decay_constant", text, remedy)]


def has_solution(columns: Mapping[str, Array]) -> NDArray[np.bool_]:
    """Mark the points at which the columns of `MassLine.inputs_at` all have a value."""
    return np.asarray(~np.isnan(list(columns.values())).any(axis=0))


def _root(square: Value) -> Array:
    """The square root, or NaN where the square is not positive."""
    return np.asarray(np.sqrt(np.where(square > 0, square, np.nan)))


def _lowest_order_square(theory: Theory, mass: Masses, name: str, correction: Value) -> Value:
    """A meson's m₀² in GeV², from the name of its measured mass and its whole correction m² − m₀²."""
    meson = theory.mesons[[measured.mass for measured in theory.measured.mesons].index(name)]
    square = meson.mass_from(inputs_of(mass)) ** 2
    return square if meson.lowest_order else square - correction


def physical_value(result: Result, order: int, f0: Value) -> Value:
    """The mass or decay constant itself up to an order, in GeV. Any other entry gives its sum up to that order."""
    correction = sum((value for part, value in result.parts.items() if part.order <= order), 0 * result.total)
    measures = result.observable.measures
    if measures is None:
        return correction
    if measures.form == "decay constant":
        return f0 * (1 + correction)
    return _root(_lowest_order_square(theory_of(result.mass), result.mass, measures.column, result.total) + correction)


class MassLine:
    """One path in the quark masses, with the set of constants and the order at which its equations are solved.

    Parameters
    ----------
    theory, reference, lecs
        The theory, the point that fixes F₀ and μ, and the constants. The last two must be plain numbers.
    order, path, through
        The arguments of `chiral_scan`. By default the path is the theory's first one.
    """

    def __init__(
        self,
        theory: Theory,
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        path: str = _FIRST_PATH,
        through: Sequence[float] | None = None,
    ) -> None:
        check_order(order)
        self.theory, self.reference, self.lecs, self.order = theory, reference, lecs, order
        self.paths = paths_of(theory).for_set(lecs)
        self.input_names = [name for name in inputs_of(reference) if name != "mu"]
        self._anchor = reference
        if through is not None and len(through) > 0:
            if len(through) != len(self.paths.through):
                raise ValueError(f"through must give {' and '.join(self.paths.through)} in GeV, not {through!r}")
            self._anchor = reference.replace(**dict(zip(self.paths.through, through, strict=True)))
        if isinstance(path, DefaultName) and path not in self.paths.labels:
            path = next(iter(self.paths.labels))
        choice("path", path, tuple(self.paths.labels))
        self._path = path

    def inputs_at(
        self, pion_masses: Array, executor: Executor | None = None, progress: bool | None = False
    ) -> dict[str, Array]:
        """Give columns in GeV of all inputs but μ, and then of `f0`. They are NaN where there is no solution."""
        given = self.paths.along(self._path, pion_masses, self._anchor)
        solution = self.paths.solve(given, self.reference, self.lecs, self.order, executor, progress)
        held = {name: np.full(pion_masses.shape, getattr(self.reference, name)) for name in self.input_names}
        return {**held, **given, **solution.inputs, "f0": solution.f0}

    def points(self, columns: Mapping[str, Array], where: NDArray[np.bool_]) -> Masses:
        """Turn some rows of the columns of `inputs_at` into masses, at the μ of the reference point."""
        return self.reference.replace(**{name: columns[name][where] for name in self.input_names})

    def results(
        self,
        names: Sequence[str],
        mass: Masses,
        lecs: ConstantSet,
        box: BoxGeometry | None = None,
        executor: Executor | None = None,
        progress: bool | None = False,
    ) -> dict[str, Result]:
        """Evaluate observables without the parts beyond the line's order. No warning is issued."""
        in_box = {} if box is None else box.arguments
        registry = self.theory.registry
        results = registry.evaluate(names, mass, lecs, **in_box, executor=executor, progress=progress, warn=False)
        return {name: result.up_to(self.order) for name, result in results.items()}

    def errors(self, names: Sequence[str], mass: Masses) -> dict[str, Array]:
        """The columns `name.error` and `name.physical.error` at points of the line, at fixed pion mass."""
        return self.error_columns(self.slopes(self.observed(names), mass))

    def observed(self, names: Sequence[str]) -> _Quantities:
        """The function that gives each observable's total as `name`, and its physical value as `name.physical`."""

        def quantities(mass: Masses, lecs: ConstantSet, f0: Value) -> dict[str, Value]:
            values: dict[str, Value] = {}
            for name, result in self.results(names, mass, lecs).items():
                values |= {name: result.total, f"{name}.physical": physical_value(result, self.order, f0)}
            return values

        return quantities

    def slopes(self, quantities: _Quantities, mass: Masses, *, along_path: bool = False) -> dict[str, Array]:
        """The derivatives (constant, point) of each quantity in the constants that have errors, at fixed pion mass.

        With `along_path`, the derivative in the pion mass along the path follows as a last row.
        """
        paths, lecs, basis = self.paths, self.lecs, self.theory.basis
        if lecs.covariance is None:
            return {}
        uncertain, _ = lecs.covariance
        central = array_of(lecs)[:, None]
        keys: list[str] = []

        def rows(at: Masses, constants: Array = central) -> Array:
            """The residuals of the equations, and then the quantities."""
            at_mu = basis.run(constants, lecs.mu, self.reference.mu)
            f0 = paths.chiral_limit(self.reference, at_mu, self.order)
            values = quantities(at, with_array(lecs, constants), f0)
            keys[:] = values
            return np.array(np.broadcast_arrays(*paths.residuals(at, at_mu, f0, self.order), *values.values()))

        def rows_on_path(pion_masses: Value) -> Array:
            return rows(mass.replace(**paths.along(self._path, np.asarray(pion_masses), self._anchor)))

        def slope_in(name: str) -> Array:
            return input_slope(lambda value: rows(mass.replace(**{name: value})), getattr(mass, name))

        slopes = constant_slopes(lambda constants: rows(mass, constants), basis, central, uncertain, 1)
        if along_path:
            on_path = input_slope(rows_on_path, getattr(mass, paths.through[0]))
            slopes = np.concatenate([slopes, on_path[:, None]], axis=1)
        if equations := len(paths.solved):
            in_solved = np.array([slope_in(name) for name in paths.solved]).T  # (point, row, input)
            motion = -np.linalg.solve(in_solved[:, :equations], slopes[:equations].transpose(2, 0, 1))
            slopes = slopes[equations:] + (in_solved[:, equations:] @ motion).transpose(1, 2, 0)
        return dict(zip(keys, slopes, strict=True))

    def error_columns(self, slopes: Mapping[str, Array]) -> dict[str, Array]:
        """The column `key.error` for each quantity that depends on a constant with an error."""
        if self.lecs.covariance is None:
            return {}
        _, covariance = self.lecs.covariance
        return {f"{key}.error": standard_deviation(slope, covariance) for key, slope in slopes.items() if slope.any()}


class QuarkMassAxis:
    """The light quark mass along a line, in units of the reference point's."""

    def __init__(self, line: MassLine) -> None:
        self._line = line

    def _squares(self, mass: Masses, lecs: ConstantSet) -> dict[int, Value]:
        """Give m_π² up to each order, in GeV². At order 2 it is m₀²."""
        theory = self._line.theory
        pion = theory.measured.mesons[0].mass
        name = f"{pion}2"  # the observable m_π² − m₀²
        if name not in theory.registry:
            raise ValueError(f"the quark mass needs the observable {name}, which the theory {theory.name} lacks")
        result = self._line.results([name], mass, lecs)[name]
        lowest = _lowest_order_square(theory, mass, pion, result.total)
        return {2: lowest} | {last: lowest + result.up_to(last).total for last in range(4, self._line.order + 1, 2)}

    def _m0_squared(self, mass: Masses) -> Value:
        return self._squares(mass, self._line.lecs)[2]

    @cached_property
    def _unit(self) -> Masses:
        """The reference point as it lies on a line, with the other inputs solved for. Its m_ud is the unit."""
        theory, reference = self._line.theory, self._line.reference
        through_reference = MassLine(theory, reference, self._line.lecs, self._line.order)
        columns = through_reference.inputs_at(np.atleast_1d(getattr(reference, self._line.paths.through[0])))
        if (solved := has_solution(columns)).all():
            point = through_reference.points(columns, solved)
            if np.all(self._m0_squared(point) > 0):
                return point
        raise NoSolutionError(
            "with these constants the reference point has no positive quark mass to serve as the unit"
        )

    def quark_masses(self, mass: Masses) -> Array:
        """Give m_ud at points of the line, or NaN where m₀² is not positive."""
        lowest = self._m0_squared(mass)
        return np.where(lowest > 0, lowest / self._m0_squared(self._unit), np.nan)

    def pion_masses(self, quark_masses: Array, executor: Executor | None) -> Array:
        """The scanned input at which m_ud has these values, or NaN if there is none.

        The search takes secant steps in the logarithms of m_π² and m₀², on the branch where they rise together.
        """
        line = self._line
        wanted = np.log(quark_masses * self._m0_squared(self._unit))

        def miss(log_square: Array, target: Array) -> Array:
            columns = line.inputs_at(np.exp(log_square / 2), executor)
            solved, lowest = has_solution(columns), np.full(target.shape, np.nan)
            if solved.any():
                lowest[solved] = self._m0_squared(line.points(columns, solved))
            return np.asarray(np.log(np.where(lowest > 0, lowest, np.nan)) - target)

        start = 2 * np.log(getattr(self._unit, line.paths.through[0]))
        trial, found = start + np.log(quark_masses), np.full(quark_masses.shape, np.nan)
        good, good_miss = np.full(trial.shape, start), np.full(trial.shape, np.nan)  # the last trial with a value
        for _ in range(_MOST_STEPS):
            searching = np.isnan(found)
            if not searching.any():
                break
            missed = np.full(trial.shape, np.nan)
            missed[searching] = miss(trial[searching], wanted[searching])
            found = np.where(abs(missed) < _TOLERANCE, trial, found)
            with np.errstate(divide="ignore", invalid="ignore"):
                slope = np.where(np.isnan(good_miss), 1.0, (missed - good_miss) / (trial - good))
                usable = np.isfinite(missed) & (slope > 0)
                step = np.clip(-missed / slope, -_LARGEST_STEP, _LARGEST_STEP)
            good, good_miss = np.where(usable, trial, good), np.where(usable, missed, good_miss)
            trial = np.where(usable, trial + step, (trial + good) / 2)
        return np.asarray(np.exp(found / 2))

    def physical_pion_mass(self, mass: Masses) -> Array:
        """The predicted m_π in GeV, or NaN where its square is not positive."""
        return _root(self._squares(mass, self._line.lecs)[self._line.order])

    def ratio_columns(self, mass: Masses, lecs: ConstantSet) -> dict[str, Value]:
        """The columns of m_π²/(2B m_ud), with m_π² up to each order."""
        squares = self._squares(mass, lecs)
        lowest = np.where(squares[2] > 0, squares[2], np.nan)
        columns: dict[str, Value] = {f"{RATIO}.p{last}": square / lowest for last, square in squares.items()}
        columns[f"{RATIO}.total"] = squares[self._line.order] / lowest
        return columns

    def ratio_error(self, mass: Masses) -> dict[str, Array]:
        """The column of the error of m_π²/(2B m_ud), at fixed pion mass."""

        def ratio(at: Masses, lecs: ConstantSet, f0: Value) -> dict[str, Value]:
            return {RATIO: self.ratio_columns(at, lecs)[f"{RATIO}.total"]}

        return self._line.error_columns(self._line.slopes(ratio, mass))

    def errors(self, names: Sequence[str], mass: Masses) -> dict[str, Array]:
        """The errors of the observables, of m_π and of m_π²/(2B m_ud), at fixed quark mass.

        When a constant moves, the pion mass moves along the path so that m₀²/m₀²(reference) stays.
        """
        line = self._line
        if line.lecs.covariance is None:
            return {}
        observed = line.observed(names)

        def of_pion(at: Masses, lecs: ConstantSet, f0: Value) -> dict[str, Value]:
            squares = self._squares(at, lecs)
            lowest, whole = squares[2], squares[line.order]
            return {_LOG_M0_SQUARED: np.log(lowest), "mpi": np.sqrt(whole), RATIO: whole / lowest}

        def quantities(at: Masses, lecs: ConstantSet, f0: Value) -> dict[str, Value]:
            return observed(at, lecs, f0) | of_pion(at, lecs, f0)

        slopes = line.slopes(quantities, mass, along_path=True)
        of_lowest, of_unit = slopes.pop(_LOG_M0_SQUARED), line.slopes(of_pion, self._unit)[_LOG_M0_SQUARED]
        motion = (of_unit - of_lowest[:-1]) / of_lowest[-1]  # of the pion mass, with each constant
        return line.error_columns({key: slope[:-1] + slope[-1] * motion for key, slope in slopes.items()})
