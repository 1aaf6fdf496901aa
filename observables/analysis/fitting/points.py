"""All measurements of a table beside a fit, also those that it left out."""

from __future__ import annotations

import math

import numpy as np

from observables.analysis.ensembles.correction import pion_masses
from observables.base.units import HBARC

from . import terms
from .model import QUARK_MASS
from .outcome import Outcome
from .records import Point


def points_of(outcome: Outcome) -> tuple[Point, ...]:
    """Observable by observable. An ensemble is missing if it lacks a spacing or a quark mass that the model needs."""
    model, data, sites = outcome.model, outcome.data, outcome.data.sites
    parameters, scale_pull = list(outcome.priors), outcome.scale_pull
    measured = np.array([sites.measured(name) for name in model.names])
    values, rescaled = measured[:, 0], sites.at_scale(measured, scale_pull)[:, 0]
    factor = np.divide(rescaled, values, out=np.ones_like(values), where=values != 0)
    predictions = (model.predict(parameters, outcome.values[:, None], in_boxes=boxed) for boxed in (True, False))
    fitted, infinite = (sites.at_scale(found.values[0], scale_pull) / factor[:, None] for found in predictions)
    slopes = sites.slopes(sites.at_scale(measured, 0.0) - fitted)
    errors = np.sqrt(np.einsum("osq,sqr,osr->os", slopes, sites.covariance, slopes).clip(0))
    errors[data.observable, data.site] = outcome.errors  # with any given covariance
    used = np.zeros(values.shape, dtype=bool)
    used[data.observable, data.site] = True

    residuals, spacings = values - fitted[:, 0], HBARC * sites.column("a")[0]
    known = np.isfinite(residuals + errors)
    if any(terms.vanishes_in_continuum(f) for name in model.names for f in terms.terms_of(name, parameters).values()):
        known &= ~np.isnan(spacings)
    if model.model.takes_quark_masses:
        known &= ~np.isnan(sites.column(QUARK_MASS)[0])
    names, masses = sites.correction.ensembles.names, pion_masses(sites.correction)
    columns = np.broadcast_arrays(masses[sites.rows], spacings, infinite[:, 0] + residuals, residuals, errors)
    numbers = np.array(columns)[:, known].T.tolist()
    rows = zip(np.argwhere(known).tolist(), used[known].tolist(), numbers, strict=True)
    return tuple(
        Point(
            ensemble=names[sites.rows[site]],
            observable=model.names[observable],
            used=is_used,
            mpi=mpi,
            a_fm=None if math.isnan(spacing) else spacing,
            infinite=value,
            residual=residual,
            error=error,
        )
        for (observable, site), is_used, (mpi, spacing, value, residual, error) in rows
    )
