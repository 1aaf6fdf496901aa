"""The infinite-volume inputs that give the measured values, by fixed-point iteration."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array
from observables.model.lecset import ConstantSet

from .shifts import BoxShifts, masses_at, point_inputs
from .table import Ensembles, as_given

_TOLERANCE = 2e-8  # relative, and far below the accuracy of the shifts
_MOST_STEPS = 60
_LARGEST_CHANGE = 0.9  # relative, in one step
_MARGIN = 5  # on the estimate of what remains
# The first steps take less than half the time with rough integrals. Those change a shift by less than _ROUGH_ERROR of
# itself (found for m_π from 100 to 450 MeV and mL from 2 to 8), so only a large shift needs a further step.
_ROUGH_STEPS, _ROUGH_RTOL, _ROUGH_ERROR = 3, 1e-3, 1e-6


class InfiniteVolume(NamedTuple):
    """The inputs of each ensemble."""

    inputs: dict[str, Array]  #: as `LatticeInputs.complete` gives them: in GeV, with NaN where there are none
    failures: NDArray[Any]  #: why there are none, or an empty text


def _obstacles(shifts: BoxShifts, inputs: dict[str, Array], L: Array, *, as_measured: bool) -> dict[str, Any]:
    """Reasons to give up, and where they hold. Of several, the last one is reported."""
    too_small = "mL < 1" if as_measured else "mL < 1 in infinite volume"
    return {
        **{str(doubt): where for doubt, where in shifts.lattice.obstacles(inputs).items()},
        too_small: shifts.theory.lightest(inputs) * L < 1,
        shifts.lattice.no_inputs: np.isnan(list(inputs.values())).any(axis=0),
    }


def find_inputs(shifts: BoxShifts, ensembles: Ensembles, lecs: ConstantSet, order: int) -> InfiniteVolume:
    """Take the shifts at the present inputs off the measured values, until the inputs no longer move."""
    columns, L, size = shifts.lattice.determining, ensembles.values["L"], len(ensembles)
    measured = np.array([as_given(ensembles, column).values for column in columns])
    infinite = measured.copy()  # (column, ensemble); what is not measured stays NaN
    inputs = {name: np.full(size, np.nan) for name in point_inputs(shifts.theory)}
    failures = np.full(size, "", dtype=object)
    last_change, remaining = np.zeros(size), np.ones(size)

    active = np.arange(size)
    for step in range(_MOST_STEPS):
        completed = shifts.lattice.complete(dict(zip(columns, infinite[:, active], strict=True)), lecs, order)
        for name, values in completed.items():
            inputs.setdefault(name, np.full(size, np.nan))[active] = values
        for reason, where in _obstacles(shifts, completed, L[active], as_measured=step == 0).items():
            failures[active[where]] = reason
        active = active[(failures[active] == "") & (remaining[active] > _TOLERANCE)]
        if not active.size:
            break

        mass = masses_at(shifts.theory, {name: values[active] for name, values in inputs.items()}, lecs.mu)
        rtol = _ROUGH_RTOL if step < _ROUGH_STEPS else DEFAULT_RTOL
        in_box, shift = measured[:, active], shifts.evaluate(mass, lecs, L[active], order, rtol)
        better = np.array([shifts.quantities[c].undo(row, shift[c]) for c, row in zip(columns, in_box, strict=True)])
        change = np.where(np.isnan(in_box), 0, np.abs(better / infinite[:, active] - 1)).max(axis=0)
        # The changes fall geometrically, which bounds the error of the new values.
        remaining[active] = change * np.minimum(_MARGIN * change / np.maximum(last_change[active], 1e-100), 1)
        if step < _ROUGH_STEPS:
            largest_shift = np.where(np.isnan(in_box), 0, np.abs(better / in_box - 1)).max(axis=0)
            remaining[active] += _ROUGH_ERROR * largest_shift
        last_change[active], infinite[:, active] = change, better
        moderate = change < _LARGEST_CHANGE  # and not NaN
        failures[active[~moderate]] = "the shifts are too large to undo"
        active = active[moderate]

    failures[active] = "the iteration does not converge"
    for values in inputs.values():
        values[failures != ""] = np.nan
    return InfiniteVolume(inputs, failures)
