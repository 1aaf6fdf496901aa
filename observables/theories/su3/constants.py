"""The low-energy constants of three flavours: the L_i of order p⁴ and the C_i of order p⁶.

`LECSet` holds them all, and `Li` and `Ci` hold one order each. The C_i can also be estimated from resonances.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from observables.base.arrays import Value, finite, positive
from observables.base.errors import UnknownNameError, UnknownValueError, unknown
from observables.base.resources import rational, read_rows
from observables.model.basis import Basis, Family
from observables.model.constants import Constants, joined, part_of, same_scale
from observables.model.lecset import ConstantSet, as_set, determines

from .inputs import gmo_eta_squared

_DATA = Path(__file__).parent / "data"

LI_NAMES = (*(f"L{i}" for i in range(1, 11)), "H1", "H2")
CI_NAMES = tuple(f"C{i}" for i in range(1, 95))

BASIS = Basis(
    [
        Family("L", 4, "L_i", LI_NAMES, unit=1e-3, natural_size=1e-3, largest=0.05, contact=("H1", "H2")),
        Family("C", 6, "C_i", CI_NAMES, unit=1e-6, natural_size=1e-5, largest=0.005),
    ],
    running=_DATA / "running.csv",
)

#: The usual values, in the order of the constructor in the CHIRON paper: each resonance's mass, then its couplings.
RESONANCE_PARAMETERS = {
    "mV": 0.77, "fV": 0.20, "gV": 0.09, "fchi": -0.025, "alphaV": -0.014,
    "mS": 0.98, "cd": 0.032, "cm": 0.042, "lambda3": 0.0,
    "metaprime": 0.958, "dm_tilde": 0.020,
    "mP": 1.4, "dm": 0.0,
}  # fmt: skip
_RESONANCE_MASSES = ("mV", "mS", "metaprime", "mP")


def _resonance_estimate(fpi: float, parameters: Mapping[str, float]) -> dict[str, float]:
    """The C_i that resonances contribute to (hep-ph/0003258), with `parameters` in place of the usual ones."""
    values = dict(RESONANCE_PARAMETERS)
    for name, value in parameters.items():
        if name not in RESONANCE_PARAMETERS:
            raise UnknownValueError(unknown("resonance parameter", name, RESONANCE_PARAMETERS))
        values[name] = float(positive(name, value) if name in _RESONANCE_MASSES else finite(name, value))
    fpi2 = float(positive("fpi", fpi)) ** 2
    constants: dict[str, float] = {}
    for row in read_rows(_DATA / "resonances.csv"):
        couplings = math.prod(values[name] for name in row["couplings"].split("*"))
        propagator = values["m" + row["resonance"]] ** (-2 if row["resonance"] == "V" else -4)
        term = rational(row["coefficient"]) * math.sqrt(2) ** int(row["sqrt2"]) * couplings * fpi2 * propagator
        constants[row["lec"]] = constants.get(row["lec"], 0.0) + term
    return constants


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
            The file. Its suffix chooses the format: ".json", ".csv" or, for any other, CHIRON's.
        """
        as_set(LECSet, self).save(path)


class Li(_OneFamily, names=LI_NAMES, example="L4"):
    """The constants of order p⁴: L1…L10, H1 and H2, by name or by number from 1 to 12.

    Parameters
    ----------
    values
        By name, dimensionless and not in units of 10⁻³. Constants that are left out are zero.
    mu
        Their subtraction scale, in GeV.
    name
        What to call them.

    Examples
    --------
    >>> li = Li({"L4": 3e-4})
    >>> li[4], li["L5"]
    (0.0003, 0.0)
    """

    def at_scale(self, mu: float) -> Li:
        """Run the constants to another subtraction scale: L_i(μ₂) = L_i(μ₁) + Γ_i ln(μ₁/μ₂)/(16π²).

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
        By name, dimensionless and not in units of 10⁻⁶. Constants that are left out are zero.
    mu
        Their subtraction scale, in GeV.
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
            The subtraction scale at which the estimate is taken to hold, in GeV.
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
        return cls(_resonance_estimate(fpi, parameters), mu, "resonance estimate")


class LECSet(ConstantSet, example="L4", bundled="BE14"):
    """All low-energy constants of three flavours at one μ. Constants that are left out are zero at that μ.

    A set is an immutable mapping from names to values. Sets at one scale can be added, subtracted, and multiplied
    by a number. The errors follow: sets that derive from one set stay correlated, and any others are independent.

    Parameters
    ----------
    values
        By name: L1…L10, H1, H2, C1…C94, all dimensionless. Each is a number, an array of samples, or a gvar variable.
        A pandas Series will do. Of another set only the values are taken; its `replace` keeps the errors too.
    mu
        Their subtraction scale, in GeV.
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
        """True if the physical point of a fit has its m_η from Gell-Mann–Okubo."""
        return math.isclose(point["meta"] ** 2, gmo_eta_squared(point["mpi"], point["mk"]))

    @classmethod
    def from_parts(cls, li: Li | None = None, ci: Ci | None = None) -> LECSet:
        """Join the constants of the two orders.

        Parameters
        ----------
        li, ci
            The two parts, at the same subtraction scale. A part that is left out is zero.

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
        """True if the set was given any of L1…L10."""
        return determines(self, "L")

    @property
    def has_ci(self) -> bool:
        """True if the set was given any C_i."""
        return determines(self, "C")
