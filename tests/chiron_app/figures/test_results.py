"""The figures of whole results: their warnings, and a theory that is not built in."""

import holoviews as hv
import pytest
from bokeh.models import Title

import chiron_app
from chiron_app.figures import paper
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.results import drawings_of, with_warnings
from chiron_app.figures.typeset import constant_label, plain
from observables import analysis, theories
from tests.conftest import ROOT
from tests.toy import toy
from tests.toy_offer import toy_on_offer

NO_SCALE_ERROR = "Warning: the error of the scale is missing from the result"


def printed_lines(result):
    return plain(paper._caption(drawings_of(result))).split("\n")


@pytest.fixture(scope="module")
def bad_fit():
    """A fit with two warnings that have a remedy: it is bad, and its spacings have no error."""
    rows = [(0.12, 220, 1.15), (0.12, 300, 1.25), (0.09, 250, 1.1), (0.09, 350, 1.2)]
    table = "a [fm],L [fm],mpi [MeV],mK [MeV],Fpi [MeV],FK/Fpi\n"
    table += "".join(f"{a},4.5,{mpi}(1),520(1),100(1),{ratio:.3f}(2)\n" for a, mpi, ratio in rows)
    correction = analysis.correct(analysis.parse_ensembles(table), "BE14", warn=False)
    return analysis.fit(correction, "fk_over_fpi", warn=False)


def test_each_warning_is_listed_once_and_apart_from_the_caption():
    drawings = [Drawing(caption="Data.", warnings=["old"]), Drawing(caption="Pulls.")]
    first, last = with_warnings(drawings, ["new", "old", "new"])
    assert (first.warnings, last.warnings, last.caption) == (["old"], ["new"], "Pulls.")
    assert not drawings[-1].warnings


def test_a_paper_states_warnings_without_their_remedies(bad_fit, tmp_path):
    assert "--scale-error" in str(bad_fit.warnings) and "chiron extrapolate" in str(bad_fit.warnings)
    bad_fit.save(tmp_path / "fit.json")
    for fit in (bad_fit, analysis.load_fit(tmp_path / "fit.json")):
        _, *warnings = printed_lines(fit)
        assert len(warnings) == len(fit.warnings) and NO_SCALE_ERROR in warnings
        assert warnings[0].endswith("its errors cannot be trusted")


@pytest.mark.parametrize(
    ("load", "name"),
    [(analysis.load_fit, "fit-2-su2_quark.json"), (analysis.load_extrapolation, "extrapolation-1-su2_quark.json")],
)
def test_a_released_file_loses_its_remedy_too(load, name):
    assert NO_SCALE_ERROR in printed_lines(load(ROOT / "tests/stored/25c3cf4" / name))


def test_a_released_bad_fit_loses_its_remedy():
    lines = printed_lines(analysis.load_fit(ROOT / "tests/stored/25c3cf4/fit-1.json"))
    assert "this is a bad fit" in str(lines) and "chiron extrapolate" not in str(lines)


def test_a_notebook_keeps_the_remedies(bad_fit):
    titles = hv.render(chiron_app.plot(bad_fit).values()[-1]).select({"type": Title})
    assert "(scale_error= in Python)" in " ".join(word for title in titles for word in title.text.split())


@pytest.fixture(params=["toy", "toy:7"])
def theory(request):
    """A theory that is never on offer, and a member of a family that no menu lists."""
    with toy_on_offer():
        yield toy if request.param == "toy" else theories[request.param]


@pytest.mark.parametrize(
    ("scan_of", "x_label"),
    [
        (lambda *point: analysis.volume_scan("shift", *point, mpi_L=[3, 4, 5]), "mσL"),
        (lambda *point: analysis.scale_scan("decay", *point, [0.5, 1]), "μ [MeV]"),
        (lambda *point: analysis.chiral_scan("decay", *point, [0.1, 0.2, 0.3]), "mσ² [GeV²]"),
        (lambda *point: analysis.volume_map("shift", *point, [0.2, 0.3], [4, 5]), "mσ [MeV]"),
    ],
)
def test_the_figures_of_another_theory_have_its_own_symbols(theory, scan_of, x_label):
    scan = scan_of(theory.masses(), theory.lecs({"g": 2e-3}))
    (drawing,) = drawings_of(scan)
    assert plain(drawing.x_label) == x_label
    assert f"Theory {theory.name} up to p⁴" in drawing.caption and "mσ = " in plain(drawing.caption)
    assert "π" not in plain(drawing.caption) + chiron_app.plot(scan).dimensions()[0].label
    assert paper.render([drawing], "svg", caption=False)


def test_a_constant_has_the_symbol_of_its_own_theory(theory):
    assert plain(constant_label("g", theory)) == "gʳ" and constant_label("L4", theory) == "L4"


def test_the_figures_of_scans_name_a_shape_and_a_finite_time(be14):
    box, mass = {"shape": "2x2xinf", "T_over_L": 4, "warn": False}, theories["su3"].masses()
    (line,) = drawings_of(analysis.volume_scan("fpi_shift", mass, be14, mpi_L=[2, 3], **box))
    (plane,) = drawings_of(analysis.volume_map("fpi_shift", mass, be14, [0.2, 0.3], [1.5, 2], **box))
    for drawing, label in ((line, line.x_label), (plane, plane.y_label)):
        assert "Box 2L × 2L × ∞, T = 4L, with T at order p⁴ only." in plain(drawing.caption)
        assert label.endswith("box 2L × 2L × ∞, T = 4L")
    assert any(curve.label.endswith("L = 2$") for curve in plane.curves)
    assert "Box" not in drawings_of(analysis.volume_scan("fpi_shift", mass, be14, mpi_L=[3, 4]))[0].caption
