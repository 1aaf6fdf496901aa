import logging
from types import SimpleNamespace

import pytest
from bokeh.server.connection import ServerConnection

from chiron_app.dashboard.server import _is_second_farewell


def test_only_bokehs_complaint_about_a_visitor_who_has_left_is_kept_from_the_log():
    connection = ServerConnection(None, None, None, SimpleNamespace(subscribe=id, unsubscribe=id))
    connection.detach_session()

    def on_close():
        return connection.session

    def on_message():
        return connection.session

    def record_of(handler):
        with pytest.raises(AssertionError) as caught:
            handler()
        return logging.makeLogRecord({"exc_info": (caught.type, caught.value, caught.tb)})

    assert _is_second_farewell(record_of(on_close))
    assert not _is_second_farewell(record_of(on_message)) and not _is_second_farewell(logging.makeLogRecord({}))
