import io
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColorBar, Legend, LinearAxis, MultiPolygons
from matplotlib.colors import to_hex
from matplotlib.image import imread
from pytest import approx

from chiron_app.figures import paper
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.elements import holoviews_of
from chiron_app.figures.mathtext import mathtext
from chiron_app.figures.style import UNTRUSTED

from .specimens import X, bars, lines, plane


def sheet(drawings, width=3.375, caption=True):
    with paper._own_settings():
        figure = paper._figure(drawings, width, caption)
        figure.canvas.draw()
        return figure


def test_a_pdf_has_the_width_and_embedded_truetype_fonts(caplog):
    pdf = paper.render([lines(), plane(), bars()], "pdf")
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == approx(72 * 3.375)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert not [record for record in caplog.records if record.levelname == "WARNING"]  # of missing glyphs


def test_the_other_formats_and_widths():
    assert b'width="504pt"' in paper.render([bars()], "svg", width=7)
    assert imread(io.BytesIO(paper.render([bars()], "png", width=2))).shape[1] == 1200
    for width in (0, 86, np.nan, "3"):
        with pytest.raises(ValueError, match="in inches"):
            paper.render([bars()], "pdf", width=width)


@pytest.mark.parametrize("width", [2.5, 7])
def test_nothing_overlaps_or_is_cut_off(width):
    figure = sheet([lines(), plane(), bars()], width)
    blocks = [artist.get_tightbbox() for artist in (*figure.axes, *figure.legends)]
    texts = [text.get_tightbbox() for text in figure.texts]
    for index, box in enumerate([*blocks, *texts]):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert not [other for other in blocks[:index] if box.overlaps(other)]


def test_a_paper_has_no_cursor_and_no_idle_entries():
    figure = sheet([lines()], caption=False)
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "p$^{4}$ + p$^{6}$",
        "p$^{4}$",
        "truncation",
        "left out",
    ]
    assert {text.get_text() for text in figure.axes[0].texts} == {"limit", "physical", "nonsense x²"}
    assert not figure.texts


def test_a_caption_says_each_thing_once():
    one, other = (Drawing(caption=f"{own}. At 1.5 fm. Warning: small.") for own in ("Data", "Pulls"))
    assert paper._caption([one, other]) == "(a) Data. (b) Pulls. At 1.5 fm.\nWarning: small."


@pytest.mark.parametrize(
    ("marked", "shown"),
    [
        ("l̄₄ = 10⁻⁶", r"$\bar{l}$$_{4}$ = 10$^{-6}$"),
        (r"$m_\pi²$", r"$m_\pi^{2}$"),
        ("one $ only", r"one \$ only"),
        ("格 $x$", "? x"),
    ],
)
def test_mathtext(marked, shown):
    assert mathtext(marked) == shown


def test_both_back_ends_draw_every_mark_in_its_colour():
    axes = hv.render(holoviews_of([lines()]), backend="matplotlib").axes[0]
    assert to_hex(axes.collections[1].get_facecolor()[0]) == "#0072b2" and axes.get_yscale() == "log"
    assert any(np.array_equal(line.get_ydata(), np.exp(-X)) for line in axes.lines)
    assert len(axes.get_legend().texts) == 4
    ground, cells = hv.render(holoviews_of([plane()]), backend="matplotlib").axes[0].collections[1:3]
    assert ground.get_hatch() and to_hex(ground.get_facecolor()[0]) == UNTRUSTED
    assert np.array_equal(np.ma.getmaskarray(cells.get_array()), plane().cells.untrusted)

    figure = hv.render(holoviews_of([lines()]) * hv.HLine(0.1), backend="bokeh")
    assert figure.sizing_mode == "stretch_width" and not figure.right
    (legend,) = (item for item in figure.below if isinstance(item, Legend))
    assert [item.label.value for item in legend.items] == ["p⁴ + p⁶", "p⁴", "truncation", "left out"]
    assert [axis.axis_label for axis in figure.above if isinstance(axis, LinearAxis)] == ["L [fm]"]
    assert figure.extra_x_ranges["top"].end == approx(1.5 * figure.x_range.end)
    layout = hv.render(holoviews_of([plane()]) + holoviews_of([bars()]), backend="bokeh")
    assert list(layout.select({"type": ColorBar}))
    assert "/" in [glyph.hatch_pattern for glyph in layout.select({"type": MultiPolygons})]


def test_threads_give_the_same_files():
    drawings = [[replace(bars(), title=title)] for title in "ab"]
    with ThreadPoolExecutor(2) as pool:
        files = list(pool.map(paper.render, drawings, ["svg"] * 2))
    assert files[0] == paper.render(drawings[0], "svg") != files[1]


def test_the_users_settings_stay():
    program = """
import sys
import chiron_app.cli.commands, chiron_app.dashboard.server
assert "matplotlib" not in sys.modules
import holoviews as hv, matplotlib as mpl, matplotlib.pyplot as plt
hv.extension("matplotlib")
mpl.use("svg")
mpl.rcParams["text.usetex"] = True
plt.ion()
before = dict(mpl.rcParams)
from chiron_app.figures.paper import render
from tests.chiron_app.figures.specimens import lines, plane
render([lines(), plane()], "pdf")
assert dict(mpl.rcParams) == before and plt.isinteractive() and not plt.get_fignums()
assert hv.Store.current_backend == "matplotlib" and plt.get_backend() == "svg"
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


def test_four_panels_fit_in_a_column_and_share_a_legend():
    curves = [Drawing("$x$", "$y$") for _ in range(2)]
    rows = [Drawing("$x$", y_ticks=[f"row {n}" for n in range(16)], y_range=(-0.7, 15.7)) for _ in range(2)]
    for index, drawing in enumerate([*curves, *rows]):
        drawing.point(1, 1, "red", "")
        drawing.key("data", "red", "circle")
        drawing.key(f"own {index}", "blue", "square")
    figure = sheet([*curves, *rows], caption=False)
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.texts][:3] == ["data", "(a) own 0", "(b) own 1"]
    assert figure.get_figheight() < 8.5
    labels = [label for axes in figure.axes for label in (axes.xaxis.label, *axes.get_yticklabels()[-1:])]
    for letter in figure.texts:
        assert not any(letter.get_window_extent().overlaps(label.get_window_extent()) for label in labels)
