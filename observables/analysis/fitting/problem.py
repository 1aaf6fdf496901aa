"""The least-squares problem of a fit: its data, its model and its priors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.model.fit_defaults import Prior

from .data import Data, Weights
from .lattice_model import LatticeModel
from .model import F0, central_differences

_OTHER_START = 0.4  # relative to the prior of F₀


class Evaluation(NamedTuple):
    """The model at one set of parameters."""

    fitted: Array  #: what the points should be, in the scale of the table
    weights: Weights


class Problem:
    """χ² = |residuals|², of the data and the priors together.

    The residuals are functions of the pulls x of the priors: the parameters are `means` + `widths` × x. One more
    pull, the last, is that of the scale, which all ensembles share.

    Parameters
    ----------
    model, data
        The function on the ensembles, and the points.
    priors
        By parameter.
    """

    def __init__(self, model: LatticeModel, data: Data, priors: Mapping[str, Prior]) -> None:
        self.model, self.data, self.priors = model, data, priors
        self.names = list(priors)
        self.means = np.array([prior.mean for prior in priors.values()])
        self.widths = np.array([prior.width for prior in priors.values()])
        self._last: tuple[bytes, Evaluation] | None = None

    def parameters(self, x: Array) -> Array:
        """The parameters, in their own units."""
        return np.asarray(self.means + self.widths * x[:-1])

    def starts(self) -> list[Array]:
        """The means of the priors. With an F₀ that the decay constant itself does not pin, χ² can have two minima."""
        start = np.zeros(len(self.names) + 1)
        if F0 not in self.names or self.model.model.measured_theory.decay_constant in self.model.names:
            return [start]
        position, larger = self.names.index(F0), start.copy()
        larger[position] = _OTHER_START * self.means[position] / self.widths[position]
        return [start, larger, -larger]

    def is_exact_at(self, x: Array) -> bool:
        """Whether the model's expansion in the constants holds at x. If not, it will from now on."""
        positions = [self.names.index(name) for name in self.model.constants]
        exact = self.model.holds_at(self.parameters(x)[positions])
        if not exact:
            self._last = None
        return exact

    def _predict(self, parameters: Array, scale_pull: Array) -> tuple[Array, Array]:
        """The model (…, point) and its derivatives (…, point, quantity), for parameters (parameter, …).

        The scale multiplies a datum and its error alike, so the model is divided by that factor. On the datum, a
        smaller scale would shrink every residual, and bias the fit low (Peelle's puzzle). The derivatives follow the
        scale too, or a fit could buy larger errors with it.
        """
        predictions = self.model.predict(self.names, parameters.reshape(len(parameters), -1))
        predictions = self.data.sites.at_scale(predictions, scale_pull.reshape(-1, 1, 1, 1))
        predictions = predictions.reshape(*parameters.shape[1:], *predictions.shape[1:])
        factor = 1 + scale_pull[..., None] * self.data.relative_scale
        return self.data.pick(predictions[..., 0, :]) / factor, self.data.slopes_of(predictions) / factor[..., None]

    def at(self, x: Array) -> Evaluation:
        if self._last is None or self._last[0] != x.tobytes():
            fitted, slopes = self._predict(self.parameters(x), np.array(x[-1]))
            self._last = x.tobytes(), Evaluation(fitted, self.data.weights(slopes))
        return self._last[1]

    def residuals(self, x: Array) -> Array:
        """Those of the data, then those of the priors."""
        fitted, weights = self.at(x)
        return np.concatenate([self.data.whitened(weights, (fitted - self.data.values)[:, None])[:, 0], x])

    def chi2(self, x: Array) -> float:
        return float((self.residuals(x) ** 2).sum())

    def jacobian(self, x: Array) -> Array:
        """The derivatives (residual, pull), with the model at the likeliest true inputs.

        That makes the gradient of χ² exact although the weights move with the parameters (H. I. Britt and
        R. H. Luecke, Technometrics 15 (1973) 233). With the weights held instead, a datum that is also an input
        draws the model towards f(F) = F, which fits anything.
        """
        fitted, weights = self.at(x)
        change = self.data.likeliest_noise(weights, fitted - self.data.values)

        def at_true_inputs(moved: Array) -> Array:
            values, slopes = self._predict(moved[:-1], moved[-1])
            return np.asarray(values + (slopes * change).sum(axis=-1))

        widths = np.append(self.widths, 1.0)
        rise, run = central_differences(at_true_inputs, np.append(self.parameters(x), x[-1]), widths)
        slopes = rise * (widths / run)[:, None]
        return np.vstack([self.data.whitened(weights, slopes.T), np.eye(x.size)])
