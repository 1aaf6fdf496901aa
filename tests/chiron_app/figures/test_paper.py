import io
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread
from pytest import approx

from chiron_app.figures import paper
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.paper import mathtext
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
    one, other = (Drawing(caption=f"{own}. At 1.5 fm.", warnings=["small."]) for own in ("Data", "Pulls"))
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


@pytest.mark.parametrize("guess", [0, 12, 1000])
def test_lines_are_as_full_as_they_can_be_whatever_the_guess(guess):
    text = "at $m$ = 135 MeV and in a box\n\nunbreakablewordthatistoolong end"
    lines = paper._wrapped(text, lambda line: len(line) <= 14, guess)
    assert lines == ["at", "$m$ = 135 MeV", "and in a box", "", "unbreakablewordthatistoolong", "end"]


def test_every_mark_is_drawn_in_its_colour():
    curves, cells, across = sheet([lines(), plane(), bars()]).axes
    shade, band = curves.patches
    assert (shade.get_x(), shade.get_width()) == approx((2, 0.5)) and to_hex(band.get_facecolor()) == "#0072b2"
    assert any(np.array_equal(line.get_ydata(), np.exp(-X)) for line in curves.lines) and curves.get_yscale() == "log"
    hollow, full = (line for line in curves.lines if line.get_marker() != "None")
    assert (hollow.get_markerfacecolor(), full.get_markerfacecolor()) == ("white", "#D55E00")
    ((error_bar,),) = (each.get_segments() for each in curves.collections)
    assert error_bar[:, 1] == approx([curves.get_ylim()[0], 0.05])  # it would reach below zero
    assert curves.child_axes[0].get_xlim() == approx(1.5 * np.array(curves.get_xlim()))

    (ground,), (mesh,) = cells.patches, cells.collections
    assert ground.get_hatch() and to_hex(ground.get_facecolor()) == UNTRUSTED
    assert np.array_equal(np.ma.getmaskarray(mesh.get_array()), plane().cells.untrusted)
    assert mesh.get_clim() == plane().cells.limits and mesh.colorbar.ax.get_yscale() == "log"

    assert [bar.get_paths()[0].get_extents().x1 for bar in across.collections] == [0.5, 0.3, 0.2]
    assert across.get_ylim() == (2.5, -0.5) and across.get_yticklabels()[2].get_text() == "chiral"


def test_the_word_warning_in_a_caption_is_only_a_word():
    one, other = (Drawing(caption=f"{own}. Constants Warning: mine. At 1.5 fm.") for own in ("Data", "Pulls"))
    assert paper._caption([one, other]) == "(a) Data. (b) Pulls. Constants Warning: mine. At 1.5 fm."


def test_a_paper_needs_neither_holoviews_nor_pyplot(tmp_path):
    program = """
import sys
from chiron_app.cli.main import main
assert main(["eval", "fpi_shift", "--mpi-L", "3,4", "--plot", sys.argv[1]]) == 0
assert not {"holoviews", "bokeh", "matplotlib.pyplot"} & set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", program, tmp_path / "a.pdf"], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "") and (tmp_path / "a.pdf").exists()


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
