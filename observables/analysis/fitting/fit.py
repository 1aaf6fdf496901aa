"""`fit`: pose the problem, minimise it, and say what came out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.ensembles.correct import choose_theory, correct
from observables.analysis.ensembles.correction import Correction, corrected_rows, pion_masses
from observables.analysis.ensembles.shifts import CHPT
from observables.analysis.ensembles.table import Ensembles, as_given
from observables.analysis.scans.scan import as_names
from observables.base import errors
from observables.base.errors import Doubt
from observables.catalogue.theory import Theory, theories
from observables.model.lecset import ConstantSet, relabelled, with_covariance
from observables.model.masses import Masses, inputs_of

from . import verdicts
from .data import Data, after_cuts
from .minimiser import Minimum, minimise
from .model import fit_defaults_of
from .priors import choose_lattice_terms, choose_priors
from .problem import Problem
from .records import Datum, Parameter
from .result import Fit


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
    warn: bool = True,
) -> Fit:
    """Fit constants to the measured values of one or more observables, in their boxes.

    It minimises χ² = (y − f(p))ᵀ C⁻¹ (y − f(p)) + Σ (p − prior)²/width², for data y with the covariance C.

    Parameters
    ----------
    data
        The table. Its masses and F_π are first corrected with `lecs` and then stay fixed. Given the result of
        `correct`, the fit takes its set and order, and computes no new integral.
    observable
        Registered names that the table has columns for. "fpi", "fk" and "feta" are fitted as F₀ (1 + total).
    lecs, order
        The starting set and the order: by default the theory's, such as BE14, and 6.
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
        Labels and a matrix, in place of the table's errors. A label is "ensemble" or "ensemble:observable".
    theory
        "su3" or "su2", by default as in `correct`. A theory in lowest-order masses would need quark masses.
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
    1.193 ± 0.003
    """
    correction = _correction(data, lecs, order, theory)
    ensembles, theory = correction.ensembles, correction.theory
    if observable is _USUAL_OBSERVABLE:
        observable = fit_defaults_of(theory).observable
    names = [theory.registry[name].name for name in as_names(observable)]
    selected = after_cuts(ensembles, max_mpi, exclude)
    points = Data(ensembles, names, selected & corrected_rows(correction), covariance)
    has_spacings = not np.isnan(as_given(ensembles, "a").values[points.used]).any()
    terms = choose_lattice_terms(lattice_terms, has_spacings=has_spacings)
    chosen = choose_priors(names, correction.lecs, correction.order, free, terms, priors or {})
    problem = Problem(correction, points, chosen)

    minimum = minimise(problem)

    notes = [verdicts.NO_SPACING] if lattice_terms is None and not has_spacings else []
    notes += verdicts.about_ensembles(problem, selected) + verdicts.about_model(problem)
    result = _result(problem, minimum, notes)
    if warn:
        errors.warn(result.warnings)
    return result


def _correction(
    data: Ensembles | Correction, lecs: ConstantSet | str | None, order: int | None, theory: Theory | str | None
) -> Correction:
    if not isinstance(data, Correction):
        chosen, start = choose_theory(data, lecs, theory)
        fit_defaults_of(chosen)  # refuses a theory that is not fitted
        return correct(data, start, 6 if order is None else order, chosen, warn=False)
    if data.formula != CHPT:
        raise ValueError(f"a fit takes its shifts from the theory, not from the formula {data.formula}: fit the table")
    if lecs is None and order is None and theory is None:
        fit_defaults_of(data.theory)
        return data
    if lecs is None:
        lecs, theory = data.lecs, theory or data.theory
    return _correction(data.ensembles, lecs, data.order if order is None else order, theory)


def _result(problem: Problem, minimum: Minimum, notes: list[Doubt]) -> Fit:
    sigmas = np.sqrt(np.diag(minimum.covariance))
    parameters = {
        name: Parameter(float(value), float(error), prior.mean, prior.width)
        for (name, prior), value, error in zip(problem.priors.items(), minimum.values, sigmas, strict=True)
    }
    return Fit(
        observables=tuple(problem.data.rows),
        order=problem.model.order,
        parameters=parameters,
        covariance=minimum.covariance,
        lecs=_fitted_set(problem, minimum),
        pulls=_pulls(problem, minimum),
        chi2=minimum.chi2,
        Q=minimum.Q,
        physical_point=_physical_point(problem),
        warnings=(*verdicts.about_result(parameters, minimum, len(problem.data.points)), *notes),
    )


def _fitted_set(problem: Problem, minimum: Minimum) -> ConstantSet:
    start = problem.model.lecs
    positions = {name: i for i, name in enumerate(problem.priors) if name in start.basis.index}
    fitted = start.replace({name: float(minimum.values[i]) for name, i in positions.items()})
    source = (
        f"{', '.join(positions) or 'no constant'} fitted to {' and '.join(problem.data.rows)}; "
        f"the rest from {start.name or 'the starting set'}"
    )
    rows = list(positions.values())
    covariance = (list(positions), minimum.covariance[np.ix_(rows, rows)])
    return with_covariance(relabelled(fitted, name="fit", source=source), covariance)


def _pulls(problem: Problem, minimum: Minimum) -> tuple[Datum, ...]:
    data, names, mpi = problem.data, problem.correction.ensembles.names, pion_masses(problem.correction)
    fitted = problem.predict(minimum.values)
    return tuple(
        Datum(names[point.row], point.observable, float(mpi[point.row]), value, error, at, (value - at) / error)
        for point, value, error, at in zip(
            data.points, data.values.tolist(), data.errors.tolist(), fitted.tolist(), strict=True
        )
    )


def _physical_point(problem: Problem) -> Masses:
    """The theory's own, with any convention that the ensembles' inputs followed."""
    theory, table = problem.model.theory, problem.correction.ensembles.values
    physical = theory.masses(mu=problem.model.lecs.mu)
    measured = [quantity for quantity, values in table.items() if not np.isnan(values[problem.data.used]).all()]
    convention = fit_defaults_of(theory).convention
    if convention is not None and convention.applies(measured):
        return physical.replace(**convention.inputs(inputs_of(physical)))
    return physical
