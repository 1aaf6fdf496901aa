"""All that the tests of the releases need beyond the public names. When the source moves, only this file changes."""

import re
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch
from urllib.parse import parse_qsl

from chiron_app.cli import main as command_line
from chiron_app.dashboard import link
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.state import snapshot_of
from chiron_app.dashboard.views.exports import export_csv, export_python
from observables.analysis.fitting import extrapolate as averaging
from observables.analysis.reading import noise

main = command_line.main
RELEASED_TERMS = ("a2", "a4", "a2m2", "chiral")


def models_as_released():
    """Give every average of a link or a program the arguments that bring back the models of 25c3cf4."""
    averaged = averaging.averaged

    def as_released(request, options):
        units = None if list(request.observable) == ["fk_over_fpi"] else "spacing"
        options = options._replace(units=units, terms=RELEASED_TERMS, scatter=False, checks=False)
        return averaged(replace(request, alone=True, spacings_as_given=True), options)

    return patch.object(averaging, "averaged", as_released)


def spacings_as_released(request):
    """Give each ensemble a spacing of its own, if a command, a link or a program asks for independent spacings.

    25c3cf4 did so, which let ensembles of one β drift apart and faked a good fit. All else must be as it was then.
    """
    if not re.search("independent.spacings(?!=False)", request):
        return nullcontext()
    return patch.object(noise, "spacing_labels", lambda ensembles: list(ensembles.names))


def link_of(state):
    return link.encode(state.param.values())


def open_link(query):
    """The state of a link, and the messages about what was refused."""
    return link.decode(dict(parse_qsl(query, keep_blank_values=True)))


def exports(state):
    """The CSV and the Python that the state's view offers for download."""
    answer = VIEWS[state.view].answer_for(snapshot_of(state))
    assert not answer.errors
    return export_csv(answer), export_python(answer)
