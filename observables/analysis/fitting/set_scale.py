"""`set_scale`, which finds a flow scale in fm and every lattice spacing from a decay constant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from observables.analysis.correction.correct import Correction
from observables.analysis.reading.ensembles import Ensembles
from observables.analysis.reading.fpi_units import FPI_UNITS
from observables.analysis.reading.reader import read_ensembles
from observables.base import errors
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet

from .extrapolate import AverageOptions, averaged
from .extrapolation import Extrapolation
from .preparation import FitRequest
from .spacing_choice import ScaleRequest

if TYPE_CHECKING:
    import pandas as pd


def set_scale(
    data: str | PathLike[str] | pd.DataFrame | Mapping[str, Any] | Ensembles | Correction,
    flow: str | None = None,
    *,
    using: str = "fpi",
    physical: Masses | Mapping[str, Any] | None = None,
    observable: str | Iterable[str] | None = None,
    theory: Theory | str | None = None,
    lecs: ConstantSet | str | None = None,
    order: int | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    units: str | Iterable[str] | None = None,
    terms: str | Iterable[str] | None = None,
    scatter: bool = True,
    cuts: bool = True,
    checks: bool = True,
    ckm: Mapping[str, float | tuple[float, float]] | None = None,
    finite_time: bool | None = None,
    f_convention: int | None = None,
    columns: Mapping[str, str] | None = None,
    samples: str | None = None,
    infinite_volume: bool = False,
    warn: bool = True,
) -> Extrapolation:
    """Find w₀, √t₀, r₀ or r₁ in fm, and the spacing of each β, from the experimental F_π or F_πK.

    It fits the flow scale and F_π in lattice units side by side, with one spacing for each β, and averages over the
    models of `extrapolate`. The flow scale's dependence on the quark masses is fitted, unless the table has just one
    value for each β. A spacing is the flow scale over its β's value in lattice units at the physical masses, so those
    of two flow scales differ at order a². Any spacing or scale that the table came with is not used.

    Parameters
    ----------
    data
        The table, as `Ensembles`, as the result of `correct`, or as anything that `read_ensembles` takes. It needs
        F_π in lattice units with its errors, and a column β unless the flow scale shows which ensembles share one.
    flow
        "w0", "sqrt_t0", "r0" or "r1". It may be left out if the table has one flow scale, or none. Without one, or with
        "none", the spacings are those of F_π at the physical masses.
    using
        "fpi", or "fpik" for F_πK = (2/3)(F_K + F_π/2). With two flavours F_K/F_π then has the heavy-kaon form.
    physical
        The inputs of the physical point that differ from mpi = 0.135, mk = 0.495, fpi = 0.09220(14) and
        fk = 0.1112(4), in GeV and with F_π ≈ 92 MeV. A decay constant is a pair of value and error, a gvar variable,
        or a number that keeps the default error. Masses such as `PhysMass()` will also do.
    observable
        What is fitted beside the flow scale. By default F_π, and with three flavours F_K/F_π if the table has it.
    theory, lecs, order, free, priors, max_mpi, exclude, units, terms, scatter, cuts, checks, ckm, finite_time, warn
        As for `extrapolate`.
    f_convention, columns, samples, infinite_volume
        As for `read_ensembles`, if the table has not been read yet.

    Returns
    -------
    Extrapolation
        Its `results` have the flow scale in fm under its name. With three flavours they also have "fk_over_fpi", "F0",
        "L4" and "L5", and with two "F0", "fpi_over_f0" and "lbar4". `spacings` has the spacings in fm, and the budget
        has the source "experiment".

    Raises
    ------
    ValueError
        If the table lacks what the fit needs, or has several flow scales of which none is named.

    Examples
    --------
    >>> from observables import analysis
    >>> result = analysis.set_scale(analysis.example_ensembles(), "w0", cuts=False, checks=False, warn=False)
    >>> value, error = result.results["w0"]
    >>> print(f"w0 = {value:.3f} ± {error:.3f} fm")
    w0 = 0.170 ± 0.001 fm
    >>> {label: round(a.value, 3) for label, a in result.spacings.items()}
    {'β = 5.8': 0.148, 'β = 6': 0.12, 'β = 6.3': 0.088, 'β = 6.72': 0.057}
    """
    reading: dict[str, Any] = {
        "f_convention": f_convention,
        "columns": columns,
        "samples": samples,
        "infinite_volume": infinite_volume,
    }
    of_reader = []
    if not isinstance(data, Ensembles | Correction):
        data = read_ensembles(data, theory=theory, warn=False, **reading)
        of_reader = [warning for warning in data.warnings if warning.code != FPI_UNITS]
    elif given := [name for name, option in reading.items() if option]:
        raise ValueError(f"the table has been read already, so {given[0]} comes too late: pass it to read_ensembles")
    request = FitRequest(
        data=data,
        observable=observable,
        lecs=lecs,
        order=order,
        theory=theory,
        free=free,
        priors=priors,
        physical=physical,
        finite_time=finite_time,
        max_mpi=max_mpi,
        exclude=exclude,
        alone=False,
        scale=ScaleRequest(flow, using),
    )
    result = averaged(request, AverageOptions(units, terms, scatter, cuts, checks, ckm), of_reader)
    if warn:
        errors.warn(result.warnings)
    return result
