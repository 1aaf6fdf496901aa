"""One table, ready to be fitted with any of its models. They share its corrections and its integrals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from os import PathLike

import numpy as np

from observables.analysis.ensembles.correct import choose_theory, correct
from observables.analysis.ensembles.correction import Correction, corrected_rows
from observables.analysis.ensembles.noise import noise_of
from observables.analysis.ensembles.quantities import QUANTITIES
from observables.analysis.ensembles.repeats import about_repeats
from observables.analysis.ensembles.shifts import CHPT, lattice_of
from observables.analysis.ensembles.table import PION_MASS, Ensembles, as_given
from observables.analysis.scans.scan import as_names, single_point
from observables.base.arrays import Array, choice, slices
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.model.fit_defaults import Prior
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, as_masses, inputs_of
from observables.theories.sets import load_lecs

from . import gaps, terms, verdicts
from .assembly import assemble
from .continuum_model import ContinuumModel, suits_decay_units
from .data import Data, GivenCovariance, after_cuts
from .gaps import Filling, Rows, choose_filling
from .lattice_model import LatticeModel
from .model import (
    B0,
    DECAY_UNITS,
    F0,
    PION_SQUARED,
    QUARK_MASS,
    SPACING_UNITS,
    fit_defaults_of,
    fitted_to_quark_masses,
    physical_theory,
)
from .outcome import Choice, Outcome, Unsolved, outcomes_of
from .priors import PriorChoice
from .problem import Problem
from .result import Fit
from .sites import Sites
from .wording import Derived, describe

__all__ = ["Choice", "Derived", "Outcome", "Study"]

_HEAVIEST_PHYSICAL = 5.0  # GeV; a larger input was typed in MeV
_NO_WEIGHT = 20  # in ln GBF below the best model, a factor of 2e-9
_SITES_AT_ONCE = 1024  # over all models that are fitted together, which bounds the memory


def _corrected(
    data: Ensembles | Correction, lecs: ConstantSet | None, order: int | None, theory: Theory | str | None
) -> tuple[Theory, Correction]:
    """The theory of the fit, and the table corrected in the measured masses."""
    given = data if isinstance(data, Correction) else None
    if given is not None:
        if given.formula != CHPT:
            raise ValueError(
                f"a fit takes its shifts from the theory, not from the formula {given.formula}: fit the table"
            )
        if lecs is None:
            lecs, theory = given.lecs, theory or given.theory
        order = given.order if order is None else order
    table = data.ensembles if isinstance(data, Correction) else data
    chosen, start = choose_theory(table, lecs, theory)
    if not (fitted_to_quark_masses(chosen) and QUARK_MASS in table.values):
        fit_defaults_of(chosen)  # refuses a theory that cannot be fitted to this table
    measured = physical_theory(chosen)
    if given is not None and given.lecs is start and (given.order, given.theory) == (order, measured):
        return chosen, given
    return chosen, correct(table, start, 6 if order is None else order, measured, warn=False)


def _check_expansion(theory: Theory, point: Masses) -> None:
    """Refuse a physical point at which the series has no meaning, since its terms grow."""
    inputs, name = inputs_of(point), theory.decay_constant
    usual = QUANTITIES.get(name)
    if usual is not None and not usual.lowest <= inputs[name] <= usual.highest:
        raise ValueError(
            f"the physical point has {name} = {inputs[name]:g} GeV, and it must be from {usual.lowest:g} to "
            f"{usual.highest:g} GeV"
        )
    cutoff = 4 * np.pi * inputs[name]
    if heavy := [meson.mass for meson in theory.mesons if inputs[meson.mass] > cutoff]:
        raise ValueError(
            f"the physical point has {heavy[0]} = {inputs[heavy[0]]:g} GeV, above 4π × {name} = {cutoff:.3g} GeV, "
            "where the chiral expansion has no meaning"
        )


class Study:
    """The arguments are those of `fit`.

    Attributes
    ----------
    theory, names
        The theory of the equations, and the observables.
    correction
        The table in infinite volume, from the starting set.
    physical_point
        In the measured masses, before any convention of the ensembles is applied.
    units
        Those that suit the observables.
    further_terms
        What the models may add to the theory.
    """

    def __init__(
        self,
        data: Ensembles | Correction,
        observable: str | Iterable[str] | None = None,
        lecs: ConstantSet | str | None = None,
        *,
        order: int | None = None,
        theory: Theory | str | None = None,
        free: Iterable[str] | None = None,
        priors: Mapping[str, tuple[float, float]] | None = None,
        covariance: GivenCovariance | None = None,
        physical: Masses | None = None,
        scale_error: float | None = None,
        independent_spacings: bool = False,
    ) -> None:
        lecs = load_lecs(lecs) if isinstance(lecs, str | PathLike) else lecs
        self.theory, self.correction = _corrected(data, lecs, order, theory)
        self._defaults, self._table = fit_defaults_of(self.correction.theory), self.correction.ensembles
        self._takes_quark_masses = self.theory is not self.correction.theory
        self.further_terms = (self._defaults.quark_fit if self._takes_quark_masses else self._defaults).further_terms
        self.names = self._checked_names(observable)
        self.physical_point = self._checked_point(physical)
        dimensionless = all(suits_decay_units(self.correction.theory, name) for name in self.names)
        self.units = (SPACING_UNITS, DECAY_UNITS) if dimensionless else (SPACING_UNITS,)
        self._priors, self._covariance = PriorChoice(self.correction.lecs, free, priors), covariance
        self._about_scale = self._priors.about_scale(lecs)
        self._noise = noise_of(self._table, scale_error=scale_error, independent_spacings=independent_spacings)
        if not corrected_rows(self.correction).any():
            raise ValueError(f"no ensemble is left to fit: {self.correction.warnings[0]}")
        self._fillings: dict[bytes, Filling] = {}  # by the rows of a fit
        self._sites: dict[Filling, Sites] = {}
        self._models: dict[tuple[object, ...], LatticeModel] = {}

    def _checked_names(self, observable: str | Iterable[str] | None) -> tuple[str, ...]:
        measured = self.correction.theory
        if self._takes_quark_masses:
            names = [measured.decay_constant, PION_SQUARED]
            allowed = {*names, PION_MASS, self._defaults.quark_fit.pion_entry}
            if observable is not None and not set(as_names(observable)) <= allowed:
                raise ValueError(f"the theory {self.theory.name} fits {' and '.join(names)} together, and nothing else")
        else:
            listed = as_names(self._defaults.observable if observable is None else observable)
            names = [measured.registry[name].name for name in listed]
        for name in names:
            if np.isnan(self._values(name)).all():
                raise ValueError(f"the table has no column for {name}")
        return tuple(names)

    def _checked_point(self, physical: Masses | None) -> Masses:
        theory, lecs = self.correction.theory, self.correction.lecs
        if physical is None:
            return theory.masses()
        point = single_point(as_masses(theory.masses, physical), lecs)[0].replace(mu=lecs.mu)
        if large := [name for name, value in inputs_of(point).items() if value > _HEAVIEST_PHYSICAL]:
            raise ValueError(f"the physical point is in GeV, and its {large[0]} looks like MeV")
        _check_expansion(theory, point)
        return point

    def _values(self, name: str) -> Array:
        return self._table.measured(PION_MASS if name == PION_SQUARED else name).values

    @property
    def _entries(self) -> list[str]:
        """The entries of the registry behind the observables."""
        return [self._defaults.quark_fit.pion_entry if name == PION_SQUARED else name for name in self.names]

    def usable(self, max_mpi: float | None = None, exclude: Iterable[str] = ()) -> Rows:
        """The ensembles that pass the cuts, could be corrected, and have a value to fit."""
        has_value = ~np.isnan([self._values(name) for name in self.names]).all(axis=0)
        if self._takes_quark_masses:
            has_value &= ~np.isnan(self._table.values[QUARK_MASS])
        return np.asarray(after_cuts(self._table, max_mpi, exclude) & corrected_rows(self.correction) & has_value)

    def has_spacings(self, usable: Rows) -> bool:
        return not np.isnan(as_given(self._table, "a").values[usable]).any()

    def describe(self, name: str) -> Derived:
        """How to show one of the results."""
        return describe(self.correction.theory, name)

    def doubts(self, usable: Rows, *, plain: bool = False) -> list[Message]:
        """Those that hold for every model."""
        free = list(self._priors.constants(self._entries, self.correction.order, plain=plain))
        point = self.correction.theory.flags(inputs_of(self._model(SPACING_UNITS, usable).physical_point))
        inputs = (*lattice_of(self.correction.theory).determining, "a", QUARK_MASS)
        mistuned_by = "" if plain else self.further_terms.mistuned_by
        return [
            *verdicts.about_noise(self._noise, self._table.warnings),
            *about_repeats(self._table.names, self._table.values, usable),
            *gaps.about_inputs(self.correction, self._filling(usable), usable, mistuned_by),
            *gaps.about_errors(self._table, usable, inputs),
            *self._about_scale,
            *verdicts.about_ensembles(self.correction, usable),
            *verdicts.about_model(self.correction, self._entries, free),
            *(doubt.prefixed("at the physical point, ") for doubt, applies in point.items() if applies),
        ]

    def _filling(self, usable: Rows) -> Filling:
        """The prescription for missing inputs. Only the ensembles in the fit decide it."""
        key = usable.tobytes()
        if key not in self._fillings:
            self._fillings[key] = choose_filling(self.correction, usable, self.names)
        return self._fillings[key]

    def _sites_for(self, filling: Filling) -> Sites:
        if filling not in self._sites:
            self._sites[filling] = Sites(self.correction, self._noise, self.names, filling)
        return self._sites[filling]

    def _model(self, units: str, usable: Rows) -> ContinuumModel:
        """Its physical point obeys any convention that the ensembles' inputs follow."""
        point, convention = self.physical_point, self._defaults.convention
        if convention is not None and self._filling(usable).convention:
            point = point.replace(**convention.inputs(inputs_of(point)))
        return ContinuumModel(self.theory, self.correction.lecs, self.correction.order, units, point)

    def _term_priors(self, groups: Sequence[str], usable: Rows, *, plain: bool) -> dict[str, Prior]:
        priors: dict[str, Prior] = {}
        registry, column = self.correction.theory.registry, self.further_terms.mistuned_by
        mistuned = column in self._table.values and not np.isnan(self._table.values[column][usable]).all()
        for name in self.names:
            if plain:
                priors |= terms.plain_terms(name, groups)
                continue
            # The terms are relative to a lowest order of 1. Any other total sets its own size.
            relative = name == PION_SQUARED or registry[name].is_decay_constant or "2R" in registry[name].parts
            size = 1.0 if relative else float(np.sqrt(np.nanmean(self._values(name) ** 2))) or 1.0
            order = self.correction.order
            priors |= terms.grouped_terms(self.further_terms, name, groups, order, size=size, mistuned=mistuned)
        return priors

    def _priors_of(self, chosen: Choice, usable: Rows, constants: Mapping[str, Prior]) -> dict[str, Prior]:
        if set(chosen.terms) & set(terms.SPACING_GROUPS) and not self.has_spacings(usable):
            raise ValueError("lattice terms need the spacing of every ensemble in the fit")
        priors = dict(constants)
        if any(self.correction.theory.registry[name].is_decay_constant for name in self._entries):
            mean, width = self._defaults.f0_prior
            priors[F0] = Prior(mean, width if chosen.plain else self._defaults.widths.get(F0, width))
        if self._takes_quark_masses:
            priors[B0] = self._defaults.quark_fit.b0_prior
        priors |= self._term_priors(chosen.terms, usable, plain=chosen.plain)
        of_other_models = () if chosen.plain else self._term_priors(terms.GROUPS, usable, plain=False)
        return self._priors.overriding(priors, of_other_models)

    def _problem(self, choices: Sequence[Choice], usable: Rows) -> Problem:
        """For models that differ only in their terms."""
        units, plain = choices[0].units, choices[0].plain
        if units not in self.units:
            choice("units", units, (SPACING_UNITS, DECAY_UNITS))
            raise ValueError(f"{units} units serve dimensionless quantities, not {' and '.join(self.names)}")
        filling = self._filling(usable)
        sites = self._sites_for(filling)
        data = Data(sites, self.names, usable, self._covariance)
        constants = self._priors.constants(self._entries, self.correction.order, plain=plain)
        priors = [self._priors_of(chosen, usable, constants) for chosen in choices]
        key = (units, filling, *constants)
        if key not in self._models:
            self._models[key] = LatticeModel(self._model(units, usable), sites, self.names, list(constants))
        return Problem(self._models[key], data, priors)

    def outcomes(self, choices: Sequence[Choice], usable: Rows) -> list[Outcome]:
        """Fit these models to these ensembles. One without a result is an error, or left out if it has no weight."""
        found, at_once = [], max(1, _SITES_AT_ONCE // int(corrected_rows(self.correction).sum()))
        for _, group in groupby(choices, lambda chosen: (chosen.units, chosen.plain)):
            alike = list(group)
            for part in slices(len(alike), at_once):
                found += outcomes_of(self._problem(alike[part], usable), alike[part])
        best = max(outcome.log_gbf for outcome in found)
        for outcome in found:
            if isinstance(outcome, Unsolved) and outcome.log_gbf > best - _NO_WEIGHT:
                raise outcome.error
        return [outcome for outcome in found if isinstance(outcome, Outcome)]

    def fit(self, outcome: Outcome, usable: Rows, notes: Sequence[Message] = ()) -> Fit:
        """An outcome for these ensembles, as users get it. The `notes` are added to its warnings."""
        convention = self._filling(usable).convention
        return assemble(outcome, notes, convention=convention, correlated=self._noise.has_correlations)
