"""Observables at fixed masses: along boxes, along the subtraction scale μ, and the search for the smallest box."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL
from observables.base import errors
from observables.base.arrays import Array, Value, positive
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.observable import Result, common_box
from observables.catalogue.theories import theory_of
from observables.catalogue.theory import Theory, box_length
from observables.model.constants import array_of, with_array
from observables.model.inputs import BoxGeometry, Masses, inputs_of
from observables.model.lecset import ConstantSet, with_covariance
from observables.model.terms import check_order

from .scan import (
    Scan,
    as_names,
    axis_values,
    box_columns,
    boxes_of_one_shape,
    fitted_set_flags,
    result_columns,
    shift_flags,
    single_point,
    status_column,
)

_LARGEST_ML = 200  # the mL at which the search for a box gives up: a shift there is of order e⁻²⁰⁰


def scan_of(
    axis: str,
    inputs: Mapping[str, Any],
    results: Mapping[str, Result],
    flags: Flags,
    set_name: str,
    given: Mapping[str, Value],
) -> Scan:
    """Put a scan together from the columns of its `inputs` and its results. `given` has the inputs that may stay."""
    box = common_box(results) or BoxGeometry(1.0)
    columns = {**inputs, **box_columns(box, np.size(inputs[axis]))}
    for result in results.values():
        columns |= result_columns(result)
    flags = flags | shift_flags(results.values()) | fitted_set_flags(results.values())
    columns["status"] = status_column(flags, np.size(inputs[axis]))
    warnings = tuple(dict.fromkeys(message for result in results.values() for message in result.warnings))
    fixed = {name: float(value) for name, value in given.items() if name not in inputs and np.ndim(value) == 0}
    observables = tuple(result.observable for result in results.values())
    return Scan((axis,), observables, columns, warnings, set_name, fixed, **(box.extras if box.has_one_shape else {}))


def volume_scan(
    names: str | Iterable[str],
    mass: Masses,
    lecs: ConstantSet | str,
    *,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
    shape: ArrayLike | None = None,
    T_over_L: ArrayLike | None = None,
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Finite-volume observables along a list of boxes.

    Parameters
    ----------
    names : str or iterable of str
        The observables.
    mass : PhysMass
        One point, in GeV. It also says which theory is meant.
    lecs : LECSet or str
        One set of constants. They are run to `mass.mu`.
    L, L_fm, mpi_L : array_like
        The boxes: their sides in 1/GeV, in fm, or times m_π. Give one of the three.
    shape : three floats or str, optional
        The sides in units of L, such as (1, 1, 2) or "1x1x2", if the boxes are no cubes. Two may be `inf`.
    T_over_L : float, optional
        The time extent in units of L, by default infinite. It enters only the parts of order p⁴.
    method : {"theta", "bessel"}
        How the integrals in a box are computed. "bessel" is a slow and independent check.
    rtol : float
        The accuracy in a box, down to 1e-8.
    executor : concurrent.futures.Executor, optional
        An executor to spread a long scan over.
    progress : bool, optional
        Whether to show a progress bar. By default a long scan shows one on a terminal and in a notebook.
    warn : bool
        If false, warnings are only listed in the scan's `warnings`, and not also issued.

    Returns
    -------
    Scan
        The columns of inputs are `mpi_L` and `L_fm`.

    Examples
    --------
    >>> from observables import PhysMass, analysis, load_lecs
    >>> scan = analysis.volume_scan("fpi_shift", PhysMass(), load_lecs("BE14"), mpi_L=[3, 4])
    >>> (100 * scan["fpi_shift.total"]).round(2).tolist()
    [-0.71, -0.14]
    """
    mass, lecs = single_point(mass, lecs)
    theory = theory_of(mass)
    given = box_length(theory, mass, L, L_fm, mpi_L)
    if given is None:
        raise ValueError("give the boxes as L (in 1/GeV), L_fm or mpi_L")
    boxes = boxes_of_one_shape(axis_values("L", given), shape, T_over_L)
    results = theory.registry.evaluate(
        as_names(names),
        mass,
        lecs,
        **boxes.arguments,
        method=method,
        rtol=rtol,
        executor=executor,
        progress=progress,
        warn=warn,
    )
    values = inputs_of(mass)
    sides = {"mpi_L": np.asarray(values[theory.mesons[0].mass] * boxes.L), "L_fm": np.asarray(boxes.L * HBARC)}
    return scan_of(
        "L_fm" if mpi_L is None else "mpi_L", sides, results, theory.flags(values, boxes.shortest), lecs.name, values
    )


def scale_scan(
    names: str | Iterable[str],
    mass: Masses,
    lecs: ConstantSet | str,
    mu: ArrayLike,
    *,
    run: bool = True,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
    shape: ArrayLike | None = None,
    T_over_L: ArrayLike | None = None,
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Observables along a list of subtraction scales μ.

    Parameters
    ----------
    names : str or iterable of str
        The observables.
    mass : PhysMass
        One point, in GeV. It also says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    mu : array_like
        The subtraction scales, in GeV.
    run : bool
        Whether the constants run. If not, they are held at their values at `mass.mu`, and have no errors.
    L, L_fm, mpi_L : float, optional
        One box, for finite-volume observables: its side in 1/GeV, in fm, or times m_π.
    shape, T_over_L, method, rtol, executor, progress, warn
        The options of `volume_scan`.

    Returns
    -------
    Scan
        The only column of inputs is `mu`.

    Examples
    --------
    >>> from observables import PhysMass, analysis, load_lecs
    >>> scan = analysis.scale_scan("fk_over_fpi", PhysMass(), load_lecs("BE14"), [0.5, 1.0])
    >>> scan["fk_over_fpi.total"].round(3).tolist()
    [1.193, 1.202]
    """
    mass, lecs = single_point(mass, lecs)
    theory = theory_of(mass)
    scales = axis_values("mu", mu)
    set_name = lecs.name
    if not run:
        set_name = f"{set_name or 'unnamed'}, held at their values at {1e3 * float(mass.mu):.4g} MeV"
        # Start from the constants that running takes to the same values at each μ.
        held = with_covariance(lecs.at_scale(float(mass.mu)), None)
        lecs = with_array(held, theory.basis.run(array_of(held)[:, None], scales, held.mu))
    results = theory.registry.evaluate(
        as_names(names),
        mass.replace(mu=scales),
        lecs,
        L=L,
        L_fm=L_fm,
        mpi_L=mpi_L,
        **boxes_of_one_shape(1.0, shape, T_over_L).extras,
        method=method,
        rtol=rtol,
        executor=executor,
        progress=progress,
        warn=warn,
    )
    box = common_box(results)
    given = inputs_of(mass) | ({} if box is None else {"L_fm": box.L * HBARC})
    flags = theory.flags(inputs_of(mass), None if box is None else box.shortest)
    return scan_of("mu", {"mu": scales}, results, flags, set_name, given)


class Box(NamedTuple):
    """The side of a box.

    Attributes
    ----------
    L, L_fm, mpi_L : float
        The side in 1/GeV, in fm, and times m_π. If a shape was given, this is its unit L.
    warnings : tuple of str
        The warnings about this box. Each has a `code`.
    """

    L: float
    L_fm: float
    mpi_L: float
    warnings: tuple[Message, ...]


def _last_crossing(nodes: Array, values: Array, limit: float) -> float:
    """The largest mL at which the size of the shift is `limit`, or 1 if it never is."""
    from scipy.interpolate import CubicSpline

    dense = np.geomspace(1, nodes[-1], 2000)
    # The shift is smooth once its exponential and its power of mL are divided out.
    smooth = CubicSpline(np.log(nodes), values * np.exp(nodes) * nodes**2)
    size = np.abs(smooth(np.log(dense))) * np.exp(-dense) / dense**2
    above = np.flatnonzero(size[:-1] >= limit)
    if not above.size:
        return 1.0
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(np.log(limit), np.log(size[pair]), dense[pair]))


def _example(theory: Theory) -> str:
    """The end of a sentence that names the relative shift of the theory's decay constant, if it has one."""
    name = f"{theory.decay_constant}_shift"
    return f", such as {name}" if name in theory.registry else ""


def smallest_box(
    name: str,
    mass: Masses,
    lecs: ConstantSet | str,
    limit: float = 0.01,
    *,
    shape: ArrayLike | None = None,
    T_over_L: float | None = None,
    order: int = 6,
    warn: bool = True,
) -> Box:
    """The smallest box from which on the size of a finite-volume observable stays below `limit`.

    A shift that passes through zero is not mistaken for a small one. The search starts at mL = 1 for the
    lightest meson and the shortest extent.

    Parameters
    ----------
    name : str
        The observable.
    mass : PhysMass
        One point, in GeV. It also says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    limit : float
        The largest size, in the observable's unit: 0.01 is 1% for a relative shift such as "fpi_shift".
    shape, T_over_L
        The options of `volume_scan`. The box keeps them as it grows.
    order : {4, 6}
        The last chiral order.
    warn : bool
        If false, warnings are only listed in the box's `warnings`, and not also issued.

    Returns
    -------
    Box
        A named tuple of the side as `L` (in 1/GeV), `L_fm` and `mpi_L`, and the `warnings`.

    Examples
    --------
    >>> from observables import PhysMass, analysis, load_lecs
    >>> box = analysis.smallest_box("fpi_shift", PhysMass(), load_lecs("BE14"), 0.001)
    >>> round(box.L_fm, 2), round(box.mpi_L, 2)
    (6.19, 4.24)
    """
    mass, lecs = single_point(mass, lecs)
    check_order(order)
    limit = float(positive("limit", limit))
    theory, inputs = theory_of(mass), inputs_of(mass)
    observable = theory.registry[name]
    if not observable.finite_volume:
        raise ValueError(f"{name} does not depend on the box; choose a finite-volume observable{_example(theory)}")
    unit_box = boxes_of_one_shape(1.0, shape, T_over_L)
    ml_per_L = float(theory.lightest(inputs) * unit_box.least_extent)

    def at(ml: Array | float) -> Result:
        box = unit_box.with_side(ml / ml_per_L)
        return observable.evaluate(mass, lecs, **box.arguments, warn=False, progress=False).up_to(order)

    nodes = np.geomspace(1, 10, 15)
    values = np.asarray(at(nodes).total)
    while np.abs(values[-2:]).max() >= limit:
        if nodes[-1] > _LARGEST_ML:
            raise ValueError(f"{name} does not fall below {limit:g} in any box up to mL = {nodes[-1]:.0f}")
        more = nodes[-1] * np.geomspace(1, 2, 6)[1:]
        nodes, values = np.append(nodes, more), np.append(values, at(more).total)

    ml = _last_crossing(nodes, values, limit)
    result = at(ml)
    warnings = result.warnings
    if ml == 1:
        text = f"{name} is below {limit:g} already at mL = 1, the smallest box that can be computed"
        warnings = (Message("below_limit_in_any_box", text), *warnings)
    elif np.abs(nodes - ml).min() > 1e-6:  # interpolate once more, with a node next to the answer
        position = np.searchsorted(nodes, ml)
        ml = _last_crossing(np.insert(nodes, position, ml), np.insert(values, position, result.total), limit)
    if warn:
        errors.warn(warnings)
    L = ml / ml_per_L
    return Box(L, L * HBARC, L * float(inputs[theory.mesons[0].mass]), warnings)
