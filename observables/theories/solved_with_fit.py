"""The warnings for an F_π that is solved for with a fitted set."""

from __future__ import annotations

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.model.fitted import FitOrigin, differs

_NOT_FITTED = Message(
    "not_fitted",
    "F_π follows the quark masses as this set has it, but F_π was not fitted, so it need not be that of "
    "the ensembles: fit fpi as well, or give F_π yourself to evaluate or Fit.predict",
)
_OTHER_F0 = Message(
    "fit_f0",
    "F₀ is fixed here by the reference point's F_π, and need not be the F₀ that was fitted: "
    "Fit.predict gives the fitted function",
)


def solver_flags(origin: FitOrigin, f0: Value, moved: bool | np.bool_) -> Flags:
    """`f0` is the one that was used, in GeV, and `moved` says where the masses are not the reference point's."""
    if origin.convention is None:  # nothing is known, which has its own warning
        return {}
    flags: Flags = {}
    fitted = set(origin.observables)
    if "fpi" not in fitted and not {"fk", "fk_over_fpi"} <= fitted:
        flags[_NOT_FITTED] = moved
    if fitted & {"fpi", "fk", "feta"}:
        flags[_OTHER_F0] = True if origin.f0 is None else differs(f0, origin.f0)
    return flags
