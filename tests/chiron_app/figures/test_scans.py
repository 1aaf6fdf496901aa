"""The drawings of scans along one axis, and their bands."""

import numpy as np
import pytest
from pytest import approx

from chiron_app.figures.drawing import Drawing
from chiron_app.figures.results import drawings_of
from chiron_app.figures.scans import PINCH, add_bands, scan_drawings, volume_drawing
from chiron_app.figures.typeset import plain
from observables import HBARC, LECSet, PhysMass, analysis, registry

BOXES = np.linspace(3, 6, 7)


def edges(band):
    low, high = np.split(band.ys, 2)
    return low, high[::-1]


def test_the_bands_are_the_librarys_uncertainties(be14):
    lecs = LECSet(be14, errors={"L2": 2e-4})
    (drawing,) = scan_drawings(analysis.volume_scan("fpi_shift", PhysMass(), lecs, mpi_L=BOXES[::-1]))
    result = registry["fpi_shift"].evaluate(PhysMass(), lecs, mpi_L=BOXES)
    for band, width in zip(drawing.bands, (result.truncation, result.error), strict=True):
        low, high = edges(band)
        assert low == approx(100 * (result.total - width)) and high == approx(100 * (result.total + width))
    assert drawing.curves[1].ys == approx(100 * result.up_to(4).total)


@pytest.mark.parametrize(("axis", "power"), [("mpi_L", -1), ("L_fm", 1)])
def test_the_top_axis_is_the_other_measure_of_the_box(be14, axis, power):
    (drawing,) = scan_drawings(analysis.volume_scan("fpi_shift", PhysMass(0.2), be14, **{axis: BOXES}))
    assert drawing.top.factor == approx((0.2 / HBARC) ** power) and "200 MeV" in drawing.caption


def test_a_logarithmic_curve_turns_dashed_where_it_passes_zero(be14, define):
    define("crossing", lambda c: 0.01 * (4.2 - c.mpi * c.L), finite_volume=True)
    scan = analysis.volume_scan("crossing", PhysMass(), be14, mpi_L=BOXES)
    drawing = volume_drawing(scan, scan.observables, against="mpi_L", log=True)
    positive, negative = drawing.curves
    assert not positive.dash and negative.dash
    assert positive.xs[np.isfinite(positive.ys)] == approx([3, 3.5, 4, 4.2])
    assert negative.ys[np.isfinite(negative.ys)] == approx([drawing.y_range[0], 0.3, 0.8, 1.3, 1.8])


def test_the_legend_has_only_what_is_drawn(be14):
    def legend(name, boxes):
        scan = analysis.volume_scan(name, PhysMass(), be14, mpi_L=boxes, warn=False)
        return set(volume_drawing(scan, scan.observables, against="mpi_L", log=True, split="total").legend)

    assert legend("mpi_shift", BOXES) == {r"$\Delta m_\pi/m_\pi$", "± last order"}
    assert legend("fpi_shift", [1.5, 3, 4]) >= {"negative", "not to be trusted"}


def test_each_unit_or_observable_gets_a_figure(be14):
    in_box = analysis.volume_scan(["fpi_shift", "fpi_V", "mpi_shift"], PhysMass(), be14, mpi_L=[4])
    assert [len(drawing.points) for drawing in scan_drawings(in_box)] == [2, 1]
    scan = analysis.scale_scan(["fpi", "fk"], PhysMass(), be14, [0.5, 1.0])
    for drawing, name in zip(scan_drawings(scan), ("fpi", "fk"), strict=True):
        total, *parts = drawing.curves
        assert total.ys == approx(scan[f"{name}.total"]) and sum(part.ys for part in parts) == approx(total.ys)
    assert scan_drawings(analysis.chiral_scan("fpi", PhysMass(), be14, [0.15, 0.2]))[0].curves
    with pytest.raises(ValueError, match="one axis"):
        scan_drawings(analysis.volume_map("fpi_shift", PhysMass(), be14, [0.15, 0.2], [5, 6]))


@pytest.mark.parametrize(
    ("scan", "words"),
    [
        (lambda *point: analysis.volume_scan(*point, mpi_L=[4, 5]), "mK = 495 MeV"),
        (lambda *point: analysis.scale_scan(*point, [0.5, 1], L_fm=6), "μ = 500–1000 MeV, L = 6 fm"),
        (lambda *point: analysis.scale_scan(*point, [0.5, 1], L_fm=6, run=False), "held at their values at 770 MeV"),
        (lambda *point: analysis.volume_map(*point, [0.2, 0.3], [4, 5], order=4), "su3 up to p⁴"),
        (lambda _, *point: analysis.chiral_scan("fpi", *point, [0.2, 0.3]), "μ = 770 MeV"),
    ],
)
def test_the_caption_of_a_bare_scan_has_its_inputs_and_constants(scan, words):
    (drawing,) = drawings_of(scan("fpi_shift", PhysMass(), "BE14"))
    assert words in plain(drawing.caption) and "constants BE14" in drawing.caption


def test_a_chiral_figure_marks_where_the_band_pinches(be14):
    scan = analysis.chiral_scan(["mpi2", "fpi"], PhysMass(), be14, [0.25, 0.35], path="fixed_mk")
    pinched, open_band = scan_drawings(scan)
    assert [point.label for point in pinched.points] == [PINCH] and PINCH in pinched.legend
    assert 0.28**2 < pinched.points[0].x < 0.31**2
    assert not open_band.points and PINCH not in open_band.legend


@pytest.mark.parametrize(
    ("last", "places"),
    [
        ([3, 1, -3, 1], [1.25, 2.75]),
        ([2, 0, -2, -3], [1]),
        ([0, 1, 0, 1], []),
        ([1, np.nan, -1, -1], []),
        ([1e-16, -1e-16, 1e-16, 0], []),
    ],
)
def test_each_change_of_sign_of_the_last_order_is_marked(last, places):
    drawing, x = Drawing(log=True), np.arange(4.0)
    add_bands(drawing, x, -10 - x, np.array(last, dtype=float), None, "red")
    assert [point.x for point in drawing.points] == approx(places)
    assert [point.y - 10 for point in drawing.points] == approx(places)
    assert (PINCH in drawing.legend) == bool(places)
