"""How the results of a fit are shown."""

from __future__ import annotations

import re
from typing import NamedTuple

from observables.base.tex import plain_symbol
from observables.catalogue.theory import Theory
from observables.model.fit_defaults import Published

from .model import F0, PION_SQUARED, QUARK_MASS, fit_defaults_of
from .physical import CONDENSATE


class Derived(NamedTuple):
    """The symbol of a result, the factor from powers of GeV to its unit for people, and any published value."""

    symbol: str
    tex: str
    factor: float = 1.0
    unit: str = ""
    literature: Published | None = None


_OWN = {
    F0: Derived("F", "F", 1e3, "MeV"),
    CONDENSATE: Derived("Σ^⅓", r"\Sigma^{1/3}", 1e3, "MeV"),
    QUARK_MASS: Derived("m_ud", "m_{ud}", 1e3, "MeV"),
    PION_SQUARED: Derived("m_π²", r"m_\pi^2", 1.0, "GeV²"),
}


def _symbol(tex: str) -> str:
    """A symbol for a report, in which a subscript keeps its underscore unless it is a number: F_π/F₀."""
    return plain_symbol(re.sub(r"(?<!\\)_(?!\d|\{\d+\})", r"\\_", tex))


def describe(theory: Theory, name: str) -> Derived:
    """A fitted observable, or one of the results that follow from a fit in this theory."""
    defaults = fit_defaults_of(theory)
    if name in _OWN:
        derived = _OWN[name]
    elif name in defaults.symbols:
        derived = Derived(*defaults.symbols[name])
    elif (entry := theory.registry[name]).is_decay_constant and entry.measures:
        derived = Derived(_symbol(entry.measures.tex), entry.measures.tex, 1e3, "MeV")
    else:
        derived = Derived(_symbol(entry.tex), entry.tex, unit="" if entry.unit == "1" else entry.unit)
    return derived._replace(literature=defaults.published.get(name))
