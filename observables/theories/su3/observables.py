"""The observables of the two three-flavour theories: the common entries, and those that need a kaon and an η."""

from functools import partial

from observables.base.arrays import Value
from observables.catalogue.theory import Theory
from observables.engine.loops import Loops
from observables.model.inputs import Meson
from observables.model.references import CHIRON, CONDENSATES, FINITE_VOLUME, TWO_POINT
from observables.theories.entries import BOX_PARTS, INFINITE_PARTS, CommonEntries, Papers, decay_name

from .inputs import ETA, KAON

_PAPERS = Papers(
    masses=(CHIRON, TWO_POINT),
    decay_constants=(CHIRON, TWO_POINT, CONDENSATES),
    condensates=(CHIRON, CONDENSATES),
    box=(CHIRON, FINITE_VOLUME),
)


def _ratio_to_fpi(decay: str, part: str, c: Loops) -> Value:
    """One part of (1 + k)/(1 + p) = 1 + (k₄ − p₄) + (k₆ − p₆ − p₄ (k₄ − p₄)).

    Here k and p are the corrections to the two decay constants. Products with an L_i in them count as L.
    """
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


def _gmo_violation(part: str, c: Loops) -> Value:
    return (4 * c.parts("mk2")[part] - c.parts("mpi2")[part]) / 3 - c.parts("meta2")[part]


def _ratio_shift(part: str, c: Loops) -> Value:
    return c.parts("fk_shift")[part] - c.parts("fpi_shift")[part]


def register_observables(theory: Theory) -> None:
    """Register all entries of one of the two theories, in the order in which they are listed."""
    entries = CommonEntries(
        theory, papers=_PAPERS, flavours="three", condensates=("up", "strange"), contact_terms="H2 and C94"
    )
    entries.corrections()
    entries.box_corrections()
    if theory.lowest_order:  # only this table of terms has the condensates in a box
        entries.condensate_box_corrections()
    for m in (KAON, ETA):
        entries.derived(
            f"{decay_name(m)}_over_fpi",
            ("2R", *INFINITE_PARTS),
            partial(_ratio_to_fpi, decay_name(m)),
            partial(_ratio_formula, m),
            tex=rf"F_{m.tex}/F_\pi",
            description=f"Ratio of the {m.word} and pion decay constants",
            meaning=f"F_{m.letter}/F_π itself, expanded to order p⁶",
            meson=m.key,
            references=_PAPERS.decay_constants,
            ratio_of=("fk", "fpi") if m.key == "K" else None,
        )
    entries.fpi_over_f0()
    if theory.lowest_order:
        entries.mpi2_over_2bm()
    entries.derived(
        "gmo_violation",
        INFINITE_PARTS,
        _gmo_violation,
        r"\tfrac{4}{3} (m_K^2)^{#} - \tfrac{1}{3} (m_\pi^2)^{#} - (m_\eta^2)^{#}",
        tex=r"\Delta_\mathrm{GMO}",
        description="Violation of the Gell-Mann–Okubo relation",
        meaning="the predicted (4m_K² − m_π²)/3 − m_η²",
        unit="GeV^2",
        meson="eta",
        references=_PAPERS.masses,
    )
    entries.relative_shifts()
    entries.derived(
        "fk_over_fpi_shift",
        BOX_PARTS,
        _ratio_shift,
        r"(\Delta F_K)^{#} / F_K - (\Delta F_\pi)^{#} / F_\pi",
        tex=r"\Delta(F_K/F_\pi)/(F_K/F_\pi)",
        description="Relative finite-volume shift of the ratio of the kaon and pion decay constants",
        meaning="ΔF_K/F_K − ΔF_π/F_π, as a fraction",
        finite_volume=True,
        references=(*_PAPERS.decay_constants, FINITE_VOLUME),
    )
    if theory.lowest_order:
        entries.condensate_relative_shifts()
