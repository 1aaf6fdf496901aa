"""The paper's classes, which change in place."""

import io

import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, chiron
from tests.integrals.helpers import N
from tests.reference import rows


def test_physmass():
    mass = chiron.physmass(0.2)
    mass.setmk(0.6)
    assert mass.out() == (0.2, 0.6, 0.548, 0.0922, 0.77)
    assert mass == chiron.physmass(0.2 * (1 + 5e-8), 0.6) != chiron.physmass(0.2 * (1 + 5e-7), 0.6)
    mass.setmpi()
    assert mass == PhysMass(mk=0.6) == mass


def test_sets_change_in_place(be14):
    li = chiron.Li(*be14.li.values(), 0.77, "mine")
    ci = chiron.Ci([0, *be14.ci.values()], 0.77, "mine too")
    ci.changescale(li, 1.0)
    assert (li, ci) == (be14.at_scale(1.0).li, be14.at_scale(1.0).ci) and (li.name, ci.name) == ("mine", "mine too")
    li.changescale(0.77)
    assert li.out(5) == approx(be14["L5"])
    li.setli(12, 2e-3), li.setli(3e-3, 1), ci.setci(94, 1e-6), li.setmu(0.9), li.setname("new")
    assert (li.out()[0], *li.out()[11:]) == (3e-3, 2e-3, 0.9, "new") and ci.out()[0][94] == ci.out(94) == 1e-6
    assert (2 * li - li * 0.5 + li.frozen()).out(1) == approx(7.5e-3)
    assert chiron.Ci(1.0).out()[1:] == (1.0, "nameless Ci")
    with pytest.raises(ValueError, match="from 1 to 12"):
        li.setli(13, 1e-3)


def test_the_resonance_constructor():
    ci = chiron.Ci(0.0922, 0.77, 0.77, 0.20, 0.09, -0.025, -0.014, 0.98, 0.032, 0.042, 0.3, 0.958, 0.020, 1.4, 0.02)
    assert ci.out()[0][1:] == approx([row["resonance_example"] for row in rows("lecs")[12:]], rel=1e-10, abs=0)


def test_streams_are_read_one_after_another():
    written = chiron.Lirandom(1), chiron.physmass(0.3), chiron.Cirandom(2)
    stream = io.StringIO("// a comment\n" + "".join(map(str, written)))
    read = chiron.Li(), chiron.physmass(), chiron.Ci()
    for target in read:
        target.read(stream)
    assert read == written


def test_random_sets():
    rng = np.random.default_rng(0)
    for stem, size, leading, suppressed in (("Li", N, (1, 5, 8), (4, 6, 7)), ("Ci", N**2, (1, 12, 93), (2, 13, 94))):
        for suffix, factor in (("", 1), ("largeNc", 0), ("largeNc2", 1 / 3)):
            draw = getattr(chiron, f"{stem}random{suffix}")
            sets = [draw(rng) for _ in range(60)]
            for numbers, width in ((leading, size), (suppressed, size * factor)):
                assert 0.9 * width <= max(abs(one.out(number)) for one in sets for number in numbers) <= width
            assert draw(5) == draw(5) != draw(6)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: chiron.Li(*[0.0] * 15), TypeError, "12 constants, the scale and a name"),
        (lambda: chiron.Li(chiron.Ci()), TypeError, "expected Li, not Ci"),
        (lambda: chiron.Ci([0.0] * 94), ValueError, "95 entries.*not 94"),
        (lambda: chiron.Ci(0.0922, 0.77, 0.77), TypeError, "all 13 resonance parameters"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_physmass_copies():
    original = chiron.physmass(0.2, 0.6, mu=1.0)
    copy = chiron.physmass(original)
    assert copy == original == chiron.physmass(original.frozen())
    copy.setmpi(0.3)
    assert (original.mpi, copy.mpi, chiron.physmass(original, mk=0.7).out()[:2]) == (0.2, 0.3, (0.2, 0.7))
