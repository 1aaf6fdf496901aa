import holoviews as hv
import numpy as np
from bokeh.models import BoxAnnotation, ColorBar, Legend, LinearAxis, MultiPolygons, Quad
from matplotlib.colors import to_hex
from pytest import approx

import chiron_app
from chiron_app.figures.notebook import holoviews_of
from chiron_app.figures.style import GREY, UNTRUSTED
from observables import analysis, load_lecs
from tests.reference import PHYSICAL

from .specimens import X, bars, lines, plane


def test_plots_compose_and_render(be14):
    scan = analysis.volume_scan(["mpi_shift", "fpi_shift"], PHYSICAL, load_lecs("fit_All"), mpi_L=[2, 3, 4])
    overlay = chiron_app.plot(scan)
    assert list(overlay.traverse(specs=[hv.Curve])[0].dimension_values(1)) == approx(100 * scan["mpi_shift.total"])
    others = [
        analysis.chiral_scan(["fpi", "fk_over_fpi"], PHYSICAL, be14, [0.1, 0.2]),
        analysis.scale_scan("fk", PHYSICAL, be14, [0.5, 1]),
        analysis.volume_map("fpi_shift", PHYSICAL, be14, [0.2, 0.3], [3, 4, 5]),
    ]
    for plot in (overlay * hv.HLine(0), *map(chiron_app.plot, others)):
        assert hv.render(plot).references()
    assert "fpi_shift.total" in scan._repr_html_()


def test_a_plot_marks_what_cannot_be_trusted():
    line = analysis.volume_scan("fpi_shift", PHYSICAL.replace(mpi=0.3), "BE14", mpi_L=[2.1, 3, 4], warn=False)
    box_map = analysis.volume_map("fpi_shift", PHYSICAL, "BE14", [0.2, 0.4], [1.2, 5], warn=False)
    for scan, kind, marks in ((line, hv.VSpans, 1), (box_map, hv.Points, 2)):
        plot = chiron_app.plot(scan)
        assert len(plot.traverse(specs=[kind])[0]) == marks and "above 10%" in hv.render(plot).title.text


def test_a_plot_has_the_scans_order_its_inputs_and_its_uncertainties():
    scan = analysis.volume_scan("fpi_shift", PHYSICAL, "fit_All", mpi_L=[5, 3, 4])
    plot = chiron_app.plot(scan)
    constants, total, _, last = plot
    assert total.dimension_values("mpi_L") == approx([5, 3, 4])
    assert total.dimension_values("fpi_shift") == approx(100 * scan["fpi_shift.total"])
    assert constants["error"] == approx(100 * scan["fpi_shift.error"][[1, 2, 0]])
    assert last["error"] == approx(100 * abs(scan["fpi_shift.total"] - scan["fpi_shift.p4"])[[1, 2, 0]])
    assert "constants fit_All" in " ".join(hv.render(plot).title.text.split())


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


def test_bokeh_fills_each_area_in_its_colour():
    layout = hv.render(holoviews_of([lines(), bars()]), backend="bokeh")
    for kind, fill in ((BoxAnnotation, (GREY, 0.18)), (MultiPolygons, ("#0072B2", 0.2)), (Quad, ("#009E73", 1))):
        assert fill in [(area.fill_color, area.fill_alpha) for area in layout.select({"type": kind})]
