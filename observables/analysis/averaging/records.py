"""The named numbers of an extrapolation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from observables.analysis.fitting.records import Estimate
from observables.analysis.fitting.result import Fit
from observables.analysis.fitting.study import Derived
from observables.base.arrays import Array
from observables.base.messages import Message
from observables.model.masses import Masses

FIT_SOURCES = ("data", "scale", "constants", "higher_orders", "spacing")  #: of the error of one model
SOURCES = (*FIT_SOURCES, "model")
NO_MODEL_FITS = "no_model_fits"  #: the code of the verdict


class Average(NamedTuple):
    """Correlated results, in powers of GeV, with their covariance split into independent sources."""

    names: tuple[str, ...]
    values: Array
    covariances: Mapping[str, Array]

    @property
    def covariance(self) -> Array:
        """Of all sources together."""
        return np.asarray(np.sum(list(self.covariances.values()), axis=0))

    @property
    def results(self) -> dict[str, Estimate]:
        """Each value with its whole error."""
        return estimates(self.names, self.values, self.covariance)

    @property
    def budgets(self) -> dict[str, dict[str, float]]:
        """By result, the error from each source."""
        return {
            name: {source: float(np.sqrt(matrix[i, i])) for source, matrix in self.covariances.items()}
            for i, name in enumerate(self.names)
        }


def estimates(names: tuple[str, ...], values: Array, covariance: Array) -> dict[str, Estimate]:
    """Each value with its standard deviation, by name."""
    errors = np.sqrt(np.diag(covariance))
    return {name: Estimate(float(v), float(e)) for name, v, e in zip(names, values, errors, strict=True)}


class _WithResults:
    results: Mapping[str, Estimate]

    @property
    def physical(self) -> Estimate:
        """The first of `results`."""
        return next(iter(self.results.values()))

    @property
    def value(self) -> float:
        """The value of `physical`, in powers of GeV."""
        return float(self.physical.value)

    @property
    def error(self) -> float:
        """The error of `physical`, in powers of GeV."""
        return float(self.physical.error)


@dataclass(frozen=True, eq=False, repr=False)
class WeightedModel(_WithResults):
    """One model of an average.

    Attributes
    ----------
    units, terms
        "spacing" or "fpi", and its groups of further terms.
    results
        What it gives alone, by name, in powers of GeV.
    log_gbf, weight
        The logarithm of its Bayes factor, and its share of the average.
    fit
        Its parameters and pulls.
    """

    units: str
    terms: tuple[str, ...]
    results: Mapping[str, Estimate]
    log_gbf: float
    weight: float
    fit: Fit

    @property
    def chi2(self) -> float:
        """χ², with the priors included."""
        return self.fit.chi2

    @property
    def dof(self) -> int:
        """The degrees of freedom: the number of points."""
        return self.fit.dof

    @property
    def Q(self) -> float:
        """The probability of a larger χ² if the model were true."""
        return self.fit.Q

    def __repr__(self) -> str:
        return f"<Model: units {self.units}, terms {list(self.terms)}, Q = {self.Q:.2g}, weight {self.weight:.2f}>"


@dataclass(frozen=True, eq=False)
class Cut(_WithResults):
    """The average over the same models, without the heaviest pions.

    Attributes
    ----------
    max_mpi, ensembles
        The cut in GeV, and how many ensembles it leaves.
    results
        By name, in powers of GeV.
    Q
        Of the model with the largest weight.
    """

    max_mpi: float
    ensembles: int
    results: Mapping[str, Estimate]
    Q: float


class Isospin(NamedTuple):
    """The way from F_K/F_π to |V_us/V_ud|.

    Attributes
    ----------
    inputs : mapping of Estimate
        What was taken from elsewhere, by the names of `extrapolate`'s `ckm`.
    delta : Estimate
        δ in F_K⁺/F_π⁺ = (F_K/F_π) √(1 + δ), with its whole error.
    errors : mapping of float
        The error of |V_us/V_ud| from the "lattice", from "isospin" breaking and from "experiment".
    """

    inputs: Mapping[str, Estimate]
    delta: Estimate
    errors: Mapping[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """All that an extrapolation found, for the modules that show and store it. `Extrapolation` documents it."""

    observables: tuple[str, ...]
    theory: str
    ensembles: tuple[str, ...]
    average: Average
    descriptions: Mapping[str, Derived]
    models: tuple[WeightedModel, ...]
    cuts: tuple[Cut, ...]
    ckm: Isospin | None
    warnings: tuple[Message, ...]

    @property
    def results(self) -> dict[str, Estimate]:
        """The observables at the physical point, then what follows from them, by name and in powers of GeV."""
        return self.average.results

    @property
    def physical(self) -> Estimate:
        """The first of `results`: a value and its error."""
        return self.results[self.average.names[0]]

    @property
    def covariance(self) -> Array:
        """The covariance of `results`, in their order."""
        return self.average.covariance

    @property
    def budgets(self) -> dict[str, dict[str, float]]:
        """The `budget` of each of `results`."""
        return self.average.budgets

    @property
    def budget(self) -> dict[str, float]:
        """The error of `physical` by source. The six add in quadrature.

        "data" is the noise of the ensembles and "scale" the common error of their spacings. "constants",
        "higher_orders" and "spacing" come from the priors of the low-energy constants, of the next chiral order and
        of the terms in the spacing. "model" is the spread between the models.
        """
        return self.budgets[self.average.names[0]]

    @property
    def best(self) -> Fit:
        """The fit of the model with the largest weight. Its errors leave out the choice of model."""
        return max(self.models, key=lambda model: model.weight).fit

    @property
    def physical_point(self) -> Masses:
        """The masses at which the results are taken, as `best` has them. m_η follows the ensembles' convention."""
        return self.best.physical_point

    @property
    def verdict(self) -> Message | None:
        """The warning that no model fits the data, or None if one does."""
        return next((doubt for doubt in self.warnings if doubt.code == NO_MODEL_FITS), None)
