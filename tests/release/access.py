"""All that the tests of the release need beyond the public names. When the source moves, only this file changes."""

from urllib.parse import parse_qsl

from chiron_app import _cli, _link
from chiron_app._views import VIEWS
from chiron_app._views.base import export_csv, export_python

main = _cli.main


def link_of(state):
    return _link.encode(state.param.values())


def open_link(query):
    """The state of a link, and the messages about what was refused."""
    return _link.decode(dict(parse_qsl(query, keep_blank_values=True)))


def exports(state):
    """The CSV and the Python that the state's view offers for download."""
    answer = VIEWS[state.view].answer_for(state._snapshot())
    assert not answer.errors
    return export_csv(answer), export_python(answer)
