"""The layer with the paper's names."""

import contextvars
import io
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import integrals
from observables import AccuracyWarning, PhysMass, chiron, registry

from .conftest import ROOT
from .reference import IN_BOX, INFINITE, PHYSICAL, rows
from .test_integrals import arguments, expected, named

N = 1 / (16 * np.pi**2)


def test_the_docs_map_every_name_and_each_exists():
    table = (ROOT / "docs/chiron.md").read_text(encoding="utf-8").split("## Names")[1].split("\n## ")[0]
    listed = set()
    for left, right in re.findall(r"^\| (`.*?) \| (.*) \|$", table, re.MULTILINE):
        for pattern in re.findall(r"`([\w{},]+)`", left):
            names = [""]
            for piece in re.split(r"[{}]", pattern):
                names = [name + option for name in names for option in piece.split(",")]
            listed.update(names)
        assert all(hasattr(integrals, name) for name in re.findall(r"`integrals\.(\w+)", right))
    assert listed == set(chiron.__all__) == {name for name in dir(chiron) if not name.startswith("_")}
    assert all(callable(getattr(chiron, name)) for name in listed)
    assert chiron.hh21Vb.__name__ == "hh21Vb" and "6L" in chiron.mpi6L.__doc__


def test_integrals_under_the_papers_names():
    for row in rows("bubbles")[:42]:
        for suffix in ("b", "bnum"):
            assert getattr(chiron, row["function"] + suffix)(*arguments(row)) == expected(row)
    for row in rows("sunsets"):
        name, derivative = named(row)
        for prefix in ("zhh",) if row["imag"] else ("zhh", "hh"):
            assert getattr(chiron, f"{prefix}{name[1:]}{'d' * derivative}")(*arguments(row)) == expected(row)
    for letter in "tb":
        for row in rows("box_tadpoles"):
            assert getattr(chiron, f"{row['function'][:-1]}bV{letter}")(*arguments(row)) == expected(row)
        for row in rows("box_sunsets")[30:40]:
            name, derivative = named(row)
            assert getattr(chiron, f"hh{name[1:-1]}{'d' * derivative}V{letter}")(*arguments(row)) == expected(row)


def test_overloads_and_numerics():
    assert [chiron.Ab(n, 0.2, 0.6) for n in (1, 2, 3)] == [
        chiron.Ab(0.2, 0.6),
        chiron.Bb(0.2, 0.6),
        chiron.Cb(0.2, 0.6),
    ]
    assert chiron.Bb(0.2, 1.5, 0.6) == chiron.Bb(0.2, 0.2, 1.5, 0.6) and chiron.B22b(0.2, 1.5, 0.6) == chiron.B22b(
        0.2, 0.2, 1.5, 0.6
    )
    assert chiron.Bb(0.2, 0.0, 0.6) == approx(chiron.Bb(0.2, 0.6))
    assert chiron.jbdbesk4(2.0) == approx(chiron.jbdbesk2(2.0) + 3 * chiron.jbdbesk3(2.0))
    assert chiron.jbdbesi0(2.0) * chiron.jbdbesk1(2.0) + chiron.jbdbesi1(2.0) * chiron.jbdbesk0(2.0) == approx(0.5)
    assert chiron.jbdcauch(lambda x: 1 / (x - 1), 0, 3, 1, 1e-10) == approx(np.log(2))
    assert chiron.jbwgauss(lambda z: z, 0, 1j, 1e-10) == approx(-0.5)
    assert chiron.jbdad2(np.sum, [0, 0], [1, 1], 1e-8) == approx(1) and chiron.jbdad3(
        np.sum, [0] * 3, [1] * 3, 1e-8
    ) == approx(1.5)


def test_observables_under_the_papers_names(be14):
    results = registry.evaluate(INFINITE + IN_BOX, PHYSICAL, be14, L=30)
    mass, li, ci = chiron.physmass(0.1349764, 0.49453, 0.5473), chiron.Li(be14.li), be14.ci
    for name, result in results.items():
        stem, values = re.sub("2?(_V)?$", "", name), {**result.parts, "4": result.by_order[4], "6": result.by_order[6]}
        if name in INFINITE:
            calls = {"4": (li,), "4L": (li,), "4R": (), "6": (li, ci), "6L": (li,), "6C": (ci,), "6R": ()}
        else:
            calls = {
                f"{part}V{letter}": (*given, 30)
                for part, given in {"4": (), "6": (li,), "6L": (li,), "6R": ()}.items()
                for letter in "tb"
            }
        for suffix, given in calls.items():
            value = getattr(chiron, stem + suffix)(mass, *given)
            assert value == approx(values[suffix.split("V")[0]], rel=1e-5 if "Vb" in suffix else 1e-12, abs=0), (
                stem + suffix
            )
    assert chiron.getfpimeta6(0.3, 0.5496, mass, li, ci).getmeta() == approx(0.59373052243, abs=1e-9)
    assert chiron.getfpimeta4(0.3, 0.5496, PHYSICAL, li).getfpi() == approx(0.09901785808, abs=1e-9)


def test_different_scales_are_an_error(be14):
    moved = be14.at_scale(1.0)
    for call in (
        lambda: chiron.mpi4(PHYSICAL, moved.li),
        lambda: chiron.fk6(PHYSICAL, be14.li, moved.ci),
        lambda: chiron.fpi6LVt(PHYSICAL, moved.li, 20),
        lambda: chiron.getfpimeta4(0.2, 0.5, PHYSICAL, moved.li),
        lambda: chiron.Li() + chiron.Li(mu=1.0),
        lambda: chiron.Ci().changescale(0.5, moved.li),
    ):
        with pytest.raises(ValueError, match="different scales"):
            call()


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


def test_precision_is_local_and_takes_effect(capsys):
    point = (0.1, 0.2, 0.3, 0.2, 9, 0.6)

    def with_settings():
        chiron.setprecisiononeloopintegrals(1e-6)
        chiron.setprecisionsunsetintegrals(1e-7)
        chiron.setprecisionfinitevolumeoneloopt(1e-8, 1e-8)
        chiron.setprecisionfinitevolumesunsett(1e-8, 1e-7)
        assert (chiron.getprecisiononeloopintegrals(), chiron.getprecisionsunsetintegrals()) == (1e-6, 1e-7)
        assert (
            chiron.hhVt(*point) == integrals.box_sunset("HV", *point, rtol=1e-8) != integrals.box_sunset("HV", *point)
        )
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(chiron.getprecisionsunsetintegrals).result() == 1e-10
        chiron.setprecisionfinitevolumeoneloopb(1, 1e-9)
        chiron.setprecisionfinitevolumesunsetb(2, 1, 1e-5, 1e-4, False)
        for truncated in (
            lambda: chiron.AbVb(0.1, 9),
            lambda: chiron.hhVb(*point),
            lambda: chiron.fpi6RVb(PHYSICAL, 22),
        ):
            with pytest.warns(AccuracyWarning, match="maxsum"):
                truncated()
        with pytest.warns(AccuracyWarning, match="out of reach"):
            chiron.setprecisionfinitevolumesunsett(1e-12, 1e-12, False)

    contextvars.copy_context().run(with_settings)
    assert capsys.readouterr().out.count("precision") == 1
    assert chiron.getprecisiononeloopintegrals() == 1e-10
