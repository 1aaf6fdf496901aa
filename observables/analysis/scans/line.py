"""The inputs along a path in the quark masses, and the masses and decay constants on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Value, choice
from observables.base.messages import Message
from observables.catalogue.theory import theory_of
from observables.engine.result import Result
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of
from observables.model.part import check_order
from observables.model.paths import FixedInputs, QuarkMassPaths
from observables.model.theory import TheoryDefinition

_SAME_POINT = 0.05  # relative; so the charged and the neutral mesons all count as the physical point


class DefaultPath(str):
    """A path that the caller did not ask for. A theory that lacks it takes its own first path instead."""

    __slots__ = ()


def paths_of(theory: TheoryDefinition) -> QuarkMassPaths:
    """The theory's own paths, or else the one on which only its first meson's mass moves."""
    return theory.paths or FixedInputs(theory.mesons[0].mass, theory.decay_constant)


def about_held_inputs(theory: TheoryDefinition, mass: Masses, reference: Masses, remedy: str) -> list[Message]:
    """A warning if the masses have left the reference point, and the decay constant that should follow them has not."""
    paths, name = paths_of(theory), theory.decay_constant
    here, there = inputs_of(mass), inputs_of(reference)
    moved = [key for key in paths.through if np.any(np.abs(here[key] / there[key] - 1) > _SAME_POINT)]
    if name not in paths.solved or not moved or np.any(here[name] != there[name]):
        return []
    masses = " and ".join(theory.inputs[key].symbol for key in moved)
    text = (
        f"{masses} {'has' if len(moved) == 1 else 'have'} moved, but {theory.inputs[name].symbol} is still "
        f"{1e3 * there[name]:.4g} MeV, although it changes with the quark masses: {remedy}"
    )
    return [Message("held_decay_constant", text)]


def _anchor(paths: QuarkMassPaths, reference: Masses, through: Sequence[float] | None) -> Masses:
    if through is None or len(through) == 0:
        return reference
    if len(through) != len(paths.through):
        raise ValueError(f"through must give {' and '.join(paths.through)} in GeV, not {through!r}")
    return reference.replace(**dict(zip(paths.through, through, strict=True)))


def inputs_along(reference: Masses, path: str, through: Sequence[float] | None) -> Callable[[Array], dict[str, Array]]:
    """The inputs that a path sets, as a function of the scanned mass."""
    paths = paths_of(theory_of(reference))
    anchor = _anchor(paths, reference, through)
    if isinstance(path, DefaultPath) and path not in paths.labels:
        path = next(iter(paths.labels))
    choice("path", path, tuple(paths.labels))
    return lambda scanned: paths.along(path, scanned, anchor)


def has_lowest_order_inputs(theory: TheoryDefinition) -> bool:
    """Whether its pion mass is m₀ = √(2B m_ud), and not the one that is measured."""
    return theory.mesons[0].mass == "mpi0"


def scanned_name(theory: TheoryDefinition) -> str:
    """The column of the scanned mass, which says whether that is the lowest-order one."""
    return "mpi0" if has_lowest_order_inputs(theory) else "mpi"


def line_of_masses(
    mpi: Array,
    reference: Masses,
    lecs: ConstantSet,
    path: str,
    through: Sequence[float] | None,
    order: int,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> dict[str, Array]:
    """Columns in GeV along a path: all inputs but the scale, then `f0`. They are NaN where there is no solution.

    The arguments are those of `chiral_scan`, with `mpi`, `reference` and `lecs` already checked.
    """
    check_order(order)
    paths = paths_of(theory_of(reference)).for_set(lecs)
    given = inputs_along(reference, path, through)(mpi)
    solution = paths.solve(given, reference, lecs, order, executor, progress)
    held = {name: np.full(mpi.shape, value) for name, value in inputs_of(reference).items() if name != "mu"}
    return {**held, **given, **solution.inputs, "f0": solution.f0}


def has_solution(line: Mapping[str, Array]) -> NDArray[np.bool_]:
    """Where the columns of `line_of_masses` all have a value."""
    return np.asarray(~np.isnan(list(line.values())).any(axis=0))


def masses_on(line: Mapping[str, Array], where: NDArray[np.bool_], reference: Masses) -> Masses:
    """Some points of a line, at the scale of its reference point."""
    return reference.replace(**{name: line[name][where] for name in inputs_of(reference) if name != "mu"})


def results_up_to(
    order: int,
    names: Sequence[str],
    mass: Masses,
    lecs: ConstantSet,
    *,
    L: Array | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> dict[str, Result]:
    """Results without the parts beyond `order`. No warning is issued."""
    registry = theory_of(mass).registry
    results = registry.evaluate(names, mass, lecs, L=L, executor=executor, progress=progress, warn=False)
    return {name: result.up_to(order) for name, result in results.items()}


def physical_value(result: Result, order: int, f0: Value) -> Value:
    """The mass or decay constant itself up to an order, in GeV. For other entries, their sum up to it."""
    partial = sum((value for part, value in result.parts.items() if part.order <= order), 0 * result.total)
    quantity = result.observable.measures
    if quantity is None:
        return partial
    if quantity.form == "decay constant":
        return f0 * (1 + partial)
    paths = paths_of(theory_of(result.mass))
    square = paths.lowest_order_square(result.mass, quantity.column, result.total) + partial
    return np.sqrt(np.where(square > 0, square, np.nan))
