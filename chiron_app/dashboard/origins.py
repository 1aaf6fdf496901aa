"""The names under which a browser may reach the page, in the form that Bokeh compares with."""

import ipaddress
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

_HTTP, _HTTPS = 80, 443


def _spellings(origin: str) -> list[str]:
    """For a host, a host with its port, or a whole URL."""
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
    """This machine's own names, and those of `--allow-origin`."""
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
    """The host by which a browser on this machine reaches a server that listens at `address`."""
    if ":" not in address:
        return "localhost" if address in ("127.0.0.1", "0.0.0.0") else address
    own = ipaddress.IPv6Address(address)
    return "[::1]" if own.is_unspecified else f"[{own.compressed}]"
