"""The time extent T of a table: the flags where it enters the shifts, and the warning where it is known and ignored.

Its effect is that of the tadpoles that wind round the time axis, so it is computed at one loop and costs no sunset.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, boxes_of, names_of, own_column
from observables.analysis.reading.quantities import TIME_EXTENT, symbol_of
from observables.base.arrays import Array, Value
from observables.base.errors import Flags, InputFileError
from observables.base.messages import Message, Remedy
from observables.catalogue.observable import TIME_AT_ONE_LOOP
from observables.catalogue.theory import LARGEST_TIME_EFFECT, Theory, time_flags
from observables.model.inputs import BoxGeometry, inputs_of

from .columns import CorrectedTable, corrected_rows, infinite_volume_inputs, shifts_of
from .shifts import ONE_LOOP

_UNKNOWN_TIME = Message("unknown_time", "T is not given, and is taken as infinite")
# An effect matters if it exceeds both shares of a pair: one of the one-loop shift, and one of any statistical error.
# T = L makes a third of the shift, and T = 2L makes 1% at m_πL = 4.
_SHARES = ((0.0, 0.25), (LARGEST_TIME_EFFECT, 0.1), (0.25, 0.01))
_UNMEASURABLE = 1e-7  # relative


def require_time_extent(ensembles: Ensembles) -> None:
    """Refuse a table to which no finite T can be applied."""
    if ensembles.infinite_volume:
        raise InputFileError(Message("no_time_extent", "a table in infinite volume takes no finite time extent"))
    if np.isnan(own_column(ensembles, TIME_EXTENT).values).all():
        text = "a finite time extent needs T in the table: add a column 'T/a' or 'T/L', or a geometry such as 24^3x48"
        raise InputFileError(Message("no_time_extent", text))


def time_cautions(theory: Theory, inputs: Mapping[str, Value], boxes: BoxGeometry, order: int) -> Flags:
    """Flag the ensembles whose T is unknown, is short, or should also enter at two loops."""
    flags = time_flags(theory, inputs, boxes)
    kept = {flag: where for flag, where in flags.items() if order > ONE_LOOP or flag.code != TIME_AT_ONE_LOOP}
    return {_UNKNOWN_TIME: np.isinf(np.asarray(boxes.T_over_L)), **kept}


def _one_loop_shifts(correction: CorrectedTable, rows: NDArray[np.bool_]) -> dict[str, Array]:
    """Compute R at one loop as (with T or without, ensemble), for each quantity that does not rest on factors alone."""
    shifts, mass = shifts_of(correction), infinite_volume_inputs(correction, rows)
    box = boxes_of(correction.ensembles, finite_time=True).at(rows)
    # No shift can be computed below mT = 1, and the effect there is large enough to be reported.
    time = np.maximum(np.asarray(box.T_over_L), 1.001 / (correction.theory.lightest(inputs_of(mass)) * box.L))
    both = box._replace(T_over_L=np.array([time, np.full_like(time, np.inf)]))
    results = {}
    for name, quantity in shifts.quantities.items():
        parts = {part: function for part, function in quantity.shift.parts.items() if part.order == ONE_LOOP}
        tadpoles = replace(quantity.shift, parts=parts, formulas={})
        results[name] = tadpoles.evaluate(mass, correction.lecs, **both.arguments, warn=False, progress=False)
    ours = {}
    for name, shift in shifts.up_to(results, mass, ONE_LOOP).items():
        infinite = correction.columns.get(f"{name}_inf", np.full(len(rows), np.nan))[rows]
        ours[name] = shifts.quantities[name].relative(infinite, shift)
    R = shifts.factors_of(correction.ensembles).at(rows).applied(ours)
    return {name: R[name] for name in shifts.lattice.reported if R[name].ndim > 1}


def ignored_time_warnings(correction: CorrectedTable, usable: NDArray[np.bool_]) -> list[Message]:
    """Warn of the ensembles in the mask whose known T is ignored, if its effect on a measured quantity is not small."""
    table = correction.ensembles
    rows = usable & corrected_rows(correction) & np.isfinite(own_column(table, TIME_EXTENT).values)
    if correction.finite_time or table.infinite_volume or not rows.any():
        return []
    named, cases = np.zeros(len(table), dtype=bool), []
    for quantity, (within, without) in _one_loop_shifts(correction, rows).items():
        values, errors = (column[rows] for column in table.measured(quantity))
        effect, error = within - without, np.where(errors > 0, errors / values, np.nan)
        of_shift, of_error = np.abs(effect) / np.maximum(np.abs(within), _UNMEASURABLE), np.abs(effect) / error
        by_error = np.any([(of_shift > first) & (of_error > second) for first, second in _SHARES], axis=0)
        matters = np.where(np.isnan(error), of_shift > LARGEST_TIME_EFFECT, by_error)
        matters &= ~np.isnan(values) & (np.abs(effect) > _UNMEASURABLE)
        named[rows] |= matters
        for i, row in zip(np.flatnonzero(matters), np.flatnonzero(rows)[matters], strict=True):
            cases.append((np.nan_to_num(of_error[i]), abs(effect[i]), effect[i], of_shift[i], quantity, row))
    if not cases:
        return []
    share_of_error, _, size, share_of_shift, quantity, row = max(cases)
    text = (
        f"{names_of(table, named)}: the time extent is taken as infinite, but its effect is not small. It moves "
        f"{symbol_of(quantity)} on {table.names[row]} by {100 * size:+.2g}%, which is {share_of_shift:.0%} of the "
        f"shift at one loop{f' and {share_of_error:.2g} of the statistical error' if share_of_error else ''}"
    )
    return [Message("finite_time", text, Remedy("use_finite_time"))]
