"""The flag --plot. What draws is imported late, since a command without it needs no Matplotlib."""

from argparse import Namespace
from collections.abc import Mapping

import numpy as np

from chiron_app.figures.formats import format_for
from observables import HBARC, Result
from observables.analysis import Correction, Extrapolation, Fit, Scan
from observables.internal import (
    Theory,
    fitted_set_flags,
    inputs_of,
    result_columns,
    shift_flags,
    status_column,
)

_BOXES = {"L": "L_fm", "L_fm": "L_fm", "mpi_L": "mpi_L"}  # the column of each flag


def scanned_flag(arguments: Namespace) -> str:
    """The input along which `eval` runs: the first that has several values."""
    for name in (*inputs_of(arguments.theory.masses()), *_BOXES):
        if np.unique(getattr(arguments, name) or ()).size > 1:
            return name
    raise ValueError("--plot needs a scan: give one input several values, as in --mpi-L 3,4,5")


def check(arguments: Namespace) -> None:
    """Refuse, before any work is done, a figure that cannot be made."""
    if vars(arguments).get("plot") is None:
        return
    format_for(arguments.plot)
    if arguments.command == "eval":
        scanned_flag(arguments)


def of_result(arguments: Namespace, result: Correction | Fit | Extrapolation) -> bytes | None:
    """The file of its figure, if one is asked for."""
    if arguments.plot is None:
        return None
    from chiron_app.figures.paper import render
    from chiron_app.figures.results import drawings_of

    return render(drawings_of(result), format_for(arguments.plot))


def of_evaluation(arguments: Namespace, results: Mapping[str, Result]) -> bytes | None:
    """The file of the figure of a scan, if one is asked for."""
    if arguments.plot is None:
        return None
    from chiron_app.figures.paper import render
    from chiron_app.figures.results import drawings_of

    return render(drawings_of(_scan(arguments, results)), format_for(arguments.plot))


def _scan(arguments: Namespace, results: Mapping[str, Result]) -> Scan:
    """The results as columns, in rising order of the axis."""
    theory: Theory = arguments.theory
    flag, first = scanned_flag(arguments), next(iter(results.values()))
    axis, inputs = _BOXES.get(flag, flag), inputs_of(first.mass)
    length = next((result.L for result in results.values() if result.L is not None), None)
    columns = dict(inputs)
    if length is not None:
        columns |= {"mpi_L": inputs[theory.mesons[0].mass] * length, "L_fm": length * HBARC}
    if axis not in columns:
        raise ValueError("--plot has nothing to draw: only the box varies, and these observables do not depend on it")
    for result in results.values():
        columns |= result_columns(result)
    order = np.argsort(columns[axis])
    flags = theory.flags(inputs, length) | shift_flags(results.values()) | fitted_set_flags(results.values())
    columns["status"] = status_column(flags, order.size)
    rows = {name: np.broadcast_to(values, order.size)[order] for name, values in columns.items()}
    warnings = dict.fromkeys(warning for result in results.values() for warning in result.warnings)
    constants = ", ".join([first.lecs.name, *(f"{name} = {value}" for name, value in arguments.set)])
    return Scan((axis,), tuple(result.observable for result in results.values()), rows, tuple(warnings), constants)
