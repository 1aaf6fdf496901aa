"""Scans at fixed masses: in the box, and in the scale."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.base.units import HBARC
from observables.catalogue.theory import theory_of
from observables.engine.evaluate import box_length
from observables.engine.result import Result
from observables.model.lecset import ConstantSet, array_of, with_array, with_covariance
from observables.model.masses import Masses, inputs_of

from .scan import (
    Scan,
    as_names,
    axis_values,
    fitted_set_flags,
    result_columns,
    shift_flags,
    single_point,
    status_column,
)


def _scan(
    axis: str,
    inputs: dict[str, Array],
    results: Mapping[str, Result],
    flags: Flags,
    constants: str,
    given: Mapping[str, Value],
) -> Scan:
    columns = dict(inputs)
    for result in results.values():
        columns |= result_columns(result)
    flags = flags | shift_flags(results.values()) | fitted_set_flags(results.values())
    columns["status"] = status_column(flags, inputs[axis].size)
    warnings = tuple(dict.fromkeys(message for result in results.values() for message in result.warnings))
    fixed = {name: float(value) for name, value in given.items() if name not in inputs and np.ndim(value) == 0}
    return Scan((axis,), tuple(result.observable for result in results.values()), columns, warnings, constants, fixed)


def volume_scan(
    names: str | Iterable[str],
    mass: Masses,
    lecs: ConstantSet | str,
    *,
    L: ArrayLike | None = None,
    L_fm: ArrayLike | None = None,
    mpi_L: ArrayLike | None = None,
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
        One point, in GeV. Its class says which theory is meant.
    lecs : LECSet or str
        One set of constants. They are run to `mass.mu`.
    L, L_fm, mpi_L : array_like
        The boxes: their sides in 1/GeV, in fm, or times m_π. Give one of the three.
    method : {"theta", "bessel"}
        How the integrals in a box are computed. "bessel" is a slow and independent check.
    rtol : float
        The accuracy in a box, down to 1e-8.
    executor : concurrent.futures.Executor, optional
        To spread a long scan over.
    progress : bool, optional
        Whether to show a progress bar. By default a long scan shows one on a terminal and in a notebook.
    warn : bool
        If false, warnings are only listed in the scan's `warnings`, and not also issued.

    Returns
    -------
    Scan
        With the inputs `mpi_L` and `L_fm`.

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
    lengths = axis_values("L", given)
    results = theory.registry.evaluate(
        as_names(names),
        mass,
        lecs,
        L=lengths,
        method=method,
        rtol=rtol,
        executor=executor,
        progress=progress,
        warn=warn,
    )
    values = inputs_of(mass)
    boxes = {"mpi_L": values[theory.mesons[0].mass] * lengths, "L_fm": lengths * HBARC}
    return _scan("L_fm" if mpi_L is None else "mpi_L", boxes, results, theory.flags(values, lengths), lecs.name, values)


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
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Observables along a list of scales μ.

    Parameters
    ----------
    names : str or iterable of str
        The observables.
    mass : PhysMass
        One point, in GeV. Its class says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    mu : array_like
        The scales, in GeV.
    run : bool
        Whether the constants run. If not, they are held at their values at `mass.mu`, and have no errors.
    L, L_fm, mpi_L : float, optional
        One box, for finite-volume observables: its side in 1/GeV, in fm, or times m_π.
    method, rtol, executor, progress, warn
        As in `volume_scan`.

    Returns
    -------
    Scan
        With the input `mu`.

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
    constants = lecs.name
    if not run:
        constants = f"{constants or 'unnamed'}, held at their values at {1e3 * float(mass.mu):.4g} MeV"
        # Start from the constants that arrive at each scale with the same values.
        held = with_covariance(lecs.at_scale(float(mass.mu)), None)
        lecs = with_array(held, theory.basis.run(array_of(held)[:, None], scales, held.mu))
    results = theory.registry.evaluate(
        as_names(names),
        mass.replace(mu=scales),
        lecs,
        L=L,
        L_fm=L_fm,
        mpi_L=mpi_L,
        method=method,
        rtol=rtol,
        executor=executor,
        progress=progress,
        warn=warn,
    )
    length = next((result.L for result in results.values() if result.L is not None), None)
    given = inputs_of(mass) | ({} if length is None else {"L_fm": length * HBARC})
    return _scan("mu", {"mu": scales}, results, theory.flags(inputs_of(mass), length), constants, given)
