"""A family of theories with one meson and one constant, which shows that a theory drops in as one file.

Its parameter N multiplies the loops, and the constant runs so that the total does not depend on μ. As a plugin, this
file offers the family. Imported by the tests it does not, so that they see it only within `toy_on_offer`.
"""

from dataclasses import dataclass

from observables import Observable
from observables.catalogue.theories import TheoryFamily, offer
from observables.catalogue.theory import Theory
from observables.model.basis import Basis, Family
from observables.model.inputs import Masses, Meson
from observables.model.lecset import ConstantSet

SCALAR = Meson("s", "m", r"\sigma", "σ", "scalar")
COUPLING = Family("L", order=4, symbol="g", names=("g",), unit=1e-3, natural_size=1e-3, largest=0.1)


@dataclass(frozen=True, eq=False)
class ToyMasses(Masses):
    m: float = 0.2
    f: float = 0.1
    mu: float = 0.77


def define(name, N, running):
    class ToySet(ConstantSet):
        basis = Basis([COUPLING], running)

    theory = Theory(name, masses=ToyMasses, lecs=ToySet, mesons=[SCALAR], decay_constant="f")
    parts = {"4L": lambda c: c["g"] * c.m**2 / c.f**2, "4R": lambda c: N * c.tadpole("A", "s") / c.f**2}
    theory.registry.register(Observable("decay", tex="f", description="The decay constant", parts=parts))
    parts = {"4R": lambda c: N * c.tadpole("AV", "s") / c.f**2}
    theory.registry.register(Observable("shift", tex="R", description="Its shift", parts=parts, finite_volume=True))
    return theory


def member(N):
    return define(f"toy:{N}", N, running={"g": {"gamma": 2 * N}})


FAMILY = TheoryFamily("toy", member, parameter="N", usual=(2, 3))

if __name__ == "tests.toy":
    toy = define("toy", 1, running=None)  # a theory without a parameter, which is never on offer
    ToySet = toy.lecs
else:
    offer(FAMILY, replace=True)
