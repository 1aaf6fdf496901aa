"""One result as a card that never reads as exact, and the inputs that it does not use."""

from collections.abc import Sequence

from chiron_app.figures.scans import with_unit
from chiron_app.figures.style import unit_of
from chiron_app.figures.typeset import number, value_and_error
from observables import Result
from observables.internal import Theory

from .answer import Card, set_label


def unused_by(theory: Theory, name: str) -> tuple[str, ...]:
    """The box, for an observable in infinite volume."""
    in_infinite_volume = name in theory.registry and not theory.registry[name].finite_volume
    return ("L_fm",) if in_infinite_volume else ()


def _value_and_errors(result: Result) -> tuple[str, str]:
    """As "−0.376" and "± 0.067 ± 0.012 %": the last order, and then any error of the constants."""
    unit, from_constants = unit_of(result.observable), result.error
    value, last = float(result.total) * unit.factor, float(result.truncation) * unit.factor
    text, error = value_and_error(value, last, sign=result.observable.finite_volume)
    errors = f"± {error}"
    if from_constants is not None:
        errors += f" ± {number(float(from_constants) * unit.factor, 2)}"
    return text, with_unit(errors, unit)


def _meaning_of_errors(result: Result) -> str:
    if result.error is not None:
        return "± last order ± constants"
    if all(part.kind == "R" for part in result.parts):
        return "± last order; no constant enters"
    return "± last order; constants' errors unknown"


def note_of(statements: Sequence[str]) -> str:
    """The note of a card, with a line for each statement."""
    return "\n".join(f"{statement}." for statement in statements)


def result_card(title: str, result: Result, notes: Sequence[str] = (), colour: str = "") -> Card:
    """The total in the unit on the screen. The notes follow a line that says what its errors are."""
    value, errors = _value_and_errors(result)
    return Card(title, value, errors, note_of([_meaning_of_errors(result), *notes]), colour)


def result_line(result: Result) -> str:
    """The name of its set, its total and its errors, for the note of a card that compares."""
    line = f"{set_label(result.lecs)}: {' '.join(_value_and_errors(result))}"
    return line if result.error is None else f"{line} (constants)"
