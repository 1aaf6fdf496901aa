"""A visitor's table of ensembles, and the example."""

from functools import cache

from observables.analysis import Ensembles, parse_ensembles
from observables.internal import EXAMPLE, read_bytes, to_text

MOST_BYTES, MOST_ROWS = 5_000_000, 10_000


def read_table(text: str, f_convention: int, label: str = "the table") -> Ensembles:
    """The ensembles in a text. A convention of 0 is one that is not stated."""
    return parse_ensembles(text, label, f_convention=f_convention or None, max_rows=MOST_ROWS)


@cache
def example_table() -> str:
    """The text of the bundled table."""
    return to_text(read_bytes(EXAMPLE), "the example")
