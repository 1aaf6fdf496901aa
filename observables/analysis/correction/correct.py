"""`correct`, which takes measurements in a box to infinite volume, and the `Correction` that it returns.

`correct` chooses the theory and the constants, solves for each ensemble's inputs, and collects the columns, the flags
and the warnings.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, given_table, own_column
from observables.analysis.reading.fpi_units import fpi_units_warning
from observables.analysis.reading.quantities import KAON_MASS
from observables.analysis.scans.scan import single_point, status_column, with_gaps
from observables.base import errors
from observables.base.display import some_of
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy
from observables.catalogue.loading import load_lecs
from observables.catalogue.theories import theories, theory_named
from observables.catalogue.theory import LARGEST_SHIFT, Theory
from observables.formats.output import csv_text
from observables.model.constants import array_of
from observables.model.inputs import inputs_of
from observables.model.lecset import ConstantSet, missing_constants
from observables.model.terms import check_order

from .columns import (
    CorrectedTable,
    box_columns,
    own_unit_columns,
    quantity_columns,
)
from .factors import upside_down_warnings
from .samples import corrected_samples
from .shifts import (
    CHPT,
    BoxShifts,
    ShiftEstimates,
    SolvedEnsembles,
    kinds_of_constants,
    solve,
)
from .summary import correction_html
from .time_extent import require_time_extent, time_cautions
from .volumes import volume_groups, volume_warnings

if TYPE_CHECKING:
    import pandas as pd

_LARGE_SHIFT = Message("large_shift", f"a shift is above {LARGEST_SHIFT:.0%}")


def correct(
    ensembles: Ensembles,
    lecs: ConstantSet | str | None = None,
    order: int = 6,
    theory: Theory | str | None = None,
    formula: str = CHPT,
    *,
    warn: bool = True,
    finite_time: bool = False,
) -> Correction:
    """The shifts R = X(L)/X(∞) − 1 of each ensemble, and its values in infinite volume.

    The equations take infinite-volume inputs, so those are iterated until they give the measured ones.
    With three flavours m_η, unless measured, is from Gell-Mann–Okubo. Without F_π, both are from `consistent_masses`.
    So is F_π with two flavours. Lowest-order inputs follow from those, as in `convert_masses`.
    Each box has the shape that the table gives it. If the table has its authors' own factors X(L)/X(∞), those take the
    place of the shifts, and if it is in infinite volume already, R is 0.

    Parameters
    ----------
    ensembles
        The table, from `read_ensembles`.
    lecs
        One set of plain numbers, or its name. By default it is the theory's. Its errors reach the shifts.
        It is run to μ = 0.77 GeV first.
    order
        The chiral order: 4 or 6.
    theory
        One of `theories`, or its name. By default it is the one for which the table was read, if that takes `lecs`,
        and otherwise "su3" or "su2", as the set has it.
    formula
        "chpt" for the theory's own expansion. In "su2" also "cdh", for the resummed Lüscher formula of Colangelo,
        Dürr and Haefeli (hep-lat/0503014).
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.
    finite_time
        If true, the table's time extent T enters the shifts at order p⁴. The decay constants must then be from fits
        that keep the factor 1/(1 − e^(−mT)). By default time is infinite, with a warning where a known T matters.

    Returns
    -------
    Correction
        The shifts as fractions, and the corrected masses and decay constants in GeV, each with its errors.
        They are also there in the table's own units, under its headers, as in `afpi(inf)`.

    Examples
    --------
    >>> from observables import analysis, load_lecs
    >>> table = analysis.parse_ensembles("ensemble, L [fm], mpi, mK, Fpi\\nA, 2.41088, 309.08, 529.813, 98.598")
    >>> correction = analysis.correct(table, load_lecs("BE14"))
    >>> print(f"{correction['R_fpi'][0]:.2%}, {1e3 * correction['fpi_inf'][0]:.1f} MeV")
    -1.18%, 99.8 MeV
    """
    check_order(order)
    theory, lecs = choose_theory(ensembles, lecs, theory)
    shifts = BoxShifts(theory, formula, ensembles.values)
    if KAON_MASS in shifts.lattice.required:
        _require_kaons(ensembles, theory)
    if finite_time:
        require_time_extent(ensembles)
    solution = solve(shifts, ensembles, lecs, order, finite_time=finite_time)
    estimates = solution.estimates()
    columns: dict[str, NDArray[Any]] = {
        "ensemble": np.array(ensembles.names, dtype=object),
        **box_columns(ensembles, finite_time=finite_time),
        **quantity_columns(solution, estimates),
        **{f"input_{name}": values for name, values in with_gaps(solution.inputs, solution.rows).items()},
        "flags": _flags(solution, estimates),
        **own_unit_columns(solution, estimates),
    }
    found = Correction(ensembles, lecs, order, columns, (), theory, formula, finite_time)
    warnings = (*_warnings(solution, columns["flags"]), *volume_warnings(found, solution.rows))
    if warn:
        errors.warn(warnings)
    return replace(found, warnings=warnings)


def choose_theory(
    ensembles: Ensembles, lecs: ConstantSet | str | None, theory: Theory | str | None
) -> tuple[Theory, ConstantSet]:
    """Choose the theory and the set of constants, and check that they fit together.

    The theory is the one that is named. Otherwise it is the table's if that takes the set, or else the set's usual one.
    The set is run to the theory's usual μ. A truncated series and diagonal priors both depend on μ, and no result may
    depend on the μ at which a set happened to be given.
    """
    given = load_lecs(lecs) if isinstance(lecs, str | PathLike) else lecs
    if theory is not None:
        chosen = theory_named(theory)
    else:
        chosen = theories.get(ensembles.theory or "", theories.default)
        if given is not None and not isinstance(given, chosen.lecs):
            chosen = theories.for_set(given)
    usual, start = single_point(chosen.masses(), chosen.default_lecs if given is None else given)
    # A set that is already at that μ stays the same object, by which a fit knows that it can reuse a correction.
    return chosen, start if start.mu == usual.mu else start.at_scale(float(usual.mu))


def _require_kaons(ensembles: Ensembles, theory: Theory) -> None:
    if (lacking := np.isnan(own_column(ensembles, KAON_MASS).values)).any():
        text = f"the ensemble {ensembles.names[int(lacking.argmax())]} has no m_K, which the theory {theory.name} needs"
        raise InputFileError(Message("missing_kaon", text, Remedy("use_two_flavour_set")))


def _flags(solution: SolvedEnsembles, estimates: ShiftEstimates) -> NDArray[Any]:
    """Say for each ensemble why it is not corrected, or why its correction may be wrong."""
    flags = np.array([f"not corrected: {reason}" if reason else "" for reason in solution.failures], dtype=object)
    shifts, rows, inputs = solution.shifts, solution.rows, inputs_of(solution.mass)
    if solution.ensembles.infinite_volume:
        cautions = shifts.theory.flags(inputs)
    else:
        # Our own shift is NaN only if it is far too large. A factor is NaN where its quantity is not measured.
        of_factors = solution.factors.applied(dict.fromkeys(shifts.quantities, np.zeros(int(rows.sum()))))
        large = [
            ~(np.abs(estimates.shift[quantity][rows]) <= LARGEST_SHIFT) & ~np.isnan(of_factors[quantity])
            for quantity in shifts.lattice.reported
        ]
        cautions = shifts.theory.flags(inputs, solution.boxes.L) | {_LARGE_SHIFT: np.any(large, axis=0)}
    if solution.finite_time:
        cautions |= time_cautions(shifts.theory, inputs, solution.boxes, solution.order)
    flags[solution.rows] = status_column(cautions, int(solution.rows.sum()))
    return flags


def _warnings(solution: SolvedEnsembles, flags: NDArray[Any]) -> tuple[Message, ...]:
    """Give one warning for each text among the flags, and then those about the table and the constants."""
    rows_by_flag: dict[str, list[int]] = {}
    for row in np.flatnonzero(flags != ""):
        rows_by_flag.setdefault(flags[row], []).append(int(row))
    warnings = []
    for flag, rows in rows_by_flag.items():
        names = some_of(solution.ensembles.names[row] for row in rows)
        warnings.append(flag_warning(names, flag, corrected=solution.rows[rows[0]]))
    ensembles = solution.ensembles
    if ensembles.origin.in_fpi_units:
        warnings.append(fpi_units_warning(given_table(ensembles)))
    if not ensembles.infinite_volume and (factors := solution.shifts.factors_of(ensembles)).values:
        warnings += upside_down_warnings(ensembles, factors, *solution.without_factors())
    return (*warnings, *_warnings_of_constants(solution))


def _warnings_of_constants(solution: SolvedEnsembles) -> tuple[Message, ...]:
    """Warn of constants that the correction needs and the set lacks, and of implausible ones."""
    lecs, used = solution.lecs, solution.shifts.observables
    for ratio in solution.shifts.ratios.values():
        if np.isnan(solution.ensembles.measured(ratio.numerator).values).any():  # then the ratio is predicted
            used.append(ratio.observable)
    kinds = kinds_of_constants(used, solution.order)
    decay_constant = solution.ensembles.measured(solution.shifts.theory.decay_constant)
    if np.isnan(decay_constant.values).any():  # then it is solved for
        kinds |= {family.kind for family in lecs.basis.families if family.order <= solution.order}
    missing = missing_constants(lecs, kinds)
    return (*missing, *lecs.basis.implausible(array_of(lecs)))


@dataclass(frozen=True, eq=False, repr=False)
class Correction(CorrectedTable):
    """The finite-volume corrections of a table. `correction["R_mpi"]` is one column; docs/lattice.md lists them.

    An ensemble that cannot be corrected has NaN in its row, and the reason in the column `flags`.

    Attributes
    ----------
    ensembles, lecs, order
        What was corrected, with which constants, and to which chiral order.
    columns
        Arrays by name, with one entry for each ensemble. Masses and decay constants are in GeV.
    warnings
        Reasons for caution, each with a `code`: "not_corrected" and "doubtful_ensemble" name the rows with flags.
        "volumes_disagree" names volumes that the shifts do not reconcile, and "finite_time" a T that matters.
    theory, formula
        The theory, and the name of the formula for the shifts: "chpt" for its own expansion, or "cdh".
    finite_time
        True if the table's time extent has entered the shifts.
    """

    def to_frame(self) -> pd.DataFrame:
        """All columns.

        Returns
        -------
        pandas.DataFrame
            One row for each ensemble.
        """
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    def corrected_samples(self, *, warn: bool = True) -> pd.DataFrame:
        """The samples of the table in infinite volume, each corrected with its own inputs.

        The shifts are expanded to second order about each ensemble's mean. If that misses the exact iteration by more
        than 5e-7 at the outermost samples, all samples of that ensemble are iterated.

        Parameters
        ----------
        warn
            If true, warn of an ensemble or a column that cannot be corrected, and so is left out.

        Returns
        -------
        pandas.DataFrame
            One sample a row, in GeV, as `read_ensembles` reads it. L is 100 fm, which stands for infinite volume.
            A table in F_π units stays in lattice units, or in those of its flow scale, with F_π ≈ 92 MeV.

        Raises
        ------
        ValueError
            If the table has no samples, or no ensemble can be corrected.

        Examples
        --------
        >>> from observables import analysis
        >>> mpi = [[220 + 0.1 * i for i in range(20)]]
        >>> table = {"L [fm]": 3.5, "mpi [MeV]": mpi, "mK [MeV]": 510, "Fpi [MeV]": 96}
        >>> frame = analysis.correct(analysis.read_ensembles(table, samples="bootstrap")).corrected_samples()
        >>> list(frame.columns), len(frame)
        (['ensemble', 'bootstrap', 'L [fm]', 'mpi [GeV]', 'mk [GeV]', 'fpi [GeV]'], 20)
        """
        frame, warnings = corrected_samples(self)
        if warn:
            errors.warn(warnings)
        return frame

    def volume_groups(self) -> list[list[int]]:
        """The ensembles that differ only in volume.

        They have the same spacing, and the same quark masses if the table lists them. Otherwise the corrected m_π and
        any m_K agree within 2%, or within what a volume effect of several times our shift would explain.
        Another shape is another volume. A table in infinite volume has no groups.

        Returns
        -------
        list of list of int
            The rows of each group, largest box first.
        """
        return [] if self.ensembles.infinite_volume else volume_groups(self)

    def __repr__(self) -> str:
        return f"<Correction of {len(self.ensembles)} ensembles at order {self.order}>"

    def _repr_html_(self) -> str:
        return correction_html(self)


def flag_warning(names: str, flag: str, *, corrected: bool) -> Message:
    """The warning that the ensembles in `names` have this text in the column `flags`."""
    return Message("doubtful_ensemble" if corrected else "not_corrected", f"{names}: {flag}")


def samples_csv(correction: Correction) -> str:
    """Write the corrected samples as CSV that reads again as a table of ensembles."""
    frame = correction.corrected_samples()
    return csv_text(list(frame.columns), frame.to_numpy(dtype=object).tolist())
