"""The least-squares problems of several fits that share their data and their function, and differ in their priors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.model.fit_defaults import Prior

from .data import Data, Weights
from .lattice_model import LatticeModel

_ABSENT = Prior(mean=0.0, width=0.0)


class Evaluation(NamedTuple):
    """Each fit at one set of its parameters."""

    fitted: Array  #: (fit, point): what the points should be, in the scale of the table
    weights: Weights
    residuals: Array  #: (fit, point), whitened
    jacobian: Array  #: (fit, point, pull): their derivatives


class Problem:
    """χ² = |residuals|² + |x|², of the data and the priors.

    The residuals are functions of the pulls x of the priors: the parameters are `means` + `widths` × x. One more
    pull, the last, is that of the scale, which all ensembles share. Arrays have a row for each fit, since NumPy takes
    hardly longer for several than for one. A parameter that a fit lacks has the prior 0 ± 0 there.

    Parameters
    ----------
    model, data
        The function on the ensembles, and the points.
    priors
        For each fit, by parameter.
    """

    def __init__(self, model: LatticeModel, data: Data, priors: Sequence[Mapping[str, Prior]]) -> None:
        self.model, self.data, self.priors = model, data, priors
        self.names = list(dict.fromkeys(name for own in priors for name in own))
        self.means = np.array([[own.get(name, _ABSENT).mean for name in self.names] for own in priors])
        self.widths = np.array([[own.get(name, _ABSENT).width for name in self.names] for own in priors])

    def only(self, fits: list[int]) -> Problem:
        """These of the fits, with the same parameters."""
        chosen = copy(self)
        chosen.priors, chosen.means, chosen.widths = [self.priors[i] for i in fits], self.means[fits], self.widths[fits]
        return chosen

    def parameters(self, x: Array) -> Array:
        """The parameters (fit, parameter), in their own units."""
        return np.asarray(self.means + self.widths * x[:, :-1])

    def constants(self, x: Array) -> Array:
        """The fitted low-energy constants (constant, fit)."""
        return self.parameters(x).T[[self.names.index(name) for name in self.model.constants]]

    def holding(self, name: str) -> Problem:
        """The same with one parameter held at the mean of its prior."""
        held = copy(self)
        held.widths = np.where(np.array(self.names) == name, 0.0, self.widths)
        return held

    def at(self, x: Array) -> Evaluation:
        """The residuals, and their derivatives with the model at the likeliest true inputs.

        The scale multiplies a datum and its error alike, so the model is divided by that factor. On the datum, a
        smaller scale would shrink every residual, and bias the fit low (Peelle's puzzle). The model's slopes in the
        inputs follow the scale too, or a fit could buy larger errors with it.

        The true inputs make the gradient of χ² exact although the weights move with the parameters (H. I. Britt and
        R. H. Luecke, Technometrics 15 (1973) 233). With the weights held instead, a datum that is also an input
        draws the model towards f(F) = F, which fits anything.
        """
        data, sites, scale_pull = self.data, self.data.sites, x[:, -1:]
        model = self.model.predict(self.names, self.parameters(x).T)
        factor = 1 + scale_pull * data.relative_scale
        variants = sites.at_scale(model.values, scale_pull[..., None, None])
        fitted = data.pick(variants[:, :, 0]) / factor
        weights = data.weights(data.slopes_of(variants) / factor[..., None])
        residuals = data.whitened(weights, (fitted - data.values)[..., None])[..., 0]

        change = data.likeliest_noise(weights, residuals)
        mixture = sites.mixture(change, scale_pull[..., None])
        by_scale = sites.mixture(change, 1.0) - sites.mixture(change, 0.0)
        true, moved = (data.pick(np.einsum("fovs,fvs->fos", model.values, mix)) for mix in (mixture, by_scale))
        slopes = np.empty((*fitted.shape, x.shape[1]))
        in_parameters = data.pick(np.einsum("pfovs,fvs->fpos", model.slopes, mixture))
        slopes[..., :-1] = in_parameters.swapaxes(1, 2) * self.widths[:, None]
        slopes[..., -1] = moved - true * data.relative_scale / factor
        return Evaluation(fitted, weights, residuals, data.whitened(weights, slopes / factor[..., None]))
