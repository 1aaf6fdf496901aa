"""What the menu Export gives, and what the frame says around an answer."""

import base64

import chiron_app
from chiron_app import State
from chiron_app.dashboard.frame import messages_html
from chiron_app.dashboard.page import SHOW_PYTHON, VIEWS, Exporter, menu_of
from chiron_app.dashboard.views.answer import Card
from chiron_app.dashboard.views.base import cards_html


def shown(key, state):
    view = VIEWS[key](state)
    view.set_visible(True)
    return view


def exported(view, label):
    replies = []
    Exporter(replies.append).request(view, label)
    (reply,) = replies
    return reply


def test_an_export_follows_the_state_and_links_to_its_own_view():
    state = State()
    view = shown("scale", state)
    state.mpi = 0.25
    reply = exported(view, "Data (CSV)")
    text = base64.b64decode(reply.content).decode()
    assert reply.name == "scale.csv" and "# mpi: 0.25" in text and "view=scale" in text
    assert "scale_scan(" in exported(view, SHOW_PYTHON).content


def test_an_empty_view_says_that_it_has_nothing_to_export():
    view = shown("fit", State())
    for label in menu_of(view):
        assert exported(view, label)[:2] == ("dialog", "Nothing was exported"), label


def test_a_view_that_has_fallen_behind_exports_nothing():
    state = State()
    view = shown("scale", state)
    view.set_visible(False)
    state.mpi = 0.25
    assert "The view changed" in exported(view, "Data (CSV)").content


def test_the_constants_that_matter_are_those_of_the_observable():
    matter = shown("scale", State(inspected="fpi")).constants_that_matter()
    assert {"L4", "L5", "C14"} <= set(matter) and "L10" not in matter


def test_a_single_view_has_the_menu():
    models = chiron_app.view("scale", State()).__panel__().get_root().references()
    (menu,) = (model.shown[3] for model in models if hasattr(model, "asked"))
    assert menu == ["PDF", "SVG", "PNG", "Data (CSV)", "Python", SHOW_PYTHON]


def test_texts_stay_text_and_a_message_shows_once():
    markup = "<img src=x>"
    assert "<img" not in cards_html([Card(markup, markup, markup, markup, f'">{markup}')])
    messages = messages_html([markup, markup], "warning")
    assert "<img" not in messages and messages.count("<p") == 1
