"""The parts of the observables as separate functions, with the paper's argument orders."""

import dataclasses
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from integrals._arrays import Value
from integrals._box_tadpoles import warn_if_truncated

from .. import _constants
from .._consistent import consistent_masses
from .._evaluate import evaluate
from .._lecset import LECSet
from .._mass import FIELDS, PhysMass, as_physmass
from .._observable import Observable
from .._point import Truncation
from .._registry import registry
from ._precision import current
from ._structures import Ci, Li, as_ci, as_li, physmass

AnyMass: TypeAlias = physmass | PhysMass
AnyLi: TypeAlias = Li | _constants.Li | LECSet
AnyCi: TypeAlias = Ci | _constants.Ci | LECSet
OfMass: TypeAlias = Callable[[AnyMass], Value]
OfLi: TypeAlias = Callable[[AnyMass, AnyLi], Value]
OfBox: TypeAlias = Callable[[AnyMass, Value], Value]
OfLiAndBox: TypeAlias = Callable[[AnyMass, AnyLi, Value], Value]


def _joined(mass: PhysMass, li: _constants.Li | None, ci: _constants.Ci | None) -> LECSet:
    given = {label: part.mu for label, part in (("Li", li), ("Ci", ci)) if part is not None}
    _constants.same_scale(physmass=mass.mu, **given)
    return LECSet.from_parts(li, ci) if given else LECSet(mu=np.ravel(mass.mu)[0])


@cache
def _restricted(name: str, prefix: str) -> Observable:
    whole = registry[name]
    return dataclasses.replace(whole, parts={part: f for part, f in whole.parts.items() if part.startswith(prefix)})


def _sum(
    name: str, prefix: str, mass: AnyMass, li: _constants.Li | None = None, ci: _constants.Ci | None = None, **box: Any
) -> Value:
    """The sum of the parts whose names start with `prefix`."""
    frozen = as_physmass(mass)
    return evaluate([_restricted(name, prefix)], registry, frozen, _joined(frozen, li, ci), **box)[name].total


def _document(functions: tuple[object, ...], name: str, prefixes: tuple[str, ...]) -> None:
    for function, prefix in zip(functions, prefixes, strict=True):
        function.__doc__ = f'{"Part" if len(prefix) > 1 else "Order"} {prefix} of registry["{name}"].'


def infinite_volume(
    name: str,
) -> tuple[
    OfLi, OfLi, OfMass, Callable[[AnyMass, AnyLi, AnyCi], Value], OfLi, Callable[[AnyMass, AnyCi], Value], OfMass
]:
    """The functions 4, 4L, 4R, 6, 6L, 6C and 6R."""
    functions = (
        lambda mass, li: _sum(name, "4", mass, as_li(li)),
        lambda mass, li: _sum(name, "4L", mass, as_li(li)),
        lambda mass: _sum(name, "4R", mass),
        lambda mass, li, ci: _sum(name, "6", mass, as_li(li), as_ci(ci)),
        lambda mass, li: _sum(name, "6L", mass, as_li(li)),
        lambda mass, ci: _sum(name, "6C", mass, ci=as_ci(ci)),
        lambda mass: _sum(name, "6R", mass),
    )
    _document(functions, name, ("4", "4L", "4R", "6", "6L", "6C", "6R"))
    return functions


def finite_volume(name: str, method: str) -> tuple[OfBox, OfLiAndBox, OfLiAndBox, OfBox]:
    """The functions 4V, 6V, 6LV and 6RV."""

    def in_box(prefix: str, mass: AnyMass, li: _constants.Li | None, L: Value) -> Value:
        settings = current()
        options = {"L": L, "method": method, "rtol": settings.box_rtol(method)}
        truncation = Truncation(settings.tadpoles_bessel[0], settings.box_maxsum)
        if method == "theta" or truncation == Truncation():
            return _sum(name, prefix, mass, li, **options)
        value = _sum(name, prefix, mass, li, _truncation=truncation, **options)
        converged = _sum(name, prefix, mass, li, **{**options, "method": "theta", "warn": False})
        warn_if_truncated(name, value, converged, settings.box_rtol(method))
        return value

    functions = (
        lambda mass, L: in_box("4", mass, None, L),
        lambda mass, li, L: in_box("6", mass, as_li(li), L),
        lambda mass, li, L: in_box("6L", mass, as_li(li), L),
        lambda mass, L: in_box("6R", mass, None, L),
    )
    _document(functions, name, ("4", "6", "6L", "6R"))
    return functions


def _consistent(order: int, mpi: Value, mk: Value, mass: AnyMass, li: AnyLi, ci: _constants.Ci | None) -> physmass:
    reference = as_physmass(mass)
    solved = consistent_masses(mpi, mk, reference, _joined(reference, as_li(li), ci), order)
    return physmass(*(getattr(solved, field) for field in FIELDS))


def getfpimeta4(mpiin: Value, mkin: Value, massin: AnyMass, li: AnyLi) -> physmass:
    """The masses with m_η and F_π consistent at order p⁴."""
    return _consistent(4, mpiin, mkin, massin, li, None)


def getfpimeta6(mpiin: Value, mkin: Value, massin: AnyMass, li: AnyLi, ci: AnyCi) -> physmass:
    """The masses with m_η and F_π consistent at order p⁶."""
    return _consistent(6, mpiin, mkin, massin, li, as_ci(ci))
