"""The parts of the observables as separate functions, with the paper's argument orders."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

import observables
from integrals.internal import warn_if_truncated
from observables import LECSet, Observable, PhysMass, Reference, consistent_masses
from observables.base.arrays import Value
from observables.base.display import ORDERS
from observables.catalogue.theory import evaluate
from observables.engine.polynomials import Truncation
from observables.model.constants import same_scale
from observables.model.inputs import as_masses
from observables.model.terms import Part
from observables.theories.su3.theory import SU3

from .classes import Ci, Li, as_ci, as_li, physmass
from .docstrings import NUMBERS, Function, Item, documented
from .precision import SUNSET_SETTERS, current

AnyMass: TypeAlias = physmass | PhysMass
AnyLi: TypeAlias = Li | observables.Li | LECSet
AnyCi: TypeAlias = Ci | observables.Ci | LECSet

_KINDS = {"L": "the terms with L_i", "C": "the terms with C_i", "R": "the terms without constants"}
_UNITS = {"GeV^2": "In GeV².", "GeV": "In GeV.", "1": "Without dimension."}


class InfiniteVolumeFunctions(NamedTuple):
    """The paper's functions for one observable in infinite volume."""

    p4: Callable[[AnyMass, AnyLi], Value]
    p4L: Callable[[AnyMass, AnyLi], Value]
    p4R: Callable[[AnyMass], Value]
    p6: Callable[[AnyMass, AnyLi, AnyCi], Value]
    p6L: Callable[[AnyMass, AnyLi], Value]
    p6C: Callable[[AnyMass, AnyCi], Value]
    p6R: Callable[[AnyMass], Value]


class FiniteVolumeFunctions(NamedTuple):
    """The paper's functions for one shift in a box, by one method."""

    p4: Callable[[AnyMass, ArrayLike], Value]
    p6: Callable[[AnyMass, AnyLi, ArrayLike], Value]
    p6L: Callable[[AnyMass, AnyLi, ArrayLike], Value]
    p6R: Callable[[AnyMass, ArrayLike], Value]


class _Selection(NamedTuple):
    """The parts that one of the paper's functions sums: one part of an observable, or without a kind a whole order."""

    name: str
    order: int
    kind: str | None = None

    def includes(self, part: Part) -> bool:
        return part.order == self.order and self.kind in (None, part.kind)


def _joined(mass: PhysMass, li: observables.Li | None, ci: observables.Ci | None) -> LECSet:
    """Join the given constants in one set, after checking that they are at the μ of the masses."""
    given = {label: part.mu for label, part in (("Li", li), ("Ci", ci)) if part is not None}
    same_scale(physmass=mass.mu, **given)
    return LECSet.from_parts(li, ci) if given else LECSet(mu=np.ravel(mass.mu)[0])


@cache
def _restricted(selection: _Selection) -> Observable:
    """The observable with only the selected parts, so that the others are not computed."""
    whole = SU3.registry[selection.name]
    return dataclasses.replace(
        whole, parts={part: f for part, f in whole.parts.items() if selection.includes(Part(part))}
    )


def _value(
    selection: _Selection, mass: AnyMass, li: observables.Li | None = None, ci: observables.Ci | None = None, **box: Any
) -> Value:
    frozen = as_masses(PhysMass, mass)
    results = evaluate(SU3, [_restricted(selection)], frozen, _joined(frozen, li, ci), **box)
    return results[selection.name].total


def _value_in_box(selection: _Selection, method: str, mass: AnyMass, li: observables.Li | None, L: ArrayLike) -> Value:
    """Evaluate with the present precision. If Bessel sums are cut short, warn where that matters."""
    settings = current()
    rtol = settings.box_rtol(method)
    truncation = Truncation(tadpoles=settings.tadpoles_bessel.maxsum, sunsets=settings.box_maxsum)
    if method == "theta" or truncation == Truncation():
        return _value(selection, mass, li, L=L, method=method, rtol=rtol)
    value = _value(selection, mass, li, L=L, method=method, rtol=rtol, truncation=truncation)
    converged = _value(selection, mass, li, L=L, method="theta", rtol=rtol, warn=False)
    warn_if_truncated(selection.name, value, converged, rtol)
    return value


def _documented(selection: _Selection, method: str | None = None) -> Callable[[Function], Function]:
    entry = SU3.registry[selection.name]
    terms = f"order {ORDERS[selection.order]}"
    if selection.kind is None:
        summary = f"{entry.description}: all of {terms}."
        same = f"by_order[{selection.order}]"
    else:
        summary = f"{entry.description}: {_KINDS[selection.kind]} at {terms}."
        same = f'parts["{selection.order}{selection.kind}"]'
    notes = f'It is ``{same}`` of the result of ``registry["{selection.name}"]``.'
    if method is not None:
        notes += f' The method is "{method}", and `{SUNSET_SETTERS[method]}` sets its accuracy.'
    papers = [reference.arxiv for reference in entry.references if isinstance(reference, Reference)]
    notes += f" See arXiv {', '.join(papers)}."
    returns = Item(NUMBERS, f"{_UNITS[entry.unit]} Its share of {entry.meaning}.")
    return documented(summary, returns=returns, notes=notes)


def infinite_volume(name: str) -> InfiniteVolumeFunctions:
    """Make the functions 4, 4L, 4R, 6, 6L, 6C and 6R of an entry of the registry."""

    def of_mass(selection: _Selection) -> Callable[[AnyMass], Value]:
        @_documented(selection)
        def function(mass: physmass | PhysMass) -> Value:
            return _value(selection, mass)

        return function

    def of_li(selection: _Selection) -> Callable[[AnyMass, AnyLi], Value]:
        @_documented(selection)
        def function(mass: physmass | PhysMass, li: Li | observables.Li | LECSet) -> Value:
            return _value(selection, mass, as_li(li))

        return function

    def of_ci(selection: _Selection) -> Callable[[AnyMass, AnyCi], Value]:
        @_documented(selection)
        def function(mass: physmass | PhysMass, ci: Ci | observables.Ci | LECSet) -> Value:
            return _value(selection, mass, ci=as_ci(ci))

        return function

    def of_both(selection: _Selection) -> Callable[[AnyMass, AnyLi, AnyCi], Value]:
        @_documented(selection)
        def function(
            mass: physmass | PhysMass, li: Li | observables.Li | LECSet, ci: Ci | observables.Ci | LECSet
        ) -> Value:
            return _value(selection, mass, as_li(li), as_ci(ci))

        return function

    return InfiniteVolumeFunctions(
        p4=of_li(_Selection(name, 4)),
        p4L=of_li(_Selection(name, 4, "L")),
        p4R=of_mass(_Selection(name, 4, "R")),
        p6=of_both(_Selection(name, 6)),
        p6L=of_li(_Selection(name, 6, "L")),
        p6C=of_ci(_Selection(name, 6, "C")),
        p6R=of_mass(_Selection(name, 6, "R")),
    )


def finite_volume(name: str, method: str) -> FiniteVolumeFunctions:
    """Make the functions 4V, 6V, 6LV and 6RV of an entry of the registry, by the method "theta" or "bessel"."""

    def of_mass(selection: _Selection) -> Callable[[AnyMass, ArrayLike], Value]:
        @_documented(selection, method)
        def function(mass: physmass | PhysMass, L: ArrayLike) -> Value:
            return _value_in_box(selection, method, mass, None, L)

        return function

    def of_li(selection: _Selection) -> Callable[[AnyMass, AnyLi, ArrayLike], Value]:
        @_documented(selection, method)
        def function(mass: physmass | PhysMass, li: Li | observables.Li | LECSet, L: ArrayLike) -> Value:
            return _value_in_box(selection, method, mass, as_li(li), L)

        return function

    return FiniteVolumeFunctions(
        p4=of_mass(_Selection(name, 4)),
        p6=of_li(_Selection(name, 6)),
        p6L=of_li(_Selection(name, 6, "L")),
        p6R=of_mass(_Selection(name, 6, "R")),
    )


def _consistent(
    order: int, mpi: ArrayLike, mk: ArrayLike, mass: AnyMass, li: AnyLi, ci: observables.Ci | None
) -> physmass:
    reference = as_masses(PhysMass, mass)
    lecs = _joined(reference, as_li(li), ci)
    return physmass(consistent_masses(mpi, mk, reference, lecs, order))


def getfpimeta4(
    mpiin: ArrayLike, mkin: ArrayLike, massin: physmass | PhysMass, li: Li | observables.Li | LECSet
) -> physmass:
    """The m_η and F_π that belong to a new m_π and m_K, at order p⁴.

    Parameters
    ----------
    mpiin, mkin : float or array
        The new pion and kaon masses, in GeV.
    massin : physmass or PhysMass
        The reference point, usually the physical one, which fixes F₀ and μ.
    li : Li or LECSet
        The constants of order p⁴, at the μ of `massin`.

    Returns
    -------
    physmass
        The new masses with their m_η and F_π, in GeV.

    See Also
    --------
    observables.consistent_masses : The general form, with its equations.
    """
    return _consistent(4, mpiin, mkin, massin, li, None)


def getfpimeta6(
    mpiin: ArrayLike,
    mkin: ArrayLike,
    massin: physmass | PhysMass,
    li: Li | observables.Li | LECSet,
    ci: Ci | observables.Ci | LECSet,
) -> physmass:
    """The m_η and F_π that belong to a new m_π and m_K, at order p⁶.

    Parameters
    ----------
    mpiin, mkin : float or array
        The new pion and kaon masses, in GeV.
    massin : physmass or PhysMass
        The reference point, usually the physical one, which fixes F₀ and μ.
    li : Li or LECSet
        The constants of order p⁴, at the μ of `massin`.
    ci : Ci or LECSet
        The constants of order p⁶, at the same μ.

    Returns
    -------
    physmass
        The new masses with their m_η and F_π, in GeV.

    See Also
    --------
    observables.consistent_masses : The general form, with its equations.

    Examples
    --------
    >>> from observables import chiron, load_lecs
    >>> be14 = load_lecs("BE14")
    >>> heavy = chiron.getfpimeta6(0.3, 0.55, chiron.physmass(), be14, be14)
    >>> print(f"{heavy.getmeta():.4f} {heavy.getfpi():.4f}")
    0.5942 0.1014
    """
    return _consistent(6, mpiin, mkin, massin, li, as_ci(ci))
