"""The quantities that people quote, built on the observables of the table."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from observables.base.arrays import Value
from observables.catalogue.observable import Observable
from observables.catalogue.registry import Registry
from observables.engine.loops import Loops
from observables.model.references import CHIRON, CONDENSATES, FINITE_VOLUME, TWO_POINT
from observables.model.symbols import Meson

from .entries import DECAY_CONSTANTS
from .inputs import ETA, KAON, MESONS, PION

_INFINITE = ("4L", "4R", "6L", "6C", "6R")
_BOX = ("4R", "6L", "6R")


def _ratio_to_fpi(decay: str, part: str, c: Loops) -> Value:
    """1 + (k₄ − p₄) + (k₆ − p₆ − p₄ (k₄ − p₄)). Products with an L_i in them count as L."""
    if part == "2R":
        return 1.0
    k, p = c.parts(decay), c.parts("fpi")
    difference = k[part] - p[part]
    if part == "6R":
        return difference - p["4R"] * (k["4R"] - p["4R"])
    if part == "6L":
        return difference - (p["4L"] + p["4R"]) * (k["4L"] - p["4L"]) - p["4L"] * (k["4R"] - p["4R"])
    return difference


def _ratio_formula(m: Meson, part: str) -> str:
    def d(name: str) -> str:
        return rf"(F_{m.tex}^{{{name}}} - F_\pi^{{{name}}})"

    products = {
        "6R": rf" - F_\pi^{{4R}} {d('4R')}",
        "6L": rf" - (F_\pi^{{4L}} + F_\pi^{{4R}}) {d('4L')} - F_\pi^{{4L}} {d('4R')}",
    }
    return d(part) + products.get(part, "")


def _fpi_over_f0(part: str, c: Loops) -> Value:
    return 1.0 if part == "2R" else c.parts("fpi")[part]


def _gmo_violation(part: str, c: Loops) -> Value:
    return (4 * c.parts("mk2")[part] - c.parts("mpi2")[part]) / 3 - c.parts("meta2")[part]


def _mass_shift(m: Meson, part: str, c: Loops) -> Value:
    return c.parts(f"{m.mass}2_V")[part] / (2 * c.mass2(m.key))


def _decay_shift(m: Meson, part: str, c: Loops) -> Value:
    ratio = 1.0 if m == PION else c.total(f"{DECAY_CONSTANTS[m]}_over_fpi")
    return c.parts(f"{DECAY_CONSTANTS[m]}_V")[part] / (c.fpi * ratio)


def _ratio_shift(part: str, c: Loops) -> Value:
    return c.parts("fk_shift")[part] - c.parts("fpi_shift")[part]


def _register(
    registry: Registry,
    name: str,
    parts: Iterable[str],
    function: Callable[[str, Loops], Value],
    formula: str | Callable[[str], str],
    **metadata: Any,
) -> None:
    """`formula` is TeX with # for the name of the part, or a function of that name."""
    formulas = {part: formula(part) if callable(formula) else formula.replace("#", part) for part in parts}
    if "2R" in formulas:
        formulas["2R"] = "1"
    registry.register(Observable(name, parts={p: partial(function, p) for p in parts}, formulas=formulas, **metadata))


def register_derived(registry: Registry) -> None:
    register = partial(_register, registry)
    decay_papers = (CHIRON, TWO_POINT, CONDENSATES)
    for m in (KAON, ETA):
        register(
            f"{DECAY_CONSTANTS[m]}_over_fpi",
            ("2R", *_INFINITE),
            partial(_ratio_to_fpi, DECAY_CONSTANTS[m]),
            partial(_ratio_formula, m),
            tex=rf"F_{m.tex}/F_\pi",
            description=f"Ratio of the {m.word} and pion decay constants",
            meaning=f"F_{m.letter}/F_π itself, expanded to order p⁶",
            meson=m.key,
            references=decay_papers,
            ratio_of=("fk", "fpi") if m == KAON else None,
        )
    register(
        "fpi_over_f0",
        ("2R", *_INFINITE),
        _fpi_over_f0,
        r"F_\pi^{#}",
        tex=r"F_\pi/F_0",
        description="Pion decay constant over its three-flavour chiral limit",
        meaning="F_π/F₀ itself",
        meson="pi",
        references=decay_papers,
    )
    register(
        "gmo_violation",
        _INFINITE,
        _gmo_violation,
        r"\tfrac{4}{3} (m_K^2)^{#} - \tfrac{1}{3} (m_\pi^2)^{#} - (m_\eta^2)^{#}",
        tex=r"\Delta_\mathrm{GMO}",
        description="Violation of the Gell-Mann–Okubo relation",
        meaning="the predicted (4m_K² − m_π²)/3 − m_η²",
        unit="GeV^2",
        meson="eta",
        references=(CHIRON, TWO_POINT),
    )
    for m in MESONS:
        register(
            f"{m.mass}_shift",
            _BOX,
            partial(_mass_shift, m),
            rf"(\Delta m_{m.tex}^2)^{{#}} / (2 m_{m.tex}^2)",
            tex=rf"\Delta m_{m.tex}/m_{m.tex}",
            description=f"Relative finite-volume shift of the {m.word} mass",
            meaning=f"Δm_{m.letter}²/(2m_{m.letter}²), as a fraction",
            finite_volume=True,
            meson=m.key,
            references=(CHIRON, FINITE_VOLUME),
        )
    for m in MESONS:
        register(
            f"{DECAY_CONSTANTS[m]}_shift",
            _BOX,
            partial(_decay_shift, m),
            rf"(\Delta F_{m.tex})^{{#}} / F_{m.tex}",
            tex=rf"\Delta F_{m.tex}/F_{m.tex}",
            description=f"Relative finite-volume shift of the {m.word} decay constant",
            meaning=f"ΔF_{m.letter}/F_{m.letter}(∞), as a fraction"
            + ("" if m == PION else f"; F_{m.letter}(∞) is F_π times the predicted ratio at order p⁶"),
            finite_volume=True,
            meson=m.key,
            references=(CHIRON, FINITE_VOLUME) if m == PION else (*decay_papers, FINITE_VOLUME),
        )
    register(
        "fk_over_fpi_shift",
        _BOX,
        _ratio_shift,
        r"(\Delta F_K)^{#} / F_K - (\Delta F_\pi)^{#} / F_\pi",
        tex=r"\Delta(F_K/F_\pi)/(F_K/F_\pi)",
        description="Relative finite-volume shift of the ratio of the kaon and pion decay constants",
        meaning="ΔF_K/F_K − ΔF_π/F_π, as a fraction",
        finite_volume=True,
        references=(*decay_papers, FINITE_VOLUME),
    )
