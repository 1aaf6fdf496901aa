"""The controls that all views share: the point, the set of constants, and its values."""

import string
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, NamedTuple

import panel as pn

from chiron_app.figures.style import FM, MEV, Unit, pion_input
from observables import bundled_lecs, load_lecs, parse_lecs
from observables.internal import (
    ConstantSet,
    Theory,
    format_lecs,
    gaps,
    parse_number,
    paths_of,
    superscript_power,
    theories,
)

from .elements import EditableTable, LiveHTML, Upload
from .link import check_plausible
from .refresh import Refresher
from .snapshot import Snapshot
from .state import State, snapshot_of, theory_for
from .switching import check_belongs
from .widgets import Chooser, EditableSlider, by_theory, download, message, select, uploaded

WIDTH = 300
_WIDE = WIDTH - 20  # within the margins
_MOST_SLIDERS = 8  # for the first constants of the leading family; the others go into a table
_MOST_OWN_SETS = 8
_THEORY_WIDTH = 100


class _SliderSpec(NamedTuple):
    symbol: str  # HTML
    words: str
    unit: Unit
    step: float  # in that unit


def _slider_specs(theory: Theory) -> dict[str, _SliderSpec]:
    """For the theory's inputs and the box, by their attributes of the state."""
    specs = {
        name: _SliderSpec(entry.html, entry.hint, MEV, round(entry.step * MEV.factor, 10))
        for name, entry in theory.inputs.items()
    }
    return specs | {"L_fm": _SliderSpec("L", "side of the box", FM, 0.05)}


def _title(symbol: str, unit: str, words: str = "") -> str:
    return f'{symbol} [{unit}] <span style="color: #666; font-size: 11px">{words}</span>'


def _with_subscript(name: str) -> str:
    """The name of a constant in HTML, with its number lowered."""
    letters = name.rstrip(string.digits)
    return f"{letters}<sub>{name.removeprefix(letters)}</sub>"


def _lbars(lecs: ConstantSet) -> dict[str, float]:
    """The l̄_i of a two-flavour set by name, and nothing for another."""
    return {name: float(value) for name, value in lecs.lbar().items()} if hasattr(lecs, "lbar") else {}


def _solve(s: Snapshot) -> dict[str, float] | ValueError:
    """The inputs that are kept consistent, in GeV, or why there are none."""
    try:
        mass = s.mass()
    except ValueError as error:
        return error
    return {name: getattr(mass, name) for name in s.paths.solved}


def _read_set(received: list[Any], theory: Theory, mu: float) -> ConstantSet | ValueError:
    """An uploaded set that can be run to this scale, or why it is refused."""
    try:
        name, data = uploaded(received)
        lecs = parse_lecs(data, name)
        check_belongs(theory, "lecs", lecs)
        lecs.at_scale(mu)
    except ValueError as error:
        return error
    return lecs


class Controls:
    """The column beside the views, in `layout`, for the state's present theory. It rests while another is chosen."""

    def __init__(self, state: State) -> None:
        self._state, self._theory = state, theory_for(state)
        self._specs = _slider_specs(self._theory)
        self._own_sets: dict[str, ConstantSet] = {}
        self._lec_sliders: dict[str, EditableSlider] = {}
        self._messages = LiveHTML(sizing_mode="stretch_width", css_classes=["input-messages"])
        self._solver = Refresher(self._prepare_solution, self._show_solution)
        self._editor = pn.Column(sizing_mode="stretch_width")
        self._tabs = pn.Tabs(
            ("Point and set", self._inputs()), ("Edit constants", self._editor), width=WIDTH, dynamic=False
        )
        self._tabs.param.watch(self._build_editor, "active")
        self.layout = pn.Column(self._tabs, self._messages, width=WIDTH)

        self._follow(self._show_point, [*self._specs, "consistent", "lecs"])
        self._follow(self._show_sets, ["lecs", "compare"], onlychanged=False)
        self._follow(self._show_constants, ["lecs", "mu"])
        self._show_point()
        self._show_sets()

    @property
    def _is_current(self) -> bool:
        return theory_for(self._state) is self._theory

    def _follow(self, show: Callable[[], None], names: list[str], *, onlychanged: bool = True) -> None:
        def changed(*_: Any) -> None:
            if self._is_current:
                show()

        self._state.param.watch(changed, ["theory", *names], onlychanged=onlychanged)

    def _complain(self, text: str) -> None:
        self._messages.write(message(text, "error"))

    def _slider(self, name: str, spec: _SliderSpec) -> EditableSlider:
        attribute, factor = self._state.param[name], spec.unit.factor
        low, high = (round(bound * factor, 10) for bound in attribute.bounds)
        _, slider_end = attribute.get_soft_bounds()
        return EditableSlider(
            _title(spec.symbol, spec.unit.text, spec.words),
            name,
            (low, high),
            spec.step,
            changed=partial(self._set_input, name, factor),
            complain=self._complain,
            slider_end=slider_end * factor,
        )

    def _inputs(self) -> Any:
        state, texts = self._state, paths_of(self._theory).texts
        self._sliders = {name: self._slider(name, spec) for name, spec in self._specs.items()}
        self._box = LiveHTML(height=20, sizing_mode="stretch_width")
        consistent = select(
            state,
            "consistent",
            texts.solved,
            {"free": 0, "consistent at order p⁴": 4, "consistent at order p⁶": 6},
            f"Free: set them yourself. Consistent: they follow {texts.through}, starting from the physical point.",
            _WIDE - _THEORY_WIDTH - 20,
        )
        consistent.visible = bool(paths_of(self._theory).solved)
        titles = " ".join(f"{name}: {theory.title}." for name, theory in theories.items())
        theory = select(state, "theory", "Theory", {name: name for name in theories}, titles, _THEORY_WIDTH)

        def sets(label: str, explanation: str, name: str) -> Chooser:
            widget = pn.widgets.Select(label=label, description=explanation, width=_WIDE // 2 - 10)
            return Chooser(
                widget, lambda key: setattr(state, name, self._own_sets.get(key) or (load_lecs(key) if key else None))
            )

        self._set = sets("Constants", "A published set, or one that you uploaded, edited or fitted.", "lecs")
        self._second = sets("Compare with", "A second set, drawn in the same plot.", "compare")
        self._source = LiveHTML(height=50, sizing_mode="stretch_width")
        upload = Upload(
            label="Upload constants (.dat, .json, .csv)", height=44, width=_WIDE, css_classes=["upload-lecs"]
        )
        reader = Refresher(lambda: partial(_read_set, upload.received, self._theory, state.mu), self._take_set)
        upload.param.watch(lambda _: reader.request(), "received")

        def save(label: str, suffix: str) -> Any:
            explanation = "The current set, " + (
                "with its errors." if suffix == ".json" else "in CHIRON's format, without errors."
            )
            return download(
                lambda: format_lecs(state.lecs, suffix),
                filename=f"lecs{suffix}",
                label=label,
                description=explanation,
                width=92,
                margin=(5, 0, 5, 10),
            )

        reset = pn.widgets.Button(label="Reset", description="Back to the defaults. A loaded table stays.", width=72)
        reset.on_click(lambda _: state.reset())
        return pn.Column(
            *(item for slider in self._sliders.values() for item in slider.items),
            self._box,
            pn.Row(theory, consistent),
            pn.Row(self._set.widget, self._second.widget),
            self._source,
            upload,
            pn.Row(save("Set (.json)", ".json"), save("Set (.dat)", ".dat"), reset),
            sizing_mode="stretch_width",
            margin=(6, 0, 0, 0),
        )

    def _set_input(self, name: str, factor: float, value: float) -> None:
        setattr(self._state, name, round(value / factor, 13))

    def _show_point(self, *_: Any) -> None:
        state = self._state
        values = {name: getattr(state, name) for name in self._specs}
        self._messages.write("")
        solved = paths_of(self._theory).solved if state.consistent else ()
        for name, slider in self._sliders.items():
            if name not in solved:
                slider.show(values[name] * self._specs[name].unit.factor)
        pion = pion_input(self._theory)
        self._box.write(f"<b>{pion.html}L = {values[pion.name] * state.L:.2f}</b>")
        if solved:
            self._solver.request()

    def _prepare_solution(self) -> Callable[[], dict[str, float] | ValueError]:
        return partial(_solve, snapshot_of(self._state))

    def _show_solution(self, solution: dict[str, float] | ValueError) -> None:
        if not (self._state.consistent and self._is_current):  # changed in the meantime
            return
        if isinstance(solution, ValueError):
            self._complain(str(solution))
            solution = {name: getattr(self._state, name) for name in paths_of(self._theory).solved}
        else:
            self._messages.write("")
        for name, value in solution.items():
            if name in self._sliders:  # else it is for a theory that was chosen in between
                self._sliders[name].show(value * self._specs[name].unit.factor, disabled=True)

    def _key(self, lecs: ConstantSet | None) -> str:
        """Its entry in the lists of sets. The visitor's own stay there, so that a look at another loses none."""
        if lecs is None:
            return ""
        if lecs.name in bundled_lecs(self._theory.name) and (lecs.source, lecs) == (
            load_lecs(lecs.name).source,
            load_lecs(lecs.name),
        ):
            return lecs.name
        key = lecs.name[:40] or "unnamed"
        if lecs.name in bundled_lecs(self._theory.name):
            key += " (yours)"
        self._own_sets[key] = lecs
        return key

    def _show_sets(self, *_: Any) -> None:
        lecs = self._state.lecs
        self._own_sets = dict(list(self._own_sets.items())[-_MOST_OWN_SETS:])
        second, first = self._key(self._state.compare), self._key(lecs)
        options = {key: key for key in (*bundled_lecs(self._theory.name), *self._own_sets)}
        self._set.show(options, first)
        self._second.show({"nothing": "", **options}, second)
        lacking = list(gaps(lecs))
        if lecs.covariance is None:
            lacking.append("no uncertainties")
        facts = "".join(f" It has {gap}." for gap in lacking)
        self._source.write(f'<p class="hint">{escape(lecs.source[:300] or "No source given")}.<b>{facts}</b></p>')

    def _take_set(self, lecs: ConstantSet | ValueError) -> None:
        if isinstance(lecs, ValueError):
            self._complain(str(lecs))
        elif self._is_current:
            self._state.lecs = lecs
        else:  # it waits in the list of this theory
            self._key(lecs)

    def _build_editor(self, *_: Any) -> None:
        """On first use, which keeps the page quick to open."""
        if self._lec_sliders:
            return
        leading = self._theory.basis.families[0]
        for name in _lbars(self._state.lecs):
            title = f"l̄<sub>{name.removeprefix('lbar')}</sub>"
            self._lec_sliders[name] = EditableSlider(
                title, name, (-10, 10), 0.01, partial(self._edit_lbar, name), self._complain
            )
        for name in () if self._lec_sliders else leading.names[:_MOST_SLIDERS]:
            title = _title(_with_subscript(name), superscript_power(leading.unit))
            self._lec_sliders[name] = EditableSlider(
                title, name, (-7, 7), 0.01, partial(self._edit, name), self._complain
            )
        self._table = EditableTable(height=215, width=_WIDE)
        self._table.param.watch(self._edit_text, "edited")
        self._show_constants()
        text = (
            "The l̄ do not depend on μ; the table is at μ."
            if _lbars(self._state.lecs)
            else "All at the current scale μ."
        )
        hint = LiveHTML(content=[f'<p class="hint">{text}</p>'], height=22, width=_WIDE)
        self._editor[:] = [hint, *(item for slider in self._lec_sliders.values() for item in slider.items), self._table]

    def _unit(self, name: str) -> float:
        """In which a constant is shown."""
        return self._theory.basis.family_of(name).unit

    def _edit(self, name: str, shown: float) -> None:
        value = float(f"{shown * self._unit(name):.14g}")
        check_plausible(self._theory.basis, {name: value})
        self._state.edit(**{name: value})

    def _edit_lbar(self, name: str, value: float) -> None:
        self._state.edit(**{name: value})

    def _edit_text(self, event: Any) -> None:
        name, text, time = event.new
        name, text = str(name), str(text)
        try:
            if name not in self._theory.basis.names or (value := parse_number(text, decimal_comma=True)) is None:
                raise ValueError(f"{name[:10]} must be a number, not {text[:30]!r}")
            self._edit(name, value)
        except ValueError as error:
            self._complain(str(error))
            self._table.restore(time)

    def _show_constants(self, *_: Any) -> None:
        if not self._lec_sliders:
            return
        try:
            lecs = self._state.lecs.at_scale(self._state.mu)
        except ValueError as error:
            self._complain(str(error))
            return
        lbars = _lbars(lecs)
        for name, slider in self._lec_sliders.items():
            slider.show(lbars[name] if lbars else float(lecs[name]) / self._unit(name))
        rows = []
        for name in lecs.basis.names:
            if name not in self._lec_sliders:
                unit = self._unit(name)
                shown = round(float(lecs[name]) / unit, 4) or 0  # never "-0"
                rows.append([name, f"{shown:g}", f"·{superscript_power(unit)}"])
        self._table.rows = rows


def sidebar(state: State) -> Any:
    """The controls of whichever theory the state has."""
    return by_theory(state, lambda: Controls(state).layout, width=WIDTH)
