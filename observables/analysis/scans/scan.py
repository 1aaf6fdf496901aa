"""The result of a scan, and the checks, columns and flags that all scans share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base.arrays import Array, Value, as_list, positive
from observables.base.display import html_table
from observables.base.errors import Flags, UnknownNameError, unknown
from observables.base.gvars import central, central_values
from observables.base.messages import Message
from observables.catalogue.observable import Observable, Result, box_of
from observables.catalogue.theories import theory_of
from observables.catalogue.theory import flags_of_set, large_shift_flags, time_flags
from observables.model.constants import array_of
from observables.model.fitted import FIT_CODES
from observables.model.inputs import BoxGeometry, Masses, box_words, checked_box, frozen, inputs_of
from observables.model.lecset import ConstantSet, given_set

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """Columns of equal length, in powers of GeV. `scan["fpi.total"]` is one of them.

    The inputs come first. Each observable then has a column `name.part` for each part, `name.p4` and
    so on for the sum up to each order, `name.total`, and `name.error` if the constants have errors.
    The column `status` is empty where all is well, and otherwise has the warnings there or the reason for a gap.

    Attributes
    ----------
    axes : tuple of str
        The columns that were scanned.
    observables : tuple of Observable
        The observables that were evaluated.
    columns : mapping of str to array
        All columns, by name. `L_fm` is in fm.
    warnings : tuple of str
        The warnings about any of the values. Each has a `code`.
    constants : str
        The name of the set of constants.
    fixed : mapping of str to float
        The inputs that have no column, since they stay as they were given.
    shape : tuple of float or None
        The sides of the box in units of L, if they were given. They are also the columns `shape_x`, `shape_y` and
        `shape_z`.
    T_over_L : float or None
        The time extent in units of L, if it was given. It is also a column.
    """

    axes: tuple[str, ...]
    observables: tuple[Observable, ...]
    columns: Mapping[str, NDArray[Any]]
    warnings: tuple[Message, ...]
    constants: str = ""
    fixed: Mapping[str, float] = field(default_factory=dict)
    shape: tuple[float, ...] | None = None
    T_over_L: float | None = None

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise UnknownNameError(unknown("column", column, self.columns))
        return self.columns[column]

    @property
    def box(self) -> str:
        """The shape and the time extent in words, such as "L × L × 2L, T = 2L". It is empty if neither was given."""
        return "" if self.shape is None and self.T_over_L is None else box_words(self.shape, self.T_over_L)

    def to_frame(self) -> pd.DataFrame:
        """The columns as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each point.
        """
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    def __repr__(self) -> str:
        names = ", ".join(observable.name for observable in self.observables)
        box = f", box {self.box}" if self.box else ""
        return f"<Scan of {names} in {' and '.join(self.axes)}{box}, {len(self['status'])} points>"

    def _repr_html_(self) -> str:
        shown = [*self.axes, *(f"{observable.name}.total" for observable in self.observables), "status"]
        every = max(len(self["status"]) // 10, 1)
        rows = zip(*(self[column][::every].tolist() for column in shown), strict=True)
        return html_table(shown, rows, repr(self).strip("<>"), self.warnings)


class DefaultName(str):
    """A default argument that reads as the default theory's choice. Another theory may take its own instead."""

    __slots__ = ()


def as_names(names: str | Iterable[str]) -> list[str]:
    """Turn one name or several into a list without repeats."""
    listed = list(dict.fromkeys(as_list(names)))
    if not listed:
        raise ValueError("name at least one observable")
    return listed


def axis_values(name: str, values: ArrayLike) -> Array:
    """Check that the values of a scanned input are positive, and copy them into a flat array."""
    array = np.atleast_1d(positive(name, values))
    if array.ndim > 1 or not array.size:
        raise ValueError(f"{name} must be a list of values, not an array of shape {array.shape}")
    return array.copy()


def single_point(mass: Masses, lecs: ConstantSet | str) -> tuple[Masses, ConstantSet]:
    """Load the constants for the theory of the masses, and check that both are plain numbers."""
    mass = frozen(mass)
    lecs = given_set(theory_of(mass).lecs, lecs)
    constants = array_of(lecs)
    plain = all(isinstance(value, float) for value in inputs_of(mass).values())
    if not plain or constants.ndim > 1 or constants.dtype == object:
        raise ValueError("this needs one point and one set of plain numbers; arrays and gvar variables go to evaluate")
    return mass, lecs


def boxes_of_one_shape(L: Value, shape: ArrayLike | None, T_over_L: ArrayLike | None) -> BoxGeometry:
    """Check that a scan was given at most one shape and one time extent, and make its boxes."""
    box = checked_box(1.0, shape, T_over_L)
    if not box.has_one_shape:
        raise ValueError("this needs one shape and one T_over_L; arrays of them go to evaluate")
    return box.with_side(L)


def box_columns(box: BoxGeometry, size: int) -> dict[str, Array]:
    """Give the columns of a shape and of a time extent, if they were given."""
    return {name: np.full(size, value) for name, value in box.columns.items()}


def result_columns(result: Result, *, error: bool = True) -> dict[str, Any]:
    """Give the columns of one observable: its parts, its sums up to each order, its total and any error."""
    columns = {**result.parts, **{f"p{order}": result.up_to(order).total for order in result.by_order}}
    columns["total"] = result.total
    if error and (sigma := result.error) is not None:
        columns["error"] = sigma
    return {f"{result.observable.name}.{key}": value for key, value in columns.items()}


def with_gaps(columns: Mapping[str, Any], where: NDArray[np.bool_]) -> dict[str, NDArray[Any]]:
    """Widen the columns of the points that have a value to all points, with NaN at the others."""
    full = {name: np.full(where.size, np.nan) for name in columns}
    for name, values in columns.items():
        full[name][where] = values
    return full


def shift_flags(results: Iterable[Result]) -> Flags:
    """Flag where each shift in a box is too large to be trusted, and where a warning about a finite T applies."""
    flags: Flags = {}
    for result in results:
        own = large_shift_flags(theory_of(result.mass), result.observable, inputs_of(result.mass), result.parts)
        if (box := box_of(result)) is not None and box.T_over_L is not None:
            inputs = central_values(inputs_of(result.mass))
            of_time = time_flags(theory_of(result.mass), inputs, box.with_side(central(box.L)))
            own |= {warning: where for warning, where in of_time.items() if warning in result.warnings}
        flags |= {warning: flags.get(warning, False) | where for warning, where in own.items()}
    return flags


def fitted_set_flags(results: Iterable[Result]) -> Flags:
    """Flag where results that were made with a fitted set are not the fitted function, or come from a bad fit."""
    flags: Flags = {}
    for result in results:
        flags |= flags_of_set(theory_of(result.mass), result.lecs, inputs_of(result.mass))
        flags |= {warning: True for warning in result.warnings if warning.code in ("fit_order", "not_fitted")}
    return flags


def beyond_validity(scan: Scan) -> NDArray[np.bool_]:
    """Mark the points whose status holds anything but the warnings that come with a fitted set."""
    status = scan["status"].tolist()
    for warning in scan.warnings:
        if warning.code in FIT_CODES:
            status = [text.replace(warning, "") for text in status]
    return np.array([bool(text.strip("; ")) for text in status])


def status_column(flags: Mapping[Any, Any], size: int) -> NDArray[Any]:
    """Make the column that joins, at each point, the messages that apply there."""
    status = np.full(size, "", dtype=object)
    for message, where in flags.items():
        chosen = np.broadcast_to(where, size)
        status[chosen] = [f"{old}; {message}" if old else str(message) for old in status[chosen]]
    return status
