"""Make the figures of the manual: python docs/make_figures.py. The screenshot needs Chromium."""

import re
import sys
from pathlib import Path

from PIL import Image

import chiron_app
from observables import analysis

DOCS = Path(__file__).resolve().parent
FIGURES = DOCS / "figures"


def save(result: object, name: str) -> None:
    """With fewer pixels and colours than print needs."""
    chiron_app.save_figure(result, FIGURES / name, width=7)
    with Image.open(FIGURES / name) as printed:
        small = printed.convert("RGB").reduce(3).quantize(128)
    small.save(FIGURES / name, optimize=True)


def results() -> None:
    """From the tutorial's own table."""
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    table = re.findall(r'title="kaon.csv"\n(.*?)```', text, re.DOTALL)[0]
    correction = analysis.correct(analysis.parse_ensembles(table))
    save(correction, "shifts.png")
    save(analysis.extrapolate(correction, scale_error=0.007), "average.png")


def page() -> None:
    sys.path.insert(0, str(DOCS.parent))
    from tests.browser.driver import Visitor, chromium, dashboard

    with dashboard() as server, chromium() as browser:
        visitor = Visitor(browser, server.url)
        visitor.plotted("volume.curves")
        visitor.page.wait_for_timeout(1000)
        visitor.page.screenshot(path=FIGURES / "dashboard.png")


if __name__ == "__main__":
    FIGURES.mkdir(exist_ok=True)
    results()
    page()
