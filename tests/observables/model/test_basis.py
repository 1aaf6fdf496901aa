"""A basis that is not the one of three flavours runs, warns, and goes to and from files."""

import numpy as np
import pytest
from pytest import approx

from observables import InputFileError, LECSet, Li
from observables.model.basis import Basis, Family
from observables.model.constants import array_of, relabelled
from observables.model.lecset import (
    ConstantSet,
    as_set,
    determines,
    format_lecs,
    gaps,
    missing_constants,
    parse_set,
    with_covariance,
)

N = 1 / (16 * np.pi**2)
FAMILIES = [
    Family("L", 4, "l_i", ("l1", "l2", "h1"), unit=1e-3, natural_size=1e-3, largest=0.05, contact=("h1",)),
    Family("C", 6, "r_i", ("rM", "rF"), unit=1e-4, natural_size=1e-4, largest=0.01),
]
RUNNING = "lec,gamma,l2\nl1,1/3,\nl2,2,\nh1,,\nrM,5,-3\nrF,,\n"  # made up
VALUES = {"l1": -4e-3, "l2": 1 / 700, "rM": 2e-4}


@pytest.fixture
def Toy(tmp_path):
    (tmp_path / "running.csv").write_text(RUNNING)

    class Toy(ConstantSet):
        basis = Basis(FAMILIES, tmp_path / "running.csv")

    return Toy


def test_running_solves_the_equations_of_the_table(Toy):
    t = np.log(0.77 / 1.5)
    moved = Toy(VALUES, errors={"l2": 1e-4}).at_scale(1.5)
    expected = {
        "l1": VALUES["l1"] + N * t / 3,
        "l2": VALUES["l2"] + 2 * N * t,
        "h1": 0,
        "rM": VALUES["rM"] + 5 * N**2 * t - 3 * N * (VALUES["l2"] * t + N * t**2),
        "rF": 0,
    }
    assert dict(moved) == approx(expected, rel=1e-13, abs=0)
    assert moved.errors == approx({"l2": 1e-4, "rM": 3 * N * abs(t) * 1e-4}, rel=1e-13, abs=0)


def test_constants_without_a_table_do_not_run():
    class Still(ConstantSet):
        basis = Basis(FAMILIES)

    moved = Still(VALUES, errors={"l2": 1e-4}).at_scale(1.5)
    assert moved == Still(VALUES, 1.5) and moved.errors == approx({"l2": 1e-4})


def test_faulty_bases_are_refused(tmp_path):
    with pytest.raises(ValueError, match="a name of its own"):
        Basis([FAMILIES[0], FAMILIES[0]])
    (tmp_path / "running.csv").write_text(RUNNING.replace("rF,,\n", ""))
    with pytest.raises(ValueError, match="a row for each constant.*rF"):
        Basis(FAMILIES, tmp_path / "running.csv").jacobian(0.77, 1.0)


def test_steps_follow_the_natural_size():
    assert [family.step for family in LECSet.basis.families] == [2**-21, 2**-28]


@pytest.mark.parametrize("suffix", [".dat", ".csv", ".json"])
@pytest.mark.parametrize("values", [VALUES, {"rF": 1e-5}, {"l1": 0.0}])
def test_files_read_back_exactly(Toy, values, suffix):
    written = Toy(values, 0.9, "toy")
    read = parse_set(Toy, format_lecs(written, suffix), "file")
    assert (read, read.name, gaps(read)) == (written, "toy", gaps(written))


def test_files_are_read_in_the_words_of_the_basis(Toy):
    assert parse_set(Toy, "mu 0.77\n$L_1^r$ 1e-3\nr_M^r 2e-4\nRF 1e-4", "file") == Toy(
        {"l1": 1e-3, "rM": 2e-4, "rF": 1e-4}
    )
    for text, cause in [
        ("mu 0.77\nrM 2", "line 2: rM = 2 is far too large: is it in units of 1e-4"),
        ("mu 0.77\nl1 0\nC12 0", "line 3: unknown constant 'C12'"),
        ("mu 0.77\nC12 0", "rows such as l1,"),
        (format_lecs(Toy(VALUES), ".dat").rpartition("# rMr")[0], "ends without rM, rF"),
    ]:
        with pytest.raises(InputFileError, match=cause):
            parse_set(Toy, text, "file")


def test_warnings_have_codes_and_name_the_family(Toy):
    (large,) = Toy.basis.implausible(array_of(Toy({"rF": 0.02})))
    assert large.code == "implausible_constant"
    assert large == "rF is far above its natural size: l_i are of order 1e-3 and r_i of order 1e-4"
    assert Toy.basis.implausible(array_of(Toy({"l1": 0.02}))) == []
    typed = Toy({"l1": 1e-3})
    loaded = relabelled(typed, name="mine", source="a paper")
    (missing,) = missing_constants(loaded, ["L", "C"])
    assert missing.code == "missing_constants" and missing.startswith("the set mine has no r_i")
    assert missing_constants(loaded, ["L"]) == missing_constants(typed, ["L", "C"]) == []


def test_contact_terms_determine_nothing(Toy):
    contact = Toy({"h1": 1e-3})
    assert repr(contact) == "<Toy unnamed (mu = 0.77, no l_i, no r_i, no errors): h1=0.001>"
    assert determines(contact.replace(l1=0.0), "L") and not determines(2 * contact, "L")
    assert gaps(contact + Toy({"rM": 0.0})) == ["no l_i"]


def test_a_new_covariance_is_checked_and_leaves_the_original(Toy):
    lecs = Toy(VALUES, errors={"l1": 1e-4})
    assert with_covariance(lecs, (["rM", "l2"], np.diag([4e-10, 0]))).errors == approx({"rM": 2e-5})
    assert with_covariance(lecs, None).covariance is None and lecs.errors == approx({"l1": 1e-4})
    with pytest.raises(ValueError, match="not positive semi-definite"):
        with_covariance(lecs, (["l1", "l2"], [[1, 2], [2, 1]]))


def test_sets_of_two_theories_do_not_mix(Toy):
    assert as_set(LECSet, Li({"L4": 3e-4})) == LECSet({"L4": 3e-4})
    with pytest.raises(TypeError, match=r'must be a LECSet, such as load_lecs\("BE14"\), not Toy'):
        as_set(LECSet, Toy())
    with pytest.raises(TypeError, match="must be a Toy, not Li"):
        as_set(Toy, Li())
    with pytest.raises(TypeError, match="unsupported operand"):
        Toy() + LECSet()
