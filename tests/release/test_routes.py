"""The paths at which `chiron serve` answers, which proxies and bookmarks rely on."""

import re
import subprocess
import sys
import threading
from contextlib import closing
from http.client import HTTPConnection

from tests.conftest import ROOT


def status(port, path):
    with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request("GET", path)
        return connection.getresponse().status


def test_the_page_and_its_sign_of_life_are_below_the_prefix():
    command = [sys.executable, "-m", "chiron_app", "serve", "--port", "0", "--no-browser", "--prefix", "/chiron"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8") as server:
        deadline = threading.Timer(120, server.kill)
        deadline.start()
        try:
            port = next(int(found[1]) for line in server.stdout if (found := re.search(r"http://\S+:(\d+)", line)))
            assert status(port, "/chiron/?v=2&theory=su2&view=scale") == 200
            assert status(port, "/chiron/alive") == 204
        finally:
            deadline.cancel()
            server.kill()
