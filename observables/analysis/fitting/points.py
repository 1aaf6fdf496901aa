"""All measurements of a table beside a fit, also those that it left out."""

from __future__ import annotations

import numpy as np

from observables.analysis.ensembles.correction import pion_masses
from observables.base.units import HBARC

from . import terms
from .minimiser import Minimum
from .model import QUARK_MASS
from .problem import Problem
from .records import Point


def points_of(problem: Problem, minimum: Minimum) -> tuple[Point, ...]:
    """Observable by observable. An ensemble is missing if it lacks a spacing or a quark mass that the model needs."""
    model, data, sites = problem.model, problem.data, problem.data.sites
    parameters, scale_pull = problem.parameters(minimum.pulls)[:, None], float(minimum.pulls[-1])
    measured = np.array([sites.measured(name) for name in model.names])
    values, rescaled = measured[:, 0], sites.at_scale(measured, scale_pull)[:, 0]
    factor = np.divide(rescaled, values, out=np.ones_like(values), where=values != 0)
    fitted, infinite = (
        sites.at_scale(model.predict(problem.names, parameters, in_boxes=in_boxes)[0], scale_pull) / factor[:, None]
        for in_boxes in (True, False)
    )
    slopes = sites.slopes(sites.at_scale(measured, 0.0) - fitted)
    errors = np.sqrt(np.einsum("osq,sqr,osr->os", slopes, sites.covariance, slopes).clip(0))
    errors[data.observable, data.site] = problem.at(minimum.pulls).weights.errors  # with any given covariance
    used = np.zeros(values.shape, dtype=bool)
    used[data.observable, data.site] = True

    residuals, spacings = values - fitted[:, 0], HBARC * sites.column("a")[0]
    known = np.isfinite(residuals + errors)
    if any(
        terms.vanishes_in_continuum(f) for name in model.names for f in terms.terms_of(name, problem.names).values()
    ):
        known &= ~np.isnan(spacings)
    if model.model.takes_quark_masses:
        known &= ~np.isnan(sites.column(QUARK_MASS)[0])
    names, masses = sites.correction.ensembles.names, pion_masses(sites.correction)
    return tuple(
        Point(
            ensemble=names[sites.rows[site]],
            observable=model.names[observable],
            used=bool(used[observable, site]),
            mpi=float(masses[sites.rows[site]]),
            a_fm=None if np.isnan(spacings[site]) else float(spacings[site]),
            infinite=float(infinite[observable, 0, site] + residuals[observable, site]),
            residual=float(residuals[observable, site]),
            error=float(errors[observable, site]),
        )
        for observable, site in np.argwhere(known)
    )
