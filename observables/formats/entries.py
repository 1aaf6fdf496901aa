"""The record of a set of constants, and the checks on its entries as they are collected from a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from observables.base.errors import InputFileError, unknown

from .fit_origin import FitOrigin, origin_from_labels
from .numbers import require_numbers
from .powers import split_power
from .vocabulary import Vocabulary

_USUAL_SCALE = 0.77  # GeV; for a file in which nothing depends on the scale
# The capital tells L4 and H1 from the l4 and h1 of two flavours, which have no l7 and no c12.
_THREE_FLAVOUR_NAME = re.compile(r"[LH](?:\^?r)?\d+(?:\^?r)?|[Cc](?:\^?r)?\d+(?:\^?r)?")


class Covariance(NamedTuple):
    """A covariance matrix, and the names of its rows."""

    names: Sequence[str]
    matrix: Any


@dataclass(frozen=True)
class SetRecord:
    """A set of constants as plain data. One that is to be written has every name, and every flag."""

    values: Mapping[str, Any]
    mu: float
    name: str = ""
    source: str = ""
    errors: Mapping[str, float] = field(default_factory=dict)
    covariance: Covariance | None = None
    determined: Mapping[str, bool] = field(default_factory=dict)  #: by `Block.flag`, where the file says so
    undetermined: Sequence[str] = ()  #: of a marked theory: the constants that the set does not fix
    settings: Mapping[str, float] = field(default_factory=dict)  #: of a marked theory: numbers beside the scale
    origin: FitOrigin | None = None  #: the fit that it came from


def stored_origin(record: SetRecord) -> FitOrigin | None:
    """The origin that a file must hold: any that the name and the source do not already tell."""
    return None if record.origin == origin_from_labels(record.name, record.source) else record.origin


def stored_values(record: SetRecord, vocabulary: Vocabulary) -> dict[str, float]:
    """The constants that a file needs: those not zero or with an error, and one of each block that the set has."""
    require_numbers(record.values)
    if vocabulary.theory:
        return dict(record.values)
    keep = {*record.errors, *(block.names[0] for block in vocabulary.blocks if record.determined[block.flag])}
    stored = {name: value for name, value in record.values.items() if value != 0 or name in keep}
    return stored or {vocabulary.blocks[0].names[0]: 0.0}


def shifted(number: float, exponent: int) -> float:
    """The number times a power of ten, rounded as if it had been typed so."""
    return float(Decimal(repr(number)).scaleb(exponent)) if exponent else number


@dataclass
class Entries:
    """The constants found so far in the file called `label`. A `place`, such as "line 4", goes into messages."""

    label: str
    vocabulary: Vocabulary
    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    mu: float | None = None
    name: str = ""
    _places: dict[str, str] = field(default_factory=dict)

    def fail(self, place: str, cause: str) -> InputFileError:
        """The error to raise for a fault at this place."""
        return InputFileError(f"{self.label}, {place}: {cause}")

    def _add_scale(self, mu: float, place: str) -> None:
        if not 0.01 <= mu <= 20:
            raise self.fail(place, f"mu = {mu:g} is not a scale in GeV, such as 0.77")
        if self.mu is None:
            self.mu, self._places["mu"] = mu, place
        elif abs(mu / self.mu - 1) > 1e-7:
            titles = " and ".join(block.title for block in self.vocabulary.blocks)
            raise self.fail(
                place, f"mu = {mu:g}, but {self._places['mu']} has mu = {self.mu:g}: all {titles} must be at one scale"
            )

    def add(self, written: str, value: float, error: float | None, place: str) -> None:
        """Take a constant or the scale, under its name as the file spells it, perhaps with a power of ten."""
        bare, exponent = split_power(written)
        name = self.vocabulary.canonical(bare)
        value, error = shifted(value, exponent), error and shifted(error, exponent)
        if name == "mu" and not exponent:
            self._add_scale(value, place)
            return
        if self.vocabulary.has_lbar and _THREE_FLAVOUR_NAME.fullmatch(re.sub(r"[\s_{}$\"]", "", bare)):
            cause = f"{written[:60]} is a constant of three flavours, in a file for two: a file cannot mix them"
            raise self.fail(place, f"{cause}. Those of two are lbar1…lbar4 or l1…l4, h1, rM, rF and rq")
        if name not in self.vocabulary.block_of:
            raise self.fail(place, unknown("constant", written[:60], self.vocabulary.block_of))
        if name in self.values:
            raise self.fail(place, f"{name} is given twice, first in {self._places[name]}")
        if error is not None and error < 0:
            raise self.fail(place, f"the error of {name} is negative")
        block = self.vocabulary.block_of[name]
        for what, number in ((name, value), (f"the error of {name}", error or 0)):
            if abs(number) > block.largest:
                raise self.fail(
                    place,
                    f"{what} = {number:g} is far too large: is it in units of {block.unit}? Write the plain value",
                )
        self.values[name], self._places[name] = value, place
        if error:
            self.errors[name] = error

    def record(self) -> SetRecord:
        """The whole set, once the file has ended."""
        if not self.values:
            raise InputFileError(f"{self.label} holds no constants")
        if self.mu is None and not any(self.vocabulary.block_of[name].runs for name in self.values):
            self.mu = _USUAL_SCALE
        if self.mu is None:
            raise InputFileError(f"{self.label} gives no scale: add an entry mu, in GeV (usually 0.77)")
        return SetRecord(self.values, self.mu, self.name, errors=self.errors)
