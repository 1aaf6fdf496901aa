"""The result of an extrapolation, and reading it back."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.analysis.fitting.records import Estimate
from observables.base.arrays import choice
from observables.base.errors import InputFileError
from observables.formats.json_documents import (
    EXTRAPOLATION_FORMAT,
    FIT_FORMAT,
    blaming_the_file,
    check_version,
    is_json,
    parse_json,
)
from observables.formats.output import json_text, write_atomically
from observables.formats.text import read_bytes, to_text
from observables.model.masses import Masses

from . import report
from .average import combine_estimates
from .document import from_document, to_document
from .latex import as_latex
from .records import Findings
from .variables import Variables, new_variables

if TYPE_CHECKING:
    import pandas as pd

_VARIABLES = "_gvar_variables"  # the attribute that keeps them


@dataclass(frozen=True, eq=False, repr=False)
class Extrapolation(Findings):
    """What `extrapolate` returns. `print` it for the whole report; `physical` is the value and its error.

    Attributes
    ----------
    observables, theory
        The names of what was fitted, and of the theory.
    ensembles
        The names of those that were fitted.
    average
        The `names` and `values` of `results`, and by source of error their `covariances`, in powers of GeV.
    descriptions
        By result, how people write it: `symbol`, `tex`, the `factor` that gives it in its `unit`, and as
        `literature` a published value, error and source, or None.
    models
        The largest weight first. Each has `units`, `terms`, `physical`, `results`, `chi2`, `dof`, `Q`, `log_gbf`,
        `weight` and its `fit`.
    cuts
        The average again without the heaviest pions. Each has `max_mpi` in GeV, the number of `ensembles`, `physical`,
        `results`, and the `Q` of its best model.
    ckm
        For F_K/F_π, the `inputs` that lead to |V_us/V_ud|, the isospin breaking `delta`, and the `errors` of
        |V_us/V_ud| from the lattice, isospin and experiment. Otherwise None.
    warnings
        Reasons to doubt the results, each with a `code`, such as "no_model_fits" or "cut_dependence".
    """

    def predict(self, name: str, mass: Masses) -> Estimate:
        """The average of the fitted functions, in the continuum and in infinite volume.

        Parameters
        ----------
        name
            A registered observable. Only a fitted one has further terms, and so an error that covers them.
        mass
            The inputs, in GeV, as for `Fit.predict`: numbers or arrays.

        Returns
        -------
        value, error
            In the shape of `mass`, and in powers of GeV. The error includes the spread between the models.
        """
        weights = np.array([model.weight for model in self.models])
        return combine_estimates([model.fit.predict(name, mass) for model in self.models], weights)

    def _variables(self) -> Variables:
        if _VARIABLES not in vars(self):
            vars(self).setdefault(_VARIABLES, new_variables(self.average))  # of two threads, the first wins
        variables: Variables = vars(self)[_VARIABLES]
        return variables

    def gvars(self) -> dict[str, Any]:
        """The results as correlated `gvar` variables. Each call gives the same variables.

        Returns
        -------
        dict of gvar.GVar
            By the names of `results`, in powers of GeV. They are not correlated with those of another extrapolation,
            even of the same table: to combine observables, extrapolate them together.

        Examples
        --------
        >>> from observables import analysis
        >>> result = analysis.extrapolate(analysis.example_ensembles(), cuts=False, warn=False)
        >>> results = result.gvars()
        >>> print(results["vus_over_vud"] * results["fk_over_fpi_charged"])
        0.27599(41)
        """
        return dict(self._variables().results)

    def gvar_sources(self) -> dict[str, Any]:
        """The independent variables that `gvars` are made of.

        Returns
        -------
        dict of arrays of gvar.GVar
            By the keys of `budget`. `gvar.fmt_errorbudget(result.gvars(), result.gvar_sources())` gives `budgets`,
            and the same call gives the budget of anything computed from the results.
        """
        return {source: variables.copy() for source, variables in self._variables().sources.items()}

    def to_frame(self, table: str = "results") -> pd.DataFrame:
        """One of the tables of the report.

        Parameters
        ----------
        table
            "results" with their budgets, "models" or "cuts". The last two give the first observable.

        Returns
        -------
        pandas.DataFrame
            One row for each, in powers of GeV.
        """
        import pandas as pd

        choice("table", table, ("results", "models", "cuts"))
        if table == "results":
            budgets = self.budgets
            return pd.DataFrame([{"name": name, **e._asdict(), **budgets[name]} for name, e in self.results.items()])
        if table == "models":
            columns = ["units", "terms", "value", "error", "chi2", "dof", "Q", "log_gbf", "weight"]
            return pd.DataFrame({column: [getattr(model, column) for model in self.models] for column in columns})
        columns = ["max_mpi", "ensembles", "value", "error", "Q"]
        return pd.DataFrame({column: [getattr(cut, column) for cut in self.cuts] for column in columns})

    def to_latex(self) -> str:
        """The results with their budget, the models and the cuts, as tables for a paper.

        Returns
        -------
        str
            `tabular` environments that need no package, below the warnings as comments.
        """
        return as_latex(self)

    def to_json(self) -> str:
        """The stored form, which `load_extrapolation` reads back whole.

        Returns
        -------
        str
            A document of the format chiron-extrapolation; docs/formats.md lists its keys.
        """
        return json_text(to_document(self))

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_json` to a file.

        Parameters
        ----------
        path
            The file. One that exists is replaced only when the new one is whole.
        """
        write_atomically(path, self.to_json())

    def __getstate__(self) -> dict[str, Any]:
        """Without the gvar variables, which would lose their correlations in a pickle."""
        return {name: value for name, value in vars(self).items() if name != _VARIABLES}

    def __str__(self) -> str:
        return report.as_text(self)

    def __repr__(self) -> str:
        quality = "no model fits" if self.verdict else f"best Q = {self.best.Q:#.2g}"
        return f"<Extrapolation: {report.headline(self)}; {quality}>"

    def _repr_html_(self) -> str:
        return report.as_html(self)


def load_extrapolation(path: str | PathLike[str]) -> Extrapolation:
    """An extrapolation that `Extrapolation.save` or `chiron extrapolate --format json` wrote.

    Parameters
    ----------
    path
        The file. It opens without the table, and without the plugins that were used.

    Returns
    -------
    Extrapolation
        With the numbers as they were stored, and the fit of each model.

    Raises
    ------
    InputFileError
        If the file is no saved extrapolation, is damaged, or is of a newer version.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    document = parse_json(text, label) if is_json(text) else None
    kind = document.get("format") if isinstance(document, dict) else None
    if kind == FIT_FORMAT:
        raise InputFileError(f"{label} is not a saved extrapolation but a single fit, which load_fit reads")
    if document is None or kind != EXTRAPOLATION_FORMAT:
        raise InputFileError(f"{label} is not a saved extrapolation")
    check_version(document.get("version"), label, EXTRAPOLATION_FORMAT)
    with blaming_the_file(label, "a damaged extrapolation"):
        return from_document(Extrapolation, document, label)
