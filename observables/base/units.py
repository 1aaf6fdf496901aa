"""Units. Masses are in GeV, and lengths in 1/GeV unless their name says fm."""

from typing import NamedTuple

HBARC = 0.1973269804  # GeV fm
ENERGY, LENGTH = "an energy", "a length"


class PhysicalUnit(NamedTuple):
    """A unit of size 10^decade (ħc)^hbarc, in GeV for an energy and in 1/GeV for a length."""

    dimension: str
    decade: int = 0
    hbarc: int = 0

    @property
    def size(self) -> float:
        """The factor that takes a value in this unit to GeV or to 1/GeV."""
        return 10.0**self.decade * HBARC**self.hbarc


#: The units in which tables and flags may give their values.
UNITS = {
    "GeV": PhysicalUnit(ENERGY),
    "MeV": PhysicalUnit(ENERGY, decade=-3),
    "1/fm": PhysicalUnit(ENERGY, hbarc=1),
    "fm": PhysicalUnit(LENGTH, hbarc=-1),
    "1/GeV": PhysicalUnit(LENGTH),
    "1/MeV": PhysicalUnit(LENGTH, decade=3),
}


def sizes_of(dimension: str) -> dict[str, float]:
    """Give the size of each unit of energy, or of each unit of length."""
    return {name: unit.size for name, unit in UNITS.items() if unit.dimension == dimension}
