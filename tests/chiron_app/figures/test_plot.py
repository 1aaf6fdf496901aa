import holoviews as hv
from pytest import approx

import chiron_app
from observables import analysis, load_lecs
from tests.reference import PHYSICAL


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
    plane = analysis.volume_map("fpi_shift", PHYSICAL, "BE14", [0.2, 0.4], [1.2, 5], warn=False)
    for scan, kind, marks in ((line, hv.VSpans, 1), (plane, hv.Points, 2)):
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
