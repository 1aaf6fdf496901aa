"""Many visitors on one server of our own, on loopback. They speak Bokeh's protocol without drawing anything."""

import asyncio
import json
import re
import time

import numpy as np
import psutil
from tornado.websocket import websocket_connect

from tests.browser.client import READY, token_of
from tests.browser.driver import dashboard

VISITORS, SECONDS, VISITS = 10, 120, 200
_PAUSE = 0.3  # between the moves of one visitor


def _data_of(css_class, document):
    """The id of the model that holds the data of the first element of this class."""
    after = document[document.index(f'"css_classes":["{css_class}"]') :]
    return re.search(r'"data":\{"type":"object","name":"\w+","id":"(\w+)"', after)[1]


class Client:
    async def open(self, url):
        token = await token_of(url)
        self.socket = await websocket_connect(url.replace("http", "ws") + "ws", subprotocols=["bokeh", token])
        await self.receive("ACK")
        self.send("PULL-DOC-REQ", {})
        seen = await self.receive('"roots"')
        self.slider, self.details = (_data_of(name, seen) for name in ("control-mpi", "details"))
        self.send("PATCH-DOC", {"events": [READY]})
        await self.updated()
        return self

    def send(self, kind, content):
        for part in ({"msgid": str(time.time_ns()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    async def receive(self, text):
        while True:
            part = await asyncio.wait_for(self.socket.read_message(), 60)
            assert part is not None, "the server closed the connection"
            if isinstance(part, str):
                assert '"ERROR"' not in part and 'class=\\"error' not in part, part[:500]
                if text in part:
                    return part

    async def updated(self):
        await self.receive(f'"model":{{"id":"{self.details}"}}')  # every update sends new details

    async def move(self, mpi):
        event = {"kind": "ModelChanged", "model": {"id": self.slider}, "attr": "sent", "new": [f"{mpi:.2f}", mpi]}
        self.send("PATCH-DOC", {"events": [event]})
        await self.updated()


async def mover(url, seed):
    client, rng, times = await Client().open(url), np.random.default_rng(seed), []
    await client.move(136.5)
    end = time.monotonic() + SECONDS
    while time.monotonic() < end:
        start = time.perf_counter()
        await client.move(rng.uniform(100, 400))
        times.append(time.perf_counter() - start)
        await asyncio.sleep(_PAUSE)
    client.socket.close()
    return times


async def measure(server):
    times = 1e3 * np.concatenate(await asyncio.gather(*(mover(server.url, seed) for seed in range(VISITORS))))
    print(
        f"{VISITORS} visitors for {SECONDS} s, each moving m_π again {_PAUSE} s after its answer: {times.size} moves, "
        f"answered in {np.median(times):.0f} ms (median) and {np.percentile(times, 95):.0f} ms (95th percentile)."
    )
    memory = []
    for _ in range(4):
        for visit in range(VISITS // 4):
            client = await Client().open(server.url)
            await client.move(150.0 + visit)
            client.socket.close()
        await asyncio.sleep(25)  # until the server has let go of the closed pages
        memory.append(f"{psutil.Process(server.process.pid).memory_info().rss / 1e6:.0f}")
    print(f"Memory after each {VISITS // 4} of {VISITS} visits: {', '.join(memory)} MB.")
    print("Errors in the server's log:", server.log().count("Traceback"))


def main():
    with dashboard() as server:
        asyncio.run(measure(server))
