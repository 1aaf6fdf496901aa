"""The entries that the built-in theories have in common, so that a name means the same in each.

An entry either comes straight from a theory's table of terms, or is built on such entries, as ratios and relative
shifts are. It is named after the measured mass or decay constant, also in a theory of lowest-order masses. A ratio is
expanded in the theory's own inputs.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

from observables.base.arrays import Array, Value
from observables.catalogue.observable import MeasuredQuantity, Observable
from observables.catalogue.theory import Theory
from observables.engine.loops import Loops, table_parts
from observables.model.inputs import Meson
from observables.model.references import Reference
from observables.model.terms import Terms

INFINITE_PARTS = ("4L", "4R", "6L", "6C", "6R")
BOX_PARTS = ("4R", "6L", "6R")

_QUARKS = {"up": "u", "strange": "s"}


class Papers(NamedTuple):
    """The papers to cite for each sort of entry."""

    masses: tuple[Reference, ...]
    decay_constants: tuple[Reference, ...]
    condensates: tuple[Reference, ...]
    box: tuple[Reference, ...]


def terms_of(theory: Theory) -> Terms:
    """The table of terms of a theory that must have one."""
    if theory.terms is None:
        raise ValueError(f"the theory {theory.name} has no table of terms")
    return theory.terms


def decay_name(meson: Meson) -> str:
    """The name of a meson's decay constant: fpi, fk or feta."""
    return f"f{meson.key.lower()}"


def _predicted(value: Array, what: str) -> Array:
    """Check the denominator of a relative shift, which would turn the sign of the shift if it were negative."""
    if (value <= 0).any():
        raise ValueError(f"the predicted {what} is not positive: the expansion has broken down at these inputs")
    return value


def _fpi_over_f0(part: str, c: Loops) -> Value:
    return 1.0 if part == "2R" else c.parts("fpi")[part]


def _mass_ratio_in_lowest_order(part: str, c: Loops) -> Value:
    return 1.0 if part == "2R" else c.parts("mpi2")[part] / c.mass2("pi")


def _mass_ratio_in_measured(part: str, c: Loops) -> Value:
    """1/(1 − d) = 1 + d₄ + (d₆ + d₄²), with d = (m_π² − m₀²)/m_π². Products with a constant in them count as L."""
    if part == "2R":
        return 1.0
    d = {name: value / c.mass2("pi") for name, value in c.parts("mpi2").items()}
    if part == "6R":
        return d["6R"] + d["4R"] ** 2
    if part == "6L":
        return d["6L"] + d["4L"] * (d["4L"] + 2 * d["4R"])
    return d[part]


def _mass_ratio_formula(part: str) -> str:
    products = {
        "6R": r" + [(m_\pi^2)^{4R}]^2 / m_\pi^4",
        "6L": r" + (m_\pi^2)^{4L} [(m_\pi^2)^{4L} + 2 (m_\pi^2)^{4R}] / m_\pi^4",
    }
    return rf"(m_\pi^2)^{{{part}}} / m_\pi^2" + products.get(part, "")


def _mass_shift_in_measured(m: Meson, part: str, c: Loops) -> Value:
    return c.parts(f"{m.mass}2_V")[part] / (2 * c.mass2(m.key))


def _mass_shift_in_lowest_order(m: Meson, part: str, c: Loops) -> Value:
    square = _predicted(c.mass2(m.key) + c.total(f"{m.mass}2"), f"m_{m.letter}²")
    return c.parts(f"{m.mass}2_V")[part] / (2 * square)


def _decay_shift_in_measured(m: Meson, part: str, c: Loops) -> Value:
    ratio = 1.0 if m.key == "pi" else c.total(f"{decay_name(m)}_over_fpi")
    return c.parts(f"{decay_name(m)}_V")[part] / (c.fpi * ratio)


def _decay_shift_in_lowest_order(m: Meson, part: str, c: Loops) -> Value:
    return c.parts(f"{decay_name(m)}_V")[part] / _predicted(c.f0 * (1 + c.total(decay_name(m))), f"F_{m.letter}")


def _condensate_shift(flavour: str, part: str, c: Loops) -> Value:
    return c.parts(f"qq{flavour}_V")[part] / _predicted(1 + c.total(f"qq{flavour}"), "size of the condensate")


@dataclass(frozen=True)
class CommonEntries:
    """Registers the common entries in one theory, a group with each method. Its table is not read until one is used."""

    theory: Theory
    _: KW_ONLY
    papers: Papers
    flavours: str  # "two" or "three"
    condensates: Sequence[str]  # "up", and perhaps "strange"
    contact_terms: str  # the constants through which a condensate depends on the scheme

    @property
    def _mesons(self) -> Sequence[Meson]:
        """The mesons, with the names of their measured masses."""
        return self.theory.measured.mesons

    def _from_table(self, name: str, *, finite_volume: bool = False, **metadata: Any) -> None:
        parts = table_parts(terms_of(self.theory), name, BOX_PARTS if finite_volume else INFINITE_PARTS)
        self.theory.registry.register(Observable(name, parts=parts, finite_volume=finite_volume, **metadata))

    def _box_papers(self, denominator: tuple[Reference, ...]) -> tuple[Reference, ...]:
        """The papers for a relative shift: those for its denominator, and then those for the box."""
        return tuple(dict.fromkeys((*denominator, *self.papers.box)))

    def derived(
        self,
        name: str,
        parts: Iterable[str],
        function: Callable[[str, Loops], Value],
        formula: str | Callable[[str], str],
        **metadata: Any,
    ) -> None:
        """Register an entry built on others. `formula` is TeX with # for the part's name, or a function of it."""
        formulas = {part: formula(part) if callable(formula) else formula.replace("#", part) for part in parts}
        if "2R" in formulas:
            formulas["2R"] = "1"
        functions = {part: partial(function, part) for part in formulas}
        self.theory.registry.register(Observable(name, parts=functions, formulas=formulas, **metadata))

    def corrections(self) -> None:
        """Register the corrections to the masses, decay constants and condensates in infinite volume."""
        for m in self._mesons:
            self._from_table(
                f"{m.mass}2",
                tex=rf"m_{m.tex}^2 - m_0^2",
                description=f"Correction to the squared {m.word} mass",
                meaning=f"m_{m.letter}² − m₀², where m₀ is its lowest-order mass",
                unit="GeV^2",
                meson=m.key,
                references=self.papers.masses,
                measures=MeasuredQuantity("mass", f"m_{m.tex}", m.mass),
                box_shift=f"{m.mass}2_V",
            )
        for m in self._mesons:
            self._from_table(
                decay_name(m),
                tex=rf"F_{m.tex}/F_0 - 1",
                description=f"Correction to the {m.word} decay constant",
                meaning=f"F_{m.letter}/F₀ − 1, where F₀ is the decay constant "
                f"in the {self.flavours}-flavour chiral limit",
                meson=m.key,
                references=self.papers.decay_constants,
                measures=MeasuredQuantity("decay constant", f"F_{m.tex}", decay_name(m)),
                box_shift=f"{decay_name(m)}_V",
            )
        for flavour in self.condensates:
            quark = _QUARKS[flavour]
            self._from_table(
                f"qq{flavour}",
                tex=rf"\langle\bar {quark} {quark}\rangle/\langle\bar q q\rangle_0 - 1",
                description=f"Correction to the {flavour}-quark condensate",
                meaning=f"⟨{quark}̄{quark}⟩/(−F₀²B₀) − 1; it depends on the scheme through {self.contact_terms}",
                references=self.papers.condensates,
            )

    def box_corrections(self) -> None:
        """Register the shifts of the squared masses and of the decay constants in a box."""
        for m in self._mesons:
            self._from_table(
                f"{m.mass}2_V",
                tex=rf"\Delta m_{m.tex}^2",
                description=f"Finite-volume shift of the squared {m.word} mass",
                meaning=f"m_{m.letter}²(L) − m_{m.letter}²(∞)",
                unit="GeV^2",
                finite_volume=True,
                shift_of="mass",
                meson=m.key,
                references=self.papers.box,
            )
        for m in self._mesons:
            self._from_table(
                f"{decay_name(m)}_V",
                tex=rf"\Delta F_{m.tex}",
                description=f"Finite-volume shift of the {m.word} decay constant",
                meaning=f"F_{m.letter}(L) − F_{m.letter}(∞)",
                unit="GeV",
                finite_volume=True,
                shift_of="decay constant",
                meson=m.key,
                references=self.papers.box,
            )

    def condensate_box_corrections(self) -> None:
        """Register the shifts of the condensates in a box, in units of their chiral limit."""
        for flavour in self.condensates:
            quark = _QUARKS[flavour]
            self._from_table(
                f"qq{flavour}_V",
                tex=rf"\Delta\langle\bar {quark} {quark}\rangle/\langle\bar q q\rangle_0",
                description=f"Finite-volume shift of the {flavour}-quark condensate",
                meaning=f"[⟨{quark}̄{quark}⟩(L) − ⟨{quark}̄{quark}⟩(∞)]/(−F₀²B₀)",
                finite_volume=True,
                references=self.papers.box,
            )

    def fpi_over_f0(self) -> None:
        """Register F_π/F₀."""
        self.derived(
            "fpi_over_f0",
            ("2R", *INFINITE_PARTS),
            _fpi_over_f0,
            r"F_\pi^{#}",
            tex=r"F_\pi/F_0",
            description=f"Pion decay constant over its {self.flavours}-flavour chiral limit",
            meaning="F_π/F₀ itself",
            meson="pi",
            references=self.papers.decay_constants,
        )

    def mpi2_over_2bm(self) -> None:
        """Register m_π²/(2B₀ m_ud)."""
        self.derived(
            "mpi2_over_2Bm",
            ("2R", *INFINITE_PARTS),
            _mass_ratio_in_lowest_order if self.theory.lowest_order else _mass_ratio_in_measured,
            r"(m_\pi^2)^{#} / (2 B_0 m_{ud})" if self.theory.lowest_order else _mass_ratio_formula,
            tex=r"m_\pi^2/(2 B_0 m_{ud})",
            description="Squared pion mass over its lowest-order value",
            meaning="m_π²/(2B₀ m_ud) itself, expanded to order p⁶",
            meson="pi",
            references=self.papers.masses,
        )

    def relative_shifts(self) -> None:
        """Register Δm/m and ΔF/F in a box. A denominator that is no input is predicted at order p⁶."""
        for m in self._mesons:
            note = f"; m_{m.letter}² is the one predicted at order p⁶" if self.theory.lowest_order else ""
            self.derived(
                f"{m.mass}_shift",
                BOX_PARTS,
                partial(_mass_shift_in_lowest_order if self.theory.lowest_order else _mass_shift_in_measured, m),
                rf"(\Delta m_{m.tex}^2)^{{#}} / (2 m_{m.tex}^2)",
                tex=rf"\Delta m_{m.tex}/m_{m.tex}",
                description=f"Relative finite-volume shift of the {m.word} mass",
                meaning=f"Δm_{m.letter}²/(2m_{m.letter}²), as a fraction{note}",
                finite_volume=True,
                meson=m.key,
                references=self._box_papers(self.papers.masses if self.theory.lowest_order else ()),
            )
        for m in self._mesons:
            if self.theory.lowest_order:
                note = f"; F_{m.letter}(∞) is the one predicted at order p⁶"
            else:
                note = "" if m.key == "pi" else f"; F_{m.letter}(∞) is F_π times the predicted ratio at order p⁶"
            self.derived(
                f"{decay_name(m)}_shift",
                BOX_PARTS,
                partial(_decay_shift_in_lowest_order if self.theory.lowest_order else _decay_shift_in_measured, m),
                rf"(\Delta F_{m.tex})^{{#}} / F_{m.tex}",
                tex=rf"\Delta F_{m.tex}/F_{m.tex}",
                description=f"Relative finite-volume shift of the {m.word} decay constant",
                meaning=f"ΔF_{m.letter}/F_{m.letter}(∞), as a fraction{note}",
                finite_volume=True,
                meson=m.key,
                references=self._box_papers(self.papers.decay_constants if note else ()),
            )

    def condensate_relative_shifts(self) -> None:
        """Register the shifts of the condensates in a box, relative to their predicted values."""
        for flavour in self.condensates:
            quark = _QUARKS[flavour]
            tex, text = rf"\langle\bar {quark} {quark}\rangle", f"⟨{quark}̄{quark}⟩"
            self.derived(
                f"qq{flavour}_shift",
                BOX_PARTS,
                partial(_condensate_shift, flavour),
                rf"(\Delta{tex})^{{#}} / {tex}",
                tex=rf"\Delta{tex}/{tex}",
                description=f"Relative finite-volume shift of the {flavour}-quark condensate",
                meaning=f"Δ{text}/{text}(∞), as a fraction; {text}(∞) is the one predicted at order p⁶, "
                f"which depends on the scheme through {self.contact_terms}",
                finite_volume=True,
                references=self._box_papers(self.papers.condensates),
            )
