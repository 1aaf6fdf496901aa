"""Arrays, the box, the cache, bad input and warnings."""

import numpy as np
import pytest
from pytest import approx

from observables import HBARC, LECSet, PhysMass, ThresholdError, ValidityWarning, load_lecs, registry
from observables.engine.polynomials import Polynomials
from tests.reference import lecs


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
    monkeypatch.setattr(Polynomials, "coefficients", None)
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
    ("name", "mass", "constants", "box", "code", "cause"),
    [
        ("fpi_V", PhysMass(), lecs("BE14"), 1.9, "small_box", "m_πL < 2"),
        ("fpi_V", PhysMass(), lecs("BE14"), 800, "underflow", "underflow"),
        ("fpi", PhysMass(0.5, 0.75, 0.8, 0.11), lecs("BE14"), None, "heavy_meson", "beyond the reach"),
        ("meta2", PhysMass(0.4, 0.25, 0.2), lecs("BE14"), None, "negative_quark_mass", "strange quark"),
        ("fpi", PhysMass(meta=0.3), lecs("BE14"), None, "gmo", "Gell-Mann"),
        ("fpi", PhysMass(fpi=0.130), lecs("BE14"), None, "normalisation", "130 MeV"),
        ("fpi", PhysMass(), LECSet({"L4": 0.3}), None, "implausible_constant", "L4 is far above"),
        ("fpi", PhysMass(), load_lecs("fit_All"), None, "missing_constants", "no C_i"),
        ("fpi", PhysMass(), lecs("BE14"), 4, "box_ignored", "box is ignored"),
    ],
)
def test_warnings(name, mass, constants, box, code, cause):
    with pytest.warns(ValidityWarning, match=cause) as caught:
        result = registry[name].evaluate(mass, constants, mpi_L=box)
    assert [str(warning.message) for warning in caught] == list(result.warnings)
    assert caught[0].filename == __file__
    assert [warning.message.code for warning in caught] == [warning.code for warning in result.warnings]
    assert any(warning.code == code and cause in warning for warning in result.warnings)


def test_results_add_up_and_display(be14):
    result = registry["fpi"].evaluate(PhysMass(), be14)
    assert sum(result.by_order.values()) == approx(result.total) == sum(result.by_kind.values())
    assert result.up_to(4).total == result.parts["4L"] + result.parts["4R"]
    assert result.to_frame().loc[0, "6C"] == result.by_kind["C"]
    assert f"{result.total:.6g}" in result._repr_html_()
    assert "fk_over_fpi" in registry._repr_html_() and "hep-ph/9907264" in registry["fpi"]._repr_html_()
