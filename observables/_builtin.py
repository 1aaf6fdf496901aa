"""The 14 observables of the table of terms."""

from typing import Any, NamedTuple

from ._loops import TablePart
from ._observable import Observable, Quantity
from ._references import CHIRON, CONDENSATES, FINITE_VOLUME, TWO_POINT
from ._registry import registry
from ._terms import terms


class Meson(NamedTuple):
    key: str  # in the table
    mass: str
    decay: str
    tex: str
    letter: str
    word: str


PION = Meson("pi", "mpi", "fpi", r"\pi", "π", "pion")
KAON = Meson("K", "mk", "fk", "K", "K", "kaon")
ETA = Meson("eta", "meta", "feta", r"\eta", "η", "octet eta")
ALL_MESONS = (PION, KAON, ETA)


def _register(name: str, **metadata: Any) -> None:
    registry.register(Observable(name, parts={key[1]: TablePart(key) for key in terms() if key[0] == name}, **metadata))


def register_table() -> None:
    for m in ALL_MESONS:
        _register(
            f"{m.mass}2",
            tex=rf"m_{m.tex}^2 - m_0^2",
            description=f"Correction to the squared {m.word} mass",
            meaning=f"m_{m.letter}² − m₀², where m₀ is its lowest-order mass",
            unit="GeV^2",
            meson=m.key,
            references=(CHIRON, TWO_POINT),
            _quantity=Quantity("mass", f"m_{m.tex}", m.mass),
        )
    for m in ALL_MESONS:
        _register(
            m.decay,
            tex=rf"F_{m.tex}/F_0 - 1",
            description=f"Correction to the {m.word} decay constant",
            meaning=f"F_{m.letter}/F₀ − 1, where F₀ is the decay constant in the three-flavour chiral limit",
            meson=m.key,
            references=(CHIRON, TWO_POINT, CONDENSATES),
            _quantity=Quantity("decay constant", f"F_{m.tex}", m.decay),
        )
    for flavour, quark in (("up", "u"), ("strange", "s")):
        _register(
            f"qq{flavour}",
            tex=rf"\langle\bar {quark} {quark}\rangle/\langle\bar q q\rangle_0 - 1",
            description=f"Correction to the {flavour}-quark condensate",
            meaning=f"⟨{quark}̄{quark}⟩/(−F₀²B₀) − 1; it depends on the scheme through H2 and C94",
            references=(CHIRON, CONDENSATES),
        )
    for m in ALL_MESONS:
        _register(
            f"{m.mass}2_V",
            tex=rf"\Delta m_{m.tex}^2",
            description=f"Finite-volume shift of the squared {m.word} mass",
            meaning=f"m_{m.letter}²(L) − m_{m.letter}²(∞)",
            unit="GeV^2",
            finite_volume=True,
            meson=m.key,
            references=(CHIRON, FINITE_VOLUME),
        )
    for m in ALL_MESONS:
        _register(
            f"{m.decay}_V",
            tex=rf"\Delta F_{m.tex}",
            description=f"Finite-volume shift of the {m.word} decay constant",
            meaning=f"F_{m.letter}(L) − F_{m.letter}(∞)",
            unit="GeV",
            finite_volume=True,
            meson=m.key,
            references=(CHIRON, FINITE_VOLUME),
        )
