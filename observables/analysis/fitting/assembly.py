"""From the numbers of an outcome to the `Fit` that users get."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from observables.analysis.ensembles.correction import pion_masses
from observables.base.messages import Message
from observables.model.fitted import FitOrigin, with_origin
from observables.model.lecset import ConstantSet, relabelled, with_covariance
from observables.model.masses import inputs_of

from . import verdicts
from .model import F0
from .outcome import Outcome
from .physical import with_value_at_physical_point
from .points import points_of
from .records import Datum, Estimate, Parameter
from .result import Fit, with_predictions


def _fitted_set(outcome: Outcome, parameters: Mapping[str, Parameter]) -> ConstantSet:
    start = outcome.model.model.lecs
    positions = {name: i for i, name in enumerate(parameters) if name in start.basis.index}
    fitted = start.replace({name: parameters[name].value for name in positions})
    source = (
        f"{', '.join(positions) or 'no constant'} fitted to {' and '.join(outcome.model.names)}; "
        f"the rest from {start.name or 'the starting set'}"
    )
    rows = list(positions.values())
    labelled = relabelled(fitted, name="fit", source=source)
    return with_covariance(labelled, (list(positions), outcome.covariance[np.ix_(rows, rows)]))


def _pulls(outcome: Outcome) -> tuple[Datum, ...]:
    data = outcome.data
    masses = pion_masses(data.sites.correction)[data.sites.rows[data.site]]
    numbers = np.array([masses, data.values, outcome.errors, outcome.fitted]).T.tolist()
    return tuple(
        Datum(ensemble, data.names[observable], mpi, value, error, fitted, (value - fitted) / error)
        for ensemble, observable, (mpi, value, error, fitted) in zip(
            data.ensembles, data.observable.tolist(), numbers, strict=True
        )
    )


def assemble(outcome: Outcome, notes: Sequence[Message], *, convention: bool, correlated: bool) -> Fit:
    """The `notes` are added to its warnings. The flags are those of `FitOrigin` and `Fit`."""
    chosen, model, physical = outcome.choice, outcome.model.model, outcome.physical
    names = tuple(outcome.model.names)
    fitted = zip(outcome.values.tolist(), np.sqrt(np.diag(outcome.covariance)).tolist(), strict=True)
    parameters = {
        name: Parameter(value, error, prior.mean, prior.width)
        for (name, prior), (value, error) in zip(outcome.priors.items(), fitted, strict=True)
    }
    origin = FitOrigin(
        names,
        model.order,
        outcome.Q,
        units=chosen.units,
        convention=convention,
        further_terms="chiral" in chosen.terms,
        theory=model.theory.name,
        f0=parameters[F0].value if F0 in parameters else None,
        point={name: float(value) for name, value in sorted(inputs_of(physical.point).items())},
    )
    errors = np.sqrt(np.diag(physical.covariance)).tolist()
    estimates = dict(zip(physical.names, map(Estimate, physical.values.tolist(), errors), strict=True))
    fit = Fit(
        observables=names,
        order=model.order,
        parameters=parameters,
        covariance=outcome.covariance,
        lecs=with_origin(_fitted_set(outcome, parameters), origin),
        pulls=_pulls(outcome),
        chi2=outcome.chi2,
        Q=outcome.Q,
        physical_point=physical.point,
        warnings=(*verdicts.about_result(parameters, outcome), *notes),
        log_gbf=outcome.log_gbf,
        theory=model.theory.name,
        units=chosen.units,
        terms=None if chosen.plain else chosen.terms,
        correlated=correlated,
        points=points_of(outcome),
        results=estimates,
        budget={source: float(np.sqrt(part[0, 0])) for source, part in physical.covariances.items() if part.size},
        _theory=model.theory,
    )
    return with_predictions(fit, {name: estimates[name] for name in with_value_at_physical_point(model, names)})
