"""The name of one part of an observable."""

import re
from typing import Any, Self

import numpy as np

KINDS = ("L", "C", "R")  # with constants of order p⁴, with those of order p⁶, and the rest


class Part(str):
    """A chiral order and a kind, written together. It is a `str`, so that `parts["6L"]` finds it."""

    order: int
    kind: str

    def __new__(cls, name: str) -> Self:
        match = re.fullmatch(r"(?P<order>[02468])(?P<kind>[LCR])", str(name))
        if match is None:
            raise ValueError(f"a part {name!r}: name it by order and kind, such as 4L, 6C or 6R")
        part = super().__new__(cls, name)
        part.order, part.kind = int(match["order"]), match["kind"]
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),)


def part_order(part: Part) -> tuple[int, int]:
    """A key that sorts parts by order, and then as L, C, R."""
    return part.order, KINDS.index(part.kind)


def check_order(order: int) -> None:
    if isinstance(order, np.ndarray) or order not in (4, 6):
        raise ValueError(f"order must be 4 or 6, not {order!r}")
