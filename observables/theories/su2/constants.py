"""The low-energy constants of two flavours: the l_i and h1 of order p⁴, and the r's of order p⁶.

People quote the l_i as the l̄_i of a pion mass M, which do not depend on the subtraction scale μ:

    l_i(μ) = (N γ_i/2) [l̄_i + ln(M²/μ²)],      N = 1/(16π²).

A `TwoFlavourSet` keeps the l_i, and takes and gives either form. It can also be matched to a three-flavour set.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Array, N, Value, finite, positive_input
from observables.base.display import html_table, superscript_power
from observables.base.errors import UnknownValueError, WrongTheoryError, unknown
from observables.base.gvars import central, is_gvar, obs_as_gvars
from observables.catalogue.theories import theory_of
from observables.formats.constants import Block, SetRecord
from observables.model.basis import Basis, Family
from observables.model.constants import (
    Constants,
    array_of,
    bare_array,
    by_name,
    checked_scale,
    origin_of,
    spread_of,
    with_attributes,
    with_spread,
)
from observables.model.inputs import Masses, frozen, inputs_of
from observables.model.lecset import ConstantSet, determines, gaps, given_set
from observables.model.uncertainty import Spread, checked_covariance, given_covariance
from observables.theories.su3.constants import LECSet
from observables.theories.su3.inputs import KAON, PION, PhysMass

_BARRED = {f"lbar{i}": f"l{i}" for i in range(1, 5)}
_GAMMA = {"l1": 1 / 3, "l2": 2 / 3, "l3": -1 / 2, "l4": 2.0}
_LBAR_MASS = 0.13957  # GeV: the charged pion, at which the l̄_i are usually quoted
_HEAVIEST = 5.0  # GeV: a larger mass was typed in MeV

BASIS = Basis(
    [
        Family("L", 4, "l_i", (*_BARRED.values(), "h1"), unit=1e-3, natural_size=5e-3, largest=0.1, contact=("h1",)),
        Family("C", 6, "r_i", ("rM", "rF", "rq"), unit=1e-4, natural_size=2e-4, largest=0.02),
    ],
    running=Path(__file__).parent / "data" / "running.csv",
)
_LARGEST_LBAR = 50.0
# The names that a file may hold beside those of the basis.
_OTHER_ENTRIES = (
    Block("lbar_i", "", tuple(_BARRED), "1e-3", _LARGEST_LBAR, runs=False),
    Block("lbar_mass", "", ("lbar_mass",), "1e-3", np.inf, runs=False),
)
# The L_i of three flavours in each l_i, at tree level.
_TREE_LEVEL = {
    "l1": {"L1": 4, "L3": 2},
    "l2": {"L2": 4},
    "l3": {"L4": -8, "L5": -4, "L6": 16, "L8": 8},
    "l4": {"L4": 8, "L5": 4},
}


def _checked_mass(what: str, mass: Any) -> Value:
    """Check a pion mass to which l̄_i are to belong."""
    checked = positive_input(what, mass)
    if np.any(central(checked) > _HEAVIEST):
        raise ValueError(f"{what} is far too large: is it in MeV? Masses and scales are in GeV")
    return checked


def slope_in_lbar(name: str) -> float:
    """The derivative of the l_i of this name in its l̄_i."""
    return N * _GAMMA[name] / 2


def _to_lbar(name: str, value: Value, mass: Value, mu: float) -> Value:
    """The l̄_i at this mass, from the l_i of this name at μ = `mu`."""
    barred = value / slope_in_lbar(name) - 2 * np.log(mass / mu)
    return float(barred) if isinstance(barred, float) else barred


def _refuse_both_names(names: Sequence[str]) -> None:
    for barred, name in _BARRED.items():
        if barred in names and name in names:
            raise ValueError(f"{name} is given twice, once as {barred}")


def _values_of_l(values: Mapping[str, Any], mass: float, mu: float) -> dict[str, Any]:
    """The values with each l̄_i turned into its l_i."""
    _refuse_both_names(list(values))
    plain = {}
    for name, value in values.items():
        if name in _BARRED:
            value = obs_as_gvars(value)
            mean = finite(name, central(value))
            barred = np.asarray(value) if is_gvar(value) else mean
            plain[_BARRED[name]] = slope_in_lbar(_BARRED[name]) * (barred[()] + 2 * np.log(mass / mu))
        else:
            plain[name] = value
    return plain


def _covariance_of_l(names: Sequence[str], matrix: ArrayLike) -> tuple[list[str], Array] | None:
    """The checked covariance with each l̄_i turned into its l_i. None if it is zero."""
    _refuse_both_names(list(names))
    first, *others = BASIS.families
    with_both_names = Basis([replace(first, names=(*_BARRED, *first.names)), *others])
    checked = checked_covariance(with_both_names, names, matrix)
    if checked is None:
        return None
    kept, array = checked
    slopes = np.array([slope_in_lbar(_BARRED[name]) if name in _BARRED else 1.0 for name in kept])
    return [_BARRED.get(name, name) for name in kept], array * np.outer(slopes, slopes)


def _known(values: dict[str, Any]) -> dict[str, Any]:
    """Check that each key names a two-flavour constant, and give the mapping back."""
    for name in values:
        if name not in BASIS.index and name not in _BARRED:
            raise UnknownValueError(unknown("two-flavour constant", name, (*BASIS.names, *_BARRED)))
    return values


def _kaon_mass_squared(mass: Any) -> Value:
    """The m_K² of the limit m_ud → 0, from measured or lowest-order masses."""
    mass = PhysMass() if mass is None else frozen(mass)
    names = {meson.key: meson.mass for meson in theory_of(mass).mesons} if isinstance(mass, Masses) else {}
    if KAON.key not in names:
        raise WrongTheoryError(
            "the matching to two flavours (su2) needs masses of three (su3), such as PhysMass(), "
            f"not {type(mass).__name__}"
        )
    inputs, pion, kaon = inputs_of(mass), names[PION.key], names[KAON.key]
    squared = inputs[kaon] ** 2 - inputs[pion] ** 2 / 2
    if np.any(central(squared) <= 0):
        raise ValueError(f"the matching needs a strange quark with a mass: {kaon}² must exceed {pion}²/2")
    return squared


def _matched_values(three: LECSet, kaon_squared: Value) -> dict[str, Any]:
    """The l_i at the μ of a three-flavour set, at one loop: Gasser and Leutwyler, Nucl. Phys. B250 (1985) 465."""
    eta_squared = 4 * kaon_squared / 3
    nu_kaon, nu_eta = (N * (np.log(squared / three.mu**2) + 1) / 2 for squared in (kaon_squared, eta_squared))
    loops = {"l1": -nu_kaon / 24, "l2": -nu_kaon / 12, "l3": -nu_eta / 18, "l4": -nu_kaon / 2}
    bare = dict(zip(three, bare_array(three), strict=True))
    return {
        name: sum(weight * bare[source] for source, weight in weights.items()) + loops[name]
        for name, weights in _TREE_LEVEL.items()
    }


def _matched_spread(three: LECSet) -> Spread:
    """The errors and correlations that the matched l_i inherit."""
    jacobian = [[_TREE_LEVEL.get(name, {}).get(source, 0) for source in three] for name in BASIS.names]
    return Spread(BASIS.names, spread_of(three).mapped(np.array(jacobian, float)).slopes)


class _ErrorsByEitherName(dict[str, float]):
    """The errors of the l_i, h1 and r's, which also answer to the names lbar1…lbar4."""

    def __missing__(self, name: str) -> float:
        if _BARRED.get(name) not in self:
            raise KeyError(name)
        return self[_BARRED[name]] / abs(slope_in_lbar(_BARRED[name]))


class TwoFlavourSet(ConstantSet, example="l4", bundled="CGL01", other_entries=_OTHER_ENTRIES):
    """All low-energy constants of two flavours at one μ. Constants that are left out are zero at that μ.

    A set is an immutable mapping from l1…l4, h1, rM, rF and rq to their values. Each l_i can also be given, read and
    replaced as the μ-independent l̄_i of Gasser and Leutwyler, under the name lbar1…lbar4:

        l_i(μ) = γ_i [l̄_i + ln(M²/μ²)]/(32π²),      γ_i = 1/3, 2/3, −1/2, 2.

    Parameters
    ----------
    values
        By name, all dimensionless. Each is a number, an array of samples, or a gvar variable.
    mu
        Their subtraction scale, in GeV.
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
    _given: frozenset[str]  # the constants that were not left out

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
            lbar_mass = values.lbar_mass if isinstance(values, TwoFlavourSet) else _LBAR_MASS
        mass = _checked_mass("lbar_mass", lbar_mass)
        if not isinstance(mass, float):
            raise ValueError("lbar_mass must be one number")
        plain = _values_of_l(_known(by_name(values, "lbar4")), mass, checked_scale(mu))
        covariance = given_covariance(by_name(errors, "lbar4"), covariance)
        if covariance is not None:
            _known(dict.fromkeys(covariance[0]))
            covariance = _covariance_of_l(*covariance)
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
            At the μ of `lecs`, with its errors and correlations, but none for the orders that the matching
            leaves out. The r's and h1 are not matched, but zero at μ = 0.77 GeV: its `source` says so, and results
            that need them warn.

        Examples
        --------
        >>> print(f"{TwoFlavourSet.from_three_flavours('BE14')['lbar4']:.2f}")
        4.42
        """
        given = given_set(LECSet, lecs)
        three = given.at_scale(float(PhysMass.mu))
        if not determines(three, "L"):
            raise ValueError(f"the set {three.name or 'that is given'} has no L_i to match")
        values = _matched_values(three, _kaon_mass_squared(mass))
        source = f"matched at one loop from {three.name or 'a three-flavour set'}; the r's and h1 are not matched"
        matched = cls(values, three.mu, f"{three.name or 'unnamed'}_su2", source=source)
        matched = with_spread(matched, array_of(matched), _matched_spread(three))
        return with_attributes(matched, _origin=origin_of(three)).at_scale(given.mu)

    def __getitem__(self, key: str | int) -> Value:
        if isinstance(key, str) and key in _BARRED:
            return _to_lbar(_BARRED[key], super().__getitem__(_BARRED[key]), self.lbar_mass, self.mu)
        return super().__getitem__(key)

    def lbar(self, mass: ArrayLike | None = None) -> dict[str, Value]:
        """The μ-independent constants l̄_i.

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
        at = self.lbar_mass if mass is None else _checked_mass("mass", mass)
        return {barred: _to_lbar(name, self[name], at, self.mu) for barred, name in _BARRED.items()}

    @property
    def errors(self) -> dict[str, float]:
        """The standard deviations of those constants that have one. `errors["lbar4"]` gives that of l̄_4."""
        return _ErrorsByEitherName(super().errors)

    def replace(self, values: Mapping[str, ArrayLike] | None = None, /, **more: ArrayLike) -> Self:
        """A copy with some constants changed, at the same μ.

        Parameters
        ----------
        values, **more
            The new values by either name, as a mapping, a pandas Series or keywords. An l̄_i belongs to `lbar_mass`.

        Returns
        -------
        The copy, with the name, the source, and all other errors and correlations. A constant that becomes a number
        keeps its error, while a gvar variable or an array of samples brings its own in place of it.
        """
        changes = _values_of_l(_known({**by_name(values, "lbar4"), **more}), self.lbar_mass, self.mu)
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
        given = lecs._given.difference(_values_of_l(_known(dict.fromkeys(record.undetermined, 0.0)), 1.0, 1.0))
        return with_attributes(lecs, _given=given, _determined=BASIS.kinds_among(given))

    def _inherited(self, other: Self) -> dict[str, Any]:
        return super()._inherited(other) | {"lbar_mass": self.lbar_mass, "_given": self._given | other._given}

    def __repr__(self) -> str:
        means = {barred: central(self[barred]) for barred, name in _BARRED.items() if name in self._given}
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
                if name in _GAMMA:
                    barred = f"lbar{name[1:]}"
                    row[-3:] = barred, self[barred], errors[barred] if name in errors else ""
                rows.append(row)
        title = f"{self.name or 'Constants'} at μ = {self.mu:g} GeV, with l̄_i at M = {self.lbar_mass:g} GeV"
        header = ("constant", "value", "error", "in units of", "as l̄_i", "value", "error")
        return html_table(header, rows, "; ".join(filter(None, [title, *gaps(self), self.source])))
