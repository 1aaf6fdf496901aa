import numpy as np
import pytest
from pytest import approx

from observables import (
    LECSet,
    NoSolutionError,
    ValidityWarning,
    analysis,
    consistent_masses,
    load_lecs,
    registry,
    theories,
)
from tests.reference import PHYSICAL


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


def test_a_map(be14):
    scan = analysis.volume_map("mpi_shift", PHYSICAL, be14, [0.1, 0.3], [1.5, 3.0], warn=False)
    assert scan["status"][0] == "mL < 1" and np.isnan(scan["mpi_shift.total"][0])
    mass = consistent_masses(0.3, scan["mk"][3], PHYSICAL, be14)
    assert scan["mpi_shift.total"][3] == approx(registry["mpi_shift"].evaluate(mass, be14, L_fm=3).total)


def test_the_default_paths(be14):
    assert analysis.chiral_scan("fpi", PHYSICAL, be14, 0.3)["mk"] == approx(PHYSICAL.mk)
    mk = analysis.volume_map("fpi_shift", PHYSICAL, be14, 0.3, 4)["mk"]
    assert 2 * mk**2 - 0.3**2 == approx(2 * PHYSICAL.mk**2 - PHYSICAL.mpi**2)


def test_the_warnings_have_codes(be14):
    gaps = analysis.volume_map("mpi_shift", PHYSICAL, be14, [0.1, 0.9], [1.5, 6], path="fixed_trace", warn=False)
    assert [warning.code for warning in gaps.warnings] == ["no_solution", "box_too_small"]
    slow = analysis.chiral_scan("fpi", PHYSICAL, be14, 0.5, through=(0.2, 0.5), order=4, warn=False)
    assert [warning.code for warning in slow.warnings] == ["slow_convergence"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("fpi", {"path": "fixed_mc"}, "unknown path 'fixed_mc': .*fixed_mk"),
        ("fpi", {"through": (0.2,)}, "through must give mpi and mk"),
        ("fpi", {"order": 8}, "order must be 4 or 6"),
        ("fpi_V", {}, "fpi_V needs a box: volume_map"),
    ],
)
def test_a_bad_request_is_named(name, options, message, be14):
    with pytest.raises(ValueError, match=message):
        analysis.chiral_scan(name, PHYSICAL, be14, [0.2], **options)


def test_one_consistent_point_lies_on_the_line(be14):
    paths = theories["su3"].paths
    scan = analysis.chiral_scan("fpi", PHYSICAL, be14, 0.3, path="fixed_ms", order=4, warn=False)
    mass = paths.consistent({name: scan[name][0] for name in paths.through}, PHYSICAL, be14, 4)
    assert [mass.meta, mass.fpi] == approx([scan["meta"][0], scan["fpi"][0]], rel=1e-10)
    with pytest.raises(NoSolutionError, match="m_π = 0.7, m_K = 0.2"):
        paths.consistent({"mpi": 0.7, "mk": 0.2}, PHYSICAL, be14)
