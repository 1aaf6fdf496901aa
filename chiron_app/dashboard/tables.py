"""A visitor's table of ensembles, and the example."""

from functools import cache

from observables.analysis import Ensembles, parse_ensembles
from observables.internal import EXAMPLE, read_bytes, to_text

from .limits import MOST_ROWS


def read_table(text: str, f_convention: int, label: str = "the table") -> Ensembles:
    """The ensembles in a text. A convention of 0 is one that is not stated. Warnings are only listed."""
    return parse_ensembles(text, label, f_convention=f_convention or None, max_rows=MOST_ROWS, warn=False)


@cache
def example_table() -> str:
    """The text of the bundled table."""
    return to_text(read_bytes(EXAMPLE), "the example")
