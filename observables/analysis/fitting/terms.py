"""The terms that a model adds to its theory: their names, and the small parameters that they are made of.

A term is a parameter, named "form:observable", times a function of an ensemble's inputs. The form is a product of small
parameters, one letter each, so "eP:fpi" multiplies e × P in F_π. Capitals belong to the theory, which defines them in
its `FurtherTerms`, such as P = m_π²/(4πF_π)². Small letters are the same in every theory:

    e = (a/0.3428 fm)²        g = ln(e/0.1)        l = ln(m_π²/μ²)        1 = 1

The others serve the flow scales and the forms that are no ChPT. They take p = m_π²/(4π · 92.2 MeV)² and k likewise for
m_K, which do not depend on the ensemble's F_π, and Δf = f − f(physical point):

    p = Δp        k = Δk        s = Δ(k − p/2)        d = k − p
    u = Δ(2k + p)        v = Δ(2k + p)²        w = Δ(k − p)²        x = Δ[p² ln(m_π²/μ²)]        y = Δ[k² ln(m_K²/μ²)]

The forms "a2" and "a4" of the plain fit are (a · 1 GeV)ⁿ.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Value
from observables.base.units import HBARC

LATTICE_POWERS = {"a2": 2, "a4": 4}  #: the forms of the plain fit, with their powers of the spacing in 1/GeV
#: The parameter that multiplies the last order of every shift in a box, and so stands for the orders beyond it.
BOX_TERM = "last:box shifts"

_UNIT_SPACING = 0.3428 / HBARC  # twice the w₀ of the CalLat collaboration, arXiv:2005.04795
_USUAL_E = 0.1  # at a = 0.11 fm
_CHIRAL_SCALE = 4 * np.pi * 0.0922  # in GeV


class MesonMasses(NamedTuple):
    """The masses of the pion and the kaon, in GeV."""

    pion: Value
    kaon: Value


def _with_logarithm(square: Value, mu: float) -> Value:
    """Give p² ln(m²/μ²), for p = m²/(4π · 92.2 MeV)²."""
    return square**2 * np.log(square * (_CHIRAL_SCALE / mu) ** 2)


#: The letters that vanish at the physical point, as functions of p, k and μ before that is subtracted.
_DIFFERENCES: dict[str, Callable[[Value, Value, float], Value]] = {
    "p": lambda p, k, mu: p,
    "k": lambda p, k, mu: k,
    "s": lambda p, k, mu: k - p / 2,
    "u": lambda p, k, mu: 2 * k + p,
    "v": lambda p, k, mu: (2 * k + p) ** 2,
    "w": lambda p, k, mu: (k - p) ** 2,
    "x": lambda p, k, mu: _with_logarithm(p, mu),
    "y": lambda p, k, mu: _with_logarithm(k, mu),
}


def small_letter(letter: str, masses: MesonMasses, physical: MesonMasses, spacing: Value, mu: float) -> Value:
    """Evaluate one of the small parameters that every theory has. The spacing is in 1/GeV."""
    if letter == "1":
        return 1.0
    if letter in "eg":
        e = (spacing / _UNIT_SPACING) ** 2
        return e if letter == "e" else np.log(np.where(e > 0, e / _USUAL_E, 1.0))  # e g vanishes in the continuum
    if letter == "l":
        return np.log(masses.pion**2 / mu**2)
    p, k, physical_p, physical_k = ((mass / _CHIRAL_SCALE) ** 2 for mass in (*masses, *physical))
    if letter == "d":
        return k - p
    return _DIFFERENCES[letter](p, k, mu) - _DIFFERENCES[letter](physical_p, physical_k, mu)


def terms_of(observable: str, parameters: Iterable[str]) -> dict[str, str]:
    """Pick the parameters that are terms of this observable, and give the form of each."""
    split = {name: name.partition(":") for name in parameters}
    return {name: form for name, (form, _, owner) in split.items() if owner == observable}


def belongs_to_flow(parameter: str, flow: str) -> bool:
    """True for the flow scale named `flow`, and for the terms of its dependence on the masses."""
    return parameter.rpartition(":")[2] == flow


def source_of(parameter: str, flow: str = "") -> str:
    """Name the line of the error budget that the prior of a parameter belongs to."""
    form, _, observable = parameter.partition(":")
    if belongs_to_flow(parameter, flow):
        return "scale"
    if not observable:
        return "constants"
    return "spacing" if form in LATTICE_POWERS or "e" in form else "higher_orders"


def needs_spacings(parameters: Iterable[str]) -> bool:
    """True if any of these parameters is a term in the spacing."""
    return "spacing" in map(source_of, parameters)
