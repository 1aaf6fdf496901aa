"""The meson masses, F_π and the subtraction scale."""

import dataclasses
from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np

from integrals._arrays import Value, positive

from ._gvars import central, is_gvar

HBARC = 0.1973269804  # GeV fm
FIELDS = ("mpi", "mk", "meta", "fpi", "mu")


def positive_input(name: str, value: Any) -> Value:
    """A checked input that nobody can change: a float, a read-only array, or gvar variables."""
    if type(value) in (float, int) and 0 < value < 1e300:
        return float(value)
    checked = positive(name, central(value))
    array = np.array(value, dtype=object) if is_gvar(value) else checked.copy()
    array.flags.writeable = False
    return array.item() if array.ndim == 0 else array


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    if not any(shapes.values()):
        return ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these arrays do not broadcast together: {listed}") from None


def shape_of(value: Value) -> tuple[int, ...]:
    return getattr(value, "shape", ())


def gmo_eta_squared(mpi: Value, mk: Value) -> Value:
    """m_η² from the Gell-Mann–Okubo relation."""
    return (4 * mk**2 - mpi**2) / 3


@dataclasses.dataclass(frozen=True, eq=False)
class PhysMass:
    """The infinite-volume masses, F_π (≈ 0.092) and the scale μ, in GeV.

    Each may be a number or an array, and all but μ may be gvar variables. Two are equal when all five
    agree to 7 digits.
    """

    mpi: Value = 0.135
    mk: Value = 0.495
    meta: Value = 0.548
    fpi: Value = 0.0922
    mu: Value = 0.77

    def __post_init__(self) -> None:
        if is_gvar(self.mu):
            raise ValueError("mu is a choice of scale, and cannot be a gvar variable")
        for field in FIELDS:
            object.__setattr__(self, field, positive_input(field, getattr(self, field)))
        _ = self.shape

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the five broadcast."""
        return common_shape({field: shape_of(getattr(self, field)) for field in FIELDS})

    @classmethod
    def _from_rows(cls, rows: Iterable[Value], mu: Value) -> "PhysMass":
        """From m_π, m_K, m_η and F_π in a row."""
        mpi, mk, meta, fpi = rows
        return cls(mpi, mk, meta, fpi, mu)

    def replace(self, **changes: Value) -> "PhysMass":
        """A copy with some of the five changed."""
        return dataclasses.replace(self, **changes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write CHIRON's stream format, which `load_masses` reads back exactly."""
        from ._files.output import write_atomically
        from ._files.stream import format_masses

        write_atomically(path, format_masses(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PhysMass):
            return NotImplemented
        pairs = ((central(getattr(self, field)), central(getattr(other, field))) for field in FIELDS)
        return self.shape == other.shape and all(np.all(abs(a - b) <= 1e-7 * (a + b) / 2) for a, b in pairs)

    def __hash__(self) -> int:
        return hash(self.shape)  # all that equal masses are sure to share


def as_physmass(mass: Any) -> PhysMass:
    """`mass`, or the immutable form of the paper's class."""
    mass = mass.frozen() if hasattr(mass, "frozen") else mass
    if not isinstance(mass, PhysMass):
        raise TypeError(f"the masses must be a PhysMass, not {type(mass).__name__}")
    return mass
