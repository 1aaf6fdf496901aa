"""A theory of one meson and one constant, which shows that the engine and the scans know no other."""

from dataclasses import dataclass

from observables import Observable
from observables.catalogue.theory import Theory
from observables.model.basis import Basis, Family
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses
from observables.model.symbols import Meson


@dataclass(frozen=True, eq=False)
class ToyMasses(Masses):
    m: float = 0.2
    f: float = 0.1
    mu: float = 0.77


class ToySet(ConstantSet):
    basis = Basis([Family("L", order=4, symbol="g", names=("g",), unit=1e-3, natural_size=1e-3, largest=0.1)])


toy = Theory(
    "toy", masses=ToyMasses, lecs=ToySet, mesons=[Meson("s", "m", r"\sigma", "σ", "scalar")], decay_constant="f"
)
parts = {"4L": lambda c: c["g"] * c.m**2 / c.f**2, "4R": lambda c: c.tadpole("A", "s") / c.f**2}
toy.registry.register(Observable("decay", tex="f", description="The decay constant", parts=parts))
parts = {"4R": lambda c: c.tadpole("AV", "s") / c.f**2}
toy.registry.register(Observable("shift", tex="R", description="Its shift", parts=parts, finite_volume=True))
