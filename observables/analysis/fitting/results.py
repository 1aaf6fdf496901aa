"""The named numbers of fits and of their averages, how models are averaged, and how a result is written for people.

The average is Bayesian, as in Jay and Neil, arXiv:2008.01069:

    y = Σ w y_i,      C = Σ w C_i + Σ w (y_i − y)(y_i − y)ᵀ

The weights w are the normalised Bayes factors, and the last sum is the error from the choice of model.

The fields of a named tuple that is stored are also its keys in the file.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.reading.quantities import QUARK_MASS, SCALE_SYMBOLS
from observables.base.arrays import Array, Value, finite, unwrap
from observables.base.display import superscript_power
from observables.base.tex import plain_symbol
from observables.catalogue.theory import Theory
from observables.formats.numbers import with_error
from observables.formats.output import latex_text, write_atomically
from observables.formats.report import Phrase, Report, as_html, as_text
from observables.model.lattice import Published

from .model import CONDENSATE, F0, HEAVY_KAON, PION_SQUARED, POLYNOMIAL, RATIO, fit_defaults_of

FIT_SOURCES = ("data", "scale", "constants", "higher_orders", "spacing")  #: the sources of every model's error
SOURCES = (*FIT_SOURCES, "model")  #: the sources of every average's error
SCATTER_SOURCE, EXPERIMENT_SOURCE = "scatter", "experiment"
FURTHER_SOURCES = (SCATTER_SOURCE, EXPERIMENT_SOURCE)  #: the sources that only some results have
SCATTERS = (0.0, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0)  #: the sizes h of the unknown scatter, in errors of the data
LOG_SPACING = "a2_log_a"  #: the check with a term in a² ln a
CHECK_WORDS = {POLYNOMIAL: "polynomial", HEAVY_KAON: "heavy kaon", LOG_SPACING: "with a² ln a"}  #: by name of the check
_POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

EnsembleName = Annotated[str, "or a number in a file, if a table that was built by hand numbers its ensembles"]


# The records


class Estimate(NamedTuple):
    """A number with its error.

    Attributes
    ----------
    value, error : float or array
        The number and its standard deviation, in powers of GeV.
    """

    value: Value
    error: Value


class Parameter(NamedTuple):
    """A parameter of a fit.

    Attributes
    ----------
    value, error : float
        The fitted value and its standard deviation.
    prior, prior_width : float
        The mean and the width of its prior.
    """

    value: float
    error: float
    prior: float
    prior_width: float


class Datum(NamedTuple):
    """One point of a fit.

    Attributes
    ----------
    ensemble, observable : str
        Where it was measured, and what it is.
    mpi : float
        The ensemble's pion mass in infinite volume, in GeV.
    value, error : float
        The measured value, in powers of GeV. The error is that of value − fitted, with the noise of the inputs.
    fitted : float
        What the fit gives in its box and at its spacing.
    pull : float
        (value − fitted)/error.
    """

    ensemble: EnsembleName
    observable: str
    mpi: float
    value: float
    error: float
    fitted: float
    pull: float


class PlottedPoint(NamedTuple):
    """A measurement as the figures of a fit show it, whether it was fitted or left out.

    Attributes
    ----------
    ensemble, observable : str
        Where it was measured, and what it is.
    used : bool
        True if it was fitted.
    mpi, a_fm : float
        The ensemble's pion mass in infinite volume, in GeV, and its spacing in fm, or None.
    infinite : float
        The measured value less the fitted effect of its box, in powers of GeV.
    residual, error : float
        The measured less the fitted value, and its error with the noise of the inputs, in powers of GeV.
    """

    ensemble: EnsembleName
    observable: str
    used: bool
    mpi: float
    a_fm: float | None
    infinite: float
    residual: float
    error: float


class ModelScatter(NamedTuple):
    """What the unknown scatter of the data does to one model.

    Attributes
    ----------
    weights : array
        The weight of each size h of the scatter: 0, 0.5, 0.7, 1, 1.4, 2, 2.8 and 4.
    shifts, covariance : array
        The mean of the parameters less their values at h = 0, and their covariance, in the order of the model's fit.
    """

    weights: Array
    shifts: Array
    covariance: Array


class _WithResults:
    """A model or a cut, which offers its first result under short names."""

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


@dataclass(frozen=True, eq=False)
class Cut(_WithResults):
    """The average over the same models, without the heaviest pions.

    Attributes
    ----------
    max_mpi, ensembles
        The cut in GeV, and how many ensembles it leaves.
    results
        The averaged results by name, in powers of GeV.
    Q
        The Q of its best model.
    """

    max_mpi: float
    ensembles: int
    results: Mapping[str, Estimate]
    Q: float


@dataclass(frozen=True, eq=False)
class CrossCheck(_WithResults):
    """The same data with other assumptions. It stands beside an average, and is no part of it.

    Attributes
    ----------
    name
        "polynomial", "heavy_kaon" or "a2_log_a".
    results
        Those results of the average that the check also gives, by name.
    chi2, dof, Q
        The quality of its best model.
    """

    name: str
    results: Mapping[str, Estimate]
    chi2: float
    dof: int
    Q: float


def spacing_name(label: str) -> str:
    """Give the name of the result that is the spacing of one β, in fm."""
    return f"a({label})"


def label_of_spacing(name: str) -> str | None:
    """Give the label of the β whose spacing a result is, or None for any other result."""
    return name[2:-1] if name.startswith("a(") and name.endswith(")") else None


def spacings_in(results: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """Pick the spacings among some results, by the labels of their β."""
    return {label: estimate for name, estimate in results.items() if (label := label_of_spacing(name)) is not None}


def with_keys(value: Any) -> Any:
    """Turn every named tuple within a value into a dictionary, since JSON would make it a list."""
    if isinstance(value, Mapping):
        return {key: with_keys(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        items = [with_keys(item) for item in value]
        return dict(zip(value._fields, items, strict=True)) if hasattr(value, "_fields") else items
    return value


# The average of models


class CorrelatedResults(NamedTuple):
    """The results of one model or of an average, in powers of GeV, with their covariance by independent source."""

    names: tuple[str, ...]
    values: Array
    covariances: Mapping[str, Array]

    @property
    def covariance(self) -> Array:
        """The covariance from all sources together."""
        return np.asarray(np.sum(list(self.covariances.values()), axis=0))

    @property
    def results(self) -> dict[str, Estimate]:
        """Each value with its whole error, by name."""
        errors = np.sqrt(np.diag(self.covariance))
        return dict(zip(self.names, map(Estimate, self.values.tolist(), errors.tolist()), strict=True))

    @property
    def budgets(self) -> dict[str, dict[str, float]]:
        """By result, the error from each source."""
        return {
            name: {source: float(np.sqrt(matrix[i, i])) for source, matrix in self.covariances.items()}
            for i, name in enumerate(self.names)
        }


def weights_of(log_gbf: ArrayLike) -> Array:
    """Give the probability of each model, if all were equally likely before the data."""
    logarithms = finite("the Bayes factor of each model", log_gbf)
    relative = np.exp(logarithms - np.max(logarithms))
    return np.asarray(relative / relative.sum())


def combine(parts: Sequence[CorrelatedResults], weights: Array) -> CorrelatedResults:
    """Average the results of several models. Each source keeps its share, and their spread is the source "model"."""
    values = np.array([part.values for part in parts])
    mean = weights @ values
    covariances = {
        source: np.tensordot(weights, [part.covariances[source] for part in parts], axes=1)
        for source in parts[0].covariances
    }
    covariances["model"] = np.einsum("m,mi,mj->ij", weights, values - mean, values - mean)
    in_order = {source: covariances[source] for source in (*SOURCES, *FURTHER_SOURCES) if source in covariances}
    return CorrelatedResults(parts[0].names, mean, in_order)


def combine_estimates(parts: Sequence[Estimate], weights: Array) -> Estimate:
    """Average one quantity at any number of points, without the correlations between the points."""
    values, errors = np.array([part.value for part in parts]), np.array([part.error for part in parts])
    mean = np.tensordot(weights, values, axes=1)
    variance = np.tensordot(weights, errors**2 + (values - mean) ** 2, axes=1)
    return Estimate(unwrap(mean), unwrap(np.asarray(np.sqrt(variance))))


class GvarVariables(NamedTuple):
    """The results by name, and by source of error the independent variables 0 ± 1 that they are made of."""

    results: dict[str, Any]
    sources: dict[str, Any]


def square_root(covariance: Array) -> Array:
    """Find A with A Aᵀ = covariance, also if that is singular or its variances differ by many powers of ten."""
    errors = np.sqrt(np.diag(covariance))
    sizes = np.where(errors > 0, errors, 1.0)
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    return np.asarray(errors[:, None] * vectors * np.sqrt(np.clip(eigenvalues, 0, None)))


def new_variables(average: CorrelatedResults) -> GvarVariables:
    """Make variables that are independent of all that were made before."""
    try:
        import gvar
    except ImportError:
        raise ImportError('results as gvar variables need gvar: pip install "chiron-chpt[gvar]"') from None

    count = len(average.names)
    sources = {source: gvar.gvar(np.zeros(count), np.ones(count)) for source in average.covariances}
    results = average.values + sum(square_root(average.covariances[source]) @ sources[source] for source in sources)
    return GvarVariables(dict(zip(average.names, results, strict=True)), sources)


# How results are written


class Description(NamedTuple):
    """How people write a result: its symbol, the factor from powers of GeV to its unit, and any published value."""

    symbol: str
    tex: str
    factor: float = 1.0
    unit: str = ""
    literature: Published | None = None

    @property
    def heading(self) -> Phrase:
        """The symbol and the unit, for the head of a column."""
        if not self.unit:
            return Phrase(self.symbol, f"${self.tex}$")
        unit = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: f"$^{{{power[0].translate(_POWERS)}}}$", latex_text(self.unit))
        return Phrase(f"{self.symbol} [{self.unit}]", f"${self.tex}$ [{unit}]")

    def number(self, estimate: Estimate | Published) -> str:
        """Write a value with its error, in the unit that people use."""
        return with_error(self.factor * float(estimate.value), self.factor * float(estimate.error))

    def quantity(self, estimate: Estimate | Published) -> str:
        """Write a value with its error and its unit."""
        unit = f"× {self.unit}" if self.unit.startswith("10") else self.unit
        return f"{self.number(estimate)} {unit}".rstrip()


#: The results that are no entry of a registry.
_DESCRIPTIONS = {
    F0: Description("F", "F", 1e3, "MeV"),
    CONDENSATE: Description("Σ^⅓", r"\Sigma^{1/3}", 1e3, "MeV"),
    QUARK_MASS: Description("m_ud", "m_{ud}", 1e3, "MeV"),
    PION_SQUARED: Description("m_π²", r"m_\pi^2", 1.0, "GeV²"),
}
_FLOW_TEX = {"w0": "w_0", "sqrt_t0": r"\sqrt{t_0}", "r0": "r_0", "r1": "r_1"}
_RATIO = Description("F_K/F_π", r"F_K/F_\pi")  # in a theory without kaons


def _symbol(tex: str) -> str:
    """Write a symbol for a report, in which a subscript keeps its underscore unless it is a number: F_π/F₀."""
    return plain_symbol(re.sub(r"(?<!\\)_(?!\d|\{\d+\})", r"\\_", tex))


def describe(theory: Theory, name: str) -> Description:
    """Describe a fitted observable, or a result that follows from a fit, in a theory of measured masses."""
    defaults = fit_defaults_of(theory)
    if label_of_spacing(name) is not None:
        return Description(name, "a", unit="fm")
    if name in defaults.symbols:
        symbol, tex = defaults.symbols[name]
        description = _DESCRIPTIONS.get(name, Description("", ""))._replace(symbol=symbol, tex=tex)
    elif name in _DESCRIPTIONS:
        description = _DESCRIPTIONS[name]
    elif name in theory.basis.index:
        unit = theory.basis.family_of(name).unit
        description = Description(name, f"{theory.basis.tex(name)}^r", 1 / unit, superscript_power(unit))
    elif name in SCALE_SYMBOLS and name not in theory.registry:
        description = Description(SCALE_SYMBOLS[name], _FLOW_TEX[name], unit="fm")
    elif name == RATIO and name not in theory.registry:
        description = _RATIO
    elif (entry := theory.registry[name]).is_decay_constant and entry.measures:
        description = Description(_symbol(entry.measures.tex), entry.measures.tex, 1e3, "MeV")
    else:
        description = Description(_symbol(entry.tex), entry.tex, unit="" if entry.unit == "1" else entry.unit)
    return description._replace(literature=defaults.published.get(name))


class ReportedResult(ABC):
    """What `Fit` and `Extrapolation` share: a report that they print and show, and a stored form that they save."""

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def to_json(self) -> str: ...

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_json` to a file.

        Parameters
        ----------
        path
            The file. One that exists is replaced only when the new one is whole.
        """
        write_atomically(path, self.to_json())

    def __str__(self) -> str:
        return as_text(self._report())

    def _repr_html_(self) -> str:
        return as_html(self._report())
