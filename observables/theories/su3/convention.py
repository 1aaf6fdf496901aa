"""m_η from Gell-Mann–Okubo, for a set that was fitted to ensembles which do not measure it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.model.fitted import Convention, differs

from .inputs import gmo_eta_squared


def gmo_eta(mpi: Value, mk: Value) -> Array:
    """m_η in GeV, or NaN where its square is not positive."""
    square = gmo_eta_squared(mpi, mk)
    return np.asarray(np.sqrt(np.where(square > 0, square, np.nan)))


def _broken(values: Mapping[str, Value]) -> Flags:
    """Where m_η is not the one of such a fit."""
    fitted = gmo_eta(values["mpi"], values["mk"])
    remedy = "m_η² = (4m_K² − m_π²)/3"
    if fitted.size == 1 and np.isfinite(fitted).all():
        remedy = f"m_η = {1e3 * fitted.item():.2f} MeV"
    text = f"the set was fitted with m_η from Gell-Mann–Okubo, so this is not the fitted function: {remedy} gives it"
    return {Message("fit_convention", text): differs(values["meta"], fitted)}


_UNKNOWN = Message(
    "fit_unknown",
    "this set comes from a fit, but its file does not record it: the fit's convention for m_η and its verdict are "
    "unknown, so this may not be the fitted function. Load the saved fit itself, or fit again",
)
GELL_MANN_OKUBO = Convention(("meta",), _broken, _UNKNOWN)
