"""An observable: its metadata and the functions that give its parts."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

from integrals._arrays import Value, choice

from ._formula import plain_symbol, table_formula
from ._html import html_table
from ._inputs import Inputs, trace_inputs
from ._loops import Loops, TablePart
from ._references import Reference
from ._terms import MESONS

if TYPE_CHECKING:
    from ._evaluate import Options
    from ._lecset import LECSet
    from ._mass import PhysMass
    from ._result import Result


def part_order(part: str) -> tuple[str, int]:
    return part[0], "LCR".index(part[1])


class Quantity(NamedTuple):
    """The measurable quantity behind a total that is only a correction to it."""

    kind: Literal["mass", "decay constant"]  # the total is m² − m₀², or F/F₀ − 1
    tex: str
    column: str  # its name in a table of ensembles, and for a mass also in PhysMass


@dataclass(frozen=True, eq=False)
class Observable:
    """A quantity that is a sum of parts. `registry.register` makes it known everywhere.

    Parameters
    ----------
    name
        Letters, digits and underscores.
    parts
        Functions of the loop context, by part name: an even order, then L, C or R for the part that
        depends on the L_i, on the C_i, or on neither.
    tex, description
        Its symbol, and one line on what it is.
    meaning
        What the total stands for, if the description does not say.
    unit
        "1", "GeV" or "GeV^2". Any other text is shown as it is.
    finite_volume
        Whether it takes a box. A dimensionless finite-volume observable is taken to be a relative shift.
    meson
        "pi", "K" or "eta", for its colour.
    references
        What to cite: `Reference` objects or plain text.
    formulas
        TeX for its parts, by part name.
    """

    name: str
    _: KW_ONLY
    parts: Mapping[str, Callable[[Loops], Value]]
    tex: str
    description: str
    meaning: str = ""
    unit: str = "1"
    finite_volume: bool = False
    meson: str | None = None
    references: Sequence[Reference | str] = ()
    formulas: Mapping[str, str] = field(default_factory=dict)
    _quantity: Quantity | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"[A-Za-z]\w*", self.name, re.ASCII):
            raise ValueError(
                f"an observable's name is a letter, then letters, digits or underscores, not {self.name!r}"
            )
        if not self.parts:
            raise ValueError(f"{self.name} needs at least one part")
        for part, function in self.parts.items():
            if not re.fullmatch(r"[02468][LCR]", str(part)):
                raise ValueError(f"{self.name} has a part {part!r}: name it by order and kind, such as 4L, 6C or 6R")
            if not callable(function):
                raise ValueError(f"part {part} of {self.name} must be a function of the loop context")
        for text in ("tex", "description", "unit"):
            if not isinstance(getattr(self, text), str) or not getattr(self, text):
                raise ValueError(f"the {text} of {self.name} must be a text that is not empty")
        if self.meson is not None:
            choice("meson", self.meson, MESONS)
        ordered = sorted(self.parts.items(), key=lambda item: part_order(item[0]))
        single = isinstance(self.references, str | Reference)
        self.__dict__.update(
            parts=MappingProxyType(dict(ordered)),
            formulas=MappingProxyType(dict(self.formulas)),
            references=(self.references,) if single else tuple(self.references),
            meaning=self.meaning or self.description,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return _restore, ({**values, "parts": dict(self.parts), "formulas": dict(self.formulas)},)

    @property
    def orders(self) -> tuple[int, ...]:
        """The chiral orders of its parts."""
        return tuple(dict.fromkeys(int(part[0]) for part in self.parts))

    @cached_property
    def symbol(self) -> str:
        """`tex` as plain text."""
        return plain_symbol(self.tex)

    @cached_property
    def inputs(self) -> Inputs:
        """The masses, constants, integrals and other observables that it depends on."""
        from ._registry import registry

        return trace_inputs(self, registry)

    def formula(self, part: str) -> str | None:
        """TeX for one part, if it has any."""
        function = self.parts[part]
        return table_formula(function.key) if isinstance(function, TablePart) else self.formulas.get(part)

    @property
    def bibtex(self) -> str:
        """Its references as BibTeX entries."""
        return "\n\n".join(r.bibtex if isinstance(r, Reference) else f"% {r}" for r in self.references)

    def evaluate(self, mass: "PhysMass", lecs: "LECSet", **options: Unpack["Options"]) -> "Result":
        """Its parts at one or many points. `registry.evaluate` describes the options."""
        from ._evaluate import evaluate
        from ._registry import registry

        return evaluate([self], registry, mass, lecs, **options)[self.name]

    def _metadata(self) -> dict[str, str]:
        return {
            "total": self.meaning,
            "unit": self.unit,
            "parts": " ".join(self.parts),
            "inputs": " ".join(self.inputs.masses + ("L",) * self.finite_volume),
            "constants": " ".join(self.inputs.constants) or "none",
            **({"built on": " ".join(self.inputs.observables)} if self.inputs.observables else {}),
            "cite": "; ".join(map(str, self.references)) or "nothing given",
        }

    def __repr__(self) -> str:
        return f"<Observable {self.name}: {self.description}>"

    def _repr_html_(self) -> str:
        return html_table((), self._metadata().items(), f"{self.name}, {self.symbol}: {self.description}")


def _restore(values: dict[str, Any]) -> Observable:
    return Observable(**values)
