"""Docstrings for the functions that come in families, so that each member has its own."""

import inspect
from collections.abc import Callable
from textwrap import fill, indent
from typing import NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

NUMBERS = "float or array"
_WIDTH = 100


class Item(NamedTuple):
    """One entry under Parameters or Returns."""

    kind: str
    text: str


_PARAMETERS = {
    "msq": Item(NUMBERS, "The squared mass, in GeV²."),
    "m1sq": Item(NUMBERS, "The squared mass of line 1, whose momentum is in any numerator, in GeV²."),
    "m2sq": Item(NUMBERS, "The squared mass of line 2, in GeV²."),
    "m3sq": Item(NUMBERS, "The squared mass of line 3, in GeV²."),
    "mu2": Item(NUMBERS, "The squared subtraction scale, in GeV²."),
    "L": Item(NUMBERS, "The side of the box, in 1/GeV (1 fm = 5.068/GeV). It needs mL ≥ 1 for the lightest mass."),
    "mass": Item("physmass or PhysMass", "m_π, m_K, m_η and F_π in infinite volume, and the scale μ, all in GeV."),
    "li": Item("Li or LECSet", "The constants of order p⁴, at the μ of `mass`. Another μ is an error."),
    "ci": Item("Ci or LECSet", "The constants of order p⁶, at the μ of `mass`. Another μ is an error."),
    "rng": Item("Generator or int, optional", "A NumPy generator, or a seed. Without one, each call differs."),
}


def _section(title: str, entries: dict[str, str]) -> str:
    lines = [f"{heading}\n{indent(fill(text, _WIDTH), '    ')}" for heading, text in entries.items()]
    return "\n".join([title, "-" * len(title), *lines])


def documented(
    summary: str, *, returns: Item, see: str = "", notes: str = "", **own: Item
) -> Callable[[Function], Function]:
    """Give a function a NumPy docstring. `own` describes parameters whose meaning is not the usual one."""

    def decorate(function: Function) -> Function:
        known = _PARAMETERS | own
        parameters = {
            f"{name} : {known[name].kind}": known[name].text for name in inspect.signature(function).parameters
        }
        sections = [summary, _section("Parameters", parameters), _section("Returns", {returns.kind: returns.text})]
        if see:
            sections.append(f"See Also\n--------\n{see} : The general form, with its equation.")
        if notes:
            sections.append(f"Notes\n-----\n{fill(notes, _WIDTH)}")
        function.__doc__ = "\n\n".join(sections)
        return function

    return decorate
