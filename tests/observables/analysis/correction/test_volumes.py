"""Ensembles that differ only in volume, and whether the shifts reconcile them."""

import numpy as np
import pytest

from observables.analysis import correct, parse_ensembles, read_ensembles
from observables.analysis.correction.volumes import volume_warnings

from .made_up import codes, in_boxes, with_errors

# Ensembles of ETM, arXiv:1403.4504, with figures from the repository chjost/analysis-code.
ETM = """ensemble,L/a,r0/a,amu,ampi,afpi
A30.32,32,5.31(8),0.003,0.12395(36),0.06452(21)
A40.20,20,5.31(8),0.004,0.14927(74),0.06198(57)
A40.24,24,5.31(8),0.004,0.14492(52),0.06577(24)
A40.32,32,5.31(8),0.004,0.14142(27),0.06839(18)
B35.32,32,5.77(6),0.0035,0.12602(30),0.06105(17)
B35.48,48,5.77(6),0.0035,0.12402(11),0.06158(8)
D30.48,48,7.60(8),0.003,0.09780(16),0.04735(15)"""


def corrected(columns, **options):
    return correct(read_ensembles(columns, theory="su2", warn=False, **options), warn=False)


@pytest.mark.parametrize("scale", [None, {"r0": 0.47}])
@pytest.mark.parametrize("lists_quarks", [True, False])
def test_volume_effects_that_are_larger_than_ours(scale, lists_quarks):
    text = ETM if lists_quarks else ETM.replace("amu", "other")
    found = correct(parse_ensembles(text, f_convention=130, theory="su2", scale=scale, warn=False), warn=False)
    assert found.volume_groups() == [[5, 4], [3, 2, 1]]
    warnings = [warning for warning in found.warnings if warning.code == "volumes_disagree"]
    assert sorted(warning[:14] for warning in warnings) == ["A40.32, A40.24", "B35.48, B35.32"]
    assert all(("seem to differ" in warning) != lists_quarks for warning in warnings)
    assert "m_π on B35.32 differs from B35.48 by +1.61(26)%" in " ".join(warnings)
    assert volume_warnings(found, np.array([1, 0, 0, 1, 0, 1, 1], dtype=bool)) == []


def test_sound_pairs_with_noise_pass_however_many_they_are():
    rng, pairs = np.random.default_rng(5), 150
    exact = in_boxes([26, 40])
    noisy = {name: np.tile(exact[name], pairs) * rng.normal(1, 2e-3, 2 * pairs) for name in ("ampi", "afpi")}
    rest = {"L/a": [26, 40] * pairs, "beta": np.repeat(np.arange(pairs), 2), "aml": 0.005}
    found = corrected(with_errors(noisy, 2e-3) | rest)
    assert len(found.volume_groups()) == pairs and "volumes_disagree" not in codes(found)


@pytest.mark.parametrize(("times", "warns"), [(1, False), (4, True)])
def test_a_scale_of_each_ensemble_neither_fakes_nor_hides_a_difference(times, warns):
    columns = with_errors(in_boxes([30, 48], times=times), 3e-4)
    to_hide = columns["afpi"][1] / columns["afpi"][0] if warns else 1.015
    found = corrected(columns | {"w0/a": [1.715 * to_hide, 1.715], "beta": 6}, scale={"w0": 0.1715})
    assert found.volume_groups() == [[1, 0]] and ("volumes_disagree" in codes(found)) == warns


@pytest.mark.parametrize("heavier", [0.985, 1.015, 1.04])
def test_neighbouring_quark_masses_give_no_warning(heavier):
    columns = in_boxes([36, 48], mpi=0.25 * np.array([heavier, 1]), fpi=0.098 * np.array([heavier**0.2, 1]))
    columns = with_errors(columns, 3e-4) | {"a [fm]": 0.1}
    found = corrected(columns)
    assert codes(found) == [] and (heavier < 1.02 or found.volume_groups() == [])
    assert corrected(columns | {"aml": [0.005 * heavier**2, 0.005]}).volume_groups() == []


def test_a_heavier_pion_in_a_small_box_is_told_from_a_volume_effect_by_its_decay_constant():
    columns = in_boxes([24, 48], mpi=np.array([0.26, 0.25]), fpi=np.array([0.0988, 0.098]))
    assert corrected(with_errors(columns, 1e-3) | {"a [fm]": 0.1}).volume_groups() == []


@pytest.mark.parametrize("moved", [0.02, 0.03, 0.05, 0.1, 0.2])
@pytest.mark.parametrize("same", [{"beta": 6}, {"aml": 0.005}])
def test_a_heavier_pion_with_a_lower_decay_constant_is_reported_however_far_off(moved, same):
    columns = in_boxes([36, 48], mpi=0.25 * np.array([1 + moved, 1]), fpi=0.098 * np.array([1 - moved, 1]))
    assert "volumes_disagree" in codes(corrected(with_errors(columns, 1e-3) | same))


def test_the_error_of_the_spacing_hides_nothing():
    found = corrected(with_errors(in_boxes([30, 48], times=4), 3e-4) | {"a [fm]": "0.100(3)"})
    assert codes(found) == ["volumes_disagree"]


def test_a_table_that_is_said_to_be_corrected_is_checked_too():
    columns = with_errors(in_boxes([26, 48]), 3e-4) | {"a [fm]": 0.1, "aml": 0.005}
    found = corrected(columns, infinite_volume=True)
    assert found.volume_groups() == [] and "corrected already" in found.warnings[0]
