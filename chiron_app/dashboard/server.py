"""The server behind `chiron serve`.

In the order of this file: building a visitor's page from the link, the names under which browsers may reach it, keeping
the log free of harmless errors, ending on a signal, and `serve`, which puts these together.
"""

import asyncio
import errno
import gc
import ipaddress
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary

import panel as pn
from bokeh.application.handlers import Handler
from panel.io.server import get_server
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError

from observables.internal import Cancelled, theories

from . import frame, link, watchdog
from .browser import Address, Heartbeat
from .choices import LONGEST_QUERY, LONGEST_REQUEST
from .page import Explorer
from .state import fresh_state
from .visitor import run_job, running_jobs

_TITLE = "chiron-chpt: two-loop ChPT"
_SWITCH_INTERVAL = 0.0005  # seconds for which a computing thread can keep the event loop waiting, each time
_NOT_REPEATED = "bokeh-query-not-repeated"  # stands for a query that is too long for the header of the websocket
_HTTP, _HTTPS = 80, 443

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


# One visitor's page


class _LinkReader(Handler):
    """Reads a visitor's link before the page is built, away from the event loop.

    Bokeh waits for `on_session_created` before it builds a page, and serves other visitors meanwhile.
    """

    def __init__(self, fresh_theory: str) -> None:
        super().__init__()
        self._fresh_theory = fresh_theory  # the theory of a page that is opened without a link
        self._opened: WeakKeyDictionary[Any, link.OpenedLink] = WeakKeyDictionary()

    def modify_document(self, doc: Any) -> None:
        """Do nothing, since the page asks for the result with `take`."""

    def process_request(self, request: Any) -> dict[str, Any]:
        """Keep an older, longer query out of the websocket's header, where a proxy would refuse it."""
        if len(request.query) > LONGEST_QUERY:
            return {"arguments": {_NOT_REPEATED: [b""]}}
        return {}

    async def on_session_created(self, session_context: Any) -> None:
        """Read the link, for as long as the browser waits for the answer."""
        request = session_context.request
        arguments = request.arguments
        if _NOT_REPEATED in arguments:
            arguments = request.query_arguments
            if not arguments:  # a websocket whose page the server has forgotten
                return
        query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
        stream = getattr(request.connection, "stream", None)
        try:
            opened = await run_job(
                lambda: link.read(query, self._fresh_theory), lambda: stream is None or not stream.closed()
            )
        except Cancelled:
            return
        self._opened[session_context] = opened

    def take(self, session_context: Any) -> link.OpenedLink:
        """Hand over what the link of this session held."""
        if session_context in self._opened:
            return self._opened.pop(session_context)
        return link.OpenedLink(
            fresh_state(self._fresh_theory),
            {link.WHOLE_LINK: "The link could not be read. The page shows the defaults."},
        )


class _Template(pn.Template):
    def __repr__(self) -> str:  # Panel asks for it with each new panel, and its own takes a fifth of the page's time
        return "Template"


def _page(links: _LinkReader) -> Any:
    """Build one visitor's page, with a state of its own."""
    document: Any = pn.state.curdoc
    opened = links.take(document.session_context)
    address = Address(opened)
    layout = frame.column("page", Explorer(opened.state, notices=address.notices).layout, address.bar, Heartbeat())
    template = _Template(_TEMPLATE)
    template.add_variable("app_favicon", "data:,")  # Panel's own is not served below a prefix
    template.add_panel("page", layout)
    return template


class _Alive(RequestHandler):
    """Tells a page that has lost its connection that the server is there, without the cost of a session."""

    def get(self) -> None:
        """Answer with no content."""
        self.set_status(204)


# The names under which a browser may reach the page


def _spellings(origin: str) -> list[str]:
    """Spell a host, a host with its port, or a whole URL in the forms that Bokeh compares with."""
    text = origin.strip()
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host, port = "", None
    if not host or ":" in host or " " in host:  # Bokeh takes no IPv6 address
        raise ValueError(
            f"--allow-origin takes a host name or IPv4 address, HOST:PORT or the page's URL, not {origin[:100]!r}"
        )
    if host == "*" and port is None:
        return [host]
    # Browsers leave out the usual port of their scheme, and Bokeh then assumes 80 even for https.
    if port in (None, _HTTPS):
        return [f"{host}:{_HTTP}", f"{host}:{_HTTPS}"]
    return [f"{host}:{port}"]


def allowed_origins(address: str, port: int, extra: Sequence[str]) -> list[str]:
    """List this machine's own names, and the names given with `--allow-origin`."""
    hosts = ["localhost", "127.0.0.1"]
    if address in ("0.0.0.0", "::"):
        hosts.append(socket.gethostname())
    elif ":" not in address:
        hosts.append(address)
    origins = [f"{host.lower()}:{port}" for host in hosts]
    for origin in extra:
        origins += _spellings(origin)
    return list(dict.fromkeys(origins))


def host_in_url(address: str) -> str:
    """Give the host by which a local browser reaches a server that listens at `address`."""
    if ":" not in address:
        return "localhost" if address in ("127.0.0.1", "0.0.0.0") else address
    own = ipaddress.IPv6Address(address)
    return "[::1]" if own.is_unspecified else f"[{own.compressed}]"


def _free_port(address: str) -> int:
    with socket.create_server((address, 0), family=socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
        return int(probe.getsockname()[1])


# The log


def _is_socket_closed_twice(record: logging.LogRecord) -> bool:
    """True for the assertion that Bokeh fails when a socket closes that it has already dropped after a failed ping."""
    kind, _, trace = record.exc_info or (None, None, None)
    calls = [step.name for step in traceback.extract_tb(trace)]
    return kind is AssertionError and calls[-2:] == ["on_close", "session"]


def _ignore_departures(loop: asyncio.AbstractEventLoop) -> None:
    """Keep from the log the errors that arise when a visitor leaves while an update is on its way."""

    def report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), WebSocketClosedError):
            loop.default_exception_handler(context)

    loop.set_exception_handler(report)
    for name in ("panel.io.document", "bokeh.server.views.ws"):
        logging.getLogger(name).addFilter(lambda record: "connection was closed" not in record.getMessage())
    logging.getLogger("tornado.application").addFilter(lambda record: not _is_socket_closed_twice(record))


# Ending on Ctrl-C or SIGTERM, whatever is being computed


@contextmanager
def _with_watchdog() -> Iterator[None]:
    """Run the watchdog meanwhile, in a session of its own so that Ctrl-C does not reach it."""
    command = [sys.executable, "-I", "-S", watchdog.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdin is not None
        os.set_blocking(process.stdin.fileno(), False)
        previous = signal.set_wakeup_fd(process.stdin.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


@contextmanager
def _stopped_by_signals(loop: asyncio.AbstractEventLoop) -> Iterator[None]:
    """Let Ctrl-C and SIGTERM stop the loop. If any work is running, they end the process on the spot."""

    def stop(*_: object) -> None:
        if running_jobs():  # nothing of it needs saving, and Python cannot shut down safely beneath it
            os._exit(0)
        loop.call_soon_threadsafe(loop.stop)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other thread gets signals
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, stop))
            if os.name == "posix":
                stack.enter_context(_with_watchdog())
        yield


def serve(
    address: str, port: int, origins: Sequence[str], prefix: str, browser: bool, theory: str = theories.default.name
) -> None:
    """Serve the page until interrupted. A page that is opened without a link starts in `theory`."""
    links = _LinkReader(theories[theory].name)
    prefix = "/" + prefix.strip("/") if prefix.strip("/") else ""
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    _ignore_departures(loop)
    try:
        port = port or _free_port(address)
        server: Any = get_server(
            lambda: _page(links), port=port, address=address, prefix=prefix,
            websocket_origin=allowed_origins(address, port, origins),
            title=_TITLE, location=False, check_unused_sessions_milliseconds=5000,
            extra_patterns=[("/alive", _Alive)],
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
        context.application.add(links)
    # Without this, the small messages of an update wait 40 ms for each other.
    for listener in server._http._sockets.values():  # Bokeh and Tornado offer no other way to them
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with _stopped_by_signals(loop):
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
