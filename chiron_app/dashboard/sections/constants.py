"""Choosing, uploading, comparing and saving sets of constants."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from chiron_app.dashboard.messages import for_page
from chiron_app.dashboard.refresh import Refresher
from chiron_app.dashboard.state import State
from chiron_app.dashboard.switching import check_belongs
from chiron_app.dashboard.widgets import Chooser, download, message, section, side_by_side, upload, uploaded
from chiron_app.figures.typeset import constant_label, literal, prose
from observables import bundled_lecs, load_lecs, parse_lecs
from observables.internal import ConstantSet, Theory, format_lecs, gaps

from .base import ForTheory, hint, note, toggle
from .editor import Editor

_MOST_OWN_SETS = 8
_FORMATS = {".json": "with its errors", ".dat": "in CHIRON's format, without errors"}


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


class ConstantsSection(ForTheory):
    """In `layout`. `offer` says which of its controls are shown."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._own_sets: dict[str, ConstantSet] = {}
        self._received: list[Any] = []
        self._reader = Refresher(lambda: partial(_read_set, self._received, self.theory, state.mu), self._take_set)
        self._editor = Editor(state)
        self._source, self._refusal = note("source"), note("set-refused")
        self._first = self._chooser("Constants", "A published set, or one that you uploaded, edited or fitted.", "lecs")
        self._second = self._chooser("Compare with", "A second set, shown beside the first.", "compare")
        self._compare = toggle("Compare…", "Show a second set beside this one.", self._switch_comparison)
        self.layout = section(
            "Constants",
            self._first.widget,
            self._source,
            side_by_side(
                toggle("Edit…", "Change single constants.", self._editor.set_open),
                upload("Upload…", "Your own set, as .dat, .json or .csv.", self._read, name="lecs"),
                self._compare,
            ),
            self._refusal,
            self._second.widget,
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

        return Chooser(label, explanation, chosen, name=name)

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
        self._second.widget.visible = self._compare.visible and self._compare.shown["pressed"]

    def _key(self, lecs: ConstantSet | None) -> str:
        """Its entry in the lists of sets. The visitor's own stay there, so that a look at another loses none."""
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
        self._first.show(options, first)
        self._second.show({"no other set": "", **options}, second)
        self._show_comparison()
        lacking = [constant_label(gap.removeprefix("no ")) for gap in gaps(lecs)]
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
            self._refusal.write(message(for_page(str(lecs)), "error"))
        elif self.is_current:
            self.state.lecs = lecs
        else:  # it waits in the list of this theory
            self._key(lecs)
