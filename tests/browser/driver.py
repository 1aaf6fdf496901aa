"""A served dashboard and a real Chromium, for the browser tests and the benchmark."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from playwright.sync_api import sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# From the roots, since a document also remembers the sources of a figure that was replaced.
_READ_SOURCE = """name => {
    const plain = v => ArrayBuffer.isView(v) || Array.isArray(v) ? Array.from(v, plain) : v
    for (const doc of [...(window.Bokeh?.documents ?? [])].reverse())
        for (const model of doc.roots().flatMap(root => [...root.references()]))
            if (model.name == name && model.data)
                return Object.fromEntries(Object.entries(model.data).map(([key, column]) => [key, plain(column)]))
    return null
}"""


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def running(command, pattern, **options):
    """A server process, once it has printed an address that matches the pattern."""
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as file:
        log = Path(file.name)
        process = subprocess.Popen(command, stdout=file, stderr=file, **options)
        try:
            deadline = time.monotonic() + 90
            while not (match := re.search(pattern, log.read_text())):
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            yield SimpleNamespace(url=match[0], process=process, log=log.read_text)
        finally:
            process.terminate()
            process.wait(30)


def dashboard(*flags):
    python = [sys.executable, "-W", "default::DeprecationWarning", "-m", "chiron_app"]
    return running([*python, "serve", "--port", "0", "--no-browser", *flags], r"http://\S+/(?= )")


class Visitor:
    """One browser window. It notes errors in the console and requests to other hosts."""

    def __init__(self, browser, url):
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.page = self.context.new_page()
        self.page.set_default_timeout(30_000)
        self.problems = []
        home = re.match(r"http://[^/]+", url)[0]
        self.page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", lambda r: r.url.startswith((home, "data:", "blob:")) or self.problems.append(r.url))
        self.page.goto(url)

    def close(self):
        self.context.close()

    def source(self, name):
        return self.page.evaluate(_READ_SOURCE, name)

    def until(self, condition, what="the condition"):
        deadline = time.monotonic() + 30
        while not (value := condition()):
            assert time.monotonic() < deadline, f"{what} never held; the console had {self.problems}"
            self.page.wait_for_timeout(50)
        return value

    def plotted(self, name, column="xs"):
        """The data of a source, once it has any."""
        return self.until(lambda: (data := self.source(name)) and data[column] and data, f"data in {name}")

    def shows(self, name, column, expected, rtol=1e-9):
        """Wait until one row of a column of a source, or the whole column, holds these values."""

        def found():
            values = (self.source(name) or {}).get(column, [])
            rows = [row for row in (*values, values) if np.ndim(expected) == 0 or isinstance(row, list)]
            rows = [row for row in rows if not isinstance(row, list) or not any(isinstance(item, list) for item in row)]
            return any(
                np.shape(row) == np.shape(expected) and np.allclose(row, expected, rtol, 0, True) for row in rows
            )

        self.until(found, f"{name}.{column} = {expected}")

    def says(self, text):
        self.page.get_by_text(text).first.wait_for()

    def settled(self):
        """Wait until the view shows its answer."""
        self.page.locator(".summary h1").first.wait_for()
        self.until(lambda: not self.page.locator(".busy:visible").count(), "the end of the computation")

    def open_view(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()
        self.page.get_by_role("tab", name=title, exact=True, selected=True).wait_for()

    def control(self, name):
        return self.page.locator(f".control-{name}:visible").first

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).first.click()

    def handle(self, name):
        return self.page.locator(f".slider-{name} input")

    def field(self, name):
        return self.page.locator(f".field-{name} input")

    def type(self, name, value):
        self.field(name).fill(str(value))
        self.field(name).press("Enter")

    def choose(self, label, option):
        """Click an option of a row or a list, both by their plain names. In a list of check boxes that toggles it."""
        row, box = (self.page.get_by_role(role, name=label, exact=True) for role in ("radiogroup", "combobox"))
        row.or_(box).first.wait_for()
        exact = isinstance(option, str)
        if row.count():
            row.first.get_by_role("radio", name=option, exact=exact).click()
            return
        box.first.click()
        self.page.get_by_role("option", name=option, exact=exact).click()
        if box.first.get_attribute("aria-expanded") == "true":
            box.first.press("Escape")

    def upload(self, kind, name, content):
        data = content.encode() if isinstance(content, str) else content
        self.page.locator(f".upload-{kind} input").set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": data}
        )

    def download(self, label):
        """The text that a button saves."""
        with self.page.expect_download() as event:
            self.press(label)
        return Path(event.value.path()).read_text()

    def ask_for(self, label):
        """Click an entry of the menu Export."""
        self.press("Export")
        self.page.get_by_role("menuitem", name=label, exact=True).click()

    def export(self, label):
        """What an entry of the menu Export saves: bytes for a PDF or a PNG, and else text."""
        with self.page.expect_download() as event:
            self.ask_for(label)
        path = Path(event.value.path())
        return path.read_bytes() if label in ("PDF", "PNG") else path.read_text()

    def cards(self):
        """The text of each card, in one line."""
        return [" ".join(text.split()) for text in self.page.locator(".cards .answer").all_inner_texts()]

    def unfold(self, title):
        """Open a detail, and give it."""
        detail = self.page.locator("details").filter(has=self.page.locator("summary", has_text=title)).first
        if detail.get_attribute("open") is None:
            detail.locator("summary").first.click()
        return detail
