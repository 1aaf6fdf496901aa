"""The minimum of χ², for several fits at once that share their data and their function and differ in their priors.

    χ² = |r(x)|² + |x|²

Here r are the whitened residuals, and x are the pulls of the priors: a parameter is its prior's mean + width × x. The
last pulls are those of the lattice scale and of other measurements that ensembles share. A fit that sets the scale has
one more residual, the last, for the experimental input. Arrays have a row for each fit, since NumPy takes hardly longer
for several than for one.

`LeastSquares` gives r and its derivatives. `minimise` chooses where to start downhill, and gives each fit's `Minimum`,
with its covariance and its Bayes factor.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import special

from observables.base.arrays import Array
from observables.base.cancellation import checkpoint
from observables.model.lattice import Prior

from .boxes import FunctionInBoxes
from .data import FitData, ResidualWeights
from .derivatives import stacked
from .descent import EXACT, FINE, Effort, Indices, Mask, chi_squared, descend
from .model import F0, by_name, degrees_of_freedom
from .physical import FunctionAtPhysicalPoint

_ABSENT = Prior(mean=0.0, width=0.0)  # the prior of a parameter in a fit that lacks it
_OTHER_START = 0.4  # how far from its prior's mean another search starts F₀, relative to that mean
_MOST_EXPANSIONS = 30


class Residuals(NamedTuple):
    """How far each fit is from its data, at one set of its parameters."""

    fitted: Array  #: (fit, point): what the points should be, with the shared measurements as the table has them
    weights: ResidualWeights
    residuals: Array  #: (fit, point), whitened
    jacobian: Array  #: (fit, point, pull): the derivatives of the whitened residuals


class Curvature(NamedTuple):
    """χ² near a minimum, in the coordinates z in which it is |z|² and a constant. It leads to every error."""

    root: Array  #: (pull, z): the change of the pulls with z
    residuals: Array  #: the whitened residuals, on the axes along which a further scatter of the data is uncorrelated
    directions: Array  #: (residual, z): their change with z
    scatter: Array  #: the variance that one unit of that scatter adds to each


class Minimum(NamedTuple):
    """The best fit of one model."""

    pulls: Array  #: (value − prior)/width for all parameters of its `LeastSquares`, and then the shared pulls
    curvature: Curvature
    converged: bool  #: false if the search did not end, and this is only where it was given up
    chi2: float  #: χ² with the priors
    Q: float  #: the chance of a larger χ², with the degrees of freedom of its `LeastSquares`
    log_gbf: float  #: the logarithm of the Gaussian Bayes factor, which is the density of the data under the model
    fitted: Array  #: the fitted value of each point
    errors: Array  #: the error of each point's residual

    @property
    def covariance(self) -> Array:
        """The covariance of the pulls."""
        return self.curvature.root @ self.curvature.root.T


class LeastSquares:
    """The residuals of several fits, as functions of their pulls.

    Parameters
    ----------
    in_boxes, at_point, data
        The fitted function on the ensembles and at the physical point, and the points.
    priors
        For each fit, the priors by parameter.
    with_scatter
        If true, each minimum also holds what a further scatter of the data would do.

    Attributes
    ----------
    names
        The parameters of all the fits.
    means, widths
        The priors, as (fit, parameter). A parameter that a fit lacks has the prior 0 ± 0 there.
    """

    def __init__(
        self,
        in_boxes: FunctionInBoxes,
        at_point: FunctionAtPhysicalPoint,
        data: FitData,
        priors: Sequence[Mapping[str, Prior]],
        *,
        with_scatter: bool = False,
    ) -> None:
        self.in_boxes, self.data, self.priors = in_boxes, data, priors
        self.at_point, self.with_scatter = at_point, with_scatter
        self.names = list(dict.fromkeys(name for own in priors for name in own))
        self._known_places: dict[tuple[str, ...], Indices] = {}
        self.means = np.array([[own.get(name, _ABSENT).mean for name in self.names] for own in priors])
        self.widths = np.array([[own.get(name, _ABSENT).width for name in self.names] for own in priors])

    @property
    def size(self) -> int:
        """The number of pulls: those of the parameters, and then those of the shared measurements."""
        return len(self.names) + len(self.data.shared)

    @property
    def dof(self) -> int:
        """The degrees of freedom."""
        return degrees_of_freedom(
            len(self.data.values), int(self.data.shared.is_spacing.sum()), self.in_boxes.function.scale
        )

    def only(self, fits: list[int]) -> LeastSquares:
        """Pick some of the fits, and keep all parameters."""
        chosen = copy(self)
        chosen.priors, chosen.means, chosen.widths = [self.priors[i] for i in fits], self.means[fits], self.widths[fits]
        return chosen

    def holding(self, name: str) -> LeastSquares:
        """Hold one parameter at the mean of its prior."""
        held = copy(self)
        held.widths = np.where(np.array(self.names) == name, 0.0, self.widths)
        return held

    def parameters(self, x: Array) -> Array:
        """Turn pulls into parameters (fit, parameter), in their own units."""
        return np.asarray(self.means + self.widths * x[:, : len(self.names)])

    def constants(self, x: Array) -> Array:
        """Turn pulls into the fitted low-energy constants (constant, fit)."""
        return self.parameters(x).T[[self.names.index(name) for name in self.in_boxes.constants]]

    def at(self, x: Array) -> Residuals:
        """Give the residuals, and their derivatives with the model at the likeliest true inputs.

        The lattice scale multiplies a datum and its error alike, so the model is divided by that factor. On the datum,
        a smaller scale would shrink every residual, and bias the fit low (Peelle's puzzle). The model's slopes in the
        inputs follow the scale too, or a fit could buy larger errors with it. Every other shared measurement is
        treated in the same way.

        The true inputs make the gradient of χ² exact although the weights move with the parameters (H. I. Britt and
        R. H. Luecke, Technometrics 15 (1973) 233). With the weights held instead, a datum that is also an input
        draws the model towards f(F) = F, which fits anything.
        """
        data, variants = self.data, self.data.variants
        pulls = data.shared.by_layer(x[:, len(self.names) :])  # (fit, layer, ensemble)
        parameters = self.parameters(x).T
        model = self.in_boxes.as_measured(by_name(self.names, parameters))
        values = stacked(model.values(), len(x), variants.mass.shape)  # (fit, observable, variant, ensemble)
        factor, factor_slopes = map(data.pick, data.rescaling(pulls))
        rescaled = variants.at_pulls(values, pulls[:, None])
        fitted = data.pick(rescaled[:, :, 0]) / factor
        weights = data.weights(data.slopes_of(rescaled) / factor[..., None])
        residuals = data.whitened(weights, (fitted - data.values)[..., None])[..., 0]

        own = variants.mixture(data.likeliest_noise(weights, residuals))
        of_layers = np.concatenate([1 - pulls.sum(axis=1, keepdims=True), pulls], axis=1)
        mixture = (of_layers[:, :, None] * own[:, None]).reshape(len(x), -1, own.shape[-1])
        in_parameters = np.zeros((len(x), len(self.names), len(model), own.shape[-1]))
        for position, observable in enumerate(model.values()):
            for group, slopes in observable.slopes.items():
                in_parameters[:, self._places(group), position] = (slopes * mixture).sum(axis=2).swapaxes(0, 1)
        layers = data.pick(np.einsum("folve,fve->floe", variants.by_layer(values), own))
        true = (of_layers[..., data.ensemble] * layers).sum(axis=1)
        in_shared = layers[:, 1:] - layers[:, :1] - true[:, None] * factor_slopes
        in_parameters = data.pick(in_parameters).swapaxes(1, 2) * self.widths[:, None]
        slopes = np.concatenate([in_parameters, data.shared.by_pull(in_shared)], axis=-1)
        jacobian = data.whitened(weights, slopes / factor[..., None])
        if self.in_boxes.function.sets_scale:
            miss, row = self.at_point.miss_of_experiment(self.names, parameters), np.zeros((len(x), 1, self.size))
            row[:, 0, : len(self.names)] = miss.slopes.T * self.widths
            residuals, jacobian = np.column_stack([residuals, miss.values]), np.concatenate([jacobian, row], axis=1)
        return Residuals(fitted, weights, residuals, jacobian)

    def _places(self, group: tuple[str, ...]) -> Indices:
        if group not in self._known_places:
            self._known_places[group] = np.array([self.names.index(name) for name in group], dtype=np.intp)
        return self._known_places[group]

    def __call__(self, x: Array, fits: Indices) -> tuple[Array, Array]:
        """Give the residuals and their Jacobian for some of the fits, as `descend` takes them."""
        checkpoint()
        found = self.only(fits.tolist()).at(x)
        return found.residuals, found.jacobian


def minimise(problem: LeastSquares, start: Array | None = None, effort: Effort = EXACT) -> list[Minimum]:
    """Find the minimum of each fit. `start` holds pulls that are known to be near it, if any are."""
    starts, shared = _starts(problem), problem.data.shared
    if start is not None and len(starts) == 1:
        starts = [start]
    elif (~shared.is_spacing).sum() > 1:
        starts = [_with_shared_held(problem, starts[0]), *starts[1:]]
    x, converged = _lowest(problem, starts, effort)
    if not converged.any() or problem.in_boxes.is_exact_at(problem.constants(x)[:, converged]):
        return _minima_at(problem, x, converged)
    return [_follow_expansion(problem.only([fit]), x[[fit]]) for fit in range(len(x))]


def _starts(problem: LeastSquares) -> list[Array]:
    """List the pulls from which to search, which are usually just the means of the priors.

    With an F₀ that the decay constant itself does not pin, χ² can have two minima. Then there are also starts at a
    larger and a smaller F₀, and one from the best fit at a fixed F₀.
    """
    start, function = np.zeros((len(problem.priors), problem.size)), problem.in_boxes.function
    if F0 not in problem.names or function.decay_constant in function.observables:
        return [start]
    position, larger = problem.names.index(F0), start.copy()
    larger[:, position] = _OTHER_START * problem.means[:, position] / problem.widths[:, position]
    at_fixed_f0, _ = descend(problem.holding(F0), start)
    return [start, larger, -larger, at_fixed_f0]


def _with_shared_held(problem: LeastSquares, start: Array) -> Array:
    """Find the best pulls with the shared measurements as the table has them.

    From parameters that are far off, a search could move such a measurement by many errors, into a false minimum.
    """
    is_free = np.append(np.ones(len(problem.names), dtype=bool), problem.data.shared.is_spacing)

    def held(x: Array, fits: Indices) -> tuple[Array, Array]:
        residuals, jacobian = problem(x, fits)
        return residuals, jacobian * is_free

    return descend(held, start, FINE)[0]


def _lowest(problem: LeastSquares, starts: list[Array], effort: Effort = EXACT) -> tuple[Array, Mask]:
    """Find, for each fit, the pulls at the lowest of the minima that these starts lead to, and whether there is one."""
    fits = np.arange(len(problem.priors))
    x, chi2 = descend(problem.only([*fits] * len(starts)), np.concatenate(starts), effort, rivals=len(fits) > 1)
    by_start = chi2.reshape(len(starts), -1)
    return x[by_start.argmin(axis=0) * len(fits) + fits], np.isfinite(by_start.min(axis=0))


def _follow_expansion(problem: LeastSquares, x: Array) -> Minimum:
    """Minimise one fit of an observable that is no polynomial in the constants, by moving the expansion along."""
    for _ in range(_MOST_EXPANSIONS):
        problem.in_boxes.expand_about(problem.constants(x)[:, 0])
        x, converged = _lowest(problem, [x])
        if not converged.all() or problem.in_boxes.is_exact_at(problem.constants(x)):
            return _minima_at(problem, x, converged)[0]
    raise ValueError("the fit did not converge: the observable is far from a polynomial in the constants")


def _minima_at(problem: LeastSquares, x: Array, converged: Mask) -> list[Minimum]:
    """Measure the fits at their minima. The covariance is (JᵀJ + 1)⁻¹, from QR factors.

    ln GBF = −[χ² + ln det(2π C_data) + ln det C_prior − ln det C_posterior]/2, as lsqfit defines it.
    """
    best = problem.at(x)
    of_priors = np.broadcast_to(np.eye(x.shape[1]), (*x.shape, x.shape[1]))
    orthogonal, triangle = np.linalg.qr(np.concatenate([best.jacobian, of_priors], axis=1))
    chi2 = chi_squared(best.residuals, x)
    q = special.gammaincc(problem.dof / 2, chi2 / 2)
    narrowing = np.log(np.abs(np.einsum("fii->fi", triangle))).sum(axis=1)
    log_gbf = -(chi2 + problem.data.log_det(best.weights)) / 2 - narrowing

    rows = np.concatenate([best.residuals[..., None], orthogonal[:, : -x.shape[1]]], axis=-1)
    rows, scatter = (
        _along_scatter(problem.data, best.weights, rows) if problem.with_scatter else (rows, 0 * rows[..., 0])
    )
    curvatures = map(Curvature, np.linalg.inv(triangle), rows[..., 0], rows[..., 1:], scatter)
    numbers = (converged.tolist(), chi2.tolist(), q.tolist(), log_gbf.tolist())
    return list(map(Minimum, x, curvatures, *numbers, best.fitted, best.weights.errors))


def _along_scatter(data: FitData, weights: ResidualWeights, rows: Array) -> tuple[Array, Array]:
    """Turn rows (fit, residual, …) to the principal axes of the scatter, and give its variance along each.

    An experimental input has no scatter, and stays in the last row.
    """
    of_points, others = np.split(rows, [len(data.values)], axis=1)
    variances, axes = np.linalg.eigh(data.scatter(weights))
    turned = (axes.swapaxes(2, 3) @ data.in_blocks(of_points)).reshape(len(rows), -1, rows.shape[-1])
    variances = np.clip(variances, 0, None).reshape(len(rows), -1)
    return np.concatenate([turned, others], axis=1), np.concatenate([variances, 0 * others[..., 0]], axis=1)
