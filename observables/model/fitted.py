"""What a fitted set remembers of its fit, and the warnings where a number made with it is not the fitted function.

A set holds only constants. The fit also had an order, a theory, a μ, perhaps a convention and further terms, and a
number that differs from it in any of these gets a warning.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Value
from observables.base.display import ORDERS
from observables.base.errors import Flags
from observables.base.messages import Message, Remedy
from observables.formats.constants import FitOrigin

from .constants import AnyConstants, with_attributes
from .inputs import inputs_of
from .ownership import find_theory

_SAME_INPUT = 1e-4  #: relative; inputs as close as this give the fitted function
_CAUSES = ("convention", "units", "terms", "order", "scale", "theory", "f0", "unknown")
#: The codes of the warnings that come with a fitted set.
FIT_CODES = frozenset({"bad_fit", "not_fitted"} | {f"fit_{cause}" for cause in _CAUSES})
_SMALLEST_Q = 0.05
_PREDICT = "Fit.predict gives the fitted function"
_FURTHER_TERMS = Message(
    "fit_terms", f"the fit had further terms that a set cannot hold, and they are left out here: {_PREDICT}"
)
_OTHER_UNITS = Message(
    "fit_units",
    "the set was fitted in units of the decay constant, so it gives the fit only where that and the masses "
    f"are the physical ones: {_PREDICT}",
)


class Convention(NamedTuple):
    """A relation that a theory's fits may take in place of inputs that are not measured."""

    inputs: tuple[str, ...]  #: the inputs that it sets
    broken: Callable[[Mapping[str, Value]], Flags]  #: warns where inputs in GeV do not obey it
    unknown: Message  #: the warning for a set that has lost the record of its fit


def with_origin(lecs: AnyConstants, origin: FitOrigin | None) -> AnyConstants:
    """Make a copy that remembers this fit. Unless the origin says otherwise, the fit was at the μ of the set."""
    if origin is not None:
        origin = dataclasses.replace(  # as plain Python, which every format can hold
            origin,
            observables=tuple(origin.observables),
            Q=None if origin.Q is None else float(origin.Q),
            convention=None if origin.convention is None else bool(origin.convention),
            further_terms=bool(origin.further_terms),
            mu=lecs.mu if origin.mu is None else origin.mu,
        )
    return with_attributes(lecs, _origin=origin)


def differs(value: Value, fitted: Value) -> Any:
    """Find where an input differs from its value in the fit."""
    return ~(np.abs(value - fitted) <= _SAME_INPUT * np.abs(fitted))


def _away_from_physical_point(origin: FitOrigin, values: Mapping[str, Value], apart: tuple[str, ...]) -> Any:
    """Find where the inputs are not the physical ones, since only there does a fit in units of F_π need no more.

    The inputs in `apart` are passed over, because they have warnings of their own.
    """
    point: Mapping[str, Value] | None = origin.point
    if point is None:
        point = inputs_of(find_theory(origin.theory).masses())
    away: Any = False
    for name, physical in point.items():
        if name in values and name not in apart:
            away = away | differs(values[name], physical)
    return away


def fit_flags(
    origin: FitOrigin,
    theory: str,
    values: Mapping[str, Value],
    convention: Convention | None = None,
) -> Flags:
    """Warn of a bad fit, and wherever these inputs of the named theory do not give the fitted function."""
    flags: Flags = {}
    if origin.Q is not None and origin.Q < _SMALLEST_Q:
        text = f"this set comes from a bad fit (Q = {origin.Q:.2g}), so its values and errors cannot be trusted"
        flags[Message("bad_fit", text, Remedy("try_further_models"))] = True
    if origin.further_terms:
        flags[_FURTHER_TERMS] = True
    if origin.theory != theory:
        text = (
            f"the set was fitted in the theory {origin.theory}, and {theory} differs from it by higher orders: "
            f"work in {origin.theory} for the fitted function"
        )
        return flags | {Message("fit_theory", text): True}
    apart: tuple[str, ...] = ("mu",)
    if convention is not None and origin.convention is None:
        flags[convention.unknown] = True
    elif convention is not None and origin.convention:
        flags |= convention.broken(values)
        apart += convention.inputs
    if origin.units != "spacing":
        flags[_OTHER_UNITS] = _away_from_physical_point(origin, values, apart)
    if origin.mu is not None:
        text = f"the set was fitted at μ = {origin.mu:g} GeV, and only that scale gives the fitted function"
        flags[Message("fit_scale", text)] = differs(values["mu"], origin.mu)
    return flags


def order_warnings(origin: FitOrigin, order: int) -> list[Message]:
    """Warn if the fit was at another order than this sum."""
    if origin.order is None or order == origin.order:
        return []
    text = (
        f"the set was fitted at order {ORDERS[origin.order]}, and this is at order {ORDERS.get(order, order)}: "
        f"the fitted function is the sum up to order {origin.order}"
    )
    return [Message("fit_order", text)]
