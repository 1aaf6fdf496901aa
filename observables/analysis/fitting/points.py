"""The data of a table beside one fitted model: the pulls of its points, and all measurements as figures show them."""

from __future__ import annotations

import math

import numpy as np

from observables.analysis.correction.columns import pion_masses
from observables.base.arrays import Array
from observables.base.units import HBARC

from .derivatives import stacked
from .fitter import FittedModel
from .model import by_name
from .results import Datum, PlottedPoint
from .terms import needs_spacings


def _to_fitted_spacings(model: FittedModel) -> tuple[Array, Array]:
    """Give the factors from the starting to any fitted spacings: of masses (ensemble), and (observable, ensemble)."""
    shared = model.data.shared
    of_data, _ = model.data.rescaling(shared.by_layer(model.shared_pulls * shared.is_spacing))
    return shared.mass_factors(model.shared_pulls), of_data


def pulls_of(model: FittedModel) -> tuple[Datum, ...]:
    """Set each fitted point beside its fitted value."""
    data, (of_masses, of_data) = model.data, _to_fitted_spacings(model)
    masses = (pion_masses(data.variants.correction)[data.variants.rows] * of_masses)[data.ensemble]
    points = data.pick(of_data) * [data.values, model.minimum.errors, model.minimum.fitted]
    numbers = np.vstack([masses, points]).T.tolist()
    return tuple(
        Datum(ensemble, data.names[observable], mpi, value, error, fitted, (value - fitted) / error)
        for ensemble, observable, (mpi, value, error, fitted) in zip(
            data.ensemble_names, data.observable.tolist(), numbers, strict=True
        )
    )


def plotted_points(model: FittedModel) -> tuple[PlottedPoint, ...]:
    """Set all measurements of the table beside the fit, observable by observable, also those that it left out.

    An ensemble is missing if it lacks a spacing, or another column, that the model needs.
    """
    data, variants = model.data, model.data.variants
    parameters = by_name(list(model.priors), model.values[:, None])
    measured = np.array([variants.measured(name) for name in data.names])
    pulls = data.shared.by_layer(model.shared_pulls)
    values, (factor, _), (of_masses, of_data) = measured[:, 0], data.rescaling(pulls), _to_fitted_spacings(model)

    unboxed = model.in_boxes.in_infinite_volume(parameters)
    in_boxes = model.in_boxes.put_in_boxes(unboxed, parameters)
    bare, boxed = (stacked(found.values(), 1, variants.mass.shape)[0] for found in (unboxed, in_boxes))
    infinite, fitted = (variants.at_pulls(found, pulls) / factor[:, None] for found in (bare, boxed))
    point_errors = _errors(model, measured, boxed, fitted)
    used = np.zeros(values.shape, dtype=bool)
    used[data.observable, data.ensemble] = True

    residuals, spacings = values - fitted[:, 0], HBARC * variants.column("a")[0] / of_masses
    known = np.isfinite(residuals + point_errors) & data.is_datum
    if needs_spacings(parameters):
        known &= ~np.isnan(spacings)
    for column in model.in_boxes.function.needed_columns:
        known &= ~np.isnan(variants.column(column)[0])
    names, masses = variants.correction.ensembles.names, pion_masses(variants.correction)[variants.rows] * of_masses
    observable, ensemble = np.nonzero(known)
    rows = variants.rows[ensemble]
    columns = (  # in the order of the fields
        [names[row] for row in rows],
        [data.names[position] for position in observable],
        used[known].tolist(),
        masses[ensemble].tolist(),
        [None if math.isnan(spacing) else spacing for spacing in spacings[ensemble].tolist()],
        *((of_data * numbers)[known].tolist() for numbers in (infinite[:, 0] + residuals, residuals, point_errors)),
    )
    return tuple(map(PlottedPoint, *columns))


def _errors(model: FittedModel, measured: Array, boxed: Array, fitted: Array) -> Array:
    """Give the error (observable, ensemble) of each residual, from the variants of the data and of the model.

    `boxed` is the model on all variants, and `fitted` where the fit has moved the shared measurements.
    """
    data, variants = model.data, model.data.variants
    slopes = variants.slopes(variants.at_pulls(measured)) - variants.slopes(fitted)
    variances = np.einsum("oeq,eqr,oer->oe", slopes, variants.covariance, slopes).clip(0)
    # A shared measurement of which the fit has seen no ensemble keeps its whole error.
    changes = variants.shared_changes(measured)
    variances += np.where(data.shared.unfitted, (changes - variants.shared_changes(boxed)) ** 2, 0).sum(axis=1)
    variances[data.observable, data.ensemble] = model.minimum.errors**2  # these hold any given covariance
    # So does a flow scale that a whole β shares, which has no other.
    is_flow = np.array(data.names)[:, None, None] == model.in_boxes.function.flow
    is_measurement = ~data.shared.moves_spacing & ~data.shared.unfitted
    return np.asarray(np.sqrt(variances + np.where(is_flow & is_measurement, changes**2, 0).sum(axis=1)))
