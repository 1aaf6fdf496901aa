"""The result of a fit, and its stored form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.base.arrays import Array, unwrap
from observables.base.errors import Doubt, InputFileError
from observables.catalogue.theory import theories, theory_of_set
from observables.engine.derivatives import standard_deviation
from observables.formats.json_documents import FIT_FORMAT, VERSION, VERSION_WITH_THEORY, check_version, parse_json
from observables.formats.output import json_text, write_atomically
from observables.formats.text import read_bytes, to_text
from observables.model.lecset import ConstantSet, set_from_json, to_document
from observables.model.masses import Masses, inputs_of

from . import report
from .model import F0, Model, central_differences
from .records import Datum, Estimate, Parameter

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns. Its errors come from the data and the priors, and leave out higher orders.

    Attributes
    ----------
    observables, order
        What was fitted, and to which chiral order.
    parameters, covariance
        All that was fitted, each with `value`, `error`, `prior` and `prior_width`, and their covariance in that order.
    lecs
        The fitted set, with the covariance of its fitted constants.
    pulls
        The data points.
    chi2, Q
        With the priors included, so that `dof` is the number of points.
    physical_point
        The inputs at which `physical` is taken.
    warnings
        Says when the fit is bad, or a constant is fixed only by its prior. Each has a `code`, such as "bad_fit".
        A file keeps only their texts, so in a loaded fit the code is "stored".
    """

    observables: tuple[str, ...]
    order: int
    parameters: Mapping[str, Parameter]
    covariance: Array
    lecs: ConstantSet
    pulls: tuple[Datum, ...]
    chi2: float
    Q: float
    physical_point: Masses
    warnings: tuple[Doubt, ...]

    @property
    def dof(self) -> int:
        """The degrees of freedom: the number of points, since each parameter has a prior."""
        return len(self.pulls)

    def predict(self, name: str, mass: Masses) -> Estimate:
        """An infinite-volume observable in the continuum, as the table would measure it.

        Parameters
        ----------
        name
            A registered observable. It need not be a fitted one.
        mass
            The inputs, in GeV: numbers or arrays.

        Returns
        -------
        value, error
            In the shape of `mass`. A decay constant is F₀ (1 + total), in GeV; anything else is its total.
        """
        model = Model(self.parameters, self.lecs, self.order)
        if model.theory.registry[name].is_decay_constant and F0 not in self.parameters:
            raise ValueError(f"{name} needs F₀, which only a fit of decay constants gives")
        values = np.array([parameter.value for parameter in self.parameters.values()])
        widths = np.array([parameter.prior_width for parameter in self.parameters.values()])
        flat = {key: np.broadcast_to(value, mass.shape).ravel() for key, value in inputs_of(mass).items()}
        predicted = partial(model.predict, name, mass=mass.replace(**flat))
        rise, run = central_differences(predicted, values, widths)
        error = standard_deviation(rise / run[:, None], self.covariance)
        return Estimate(unwrap(predicted(values).reshape(mass.shape)), unwrap(error.reshape(mass.shape)))

    @cached_property
    def predictions(self) -> dict[str, Estimate]:
        """Each fitted infinite-volume observable at the physical point, as `predict` gives it."""
        registry = theory_of_set(self.lecs).registry
        return {
            name: self.predict(name, self.physical_point)
            for name in self.observables
            if not registry[name].finite_volume
        }

    @property
    def physical(self) -> Estimate | None:
        """The first of `predictions`, or None if there is none."""
        return next(iter(self.predictions.values()), None)

    def to_frame(self) -> pd.DataFrame:
        """The data points and their pulls.

        Returns
        -------
        pandas.DataFrame
            One row for each point, in powers of GeV.
        """
        import pandas as pd

        return pd.DataFrame(self.pulls)

    def to_json(self) -> str:
        """The stored form, which `load_fit` reads back, and from which `load_lecs` takes the fitted set.

        Returns
        -------
        str
            A document of the format chiron-fit; docs/formats.md lists its keys.
        """
        estimates = {name: {"observable": name, **estimate._asdict()} for name, estimate in self.predictions.items()}
        theory = theory_of_set(self.lecs)
        heading: dict[str, object] = {"format": FIT_FORMAT, "version": VERSION}
        if theory is not theories.default:  # a reader of version 1 would take it for three flavours
            heading |= {"version": VERSION_WITH_THEORY, "theory": theory.name}
        return json_text(
            {
                **heading,
                "observables": self.observables,
                "order": self.order,
                "physical": next(iter(estimates.values()), None),
                "predictions": estimates,
                "physical_point": inputs_of(self.physical_point),
                "chi2": self.chi2,
                "dof": self.dof,
                "Q": self.Q,
                "warnings": self.warnings,
                "parameters": {name: parameter._asdict() for name, parameter in self.parameters.items()},
                "covariance": {"names": list(self.parameters), "matrix": self.covariance},
                "pulls": [datum._asdict() for datum in self.pulls],
                "lecs": to_document(self.lecs),
            }
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_json` to a file.

        Parameters
        ----------
        path
            The file. One that exists is replaced only when the new one is whole.
        """
        write_atomically(path, self.to_json())

    def __str__(self) -> str:
        return report.as_text(self)

    def __repr__(self) -> str:
        return f"<Fit: {'; '.join(report.headline(self))}>"

    def _repr_html_(self) -> str:
        return report.as_html(self)


def _from_document(document: Any, text: str, label: str) -> Fit:
    theory = theories[document["theory"]] if "theory" in document else theories.default
    names = document["covariance"]["names"]  # the order of an object's keys is not to be relied on
    fit = Fit(
        observables=tuple(document["observables"]),
        order=int(document["order"]),
        parameters={name: Parameter(**document["parameters"][name]) for name in names},
        covariance=np.array(document["covariance"]["matrix"], dtype=float).reshape(len(names), len(names)),
        lecs=set_from_json(theory.lecs, text, label),
        pulls=tuple(Datum(**stored) for stored in document["pulls"]),
        chi2=float(document["chi2"]),
        Q=float(document["Q"]),
        physical_point=theory.masses(**document["physical_point"]),
        warnings=tuple(Doubt("stored", warning) for warning in document["warnings"]),
    )
    # As stored, so that the fit opens without the plugins that it used.
    stored = document["predictions"]
    vars(fit)["predictions"] = {
        name: Estimate(stored[name]["value"], stored[name]["error"]) for name in fit.observables if name in stored
    }
    return fit


def load_fit(path: str | PathLike[str]) -> Fit:
    """A fit that `Fit.save` or `chiron fit --format json` wrote.

    Parameters
    ----------
    path
        The file. It opens without the plugins that the fit used.

    Returns
    -------
    Fit
        With the numbers as they were stored.

    Raises
    ------
    InputFileError
        If the file is no saved fit, is damaged, or is of a newer version.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    document = parse_json(text, label)
    if not isinstance(document, dict) or document.get("format") != FIT_FORMAT:
        raise InputFileError(f"{label} is not a saved fit")
    check_version(document, label, VERSION_WITH_THEORY if "theory" in document else VERSION)
    try:
        return _from_document(document, text, label)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputFileError(f"{label} is a damaged fit: {type(error).__name__}: {error}") from None
