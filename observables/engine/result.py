"""The value of an observable, part by part."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from observables.base.arrays import Array, Value, unwrap
from observables.base.display import cell_text, html_table
from observables.base.gvars import central, is_gvar, sdev
from observables.base.messages import Message
from observables.model.fitted import origin_of
from observables.model.lecset import ConstantSet, missing_constants, missing_single_constants
from observables.model.masses import Masses, inputs_of
from observables.model.part import Part

from .definition import ObservableDefinition
from .derivatives import standard_deviation
from .fit_doubts import doubts_of_order

if TYPE_CHECKING:
    import pandas as pd

Key = TypeVar("Key")
_MOST_POINTS_WITH_ERROR = 1000  # in a repr, since an error takes further evaluations


class Result:
    """What `evaluate` returns. Values are floats, arrays or gvar variables, as the inputs were.

    Parameters
    ----------
    observable, mass, lecs
        What was evaluated, and where. Like the next three, they are kept as attributes.
    parts : dict
        The value of each part by name, in the observable's unit.
    L : float, array or None
        The side of the box in 1/GeV, and None in infinite volume.
    warnings : tuple of str
        Reasons to doubt the result. Each has a `code`.
    slopes : callable
        Gives the derivatives of the parts in the named constants.

    Examples
    --------
    >>> from observables import PhysMass, load_lecs, registry
    >>> result = registry["fk_over_fpi"].evaluate(PhysMass(), load_lecs("BE14"))
    >>> {order: round(value, 3) for order, value in result.by_order.items()}
    {2: 1.0, 4: 0.176, 6: 0.023}
    """

    __slots__ = ("L", "_slopes", "lecs", "mass", "observable", "parts", "warnings")

    def __init__(
        self,
        observable: ObservableDefinition,
        parts: dict[Any, Value],
        mass: Masses,
        lecs: ConstantSet,
        L: Value | None,
        warnings: tuple[Message, ...],
        slopes: Callable[[Sequence[str]], dict[str, Array]],
    ) -> None:
        self.observable, self.parts, self.mass, self.lecs, self.L = observable, parts, mass, lecs, L
        self.warnings, self._slopes = warnings, slopes

    @property
    def total(self) -> Value:
        """The sum of the parts. `observable.meaning` says what it stands for."""
        return sum(self.parts.values())

    def _sums(self, key: Callable[[Part], Key]) -> dict[Key, Value]:
        sums: dict[Key, Value] = {}
        for part in self.observable.parts:
            if part in self.parts:
                sums[key(part)] = sums.get(key(part), 0) + self.parts[part]
        return sums

    @property
    def by_order(self) -> dict[int, Value]:
        """The sum of each chiral order."""
        return self._sums(lambda part: part.order)

    @property
    def by_kind(self) -> dict[str, Value]:
        """The sums of the L, C and R parts."""
        return self._sums(lambda part: part.kind)

    def up_to(self, order: int) -> Result:
        """Leave out the higher orders.

        Parameters
        ----------
        order : int
            The last chiral order to keep, such as 4.

        Returns
        -------
        Result
            The same result with only those parts.
        """
        parts = {part: self.parts[part] for part in self.observable.parts if part.order <= order and part in self.parts}
        if not parts:
            raise ValueError(f"{self.observable.name} starts at order {self.observable.orders[0]}, above {order}")
        warnings = self.warnings
        if warnings:  # the parts that a set leaves incomplete may be gone
            kinds, names = [part.kind for part in parts], self.lecs.basis.names
            still = missing_constants(self.lecs, kinds) + missing_single_constants(self.lecs, kinds, lambda: names)
            warnings = tuple(doubt for doubt in warnings if doubt.code != "missing_constants" or doubt in still)
        if (origin := origin_of(self.lecs)) is not None:
            others = [doubt for doubt in warnings if doubt.code != "fit_order"]
            warnings = (*others, *doubts_of_order(origin, self.observable, max(part.order for part in parts)))
        return Result(self.observable, parts, self.mass, self.lecs, self.L, warnings, self._slopes)

    @property
    def truncation(self) -> Value:
        """The size of the last order: an estimate of the orders that are left out. It is not part of `error`."""
        return abs(central(list(self.by_order.values())[-1]))

    def _total_slopes(self, names: Sequence[str]) -> Array:
        slopes = self._slopes(names)
        return np.asarray(sum(slopes[part] for part in self.parts))

    def gradient(self, names: Sequence[str] | None = None) -> dict[str, Value]:
        """Give the derivatives of the total in the constants, which are taken at the set's own scale.

        Parameters
        ----------
        names : sequence of str, optional
            The constants. By default all whose derivative does not vanish.

        Returns
        -------
        dict
            By constant, in the observable's unit.
        """
        if names is not None:
            return {name: unwrap(slope) for name, slope in zip(names, self._total_slopes(names), strict=True)}
        return {name: slope for name, slope in self.gradient(self.lecs.basis.names).items() if np.any(slope)}

    @property
    def error(self) -> Value | None:
        """The standard deviation of the total from the errors of the inputs, or None if none of them bears on it.

        None does not mean exact: a set may have no errors on record. Higher orders are in `truncation`.
        """
        variances = [sdev(self.total) ** 2] if is_gvar(self.total) else []
        if self.lecs.covariance is not None:
            names, covariance = self.lecs.covariance
            slopes = self._total_slopes(names)
            if slopes.any():
                variances.append(standard_deviation(slopes, covariance) ** 2)
        return unwrap(np.asarray(np.sqrt(sum(variances)))) if variances else None

    @property
    def budget(self) -> dict[str, Value]:
        """|∂total/∂c| σ for each constant c with an error, largest first. Uncorrelated, they add in quadrature."""
        errors = self.lecs.errors or {name: sdev(value) for name, value in self.lecs.items() if is_gvar(value)}
        if not errors:
            return {}
        slopes = np.abs(self._total_slopes(list(errors)))
        shares = {name: unwrap(slope * errors[name]) for name, slope in zip(errors, slopes, strict=True)}
        ranked = sorted(shares, key=lambda name: -np.max(shares[name], initial=0))
        return {name: shares[name] for name in ranked if np.any(shares[name])}

    def to_frame(self) -> pd.DataFrame:
        """Make a table with one row for each point.

        Returns
        -------
        pandas.DataFrame
            The inputs, the parts, the total and any error, in powers of GeV.
        """
        import pandas as pd

        parts = {str(part): value for part, value in self.parts.items()}
        optional = {**inputs_of(self.mass), "L": self.L, **parts, "total": self.total, "error": self.error}
        columns = {name: value for name, value in optional.items() if value is not None}
        arrays = np.broadcast_arrays(*columns.values())
        return pd.DataFrame({name: array.ravel() for name, array in zip(columns, arrays, strict=True)})

    def __repr__(self) -> str:
        parts = ", ".join(f"{part}={cell_text(value)}" for part, value in self.parts.items())
        if np.size(self.total) > _MOST_POINTS_WITH_ERROR:
            from_inputs = "see .error for the inputs' errors"
        elif (error := self.error) is None:
            from_inputs = why_no_error(self)
        else:
            from_inputs = f"± {cell_text(error)} from the inputs"
        errors = f"± {cell_text(self.truncation)} from the last order; {from_inputs}"
        return f"<Result {self.observable.name} = {cell_text(self.total)} ({parts}); {errors}>"

    def _repr_html_(self) -> str:
        error = self.error
        rows = [
            *self.parts.items(),
            ("total", self.total),
            ("± the last order", self.truncation),
            ("error from the inputs", why_no_error(self) if error is None else error),
        ]
        caption = f"{self.observable.name}: {self.observable.meaning}"
        return html_table(("part", f"value [{self.observable.unit}]"), rows, caption, self.warnings)


def why_no_error(result: Result) -> str:
    """What to show in place of an error that is None, so that the result does not read as exact."""
    if all(part.kind == "R" for part in result.parts):
        return "no constant enters"
    if result.lecs.covariance is None:
        return "the constants' errors are unknown and not included"
    return "the constants that enter have no errors on record"
