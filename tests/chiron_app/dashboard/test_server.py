"""What `--allow-origin` lets in, as Bokeh decides it, and what is kept from the log."""

import logging
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from bokeh.server.connection import ServerConnection
from bokeh.server.util import check_allowlist, create_hosts_allowlist

from chiron_app.dashboard.server import _is_socket_closed_twice, allowed_origins, host_in_url


def admits(flag, origin):
    allowed = create_hosts_allowlist(allowed_origins("127.0.0.1", 5006, [flag]), 5006)
    return check_allowlist(urlsplit(origin).netloc, allowed)


@pytest.mark.parametrize(
    ("flag", "origin"),
    [
        ("chpt.example:443", "https://chpt.example"),
        ("chpt.example:80", "http://chpt.example"),
        ("chpt.example", "https://chpt.example"),
        ("chpt.example", "http://chpt.example"),
        ("https://ChPT.example:443/group/?v=1&next=http://other.example:81#top", "https://chpt.example"),
        ("https://me@chpt.example:8443?v=1", "https://chpt.example:8443"),
        (" localhost:8000/chpt/ ", "http://localhost:8000"),
        ("*.example", "https://chpt.example"),
        ("büro.example", "https://xn--bro-hoa.example"),
    ],
)
def test_an_origin_is_admitted_and_no_other(flag, origin):
    assert admits(flag, origin) and admits(flag, "http://localhost:5006")
    assert not admits(flag, "https://other.test") and not admits(flag, "http://chpt.example:81")


@pytest.mark.parametrize("flag", ["", "https://", ":443", "host:port", "host:99999", "[::1]:80", "two hosts"])
def test_a_bad_origin_names_the_flag(flag):
    with pytest.raises(ValueError, match="--allow-origin"):
        allowed_origins("127.0.0.1", 5006, [flag])


def test_the_host_is_written_as_a_browser_sends_it():
    hosts = {"0.0.0.0": "localhost", "10.0.0.2": "10.0.0.2", "::": "[::1]", "0:0:0:0:0:0:0:1": "[::1]"}
    assert {address: host_in_url(address) for address in hosts} == hosts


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

    assert _is_socket_closed_twice(record_of(on_close))
    assert not _is_socket_closed_twice(record_of(on_message)) and not _is_socket_closed_twice(logging.makeLogRecord({}))
