"""The names and symbols of the mesons and inputs of a theory."""

from typing import NamedTuple


class Meson(NamedTuple):
    """A particle in the loops."""

    key: str  # its name in integrals, and for its colour
    mass: str  # the name of its mass among the inputs
    tex: str
    letter: str
    word: str


class Input(NamedTuple):
    """How an input is shown in a control or a flag. Numbers are in GeV."""

    name: str
    tex: str
    symbol: str
    html: str
    description: str
    bounds: tuple[float, float]
    step: float
    hint: str  # a few words beside its slider
