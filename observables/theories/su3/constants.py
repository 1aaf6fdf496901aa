"""The low-energy constants of three flavours: the L_i of order p⁴ and the C_i of order p⁶."""

from __future__ import annotations

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import UnknownNameError
from observables.model.basis import Basis, Family
from observables.model.constants import Constants, joined, part_of, same_scale
from observables.model.lecset import ConstantSet, as_set, determines

from .inputs import gmo_eta_squared
from .resonances import resonance_estimate

LI_NAMES = (*(f"L{i}" for i in range(1, 11)), "H1", "H2")
CI_NAMES = tuple(f"C{i}" for i in range(1, 95))

BASIS = Basis(
    [
        Family("L", 4, "L_i", LI_NAMES, unit=1e-3, natural_size=1e-3, largest=0.05, contact=("H1", "H2")),
        Family("C", 6, "C_i", CI_NAMES, unit=1e-6, natural_size=1e-5, largest=0.005),
    ],
    running=Path(__file__).parent / "data" / "running.csv",
)


class _OneFamily(Constants):
    """The constants of one order, which can also be asked for by number."""

    def __getitem__(self, key: str | int) -> Value:
        if isinstance(key, int | np.integer):
            if not 1 <= key <= len(self):
                raise UnknownNameError(f"{type(self).__name__} are numbered from 1 to {len(self)}, not {key}")
            key = self._NAMES[key - 1]
        return super().__getitem__(key)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `load_lecs` reads back exactly.

        Parameters
        ----------
        path
            Its suffix chooses the format: ".json", ".csv" or, for any other, CHIRON's.
        """
        as_set(LECSet, self).save(path)


class Li(_OneFamily, names=LI_NAMES, example="L4"):
    """The constants of order p⁴: L1…L10, H1 and H2, by name or by number from 1 to 12.

    Parameters
    ----------
    values
        By name, dimensionless and not in units of 10⁻³. Those left out are zero.
    mu
        Their scale, in GeV.
    name
        What to call them.

    Examples
    --------
    >>> li = Li({"L4": 3e-4})
    >>> li[4], li["L5"]
    (0.0003, 0.0)
    """

    def at_scale(self, mu: float) -> Li:
        """The same constants at another scale: L_i(μ₂) = L_i(μ₁) + Γ_i ln(μ₁/μ₂)/(16π²).

        Parameters
        ----------
        mu
            The new scale, in GeV, within a factor of 10 of the present one.

        Returns
        -------
        Li
            The constants at that scale, under the same name.
        """
        return as_set(LECSet, self).at_scale(mu).li


class Ci(_OneFamily, names=CI_NAMES, example="L4"):
    """The constants of order p⁶: C1…C94, by name or by number. They run only within a `LECSet`.

    Parameters
    ----------
    values
        By name, dimensionless and not in units of 10⁻⁶. Those left out are zero.
    mu
        Their scale, in GeV.
    name
        What to call them.

    Examples
    --------
    >>> Ci({"C12": -2.8e-6})[12]
    -2.8e-06
    """

    @classmethod
    def from_resonances(cls, fpi: float = 0.0922, mu: float = 0.77, **parameters: float) -> Ci:
        """The estimate from the exchange of resonances, as in hep-ph/0003258.

        Parameters
        ----------
        fpi
            F_π, in GeV.
        mu
            The scale at which the estimate is taken to hold, in GeV.
        **parameters
            Masses and couplings, in GeV where they have a unit, to use in place of their usual values.
            Vectors: mV, fV, gV, fchi, alphaV. Scalars: mS, cd, cm, lambda3. The η′: metaprime, dm_tilde.
            Pseudoscalars: mP, dm.

        Returns
        -------
        Ci
            The constants, named "resonance estimate".

        Examples
        --------
        >>> print(f"{Ci.from_resonances(mS=1.2)['C12']:.2e}")
        -2.75e-06
        """
        return cls(resonance_estimate(fpi, parameters), mu, "resonance estimate")


class LECSet(ConstantSet, example="L4", bundled="BE14"):
    """All low-energy constants of three flavours at one scale. Those left out are zero at that scale.

    A set is an immutable mapping from names to values. Sets at one scale can be added, subtracted, and multiplied
    by a number. The errors follow: sets that derive from one set stay correlated, and any others are independent.

    Parameters
    ----------
    values
        By name: L1…L10, H1, H2, C1…C94, all dimensionless. Each is a number, an array of samples, or a gvar variable.
        A pandas Series will do. Of another set only the values are taken; its `replace` keeps the errors too.
    mu
        Their scale, in GeV.
    name, source
        What to call the set, and where it was published.
    errors
        Uncorrelated standard deviations, by name.
    covariance
        In place of `errors`: a pair of names and their covariance matrix.

    Examples
    --------
    >>> lecs = LECSet({"L4": 3e-4, "L5": 1e-3}, mu=0.77, name="mine", errors={"L5": 1e-4})
    >>> lecs
    <LECSet mine (mu = 0.77, no C_i, with errors): L4=0.0003, L5=0.001>
    >>> print(f"{lecs.at_scale(1.0)['L5']:.3e}")
    3.793e-04
    >>> lecs.replace(C12=-2.8e-6).has_ci
    True
    """

    basis = BASIS

    @classmethod
    def _shows_convention(cls, point: Mapping[str, float]) -> bool:
        return math.isclose(point["meta"] ** 2, gmo_eta_squared(point["mpi"], point["mk"]))

    @classmethod
    def from_parts(cls, li: Li | None = None, ci: Ci | None = None) -> LECSet:
        """Join the constants of the two orders.

        Parameters
        ----------
        li, ci
            They must be at the same scale. One that is left out is zero.

        Returns
        -------
        LECSet
            The whole set, with the name of the first that is given. Parts of one set keep their correlations.
        """
        parts = [part for part in (li, ci) if part is not None]
        if not parts:
            return cls()
        same_scale(**{type(part).__name__: part.mu for part in parts})
        return joined(cls, parts)

    @property
    def li(self) -> Li:
        """The constants of order p⁴ alone. They keep their errors."""
        return part_of(self, Li)

    @property
    def ci(self) -> Ci:
        """The constants of order p⁶ alone. They keep their errors."""
        return part_of(self, Ci)

    @property
    def has_li(self) -> bool:
        """Whether the set was given any of L1…L10."""
        return determines(self, "L")

    @property
    def has_ci(self) -> bool:
        """Whether the set was given any C_i."""
        return determines(self, "C")
