import numpy as np
import pytest
from pytest import approx

from observables import (
    HBARC,
    LECSet,
    NoSolutionError,
    PhysMass,
    ThresholdError,
    ValidityWarning,
    consistent_masses,
    load_lecs,
    registry,
)
from observables._table import Table

from .reference import IN_BOX, INFINITE, PHYSICAL, lecs, mass_of, rows


@pytest.mark.parametrize("table", ["observables", "box_observables"])
def test_every_part_matches_the_reference(table):
    for row in rows(table):
        result = registry[row["observable"]].evaluate(mass_of(row), lecs(row["lecs"]), L=row.get("L"), warn=False)
        assert result.parts[row["part"]] == approx(row["value"], abs=row["tolerance"], rel=0), row


def test_consistent_masses_match_the_reference(be14):
    for order in (4, 6):
        table = [row for row in rows("consistent_masses") if row["order"] == order]
        together = consistent_masses([row["mpi"] for row in table], [row["mk"] for row in table], PHYSICAL, be14, order)
        for index, row in enumerate(table):
            alone = consistent_masses(row["mpi"], row["mk"], PHYSICAL, be14, order)
            for key in ("meta", "fpi"):
                assert [getattr(alone, key), getattr(together, key)[index]] == approx(
                    [row[key]] * 2, abs=row["tolerance"]
                )


def test_consistent_masses_take_few_steps(be14, monkeypatch):
    calls, original = [], Table.coefficients
    monkeypatch.setattr(Table, "coefficients", lambda *arguments: calls.append(1) or original(*arguments))
    consistent_masses(0.31234, 0.56789, PHYSICAL, be14)
    assert 2 < len(calls) <= 8


def test_no_solution_is_an_error(be14):
    with pytest.raises(NoSolutionError, match="m_π = 0.7, m_K = 0.2"):
        consistent_masses([0.2, 0.7], [0.5, 0.2], PHYSICAL, be14)


@pytest.mark.parametrize(
    ("mpi", "meta", "fpi", "value"), [(0.25, 0.56, 0.1, 0.0695989), (0.2500001, 0.56, 0.1, 0.0695989)]
)
def test_a_point_where_chiron_fails(mpi, meta, fpi, value, be14):
    assert registry["mk2"].evaluate(PhysMass(mpi, 0.5, meta, fpi), be14).parts["6R"] == approx(value, abs=1e-7)


def test_the_three_mesons_agree_at_equal_masses():
    results = registry.evaluate(INFINITE + IN_BOX, PhysMass(0.4, 0.4, 0.4, 0.1), lecs("probe"), mpi_L=3.3)
    for first, *others in (INFINITE[:3], INFINITE[3:6], INFINITE[6:], IN_BOX[:3], IN_BOX[3:]):
        for other in others:
            assert results[other].parts == approx(results[first].parts, rel=1e-9, abs=0)


def test_finite_volume_sums_do_not_depend_on_the_scale():
    mass = PhysMass(0.2, 0.5, np.sqrt((4 * 0.5**2 - 0.2**2) / 3), 0.095, [0.4, 0.77, 1.3])
    for result in registry.evaluate(IN_BOX, mass, lecs("probe"), mpi_L=3, rtol=1e-8).values():
        assert np.ptp(result.total) < 1e-7 * np.ptp(result.parts["6R"])


def test_the_scale_dependence_falls_as_the_sixth_power_of_fpi():
    def spread(fpi):
        mass = PhysMass(0.2, 0.5, 0.56, fpi)
        for _ in range(6):  # m_η at order p⁴
            m = {
                name: r.by_order[4]
                for name, r in registry.evaluate(INFINITE[:3], mass, lecs("probe"), warn=False).items()
            }
            mass = mass.replace(meta=np.sqrt((4 * (0.5**2 - m["mk2"]) - (0.2**2 - m["mpi2"])) / 3 + m["meta2"]))
        results = registry.evaluate(INFINITE, mass.replace(mu=[0.6, 1.0]), lecs("probe"), warn=False)
        return np.array([np.ptp(result.total) for result in results.values()])

    assert spread(1.0) / spread(2.0) == approx(64, rel=0.05)


def test_results_scale_with_their_dimension(be14):
    factor, values = 1.7, np.array([0.2, 0.5, 0.56, 0.095, 0.77])
    plain = registry.evaluate(registry, PhysMass(*values), be14, L=16)
    scaled = registry.evaluate(
        registry, PhysMass(*factor * values), LECSet(be14, 0.77 * factor), L=16 / factor, warn=False
    )
    for name, result in plain.items():
        power = {"1": 0, "GeV": 1, "GeV^2": 2}[result.observable.unit]
        assert scaled[name].parts == approx({p: v * factor**power for p, v in result.parts.items()}, rel=1e-9, abs=0)


def test_derived_quantities(be14):
    r = registry.evaluate(registry, PHYSICAL, be14, mpi_L=3)
    k, p = r["fk"].by_order, r["fpi"].by_order
    ratio = r["fk_over_fpi"]
    assert ratio.total == approx(1.198693, abs=5e-7)
    assert ratio.by_order == approx({2: 1, 4: k[4] - p[4], 6: k[6] - p[6] - k[4] * p[4] + p[4] ** 2})
    assert registry["fk_over_fpi"].evaluate(PHYSICAL, LECSet()).by_kind == approx(
        {"L": 0, "C": 0, "R": ratio.by_kind["R"]}
    )
    assert r["fpi_over_f0"].total == approx(1 + r["fpi"].total)
    assert r["gmo_violation"].total == approx((4 * r["mk2"].total - r["mpi2"].total) / 3 - r["meta2"].total)
    assert r["mk_shift"].total == approx(r["mk2_V"].total / (2 * PHYSICAL.mk**2))
    assert r["fk_over_fpi_shift"].total == approx((r["fk_V"].total / ratio.total - r["fpi_V"].total) / PHYSICAL.fpi)


@pytest.mark.parametrize(("mass", "mpi_l"), [(PHYSICAL, 2), (PhysMass(0.3, 0.52, 0.57, 0.1), 3), (PhysMass(0.02), 4)])
def test_the_bessel_method_agrees(mass, mpi_l, be14):
    theta, bessel = (
        registry.evaluate(IN_BOX, mass, be14, mpi_L=mpi_l, method=method) for method in ("theta", "bessel")
    )
    for name in IN_BOX:
        assert bessel[name].parts == approx(theta[name].parts, rel=1e-4, abs=0)
        assert bessel[name].parts["6R"] != theta[name].parts["6R"]


def test_arrays_broadcast_across_chunks(be14):
    mpi, L = np.linspace(0.14, 0.3, 70)[:, None], np.array([15.0, 18.0, 22.0, 30.0, 45.0])
    results = registry.evaluate(["fk", "fk_shift"], PhysMass(mpi), be14, L=L)
    for i, j in ((0, 0), (51, 1), (69, 4)):
        for name, alone in registry.evaluate(["fk", "fk_shift"], PhysMass(mpi[i, 0]), be14, L=L[j]).items():
            assert type(alone.total) is float
            assert {p: v[i, j] for p, v in results[name].parts.items()} == approx(alone.parts, rel=1e-11, abs=0)
    assert len(results["fk_shift"].to_frame()) == 350
    assert registry["fk"].evaluate(PhysMass(np.array([])), be14).total.shape == (0,)


def test_the_three_ways_to_give_the_box(be14):
    totals = [
        registry["fpi_V"].evaluate(PhysMass(), be14, **box).total
        for box in ({"L": 20}, {"L_fm": 20 * HBARC}, {"mpi_L": 2.7})
    ]
    assert totals == approx([totals[0]] * 3, rel=1e-12, abs=0)


def test_new_constants_compute_no_integral(be14, monkeypatch):
    before = registry.evaluate(registry, PhysMass(0.1777), be14, L=21)
    monkeypatch.setattr(Table, "coefficients", None)
    after = registry.evaluate(registry, PhysMass(0.1777), be14.replace(L4=1e-3), L=21)
    assert after["fpi_V"].parts["6L"] != before["fpi_V"].parts["6L"]


def test_a_threshold_stops_only_what_needs_that_sunset(be14):
    mass = PhysMass(0.1, 0.2, 0.6)
    assert np.isfinite(registry["fpi_V"].evaluate(mass, be14, L=30, warn=False).total)
    for name in ("meta2", "meta2_V"):
        with pytest.raises(ThresholdError, match="m_eta = 0.6"):
            registry[name].evaluate(mass, be14, L=30)


@pytest.mark.parametrize("value", [0, -1.0, np.nan, np.inf, [0.2, -0.2], "0.2", None, 1j])
def test_inputs_must_be_positive_and_finite(value, be14):
    for field in ("mpi", "mk", "meta", "fpi", "mu"):
        with pytest.raises(ValueError, match=f"^{field} must"):
            PhysMass(**{field: value})
    with pytest.raises(ValueError, match="^L must|needs a box"):
        registry["fpi_V"].evaluate(PhysMass(), be14, L=value)


@pytest.mark.parametrize(
    ("mass", "options", "cause"),
    [
        (PhysMass(), {"L": 4}, "1/GeV.*L_fm"),
        (PhysMass(), {"L": 20, "L_fm": 4}, "once"),
        (PhysMass(mu=770), {"L": 20}, "factor of 10.*MeV"),
        (PhysMass(), {"L": 20, "method": "fast"}, "theta, bessel"),
        (PhysMass(), {"L": 20, "rtol": 1e-12}, "out of reach"),
        (PhysMass([0.1, 0.2]), {"L": [20, 30, 40]}, "broadcast"),
        (PhysMass(fpi=1e-200), {"L": 20}, "not finite"),
    ],
)
def test_bad_input(mass, options, cause, be14):
    with pytest.raises(ValueError, match=cause):
        registry["fpi_V"].evaluate(mass, be14, **options)


@pytest.mark.parametrize(
    ("name", "mass", "constants", "box", "cause"),
    [
        ("fpi_V", PhysMass(), lecs("BE14"), 1.5, "m_πL < 2"),
        ("fpi_V", PhysMass(), lecs("BE14"), 800, "underflow"),
        ("fpi", PhysMass(0.5, 0.75, 0.8, 0.11), lecs("BE14"), None, "beyond the reach"),
        ("fpi", PhysMass(meta=0.3), lecs("BE14"), None, "Gell-Mann"),
        ("fpi", PhysMass(fpi=0.130), lecs("BE14"), None, "130 MeV"),
        ("fpi", PhysMass(), LECSet({"L4": 0.3}), None, "L4 is far above"),
        ("fpi", PhysMass(), load_lecs("fit_All"), None, "no C_i"),
        ("fpi", PhysMass(), lecs("BE14"), 4, "box is ignored"),
    ],
)
def test_warnings(name, mass, constants, box, cause):
    with pytest.warns(ValidityWarning, match=cause) as caught:
        result = registry[name].evaluate(mass, constants, mpi_L=box)
    assert [str(warning.message) for warning in caught] == list(result.warnings)
    assert caught[0].filename == __file__
