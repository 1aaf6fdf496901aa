"""The definition of an observable: its metadata, its relations to others, and the functions that give its parts."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from observables.base.arrays import Value
from observables.base.tex import plain_symbol
from observables.model.part import Part, part_order
from observables.model.references import Reference

from .formula import table_formula
from .loops import Loops, TablePart


class Quantity(NamedTuple):
    """The measurable quantity behind a total that is only a correction to it."""

    form: Literal["mass", "decay constant"]  # the total is m² − m₀², or F/F₀ − 1
    tex: str
    column: str  # its name in a table of ensembles, and for a mass also among physical inputs


@dataclass(frozen=True, eq=False, repr=False)
class ObservableDefinition:
    """All that the engine needs of an observable. `Observable` documents the fields."""

    name: str
    _: KW_ONLY
    parts: Mapping[Any, Callable[[Loops], Value]]  # given by name, and kept by `Part`
    tex: str
    description: str
    meaning: str = ""
    unit: str = "1"
    finite_volume: bool = False
    meson: str | None = None
    references: Sequence[Reference | str] = ()
    formulas: Mapping[str, str] = field(default_factory=dict)
    measures: Quantity | None = None
    box_shift: str | None = None
    ratio_of: tuple[str, str] | None = None
    shift_of: Literal["mass", "decay constant"] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"[A-Za-z]\w*", self.name, re.ASCII):
            raise ValueError(
                f"an observable's name is a letter, then letters, digits or underscores, not {self.name!r}"
            )
        parts = self._checked_parts()
        for text in ("tex", "description", "unit"):
            if not isinstance(getattr(self, text), str) or not getattr(self, text):
                raise ValueError(f"the {text} of {self.name} must be a text that is not empty")
        if self.shift_of == "mass" and self.meson is None:
            raise ValueError(f"{self.name} is the shift of a mass, so it must name its meson")
        single = isinstance(self.references, str | Reference)
        self.__dict__.update(
            parts=MappingProxyType(parts),
            formulas=MappingProxyType(dict(self.formulas)),
            references=(self.references,) if single else tuple(self.references),
            meaning=self.meaning or self.description,
        )

    def _checked_parts(self) -> dict[Part, Callable[[Loops], Value]]:
        if not self.parts:
            raise ValueError(f"{self.name} needs at least one part")
        try:
            parts = {Part(name): function for name, function in self.parts.items()}
        except ValueError as error:
            raise ValueError(f"{self.name} has {error}") from None
        for part, function in parts.items():
            if not callable(function):
                raise ValueError(f"part {part} of {self.name} must be a function of the loop context")
        return {part: parts[part] for part in sorted(parts, key=part_order)}

    @property
    def orders(self) -> tuple[int, ...]:
        """The chiral orders of its parts."""
        return tuple(dict.fromkeys(part.order for part in self.parts))

    @property
    def is_decay_constant(self) -> bool:
        """Whether its total is F/F₀ − 1."""
        return self.measures is not None and self.measures.form == "decay constant"

    @property
    def is_relative_shift(self) -> bool:
        """Whether its total is a shift in a box, as a fraction."""
        return self.finite_volume and self.unit == "1"

    @cached_property
    def symbol(self) -> str:
        """`tex` as plain text."""
        return plain_symbol(self.tex)

    @property
    def bibtex(self) -> str:
        """Its references as BibTeX entries."""
        return "\n\n".join(r.bibtex if isinstance(r, Reference) else f"% {r}" for r in self.references)

    def formula(self, part: str) -> str | None:
        """Give the formula of one part.

        Parameters
        ----------
        part : str
            Such as "4R".

        Returns
        -------
        str or None
            TeX, or None if the part has no formula on record.
        """
        function = self.parts[part]
        if isinstance(function, TablePart):
            return table_formula(function.terms, function.key)
        return self.formulas.get(part)
