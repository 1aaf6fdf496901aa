"""The table of terms: the built-in equations, as data."""

import re
from functools import cache
from typing import NamedTuple

from ._resources import read_table

MESONS = ("pi", "K", "eta")
PartKey = tuple[str, str]  # the observable and its part


class Loop(NamedTuple):
    """A loop integral of the table, such as dH21V(K pi eta;K). Mesons are positions in `MESONS`."""

    function: str
    derivative: bool
    lines: tuple[int, ...]
    momentum: int | None

    @property
    def in_box(self) -> bool:
        return self.function.endswith("V")

    def __str__(self) -> str:
        at = "" if self.momentum is None else f";{MESONS[self.momentum]}"
        return f"{'d' * self.derivative}{self.function}({' '.join(MESONS[line] for line in self.lines)}{at})"


class Term(NamedTuple):
    """coefficient × N^n × (π²)^pi2 × the squared masses to `masses` × F_π^fpi × loops × constants."""

    coefficient: str
    n: int
    pi2: int
    masses: tuple[int, int, int]
    fpi: int
    loops: tuple[Loop, ...]
    constants: tuple[str, ...]


@cache
def _parse_loop(text: str) -> Loop:
    prefix, function, lines, momentum = re.findall(r"(d?)(\w+)\(([\w ]+);?(\w*)\)", text)[0]
    return Loop(
        function, bool(prefix), tuple(map(MESONS.index, lines.split())), MESONS.index(momentum) if momentum else None
    )


@cache
def terms() -> dict[PartKey, list[Term]]:
    """The terms of every part."""
    table: dict[PartKey, list[Term]] = {}
    for row in read_table("coefficients.csv"):
        term = Term(
            row["coefficient"],
            int(row["N"]),
            int(row["pi2"]),
            (int(row["mpi2"]), int(row["mk2"]), int(row["meta2"])),
            int(row["fpi"]),
            tuple(_parse_loop(text) for text in row["loops"].split("*") if text),
            tuple(name for name in row["lecs"].split("*") if name),
        )
        table.setdefault((row["observable"], row["part"]), []).append(term)
    return table
