"""`fit`: the fit of one model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from numpy.typing import ArrayLike

from observables.analysis.ensembles.correction import Correction
from observables.analysis.ensembles.table import Ensembles
from observables.base import errors
from observables.catalogue.theory import Theory, theories
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses

from . import verdicts
from .model import SPACING_UNITS, fit_defaults_of
from .result import Fit
from .study import Choice, Study
from .terms import GROUPS, LATTICE_POWERS, checked


class _NotNamed(str):
    """Stands for the usual observable of whichever theory is fitted, and reads as that of the default theory."""

    __slots__ = ()


_USUAL_OBSERVABLE = _NotNamed(fit_defaults_of(theories.default).observable)


def fit(
    data: Ensembles | Correction,
    observable: str | Iterable[str] = _USUAL_OBSERVABLE,
    lecs: ConstantSet | str | None = None,
    *,
    order: int | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    lattice_terms: Iterable[str] | None = None,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    covariance: tuple[Sequence[str], ArrayLike] | None = None,
    theory: Theory | str | None = None,
    units: str = SPACING_UNITS,
    terms: Iterable[str] | None = None,
    physical: Masses | None = None,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    warn: bool = True,
) -> Fit:
    """Fit constants to the measured values of one or more observables, in their boxes.

    It minimises χ² = (y − f(p))ᵀ C⁻¹ (y − f(p)) + Σ (p − prior)²/width². C holds the noise of the data y and of each
    ensemble's inputs, and the scale is one more parameter. The error is that of this one model: `extrapolate`
    averages over many.

    Parameters
    ----------
    data
        The table. Its masses and F_π are first corrected with `lecs` and then stay fixed. Given the result of
        `correct`, the fit takes its set and order, and computes no new integral.
    observable
        Registered names that the table has columns for. "fpi", "fk" and "feta" are fitted as F₀ (1 + total).
    lecs, order
        The starting set and the order: by default the theory's, such as BE14, and 6. The set is run to
        μ = 0.77 GeV, where the priors and the fitted constants then are.
    free
        The constants to fit, with priors of 1e-3 (L_i) and 1e-5 (C_i) around the starting set.
        With two flavours F_π frees l4 and rF, and here and in `priors` l4 may be given as "lbar4".
    priors
        Other means and widths by name, also for "F0" (in GeV) and lattice terms such as "a2:fk_over_fpi".
    lattice_terms
        Any of "a2" and "a4". By default "a2", if the table has spacings.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    covariance
        Labels and a matrix, in place of the errors of the fitted columns. A label is "ensemble" or
        "ensemble:observable". The noise of the inputs is added to it.
    theory
        "su3" or "su2", by default as in `correct`. "su2_quark" fits m_π² and F_π together to a column of
        renormalised quark masses.
    units
        "spacing" takes the masses in GeV as the table has them. "fpi" scales each ensemble to the physical F_π,
        which serves dimensionless observables.
    terms
        In place of `lattice_terms`, any of "a2", "a4", "a2m2" and "chiral" (the next chiral order). This is one model
        of `extrapolate`, with its terms, its free constants and its priors. A fitted F_π then solves F_π = f(F_π).
    physical
        The physical point, in GeV. By default `PhysMass()`, or with two flavours `theories["su2"].masses()`.
    scale_error
        The relative error of the scale, such as 0.007, in place of the table's.
    independent_spacings
        Take the table's errors of the spacing as independent of each other, and not as fully correlated.
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.

    Returns
    -------
    Fit
        The parameters with their covariance, the fitted set, the pulls, and the values at the physical point.

    Examples
    --------
    >>> from observables import analysis
    >>> result = analysis.fit(analysis.example_ensembles(), "fk_over_fpi", max_mpi=0.33)
    >>> list(result.parameters)
    ['L5', 'C14', 'C15', 'C17', 'a2:fk_over_fpi']
    >>> print(f"{result.physical.value:.3f} ± {result.physical.error:.3f}")
    1.193 ± 0.004
    """
    if terms is not None and lattice_terms is not None:
        raise ValueError("give the plain fit's lattice terms, or the terms of a model of the average, not both")
    study = Study(
        data, None if observable is _USUAL_OBSERVABLE else observable, lecs,
        order=order, theory=theory, free=free, priors=priors, covariance=covariance,
        physical=physical, scale_error=scale_error, independent_spacings=independent_spacings,
    )  # fmt: skip
    usable, notes = study.usable(max_mpi, exclude), []
    if terms is not None:
        chosen = Choice(units, checked("group of terms", terms, GROUPS))
    elif lattice_terms is not None:
        chosen = Choice(units, checked("lattice term", lattice_terms, tuple(LATTICE_POWERS)), plain=True)
    elif study.has_spacings(usable):
        chosen = Choice(units, ("a2",), plain=True)
    else:
        chosen, notes = Choice(units, (), plain=True), [verdicts.NO_SPACING]
    notes += study.doubts(usable, plain=chosen.plain)
    (outcome,) = study.outcomes([chosen], usable)
    result = study.fit(outcome, usable, notes)
    if warn:
        errors.warn(result.warnings)
    return result
