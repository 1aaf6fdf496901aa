import pickle

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import Observable, PhysMass, PluginError, Reference, load_lecs, registry
from tests.conftest import python
from tests.reference import rows

from .samples import BOTH, PROBE, SU2, SU2_QUARK, name_of, results

N = 1 / (16 * np.pi**2)
each_theory = pytest.mark.parametrize("theory", BOTH, ids=name_of)


@each_theory
@pytest.mark.parametrize("method", ["theta", "bessel"])
def test_every_part_matches_the_reference(theory, method):
    table = [row for row in rows("two_flavours") if row["theory"] == theory.name]
    assert len(table) == 72
    for row in table:
        mass = theory.masses(row["mpi"], row["f"], row["mu"])
        result = theory.registry[row["observable"]].evaluate(mass, PROBE, L=row["L"], method=method, warn=False)
        assert result.parts[row["part"]] == approx(row["value"], rel=0, abs=row["tolerance"]), row


@each_theory
def test_the_entries_have_all_the_parts_of_the_table(theory):
    names = {name for name, _ in theory.terms}
    assert {(name, part) for name in names for part in theory.registry[name].parts} == set(theory.terms)


@each_theory
def test_both_methods_agree(theory):
    mass = theory.masses(0.29, 0.097, 0.9)
    theta, bessel = (results(theory, mass, mpi_L=3.3, method=method) for method in ("theta", "bessel"))
    for name in theta:
        assert dict(bessel[name].parts) == approx(dict(theta[name].parts), rel=2e-5, abs=0), name


def test_the_scale_drops_out_in_lowest_order_masses():
    mass = SU2_QUARK.masses(0.31, 0.085, np.array([0.4, 0.77, 1.4]))
    for name, result in results(SU2_QUARK, mass, mpi_L=3, rtol=1e-8).items():
        assert result.total == approx(result.total[1], rel=1e-8, abs=0), name
        assert np.ptp(result.parts["6R"]) > 1e-3 * abs(result.total[1])


def test_the_default_lowest_order_inputs_give_the_physical_point():
    mass, physical = SU2_QUARK.masses(), SU2.masses()
    found = results(SU2_QUARK, mass, SU2_QUARK.default_lecs, mpi_L=4)
    assert mass.mpi0 * np.sqrt(found["mpi2_over_2Bm"].total) == approx(physical.mpi, rel=1e-6)
    assert mass.f0 * found["fpi_over_f0"].total == approx(physical.fpi, rel=1e-6)


def test_the_two_expansions_differ_at_order_p8():
    """Their difference falls by 2³ when the quark mass is halved, but for logarithms; with μ ∝ m there are none."""
    names = [name for name in SU2_QUARK.registry if not SU2_QUARK.registry[name].finite_volume or "shift" in name]

    def differences(mpi0):
        lowest, L, lecs = SU2_QUARK.masses(mpi0, 0.086, 5 * mpi0), 3 / mpi0, SU2.lecs(dict(PROBE), mu=5 * mpi0)
        first = results(SU2_QUARK, lowest, lecs, L=L, rtol=1e-8)
        mpi, fpi = mpi0 * np.sqrt(first["mpi2_over_2Bm"].total), 0.086 * first["fpi_over_f0"].total
        second = results(SU2, SU2.masses(mpi, fpi, lowest.mu), lecs, L=L, rtol=1e-8)
        return {name: (first[name].total - second[name].total) / (mpi0**2 if name == "mpi2" else 1) for name in names}

    heavy, light = differences(0.02), differences(0.02 / np.sqrt(2))
    for name in names:
        assert heavy[name] / light[name] == approx(8, rel=0.02), name


def test_three_flavours_tend_to_two_as_the_pion_gets_light(be14):
    def deviations(mpi):
        three = PhysMass(mpi, np.sqrt(0.49**2 + mpi**2 / 2), np.sqrt((4 * 0.49**2 + mpi**2) / 3))
        lecs, names = SU2.lecs.from_three_flavours(be14, three), ["mpi_shift", "fpi_shift"]
        options = {"mpi_L": 3, "rtol": 1e-8, "warn": False}
        su3 = registry.evaluate(names, three, be14, **options)
        su2 = SU2.registry.evaluate(names, SU2.masses(mpi), lecs, **options)
        for name in names:
            assert su3[name].parts["4R"] == approx(su2[name].parts["4R"], rel=1e-10)
        two_loops = [[r[name].parts["6L"] + r[name].parts["6R"] for name in names] for r in (su3, su2)]
        return abs(np.divide(*two_loops) - 1)

    heavy, light = deviations(0.02), deviations(0.005)
    assert (light < 1e-5).all() and (light < heavy / 10).all()


def test_fpi_in_a_box_where_chiron_is_wrong():
    mass = SU2.masses(0.13957061, 0.0922)
    lecs = SU2.lecs({"l1": -4.02714e-3, "l2": 1.86676e-3, "l3": 0.81633e-3, "l4": 6.23353e-3})
    parts = SU2.registry["fpi_shift"].evaluate(mass, lecs, mpi_L=3).parts
    assert parts["6L"] + parts["6R"] == approx(-8.30628e-4, rel=1e-5)


@each_theory
def test_a_relative_shift_divides_by_the_physical_value(theory):
    total = {name: r.total for name, r in results(theory, theory.masses(0.3, 0.09), mpi_L=3).items()}
    square, fpi = (0.09, 0.09) if theory is SU2 else (0.09 + total["mpi2"], 0.09 * (1 + total["fpi"]))
    assert total["mpi_shift"] == approx(total["mpi2_V"] / (2 * square), rel=1e-12)
    assert total["fpi_shift"] == approx(total["fpi_V"] / fpi, rel=1e-12)
    assert total["qqup_shift"] == approx(total["qqup_V"] / (1 + total["qqup"]), rel=1e-12)


def test_a_negative_prediction_does_not_turn_the_sign_of_a_shift():
    with pytest.raises(PluginError, match="predicted m_π² is not positive"):
        SU2_QUARK.registry["mpi_shift"].evaluate(SU2_QUARK.masses(0.4), PROBE.replace(l3=-0.05), mpi_L=4)


@each_theory
def test_every_entry_has_its_metadata(theory):
    for name, entry in theory.registry.items():
        assert entry.meaning != entry.description and "\\" not in entry.symbol, name
        assert all(entry.formula(part) for part in entry.parts) and entry.inputs.constants, name
        assert entry.references and all(isinstance(r, Reference) and r.journal for r in entry.references)
        assert entry.bibtex.isascii() and entry.inputs.masses == tuple(theory.inputs)
        if name in registry:
            same = ("unit", "finite_volume", "measures", "box_shift", "shift_of", "tex")
            assert [getattr(entry, key) for key in same] == [getattr(registry[name], key) for key in same]


@pytest.mark.parametrize(
    ("theory", "inputs", "mpi_L", "codes"),
    [
        (SU2, (0.135, 0.0922), 4, set()),
        (SU2, (0.4, 0.107), 4, set()),
        (SU2, (0.5, 0.11), 6, {"heavy_meson"}),
        (SU2, (0.4, 0.07), 6, {"heavy_meson"}),
        (SU2, (0.135, 0.1304), 4, {"normalisation"}),
        (SU2, (0.135, 0.0922), 1.9, {"small_box"}),
        (SU2_QUARK, (0.136, 0.086), 4, set()),
        (SU2_QUARK, (0.5, 0.086), 6, {"heavy_meson"}),
        (SU2_QUARK, (0.136, 0.122), 4, {"normalisation"}),
    ],
)
def test_the_limits_of_validity(theory, inputs, mpi_L, codes):
    result = theory.registry["mpi_shift"].evaluate(theory.masses(*inputs), PROBE, mpi_L=mpi_L, warn=False)
    assert {warning.code for warning in result.warnings} == codes


@each_theory
def test_gvar_inputs_give_the_slopes(theory):
    def shift(mpi, l4):
        return theory.registry["fpi_shift"].evaluate(theory.masses(mpi), PROBE.replace(l4=l4), L=20.0).total

    mpi, l4 = gvar.gvar(0.2, 0.002), gvar.gvar(6e-3, 1e-3)
    total = shift(mpi, l4)
    assert total.mean == approx(shift(0.2, 6e-3))
    assert total.deriv(mpi) == approx((shift(0.2001, 6e-3) - shift(0.1999, 6e-3)) / 2e-4, rel=1e-3)
    assert total.deriv(l4) == approx((shift(0.2, 6.01e-3) - shift(0.2, 5.99e-3)) / 2e-5, rel=1e-4)


@each_theory
def test_a_plugin_builds_on_the_entries_of_its_theory(theory):
    def rest(c):
        return c.parts("fpi")["4L"] + c.tadpole("A", "pi") / getattr(c, theory.decay_constant) ** 2

    entry = theory.registry.register(Observable("mine", parts={"4R": rest}, tex="X", description="A test"))
    try:
        total = entry.evaluate(theory.masses(0.2, 0.1), PROBE).total
        assert total == approx(4 * (6e-3 - N * np.log(0.2**2 / 0.77**2)))
        assert "mine" not in registry
    finally:
        theory.registry.unregister("mine")


@each_theory
def test_entries_and_masses_can_be_pickled(theory):
    mass, lecs = theory.masses(), load_lecs("CGL01")
    for entry in theory.registry.values():
        copy, same_mass = pickle.loads(pickle.dumps((entry, mass)))
        options = {"mpi_L": 4, "warn": False}
        assert copy.evaluate(same_mass, lecs, **options).total == entry.evaluate(mass, lecs, **options).total


def test_importing_reads_no_table_of_terms():
    code = "from observables import theories; print(any('_parts' in vars(t.terms) for t in theories.values()))"
    assert python("-c", code).stdout.strip() == "False"
