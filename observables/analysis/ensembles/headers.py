"""What the header of a column says: its quantity, its unit, and whether it holds errors."""

from __future__ import annotations

import re
from typing import NamedTuple

from observables.formats.numbers import normalise

LATTICE = "lattice units"
_PION, _KAON = r"(?:pi|pion|ps|p|ll)", r"(?:k|kaon|ls)"
_DIMENSIONFUL = {
    "mpi": rf"m{_PION}|pionmass|masspi(?:on)?|pimass",
    "mk": rf"m{_KAON}|kaonmass|massk(?:aon)?|kmass",
    "meta": r"meta8?|etamass",
    "fpi": rf"f{_PION}|piondecayconstant",
    "fk": rf"f{_KAON}|kaondecayconstant",
    "feta": r"feta8?",
}
_OTHERS = {
    "name": r"(?:ens|ensembles?|lattice)(?:name|id|label)?|name|id|label|tag|abbr\w*|set|run",
    "a": r"a|alat|(?:lattice)?spacing",
    "1/a": r"ainv|inva|1/a|a-1|1overa|ainverse|inverse(?:lattice)?spacing",
    "L/a": r"l[sx]?(?:/|over|by)a|n[slx]|nspace|nspatial|sites",
    "volume": r"v|vol|volume|size|latticesize|geometry|dims?"
    r"|\(?[ln]s?(?:/a)?\)?3(?:x|×|times)\(?(?:n?t|lt)(?:/a)?\)?(?:/a4)?",
    "L": r"l[sx]?|box|boxsize|boxlength",
    "mpi_L": rf"m{_PION}x?l|lx?m{_PION}|ml",
    "fk_over_fpi": rf"a?f{_KAON}(?:/|over|by)?a?f{_PION}",
}
_UNITS = {
    "mev": "MeV",
    "gev": "GeV",
    "fm": "fm",
    "gev-1": "1/GeV",
    "1/gev": "1/GeV",
    "mev-1": "1/MeV",
    "1/mev": "1/MeV",
    "fm-1": "1/fm",
    "1/fm": "1/fm",
    **dict.fromkeys(("lat", "latt", "lattice", "latticeunits", "lu"), LATTICE),
}
_UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
_ERROR = r"(?:stat)?(?:errors?|errs?|sdev|stddev|stderr|std|sd|sigma|σ|uncertainty|unc)|stat|±"


class Header(NamedTuple):
    quantity: str | None  # None in an error column means the column before it
    unit: str | None
    is_error: bool = False


def _squeezed(text: str) -> str:
    text = normalise(text[:200]).replace("π", "pi").replace("η", "eta")
    return re.sub(r"\\(?:mathrm|text|rm|cdot)|[\s_^{}$\\*·.'\"]|-(?!1)|/c\^?2", "", text)


def unit_named(text: str) -> str | None:
    return _UNITS.get(_squeezed(text).strip("[]()"))


def _quantity(text: str) -> Header | None:
    for quantity, pattern in _OTHERS.items():
        if re.fullmatch(pattern, text):
            return Header(quantity, None)
    for quantity, pattern in _DIMENSIONFUL.items():
        if match := re.fullmatch(rf"(a)?(?:{pattern})(a)?", text):
            return Header(quantity, LATTICE if match[1] or match[2] else None)
    return None


def _with_unit(text: str) -> Header | None:
    if found := _quantity(text):
        return found
    for start in range(1, len(text)):
        unit = re.fullmatch(rf"[\[(/,]?(?:in)?({_UNIT})[\])]?", text[start:])
        if unit and (found := _quantity(text[:start])) and found.unit in (None, _UNITS[unit[1]]):
            return found._replace(unit=_UNITS[unit[1]])
    return None


def understand(header: str) -> Header | None:
    """The meaning of a header, or None if it is unknown."""
    text = _squeezed(header)
    if len(text) > 50:
        return None
    if found := _with_unit(text):
        return found
    if bare := re.fullmatch(rf"(?:{_ERROR})\d?(?:[\[(]({_UNIT})[\])])?", text):
        return Header(None, _UNITS.get(bare[1]), is_error=True)
    for pattern in (rf"(.+?)[(,]?(?:{_ERROR})\)?(.*)", rf"(?:{_ERROR}|delta|δ|d|e)(?:\((.+?)\))?(.*)"):
        if (match := re.fullmatch(pattern, text)) and (found := _with_unit((match[1] or "") + match[2])):
            return found._replace(is_error=True)
    return None
