"""Wherever a view shows a message of the library, the advice names a control, and no flag or Python argument."""

import html
import re

import pytest

from chiron_app import State
from chiron_app.dashboard.frame import messages_html
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.wording import for_page
from observables import analysis
from observables.base.messages import Message, Remedy

from .test_fit import NO_FIT

FOR_PROGRAMMERS = re.compile(r"--[a-z]|Python|chiron [a-z]|analysis\.|\b[a-z_]+=|scale_error|max_mpi|volume_map")
HEADER, ROW = "ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]", "\nA, 4, 220(1), 510(2)"
UNREADABLE = [
    (HEADER + ROW + ", 135(1)", "Normalisation"),
    ("w0/a, L/a, ampi, amK\n1.9, 48, 0.1, 0.23", "Scale"),
    ("L/a, ampi, amK\n48, 0.1, 0.23", "Scale"),
    ("ensemble, L [fm], M1 [MeV], mK [MeV]" + ROW, "Columns"),
    ("ensemble, L [fm], mpi [MeV]\nA, 4, 220(1)", "Theory"),
    ("ensemble, sample, L [fm], mpi [MeV], mK [MeV]\nA, 1, 4, 220, 510\nA, 2, 4, 221, 511", "Samples"),
]
BAD_FIT = f"""{HEADER}, FK/Fpi, mpi of old runs
A, 5, 220, 510, 95, 1.15(1), 219
B, 5, 221, 510, 95, 1.35(1), 220
C, 5, 300, 520, 99, 1.15(1), 301
"""


def shown(key, **choices):
    view = VIEWS[key](State(**choices))
    view.set_visible(True)
    return view


def words_of(markup):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", markup, flags=re.DOTALL))


def text_of(view):
    """All that the view has written on the page."""
    panes = view.layout.select(lambda item: isinstance(getattr(item, "content", None), list))
    return words_of(" ".join(pane.content[0] for pane in panes))


def assert_advises(text, *controls):
    assert [control for control in controls if control not in text] == []
    assert not FOR_PROGRAMMERS.search(text)


@pytest.mark.parametrize("key", ["map", "extrapolation", "ensembles", "fit"])
@pytest.mark.parametrize(("table", "control"), UNREADABLE)
def test_an_unreadable_table_in_each_view_that_uses_it(key, table, control):
    view = shown(key, table=table)
    assert FOR_PROGRAMMERS.search(view.answer.errors[0])  # the library's own words, which the page has to replace
    assert_advises(text_of(view), control)


@pytest.mark.parametrize("key", ["ensembles", "fit"])
def test_the_refusal_of_an_export(key):
    table, control = UNREADABLE[0]
    for download in shown(key, table=table).downloads():
        with pytest.raises(ValueError) as refusal:
            download.content()
        text = for_page(str(refusal.value))
        assert_advises(text, *([] if download.filename in ("fit.json", "fit.tex") else [control]))


def test_the_warnings_about_a_table_and_its_fit():
    assert_advises(text_of(shown("ensembles", table=BAD_FIT)), "Columns")
    assert_advises(text_of(shown("fit", table=BAD_FIT)), "Columns", "Scale error", "Models")


def test_an_average_that_is_refused_or_fails():
    assert_advises(text_of(shown("fit", table=BAD_FIT, averaged=True)), "one model")
    assert_advises(text_of(shown("fit", table=NO_FIT, averaged=True, theory="su2")), "Do not quote")


@pytest.mark.parametrize("key", ["volume", "map", "extrapolation", "convergence", "scale"])
def test_the_warnings_that_a_fitted_set_carries(key):
    fitted = analysis.fit(analysis.parse_ensembles(BAD_FIT, warn=False), warn=False).lecs
    view = shown(key, lecs=fitted, compare=fitted.at_scale(1.0), consistent=6)
    assert view.answer.warnings
    assert_advises(text_of(view))


def test_a_long_message_loses_neither_its_pieces_nor_its_limit():
    text = words_of(messages_html([Message("bad_fit", "word " * 1000, Remedy("average_models"))], "warning"))
    assert len(text) < 2100
    assert_advises(text)
