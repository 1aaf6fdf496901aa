"""The low-energy constants of a theory: their names, their natural sizes and their running with μ."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Indices, N, Value
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message
from observables.base.resources import rational, read_rows

_RunningRows: TypeAlias = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Family:
    """The constants of one chiral order.

    Parameters
    ----------
    kind
        The kind of the parts that they make: "L" or "C".
    order
        The order in p of their Lagrangian.
    symbol
        The symbol for all of them together, such as "L_i".
    names
        Their names, in the order of arrays and files.
    unit
        The power of ten in which they are usually quoted.
    natural_size
        The width of a fit's default prior.
    largest
        The largest plausible value. A larger one is far from any fit, and was most likely typed in that unit.
    contact
        The contact terms among them. A set that gives only these does not determine the family.
    """

    kind: str
    order: int
    symbol: str
    names: tuple[str, ...]
    unit: float
    natural_size: float
    largest: float
    contact: tuple[str, ...] = ()

    @cached_property
    def step(self) -> float:
        """The step for derivatives, a power of two. At this size rounding and curvature each cost about 1e-10."""
        return 2.0 ** round(math.log2(4e-4 * self.natural_size))

    @cached_property
    def physical(self) -> frozenset[str]:
        """The names without the contact terms."""
        return frozenset(self.names).difference(self.contact)

    @property
    def unit_text(self) -> str:
        """The unit as one types it: 1e-3."""
        return f"1e{round(math.log10(self.unit))}"


class _Running(NamedTuple):
    """The constants c change by t (first + mixing · c[sources]) + t² second, where t = ln(μ_old/μ_new)."""

    first: Array
    second: Array
    mixing: Array
    sources: Indices


def _read_running(path: Path) -> _RunningRows:
    return {
        row["lec"]: {column: rational(cell) for column, cell in row.items() if column != "lec"}
        for row in read_rows(path)
    }


def _log_ratio(old: Value, new: Value) -> Array:
    """Compute ln(old/new) of two values of μ, which must be within a factor of 10."""
    t = np.log(old / new)
    if (np.abs(t) > np.log(10) * (1 + 1e-12)).any():
        start, end = (np.broadcast_to(scale, t.shape).flat[np.abs(t).argmax()] for scale in (old, new))
        raise ValueError(
            f"running the constants from mu = {start:g} to {end:g} is more than a factor of 10: "
            "is one of them in MeV? Masses and scales are in GeV"
        )
    return t


class Basis:
    """All constants of a theory. An array of constants has them along its first axis, in the order of `names`.

    Parameters
    ----------
    families
        The families, one for each order, lowest first.
    running
        A table with a row for each constant, or None if they do not run. It is a CSV file whose column `lec` names
        the rows, or a mapping of rows by name. The other columns are `gamma`, and one for each constant l_j of order
        p⁴ that mixes into those of order p⁶. With N = 1/(16π²), they mean

            μ dl_i/dμ = −N gamma_i,      μ dc_i/dμ = −N² gamma_i − N Σ_j column_ij l_j.
    """

    def __init__(self, families: Sequence[Family], running: Path | _RunningRows | None = None) -> None:
        self.families = tuple(families)
        self.names = tuple(name for family in self.families for name in family.names)
        self.index = {name: position for position, name in enumerate(self.names)}
        if len(self.index) < len(self.names):
            raise ValueError("each constant of a basis needs a name of its own")
        if len({family.kind for family in self.families}) < len(self.families):
            raise ValueError("each family of a basis needs a kind of its own")
        self._family_of_each = [family for family in self.families for _ in family.names]
        self._largest = np.array([family.largest for family in self._family_of_each])
        self._running_table = running

    def __repr__(self) -> str:
        return f"<Basis of {' and '.join(f'{len(family.names)} {family.symbol}' for family in self.families)}>"

    def position(self, name: str) -> int:
        """Find a constant among `names`. The error for an unknown one suggests the nearest."""
        if name not in self.index:
            raise UnknownValueError(unknown("constant", name, self.names))
        return self.index[name]

    def family_of(self, name: str) -> Family:
        """Find the family to which a constant belongs."""
        return self._family_of_each[self.position(name)]

    def kinds_among(self, names: Collection[str]) -> set[str]:
        """Find the kinds of the families to which these constants belong. Contact terms do not count."""
        return {family.kind for family in self.families if not family.physical.isdisjoint(names)}

    def tex(self, name: str) -> str:
        """Write a constant in TeX: its first letter, with the rest as the subscript."""
        return f"{name[0]}_{{{name[1:]}}}" if name[1:] else name

    @cached_property
    def _running(self) -> _Running | None:
        rows = self._running_table
        if rows is None:
            return None
        label = "the running"
        if isinstance(rows, Path):
            label, rows = rows.name, _read_running(rows)
        if set(rows) != set(self.names):
            name = min(set(rows).symmetric_difference(self.names))
            raise ValueError(f"{label} needs a row for each constant and no other: see {name}")
        columns = list(dict.fromkeys(column for row in rows.values() for column in row if column != "gamma"))
        sources = np.array([self.index[column] for column in columns], dtype=np.intp)
        loop_factors = np.array([N ** (family.order // 2 - 1) for family in self._family_of_each])
        first = np.array([rows[name]["gamma"] for name in self.names]) * loop_factors
        mixing = N * np.array([[rows[name].get(column, 0.0) for column in columns] for name in self.names])
        return _Running(first, mixing @ first[sources] / 2, mixing, sources)

    def run(self, array: NDArray[Any], old: Value, new: Value) -> NDArray[Any]:
        """Run constants (name, …) from μ = `old` to μ = `new`. Both broadcast against the other axes."""
        running = self._running
        if running is None or not np.count_nonzero(old != new):
            return array
        t = _log_ratio(old, new)
        column = (-1,) + (1,) * (array.ndim - 1)
        mixed = np.dot(running.mixing, array.reshape(len(array), -1)[running.sources]).reshape(array.shape)
        return np.asarray(array + t * (running.first.reshape(column) + mixed) + t**2 * running.second.reshape(column))

    def jacobian(self, old: float, new: float) -> Array:
        """Give the derivatives of the constants at μ = `new` (rows) with respect to those at μ = `old` (columns)."""
        matrix = np.eye(len(self.names))
        if self._running is not None:
            matrix[:, self._running.sources] += _log_ratio(old, new) * self._running.mixing
        return matrix

    def implausible(self, array: Array) -> list[Message]:
        """Warn about the first of the constants (name, …) that is far too large, if any is."""
        large = np.abs(array.T) > self._largest
        if not np.count_nonzero(large):
            return []
        first, *others = self.families
        sizes = [f"{first.symbol} are of order {first.unit_text}"]
        sizes += [f"{family.symbol} of order {family.unit_text}" for family in others]
        text = f"{self.names[large.nonzero()[-1].min()]} is far above its natural size: {' and '.join(sizes)}"
        return [Message("implausible_constant", text)]
