"""A visitor's table of ensembles, and the example."""

from functools import cache
from typing import Any, NamedTuple

from observables.analysis import Ensembles, parse_ensembles
from observables.internal import EXAMPLE, read_bytes, to_text

from .limits import MOST_ROWS


def measured_in(theory: str) -> str:
    """The theory with the same flavours whose inputs are what a table holds: measured masses."""
    return theory.removesuffix("_quark")


class Reading(NamedTuple):
    """What the visitor has said about a table, as `State` has it. Zero and empty mean nothing."""

    f_convention: int = 0
    columns: tuple[tuple[str, str], ...] = ()
    scale: str = ""
    samples: str = ""

    def options(self) -> dict[str, Any]:
        """The arguments of `parse_ensembles` for what was said."""
        name, _, length = self.scale.partition("=")
        options = {
            "f_convention": self.f_convention,
            "columns": dict(self.columns),
            "scale": {name.strip(): length.strip()} if self.scale else None,
            "samples": self.samples,
        }
        return {option: value for option, value in options.items() if value}


def reading_of(choices: Any) -> Reading:
    """That of a state or a snapshot."""
    return Reading(choices.f_convention, tuple(choices.columns.items()), choices.scale, choices.samples)


def read_table(text: str, reading: Reading, label: str = "the table", theory: str = "su3") -> Ensembles:
    """The ensembles in a text. Warnings are only listed."""
    return parse_ensembles(text, label, **reading.options(), theory=theory, max_rows=MOST_ROWS, warn=False)


@cache
def example_table() -> str:
    """The text of the bundled table."""
    return to_text(read_bytes(EXAMPLE), "the example")
