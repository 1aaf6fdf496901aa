"""The section Constants: choosing, uploading, comparing and saving sets, and the editor for single constants."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

from chiron_app.dashboard.frame import hint, note, refusal_html
from chiron_app.dashboard.link import check_plausible
from chiron_app.dashboard.state import State, check_belongs
from chiron_app.dashboard.visitor import Refresher, returning_refusal
from chiron_app.dashboard.widgets import (
    Chooser,
    Dropdown,
    FieldGrid,
    NumberField,
    RefusedError,
    Span,
    TheorySection,
    download,
    read_number,
    section,
    side_by_side,
    stack,
    toggle,
    upload,
    uploaded,
)
from chiron_app.figures.typeset import constant_label, literal, prose
from observables import bundled_lecs, load_lecs, parse_lecs
from observables.internal import ConstantSet, Theory, format_lecs, gaps, superscript_power

_MOST_OWN_SETS = 8
_FORMATS = {".json": "with its errors", ".dat": "in CHIRON's format, without errors"}

# The ranges of the editor's sliders, in the unit of a constant, and those of the l̄_i.
_SPAN, _SPAN_OF_BARS, _BOUNDS_OF_BARS = (-7, 7), (-10, 10), (-1e4, 1e4)
_WIDENS = "Type a value beyond the slider to widen it."


@returning_refusal
def _read_set(received: list[Any], theory: Theory, mu: float) -> ConstantSet:
    """Read an uploaded set, and check that it can be run to this μ."""
    name, data = uploaded(received)
    lecs = parse_lecs(data, name)
    check_belongs(theory, "lecs", lecs)
    lecs.at_scale(mu)
    return lecs


class ConstantsSection(TheorySection):
    """The section Constants, in `layout`. `offer` says which of its controls are shown."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._own_sets: dict[str, ConstantSet] = {}
        self._received: list[Any] = []
        self._reader = Refresher(lambda: partial(_read_set, self._received, self.theory, state.mu), self._take_set)
        self._editor = _ConstantsEditor(state)
        self._source, self._refusal = note("source"), note("set-refused")
        self._first = self._chooser("Constants", "A published set, or one that you uploaded, edited or fitted.", "lecs")
        self._second = self._chooser("Compare with", "A second set, shown beside the first.", "compare")
        self._compare = toggle("Compare…", "Show a second set beside this one.", self._switch_comparison)
        self.layout = section(
            "Constants",
            self._first,
            self._source,
            side_by_side(
                toggle("Edit…", "Change single constants.", self._editor.set_open),
                upload("Upload…", "Your own set, as .dat, .json or .csv.", self._read, key="lecs"),
                self._compare,
            ),
            self._refusal,
            self._second,
            side_by_side(*map(self._saver, _FORMATS), gap=14),
            self._editor.layout,
        )
        self.follow(self._show_sets, ["lecs", "compare"], onlychanged=False)
        self._show_sets()

    def offer(self, used: Collection[str], that_matter: Callable[[], list[str]]) -> None:
        """Show the controls of these attributes only. The editor asks `that_matter` while it is open."""
        self.layout.visible = "lecs" in used
        self._compare.visible = "compare" in used
        self._show_comparison()
        self._editor.put_first(that_matter)

    def _chooser(self, label: str, explanation: str, name: str) -> Chooser:
        def chosen(key: str) -> None:
            setattr(self.state, name, self._own_sets.get(key) or (load_lecs(key) if key else None))

        return Dropdown(label, explanation, chosen, key=name)

    def _saver(self, suffix: str) -> Any:
        saver = download(
            lambda: format_lecs(self.state.lecs, suffix),
            filename=f"lecs{suffix}",
            label=f"Save as {suffix}",
            explanation=f"The present set, {_FORMATS[suffix]}.",
        )
        saver.show(link=True)
        return saver

    def _switch_comparison(self, wanted: bool) -> None:
        if not wanted:
            self.state.compare = None
        self._show_comparison()

    def _show_comparison(self) -> None:
        if self.state.compare is not None:
            self._compare.show(pressed=True)
        self._second.visible = self._compare.visible and self._compare.shown["pressed"]

    def _key(self, lecs: ConstantSet | None) -> str:
        """Give a set's entry in the lists. The visitor's own sets stay listed, so that choosing another loses none."""
        if lecs is None:
            return ""
        key = lecs.name[:40] or "unnamed"
        if lecs.name in bundled_lecs(self.theory.name):
            bundled = load_lecs(lecs.name)
            if (lecs.source, lecs) == (bundled.source, bundled):
                return lecs.name
            key += " (yours)"
        self._own_sets[key] = lecs
        return key

    def _show_sets(self) -> None:
        lecs = self.state.lecs
        self._own_sets = dict(list(self._own_sets.items())[-_MOST_OWN_SETS:])
        second, first = self._key(self.state.compare), self._key(lecs)
        options = {literal(key): key for key in (*bundled_lecs(self.theory.name), *self._own_sets)}
        self._first.offer(options, first)
        self._second.offer({"no other set": "", **options}, second)
        self._show_comparison()
        lacking = [constant_label(gap.removeprefix("no "), self.theory) for gap in gaps(lecs)]
        if lecs.covariance is None:
            lacking.append("uncertainties")
        facts = f" It has no {' and no '.join(lacking)}." if lacking else ""
        self._source.write(hint(prose(lecs.source[:300].rstrip(".") or "No source given") + f".{facts}"))
        self._refusal.write("")

    def _read(self, received: list[Any]) -> None:
        self._received = received
        self._reader.request()

    def _take_set(self, lecs: ConstantSet | ValueError) -> None:
        if isinstance(lecs, ValueError):
            self._refusal.write(refusal_html(lecs))
        elif self.is_current:
            self.state.lecs = lecs
        else:  # it waits in the list of this theory
            self._key(lecs)


def _bars(lecs: ConstantSet) -> dict[str, float]:
    """Give the l̄_i of a two-flavour set by name. Other sets have none."""
    return {name: float(value) for name, value in lecs.lbar().items()} if hasattr(lecs, "lbar") else {}


def _running_name(name: str) -> str:
    """Name the running constant for which an l̄_i stands. Any other name stays."""
    return name.replace("bar", "")


def _bar_label(name: str) -> str:
    return rf"$\bar{{l}}_{name.removeprefix('lbar')}$"


class _ConstantsEditor(TheorySection):
    """The controls that change single constants, in `layout`.

    The leading constants that matter for the view get sliders, the others that matter get fields, and the rest are
    folded away. The editor builds its controls when it is opened, which keeps the page quick to load.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = stack(visible=False, css_classes=["editor"])
        self._that_matter: Callable[[], list[str]] = list
        self._first: list[str] | None = None
        self._sliders: dict[str, NumberField] = {}
        self._grids: list[tuple[FieldGrid, list[str]]] = []
        self._problem = note("editor-problem")
        self.follow(self._show_values, ["lecs", "mu"])

    def set_open(self, is_open: bool) -> None:
        """Show or hide the editor."""
        self.layout.visible = is_open
        self.put_first(self._that_matter)
        self._show_values()

    def put_first(self, that_matter: Callable[[], list[str]]) -> None:
        """Arrange the editor for the constants that this function names."""
        self._that_matter = that_matter
        if self.layout.visible and (first := that_matter()) != self._first:
            self._first = first
            self._arrange(first)

    def _arrange(self, first: list[str]) -> None:
        basis, bars = self.theory.basis, _bars(self.state.lecs)
        if bars:  # the running constants get fields as well
            self._sliders = {name: self._bar_slider(name) for name in bars}
        else:
            self._sliders = {name: self._slider(name) for name in basis.families[0].names if name in first}
        mattering = [slider for name, slider in self._sliders.items() if _running_name(name) in first]
        idle = [slider for slider in self._sliders.values() if slider not in mattering]
        others = [name for name in basis.names if name not in first]
        self._grids = []
        fields = self._fields(name for name in first if name not in self._sliders)
        rest = stack(*idle, *self._fields(others), visible=not first)
        words = f"These matter for this view. {_WIDENS}" if first else "This view singles out no constants."
        title = note("editor-title", hint(words))
        unfold = toggle(
            f"The other {len(others)}…",
            "The constants on which this view does not depend.",
            partial(setattr, rest, "visible"),
            link=True,
        )
        unfold.visible = bool(first and others)
        self._show_values()
        self.layout[:] = [title, self._problem, *mattering, *fields, side_by_side(unfold), rest]

    def _label(self, name: str) -> str:
        return constant_label(name, self.theory)

    def _bounds(self, name: str) -> Span:
        family = self.theory.basis.family_of(name)
        largest = round(family.largest / family.unit, 6)
        return -largest, largest

    def _unit(self, name: str) -> float:
        return self.theory.basis.family_of(name).unit

    def _unit_text(self, name: str) -> str:
        return f"× {superscript_power(self._unit(name))}"

    def _slider(self, name: str) -> NumberField:
        return NumberField(
            self._label(name),
            f"Its value at the present scale μ. {_WIDENS}",
            partial(self._edit, name),
            key=name,
            bounds=self._bounds(name),
            step=0.01,
            unit=self._unit_text(name),
            span=_SPAN,
        )

    def _bar_slider(self, name: str) -> NumberField:
        return NumberField(
            _bar_label(name),
            f"It does not depend on the scale μ. {_WIDENS}",
            partial(self._edit_bar, name),
            key=name,
            bounds=_BOUNDS_OF_BARS,
            step=0.01,
            span=_SPAN_OF_BARS,
        )

    def _fields(self, names: Iterable[str]) -> list[Any]:
        """Make a line with the unit, and a grid of fields, for each family among these constants."""
        items: list[Any] = []
        wanted = set(names)
        for family in self.theory.basis.families:
            if members := [name for name in family.names if name in wanted]:
                words = rf"In units of {superscript_power(family.unit)}, at the scale $\mu$:"
                grid = FieldGrid(family.symbol, words.rstrip(":"), self._edit_text)
                self._grids.append((grid, members))
                items += [note("editor-unit", hint(words)), grid]
        return items

    def _edit(self, name: str, shown: float) -> None:
        self.state.edit(**{name: float(f"{shown * self._unit(name):.14g}")})

    def _edit_text(self, name: str, text: str) -> None:
        self._edit(name, read_number(text, self._label(name), self._bounds(name), self._unit_text(name)))

    def _edit_bar(self, name: str, value: float) -> None:
        running = _running_name(name)
        edited = self.state.lecs.at_scale(self.state.mu).replace({name: value})
        try:
            check_plausible(self.theory.basis, {running: float(edited[running])})
        except ValueError:
            limit = f"±{self._bounds(running)[1]:g} {self._unit_text(running)}"
            reason = f"{self._label(running)} must stay within {limit}"
            raise RefusedError(f"{_bar_label(name)} = {value:g} is too large: {reason}.") from None
        self.state.edit(**{name: value})

    def _show_values(self) -> None:
        if not self.layout.visible:
            return
        try:
            lecs = self.state.lecs.at_scale(self.state.mu)
        except ValueError as error:
            self._problem.write(refusal_html(error))
            return
        self._problem.write("")
        values = {name: float(lecs[name]) / self._unit(name) for name in lecs.basis.names} | _bars(lecs)
        for name, slider in self._sliders.items():
            slider.show_value(round(values[name], 4))
        for grid, names in self._grids:
            grid.show_fields({name: (self._label(name), f"{round(values[name], 4):zg}") for name in names})
