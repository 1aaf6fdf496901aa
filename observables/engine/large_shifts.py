"""Where a shift in a box is too large for an expansion in it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.gvars import central
from observables.base.messages import Message
from observables.model.theory import TheoryDefinition

from .definition import ObservableDefinition

LARGEST_SHIFT = 0.1


@lru_cache(maxsize=256)
def _doubt(symbol: str) -> Message:
    return Message("large_shift", f"{symbol} is a shift above {LARGEST_SHIFT:.0%}, too large for ChPT to be trusted")


def _whole(theory: TheoryDefinition, observable: ObservableDefinition, inputs: Mapping[str, Value]) -> Value | None:
    """The total that would be a shift of 100%, if that is known."""
    if observable.shift_of == "mass":
        meson = next(meson for meson in theory.mesons if meson.key == observable.meson)
        return 2 * meson.mass_from(inputs) ** 2
    if observable.shift_of == "decay constant":
        return inputs[theory.decay_constant]
    return 1.0 if observable.is_relative_shift else None


def large_shift_flags(
    theory: TheoryDefinition, observable: ObservableDefinition, inputs: Mapping[str, Value], parts: Mapping[Any, Value]
) -> Flags:
    """Where the total is too large, or its lowest order is: higher ones may then cancel it by chance."""
    whole = _whole(theory, observable, inputs)
    if whole is None:
        return {}
    lowest_order = next(iter(parts)).order
    lowest = sum([value for part, value in parts.items() if part.order == lowest_order])
    total, limit = sum(parts.values()), LARGEST_SHIFT * central(whole)
    return {_doubt(observable.symbol): (abs(central(total)) > limit) | (abs(central(lowest)) > limit)}
