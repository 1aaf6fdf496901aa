"""The warnings of an observable that is evaluated with a fitted set."""

from collections.abc import Mapping

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.model.fitted import FitOrigin, fit_flags, order_doubts, origin_of
from observables.model.lecset import ConstantSet
from observables.model.theory import TheoryDefinition

from .definition import ObservableDefinition
from .dependencies import trace_inputs


def flags_of_set(theory: TheoryDefinition, lecs: ConstantSet, values: Mapping[str, Value]) -> Flags:
    """What holds for any observable at these inputs. There is nothing for a set that comes from no fit."""
    if (origin := origin_of(lecs)) is None:
        return {}
    return fit_flags(origin, theory.name, values, None if theory.paths is None else theory.paths.convention)


def doubts_of_order(origin: FitOrigin, observable: ObservableDefinition, order: int) -> list[Message]:
    """For its sum up to `order`. One that ends below the order of the fit has nothing more to give."""
    if origin.order is not None and order == observable.orders[-1] < origin.order:
        return []
    return order_doubts(origin, order)


def _fixed_by(origin: FitOrigin, known: Mapping[str, ObservableDefinition]) -> set[str]:
    """The fitted observables, and the third of a ratio and its two sides."""
    fixed = set(origin.observables)
    for entry in known.values():
        if entry.ratio_of and len(fixed & (related := {entry.name, *entry.ratio_of})) == 2:
            fixed |= related
    return fixed


def unfitted_doubts(
    origin: FitOrigin,
    theory: TheoryDefinition,
    known: Mapping[str, ObservableDefinition],
    observable: ObservableDefinition,
    lecs: ConstantSet,
) -> list[Message]:
    """Whether the fit moved constants of an observable that it never saw. A shift in a box hardly feels that."""
    if observable.finite_volume or observable.name in origin.observables or not origin.observables:
        return []
    fixed = _fixed_by(origin, known)
    inputs = getattr(observable, "inputs", None) or trace_inputs(theory, known, observable)
    built_on = set(inputs.observables) - {observable.name}
    if observable.name in fixed or (built_on and built_on <= fixed):
        return []
    fitted_constants = set(lecs.errors) or set(lecs)
    if fitted_constants.isdisjoint(inputs.constants):
        return []
    text = (
        f"the set was fitted to {' and '.join(origin.observables)} alone, which moved constants of {observable.name} "
        f"without regard to it, so its value and error are no results of the fit: fit {observable.name} as well"
    )
    return [Message("not_fitted", text)]
