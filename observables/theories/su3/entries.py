"""The 14 observables of the table of terms."""

from typing import Any

from observables.catalogue.observable import Observable
from observables.catalogue.registry import Registry
from observables.engine.definition import Quantity
from observables.engine.loops import table_parts
from observables.model.references import CHIRON, CONDENSATES, FINITE_VOLUME, TWO_POINT

from .equations import TERMS
from .inputs import ETA, KAON, MESONS, PION

DECAY_CONSTANTS = {PION: "fpi", KAON: "fk", ETA: "feta"}


def register_basic(registry: Registry) -> None:
    def register(name: str, **metadata: Any) -> None:
        registry.register(Observable(name, parts=table_parts(TERMS, name), **metadata))

    for m in MESONS:
        register(
            f"{m.mass}2",
            tex=rf"m_{m.tex}^2 - m_0^2",
            description=f"Correction to the squared {m.word} mass",
            meaning=f"m_{m.letter}² − m₀², where m₀ is its lowest-order mass",
            unit="GeV^2",
            meson=m.key,
            references=(CHIRON, TWO_POINT),
            measures=Quantity("mass", f"m_{m.tex}", m.mass),
            box_shift=f"{m.mass}2_V",
        )
    for m, decay in DECAY_CONSTANTS.items():
        register(
            decay,
            tex=rf"F_{m.tex}/F_0 - 1",
            description=f"Correction to the {m.word} decay constant",
            meaning=f"F_{m.letter}/F₀ − 1, where F₀ is the decay constant in the three-flavour chiral limit",
            meson=m.key,
            references=(CHIRON, TWO_POINT, CONDENSATES),
            measures=Quantity("decay constant", f"F_{m.tex}", decay),
            box_shift=f"{decay}_V",
        )
    for flavour, quark in (("up", "u"), ("strange", "s")):
        register(
            f"qq{flavour}",
            tex=rf"\langle\bar {quark} {quark}\rangle/\langle\bar q q\rangle_0 - 1",
            description=f"Correction to the {flavour}-quark condensate",
            meaning=f"⟨{quark}̄{quark}⟩/(−F₀²B₀) − 1; it depends on the scheme through H2 and C94",
            references=(CHIRON, CONDENSATES),
        )
    for m in MESONS:
        register(
            f"{m.mass}2_V",
            tex=rf"\Delta m_{m.tex}^2",
            description=f"Finite-volume shift of the squared {m.word} mass",
            meaning=f"m_{m.letter}²(L) − m_{m.letter}²(∞)",
            unit="GeV^2",
            finite_volume=True,
            shift_of="mass",
            meson=m.key,
            references=(CHIRON, FINITE_VOLUME),
        )
    for m, decay in DECAY_CONSTANTS.items():
        register(
            f"{decay}_V",
            tex=rf"\Delta F_{m.tex}",
            description=f"Finite-volume shift of the {m.word} decay constant",
            meaning=f"F_{m.letter}(L) − F_{m.letter}(∞)",
            unit="GeV",
            finite_volume=True,
            shift_of="decay constant",
            meson=m.key,
            references=(CHIRON, FINITE_VOLUME),
        )
