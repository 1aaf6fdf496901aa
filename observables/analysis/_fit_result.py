"""The result of a fit, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from integrals._arrays import Array, Value, unwrap

from .._derivatives import standard_deviation
from .._errors import InputFileError
from .._files import lecs_json
from .._files.numbers import with_error
from .._files.output import aligned_text, json_text, write_atomically
from .._files.text import read_bytes, to_text
from .._formula import ORDERS
from .._html import html_table
from .._lecset import LECSet
from .._mass import FIELDS, PhysMass
from .._registry import registry
from ._fit_model import Model, is_decay_constant, stencil

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    value: Value
    error: Value


class Parameter(NamedTuple):
    value: float
    error: float
    prior: float
    prior_width: float


class Datum(NamedTuple):
    """One measured value, what the fit gives in its box and at its spacing, and (value − fitted)/error."""

    ensemble: str
    observable: str
    mpi: float
    value: float
    error: float
    fitted: float
    pull: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns. Its errors come from the data and the priors, and leave out higher orders.

    Attributes
    ----------
    parameters, covariance
        All that was fitted, and their covariance in that order.
    lecs
        The fitted set, with the covariance of its fitted constants.
    pulls
        The data points.
    chi2, Q
        With the priors included, so that `dof` is the number of points.
    physical_point
        The inputs at which `physical` is taken.
    warnings
        Says when the fit is bad, or a constant is fixed only by its prior.
    """

    observables: tuple[str, ...]
    order: int
    parameters: Mapping[str, Parameter]
    covariance: Array
    lecs: LECSet
    pulls: tuple[Datum, ...]
    chi2: float
    Q: float
    physical_point: PhysMass
    warnings: tuple[str, ...]

    @property
    def dof(self) -> int:
        return len(self.pulls)

    def predict(self, name: str, mass: PhysMass) -> Estimate:
        """An infinite-volume observable in the continuum, as the table would measure it: decay constants in GeV."""
        if is_decay_constant(registry[name]) and "F0" not in self.parameters:
            raise ValueError(f"{name} needs F₀, which only a fit of decay constants gives")
        model = Model(list(self.parameters), self.lecs, self.order)
        values, _, _, widths = np.array(list(self.parameters.values())).T
        flat = PhysMass(*(np.broadcast_to(getattr(mass, field), mass.shape).ravel() for field in FIELDS))
        shifted, distances = stencil(values, widths)
        above, below = model.predict(name, shifted, flat)
        error = standard_deviation((above - below) / distances[:, None], self.covariance)
        return Estimate(*(unwrap(array.reshape(mass.shape)) for array in (model.predict(name, values, flat), error)))

    @cached_property
    def predictions(self) -> dict[str, Estimate]:
        """Each fitted infinite-volume observable at the physical point."""
        return {
            name: self.predict(name, self.physical_point)
            for name in self.observables
            if not registry[name].finite_volume
        }

    @property
    def physical(self) -> Estimate | None:
        """The first of `predictions`."""
        return next(iter(self.predictions.values()), None)

    def to_frame(self) -> "pd.DataFrame":
        """The data points and their pulls."""
        import pandas as pd

        return pd.DataFrame(self.pulls)

    def to_json(self) -> str:
        """The stored form, which `load_fit` reads back, and from which `load_lecs` takes the fitted set."""
        estimates = {name: {"observable": name, **estimate._asdict()} for name, estimate in self.predictions.items()}
        return json_text(
            {
                "format": lecs_json.FIT_FORMAT,
                "version": lecs_json.VERSION,
                "observables": self.observables,
                "order": self.order,
                "physical": next(iter(estimates.values()), None),
                "predictions": estimates,
                "physical_point": {field: getattr(self.physical_point, field) for field in FIELDS},
                "chi2": self.chi2,
                "dof": self.dof,
                "Q": self.Q,
                "warnings": self.warnings,
                "parameters": {name: parameter._asdict() for name, parameter in self.parameters.items()},
                "covariance": {"names": list(self.parameters), "matrix": self.covariance},
                "pulls": [datum._asdict() for datum in self.pulls],
                "lecs": lecs_json.to_document(self.lecs),
            }
        )

    def save(self, path: str | PathLike[str]) -> None:
        write_atomically(path, self.to_json())

    def _headline(self) -> list[str]:
        lines = [f"{_shown(name, estimate)} at the physical point" for name, estimate in self.predictions.items()]
        return [*lines, f"χ² = {self.chi2:.1f} for {self.dof} degrees of freedom, Q = {self.Q:.2g}"]

    def _remarks(self) -> list[str]:
        """Why the fitted set gives another number at the default masses."""
        if not self.predictions or self.physical_point.meta == PhysMass.meta:
            return []
        default = self.physical_point.replace(meta=PhysMass.meta)
        others = " and ".join(_shown(n, self.predict(n, default)) for n in self.predictions if n in registry)
        return [
            f"This takes m_η = {1e3 * self.physical_point.meta:.0f} MeV from Gell-Mann–Okubo, as on the ensembles."
            + f" At {1e3 * default.meta:.0f} MeV the fitted set gives {others}." * bool(others)
        ]

    def _parameter_rows(self) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
        rows: list[tuple[str, ...]] = []
        for name, p in self.parameters.items():
            scale, unit = {"L": (1e3, "10⁻³"), "H": (1e3, "10⁻³"), "C": (1e6, "10⁻⁶"), "F": (1e3, "MeV")}.get(
                name[0], (1, "")
            )
            rows.append(
                (
                    name,
                    with_error(scale * p.value, scale * p.error),
                    with_error(scale * p.prior, scale * p.prior_width),
                    unit,
                )
            )
        return ("parameter", "fitted", "prior", "unit"), rows

    def __str__(self) -> str:
        pulls = [
            (d.ensemble, d.observable, with_error(d.value, d.error), f"{d.fitted:.6g}", f"{d.pull:+.2f}")
            for d in self.pulls
        ]
        head = [
            f"Fit of {' and '.join(self.observables)} at order {ORDERS[self.order]}",
            *self._headline(),
            *self._remarks(),
        ]
        head += [f"WARNING: {warning}" for warning in self.warnings]
        tables = (
            aligned_text(*self._parameter_rows()),
            aligned_text(("ensemble", "observable", "measured", "fitted", "pull"), pulls),
        )
        return "\n".join([*head, "", *tables])

    def __repr__(self) -> str:
        return f"<Fit: {'; '.join(self._headline())}>"

    def _repr_html_(self) -> str:
        return html_table(*self._parameter_rows(), ". ".join(self._headline() + self._remarks()), self.warnings)


def _shown(name: str, estimate: Estimate) -> str:
    if name in registry and is_decay_constant(registry[name]):
        return f"{name} = {with_error(1e3 * estimate.value, 1e3 * estimate.error)} MeV"
    return f"{name} = {with_error(*estimate)}"


def _from_document(document: Any, text: str, label: str) -> Fit:
    names = document["covariance"]["names"]  # the order of an object's keys is not to be relied on
    fit = Fit(
        tuple(document["observables"]),
        int(document["order"]),
        {name: Parameter(**document["parameters"][name]) for name in names},
        np.array(document["covariance"]["matrix"], dtype=float).reshape(len(names), len(names)),
        lecs_json.from_json(text, label),
        tuple(Datum(**stored) for stored in document["pulls"]),
        float(document["chi2"]),
        float(document["Q"]),
        PhysMass(**document["physical_point"]),
        tuple(document["warnings"]),
    )
    # As stored, so that the fit opens without the plugins that it used.
    stored = document["predictions"]
    vars(fit)["predictions"] = {
        n: Estimate(stored[n]["value"], stored[n]["error"]) for n in fit.observables if n in stored
    }
    return fit


def load_fit(path: str | PathLike[str]) -> Fit:
    """A fit that `Fit.save` or `chiron fit --format json` wrote."""
    label = str(path)
    text = to_text(read_bytes(path), label)
    document = lecs_json.parse_json(text, label)
    if not isinstance(document, dict) or document.get("format") != lecs_json.FIT_FORMAT:
        raise InputFileError(f"{label} is not a saved fit")
    lecs_json.check_version(document, label)
    try:
        return _from_document(document, text, label)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputFileError(f"{label} is a damaged fit: {type(error).__name__}: {error}") from None
