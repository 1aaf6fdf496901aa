"""The three-flavour observables: reference values and identities."""

import numpy as np
import pytest
from pytest import approx

from observables import LECSet, PhysMass, Reference, registry, theories
from tests.reference import IN_BOX, INFINITE, PHYSICAL, lecs, mass_of, rows


@pytest.mark.parametrize("table", ["observables", "box_observables"])
def test_every_part_matches_the_reference(table):
    for row in rows(table):
        result = registry[row["observable"]].evaluate(mass_of(row), lecs(row["lecs"]), L=row.get("L"), warn=False)
        assert result.parts[row["part"]] == approx(row["value"], abs=row["tolerance"], rel=0), row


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


@pytest.mark.parametrize("name", registry)
def test_every_entry_has_its_metadata(name):
    entry = registry[name]
    assert entry.name == name and entry.unit in ("1", "GeV", "GeV^2") and entry.meaning != entry.description
    assert {4, 6} <= set(entry.orders) and "\\" not in entry.symbol
    assert len(entry.references) > 1 and all(
        isinstance(r, Reference) and r.arxiv in entry.bibtex for r in entry.references
    )
    assert (
        entry.inputs.masses == ("mpi", "mk", "meta", "fpi", "mu") and entry.inputs.constants and entry.inputs.integrals
    )
    assert entry.inputs.box == entry.finite_volume == any("V(" in integral for integral in entry.inputs.integrals)
    assert all(entry.formula(part).count("{") == entry.formula(part).count("}") for part in entry.parts)


def test_the_table_is_as_the_evaluator_assumes():
    assert {name for name, _ in theories["su3"].terms} == {*INFINITE, *IN_BOX}
    for (name, part), terms in theories["su3"].terms.items():
        assert {term.f_power for term in terms} == {2 - int(part[0]) + (name in IN_BOX[3:])}
        assert all(len(term.loops) <= 2 and len(term.constants) <= 2 for term in terms)


def test_formulas_come_from_the_table():
    assert (
        registry["fpi_V"].formula("4R")
        == r"\begin{aligned} \frac{1}{F_\pi} \Big[ &\tfrac{1}{2}\,A^{V}(K) + A^{V}(\pi) \Big] \end{aligned}"
    )
    assert registry["qqup"].symbol == "⟨u\N{COMBINING MACRON} u⟩/⟨q\N{COMBINING MACRON} q⟩₀ − 1"
