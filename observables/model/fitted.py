"""The record that a set keeps of its fit, and the warnings where a number made with it is not the fitted function.

A set holds only constants. The fit also had an order, a theory, a μ, perhaps a convention and further terms, and a
number that differs from it in any of these gets a warning.
"""

from __future__ import annotations

import dataclasses
import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from observables.base.arrays import Value
from observables.base.display import ORDERS
from observables.base.errors import Flags
from observables.base.messages import Message, Remedy
from observables.formats.constants import FitOrigin

from .constants import AnyConstants, with_attributes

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


class InputConvention(ABC):
    """A relation that stands in for inputs which the ensembles do not measure.

    A fit takes it for all its ensembles if any of them lacks those inputs. The function that was fitted is the one to
    extrapolate, so the physical point of such a fit obeys it too.
    """

    name: str  #: of the relation, for a message
    input_names: tuple[str, ...]  #: the names of the inputs that it sets
    unknown: Message  #: the warning for a set that has lost the record of its fit

    @abstractmethod
    def inputs(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """Compute the inputs that the relation sets from the others, in GeV."""

    @abstractmethod
    def broken(self, values: Mapping[str, Value]) -> Flags:
        """Warn where these inputs, in GeV, do not obey the relation."""

    @abstractmethod
    def remark(self, taken: Mapping[str, Value], usual: Mapping[str, Value], results: str) -> str:
        """Word a remark that tells the reader of a fit about the relation.

        Parameters
        ----------
        taken, usual
            The inputs that the relation sets, in GeV: at the fit's physical point, and at the theory's.
        results
            The results of the fit at the usual values, as text. It may be empty.
        """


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


def fit_flags(
    origin: FitOrigin,
    theory: str,
    values: Mapping[str, Value],
    default_point: Mapping[str, Value],
    convention: InputConvention | None,
) -> Flags:
    """Warn of a bad fit, and wherever these inputs of the named theory do not give the fitted function.

    The theory's `default_point` stands for the physical point of a fit that has not recorded its own.
    """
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
    warned_apart = {"mu"}  # the inputs that have warnings of their own
    if convention is not None and origin.convention is None:
        flags[convention.unknown] = True
    elif convention is not None and origin.convention:
        flags |= convention.broken(values)
        warned_apart.update(convention.input_names)
    if origin.units != "spacing":  # a fit in units of F_π needs more than its set, except at the physical point
        physical = default_point if origin.point is None else origin.point
        compared = (physical.keys() & values.keys()) - warned_apart
        flags[_OTHER_UNITS] = reduce(operator.or_, [differs(values[name], physical[name]) for name in compared], False)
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
