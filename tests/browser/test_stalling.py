"""No visitor can stall a real server. The times are guards against hanging, not measures of speed."""

import asyncio
import random
import signal
import string
import time
from contextlib import AsyncExitStack, contextmanager
from urllib.parse import urlencode

import pytest

from chiron_app.dashboard.choices import LONGEST_QUERY
from chiron_app.dashboard.link import packed
from tests.chiron_app.dashboard.samples import correlated_set, random_table, unabridged

from .client import GUARD, connected, fetch, token_of
from .driver import dashboard

ANSWERED = "Parts at this point"
# Observables that never end once the file `beats` exists. They add to it as they go.
PLUGIN = """
import re, time
from pathlib import Path
from observables import Observable, registry
from observables.internal import checkpoint

BEATS = Path(__file__).with_name("beats")

def endless(name, step):
    def formula(c):
        while BEATS.exists():
            with BEATS.open("a") as file:
                file.write(".")
            step()
        return c.mpi
    registry.register(Observable(name, parts={"4R": formula}, tex="X", description="A test"))

endless("cooperative", lambda: (sum(range(100_000)), checkpoint()))
endless("deaf", lambda: sum(range(100_000)))
endless("within_c", lambda: re.fullmatch("(a+)+b", "a" * 80))
"""


@contextmanager
def endless_server(folder):
    (folder / "endless.py").write_text(PLUGIN)
    with dashboard("--plugin", str(folder / "endless.py")) as served:
        asyncio.run(fetch(served.url + "?view=convergence"))
        (folder / "beats").touch()
        served.beats = lambda: (folder / "beats").stat().st_size
        served.endless = lambda name: f"{served.url}?view=convergence&inspected={name}"
        yield served
        assert "Traceback" not in served.log(), served.log()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with endless_server(tmp_path_factory.mktemp("server")) as running:
        yield running


async def beating(served):
    before, deadline = served.beats(), time.monotonic() + GUARD
    while served.beats() == before:
        assert time.monotonic() < deadline, "the work never began"
        await asyncio.sleep(0.02)


async def still(served):
    before, deadline = None, time.monotonic() + GUARD
    while before != (before := served.beats()):
        assert time.monotonic() < deadline, "the work never stopped"
        await asyncio.sleep(1)


async def visit(url, text=ANSWERED):
    async with connected(url) as sees:
        await sees(text)


def test_a_visitor_is_served_beside_hostile_links_and_endless_work(served):
    tables = ["L_fm,mpi,mk\n4,200,1" + "(111)" * 17 + "x\n", ("# " + "a " * 2000 + "\n") * 240, "#" * 4_900_000]

    async def scene():
        async with AsyncExitStack() as stack:
            for _ in range(7):
                await stack.enter_async_context(connected(served.endless("cooperative")))
            hostile = [visit(f"{served.url}?table={packed(table)}", "was refused") for table in tables]
            await asyncio.gather(*hostile, visit(served.url))
            await beating(served)

    asyncio.run(scene())


def test_work_waits_for_a_visitor_and_stops_when_they_leave(served):
    async def scene():
        await still(served)
        before = served.beats()
        await fetch(served.endless("cooperative"))  # as a preview of the link does
        await visit(served.url)
        assert served.beats() == before
        async with connected(served.endless("cooperative")):
            await beating(served)
        await still(served)

    asyncio.run(scene())


@pytest.mark.parametrize("length", [LONGEST_QUERY, 8000])
def test_the_header_of_the_websocket_fits_the_8_kb_of_nginx(served, length):
    noise = "".join(random.Random(0).choices(string.ascii_letters + string.digits + "-_.~", k=length))
    token = asyncio.run(token_of(f"{served.url}?x={noise[2:]}", headers={"Cookie": f"login={noise[::-1][:3000]}"}))
    assert len(f"Sec-WebSocket-Protocol: bokeh, {token}\r\n") < 8192


def test_the_longest_links_of_the_release_open(served):
    sets = {key: unabridged(correlated_set(seed)) for seed, key in enumerate(("lecs", "compare", "fit_start"))}
    query = urlencode({"v": "1", **sets, "table": packed(random_table(690))})

    async def scene():
        async with connected(f"{served.url}?{query}") as sees:
            await sees(ANSWERED)
            await sees("correlated")

    asyncio.run(scene())


@pytest.mark.parametrize(
    ("number", "work", "code"),
    [(signal.SIGINT, "deaf", 0), (signal.SIGTERM, "deaf", 0), (signal.SIGINT, "within_c", -signal.SIGKILL)],
)
def test_a_signal_ends_the_server_whatever_runs(tmp_path, number, work, code):
    async def scene(served):
        visitor = asyncio.create_task(visit(served.endless(work)))
        await beating(served)
        await asyncio.sleep(0.2)
        served.process.send_signal(number)
        assert served.process.wait(GUARD) == code
        await asyncio.gather(visitor, return_exceptions=True)

    with endless_server(tmp_path) as served:
        asyncio.run(scene(served))
