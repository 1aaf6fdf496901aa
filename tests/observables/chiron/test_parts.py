"""The parts of the observables under the paper's names."""

import re

import pytest
from pytest import approx

from observables import chiron, registry
from tests.reference import IN_BOX, INFINITE, PHYSICAL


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
