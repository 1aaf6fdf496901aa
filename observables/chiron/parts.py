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
from observables.engine.evaluate import evaluate
from observables.engine.point import Truncation
from observables.model.constants import same_scale
from observables.model.masses import as_masses, inputs_of
from observables.model.part import Part
from observables.theories.su3.theory import SU3

from .constants import Ci, Li, as_ci, as_li
from .docstrings import NUMBERS, Function, Item, documented
from .masses import physmass
from .precision import SUNSET_SETTERS, current

AnyMass: TypeAlias = physmass | PhysMass
AnyLi: TypeAlias = Li | observables.Li | LECSet
AnyCi: TypeAlias = Ci | observables.Ci | LECSet

_ORDERS = {4: "p⁴", 6: "p⁶"}
_KINDS = {"L": "the terms with L_i", "C": "the terms with C_i", "R": "the terms without constants"}
_UNITS = {"GeV^2": "In GeV².", "GeV": "In GeV.", "1": "Without dimension."}


class InfiniteVolume(NamedTuple):
    """The paper's functions for one observable in infinite volume."""

    p4: Callable[[AnyMass, AnyLi], Value]
    p4L: Callable[[AnyMass, AnyLi], Value]
    p4R: Callable[[AnyMass], Value]
    p6: Callable[[AnyMass, AnyLi, AnyCi], Value]
    p6L: Callable[[AnyMass, AnyLi], Value]
    p6C: Callable[[AnyMass, AnyCi], Value]
    p6R: Callable[[AnyMass], Value]


class FiniteVolume(NamedTuple):
    """The paper's functions for one shift in a box, by one method."""

    p4: Callable[[AnyMass, ArrayLike], Value]
    p6: Callable[[AnyMass, AnyLi, ArrayLike], Value]
    p6L: Callable[[AnyMass, AnyLi, ArrayLike], Value]
    p6R: Callable[[AnyMass, ArrayLike], Value]


class _Piece(NamedTuple):
    """What one of the paper's functions gives: a part of an observable, or without a kind a whole order."""

    name: str
    order: int
    kind: str | None = None

    def includes(self, part: Part) -> bool:
        return part.order == self.order and self.kind in (None, part.kind)


def _joined(mass: PhysMass, li: observables.Li | None, ci: observables.Ci | None) -> LECSet:
    given = {label: part.mu for label, part in (("Li", li), ("Ci", ci)) if part is not None}
    same_scale(physmass=mass.mu, **given)
    return LECSet.from_parts(li, ci) if given else LECSet(mu=np.ravel(mass.mu)[0])


@cache
def _restricted(piece: _Piece) -> Observable:
    whole = SU3.registry[piece.name]
    return dataclasses.replace(whole, parts={part: f for part, f in whole.parts.items() if piece.includes(Part(part))})


def _value(
    piece: _Piece, mass: AnyMass, li: observables.Li | None = None, ci: observables.Ci | None = None, **box: Any
) -> Value:
    frozen = as_masses(PhysMass, mass)
    return evaluate(SU3, SU3.registry, [_restricted(piece)], frozen, _joined(frozen, li, ci), **box)[piece.name].total


def _value_in_box(piece: _Piece, method: str, mass: AnyMass, li: observables.Li | None, L: ArrayLike) -> Value:
    settings = current()
    rtol = settings.box_rtol(method)
    truncation = Truncation(tadpoles=settings.tadpoles_bessel.maxsum, sunsets=settings.box_maxsum)
    if method == "theta" or truncation == Truncation():
        return _value(piece, mass, li, L=L, method=method, rtol=rtol)
    value = _value(piece, mass, li, L=L, method=method, rtol=rtol, truncation=truncation)
    converged = _value(piece, mass, li, L=L, method="theta", rtol=rtol, warn=False)
    warn_if_truncated(piece.name, value, converged, rtol)
    return value


def _documented(piece: _Piece, method: str | None = None) -> Callable[[Function], Function]:
    entry = SU3.registry[piece.name]
    terms = f"order {_ORDERS[piece.order]}"
    if piece.kind is None:
        summary, same = f"{entry.description}: all of {terms}.", f"by_order[{piece.order}]"
    else:
        summary, same = f"{entry.description}: {_KINDS[piece.kind]} at {terms}.", f'parts["{piece.order}{piece.kind}"]'
    notes = f'It is ``{same}`` of the result of ``registry["{piece.name}"]``.'
    if method is not None:
        notes += f' The method is "{method}", and `{SUNSET_SETTERS[method]}` sets its accuracy.'
    papers = [reference.arxiv for reference in entry.references if isinstance(reference, Reference)]
    notes += f" See arXiv {', '.join(papers)}."
    returns = Item(NUMBERS, f"{_UNITS[entry.unit]} Its share of {entry.meaning}.")
    return documented(summary, returns=returns, notes=notes)


def infinite_volume(name: str) -> InfiniteVolume:
    """The functions 4, 4L, 4R, 6, 6L, 6C and 6R of an entry of the registry."""

    def of_mass(piece: _Piece) -> Callable[[AnyMass], Value]:
        @_documented(piece)
        def function(mass: physmass | PhysMass) -> Value:
            return _value(piece, mass)

        return function

    def of_li(piece: _Piece) -> Callable[[AnyMass, AnyLi], Value]:
        @_documented(piece)
        def function(mass: physmass | PhysMass, li: Li | observables.Li | LECSet) -> Value:
            return _value(piece, mass, as_li(li))

        return function

    def of_ci(piece: _Piece) -> Callable[[AnyMass, AnyCi], Value]:
        @_documented(piece)
        def function(mass: physmass | PhysMass, ci: Ci | observables.Ci | LECSet) -> Value:
            return _value(piece, mass, ci=as_ci(ci))

        return function

    def of_both(piece: _Piece) -> Callable[[AnyMass, AnyLi, AnyCi], Value]:
        @_documented(piece)
        def function(
            mass: physmass | PhysMass, li: Li | observables.Li | LECSet, ci: Ci | observables.Ci | LECSet
        ) -> Value:
            return _value(piece, mass, as_li(li), as_ci(ci))

        return function

    return InfiniteVolume(
        p4=of_li(_Piece(name, 4)),
        p4L=of_li(_Piece(name, 4, "L")),
        p4R=of_mass(_Piece(name, 4, "R")),
        p6=of_both(_Piece(name, 6)),
        p6L=of_li(_Piece(name, 6, "L")),
        p6C=of_ci(_Piece(name, 6, "C")),
        p6R=of_mass(_Piece(name, 6, "R")),
    )


def finite_volume(name: str, method: str) -> FiniteVolume:
    """The functions 4V, 6V, 6LV and 6RV of an entry of the registry, by the method "theta" or "bessel"."""

    def of_mass(piece: _Piece) -> Callable[[AnyMass, ArrayLike], Value]:
        @_documented(piece, method)
        def function(mass: physmass | PhysMass, L: ArrayLike) -> Value:
            return _value_in_box(piece, method, mass, None, L)

        return function

    def of_li(piece: _Piece) -> Callable[[AnyMass, AnyLi, ArrayLike], Value]:
        @_documented(piece, method)
        def function(mass: physmass | PhysMass, li: Li | observables.Li | LECSet, L: ArrayLike) -> Value:
            return _value_in_box(piece, method, mass, as_li(li), L)

        return function

    return FiniteVolume(
        p4=of_mass(_Piece(name, 4)),
        p6=of_li(_Piece(name, 6)),
        p6L=of_li(_Piece(name, 6, "L")),
        p6R=of_mass(_Piece(name, 6, "R")),
    )


def _consistent(
    order: int, mpi: ArrayLike, mk: ArrayLike, mass: AnyMass, li: AnyLi, ci: observables.Ci | None
) -> physmass:
    reference = as_masses(PhysMass, mass)
    return physmass(**inputs_of(consistent_masses(mpi, mk, reference, _joined(reference, as_li(li), ci), order)))


def getfpimeta4(
    mpiin: ArrayLike, mkin: ArrayLike, massin: physmass | PhysMass, li: Li | observables.Li | LECSet
) -> physmass:
    """The m_η and F_π that belong to a new m_π and m_K, at order p⁴.

    Parameters
    ----------
    mpiin, mkin : float or array
        The new pion and kaon masses, in GeV.
    massin : physmass or PhysMass
        The reference point, usually the physical one, which fixes F₀ and the scale.
    li : Li or LECSet
        The constants of order p⁴, at the scale of `massin`.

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
        The reference point, usually the physical one, which fixes F₀ and the scale.
    li : Li or LECSet
        The constants of order p⁴, at the scale of `massin`.
    ci : Ci or LECSet
        The constants of order p⁶, at the same scale.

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
