"""From key press to new frame, in headless Chromium."""

import time

import numpy as np

from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.state import fresh_state, snapshot_of
from observables import load_lecs
from tests.browser.driver import Visitor, chromium, dashboard

from .report import header, row

# Starts a clock at the next key press, and stops it in the frame after the view has changed.
_ARM = """([name, text]) => { window.latency = new Promise(resolve => {
    let start
    window.addEventListener("keydown", () => { start = performance.now() }, {capture: true, once: true})
    const models = [...Bokeh.documents[0].all_models]
    const signal = name ? models.find(m => m.name == name).properties.data.change
        : models.find(m => m.css_classes?.includes(text)).data.properties.content.change
    const changed = () => {
        signal.disconnect(changed)
        requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() - start)))
    }
    signal.connect(changed)
})}"""
# The source that changes, and whether the view needs a table, and so follows a constant in place of m_π.
_WATCHED = {
    "volume": ("volume.curves", False),
    "map": ("map.points", False),
    "extrapolation": ("extrapolation.curves", False),
    "convergence": ("convergence.bars", False),
    "scale": ("scale.curves", False),
    "catalogue": (None, False),
    "ensembles": ("ensemble-shifts.points", True),
    "fit": ("fit.curves", True),
}

# In ms: from key press to frame, and of computation. The fit opens on the model average.
_TARGETS = {"volume": (150, 50), "map": (1000, 1000), "fit": (1000, 1000)}


def computation(key, table, **settings):
    state, times = fresh_state(), []
    state.param.update(table=example_table() if table else "", **settings)
    for step in range(11):
        if table:
            state.edit(L5=1e-3 + 1e-5 * step)
        else:
            state.mpi = 0.1351 + 0.001 * step
        start = time.perf_counter()
        answer = VIEWS[key].answer_for(snapshot_of(state))
        times.append(time.perf_counter() - start)
        assert not answer.errors
    return 1e3 * np.median(times)


def latency(browser, url, source, table):
    visitor = Visitor(browser, url + "&table=example" if table else url)
    visitor.settled()
    if table:
        visitor.press("Edit…")
    visitor.handle("L5" if table else "mpi").focus()
    visitor.page.wait_for_timeout(1500)
    times = []
    for _ in range(15):
        visitor.page.evaluate(_ARM, [source, "details"])
        visitor.page.keyboard.press("ArrowRight")
        times.append(visitor.page.evaluate("window.latency"))
        visitor.settled()
        visitor.page.wait_for_timeout(250)
    assert not visitor.problems, visitor.problems
    visitor.close()
    return np.median(times)


def first_plot(browser, url):
    start = time.perf_counter()
    visitor = Visitor(browser, url)
    visitor.plotted("volume.curves")
    visitor.page.locator(".bk-Figure canvas").first.wait_for()
    visitor.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    elapsed = time.perf_counter() - start
    visitor.close()
    return elapsed


def main():
    with dashboard() as server, chromium() as browser:
        opened = [first_plot(browser, server.url) for _ in range(5)]
        print(
            f"First plot, with an empty browser cache: median {np.median(opened):.1f} s, "
            f"first visit {opened[0]:.1f} s (target 3 s)\n"
        )
        header("view", "key press to frame", "of which computation", "target")
        cases = [(key, "", {}) for key in _WATCHED]
        cases += [(key, "&lecs=fit_All", {"lecs": load_lecs("fit_All")}) for key in ("volume", "extrapolation")]
        for key, query, settings in cases:
            source, table = _WATCHED[key]
            total, own = (
                latency(browser, f"{server.url}?v=2&theory=su3&view={key}{query}", source, table),
                computation(key, table, **settings),
            )
            limits = _TARGETS.get(key, (200, 50))
            title = VIEWS[key].title
            if query:
                title += ", with error bands"
            if table:
                title += " (a constant moves)"
            row(
                title,
                f"{total:.0f} ms",
                f"{own:.0f} ms",
                "{} ms, {} ms".format(*limits),
                met=total <= limits[0] and own <= limits[1],
            )
