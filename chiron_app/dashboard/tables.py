"""A visitor's table of ensembles, and the example."""

from functools import cache

from observables.analysis import Ensembles, parse_ensembles
from observables.internal import EXAMPLE, read_bytes, to_text

from .limits import MOST_ROWS


def measured_in(theory: str) -> str:
    """The theory with the same flavours whose inputs are what a table holds: measured masses."""
    return theory.removesuffix("_quark")


def read_table(text: str, f_convention: int, label: str = "the table", theory: str = "su3") -> Ensembles:
    """The ensembles in a text. A convention of 0 is one that is not stated. Warnings are only listed."""
    return parse_ensembles(
        text, label, f_convention=f_convention or None, theory=theory, max_rows=MOST_ROWS, warn=False
    )


@cache
def example_table() -> str:
    """The text of the bundled table."""
    return to_text(read_bytes(EXAMPLE), "the example")
