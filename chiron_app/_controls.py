"""The controls that all views share: the point, the set of constants, and its values."""

import io
from functools import partial
from html import escape
from typing import Any

import panel as pn

from observables import LECSet, bundled_lecs, load_lecs, parse_lecs
from observables._files.lecs import format_lecs
from observables._files.numbers import parse_number
from observables._running import LI_NAMES, NAMES

from ._elements import EditableTable, LiveHTML, Upload
from ._link import check_plausible
from ._state import State
from ._widgets import Chooser, EditableSlider, message, select, uploaded

WIDTH = 300
# The symbol, a few words, the factor to the unit on screen, and the step.
_INPUTS = {
    "mpi": ("m<sub>π</sub> [MeV]", "pion mass", 1e3, 1),
    "mk": ("m<sub>K</sub> [MeV]", "kaon mass", 1e3, 1),
    "meta": ("m<sub>η</sub> [MeV]", "eta mass", 1e3, 1),
    "fpi": ("F<sub>π</sub> [MeV]", "92, not 130", 1e3, 0.1),
    "mu": ("μ [MeV]", "runs the constants", 1e3, 5),
    "L_fm": ("L [fm]", "side of the box", 1, 0.05),
}
_ON_SLIDERS = LI_NAMES[:8]


def _title(symbol: str, words: str) -> str:
    return f'{symbol} <span style="color: #666; font-size: 11px">{words}</span>'


def _unit(name: str) -> float:
    return 1e-6 if name[0] == "C" else 1e-3


class Controls:
    def __init__(self, state: State, refusals: tuple[str, ...] = ()) -> None:
        self._state = state
        self._own_sets: dict[str, LECSet] = {}
        self._lec_sliders: dict[str, EditableSlider] = {}
        self._messages = LiveHTML(sizing_mode="stretch_width", css_classes=["input-messages"])
        self._editor = pn.Column(sizing_mode="stretch_width")
        self._tabs = pn.Tabs(
            ("Point and set", self._inputs()), ("Edit constants", self._editor), width=WIDTH, dynamic=False
        )
        self._tabs.param.watch(self._build_editor, "active")
        self.layout = pn.Column(self._tabs, self._messages, width=WIDTH)

        state.param.watch(self._show_point, [*_INPUTS, "consistent", "lecs"])
        state.param.watch(self._show_sets, ["lecs", "compare"], onlychanged=False)
        state.param.watch(self._show_constants, ["lecs", "mu"])
        self._show_point()
        self._show_sets()
        self._messages.write("".join(message(text, "error") for text in refusals))

    def _complain(self, text: str) -> None:
        self._messages.write(message(text, "error"))

    def _inputs(self) -> Any:
        state = self._state
        self._sliders = {}
        for name, (symbol, words, factor, step) in _INPUTS.items():
            low, high = (round(bound * factor, 10) for bound in state.param[name].bounds)
            changed = partial(self._set_input, name, factor)
            self._sliders[name] = EditableSlider(
                _title(symbol, words),
                name,
                (low, high),
                step,
                changed,
                self._complain,
                state.param[name].get_soft_bounds()[1] * factor,
            )
        self._box = LiveHTML(height=20, sizing_mode="stretch_width")
        wide = WIDTH - 20
        consistent = select(
            state, "consistent", "mη and Fπ", {"free": 0, "consistent at order p⁴": 4, "consistent at order p⁶": 6},
            "Free: set them yourself. Consistent: they follow mπ and mK, starting from the physical point.", wide,
        )  # fmt: skip

        def sets(label: str, explanation: str, name: str) -> Chooser:
            widget = pn.widgets.Select(label=label, description=explanation, width=wide // 2 - 10)
            return Chooser(
                widget, lambda key: setattr(state, name, self._own_sets.get(key) or (load_lecs(key) if key else None))
            )

        self._set = sets("Constants", "A published set, or one that you uploaded, edited or fitted.", "lecs")
        self._second = sets("Compare with", "A second set, drawn in the same plot.", "compare")
        self._source = LiveHTML(height=50, sizing_mode="stretch_width")
        upload = Upload(
            label="Upload constants (.dat, .json, .csv)", height=44, width=wide, css_classes=["upload-lecs"]
        )
        upload.param.watch(self._upload, "received")

        def download(label: str, suffix: str) -> Any:
            def content() -> io.StringIO:
                return io.StringIO(format_lecs(state.lecs, suffix))

            explanation = "The current set, " + (
                "with its errors." if suffix == ".json" else "in CHIRON's format, without errors."
            )
            return pn.widgets.FileDownload(
                callback=content,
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
            consistent,
            pn.Row(self._set.widget, self._second.widget),
            self._source,
            upload,
            pn.Row(download("Set (.json)", ".json"), download("Set (.dat)", ".dat"), reset),
            sizing_mode="stretch_width",
            margin=(6, 0, 0, 0),
        )

    def _set_input(self, name: str, factor: float, value: float) -> None:
        setattr(self._state, name, round(value / factor, 13))

    def _show_point(self, *_: Any) -> None:
        state = self._state
        values = {name: getattr(state, name) for name in _INPUTS}
        self._messages.write("")
        if state.consistent:
            try:
                values |= {"meta": (mass := state.mass).meta, "fpi": mass.fpi}
            except ValueError as error:
                self._complain(str(error))
        for name, slider in self._sliders.items():
            slider.show(values[name] * _INPUTS[name][2], disabled=bool(state.consistent) and name in ("meta", "fpi"))
        self._box.write(f"<b>m<sub>π</sub>L = {state.mpi * state.L:.2f}</b>")

    def _key(self, lecs: LECSet | None) -> str:
        """Its entry in the lists of sets. The visitor's own stay there, so that a look at another loses none."""
        if lecs is None:
            return ""
        if lecs.name in bundled_lecs() and (lecs.source, lecs) == (load_lecs(lecs.name).source, load_lecs(lecs.name)):
            return lecs.name
        key = (lecs.name[:40] or "unnamed") + " (yours)" * (lecs.name in bundled_lecs())
        self._own_sets[key] = lecs
        return key

    def _show_sets(self, *_: Any) -> None:
        lecs = self._state.lecs
        self._own_sets = dict(list(self._own_sets.items())[-8:])
        second, first = self._key(self._state.compare), self._key(lecs)
        options = {key: key for key in (*bundled_lecs(), *self._own_sets)}
        self._set.show(options, first)
        self._second.show({"nothing": "", **options}, second)
        facts = "".join(f" It has {gap}." for gap in lecs._gaps() + ["no uncertainties"] * (lecs.covariance is None))
        self._source.write(f'<p class="hint">{escape(lecs.source[:300] or "No source given")}.<b>{facts}</b></p>')

    def _upload(self, event: Any) -> None:
        try:
            name, data = uploaded(event.new)
            lecs = parse_lecs(data, name)
            lecs.at_scale(self._state.mu)
        except ValueError as error:
            self._complain(str(error))
        else:
            self._state.lecs = lecs

    def _build_editor(self, *_: Any) -> None:
        """On first use, which keeps the page quick to open."""
        if self._lec_sliders:
            return
        for name in _ON_SLIDERS:
            title = _title(f"L<sub>{name[1:]}</sub> [10⁻³]", "")
            self._lec_sliders[name] = EditableSlider(
                title, name, (-7, 7), 0.01, partial(self._edit, name), self._complain
            )
        self._table = EditableTable(height=215, width=WIDTH - 20)
        self._table.param.watch(self._edit_text, "edited")
        self._show_constants()
        hint = LiveHTML(content=['<p class="hint">All at the current scale μ.</p>'], height=22, width=WIDTH - 20)
        self._editor[:] = [hint, *(item for slider in self._lec_sliders.values() for item in slider.items), self._table]

    def _edit(self, name: str, shown: float) -> None:
        value = float(f"{shown * _unit(name):.14g}")
        check_plausible({name: value})
        self._state.edit(**{name: value})

    def _edit_text(self, event: Any) -> None:
        name, text = map(str, event.new[:2])
        try:
            if name not in NAMES or (value := parse_number(text, decimal_comma=True)) is None:
                raise ValueError(f"{name[:10]} must be a number, not {text[:30]!r}")
            self._edit(name, value)
        except ValueError as error:
            self._complain(str(error))
            self._table.rows = [
                [*row[:3], event.new[2]] for row in self._table.rows
            ]  # a change, so the old text returns

    def _show_constants(self, *_: Any) -> None:
        if not self._lec_sliders:
            return
        try:
            lecs = self._state.lecs.at_scale(self._state.mu)
        except ValueError as error:
            self._complain(str(error))
            return
        for name, slider in self._lec_sliders.items():
            slider.show(lecs[name] / _unit(name))
        others = [name for name in NAMES if name not in _ON_SLIDERS]
        self._table.rows = [
            [name, f"{round(lecs[name] / _unit(name), 4) + 0:g}", "·10⁻⁶" if name[0] == "C" else "·10⁻³"]
            for name in others
        ]
