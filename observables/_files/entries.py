"""The named numbers of a file of constants or masses, checked as they are collected."""

import re
from dataclasses import dataclass, field

from .._errors import InputFileError, unknown
from .._running import INDEX, LARGEST_PLAUSIBLE
from .numbers import normalise


def canonical(name: str) -> str:
    """One spelling for L4, l_4, L4r and $L_4^r$, and for mu, μ and scale."""
    text = re.sub(r"[\s_^{}$\\'\"]|[\[(]gev[\])]", "", normalise(name[:100]))
    if match := re.fullmatch(r"([lch])r?0?(\d+)r?", text, re.ASCII):
        return match[1].upper() + match[2]
    return "mu" if text in ("μ", "scale", "mugev") else text.replace("π", "pi").replace("η", "eta")


@dataclass
class Entries:
    label: str
    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    mu: float | None = None
    name: str = ""
    _places: dict[str, str] = field(default_factory=dict)

    def fail(self, place: str, cause: str) -> InputFileError:
        return InputFileError(f"{self.label}, {place}: {cause}")

    def add_scale(self, mu: float, place: str) -> None:
        if not 0.01 <= mu <= 20:
            raise self.fail(place, f"mu = {mu:g} is not a scale in GeV, such as 0.77")
        if self.mu is not None and abs(mu / self.mu - 1) > 1e-7:
            raise self.fail(
                place, f"mu = {mu:g}, but {self._places['mu']} has mu = {self.mu:g}: all Li and Ci must be at one scale"
            )
        if self.mu is None:
            self.mu, self._places["mu"] = mu, place

    def add(self, written: str, value: float, error: float | None, place: str) -> None:
        name = canonical(written)
        if name == "mu":
            self.add_scale(value, place)
            return
        if name not in INDEX:
            raise self.fail(place, unknown("constant", written, INDEX))
        if name in self.values:
            raise self.fail(place, f"{name} is given twice, first in {self._places[name]}")
        if error is not None and error < 0:
            raise self.fail(place, f"the error of {name} is negative")
        for what, number in ((name, value), (f"the error of {name}", error or 0)):
            if abs(number) > LARGEST_PLAUSIBLE[INDEX[name]]:
                unit = "1e-6" if name[0] == "C" else "1e-3"
                raise self.fail(
                    place, f"{what} = {number:g} is far too large: is it in units of {unit}? Write the plain value"
                )
        self.values[name], self._places[name] = value, place
        if error:
            self.errors[name] = error

    def scale(self) -> float:
        if not self.values:
            raise InputFileError(f"{self.label} holds no constants")
        if self.mu is None:
            raise InputFileError(f"{self.label} gives no scale: add an entry mu, in GeV (usually 0.77)")
        return self.mu
