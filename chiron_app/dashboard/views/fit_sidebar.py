"""What a table offers to fit, and the section Fit of the sidebar, which offers that.

The options are the table's observables, its flow scales, its ensembles, and the constants that enter. They are worked
out beside the fit, in another thread, and the controls then follow them.
"""

import math
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from chiron_app.dashboard.choices import MOST_FIT_ROWS
from chiron_app.dashboard.snapshot import Snapshot, is_nominal
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.widgets import (
    Dropdown,
    Segments,
    TextField,
    chooser_for,
    follow,
    section,
    segments,
    select,
    slider,
    stack,
)
from chiron_app.dashboard.wording import EXPERIMENTAL_SYMBOLS, KAON_RATIO, SCALE_HELP, wording_for
from chiron_app.figures.fits import Fitted
from chiron_app.figures.style import MEV
from chiron_app.figures.typeset import constant_label, literal, prose
from observables.internal import (
    DECAY_UNITS,
    NO_FLOW,
    ORDERS,
    PION_AND_KAON,
    QUARK_MASS,
    SCALE_INPUTS,
    SPACING_UNITS,
    best_fit,
    default_constants,
    describe,
    fit_defaults_of,
    fittable_constants,
    fitted_to_quark_masses,
    flow_scales_of,
    has_nominal_scale,
    obstacle_to_scale,
    parse_measurement,
    suits_decay_units,
)

from .data_section import DataSection

_CUT_LABEL = "Largest pion mass"
_USUAL_CUTS = (0.15, 0.5)  # GeV
_MARGIN_OF_FITTED_MASS = 1.03  # the library cuts before it has the final spacings
_EXPERIMENTAL_RANGE = (60, 125)  # MeV; a larger one is in the normalisation of 130 MeV

# The values of attributes of the state, by their labels.
_AIMS = {"extrapolate": False, "set the scale": True}
_TERM_LABELS = {"$a^2$, if known": "default", "none": "none", "$a^2$": "a2", "$a^2$ and $a^4$": "a2+a4"}

_NO_TABLE = "A fit needs a table of ensembles. Upload or paste yours under Data, or try an example."
_CHOOSE_MEASURED = "choose the measured masses under Theory; the table stays."


class FitChoices(NamedTuple):
    """The options that the sidebar offers for a table, and which of them are chosen."""

    observables: list[str]
    fitted: list[str]  #: the first leads the results
    constants: list[str]  #: the usual ones first
    free: list[str]  #: the constants that one model fits
    has_units: bool  #: true if the observables can be fitted in units of the decay constant
    can_set_scale: bool
    flows: list[str]  #: the table's flow scales, and then `NO_FLOW`
    flow: str
    has_both_inputs: bool  #: true if F_πK too can set the scale
    masses: dict[str, float]  #: the pion mass in GeV to which the cut applies, of each ensemble with a value to fit
    is_nominal: bool  #: true if those masses are only nominal, since there is no scale
    margin: float = 1.0  #: the factor by which those masses may be off


# What the table offers


def _offered(s: Snapshot) -> list[str]:
    """List the observables that the table has, the theory's usual one first."""
    ensembles, theory = s.ensembles(), s.theory.measured
    names = [theory.decay_constant] if s.theory.lowest_order else list(theory.registry)
    known = [name for name in names if not np.isnan(ensembles.measured(name).values).all()]
    return sorted(known, key=lambda name: name != fit_defaults_of(theory).observable)


def why_no_fit(s: Snapshot) -> str:
    """Say what to do if the theory or the table allows no fit. Give "" if they allow one."""
    measured = s.theory.measured
    if measured.fit_defaults is None:
        return f"The theory {literal(s.theory.name)} offers no fit. Choose another for that; any table stays."
    if s.theory.lowest_order and not fitted_to_quark_masses(s.theory):
        return f"A table holds measured masses, and this theory takes lowest-order ones. To fit, {_CHOOSE_MEASURED}"
    if not s.table:
        return _NO_TABLE
    if s.theory.lowest_order and QUARK_MASS not in s.ensembles().values:
        return (
            "A fit in lowest-order masses needs the renormalised light quark mass of each ensemble. "
            f"Add a column such as “{QUARK_MASS} [MeV]” to the table, or {_CHOOSE_MEASURED}"
        )
    if not _offered(s):
        return "The table has nothing to fit. Add a column of decay constants or of their ratio, with errors."
    return ""


def check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(
            f"The page fits at most {most:,} {what}, and this would be {count:,}. "
            "The command line and Python have no such limit."
        )


def choices_for(s: Snapshot) -> FitChoices:
    """Work out the sidebar's options. If the table lacks the chosen observables, take the first that it has."""
    ensembles, theory, offered = s.ensembles(), s.theory.measured, _offered(s)
    check_size(len(ensembles), MOST_FIT_ROWS, "rows")
    wanted = [theory.decay_constant, KAON_RATIO] if s.set_scale else s.fitted
    fitted = [name for name in wanted if name in offered] or offered[:1]
    entries = [*fitted, fit_defaults_of(theory).quark_fit.pion_entry] if s.theory.lowest_order else fitted
    constants, usual = fittable_constants(theory, entries, s.order), default_constants(theory, entries, s.order)
    has_value = ~np.isnan([ensembles.measured(name).values for name in fitted]).all(axis=0)
    masses = ensembles.values[theory.mesons[0].mass].tolist()
    has_units = all(suits_decay_units(theory, name) for name in fitted)
    can_set_scale = not obstacle_to_scale(ensembles, np.array([name not in s.exclude for name in ensembles.names]))
    gets_scale = can_set_scale and (s.set_scale or s.averaged or not has_units)
    flows = [*flow_scales_of(ensembles), NO_FLOW]
    return FitChoices(
        observables=offered,
        fitted=fitted,
        constants=[*usual, *(name for name in constants if name not in usual)],
        free=usual if s.free is None else [name for name in s.free if name in constants],
        has_units=has_units,
        can_set_scale=can_set_scale,
        flows=flows,
        flow=s.flow or flows[0],
        has_both_inputs=not s.theory.lowest_order and not np.isnan(ensembles.measured(KAON_RATIO).values).all(),
        masses={
            name: mass for name, mass, has in zip(ensembles.names, masses, np.ravel(has_value), strict=True) if has
        },
        is_nominal=is_nominal(ensembles) and not gets_scale,
    )


def as_fitted(s: Snapshot, choices: FitChoices, result: Fitted) -> FitChoices:
    """Let the list of ensembles follow a result, which may have fitted more of them, and cut in fitted MeV."""
    best, ensembles = best_fit(result), s.ensembles()
    masses = {point.ensemble: point.mpi for point in best.points}
    is_fitted = best.lattice_scale is not None and is_nominal(ensembles)
    if is_fitted:
        used, above = {datum.ensemble for datum in best.pulls}, math.nextafter(s.max_mpi, math.inf)
        masses |= {name: min(masses[name], s.max_mpi) for name in used}
        masses |= {name: max(mass, above) for name, mass in masses.items() if name not in (*used, *s.exclude)}
    given = dict(zip(ensembles.names, ensembles.values[s.theory.measured.mesons[0].mass].tolist(), strict=True))
    return choices._replace(
        masses={name: masses[name] if is_fitted else mass for name, mass in given.items() if name in masses},
        is_nominal=has_nominal_scale(result),
        margin=_MARGIN_OF_FITTED_MASS if is_fitted else 1.0,
    )


def _read_experimental(name: str, text: str) -> tuple[float, float]:
    """Read a decay constant with its error in MeV, and give both in GeV."""
    value, error = parse_measurement(text.strip().removesuffix(MEV.text), decimal_comma=True) or (math.nan, None)
    low, high = _EXPERIMENTAL_RANGE
    if error is None or not (low <= value <= high and 0 <= error < value):
        raise ValueError(
            f"The experimental {EXPERIMENTAL_SYMBOLS[name]} must be from {low} to {high} MeV and have an error, as in "
            f"{State.param[f'physical_{name}'].default}, not “{text[:40]}”."
        )
    return round(value / MEV.factor, 13), round(error / MEV.factor, 13)


def _input_names(s: Snapshot) -> list[str]:
    """List the decay constants that the chosen input is made of."""
    return list(EXPERIMENTAL_SYMBOLS) if s.using == PION_AND_KAON else [s.using]


def physical_inputs(s: Snapshot) -> dict[str, tuple[float, float]]:
    """Give the experimental values that set the scale, as the argument `physical` of `set_scale`."""
    return {name: _read_experimental(name, getattr(s, f"physical_{name}")) for name in _input_names(s)}


# The controls


class ScaleControls:
    """The choices that set the scale, in `layout`."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._flow = chooser_for(Segments, state, "flow", "Flow scale", SCALE_HELP["flow"])
        inputs = {prose(symbol): name for name, symbol in SCALE_INPUTS.items()}
        self._using = segments(state, "using", "Input", inputs, SCALE_HELP["using"])
        self._fields = {name: self._field(name) for name in EXPERIMENTAL_SYMBOLS}
        self.layout = stack(self._flow, self._using, *self._fields.values())
        self.layout.styles = {**self.layout.styles, "--label-width": "64px"}

    def _field(self, name: str) -> TextField:
        key = f"physical_{name}"
        usual = self._state.param[key].default

        def typed(text: str) -> None:
            field.value = getattr(self._state, key)  # stays if the text is refused
            _read_experimental(name, text.strip() or usual)
            setattr(self._state, key, text.strip() or usual)

        label = f"{prose(EXPERIMENTAL_SYMBOLS[name])} [MeV]"
        field = TextField(label, SCALE_HELP["value"], typed, key=key, placeholder=usual)
        follow(self._state, key, partial(setattr, field, "value"))
        return field

    def show(self, s: Snapshot, choices: FitChoices) -> None:
        """Offer the table's flow scales, and F_πK if the table has a kaon."""
        theory = s.theory.measured
        labels = {name if name == NO_FLOW else f"${describe(theory, name).tex}$": name for name in choices.flows}
        self._flow.offer(labels, choices.flow)
        for name, field in self._fields.items():
            field.visible = name in _input_names(s)
        self._using.visible = choices.has_both_inputs or s.using == PION_AND_KAON
        self.layout.visible = s.set_scale


class FitSidebar:
    """The sections for the sidebar, in `items`. Their lists follow the table through `show`."""

    def __init__(self, state: State) -> None:
        self._state, self._theory = state, theory_for(state).measured
        self._choices: FitChoices | None = None
        self._quantity = Dropdown("Quantity", "One that the table has a column for.", self._draw_first, key="fitted")
        self._together = Dropdown(
            "Fitted with it",
            "Other quantities that share the constants.",
            self._fit_with,
            several=True,
            key="together",
        )
        self._used = Dropdown(
            "Ensembles", "Those that are fitted. A click on a point does the same.", self.use, several=True, key="used"
        )
        self._free = chooser_for(Dropdown, state, "free", "Free constants", "The others stay as in the set.")
        units = {"spacing": SPACING_UNITS, f"${self._theory.inputs[self._theory.decay_constant].tex}$": DECAY_UNITS}
        self._units = segments(state, "fit_units", "Units", units, "What sets the size of each ensemble's masses.")
        terms = select(state, "lattice_terms", "Lattice terms", _TERM_LABELS, wording_for(self._theory).lattice_terms)
        self._one_model = stack(self._units, terms, self._free)
        explanation = "Heavier ensembles are left out."
        self._cut = slider(state, "max_mpi", _CUT_LABEL, explanation, 10, MEV.factor, MEV.text, span=_USUAL_CUTS)
        models = {"average": True, "one model": False}
        averaged = segments(state, "averaged", "Models", models, "The average has the error of the choice of model.")
        self._extrapolation = stack(self._quantity, self._together, averaged, self._one_model)
        explanation = "Take a quantity to the physical point, or find the spacings from an experimental decay constant."
        self._aim, self._scale = segments(state, "set_scale", "Fit", _AIMS, explanation), ScaleControls(state)
        self._sections = section(
            "Fit",
            self._aim,
            self._extrapolation,
            self._scale.layout,
            self._cut,
            self._used,
            segments(state, "order", "Order", {ORDERS[n]: n for n in (4, 6)}, "Of the corrections and the fit."),
        )
        self._sections.visible = False
        self.items = [DataSection(state).layout, self._sections]

    def show(self, s: Snapshot, choices: FitChoices | None) -> None:
        """Offer what the table has. Without choices there is nothing to fit."""
        self._choices, self._sections.visible = choices, choices is not None
        if choices is None:
            return
        self._aim.visible, self._extrapolation.visible = choices.can_set_scale or s.set_scale, not s.set_scale
        self._scale.show(s, choices)
        first, *others = choices.fitted
        labels = {f"${describe(self._theory, name).tex}$": name for name in choices.observables}
        self._quantity.offer(labels, first)
        self._together.offer({label: name for label, name in labels.items() if name != first}, others)
        self._used.offer({literal(name): name for name in choices.masses}, self._in_use(choices))
        self._free.offer({constant_label(name, self._theory): name for name in choices.constants}, choices.free)
        self._together.visible = len(labels) > 1
        self._one_model.visible, self._units.visible = not s.averaged, choices.has_units and not choices.is_nominal
        self._cut.relabel(f"{_CUT_LABEL}, nominal" if choices.is_nominal else _CUT_LABEL)

    def _draw_first(self, name: str) -> None:
        """Bring a quantity of a joint fit to the front, or fit any other quantity alone."""
        fitted = self._choices.fitted if self._choices else []
        if name in fitted:
            self._state.param.update(fitted=[name, *(other for other in fitted if other != name)], fit_shown="")
        else:
            self._state.param.update(fitted=[name], free=None, fit_shown="")

    def _fit_with(self, others: list[str]) -> None:
        if self._choices is not None:
            self._state.param.update(fitted=[self._choices.fitted[0], *others], free=None)

    def _in_use(self, choices: FitChoices) -> list[str]:
        state = self._state
        return [name for name, mass in choices.masses.items() if name not in state.exclude and mass <= state.max_mpi]

    def use(self, wanted: Collection[str]) -> None:
        """Fit exactly these ensembles. To take back one that is too heavy, the largest pion mass rises."""
        if self._choices is None:
            return
        state, masses, margin = self._state, self._choices.masses, self._choices.margin
        present, largest = self._in_use(self._choices), state.max_mpi
        heaviest = margin * max((masses[name] for name in wanted if name in masses and name not in present), default=0)
        if heaviest > largest:
            largest = min(math.floor(MEV.factor * heaviest + 1) / MEV.factor, state.param["max_mpi"].bounds[1])
            present = [name for name, mass in masses.items() if mass <= margin * largest]
        kept = [name for name in state.exclude if name not in wanted]
        added = [name for name in present if name not in (*wanted, *kept)]
        state.param.update(exclude=[*kept, *added], max_mpi=largest)

    def toggle(self, ensemble: str) -> None:
        """Leave an ensemble out, or take it back."""
        if self._choices is not None:
            self.use(set(self._in_use(self._choices)) ^ {ensemble})
