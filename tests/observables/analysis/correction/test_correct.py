import numpy as np
import pytest
from pytest import approx

from observables import LECSet, PhysMass, ValidityWarning, consistent_masses, registry
from observables.analysis import correct, example_ensembles, parse_ensembles
from observables.analysis.correction.columns import corrected_rows, infinite_volume_inputs
from tests.observables.analysis.reading.samples import CLEAN, REFERENCE
from tests.toy import ToySet


def test_the_example_matches_the_reference(be14):
    correction = correct(example_ensembles(), be14)
    assert list(correction["ensemble"]) == list(REFERENCE)
    for column in ("R_mpi", "R_mk", "R_fpi"):
        assert correction[column] == approx([row[column] for row in REFERENCE.values()], rel=1e-4, abs=0)
    groups = [sorted(correction["ensemble"][group]) for group in correction.volume_groups()]
    assert sorted(groups) == [["a12m220", "a12m220L", "a12m220S"], ["a12m310", "a12m310XL"], ["a15m310", "a15m310L"]]


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize("with_fpi", [True, False])
def test_correcting_undoes_the_box(order, with_fpi, be14):
    true = (
        PhysMass(0.22, 0.51, np.sqrt((4 * 0.51**2 - 0.22**2) / 3), 0.097)
        if with_fpi
        else consistent_masses(0.22, 0.51, PhysMass(), be14, order)
    )
    d = {
        n: r.up_to(order).total
        for n, r in registry.evaluate(["mpi2_V", "mk2_V", "fpi_V", "fk_V"], true, be14, L=12).items()
    }
    ratio = (1.15 * true.fpi + d["fk_V"]) / (true.fpi + d["fpi_V"])
    cells = [
        12,
        (0.22**2 + d["mpi2_V"]) ** 0.5,
        (0.51**2 + d["mk2_V"]) ** 0.5,
        true.fpi + d["fpi_V"] if with_fpi else "",
        ratio,
    ]
    found = correct(parse_ensembles("L [1/GeV],mpi,mK,Fpi,FK/Fpi\n" + ",".join(map(str, cells))), be14, order)
    columns = ("mpi_inf", "mk_inf", "input_fpi", "input_meta", "fk_over_fpi_inf", "R_fk")
    assert [found[c][0] for c in columns] == approx(
        [0.22, 0.51, true.fpi, true.meta, 1.15, d["fk_V"] / (1.15 * true.fpi)], rel=1e-6
    )
    last = registry["fpi_V"].evaluate(true, be14, L=12).by_order[order]
    assert found["R_fpi_trunc"][0] == approx(abs(last) / true.fpi, rel=1e-5)


def test_without_a_measured_fk_the_predicted_one_is_used(be14):
    found = correct(parse_ensembles(CLEAN), be14)
    assert found["R_fk"][0] == approx(
        registry["fk_shift"].evaluate(infinite_volume_inputs(found, 0), be14, L_fm=found["L_fm"][0]).total
    )
    assert np.isnan(found["fk_inf"][0]) and "R_fk_lec" not in found.columns


def test_errors_of_the_constants_reach_the_shifts(be14):
    uncertain = LECSet(be14, errors={"L2": 2e-4})
    found = correct(parse_ensembles(CLEAN), uncertain)
    assert found["R_fpi_lec"][0] == approx(
        registry["fpi_shift"].evaluate(infinite_volume_inputs(found, 0), uncertain, L_fm=found["L_fm"][0]).error
    )


def test_ensembles_out_of_reach_are_flagged_and_the_rest_go_on(be14):
    text = "name,mpiL,mpi,mk,fpi\ngood,4,200,500,95\nsmall,1.9,140,500,92\ntiny,0.8,200,500,95\nheavy,6,720,720,125\nodd,6,600,250,100\n"
    with pytest.warns(ValidityWarning):
        found = correct(parse_ensembles(text), be14)
    for flag, part in zip(
        found["flags"][1:], ("m_πL < 2", "not corrected: mL < 1", "beyond the reach", "not corrected"), strict=True
    ):
        assert part in flag
    assert found["flags"][0] == "" and np.isnan(found["R_mpi"]).tolist() == [False, False, True, False, True]
    assert corrected_rows(found).tolist() == [True, True, False, True, False]
    assert [warning.code for warning in found.warnings] == ["doubtful_ensemble", "not_corrected"] * 2


def test_a_table_of_which_no_row_can_be_corrected(be14):
    text = "mpiL,mpi,mk,fpi\n" + "0.8,200,500,95\n" * 6
    found = correct(parse_ensembles(text), be14, warn=False)
    assert not corrected_rows(found).any() and found.volume_groups() == []
    assert found.warnings == ("row 1, row 2, row 3, row 4, row 5, …: not corrected: mL < 1",)


def test_a_theory_that_says_nothing_of_ensembles_is_refused():
    with pytest.raises(ValueError, match="theory toy does not say how its inputs follow"):
        correct(parse_ensembles(CLEAN), ToySet({"g": 1e-3}))


def test_another_strange_mass_is_no_other_volume_with_two_flavours():
    groups = [correct(example_ensembles(), theory=theory, warn=False).volume_groups() for theory in ("su2", "su3")]
    assert groups[0] == groups[1]
