"""The flag --plot. What draws is imported late, since a command without it needs no Matplotlib."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace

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
    from chiron_app.figures.results import with_warnings
    from chiron_app.figures.scans import scan_drawings
    from chiron_app.figures.sweeps import sweep_drawings

    flag = scanned_flag(arguments)
    scan = _scan(arguments.theory, _BOXES.get(flag, flag), results)
    caption = _caption(arguments, scan, next(iter(results.values())))
    drawings = scan_drawings(scan) if flag in (*_BOXES, "mu") else sweep_drawings(scan, arguments.theory)
    drawings = [replace(drawing, caption=caption) for drawing in drawings]
    return render(with_warnings(drawings, scan.warnings), format_for(arguments.plot))


def _scan(theory: Theory, axis: str, results: Mapping[str, Result]) -> Scan:
    """The results as columns, in rising order of the axis."""
    inputs = inputs_of(next(iter(results.values())).mass)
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
    return Scan((axis,), tuple(result.observable for result in results.values()), rows, tuple(warnings))


def _caption(arguments: Namespace, scan: Scan, result: Result) -> str:
    """The theory, the constants, and each input or the range that it runs through."""
    from chiron_app.figures.typeset import literal

    def stated(tex: str, column: str, factor: float, unit: str) -> str:
        first, last = (f"{value:.5g}" for value in scan[column][[0, -1]] * factor)
        return (f"${tex}$ = {first}" if first == last else f"${tex}$ from {first} to {last}") + unit

    theory: Theory = arguments.theory
    inputs = [stated(entry.tex, name, 1e3, " MeV") for name, entry in theory.inputs.items()]
    if "L_fm" in scan.columns:
        pion = theory.inputs[theory.mesons[0].mass].tex
        inputs += [stated("L", "L_fm", 1, " fm"), stated(f"{pion} L", "mpi_L", 1, "")]
    changed = "".join(f", {name} = {value}" for name, value in arguments.set)
    setting = literal(f"Theory {theory.name}, constants {result.lecs.name}{changed}.")
    return f"{', '.join(inputs)}. {setting}"
