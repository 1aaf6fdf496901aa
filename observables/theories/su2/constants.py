"""The low-energy constants of two flavours: the l_i and h1 of order p⁴, and the r's of order p⁶."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Value
from observables.base.display import html_table, superscript_power
from observables.base.errors import UnknownValueError, WrongTheoryError, unknown
from observables.base.gvars import central
from observables.formats.entries import SetRecord
from observables.formats.lecs_theory import TWO_FLAVOURS
from observables.formats.vocabulary import Block
from observables.model.basis import Basis, Family
from observables.model.constants import Constants, array_of, by_name, checked_scale, with_attributes, with_spread
from observables.model.covariance import covariance_from_errors
from observables.model.lecset import ConstantSet, gaps

from .lbar import BARRED, LBAR_MASS, checked_mass, covariance_of_l, slope, to_lbar, values_of_l
from .matching import matched

BASIS = Basis(
    [
        Family("L", 4, "l_i", (*BARRED.values(), "h1"), unit=1e-3, natural_size=5e-3, largest=0.1, contact=("h1",)),
        Family("C", 6, "r_i", ("rM", "rF", "rq"), unit=1e-4, natural_size=2e-4, largest=0.02),
    ],
    running=Path(__file__).parent / "data" / "running.csv",
)
_LARGEST_LBAR = 50.0
_OTHER_ENTRIES = (
    Block("lbar_i", "", tuple(BARRED), "1e-3", _LARGEST_LBAR, runs=False),
    Block("lbar_mass", "", ("lbar_mass",), "1e-3", np.inf, runs=False),
)


class _Errors(dict[str, float]):
    """The errors of the l_i, h1 and r's, which also answer to the names lbar1…lbar4."""

    def __missing__(self, name: str) -> float:
        if BARRED.get(name) not in self:
            raise KeyError(name)
        return self[BARRED[name]] / abs(slope(BARRED[name]))


class TwoFlavourSet(ConstantSet, example="l4", bundled="CGL01", theory=TWO_FLAVOURS, other_entries=_OTHER_ENTRIES):
    """All low-energy constants of two flavours at one scale. Those left out are zero at that scale.

    A set is an immutable mapping from l1…l4, h1, rM, rF and rq to their values. Each l_i can also be given, read and
    replaced as the scale-independent l̄_i of Gasser and Leutwyler, under the name lbar1…lbar4:

        l_i(μ) = γ_i [l̄_i + ln(M²/μ²)]/(32π²),      γ_i = 1/3, 2/3, −1/2, 2.

    Parameters
    ----------
    values
        By name, all dimensionless. Each is a number, an array of samples, or a gvar variable.
    mu
        Their scale, in GeV.
    name, source
        What to call the set, and where it was published.
    errors
        Uncorrelated standard deviations, by either name. The set's `errors` answer to either name too.
    covariance
        In place of `errors`: a pair of names and their covariance matrix.
    lbar_mass
        The mass M to which the l̄_i belong, in GeV. It is kept as an attribute. By default it is 0.13957, or that
        of the set that is given as `values`.

    Examples
    --------
    >>> lecs = TwoFlavourSet({"lbar4": 4.4, "rF": 1e-5}, errors={"lbar4": 0.2})
    >>> print(f"{lecs['l4']:.3e} {lecs.errors['l4']:.3e}")
    6.233e-03 1.267e-03
    >>> print(f"{lecs.at_scale(1.0)['lbar4']:.2f} {lecs.errors['lbar4']:.2f}")
    4.40 0.20
    """

    basis = BASIS
    lbar_mass: float
    _given: frozenset[str]

    def __init__(
        self,
        values: Mapping[str, ArrayLike] | None = None,
        mu: float = 0.77,
        name: str = "",
        *,
        source: str = "",
        errors: Mapping[str, float] | None = None,
        covariance: tuple[Sequence[str], ArrayLike] | None = None,
        lbar_mass: float | None = None,
    ) -> None:
        if isinstance(values, Constants) and not isinstance(values, TwoFlavourSet):
            raise WrongTheoryError(
                "these constants are for three flavours (su3), not two (su2): match them with from_three_flavours"
            )
        if lbar_mass is None:
            lbar_mass = values.lbar_mass if isinstance(values, TwoFlavourSet) else LBAR_MASS
        mass = checked_mass("lbar_mass", lbar_mass)
        if not isinstance(mass, float):
            raise ValueError("lbar_mass must be one number")
        plain = values_of_l(_known(by_name(values, "lbar4")), mass, checked_scale(mu))
        if errors := by_name(errors, "lbar4"):
            if covariance is not None:
                raise ValueError("give errors or a covariance, not both")
            covariance = covariance_from_errors(errors)
        if covariance is not None:
            _known(dict.fromkeys(covariance[0]))
            covariance = covariance_of_l(BASIS, *covariance)
        super().__init__(plain, mu, name, source=source, covariance=covariance)
        vars(self).update(lbar_mass=mass, _given=frozenset(plain))

    @classmethod
    def from_three_flavours(cls, lecs: ConstantSet | str | PathLike[str], mass: Any = None) -> Self:
        """Match the l_i to a three-flavour set, at one loop (Gasser and Leutwyler, Nucl. Phys. B250 (1985) 465).

        Parameters
        ----------
        lecs
            A three-flavour set, its name or its file.
        mass
            Three-flavour masses, whose m_K² − m_π²/2 fixes the strange quark. By default the physical point.

        Returns
        -------
        TwoFlavourSet
            At the scale of `lecs`, with its errors and correlations, but none for the orders that the matching
            leaves out. The r's and h1 are not matched, but zero at μ = 0.77 GeV: its `source` says so, and results
            that need them warn.

        Examples
        --------
        >>> print(f"{TwoFlavourSet.from_three_flavours('BE14')['lbar4']:.2f}")
        4.42
        """
        match = matched(lecs, mass, BASIS.names)
        result = cls(match.values, match.mu, match.name, source=match.source)
        result = with_attributes(with_spread(result, array_of(result), match.spread), _origin=match.origin)
        return result.at_scale(match.given_mu)

    def __getitem__(self, key: str | int) -> Value:
        if isinstance(key, str) and key in BARRED:
            return to_lbar(BARRED[key], super().__getitem__(BARRED[key]), self.lbar_mass, self.mu)
        return super().__getitem__(key)

    def lbar(self, mass: ArrayLike | None = None) -> dict[str, Value]:
        """The scale-independent constants l̄_i.

        Parameters
        ----------
        mass
            The pion mass to which they belong, in GeV: a number or an array. By default the set's `lbar_mass`.

        Returns
        -------
        dict
            The values of lbar1…lbar4. Their errors, such as `errors["lbar4"]`, do not depend on the mass.

        Examples
        --------
        >>> print(f"{TwoFlavourSet({'lbar4': 4.4}).lbar(0.135)['lbar4']:.3f}")
        4.467
        """
        at = self.lbar_mass if mass is None else checked_mass("mass", mass)
        return {barred: to_lbar(name, self[name], at, self.mu) for barred, name in BARRED.items()}

    @property
    def errors(self) -> dict[str, float]:
        """The standard deviations of those constants that have one. `errors["lbar4"]` gives that of l̄_4."""
        return _Errors(super().errors)

    def replace(self, values: Mapping[str, ArrayLike] | None = None, /, **more: ArrayLike) -> Self:
        """A copy with some constants changed, at the same scale.

        Parameters
        ----------
        values, **more
            The new values by either name, as a mapping, a pandas Series or keywords. An l̄_i belongs to `lbar_mass`.

        Returns
        -------
        The copy, with the name, the source, and all other errors and correlations. A constant that becomes a number
        keeps its error, while a gvar variable or an array of samples brings its own in place of it.
        """
        changes = values_of_l(_known({**by_name(values, "lbar4"), **more}), self.lbar_mass, self.mu)
        return with_attributes(super().replace(changes), _given=self._given.union(changes))

    def _undetermined(self) -> tuple[str, ...]:
        return tuple(name for name in BASIS.names if name not in self._given)

    def _stored_settings(self) -> dict[str, float]:
        return {"lbar_mass": self.lbar_mass}

    @classmethod
    def _from_record(cls, record: SetRecord) -> Self:
        values = dict(record.values)
        if "lbar_mass" in values and "lbar_mass" in record.settings:
            raise ValueError("lbar_mass is given twice")
        mass = values.pop("lbar_mass", record.settings.get("lbar_mass"))
        if not values:
            raise ValueError("it gives no value")
        labels: dict[str, Any] = {"name": record.name, "source": record.source}
        lecs = cls(values, record.mu, **labels, errors=record.errors, covariance=record.covariance, lbar_mass=mass)
        given = lecs._given.difference(values_of_l(_known(dict.fromkeys(record.undetermined, 0.0)), 1.0, 1.0))
        return with_attributes(lecs, _given=given, _determined=lecs._kinds_among(given))

    def _combined(self, other: object, sign: int) -> Self:
        if not isinstance(other, TwoFlavourSet):
            return NotImplemented
        given = self._given | other._given
        return with_attributes(super()._combined(other, sign), lbar_mass=self.lbar_mass, _given=given)

    def __mul__(self, factor: float) -> Self:
        scaled = super().__mul__(factor)
        if scaled is NotImplemented:
            return NotImplemented
        return with_attributes(scaled, lbar_mass=self.lbar_mass, _given=self._given)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        means = {barred: central(self[barred]) for barred, name in BARRED.items() if name in self._given}
        shown = ", ".join(f"{barred}={mean:.4g}" for barred, mean in means.items() if isinstance(mean, float))
        plain = super().__repr__()
        return f"{plain.removesuffix('>')}; at M = {self.lbar_mass:g}: {shown}>" if shown else plain

    def _repr_html_(self) -> str:
        errors = self.errors
        rows = []
        for name, value in self.items():
            if name in self._given or np.any(central(value)) or name in errors:
                unit = BASIS.family_of(name).unit
                error = errors[name] / unit if name in errors else ""
                row = [name, value / unit, error, superscript_power(unit), "", "", ""]
                if (barred := f"lbar{name[1:]}") in BARRED and name == BARRED[barred]:
                    row[-3:] = barred, self[barred], errors[barred] if name in errors else ""
                rows.append(row)
        title = f"{self.name or 'Constants'} at μ = {self.mu:g} GeV, with l̄_i at M = {self.lbar_mass:g} GeV"
        header = ("constant", "value", "error", "in units of", "as l̄_i", "value", "error")
        return html_table(header, rows, "; ".join(filter(None, [title, *gaps(self), self.source])))


def _known(values: dict[str, Any]) -> dict[str, Any]:
    """The same entries, if each is a constant of two flavours."""
    for name in values:
        if name not in BASIS.index and name not in BARRED:
            raise UnknownValueError(unknown("two-flavour constant", name, (*BASIS.names, *BARRED)))
    return values
