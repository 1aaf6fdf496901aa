"""A table of lattice ensembles, as measured in the box."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from integrals._arrays import Array

from .._html import html_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Ensembles:
    """What `read_ensembles` returns, in powers of GeV and with F_π ≈ 0.092.

    Attributes
    ----------
    names
        One for each ensemble.
    values, errors
        Arrays by quantity, with NaN for an empty cell: L, mpi and mk, and where given a, meta, fpi, fk,
        feta, fk_over_fpi, and any column that is named as a registered observable.
    columns
        Pairs of a header and how it was understood.
    notes
        What else the reader has to say.
    """

    names: tuple[str, ...]
    values: Mapping[str, Array]
    errors: Mapping[str, Array]
    columns: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    def measured(self, quantity: str) -> tuple[Array, Array]:
        """Its values and errors, with NaN where there are none.

        F_K comes from F_π and their ratio, or the ratio from those two, with the errors taken as uncorrelated.
        """
        value, error = self._given(quantity)
        if quantity in ("fk", "fk_over_fpi"):
            (fpi, fpi_error), (other, other_error) = (
                self._given("fpi"),
                self._given("fk_over_fpi" if quantity == "fk" else "fk"),
            )
            derived = other * fpi if quantity == "fk" else other / fpi
            error = np.where(np.isnan(value), derived * np.hypot(fpi_error / fpi, other_error / other), error)
            value = np.where(np.isnan(value), derived, value)
        return value, error

    def _given(self, quantity: str) -> tuple[Array, Array]:
        missing = np.full(len(self), np.nan)
        return self.values.get(quantity, missing), self.errors.get(quantity, missing)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        columns: dict[str, object] = {"ensemble": self.names}
        for quantity, values in self.values.items():
            columns[quantity] = values
            if quantity in self.errors:
                columns[f"{quantity}_err"] = self.errors[quantity]
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"<{len(self)} ensembles with {', '.join(self.values)}>"

    def _repr_html_(self) -> str:
        return html_table(("column", "understood as"), self.columns, f"{len(self)} ensembles", self.notes)
