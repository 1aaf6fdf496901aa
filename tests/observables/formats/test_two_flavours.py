"""Files of two-flavour constants, and how they are told from those of three."""

import json
from pathlib import Path

import pytest

from observables import InputFileError, LECSet, WrongTheoryError, load_lecs, parse_lecs, theories
from observables.model.lecset import gaps, given_set
from observables.theories.su2.constants import TwoFlavourSet

STORED = Path(__file__).parents[2] / "stored"
SPELLINGS = ["lbar4", "LBAR_4", r"\bar l_4", r"\bar\ell_4", r"$\bar{\ell}_{4}$", r"\overline{l}_4", "l̄4", "ℓ̄₄"]


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("layout", ["{},4.4,0.2", "{} 4.4 0.2", "mu = 0.77\n{} = 4.4(2)", "{} & 4.4(2) \\\\", "json"])
def test_a_barred_name_marks_a_file(name, layout):
    lecs = parse_lecs(json.dumps({name: [4.4, 0.2]}) if layout == "json" else layout.format(name))
    assert (lecs["lbar4"], lecs.errors["lbar4"]) == pytest.approx((4.4, 0.2))


@pytest.mark.parametrize(
    "text",
    [
        "# theory: su2\nmu,0.77\nl4,6e-3",
        "name,value,error\ntheory,SU(2),\nmu,0.77,\nl4,6e-3,",
        "mu = 0.77\nl_4^r = 6e-3\ntheory = su2_quark",
        '{"theory": "su2", "mu": 0.77, "l4": 6e-3}',
    ],
)
def test_a_theory_marks_a_file(text):
    assert parse_lecs(text) == TwoFlavourSet({"l4": 6e-3})


@pytest.mark.parametrize(
    "first", ["", "# lbar4 = 4.4\n", "Fit with lbar4 in mind\n", "theory,su3\n", "# theory: NNLO\n"]
)
def test_l4_means_L4_in_any_other_file(first):
    assert parse_lecs(f"{first}mu,0.77\nl4,3e-4") == LECSet({"L4": 3e-4})


@pytest.mark.parametrize("mass", ["lbar_mass,0.135", "# lbar_mass: 0.135 GeV"])
def test_a_file_gives_the_mass_of_its_lbar(mass):
    assert parse_lecs(f"{mass}\nlbar4,4.4") == TwoFlavourSet({"lbar4": 4.4}, lbar_mass=0.135)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mu,0.77\nlbar3,2.9\nL4,3e-4", "cannot mix"),
        ("mu,0.77\nL4,3e-4\nlbar3,2.9", "cannot mix"),
        ("mu,0.77\nC12,3e-6\nlbar3,2.9", "cannot mix"),
        ("# theory: su2\nmu,0.77\nL5,3e-4", "cannot mix"),
        ('{"mu": 0.77, "lbar3": 2.9, "L_4^r": 3e-4}', "cannot mix"),
        ("theory,su3\nmu,0.77\nlbar3,2.9", "mixes"),
        ("mu,0.77\nlbar4,4.4\nl4,6e-3", "given twice"),
        ("lbar4,4.4\nrF,1e-5", "no scale"),
        ("lbar4,4.4\nlbar_mass,135", "MeV"),
        ("# theory: su2\nmu,0.77\nl4,6.2", "far too large"),
        ('{"theory": "su4", "mu": 0.77, "l4": 6e-3}', "unknown theory"),
        ('{"format": "chiron-lecs", "version": 3, "theory": "su2"}', "upgrade"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputFileError, match=message):
        parse_lecs(text)


def test_an_unmarked_file_is_told_how_to_mark_itself(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("mu,0.77\nl4,6e-3\nrF,1e-5\n")
    with pytest.raises(WrongTheoryError, match="# theory: su2"):
        given_set(TwoFlavourSet, path)
    with pytest.raises(WrongTheoryError, match="two flavours"):
        given_set(LECSet, STORED / "lecs-2.csv")


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_stored_files_open_whole_and_are_written_again(suffix, tmp_path):
    path = STORED / f"lecs-2{suffix}"
    lecs = load_lecs(path)
    assert (lecs.name, lecs.mu, lecs.lbar_mass, lecs["rF"]) == ("stored", 0.8, 0.135, 1e-5)
    assert (lecs["lbar3"], lecs["lbar4"], lecs.errors["lbar4"]) == pytest.approx((2.9, 4.4, 0.2))
    assert gaps(lecs) == ["no l1", "no l2", "no h1", "no rM", "no rq"]
    assert theories.for_set(path) is theories["su2"]
    lecs.save(tmp_path / path.name)
    assert load_lecs(tmp_path / path.name) == lecs


def test_running_does_not_make_a_saved_set_claim_the_r(tmp_path):
    lecs = load_lecs("CGL01").at_scale(1.0)
    lecs.save(tmp_path / "run.json")
    with pytest.warns(UserWarning, match="correlations"):
        lecs.save(tmp_path / "run.csv")
    for name in ("run.json", "run.csv"):
        loaded = load_lecs(tmp_path / name)
        assert loaded == lecs
        assert loaded.errors == pytest.approx(lecs.errors)
        assert gaps(loaded) == ["no r_i", "no h1"]
    assert load_lecs(tmp_path / "run.json").covariance[1] == pytest.approx(lecs.covariance[1], rel=1e-12, abs=0)


def test_a_stream_cannot_hold_two_flavours(tmp_path):
    with pytest.raises(ValueError, match=r"\.json or \.csv"):
        load_lecs("CGL01").save(tmp_path / "set.dat")
    assert not list(tmp_path.iterdir())
