"""The shipped tables are the derived ones, and the three-flavour one is CHIRON's."""

import doctest
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from observables.derivation import algebra
from observables.derivation.__main__ import differences, main
from observables.derivation.algebra import symbol, total
from observables.derivation.form import in_logarithms, normal_sunsets
from observables.derivation.symbols import loops_in, mass2
from observables.derivation.tables import text

from ...conftest import ROOT
from .helpers import TABLE, read_parts

CHIRON = Path(__file__).with_name("chiron_coefficients.csv").read_text(encoding="utf-8")


def normal_form(table):
    """m_η stays independent of the other masses."""
    return {key: in_logarithms(normal_sunsets(terms, ["pi", "K", "eta"])) for key, terms in read_parts(table).items()}


@pytest.mark.slow
def test_three_flavours_equal_chiron_exactly(three_flavours):
    derived, published = normal_form(text(TABLE["su3"], three_flavours)), normal_form(CHIRON)
    assert list(derived) == list(published) and len(derived) == 58
    for key, terms in published.items():
        assert derived[key] - terms == 0, key


@pytest.mark.slow
@pytest.mark.parametrize("dropped", [{"added_at_p4": {}}, {"added_at_p6": {}}, {"paired_with_bv": ()}])
def test_each_convention_is_needed_and_vanishes_at_lowest_order(three_flavours, dropped):
    table = replace(TABLE["su3"], conventions=replace(TABLE["su3"].conventions, **dropped))
    derived, published = normal_form(text(table, three_flavours)), normal_form(CHIRON)
    changed = [key for key in published if derived[key] != published[key]]
    assert changed
    eta = symbol(mass2("eta"))
    for key in changed:
        if "added_at_p4" not in dropped or key[1].startswith("4"):  # the order p⁶ makes up for a change at p⁴
            difference = (derived[key] - published[key]) * eta**2
            assert difference.substitute({mass2("eta"): three_flavours.masses["eta"]}) == 0, key


@pytest.mark.parametrize("theory", ["su3", "su3_quark"])
def test_no_more_sunsets_than_chiron_needs(theory):
    def sunsets(table):
        return [loop for loop in loops_in(total(read_parts(table).values())) if loop.at]

    assert 0 < len(sunsets(TABLE[theory].path().read_text(encoding="utf-8"))) <= len(sunsets(CHIRON))


@pytest.mark.slow
@pytest.mark.parametrize("theory", ["su3", "su3_quark"])
def test_the_shipped_three_flavour_tables_are_derived(three_flavours, theory):
    assert differences(TABLE[theory].path(), text(TABLE[theory], three_flavours)) == []


def test_the_command_accepts_the_shipped_two_flavour_tables():
    command = [sys.executable, "-m", "observables.derivation", "--check", "--theory", "su2", "--theory", "su2_quark"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout.count("is the derived one")) == (0, 2), run.stdout + run.stderr


def test_the_check_names_a_wrong_row_and_writing_mends_it(tmp_path, capsys):
    options, path = ["--theory", "su2", "--folder", str(tmp_path)], TABLE["su2"].path(tmp_path)
    assert main(["--check", *options]) == 1
    assert "cannot be read" in capsys.readouterr().out and not path.exists()

    path.parent.mkdir(parents=True)
    shutil.copy(TABLE["su2"].path(), path)
    right = path.read_text()
    path.write_text(right.replace("mpi2,4L,,l3,0,0,2,-2,2\n", "mpi2,4L,,l3,0,0,2,-2,3\n"))
    assert main(["--check", *options]) == 1
    assert capsys.readouterr().out.splitlines()[1:] == [
        "  shipped, line 2: mpi2,4L,,l3,0,0,2,-2,3",
        "  derived, line 2: mpi2,4L,,l3,0,0,2,-2,2",
    ]
    assert main(options) == 0
    assert path.read_text() == right


def test_a_table_that_cannot_be_written_is_a_failure(tmp_path, capsys):
    (tmp_path / "su2").touch()
    assert main(["--theory", "su2", "--folder", str(tmp_path)]) == 1
    assert "cannot write" in capsys.readouterr().err


def test_the_example_of_the_algebra():
    assert tuple(doctest.testmod(algebra)) == (0, 2)
