"""The result of a scan, and the scans at fixed masses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from integrals._arrays import Array, Value, positive

from .. import _running, _validity
from .._errors import UnknownNameError, unknown
from .._evaluate import Options, box_length
from .._html import html_table
from .._lecset import LECSet, as_lecset
from .._mass import FIELDS, HBARC, PhysMass, as_physmass
from .._observable import Observable
from .._registry import registry
from .._result import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """Columns of equal length, in powers of GeV. `scan["fpi.total"]` is one of them.

    The inputs come first. Each observable then has a column `name.part` for each part, `name.p4` and
    so on for the sum up to each order, `name.total`, and `name.error` if the constants have errors.
    The column `status` is empty where all is well, and else says what is doubtful or why there is a gap.
    """

    axes: tuple[str, ...]  #: the columns that were scanned
    observables: tuple[Observable, ...]
    columns: Mapping[str, NDArray[Any]]
    warnings: tuple[str, ...]

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise UnknownNameError(unknown("column", column, self.columns))
        return self.columns[column]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    def __repr__(self) -> str:
        names = ", ".join(observable.name for observable in self.observables)
        return f"<Scan of {names} in {' and '.join(self.axes)}, {len(self['status'])} points>"

    def _repr_html_(self) -> str:
        shown = [*self.axes, *(f"{observable.name}.total" for observable in self.observables), "status"]
        every = max(len(self["status"]) // 10, 1)
        rows = zip(*(self[column][::every].tolist() for column in shown), strict=True)
        return html_table(shown, rows, repr(self).strip("<>"), self.warnings)


def as_names(names: str | Iterable[str]) -> list[str]:
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not listed:
        raise ValueError("name at least one observable")
    return listed


def axis_values(name: str, values: Value) -> Array:
    array = np.atleast_1d(positive(name, values))
    if array.ndim > 1 or not array.size:
        raise ValueError(f"{name} must be a list of values, not an array of shape {array.shape}")
    return array.copy()


def single_point(mass: PhysMass, lecs: LECSet) -> tuple[PhysMass, LECSet]:
    mass, lecs = as_physmass(mass), as_lecset(lecs)
    plain = all(isinstance(getattr(mass, field), float) for field in FIELDS)
    if not plain or lecs._values.ndim > 1 or lecs._values.dtype == object:
        raise ValueError("this needs one point and one set of plain numbers; arrays and gvar variables go to evaluate")
    return mass, lecs


def result_columns(result: Result, *, error: bool = True) -> dict[str, Array]:
    columns = {**result.parts, **{f"p{order}": result.up_to(order).total for order in result.by_order}}
    columns["total"] = result.total
    if error and (sigma := result.error) is not None:
        columns["error"] = sigma
    return {f"{result.observable.name}.{key}": value for key, value in columns.items()}


def status_column(flags: Mapping[str, Any], size: int) -> NDArray[Any]:
    """The messages that apply at each point."""
    status = np.full(size, "", dtype=object)
    for message, where in flags.items():
        chosen = np.broadcast_to(where, size)
        status[chosen] = [f"{old}; {message}" if old else message for old in status[chosen]]
    return status


def all_flags(mass: PhysMass, L: Value = None) -> dict[str, Any]:
    flags = _validity.mass_flags(mass.mpi, mass.mk, mass.meta, mass.fpi)
    if L is not None:
        flags |= _validity.box_flags(mass.mpi * L, np.minimum(np.minimum(mass.mpi, mass.mk), mass.meta) * L)
    return flags


def _scan(axis: str, inputs: dict[str, Array], results: Mapping[str, Result], flags: dict[str, Any]) -> Scan:
    columns = dict(inputs)
    for result in results.values():
        columns |= result_columns(result)
    columns["status"] = status_column(flags, inputs[axis].size)
    warnings = tuple(dict.fromkeys(message for result in results.values() for message in result.warnings))
    return Scan((axis,), tuple(result.observable for result in results.values()), columns, warnings)


def volume_scan(names: str | Iterable[str], mass: PhysMass, lecs: LECSet, **options: Unpack[Options]) -> Scan:
    """Finite-volume observables along a list of boxes, given as `L`, `L_fm` or `mpi_L`.

    The other options are those of `registry.evaluate`.
    """
    mass, lecs = single_point(mass, lecs)
    by_length = options.get("mpi_L") is None
    length = box_length(mass, options.pop("L", None), options.pop("L_fm", None), options.pop("mpi_L", None))
    if length is None:
        raise ValueError("give the boxes as L (in 1/GeV), L_fm or mpi_L")
    options["L"] = L = axis_values("L", length)
    results = registry.evaluate(as_names(names), mass, lecs, **options)
    return _scan(
        "L_fm" if by_length else "mpi_L", {"mpi_L": mass.mpi * L, "L_fm": L * HBARC}, results, all_flags(mass, L)
    )


def scale_scan(
    names: str | Iterable[str], mass: PhysMass, lecs: LECSet, mu: Value, *, run: bool = True, **options: Unpack[Options]
) -> Scan:
    """Observables along a list of scales μ, with the constants run, or else held at their values at `mass.mu`."""
    mass, lecs = single_point(mass, lecs)
    scales = axis_values("mu", mu)
    if not run:
        # Start from the constants that arrive at each scale with the same values.
        held = lecs.at_scale(mass.mu)
        lecs = held._with(_values=_running.run(held._values[:, None], scales, held.mu), covariance=None)
    results = registry.evaluate(as_names(names), mass.replace(mu=scales), lecs, **options)
    return _scan("mu", {"mu": scales}, results, all_flags(mass, next((r.L for r in results.values() if r.L), None)))
