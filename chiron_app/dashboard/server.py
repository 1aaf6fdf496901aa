"""The served page."""

import asyncio
import errno
import gc
import logging
import socket
import sys
import threading
import traceback
from collections.abc import Sequence
from typing import Any

import panel as pn
from panel.io.server import get_server
from tornado.websocket import WebSocketClosedError

from observables.internal import theories

from . import frame
from .address import Address
from .arrival import LinkReader
from .connection import Alive, Heartbeat
from .limits import LONGEST_REQUEST
from .origins import allowed_origins, host_in_url
from .page import Explorer
from .shutdown import stopped_by_signals
from .state import fresh_state

_TITLE = "chiron-chpt: two-loop ChPT"
_SWITCH_INTERVAL = 0.0005  # seconds for which a computing thread can keep the event loop waiting, each time
_LINKS = LinkReader()
# The heartbeat removes the text "waiting" once the page has connected, and shows "lost" when that ends.
_TEMPLATE = """
{% extends base %}
{% block postamble %}
<style>
  html, body { height: 100%; margin: 0; font-family: Helvetica, Arial, sans-serif; }
  #waiting { position: absolute; z-index: -1; margin: 90px 30px; max-width: 640px; }
  #waiting { opacity: 0; animation: 0s 6s forwards show; }
  @keyframes show { to { opacity: 1; } }
  #page[inert] { opacity: 0.4; filter: grayscale(1); }
  #lost { position: fixed; z-index: 100; inset: 0 0 auto; margin: 0; padding: 15px 20px; text-align: center;
    color: white; background: #b3261e; }
</style>
{% endblock %}
{% block contents %}
<p id="waiting">The page cannot connect to its server. If you came through a tunnel or a proxy, start
<code>chiron serve</code> with <code>--allow-origin</code> and the host and port in your address bar.</p>
<p id="lost" role="alert" hidden><b>The connection to the server is lost.</b>
These numbers may be out of date. The page comes back with your choices as soon as the server answers.</p>
<div id="page">{{ embed(roots.page) }}</div>
{% endblock %}
"""


class _Template(pn.Template):
    def __repr__(self) -> str:  # Panel asks for it with each new panel, and its own takes a fifth of the page's time
        return "Template"


def page() -> Any:
    """One visitor's page, with a state of its own."""
    document: Any = pn.state.curdoc
    opened = _LINKS.take(document.session_context)
    address = Address(opened)
    layout = frame.column("page", Explorer(opened.state, notices=address.notices).layout, address.bar, Heartbeat())
    template = _Template(_TEMPLATE)
    template.add_variable("app_favicon", "data:,")  # Panel's own is not served below a prefix
    template.add_panel("page", layout)
    return template


def _free_port(address: str) -> int:
    with socket.create_server((address, 0), family=socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
        return int(probe.getsockname()[1])


def _is_second_farewell(record: logging.LogRecord) -> bool:
    """Bokeh drops a closing socket when it cannot ping it, and then fails an assertion when the socket has closed."""
    kind, _, trace = record.exc_info or (None, None, None)
    calls = [step.name for step in traceback.extract_tb(trace)]
    return kind is AssertionError and calls[-2:] == ["on_close", "session"]


def _overlook_departures(loop: asyncio.AbstractEventLoop) -> None:
    """A visitor who leaves while an update is on its way is no error."""

    def report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), WebSocketClosedError):
            loop.default_exception_handler(context)

    loop.set_exception_handler(report)
    for name in ("panel.io.document", "bokeh.server.views.ws"):
        logging.getLogger(name).addFilter(lambda record: "connection was closed" not in record.getMessage())
    logging.getLogger("tornado.application").addFilter(lambda record: not _is_second_farewell(record))


def serve(address: str, port: int, origins: Sequence[str], prefix: str, browser: bool, theory: str = "su3") -> None:
    """Run until interrupted. A page that is opened without a link starts in `theory`."""
    _LINKS.fresh_theory = theories[theory].name
    prefix = "/" + prefix.strip("/") if prefix.strip("/") else ""
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    _overlook_departures(loop)
    try:
        port = port or _free_port(address)
        server: Any = get_server(
            page, port=port, address=address, websocket_origin=allowed_origins(address, port, origins), prefix=prefix,
            title=_TITLE, location=False, check_unused_sessions_milliseconds=5000,
            extra_patterns=[("/alive", Alive)],
            http_server_kwargs={"max_header_size": LONGEST_REQUEST},
            include_headers=[], include_cookies=[],  # or they would share the websocket's header with the query
        )  # fmt: skip
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(f"port {port} is already in use; choose another with --port") from None
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None
    if ":" in address:  # Bokeh can compare with an IPv6 origin, but takes none as an option
        server._tornado.websocket_origins.add(f"{host_in_url(address)}:{port}")
    for context in server._tornado.applications.values():  # Panel takes no handler
        context.application.add(_LINKS)
    # Or the small messages of an update wait 40 ms for each other.
    for listener in server._http._sockets.values():  # Bokeh and Tornado offer no other way to them
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with stopped_by_signals(loop):
        # This builds the grids and warms Panel up before the first visitor waits.
        Explorer(fresh_state(theory)).layout.get_root()
        gc.collect()
        gc.freeze()  # Bokeh collects garbage after every visit, and need not look through the libraries each time
        sys.setswitchinterval(_SWITCH_INTERVAL)
        server.start()
        url = f"http://{host_in_url(address)}:{port}{prefix}/"
        print(f"The dashboard is at {url} (Ctrl-C stops it)", flush=True)
        if browser:
            import webbrowser

            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.io_loop.start()
