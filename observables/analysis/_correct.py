"""From measurements in a box to infinite volume."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from integrals._arrays import Array

from .. import _errors, _validity
from .._consistent import check_order, parts_up_to, solve, solver_inputs
from .._derivatives import constant_slopes, standard_deviation
from .._errors import UnknownNameError, unknown
from .._files.numbers import with_error
from .._formula import ORDERS
from .._html import html_table
from .._lecset import LECSet
from .._mass import FIELDS, HBARC, PhysMass, gmo_eta_squared
from .._registry import registry
from ._ensembles import Ensembles
from ._scan import all_flags, single_point, status_column

if TYPE_CHECKING:
    import pandas as pd

QUANTITIES = ("mpi", "mk", "fpi", "fk", "fk_over_fpi")
_IN_BOX = ("mpi2_V", "mk2_V", "meta2_V", "fpi_V", "fk_V")
_TOLERANCE, _MOST_STEPS = 2e-8, 60
_LARGEST_SHIFT = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Correction:
    """The finite-volume corrections of a table. `correction["R_mpi"]` is one column; docs/lattice.md lists them.

    An ensemble that cannot be corrected has NaN in its row, and the reason in the column `flags`.
    """

    ensembles: Ensembles
    lecs: LECSet
    order: int
    columns: Mapping[str, NDArray[Any]]
    warnings: tuple[str, ...]

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise UnknownNameError(unknown("column", column, self.columns))
        return self.columns[column]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    def _inputs(self, rows: Any) -> PhysMass:
        """The infinite-volume inputs of some ensembles."""
        return PhysMass._from_rows((self[f"input_{field}"][rows] for field in FIELDS[:4]), self.lecs.mu)

    def volume_groups(self) -> list[list[int]]:
        """The rows of ensembles that differ only in volume, largest box first.

        They have the same spacing, and corrected pion and kaon masses within 2%.
        """
        L, spacing = self.ensembles.values["L"], self.ensembles._given("a")[0]
        logs = np.log([self["input_mpi"], self["input_mk"], np.nan_to_num(spacing, nan=1)])
        free = ~np.isnan(logs[0])
        groups = []
        for row in np.argsort(-L, kind="stable"):
            if free[row]:
                same = np.flatnonzero(free & (np.abs(logs - logs[:, [row]]) < [[0.02], [0.02], [0.005]]).all(axis=0))
                free[same] = False
                if L[same].min() < 0.97 * L[row]:
                    groups.append(same[np.argsort(-L[same], kind="stable")].tolist())
        return groups

    def _summary(self, most: int | None = None) -> tuple[list[str], list[list[str]]]:
        """Rounded text: shifts in percent with their truncation error, and values with their statistical error."""

        def cell(value: str, error: str, scale: float, row: int) -> str:
            number = self[value][row]
            return "–" if np.isnan(number) else with_error(scale * number, scale * self[error][row])

        symbols = ("m_π", "m_K", "F_π", "F_K", "F_K/F_π")
        header = ["ensemble", "m_πL", *(f"R_{quantity} [%]" for quantity in QUANTITIES)]
        header += [f"{symbol}(∞){' [MeV]' * ('/' not in symbol)}" for symbol in symbols]
        rows = [
            [
                name,
                f"{self['mpi_L'][row]:.2f}",
                *(cell(f"R_{q}", f"R_{q}_trunc", 100, row) for q in QUANTITIES),
                *(cell(f"{q}_inf", f"{q}_inf_err", 1 if q == "fk_over_fpi" else 1e3, row) for q in QUANTITIES),
                self["flags"][row],
            ]
            for row, name in enumerate(self.ensembles.names[:most])
        ]
        return [*header, "flags"], rows

    def _caption(self) -> str:
        return (
            f"R = X(L)/X(∞) − 1 at order {ORDERS[self.order]} with {self.lecs.name or 'the given constants'}. "
            "In brackets: for R the size of the last order, for X(∞) the statistical error."
        )

    def __repr__(self) -> str:
        return f"<Correction of {len(self.ensembles)} ensembles at order {self.order}>"

    def _repr_html_(self) -> str:
        return html_table(*self._summary(100), self._caption(), self.warnings)


def box_shifts(mass: PhysMass, lecs: LECSet, L: Array, order: int) -> Array:
    """Δm_π², Δm_K², Δm_η², ΔF_π and ΔF_K."""
    results = registry.evaluate(_IN_BOX, mass, lecs, L=L, warn=False)
    return np.array([result.up_to(order).total for result in results.values()])


def _iterate(ensembles: Ensembles, lecs: LECSet, order: int) -> tuple[Array, NDArray[Any]]:
    """The infinite-volume m_π, m_K, m_η and F_π that give the measured ones, and why not where there are none."""
    measured = np.array([ensembles._given(field)[0] for field in FIELDS[:4]])
    L, reference = ensembles.values["L"], PhysMass(mu=lecs.mu)
    inputs, failure = measured.copy(), np.full(len(ensembles), "", dtype=object)
    active = np.arange(len(ensembles))
    last_change, remaining = np.zeros(len(ensembles)), np.ones(len(ensembles))
    for step in range(_MOST_STEPS):
        mpi, mk, meta, fpi = own = inputs[:, active]
        gmo, unmeasured = gmo_eta_squared(mpi, mk), np.isnan(measured[2:, active])
        meta[unmeasured[0]] = np.sqrt(np.where(gmo > 0, gmo, np.nan))[unmeasured[0]]
        if (lacking := unmeasured[1]).any():
            solution = solve(
                order, solver_inputs(mpi[lacking], mk[lacking], reference), lecs._values, lecs.mu, progress=False
            )
            fpi[lacking], meta[lacking] = solution.fpi, np.where(unmeasured[0][lacking], solution.meta, meta[lacking])
        obstacles = {
            "a meson is above a three-meson threshold": (meta > 0.99 * (mpi + 2 * mk)) | (mpi > 0.99 * (meta + 2 * mk)),
            "mL < 1 in infinite volume" if step else "mL < 1": own[:3].min(axis=0) * L[active] < 1,
            "no consistent m_η and F_π": np.isnan(meta + fpi),
        }
        for reason, where in obstacles.items():
            failure[active[where]] = reason
        inputs[:, active] = own
        going = (failure[active] == "") & (remaining[active] > _TOLERANCE)
        active, own = active[going], own[:, going]
        if not active.size:
            break

        shifts = box_shifts(PhysMass._from_rows(own, lecs.mu), lecs, L[active], order)
        with np.errstate(invalid="ignore"):
            better = np.array([*np.sqrt(measured[:3, active] ** 2 - shifts[:3]), measured[3, active] - shifts[3]])
        better = np.where(np.isnan(measured[:, active]), own, better)
        change = np.abs(better / own - 1).max(axis=0)
        failure[active[~(change < 0.9)]] = "the shifts are too large to undo"
        # The changes fall geometrically, which bounds the error of the new values. The 5 is a margin.
        remaining[active] = change * np.minimum(5 * change / np.maximum(last_change[active], 1e-100), 1)
        last_change[active], inputs[:, active] = change, better
        active = active[change < 0.9]
    failure[active] = "the iteration does not converge"
    inputs[:, failure != ""] = np.nan
    return inputs, failure


def _ratios(ensembles: Ensembles, rows: Any, mass: PhysMass, lecs: LECSet, order: int, shift_order: int) -> Array:
    """R = X(L)/X(∞) − 1 for `QUANTITIES`, with the shifts up to `shift_order`."""
    dmpi2, dmk2, _, dfpi, dfk = box_shifts(mass, lecs, ensembles.values["L"][rows], shift_order)
    fk_in_box = ensembles.measured("fk")[0][rows]
    fk_in_box = np.where(np.isnan(fk_in_box), ensembles.measured("fk_over_fpi")[0][rows] * (mass.fpi + dfpi), fk_in_box)
    predicted = registry["fk_over_fpi"].evaluate(mass, lecs, warn=False).up_to(order).total
    fk = np.where(np.isnan(fk_in_box), mass.fpi * predicted, fk_in_box - dfk)
    with np.errstate(invalid="ignore"):
        masses = [np.expm1(np.log1p(shift / m**2) / 2) for shift, m in ((dmpi2, mass.mpi), (dmk2, mass.mk))]
    r_fpi, r_fk = dfpi / mass.fpi, dfk / fk
    return np.array([*masses, r_fpi, r_fk, (r_fk - r_fpi) / (1 + r_fpi)])


def correct(ensembles: Ensembles, lecs: LECSet, order: int = 6, *, warn: bool = True) -> Correction:
    """The shifts R = X(L)/X(∞) − 1 of each ensemble, and its values in infinite volume.

    The equations take infinite-volume inputs, so those are iterated until they give the measured ones.
    m_η, unless measured, is from Gell-Mann–Okubo. Without F_π, both are from `consistent_masses`.
    """
    check_order(order)
    _, lecs = single_point(PhysMass(), lecs)
    inputs, failure = _iterate(ensembles, lecs, order)
    good, L = failure == "", ensembles.values["L"]
    mass = PhysMass._from_rows(inputs[:, good], lecs.mu)

    shifts, truncation, from_lecs = np.full((3, len(QUANTITIES), len(ensembles)), np.nan)
    shifts[:, good] = own = _ratios(ensembles, good, mass, lecs, order, order)
    truncation[:, good] = np.abs(own - (_ratios(ensembles, good, mass, lecs, order, 4) if order == 6 else 0))
    if lecs.covariance is not None and order == 6:  # at order p⁴ the shifts hold no constant
        names, covariance = lecs.covariance
        slopes = constant_slopes(
            lambda c: _ratios(ensembles, good, mass, lecs._with(_values=c), 6, 6), lecs._values, names, 1
        )
        from_lecs[:, good] = [
            standard_deviation(slope, covariance) if slope.any() else np.nan * slope[0] for slope in slopes
        ]

    columns: dict[str, NDArray[Any]] = {"ensemble": np.array(ensembles.names, dtype=object)}
    columns |= {"mpi_L": ensembles.values["mpi"] * L, "L_fm": L * HBARC}
    columns |= {f"R_{quantity}": shift for quantity, shift in zip(QUANTITIES, shifts, strict=True)}
    for quantity, shift, last, spread in zip(QUANTITIES, shifts, truncation, from_lecs, strict=True):
        value, error = ensembles.measured(quantity)
        infinite = value / (1 + shift)
        columns |= {
            f"R_{quantity}_trunc": last,
            f"{quantity}_inf": infinite,
            f"{quantity}_inf_err": error / (1 + shift),
        }
        columns[f"{quantity}_inf_trunc"] = infinite * last / (1 + shift)
        if not np.isnan(from_lecs).all():
            columns |= {f"R_{quantity}_lec": spread, f"{quantity}_inf_lec": infinite * spread / (1 + shift)}
    columns |= {f"input_{field}": values for field, values in zip(FIELDS, inputs, strict=False)}

    large = {f"a shift is above {_LARGEST_SHIFT:.0%}": ~(np.abs(own).max(axis=0) <= _LARGEST_SHIFT)}
    flags = columns["flags"] = np.array([reason and f"not corrected: {reason}" for reason in failure], dtype=object)
    flags[good] = status_column(all_flags(mass, L[good]) | large, int(good.sum()))

    by_flag: dict[str, list[str]] = {}
    for name, flag in zip(ensembles.names, flags, strict=True):
        by_flag.setdefault(flag, []).append(name)
    warnings = [f"{', '.join(names[:5])}{', …' * (len(names) > 5)}: {flag}" for flag, names in by_flag.items() if flag]
    predicts = np.isnan(ensembles.measured("fk")[0]).any()  # and so needs the infinite-volume equations
    warnings += _validity.missing_constants(lecs, parts_up_to(order) if predicts else ("6L",) * (order == 6))
    warnings += _validity.implausible_constants(lecs._values)
    if warn:
        _errors.warn(warnings)
    return Correction(ensembles, lecs, order, columns, tuple(warnings))
