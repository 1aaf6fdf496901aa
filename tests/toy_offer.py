"""Offers the toy theories to one test, since the pins of the releases list all theories on offer."""

from contextlib import contextmanager
from pathlib import Path

from observables.catalogue.theories import offer, withdraw

from . import toy

TOY_FILE = Path(toy.__file__)


@contextmanager
def toy_on_offer(*, offered=True):
    """Within this context `theories["toy:3"]` exists. Yields the family.

    With `offered=False` the test is to offer it, by `load_plugin(TOY_FILE)` or `--plugin`. It is withdrawn either way.
    """
    if offered:
        offer(toy.FAMILY)
    try:
        yield toy.FAMILY
    finally:
        withdraw(toy.FAMILY.name)
