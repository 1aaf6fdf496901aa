"""The check of an average with lower cuts in the pion mass. It takes several more averages, so it waits for a click."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import panel as pn

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.refresh import Refresher
from chiron_app.dashboard.widgets import button

from . import fit_report
from .answer import hint
from .fit_answer import FitAnswer


class _Checked(NamedTuple):
    result: object
    html: str


def _check(answer: FitAnswer | None) -> _Checked:
    if answer is None or answer.with_cuts is None or answer.result is None:
        return _Checked(None, "")
    return _Checked(answer.result, fit_report.cuts(answer.with_cuts()))


class CutCheck:
    """A button and what it found, which goes when the average changes."""

    def __init__(self) -> None:
        self._answer: FitAnswer | None = None
        self._found = LiveHTML(sizing_mode="stretch_width", margin=0)
        self._refresher = Refresher(self._prepare, self._show)
        check = button("Check with lower cuts", "The average again, without the heaviest pions.", self._start)
        self.layout = pn.Column(check, self._found, sizing_mode="stretch_width", margin=(10, 0, 0, 0), visible=False)

    def follow(self, answer: FitAnswer) -> None:
        """Belong to this answer from now on."""
        if self._answer is None or answer.result is not self._answer.result:
            self._found.write("")
        self._answer, self.layout.visible = answer, answer.with_cuts is not None

    def _start(self) -> None:
        self._found.write(hint("Computing…"))
        self._refresher.request()

    def _prepare(self) -> Callable[[], _Checked]:
        return partial(_check, self._answer)

    def _show(self, checked: _Checked) -> None:
        if self._answer is not None and checked.result is self._answer.result:
            self._found.write(checked.html)
