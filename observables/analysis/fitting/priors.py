"""Which models are fitted, which parameters each has, and their priors.

A `Preset` lists the constants and the terms that models may have, with their priors. There are two. `plain_preset`
has the few constants that lattice data fix, and terms in a² and a⁴. `full_preset`, for the models of an average, has
every constant that enters, and its terms in groups. A `ModelChoice` picks units and some of these groups. `UserPriors`
puts what the user said in place of the preset's choices.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from observables.analysis.reading.ensembles import Ensembles
from observables.base.arrays import as_list, choice, finite, positive
from observables.base.display import some_of
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.model.lattice import Prior
from observables.model.lecset import ConstantSet

from .model import (
    CHIRAL_FORM,
    DECAY_UNITS,
    F0,
    HEAVY_KAON,
    HEAVY_KAON_RATIO,
    OWN_FLOW,
    RATIO,
    SPACING_UNITS,
    WIDE_PRIOR,
    FittedFunction,
    box_shifts_of,
    fit_defaults_of,
)
from .terms import BOX_TERM

UNITS = (SPACING_UNITS, DECAY_UNITS)
LEADING = "a2"  #: the group of terms that is in every model with terms in the spacing
SPACING_GROUPS = (LEADING, "a4", "a2m2", "a2log")
GROUPS = (*SPACING_GROUPS, "chiral", "strange")
UNIT_WORDS = {SPACING_UNITS: "spacing", DECAY_UNITS: "F_π"}
SPACING_GROUP_WORDS = {"a2": "a²", "a4": "a⁴", "a2m2": "a²m²", "a2log": "a²log"}
_NEVER_OPTIONAL = (LEADING, "strange")
_NEEDS = {"a4": (LEADING,), "a2m2": (LEADING,), "a2log": (LEADING, "a2m2")}  # a group comes only with these

# The forms and the widths of their priors follow the CalLat collaboration, arXiv:2005.04795.
_LEADING_WIDTH, _FURTHER_WIDTH = 2.0, 5.0
# At a = 0.11 fm, a term e P ln(m_π²/μ²) of this size can cancel the one-loop logarithm of F_π, or of F_K/F_π.
_LOGARITHM_WIDTH, _LOGARITHM_WIDTH_OF_RATIO = 10.0, 6.0
_LOG_SPACING_WIDTH = 0.5  # of e ln(e/0.1), as a check
# By flow scale, the width of that term in every model of F_π. t₀ has much larger spacing effects than w₀, and with
# even powers of a alone its errors were too small in the closure study, which set this width.
_LOG_SPACING_WITH_FLOW = {"sqrt_t0": 0.1}
_UNIT_PRIOR = Prior(mean=0.0, width=1.0)
_LEAST_WIDTH = 1e-9  # relative; it stands for a flow scale that was given without an error

# A flow scale has no logarithm at first order (Bär and Golterman, arXiv:1312.4999). It has no term in e alone, which
# defines the spacing as the flow scale over its value in lattice units at the physical masses.
_FLOW_FORMS = ("u", "v", "w", "x", "y", "ep", "ek")

_Widths = dict[str | None, Mapping[str, float]]  # by group, the forms with the widths of their priors
_POLYNOMIAL: _Widths = {None: {"p": 3, "k": 3, "pp": 10, "pk": 10, "kk": 10}, "chiral": {"ppp": 50}}
_HEAVY_KAON: _Widths = {None: {"1": 0.2, "P": 5, "PP": 10, "PPl": 5, "s": 2, "sP": 5, "ss": 5}}
_OFFSET_WIDTH = 0.5  # of the physical F_K/F_π or F_η/F_π, less 1, in a polynomial


class TermPrior(NamedTuple):
    """A term that a model may have."""

    name: str  #: the name of its parameter, "form:observable"
    prior: Prior
    groups: tuple[str, ...] = ()  #: a model has the term if it has all of these groups
    needs_mistuning: bool = False  #: true if it is a function of the column `mistuned_by`


class Preset(NamedTuple):
    """The parameters of a family of models and their priors, where the user says nothing else."""

    constants: Sequence[str]  #: the constants that are fitted
    widths: Mapping[str, float]  #: by constant and for F₀, the widths of priors that are not the usual ones
    terms: Sequence[TermPrior]
    mistuned_by: str  #: a column, such as m_K in su2, that shows how far a quark mass taken as fixed is off; or ""
    self_consistent: bool  #: true if a fitted decay constant solves F = f(F)
    fixed_by_data: bool  #: true if the data are meant to fix every parameter, and false if many rest on their priors

    def terms_for(self, *, mistuned: bool) -> list[TermPrior]:
        """List the terms that a table can have, by whether it has the column `mistuned_by`."""
        return [term for term in self.terms if mistuned or not term.needs_mistuning]


class ModelChoice(NamedTuple):
    """One model of a preset."""

    units: str
    terms: tuple[str, ...] | None = None  #: its groups of terms, or None for a preset that has no groups

    def __str__(self) -> str:
        groups = " ".join(SPACING_GROUP_WORDS.get(group, group) for group in self.terms or ())
        return f"{groups or 'no terms'} in {UNIT_WORDS[self.units]} units"


def fittable_constants(theory: Theory, names: Iterable[str], order: int) -> list[str]:
    """List the constants that these observables hold at this order."""
    basis = theory.basis
    held = {constant for name in names for constant in theory.registry[name].inputs.constants}
    return [constant for constant in basis.names if constant in held and basis.family_of(constant).order <= order]


def default_constants(theory: Theory, names: Collection[str], order: int) -> list[str]:
    """List the constants that the plain fit of these observables frees unless it is told otherwise."""
    defaults = fit_defaults_of(theory)
    chosen: set[str] = set()
    for name in names:
        if name in defaults.free:
            chosen.update(defaults.free[name])
        else:
            chosen.update(set(theory.registry[name].inputs.constants) - set(defaults.held))
    return [constant for constant in fittable_constants(theory, names, order) if constant in chosen]


def plain_preset(function: FittedFunction, lattice_terms: Sequence[str], table: Ensembles) -> Preset:
    """Make the preset of the plain fit, which is one model with these of the terms "a2" and "a4"."""
    names = [name for name in function.observables if name != function.flow and not function.defines_spacing(name)]
    terms = [TermPrior(f"{form}:{name}", _UNIT_PRIOR) for name in names for form in lattice_terms]
    return Preset(
        constants=default_constants(function.theory.measured, function.entries.values(), function.order),
        widths={},
        terms=[*terms, *_flow_terms(function, table)],
        mistuned_by="",
        self_consistent=False,
        fixed_by_data=True,
    )


def full_preset(function: FittedFunction, table: Ensembles, *, log_spacing: bool = False) -> Preset:
    """Make the preset of an average. Its error must hold that of every constant that enters, also through the box.

    With `log_spacing`, every model has a wide term in a² ln a beside each in a² alone.
    """
    entries = [entry for name, entry in function.entries.items() if function.form_of(name) == CHIRAL_FORM]
    shifts = [shift for entry in entries for shift in box_shifts_of(function.registry, entry)]
    names = [name for name in function.observables if name != function.flow]
    terms = [term for name in names for term in _grouped_terms(function, name, table, log_spacing=log_spacing)]
    # Where the scale is set, F₀ is a result, and keeps the wide prior of the plain fit.
    widths = {name: width for name, width in function.defaults.widths.items() if name != F0 or not function.sets_scale}
    if function.sets_scale and not table.infinite_volume:
        terms.append(TermPrior(BOX_TERM, _UNIT_PRIOR))
    return Preset(
        constants=fittable_constants(function.theory.measured, [*entries, *shifts], function.order),
        widths=widths if entries else {},
        terms=[*terms, *_flow_terms(function, table)],
        mistuned_by=function.further_terms.mistuned_by,
        self_consistent=True,
        fixed_by_data=False,
    )


def _flow_terms(function: FittedFunction, table: Ensembles) -> list[TermPrior]:
    """List a fitted flow scale itself, and the terms of its dependence on the masses if the table shows that."""
    if function.scale is None or not (flow := function.flow):
        return []
    value, width = function.scale.value, max(function.scale.error, _LEAST_WIDTH * function.scale.value)
    if function.sets_scale:
        value = float(np.nanmedian(table.values[flow]))
        width = WIDE_PRIOR * value
    forms = _FLOW_FORMS if table.values[OWN_FLOW].any() else ()
    return [TermPrior(flow, Prior(value, width)), *(TermPrior(f"{form}:{flow}", _UNIT_PRIOR) for form in forms)]


def _size_of_total(function: FittedFunction, name: str, table: Ensembles) -> float:
    """Give the natural size of an observable's terms: 1 if its lowest order is 1, and else the size of its data."""
    if name == RATIO or function.has_lowest_order(name) or "2R" in function.registry[name].parts:
        return 1.0
    return float(np.sqrt(np.nanmean(table.measured(name).values ** 2))) or 1.0


def _chiral_terms(function: FittedFunction, name: str) -> _Widths:
    """Give the terms of an observable that stay in the continuum, in the form that it has."""
    further, form = function.further_terms, function.form_of(name)
    if form == HEAVY_KAON:
        return {None: {term: HEAVY_KAON_RATIO * width for term, width in _HEAVY_KAON[None].items()}}
    if form == CHIRAL_FORM:
        return {
            "chiral": dict.fromkeys(further.next_order[function.factor_of_terms(name), function.order], _FURTHER_WIDTH),
            None: dict.fromkeys(further.mistuning, _LEADING_WIDTH),
            "strange": dict.fromkeys(further.strange, _FURTHER_WIDTH),
        }
    offset = {} if name == function.decay_constant else {"1": _OFFSET_WIDTH}
    return _POLYNOMIAL | {None: {**offset, **_POLYNOMIAL[None]}}


def _spacing_terms(function: FittedFunction, name: str, *, log_spacing: bool) -> _Widths:
    """Give the terms of an observable that vanish in the continuum."""
    further, form = function.further_terms, function.form_of(name)
    factor = function.factor_of_terms(name)
    pure: _Widths = {"a2": {f"{factor}e": _LEADING_WIDTH}, "a4": {f"{factor}ee": _FURTHER_WIDTH}}
    if log_spacing:
        pure["a2"] = {**pure["a2"], f"{factor}eg": _LOG_SPACING_WIDTH}
    elif name == function.decay_constant and function.flow in _LOG_SPACING_WITH_FLOW:
        pure["a2"] = {**pure["a2"], "eg": _LOG_SPACING_WITH_FLOW[function.flow]}
    terms = {} if function.defines_spacing(name) else pure
    terms["a2m2"] = {f"{factor}e{mass}": _FURTHER_WIDTH for mass in further.masses}
    if further.masses and form in (CHIRAL_FORM, HEAVY_KAON):
        terms["a2log"] = {f"e{further.masses[0]}l": _LOGARITHM_WIDTH_OF_RATIO if factor else _LOGARITHM_WIDTH}
    return terms


def _grouped_terms(function: FittedFunction, name: str, table: Ensembles, *, log_spacing: bool) -> list[TermPrior]:
    """List the terms of all groups for one observable.

    Ensembles are mistuned if their quark masses differ in a way that the theory's inputs do not show. Every model
    then has a term for that.
    """
    further, size = function.further_terms, _size_of_total(function, name, table)
    own_widths = further.widths if function.form_of(name) == CHIRAL_FORM else {}
    terms = []
    for group, forms in (
        _spacing_terms(function, name, log_spacing=log_spacing) | _chiral_terms(function, name)
    ).items():
        for form, width in forms.items():
            groups = () if group is None else (group, "a2m2") if group == "strange" and "e" in form else (group,)
            prior = Prior(0.0, size * own_widths.get(form, width))
            terms.append(TermPrior(f"{form}:{name}", prior, groups, further.mistuning in list(form)))
    return terms


def checked_names(what: str, asked: str | Iterable[str], known: tuple[str, ...]) -> tuple[str, ...]:
    """Check one name or several, and give them without repeats and in the order of `known`."""
    positions = {choice(what, name, known) for name in as_list(asked)}
    return tuple(known[position] for position in sorted(positions))


def choose_groups(asked: str | Iterable[str] | None) -> tuple[str, ...]:
    """Give the groups of terms that the models of an average may have. Some bring others with them."""
    if asked is None:
        return GROUPS
    groups = checked_names("group of terms", asked, GROUPS)
    return checked_names("group of terms", [*groups, *(each for g in groups for each in _NEEDS.get(g, ()))], GROUPS)


def choose_units(asked: str | Iterable[str] | None, suitable: Sequence[str]) -> tuple[str, ...]:
    """Give the units that were asked for, or else all that suit the observables."""
    if asked is None:
        return tuple(suitable)
    units = checked_names("units", asked, UNITS)
    if not units:
        raise ValueError(f"units is empty, which leaves no model: choose from {', '.join(suitable)}")
    if unsuitable := [name for name in units if name not in suitable]:
        raise ValueError(
            f"the units {unsuitable[0]!r} do not suit this fit, since they serve only decay constants and ratios: "
            f"choose {' or '.join(suitable)}"
        )
    return units


def all_models(
    units: Sequence[str], groups: Sequence[str], offered: Collection[str], required: Collection[str] = ()
) -> list[ModelChoice]:
    """List, in each of the units, a model with and one without each group that is optional and not `required`.

    A group counts only if it is `offered`, which means that it has a term. But a² always marks a continuum limit.
    """
    groups = [group for group in groups if group in offered or group == LEADING]
    optional = [group for group in groups if group not in (*_NEVER_OPTIONAL, *required)]
    subsets = [subset for size in range(len(optional) + 1) for subset in combinations(optional, size)]
    models = [tuple(group for group in groups if group in subset or group not in optional) for subset in subsets]
    whole = [terms for terms in models if all(set(_NEEDS.get(group, ())) <= set(terms) for group in terms)]
    return [ModelChoice(unit, terms) for unit in units for terms in whole]


class UserPriors:
    """What the user says of the parameters: which constants are `free`, and any `given` priors.

    A constant is fitted if it is free or has a given prior. Either may name it in its quoted form.
    """

    def __init__(
        self, function: FittedFunction, free: Iterable[str] | None, given: Mapping[str, tuple[float, float]] | None
    ) -> None:
        self._function, self._lecs = function, function.lecs
        self._given = _given_priors(function, given or {})
        self._running = [name for name in given or () if name in self._lecs.basis.index]  # quoted forms do not run
        constants = {form.name: constant for constant, form in function.quoted_forms.items()}
        self._free = None if free is None else [constants.get(name, name) for name in as_list(free)]

    def for_form(self, function: FittedFunction, preset: Preset) -> UserPriors:
        """Keep what still applies if the same observables are fitted in another form, which has this preset."""
        if function.form == self._function.form:
            return self
        known = {*preset.constants, *(term.name for term in preset.terms), *([F0] if preset.constants else [])}
        given = {name: prior for name, prior in self._given.items() if name in known}
        return UserPriors(function, self._free if preset.constants else None, given)

    def constants(self, preset: Preset) -> dict[str, Prior]:
        """Give the fitted constants, with the preset's priors around the starting set."""
        basis = self._lecs.basis
        free = preset.constants if self._free is None else self._free
        return {
            name: Prior(float(self._lecs[name]), preset.widths.get(name, basis.family_of(name).natural_size))
            for name in [*free, *(name for name in self._given if name in basis.index)]
        }

    def of_models(self, preset: Preset, models: Sequence[ModelChoice], *, mistuned: bool) -> list[dict[str, Prior]]:
        """Give the parameters of each model, with their priors. A given prior must be of some model of the preset."""
        shared = self.constants(preset)
        for name, prior in self._function.lowest_order_priors().items():
            shared[name] = prior._replace(width=preset.widths.get(name, prior.width))
        terms = preset.terms_for(mistuned=mistuned)

        found = []
        for model in models:
            groups = set(model.terms or ())
            priors = shared | {term.name: term.prior for term in terms if groups.issuperset(term.groups)}
            known = [*priors, *(term.name for term in terms)]
            if strangers := set(self._given).difference(known):
                raise UnknownValueError(unknown("parameter", min(strangers), known))
            if not priors:
                raise ValueError("there is nothing to fit: free a constant or add a lattice term")
            found.append({name: self._given.get(name, prior) for name, prior in priors.items()})
        return found

    def mu_warnings(self, given_set: ConstantSet | None) -> list[Message]:
        """Warn if the user may have meant the priors at the μ of the set as it was given, which the fit has left."""
        if given_set is None or given_set.mu == self._lecs.mu or not self._running:
            return []
        text = (
            f"the priors of {some_of(self._running)} are taken at μ = {self._lecs.mu:g} GeV, like all constants of a "
            f"fit, and not at the {given_set.mu:g} GeV of the starting set"
        )
        return [Message("prior_scale", text)]


def _given_priors(function: FittedFunction, given: Mapping[str, tuple[float, float]]) -> dict[str, Prior]:
    """Check the user's priors, and turn those of quoted forms into those of their constants."""
    priors = {name: _checked_prior(name, *prior) for name, prior in given.items()}
    for constant, form in function.quoted_forms.items():
        if form.name in priors:
            if constant in priors:
                raise ValueError(f"the prior of {constant} is given twice, also as {form.name}")
            quoted = priors.pop(form.name)
            priors[constant] = Prior(form.offset + form.slope * quoted.mean, abs(form.slope) * quoted.width)
    return priors


def _checked_prior(name: str, mean: float, width: float) -> Prior:
    return Prior(
        float(finite(f"the prior of {name}", mean)), float(positive(f"the width of the prior of {name}", width))
    )
