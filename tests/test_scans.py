import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import gvar
import holoviews as hv
import numpy as np
import pytest
from pytest import approx

import chiron_app
from observables import LECSet, PhysMass, ValidityWarning, analysis, consistent_masses, load_lecs, registry

from .reference import PHYSICAL


def test_a_volume_scan(be14):
    with pytest.warns(ValidityWarning, match="m_πL < 2"):
        frame = analysis.volume_scan("fpi_shift", PHYSICAL, be14, mpi_L=[1.5, 3]).to_frame()
    result = registry["fpi_shift"].evaluate(PHYSICAL, be14, mpi_L=3)
    assert list(frame.loc[1, ["fpi_shift.p4", "fpi_shift.6L", "fpi_shift.total"]]) == approx(
        [result.by_order[4], result.parts["6L"], result.total]
    )
    assert [bool(status) for status in frame["status"]] == [True, False]


@pytest.mark.parametrize(("path", "weight"), [("fixed_mk", 0), ("fixed_ms", -1), ("fixed_trace", 1)])
def test_the_paths(path, weight, be14):
    scan = analysis.chiral_scan(
        ["fpi", "meta2", "mpi2"], PHYSICAL, be14, [0.1, 0.2, 0.3], path=path, through=(0.2, 0.5)
    )
    assert 2 * scan["mk"] ** 2 + weight * scan["mpi"] ** 2 == approx(0.5 + weight * 0.04)
    assert scan["fpi.physical.p6"] == approx(consistent_masses(scan["mpi"], scan["mk"], PHYSICAL, be14).fpi)
    assert scan["fpi.physical.p2"] == approx(scan["f0"]) and scan["meta2.physical.p6"] == approx(scan["meta"])


def test_the_symmetric_path(be14):
    assert analysis.chiral_scan("fk_over_fpi", PHYSICAL, be14, [0.3, 0.4], path="symmetric")[
        "fk_over_fpi.total"
    ] == approx(1)


def test_no_solution_is_a_marked_gap(be14):
    with pytest.warns(ValidityWarning, match="no consistent.*1 of 2"):
        scan = analysis.chiral_scan("fpi", PHYSICAL, be14, [0.2, 0.69], path="fixed_trace")
    assert np.isnan(scan["fpi.total"]).tolist() == [False, True] and list(scan["status"]) == [
        "",
        "no consistent m_η and F_π",
    ]
    assert np.isnan(
        analysis.chiral_scan("fpi", PHYSICAL, load_lecs("fit_All"), 0.9, path="fixed_trace", warn=False)["fpi.total"]
    ).all()


def test_errors_along_the_path_include_the_moving_masses(be14):
    def along(lecs):
        return analysis.chiral_scan(["fk", "gmo_violation"], PHYSICAL.replace(mu=1.0), lecs, [0.2, 0.35])

    scan = along(LECSet(be14, errors={"L5": 1e-6}))
    above, below = (along(be14.replace(L5=be14["L5"] + step)) for step in (1e-6, -1e-6))
    for error, value in (("fk.physical.error", "fk.physical.p6"), ("gmo_violation.error", "gmo_violation.total")):
        assert scan[error] == approx(abs(above[value] - below[value]) / 2, rel=1e-4)


def test_a_scale_scan_runs_or_holds(be14):
    run, held = (analysis.scale_scan("fk", PhysMass(mu=0.9), be14, [0.5, 1.2], run=run) for run in (True, False))
    assert run["fk.total"][1] == approx(registry["fk"].evaluate(PhysMass(mu=1.2), be14).total)
    assert held["fk.total"][1] == approx(
        registry["fk"].evaluate(PhysMass(mu=1.2), LECSet(be14.at_scale(0.9), 1.2)).total
    )


def test_a_map(be14):
    scan = analysis.volume_map("mpi_shift", PHYSICAL, be14, [0.1, 0.3], [1.5, 3.0], warn=False)
    assert scan["status"][0] == "mL < 1" and np.isnan(scan["mpi_shift.total"][0])
    mass = consistent_masses(0.3, scan["mk"][3], PHYSICAL, be14)
    assert scan["mpi_shift.total"][3] == approx(registry["mpi_shift"].evaluate(mass, be14, L_fm=3).total)


@pytest.mark.parametrize(
    ("name", "limit"), [("fpi_shift", 0.01), ("mpi_shift", 1e-3), ("meta_shift", 1e-6), ("fk_V", 1e-12)]
)
def test_the_smallest_box(name, limit, be14):
    box = analysis.smallest_box(name, PHYSICAL, be14, limit)
    sizes = abs(registry[name].evaluate(PHYSICAL, be14, L=box.L * np.linspace(1, 3, 40)).total)
    assert sizes[0] == approx(limit, rel=1e-4, abs=0) and (sizes[1:] < limit).all()


def test_the_smallest_box_is_not_fooled_by_a_zero(define, be14):
    define("crossing", lambda c: (c.mpi * c.L - 3) * np.exp(-c.mpi * c.L), finite_volume=True)
    assert analysis.smallest_box("crossing", PHYSICAL, be14, 2 * np.exp(-5)).mpi_L == approx(5, rel=1e-4)
    with pytest.warns(ValidityWarning):
        assert analysis.smallest_box("crossing", PHYSICAL, be14, 10).mpi_L == approx(1)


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


def test_a_result_comes_back_whole_from_another_process(be14):
    entry = registry["fpi_shift"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = pool.submit(entry.evaluate, PHYSICAL, be14, L_fm=5).result()
    here = entry.evaluate(PHYSICAL, be14, L_fm=5)
    assert there.parts == approx(here.parts) and there.gradient() == approx(here.gradient())


def test_masked_entries_are_not_computed_in_silence(be14):
    with pytest.raises(ValueError, match="L_fm has masked entries"):
        registry["fpi_shift"].evaluate(PHYSICAL, be14, L_fm=np.ma.array([5, 6], mask=[False, True]))
    with pytest.raises(ValueError, match="masked entries"):
        PhysMass(np.ma.masked_greater([0.2, 0.3], 0.25))
    with pytest.raises(ValueError, match="mpi has masked entries"):
        PhysMass(np.ma.array(gvar.gvar([0.2, 0.3], [0.01, 0.01]), mask=[False, True]))
