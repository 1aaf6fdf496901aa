"""A table of terms is read whole, or refused."""

import pytest
from pytest import approx

from observables import Observable
from observables.engine.loops import table_parts
from observables.model.inputs import Input
from observables.model.terms import Part, Terms, part_order
from tests.toy import ToyMasses, ToySet, toy

GOOD = "observable,part,loops,lecs,N,pi2,m2,f,coefficient\nx,4L,,g,0,0,1,-2,1\nx,4R,A(s),,0,0,0,-2,1\n"


def terms_of(text, folder):
    (folder / "terms.csv").write_text(text)
    return Terms(folder / "terms.csv", toy.mesons, Input("f", "f", "f", "f", "", (0, 1), 1, ""), toy.basis)


def test_a_table_serves_any_theory(tmp_path):
    entry = Observable("x", tex="x", description="x", parts=table_parts(terms_of(GOOD, tmp_path), "x"))
    mass, lecs = ToyMasses(0.3), ToySet({"g": 1e-3})
    assert entry.evaluate(mass, lecs).parts == approx(toy.registry["decay"].evaluate(mass, lecs).parts, rel=1e-13)
    assert r"\frac{1}{f^{2}} \Big[ &A(\sigma)" in entry.formula("4R")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,6R,A(s)*A(s)*B(s),,0,0,0,-4,1", "2 loops, and this one has 3"),
        ("x,6L,,g*g*g,0,0,0,-4,1", "2 constants, and this one has 3"),
        ("x,4R,B(s),,0,0,1,-4,1", "same power"),
        ("x,4R,AV(s),,0,0,0,-2,1", "all terms of a part"),
        ("x,6R,AV(s)*H(s s s;s),,0,0,0,-4,1", "infinite-volume sunset"),
        ("x,6R,A(s) B(s),,0,0,0,-4,1", "not a loop integral"),
        ("x,6R,H(s s s s;s),,0,0,0,-4,1", "no sunset of three"),
        ("x,6R,A(s s),,0,0,0,-4,1", "no tadpole of one"),
        ("x,6R,dA(s),,0,0,0,-4,1", "no tadpole of one"),
        ("x,6R,H22V(s s s;s),,0,0,0,-4,1", "no sunset"),
        ("x,6R,A(pi),,0,0,0,-4,1", "not among s"),
        ("x,6L,,L4,0,0,0,-4,1", "lacks"),
        ("x,6R,,,0,0,0,-4,1,2", "10 cells under 9"),
        ("x,6R,,,0,0,0,-4,", "not a rational"),
        ("x,6R,,,0,0,0.5,-4,1", "'0.5'"),
        ("x,NLO,,,0,0,0,-4,1", "order and kind"),
    ],
)
def test_a_row_that_would_be_cut_short_is_refused(row, cause, tmp_path):
    with pytest.raises(ValueError, match=f"terms.csv, line 4: .*{cause}"):
        len(terms_of(GOOD + row, tmp_path))


def test_a_column_that_would_be_ignored_is_refused(tmp_path):
    with pytest.raises(ValueError, match="under the header"):
        len(terms_of(GOOD.replace(",f,", ",n2,f,").replace(",-2,", ",1,-2,"), tmp_path))


def test_a_part_is_its_name():
    part = Part("6L")
    assert (part.order, part.kind, {part: 1}["6L"], repr(part)) == (6, "L", 1, "'6L'")
    assert sorted(map(Part, ["6R", "6C", "4R", "6L"]), key=part_order) == ["4R", "6L", "6C", "6R"]
