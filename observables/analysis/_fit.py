"""Least-squares fits of constants to a table of ensembles, with Gaussian priors."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from integrals._arrays import Array, choice, finite, positive

from .. import _errors, _validity
from .._consistent import parts_up_to
from .._errors import UnknownValueError, unknown
from .._files.lecs import load_lecs
from .._lecset import LECSet, check_covariance
from .._mass import PhysMass, gmo_eta_squared
from .._registry import registry
from .._running import INDEX, NAMES
from ._correct import Correction, correct
from ._ensembles import Ensembles
from ._fit_model import LATTICE_POWERS, RATIO, Lattices, Model, is_decay_constant, stencil
from ._fit_result import Datum, Fit, Parameter
from ._scan import as_names

_SMALLEST_Q = 0.05
_PRIOR_DOMINATED = 0.9  # error over the width of the prior
_F0_PRIOR = (0.08, 0.1)  # GeV; so wide as to leave it free


def fittable_constants(names: Sequence[str], order: int) -> list[str]:
    """The constants that these observables hold at this order."""
    held = {constant for name in names for constant in registry[name].inputs.constants}
    return [name for name in NAMES if name in held and (order == 6 or name[0] != "C")]


def default_constants(names: Sequence[str], order: int) -> list[str]:
    chosen = set()
    for name in names:
        if name == RATIO:
            chosen |= {"L5", "C14", "C15", "C17"}
        elif is_decay_constant(registry[name]):
            chosen |= {"L4", "L5", "C14", "C15", "C16", "C17"}
        else:  # those that lattice data can tell apart: L1, L2 and L3 enter only inside loops
            chosen |= set(registry[name].inputs.constants) - {"L1", "L2", "L3"}
    return [name for name in fittable_constants(names, order) if name in chosen]


def _selected(correction: Correction, max_mpi: float | None, exclude: Iterable[str]) -> NDArray[np.bool_]:
    ensembles = correction.ensembles
    excluded = {exclude} if isinstance(exclude, str) else set(exclude)
    if strangers := excluded - set(ensembles.names):
        raise UnknownValueError(unknown("ensemble", min(strangers), ensembles.names))
    if max_mpi is not None and positive("max_mpi", max_mpi) > 5:
        raise ValueError(f"max_mpi = {max_mpi:g} is in GeV here; did you mean {max_mpi / 1e3:g}?")
    return np.array([name not in excluded for name in ensembles.names]) & (
        ensembles.values["mpi"] <= (max_mpi or np.inf)
    )


def _data_covariance(
    ensembles: Ensembles, points: list[tuple[str, int]], given: tuple[Sequence[str], ArrayLike] | None
) -> Array:
    """Of the points (observable, row). An F_K or a ratio that is made from two columns is correlated with both."""
    if given is not None:
        labels, matrix = {label: i for i, label in enumerate(given[0])}, finite("the covariance", given[1])
        if matrix.shape != (len(labels),) * 2:
            raise ValueError(f"the covariance must have a row and a column for each of its {len(labels)} labels")
        single = len({name for name, _ in points}) == 1
        wanted = [f"{ensembles.names[row]}:{name}" for name, row in points]
        wanted = [
            ensembles.names[row] if single and label not in labels else label
            for label, (_, row) in zip(wanted, points, strict=True)
        ]
        if missing := [label for label in wanted if label not in labels]:
            raise ValueError(f"the covariance has no row labelled {missing[0]!r}")
        chosen = [labels[label] for label in wanted]
        return matrix[np.ix_(chosen, chosen)]

    measured = {name: ensembles.measured(name) for name in {"fpi", *(name for name, _ in points)}}
    errors = np.array([measured[name][1][row] for name, row in points])
    if not (errors > 0).all():
        name, row = points[int(np.argmin(errors > 0))]
        raise ValueError(
            f"{name} of {ensembles.names[row]} has no error: give one, give a covariance, or leave the ensemble out"
        )
    covariance = np.diag(errors**2)
    position = {point: i for i, point in enumerate(points)}
    for (name, row), i in position.items():
        if name in ("fk", RATIO) and np.isnan(ensembles._given(name)[0][row]):
            for source, sign in (("fpi", 1 if name == "fk" else -1), (RATIO if name == "fk" else "fk", 1)):
                if (j := position.get((source, row))) is not None:
                    slope = sign * measured[name][0][row] / measured[source][0][row]
                    covariance[i, j] = covariance[j, i] = slope * errors[j] ** 2
    return covariance


def _priors(
    names: Sequence[str],
    lecs: LECSet,
    order: int,
    free: Iterable[str] | None,
    terms: Sequence[str],
    given: Mapping[str, tuple[float, float]],
) -> dict[str, tuple[float, float]]:
    constants = default_constants(names, order) if free is None else [free] if isinstance(free, str) else list(free)
    priors = {
        name: (lecs[name], 1e-5 if name[0] == "C" else 1e-3)
        for name in [*constants, *(name for name in given if name in INDEX)]
    }
    if any(is_decay_constant(registry[name]) for name in names):
        priors["F0"] = _F0_PRIOR
    priors |= {f"{term}:{name}": (0.0, 1.0) for name in names for term in terms}
    for name, (mean, width) in given.items():
        if name not in priors:
            raise UnknownValueError(unknown("parameter", name, priors))
        priors[name] = (
            float(finite(f"the prior of {name}", mean)),
            float(positive(f"the width of the prior of {name}", width)),
        )
    if not priors:
        raise ValueError("there is nothing to fit: free a constant or add a lattice term")
    return priors


def _lattice_terms(asked: Iterable[str] | None, spacings: Array) -> tuple[list[str], list[str]]:
    known = not np.isnan(spacings).any()
    if asked is None:
        return (["a2"], []) if known else ([], ["not every ensemble has a spacing, so the fit has no term in a²"])
    terms = [asked] if isinstance(asked, str) else list(asked)
    for term in terms:
        choice("lattice term", term, tuple(LATTICE_POWERS))
    if terms and not known:
        raise ValueError("lattice terms need the spacing of every ensemble in the fit")
    return terms, []


def _verdicts(parameters: Mapping[str, Parameter], chi2: float, points: int, q: float) -> list[str]:
    verdicts = []
    if q < _SMALLEST_Q:
        verdicts.append(
            f"this is a bad fit: χ² = {chi2:.1f} on {points} points, Q = {q:.2g}. "
            "The model does not describe the data, and its errors cannot be trusted"
        )
    if idle := [name for name, p in parameters.items() if p.error > _PRIOR_DOMINATED * p.prior_width]:
        verdicts.append(f"fixed only by the prior, not by the data: {', '.join(idle)}")
    if strained := [name for name, p in parameters.items() if abs(p.value - p.prior) > 3 * p.prior_width]:
        verdicts.append(f"more than 3σ from the prior: {', '.join(strained)}")
    if points <= len(parameters):
        verdicts.append(f"{points} points for {len(parameters)} parameters: the result rests on the priors")
    return verdicts


def _fitted_set(start: LECSet, names: Sequence[str], parameters: Mapping[str, Parameter], posterior: Array) -> LECSet:
    positions = [i for i, name in enumerate(parameters) if name in INDEX]
    values = {name: parameter.value for name, parameter in parameters.items() if name in INDEX}
    return start.replace(values)._with(
        name="fit",
        source=f"{', '.join(values) or 'no constant'} fitted to {' and '.join(names)}; "
        f"the rest from {start.name or 'the starting set'}",
        covariance=start._checked_covariance(list(values), posterior[np.ix_(positions, positions)]),
    )


def fit(
    data: Ensembles | Correction,
    observable: str | Iterable[str] = RATIO,
    lecs: LECSet | None = None,
    *,
    order: int | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    lattice_terms: Iterable[str] | None = None,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    covariance: tuple[Sequence[str], ArrayLike] | None = None,
    warn: bool = True,
) -> Fit:
    """Fit constants to the measured values of one or more observables, in their boxes.

    Parameters
    ----------
    data
        The table. Its masses and F_π are first corrected with `lecs` and then stay fixed. Given the result of
        `correct`, the fit takes its set and order, and computes no new integral.
    observable
        Registered names that the table has columns for. "fpi", "fk" and "feta" are fitted as F₀ (1 + total).
    lecs, order
        The starting set and the order: by default BE14 and 6.
    free
        The constants to fit, with priors of 1e-3 (L_i) and 1e-5 (C_i) around the starting set.
    priors
        Other means and widths by name, also for "F0" and lattice terms such as "a2:fk_over_fpi".
    lattice_terms
        Any of "a2" and "a4". By default "a2", if the table has spacings.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    covariance
        Labels and a matrix, in place of the table's errors. A label is "ensemble" or "ensemble:observable".
    """
    from scipy.optimize import least_squares

    correction = _correction(data, lecs, order)
    ensembles, lecs, order = correction.ensembles, correction.lecs, correction.order
    names = [registry[name].name for name in as_names(observable)]
    corrected = ~np.isnan(correction["input_mpi"])
    selected = _selected(correction, max_mpi, exclude)
    rows: dict[str, Any] = {}
    for name in names:
        has_value = ~np.isnan(ensembles.measured(name)[0])
        rows[name] = np.flatnonzero(selected & corrected & has_value)
        if not rows[name].size:
            raise ValueError(
                f"no ensemble with {name} is left after the cuts"
                if has_value.any()
                else f"the table has no column for {name}"
            )
    points = [(name, int(row)) for name in names for row in rows[name]]
    used = np.unique([row for _, row in points])
    values = np.concatenate([ensembles.measured(name)[0][rows[name]] for name in names])
    matrix = _data_covariance(ensembles, points, covariance)
    check_covariance("the covariance of the data", matrix)
    sigmas = np.sqrt(np.diag(matrix))
    try:
        whitening = np.linalg.inv(np.linalg.cholesky(matrix / np.outer(sigmas, sigmas) - 1e-12 * np.eye(len(sigmas))))
    except np.linalg.LinAlgError:
        raise ValueError("the covariance of the data is singular: some values follow from the others") from None

    spacings = ensembles._given("a")[0]
    terms, notes = _lattice_terms(lattice_terms, spacings[used])
    chosen = _priors(names, lecs, order, free, terms, priors or {})
    model = Model(list(chosen), lecs, order)
    means, widths = np.array(list(chosen.values())).T
    # All ensembles are evaluated, so that other cuts find their integrals in the cache.
    mass, lattices = correction._inputs(corrected), Lattices(ensembles.values["L"][corrected], spacings[corrected])
    places = np.cumsum(corrected) - 1

    def predict(parameters: Array) -> Array:
        return np.concatenate(
            [model.predict(name, parameters, mass, lattices)[..., places[rows[name]]] for name in names], axis=-1
        )

    def whitened(differences: Array) -> Array:
        return np.asarray(whitening @ (differences / sigmas).T)

    def residuals(x: Array) -> Array:  # x is in units of the priors
        return np.concatenate([whitened(predict(means + widths * x) - values), x])

    def jacobian(x: Array) -> Array:
        shifted, distances = stencil(means + widths * x, widths)
        above, below = predict(shifted)
        return np.vstack([whitened((above - below) * (widths / distances)[:, None]), np.eye(x.size)])

    found = least_squares(residuals, np.zeros(len(chosen)), jacobian, method="lm", xtol=1e-12, ftol=1e-12, max_nfev=500)
    if not found.success:
        raise ValueError(f"the fit did not converge: {found.message}")
    best = means + widths * found.x
    root = np.linalg.inv(np.linalg.qr(jacobian(found.x), mode="r")) * widths[:, None]
    posterior = root @ root.T
    parameters = {
        name: Parameter(*map(float, numbers))
        for name, *numbers in zip(chosen, best, np.sqrt(np.diag(posterior)), means, widths, strict=True)
    }
    chi2 = float(2 * found.cost)
    q = float(special.gammaincc(len(points) / 2, chi2 / 2))
    fitted = predict(best)
    data_points = tuple(
        Datum(
            ensembles.names[row],
            name,
            float(correction["input_mpi"][row]),
            *map(float, (value, sigma, at, (value - at) / sigma)),
        )
        for (name, row), value, sigma, at in zip(points, values, sigmas, fitted, strict=True)
    )

    concerned = sorted({*used, *np.flatnonzero(selected & ~corrected)})
    notes += [f"{ensembles.names[row]}: {correction['flags'][row]}" for row in concerned if correction["flags"][row]][
        :10
    ]
    notes += _validity.missing_constants(lecs, parts_up_to(order))
    notes += [
        f"{name} has no finite-volume correction here"
        for name in names
        if name != RATIO and f"{name}_V" not in registry and not registry[name].finite_volume
    ]
    warnings = (*_verdicts(parameters, chi2, len(points), q), *notes)
    from_gmo = bool(
        np.isnan(ensembles._given("meta")[0][used]).all() and not np.isnan(ensembles._given("fpi")[0][used]).all()
    )
    physical = PhysMass(mu=lecs.mu)
    if from_gmo:  # the function that was fitted is the one to extrapolate
        physical = physical.replace(meta=gmo_eta_squared(physical.mpi, physical.mk) ** 0.5)
    result = Fit(
        tuple(names),
        order,
        parameters,
        posterior,
        _fitted_set(lecs, names, parameters, posterior),
        data_points,
        chi2,
        q,
        physical,
        warnings,
    )
    if warn:
        _errors.warn(warnings)
    return result


def _correction(data: Ensembles | Correction, lecs: LECSet | None, order: int | None) -> Correction:
    if not isinstance(data, Correction):
        return correct(data, load_lecs("BE14") if lecs is None else lecs, 6 if order is None else order, warn=False)
    if lecs is None and order is None:
        return data
    return correct(
        data.ensembles, data.lecs if lecs is None else lecs, data.order if order is None else order, warn=False
    )
