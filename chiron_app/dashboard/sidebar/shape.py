"""The shape of the box and its time extent. They are folded behind a link, since most visitors have a cube."""

from chiron_app.dashboard.choices import CUBE, SHAPE
from chiron_app.dashboard.frame import hint, note
from chiron_app.dashboard.snapshot import shape_words
from chiron_app.dashboard.state import State
from chiron_app.dashboard.widgets import FieldGrid, read_number, segments, stack, toggle

_PRESETS = {"cube": CUBE, "1×1×2": "1x1x2", "1×2×2": "1x2x2", "1×1×∞": "1x1xinf"}
_INFINITE = ("", "inf", "∞", "infinite", "infinity")
_ADVICE = "In units of $L$, as in 1x1.5xinf. The limits apply to the shortest side. $T$ enters at order $p^4$ only."


class ShapeForm:
    """The link `opener`, which names any box but a cube, and the controls in `layout`, which it opens."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.opener = toggle("", "Choose other sides than a cube's, or a finite time extent.", self._open, link=True)
        self.opener.show(key="shape-opener")
        self._fields = FieldGrid("Sides and time", _ADVICE, self._typed, key="box")
        self._form = stack(visible=False)
        self.layout = stack(self._form, visible=False)
        state.param.watch(self._show, list(SHAPE))
        self._show()

    def offer(self, *, used: bool) -> None:
        """Show the link and any open controls only if the view has a box."""
        self.opener.visible = used
        self.layout.visible = used and self._form.visible

    def _open(self, is_open: bool) -> None:
        if not self._form.objects:
            presets = segments(self._state, "shape", "Shape", _PRESETS, "The three sides, in units of $L$.")
            presets.show(labelled=False)
            self._form[:] = [presets, self._fields, note("shape-advice", hint(_ADVICE))]
        self._form.visible = self.layout.visible = is_open

    def _typed(self, name: str, text: str) -> None:
        text = text[:40].strip()
        if name == "shape":
            self._state.shape = CUBE if text.lower() in ("", "cube") else text
        elif text.lower() in _INFINITE:
            self._state.T_over_L = None
        else:
            self._state.T_over_L = read_number(text, "$T/L$", self._state.param["T_over_L"].bounds, "(or inf)")

    def _show(self, *_: object) -> None:
        state = self._state
        time = "∞" if state.T_over_L is None else f"{state.T_over_L:.6g}"
        self._fields.show_fields({"shape": ("sides", state.shape), "T_over_L": ("$T/L$", time)})
        self.opener.relabel(shape_words(state) or "Shape…")
