"""Three flavours in lowest-order masses: reference values and identities."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import Observable, analysis, convert_masses, registry, theories
from tests.reference import IN_BOX, INFINITE, lecs, rows

QUARK = theories["su3_quark"]
ENTRIES = QUARK.registry
BOXED = [*IN_BOX, "qqup_V", "qqstrange_V"]
MASS = QUARK.masses(0.2, 0.45, 0.085)


def totals(names, mass, constants="BE14", **options):
    return {name: r.total for name, r in ENTRIES.evaluate(names, mass, constants, warn=False, **options).items()}


def test_every_part_matches_the_reference():
    table = rows("three_flavours_quark")
    assert {(row["observable"], row["part"]) for row in table} == set(QUARK.terms)
    assert set(QUARK.terms) == {(name, part) for name in INFINITE + BOXED for part in ENTRIES[name].parts}
    for row in table:
        mass = QUARK.masses(row["mpi"], row["mk"], row["f"], row["mu"])
        result = ENTRIES[row["observable"]].evaluate(mass, lecs("probe"), L=row["L"], warn=False)
        assert result.parts[row["part"]] == approx(row["value"], abs=row["tolerance"], rel=0), row


def test_it_has_every_entry_of_su3_in_the_same_unit():
    assert all(
        (ENTRIES[name].unit, list(ENTRIES[name].parts)) == (e.unit, list(e.parts)) for name, e in registry.items()
    )


def test_both_methods_agree():
    theta, bessel = (totals(BOXED, MASS, mpi_L=5, method=method) for method in ("theta", "bessel"))
    assert bessel == approx(theta, rel=1e-4, abs=0)


def test_no_total_depends_on_the_scale():
    mass = MASS.replace(mu=[0.4, 0.77, 1.3])
    for name, result in ENTRIES.evaluate(ENTRIES, mass, "BE14", mpi_L=3, rtol=1e-8, warn=False).items():
        assert np.ptp(result.total) < 1e-7 * np.ptp(result.parts["6R"]), name


def test_the_physical_expansion_differs_only_at_the_next_order():
    """Doubling F₀ divides order p⁶ by 16, and order p⁸ by 64."""

    def differences(f0):
        lowest = MASS.replace(f0=f0)
        physical = convert_masses(lowest, lecs("probe"), "su3", expansion="lowest_order", warn=False)
        options = {"L": 15.0, "rtol": 1e-8, "warn": False}
        own = ENTRIES.evaluate(registry, lowest, lecs("probe"), **options)
        other = registry.evaluate(registry, physical, lecs("probe"), **options)
        return {n: (own[n].total - other[n].total) / (f0 if own[n].observable.unit == "GeV" else 1) for n in own}

    near, far = differences(1.5), differences(3.0)
    assert {name: near[name] / far[name] for name in near} == approx(dict.fromkeys(near, 64), rel=0.05)


def test_the_three_mesons_agree_at_equal_masses():
    results = ENTRIES.evaluate(INFINITE + BOXED, QUARK.masses(0.4, 0.4, 0.09), lecs("probe"), mpi_L=4)
    for first, *others in (INFINITE[:3], INFINITE[3:6], INFINITE[6:], BOXED[:3], BOXED[3:6], BOXED[6:]):
        for other in others:
            assert results[other].parts == approx(results[first].parts, rel=1e-9, abs=0)


def test_a_relative_shift_divides_by_the_predicted_quantity():
    t, physical = (
        totals(ENTRIES, MASS, mpi_L=4),
        convert_masses(MASS, "BE14", "su3", expansion="lowest_order", warn=False),
    )
    for name in ("mpi", "mk", "meta"):
        assert t[f"{name}_shift"] == approx(t[f"{name}2_V"] / (2 * getattr(physical, name) ** 2), rel=1e-12)
    assert t["fpi_shift"] == approx(t["fpi_V"] / physical.fpi, rel=1e-12)
    assert t["qqstrange_shift"] == approx(t["qqstrange_V"] / (1 + t["qqstrange"]), rel=1e-12)
    assert t["mpi2_over_2Bm"] == approx((physical.mpi / MASS.mpi0) ** 2, rel=1e-12)


def test_the_box_is_measured_by_the_lowest_order_pion():
    result = ENTRIES["mpi2_V"].evaluate(MASS, "BE14", mpi_L=1.9, warn=False)
    assert approx(1.9 / MASS.mpi0) == result.L
    assert [warning[:9] for warning in result.warnings if warning.code == "small_box"] == ["m_π0L < 2"]


def test_an_eta_without_a_real_mass_is_refused():
    with pytest.raises(ValueError, match=r"no meta0 at mpi0 = 0\.7, mk0 = 0\.3 GeV.*Gell-Mann–Okubo"):
        QUARK.masses([0.2, 0.7], 0.3)


@pytest.mark.parametrize(
    ("inputs", "codes"),
    [
        ({"mk0": 0.48}, []),
        ({}, ["heavy_meson"]),
        ({"mk0": 0.65, "f0": 0.095}, ["heavy_meson"]),
        ({"mk0": 0.5, "f0": 0.06}, ["heavy_meson"]),
        ({"mpi0": 0.45, "mk0": 0.3}, ["negative_quark_mass"]),
        ({"f0": 0.115}, ["normalisation"]),
    ],
)
def test_the_limits(inputs, codes):
    result = ENTRIES["fpi"].evaluate(QUARK.masses(**inputs), "BE14", warn=False)
    assert [warning.code for warning in result.warnings] == codes


def test_formulas_show_the_lowest_order_inputs():
    formula = ENTRIES["mpi2"].formula("4L")
    assert r"m_{\pi 0}^{" in formula and "F_0" in formula and r"_\pi" not in formula


def test_the_eta_mass_is_offered_to_plugins_and_follows_gvar_inputs():
    eta = Observable("eta", tex="x", description="x", parts={"2R": lambda c: c.meta0})
    mass = QUARK.masses(gvar.gvar(0.2, 0.01), gvar.gvar(0.45, 0.02), 0.085)
    difference = eta.evaluate(mass, "BE14").total - gvar.sqrt((4 * mass.mk0**2 - mass.mpi0**2) / 3)
    assert abs(difference.mean) < 1e-14 and difference.sdev < 1e-8
    ENTRIES.register(eta)
    try:
        assert eta.inputs.masses == ("mpi0", "mk0")
    finally:
        ENTRIES.unregister("eta")


def test_a_scan_runs_in_other_processes():
    mass, names = MASS.replace(mpi0=np.linspace(0.14, 0.3, 300)), ["qqup_V", "meta_shift"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = totals(names, mass, mpi_L=4, executor=pool)
    for name, total in totals(names, mass, mpi_L=4).items():
        assert there[name] == approx(total, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("path", "kept"),
    [
        ("fixed_mk", lambda pi, k: k),
        ("fixed_ms", lambda pi, k: 2 * k**2 - pi**2),
        ("fixed_trace", lambda pi, k: 2 * k**2 + pi**2),
        ("symmetric", lambda pi, k: k / pi),
    ],
)
def test_a_path_keeps_what_it_names(path, kept):
    scan = analysis.chiral_scan("meta2", MASS, "BE14", [0.1, 0.2, 0.3], path=path, warn=False)
    assert np.ptp(kept(scan["mpi0"], scan["mk0"])) < 1e-15
    assert scan["meta2.total"] == approx(totals("meta2", MASS.replace(mpi0=scan["mpi0"], mk0=scan["mk0"]))["meta2"])


def test_a_path_ends_where_the_strange_quark_is_massless():
    scan = analysis.chiral_scan("fpi", MASS, "BE14", [0.47, 0.48], path="fixed_trace", warn=False)
    assert np.isnan(scan["fpi.total"]).tolist() == [False, True]
