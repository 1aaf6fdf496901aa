"""A visitor who speaks Bokeh's protocol without drawing anything, to a server of our own on loopback."""

import asyncio
import json
import re
from contextlib import asynccontextmanager

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

GUARD = 90  # seconds, against hanging
READY = {  # what a browser sends when the page has loaded
    "kind": "MessageSent",
    "msg_type": "bokeh_event",
    "msg_data": {"type": "event", "name": "document_ready", "values": {"type": "map", "entries": []}},
}


async def fetch(url, **options):
    client = AsyncHTTPClient(force_instance=True)
    try:
        return (await client.fetch(url, request_timeout=GUARD, **options)).body.decode()
    finally:
        client.close()


async def token_of(url, **options):
    """What the page would send in the header of its websocket."""
    return re.search(r'"token":\s*"([^"]+)"', await fetch(url, **options))[1]


@asynccontextmanager
async def connected(url):
    """Gives a function that waits until the server has sent a text."""
    token = await token_of(url)
    socket = await websocket_connect("ws" + url.partition("?")[0][4:] + "ws", subprotocols=["bokeh", token])
    stream, received = socket.protocol.stream, []

    async def sees(text):
        while not any(text in part for part in received):
            part = await asyncio.wait_for(socket.read_message(), GUARD)
            assert part is not None, "the server closed the connection"
            if isinstance(part, str):
                received.append(part)

    try:
        await sees("ACK")
        for part in ({"msgid": "1", "msgtype": "PULL-DOC-REQ"}, {}, {}):
            await socket.write_message(json.dumps(part))
        await sees('"roots"')
        for part in ({"msgid": "2", "msgtype": "PATCH-DOC"}, {}, {"events": [READY]}):
            await socket.write_message(json.dumps(part))
        yield sees
    finally:
        socket.close()
        await asyncio.sleep(0.05)  # for the closing handshake
        stream.close()  # which a busy server has not finished
