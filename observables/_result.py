"""The value of an observable, part by part."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from integrals._arrays import Array, Value, unwrap

from ._derivatives import standard_deviation
from ._gvars import is_gvar, sdev
from ._html import cell_text, html_table
from ._lecset import LECSet
from ._mass import FIELDS, PhysMass
from ._observable import Observable
from ._running import NAMES

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """What `evaluate` returns. Values are floats, arrays or gvar variables, as the inputs were.

    Attributes
    ----------
    observable, mass, lecs, L
        What was evaluated, and where. L is in 1/GeV, and None in infinite volume.
    parts
        The value of each part, by name.
    warnings
        Reasons to doubt it.
    """

    __slots__ = ("L", "_slopes", "lecs", "mass", "observable", "parts", "warnings")

    def __init__(
        self,
        observable: Observable,
        parts: dict[str, Value],
        mass: PhysMass,
        lecs: LECSet,
        L: Value,
        warnings: tuple[str, ...],
        slopes: Callable[[Sequence[str]], dict[str, Array]],
    ) -> None:
        self.observable, self.parts, self.mass, self.lecs, self.L = observable, parts, mass, lecs, L
        self.warnings, self._slopes = warnings, slopes

    @property
    def total(self) -> Value:
        """The sum of the parts. `observable.meaning` says what it stands for."""
        return sum(self.parts.values())

    def _sums(self, key: Callable[[str], Any]) -> dict[Any, Value]:
        sums: dict[Any, Value] = {}
        for part, value in self.parts.items():
            sums[key(part)] = sums.get(key(part), 0) + value
        return sums

    @property
    def by_order(self) -> dict[int, Value]:
        """The sum of each chiral order."""
        return self._sums(lambda part: int(part[0]))

    @property
    def by_kind(self) -> dict[str, Value]:
        """The sums of the L, C and R parts."""
        return self._sums(lambda part: part[1])

    def up_to(self, order: int) -> "Result":
        """The same result without the parts beyond `order`."""
        parts = {part: value for part, value in self.parts.items() if int(part[0]) <= order}
        if not parts:
            raise ValueError(f"{self.observable.name} starts at order {self.observable.orders[0]}, above {order}")
        return Result(self.observable, parts, self.mass, self.lecs, self.L, self.warnings, self._slopes)

    def _total_slopes(self, names: Sequence[str]) -> Array:
        slopes = self._slopes(names)
        return np.asarray(sum(slopes[part] for part in self.parts))

    def gradient(self, names: Sequence[str] | None = None) -> dict[str, Value]:
        """Derivatives of the total in the constants at the set's own scale; by default all that do not vanish."""
        slopes = self._total_slopes(NAMES if names is None else names)
        if names is not None:
            return {name: unwrap(slope) for name, slope in zip(names, slopes, strict=True)}
        return {name: unwrap(slope) for name, slope in zip(NAMES, slopes, strict=True) if slope.any()}

    @property
    def error(self) -> Value | None:
        """The standard deviation of the total from the errors of the inputs, or None if none of them bears on it."""
        variance = sdev(self.total) ** 2 if is_gvar(self.total) else None
        if self.lecs.covariance is not None:
            names, covariance = self.lecs.covariance
            slopes = self._total_slopes(names)
            if slopes.any():
                variance = standard_deviation(slopes, covariance) ** 2 + (0 if variance is None else variance)
        return None if variance is None else unwrap(np.asarray(np.sqrt(variance)))

    @property
    def budget(self) -> dict[str, Value]:
        """|∂total/∂c| σ for each constant c with an error, largest first. Uncorrelated, they add in quadrature."""
        errors = self.lecs.errors or {name: sdev(value) for name, value in self.lecs.items() if is_gvar(value)}
        shares = (
            {name: abs(slope) * errors[name] for name, slope in self.gradient(list(errors)).items()} if errors else {}
        )
        return dict(
            sorted(((n, share) for n, share in shares.items() if np.any(share)), key=lambda item: -np.max(item[1]))
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point: the inputs, the parts, the total and any error."""
        import pandas as pd

        columns = {field: getattr(self.mass, field) for field in FIELDS}
        columns |= {"L": self.L, **self.parts, "total": self.total, "error": self.error}
        columns = {name: value for name, value in columns.items() if value is not None}
        arrays = np.broadcast_arrays(*columns.values())
        return pd.DataFrame({name: array.ravel() for name, array in zip(columns, arrays, strict=True)})

    def __repr__(self) -> str:
        parts = ", ".join(f"{part}={cell_text(value)}" for part, value in self.parts.items())
        return f"<Result {self.observable.name} = {cell_text(self.total)} ({parts})>"

    def _repr_html_(self) -> str:
        rows = [*self.parts.items(), ("total", self.total)]
        if (error := self.error) is not None:
            rows.append(("error from the inputs", error))
        caption = f"{self.observable.name}: {self.observable.meaning}"
        return html_table(("part", f"value [{self.observable.unit}]"), rows, caption, self.warnings)
