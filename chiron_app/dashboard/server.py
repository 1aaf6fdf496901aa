"""The served page."""

import asyncio
import errno
import gc
import logging
import socket
from collections.abc import Sequence
from typing import Any

import panel as pn
from panel.io.server import get_server
from tornado.websocket import WebSocketClosedError

from . import link
from .elements import AddressBar
from .page import Explorer
from .state import State

_TITLE = "chiron-chpt: two-loop ChPT"
# The page covers this text once it has connected.
_TEMPLATE = """
{% extends base %}
{% block postamble %}
<style>
  body { margin: 0; font-family: system-ui, sans-serif; }
  #waiting { position: absolute; z-index: -1; margin: 90px 30px; max-width: 640px; }
  #waiting { opacity: 0; animation: 0s 6s forwards show; }
  @keyframes show { to { opacity: 1; } }
</style>
{% endblock %}
{% block contents %}
<p id="waiting">The page cannot connect to its server. If you came through a tunnel or a proxy, start
<code>chiron serve</code> with <code>--allow-origin</code> and the host and port in your address bar.</p>
{{ embed(roots.page) }}
{{ embed(roots.mathjax) }}
{% endblock %}
"""


class _Template(pn.Template):
    def __repr__(self) -> str:  # Panel asks for it with each new panel, and its own takes a fifth of the page's time
        return "Template"


def page() -> Any:
    """One visitor's page, with a state of its own."""
    query = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
    state, refusals = link.decode(query)
    address = AddressBar(width=0, height=0, margin=0)
    state.param.watch(
        lambda *_: setattr(address, "query", [link.encode(state.param.values())]), list(state.param), onlychanged=False
    )
    layout = Explorer(state, tuple(refusals)).layout
    layout.append(address)
    template = _Template(_TEMPLATE)
    template.add_variable("app_favicon", "data:,")  # Panel's own is not served below a prefix
    template.add_panel("page", layout)
    template.add_panel("mathjax", pn.pane.HTML(height=0, margin=0))  # for such a root, Panel sends Bokeh's MathJax
    return template


def _origins(address: str, port: int, extra: Sequence[str]) -> list[str]:
    """The names under which a browser may reach the page."""
    hosts = ["localhost", "127.0.0.1"]
    if address == "0.0.0.0":
        hosts.append(socket.gethostname())
    elif ":" not in address:  # Bokeh takes no IPv6 address as an origin
        hosts.append(address)
    return [
        *dict.fromkeys(f"{host}:{port}" for host in hosts),
        *(origin.split("://")[-1].rstrip("/") for origin in extra),
    ]


def _host(address: str) -> str:
    """An address as it stands in a URL."""
    if address in ("127.0.0.1", "0.0.0.0"):
        return "localhost"
    return f"[{address}]" if ":" in address else address


def _free_port(address: str) -> int:
    with socket.create_server((address, 0)) as probe:
        return int(probe.getsockname()[1])


def _overlook_departures(loop: asyncio.AbstractEventLoop) -> None:
    """A visitor who leaves while an update is on its way is no error."""

    def report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), WebSocketClosedError):
            loop.default_exception_handler(context)

    loop.set_exception_handler(report)
    for name in ("panel.io.document", "bokeh.server.views.ws"):
        logging.getLogger(name).addFilter(lambda record: "connection was closed" not in record.getMessage())


def serve(address: str, port: int, origins: Sequence[str], prefix: str, browser: bool) -> None:
    """Run until interrupted."""
    prefix = "/" + prefix.strip("/") if prefix.strip("/") else ""
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    _overlook_departures(loop)
    try:
        port = port or _free_port(address)
        server: Any = get_server(
            page, port=port, address=address, websocket_origin=_origins(address, port, origins), prefix=prefix,
            title=_TITLE, location=False, check_unused_sessions_milliseconds=5000,
        )  # fmt: skip
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(f"port {port} is already in use; choose another with --port") from None
        raise ValueError(f"cannot listen on {address}, port {port}: {error.strerror}") from None
    Explorer(State()).layout.get_root()  # builds the grids and warms Panel up before the first visitor waits
    gc.collect()
    gc.freeze()  # Bokeh collects garbage after every visit, and need not look through the libraries each time
    # Or the small messages of an update wait 40 ms for each other.
    for listener in server._http._sockets.values():  # noqa: SLF001 (Bokeh and Tornado offer no other way to them)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server.start()
    url = f"http://{_host(address)}:{port}{prefix}/"
    print(f"The dashboard is at {url} (Ctrl-C stops it)", flush=True)
    if browser:
        import webbrowser

        server.io_loop.run_in_executor(None, webbrowser.open, url)
    server.io_loop.start()
