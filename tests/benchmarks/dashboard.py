"""From key press to new frame, in headless Chromium."""

import time

import numpy as np

from chiron_app import State
from chiron_app.dashboard.state import snapshot_of
from chiron_app.dashboard.tables import example_table
from chiron_app.dashboard.views.index import VIEWS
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
    "ensembles": ("volumes-fpi.curves", True),
    "fit": ("fit.curves", True),
}


def computation(key, table, **settings):
    state, times = State(table=example_table() if table else "", **settings), []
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
    visitor.page.locator(".details table").wait_for()
    if table:
        visitor.page.get_by_text("Edit constants").click()
    visitor.handle("L5" if table else "mpi").focus()
    visitor.page.wait_for_timeout(1500)
    times = []
    for _ in range(15):
        visitor.page.evaluate(_ARM, [source, "details"])
        visitor.page.keyboard.press("ArrowRight")
        times.append(visitor.page.evaluate("window.latency"))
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
        heavy = {"consistent": 6, "lecs": load_lecs("fit_All")}
        cases += [(key, "&consistent=6&lecs=fit_All", heavy) for key in ("volume", "extrapolation")]
        for key, query, settings in cases:
            source, table = _WATCHED[key]
            total, own = (
                latency(browser, f"{server.url}?view={key}{query}", source, table),
                computation(key, table, **settings),
            )
            limits = (1000, 1000) if key == "map" else (200, 50)
            title = VIEWS[key].title
            if query:
                title += ", consistent masses and error bands"
            if table:
                title += " (a constant moves)"
            row(
                title,
                f"{total:.0f} ms",
                f"{own:.0f} ms",
                "{} ms, {} ms".format(*limits),
                met=total <= limits[0] and own <= limits[1],
            )
