"""What every format of a set of constants shares.

A reader is given a `Vocabulary`, the names that the theory allows. It collects `SetEntries`, which checks each one, and
returns a `SetRecord`. A writer starts from such a record. A file may also say which theory it is for, and which fit it
came from, as a `FitOrigin`.
"""

import math
import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from observables.base.errors import InputFileError, unknown

from .json_documents import (
    FIT_FORMAT,
    LECS_FORMAT,
    VERSION,
    VERSION_WITH_FIT,
    VERSION_WITH_THEORY,
    best_fit_or_itself,
    check_version,
    is_json,
    parse_json,
)
from .numbers import normalise, require_numbers, split_power, times_power_of_ten

UNNAMED_THEORY = "su3"  #: the theory of a file that names none, as CHIRON's files do
#: A file's mark is the name of its theory. Files of three flavours have none, since CHIRON's do not.
UNMARKED = ""
TWO_FLAVOURS = "su2"  #: the one theory whose files may show it by their names alone, such as lbar4
#: The name of a theory, with its parameter if it has one.
THEORY_NAME = re.compile(r"[A-Za-z_]\w{0,99}(?::\d{1,9})?")

# The spellings of names
_LONGEST_NAME = 100
_ELL = r"(?:l|ℓ|\\ell)"
#: The spellings of lbar4: lbar_4, \bar l_4, \bar{\ell}_4, \overline{l}_{4}, l̄4 and ℓ̄₄. Its group is the index.
LBAR = re.compile(
    rf"(?:(?:\\bar|\\overline|\x08ar) ?\{{?{_ELL}|{_ELL}(?:[\u0304\u0305]|_?bar))\}}? ?_?\{{?([0-9₀-₉])", re.IGNORECASE
)
# The capital tells L4 and H1 from the l4 and h1 of two flavours, which have no l7 and no c12.
_THREE_FLAVOUR_NAME = re.compile(r"[LH](?:\^?r)?\d+(?:\^?r)?|[Cc](?:\^?r)?\d+(?:\^?r)?")

# The marks of a theory
HOW_TO_MARK = (
    'give it the entry "theory": "su2" (in a table, the line "# theory: su2"), or use the names lbar1…lbar4: '
    "in any other file l4 is read as a three-flavour constant"
)
_FLAVOURS = re.compile(r"su ?\(?(\d)\)?(?:[_ -]quark)?", re.IGNORECASE)
_THEORY_LINE = re.compile(
    rf"^[ \t]*(?:#[ \t]*|\"?\d*\"?[,;\t ])?\"?theory\"?[ \t,;:=&|]+\"?({_FLAVOURS.pattern}|{THEORY_NAME.pattern})"
    r"\"?[ \t,;&|\\]*(?:#.*)?$",
    re.IGNORECASE | re.MULTILINE,
)
# The lines by which a table or a stream shows that we wrote it, and for a theory with a mark.
_WRITTEN_WITH_MARK = re.compile(
    rf"^# (?:format: {LECS_FORMAT} {VERSION_WITH_THEORY}|fit theory: (?!su3))", re.MULTILINE
)
_BARRED = rf"(?:{LBAR.pattern}|lbar[_ ]?mass)"
# Such a name as a whole cell, or before a number. In a sentence it says nothing about the file.
_BARRED_ENTRY = re.compile(
    rf"(?:^|[,;\t&|\"]|  |^\d+ )[ ${{]{{0,9}}{_BARRED}[}}$]{{0,9}}(?: ?$| {{0,9}}[,;\t&|\"=:]| +[-−+.\d]| +{_BARRED})",
    re.IGNORECASE,
)

# The record of a fit
_SOURCE_OF_FIT = re.compile(r"(?:no constant|\w+(?:, \w+)*) fitted to (\w+(?: and \w+)*); the rest from ")
_NAMES_OF_FITS = ("fit", "fit (edited)")

_USUAL_MU = 0.77  # GeV; for a file in which nothing depends on μ


# Names and their spellings


def with_plain_lbar(text: str) -> str:
    """Rewrite each spelling of an l̄_i in a text as lbar and its index."""
    return LBAR.sub(lambda match: f"lbar{unicodedata.digit(match[1])}", text)


def plain_spelling(name: str) -> str:
    """Spell a name in lower case, without markup or unit: mpi for $m_π$ [GeV], and mu for μ and scale."""
    if len(name) > _LONGEST_NAME:
        return name
    text = re.sub(r"[\s_{}$\\\"]|[\[(]gev[\])]", "", normalise(name))
    # Quotes go, but a prime or a number as a superscript makes it another quantity.
    text = re.sub(r"^'(.*)'$", r"\1", re.sub(r"\^(?!\d)", "", text))
    return "mu" if text in ("μ", "scale", "mugev") else text.replace("π", "pi").replace("η", "eta")


class Block(NamedTuple):
    """Constants that a file holds together."""

    title: str  #: as in the heading "# <title> set" of a stream
    flag: str  #: the key under which JSON records whether a set determines them
    names: tuple[str, ...]
    unit: str  #: the power of ten in which they are usually quoted, such as "1e-3"
    largest: float  #: a larger value is refused, since it was most likely typed in that unit
    runs: bool = True  #: true if they depend on μ, so that a file must give it


class Vocabulary:
    """The constants that a file may name.

    Parameters
    ----------
    blocks
        The constants, lowest order first.
    example
        The name that messages use as an example.
    theory
        The mark of its files: the name of the theory, or nothing for three flavours.
    other_entries
        Further entries that a file may give, such as the constants in another form.
    """

    def __init__(
        self, blocks: Sequence[Block], example: str, theory: str = "", other_entries: Sequence[Block] = ()
    ) -> None:
        self.theory = theory
        self.blocks = tuple(blocks)
        self.example = example
        self.block_of = {name: block for block in (*blocks, *other_entries) for name in block.names}
        #: True if a file may give the constants as l̄_i, as with two flavours.
        self.has_lbar = any(LBAR.fullmatch(name) for name in self.block_of)
        # A name is a stem with a number, or else a word.
        matches = {name: re.fullmatch(r"([A-Za-z]+)\d+", name) for name in self.block_of}
        self._stems = {match[1].lower(): match[1] for match in matches.values() if match}
        words = [name for name, match in matches.items() if not match]
        self._words = {plain_spelling(word) + mark: word for mark in ("r", "") for word in words}
        #: A regular expression for what looks like a constant, even with a number that none has.
        self.pattern = "|".join([*(rf"{stem}\d+" for stem in self._stems.values()), *map(re.escape, words)])

    def canonical(self, written: str) -> str:
        """Give a name its one spelling, whatever its case and markup, with or without the r of "renormalised"."""
        text = plain_spelling(with_plain_lbar(written) if self.has_lbar else written)
        numbered = re.fullmatch(r"([a-z]+)0?(\d+)r?", text, re.ASCII)
        if numbered:
            for stem in (numbered[1], numbered[1].removesuffix("r")):
                if stem in self._stems:
                    return self._stems[stem] + numbered[2]
        return self._words.get(text, text)


# The theory that a file is for


def _names_a_theory(word: str, known: Container[str]) -> bool:
    """Tell the name of a theory from a remark such as "theory: NNLO". A name with a parameter is never a remark."""
    return word in known or ":" in word or bool(_FLAVOURS.fullmatch(word))


def _mark(written: Any, label: str, known: Container[str], *, is_ours: bool) -> str:
    """Turn the theory that a file states into its mark. In a file that we wrote, it need not be `known`."""
    name = written.strip() if isinstance(written, str) else ""
    flavours = _FLAVOURS.fullmatch(name)
    if flavours and flavours[1] in "23":
        return TWO_FLAVOURS if flavours[1] == "2" else UNMARKED
    if THEORY_NAME.fullmatch(name) and (name in known or ":" in name or is_ours):
        return name
    raise InputFileError(f"{label} has the unknown theory {written!r:.40}: write su2 or su3")


def _marks_of_json(text: str, label: str, known: Container[str]) -> tuple[set[str], bool]:
    """Find the marks that a document states, and whether it has the name of an l̄_i."""
    document = best_fit_or_itself(parse_json(text, label), label)
    if isinstance(document, dict) and document.get("format") == FIT_FORMAT:
        document = document.get("lecs")
    marks, barred, pending = set(), False, [document]
    if isinstance(document, dict):
        stated = [value for key, value in document.items() if key.lower() == "theory"]
        marks = {_mark(written, label, known, is_ours="format" in document) for written in stated}
        labels = [
            key for key, value in document.items() if key.lower() in ("name", "source") and isinstance(value, str)
        ]
        pending = [{key: value for key, value in document.items() if key not in labels}]
    while pending:
        item = pending.pop()
        if isinstance(item, dict):
            pending += [*item, *item.values()]
        elif isinstance(item, list):
            pending += item
        elif isinstance(item, str) and re.fullmatch(rf"[ ${{]*{_BARRED}[ }}$]*", item[:100], re.IGNORECASE):
            barred = True
    return marks, barred


def _marks_of_lines(text: str, label: str, known: Container[str]) -> tuple[set[str], bool]:
    """Find the marks that a table or a stream states, and whether it has the name of an l̄_i."""
    words = [match[1] for match in _THEORY_LINE.finditer(text)]
    is_cut_off_there = bool(words) and text.endswith(words[0])  # which the reader of the table will report
    is_ours = bool(_WRITTEN_WITH_MARK.search(text)) and not is_cut_off_there
    stated = [word for word in words if _names_a_theory(word, known)] or (words[:1] if is_ours else [])
    barred = any(_BARRED_ENTRY.search(line.partition("#")[0].strip()[:2000]) for line in text.split("\n"))
    return {_mark(written, label, known, is_ours=is_ours) for written in stated}, barred


def stated_theory(text: str, label: str, known: Container[str] = ()) -> str:
    """Find the theory that a text is for, or `UNMARKED`. `known` has the names on offer. Two theories are refused."""
    marks, barred = (_marks_of_json if is_json(text) else _marks_of_lines)(text, label, known)
    if barred and marks <= {UNMARKED}:
        marks.add(TWO_FLAVOURS)
    if marks == {UNMARKED, TWO_FLAVOURS}:
        raise InputFileError(
            f"{label} mixes two and three flavours: its theory is su3, but it also has the theory su2 or names "
            "such as lbar4. Keep one of them"
        )
    if len(marks) > 1:
        names = " and ".join(sorted(mark or UNNAMED_THEORY for mark in marks))
        raise InputFileError(f"{label} names the theories {names}: keep one of them")
    return marks.pop() if marks else UNMARKED


def without_theory(text: str, theory: str = UNMARKED) -> str:
    """Blank the line of a table that states its theory. The other lines keep their numbers."""
    return _THEORY_LINE.sub(lambda line: "" if _names_a_theory(line[1], [theory]) else line[0], text)


# The fit that a set came from


@dataclass(frozen=True)
class FitOrigin:
    """The fit that a set came from. A field that is None is not on record."""

    observables: tuple[str, ...]
    order: int | None
    Q: float | None
    units: str = "spacing"  #: or else the name of the decay constant
    convention: bool | None = False  #: true if m_η was from Gell-Mann–Okubo
    further_terms: bool = False  #: true if the fitted function has terms in the continuum that a set cannot hold
    theory: str = UNNAMED_THEORY
    mu: float | None = None  #: the subtraction scale of the fit, in GeV
    f0: float | None = None  #: the fitted decay constant in the chiral limit, in GeV
    point: Mapping[str, float] | None = field(default=None, hash=False)  #: the physical inputs, in GeV


_ORIGIN_KEYS = tuple(item.name for item in fields(FitOrigin))


def origin_to_document(origin: FitOrigin) -> dict[str, Any]:
    """Write the entry "fit" of a stored set."""
    return {name: getattr(origin, name) for name in _ORIGIN_KEYS} | {"observables": list(origin.observables)}


def _is_within(value: object, lowest: float = 0, highest: float = math.inf) -> bool:
    return isinstance(value, float | int) and not isinstance(value, bool) and lowest <= value <= highest


def _is_name(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"\w{1,200}", value))


def origin_from_document(stored: object) -> FitOrigin:
    """Read the entry "fit". A `ValueError` names what is wrong with it."""
    if not isinstance(stored, dict) or set(stored) != set(_ORIGIN_KEYS):
        raise ValueError(f'its record "fit" must hold {", ".join(_ORIGIN_KEYS)}')
    names, point = stored["observables"], stored["point"]
    valid = {
        "observables": isinstance(names, list) and all(map(_is_name, names)),
        "order": stored["order"] in (4, 6, None),
        "Q": stored["Q"] is None or _is_within(stored["Q"], highest=1),
        "units": _is_name(stored["units"]),
        "convention": isinstance(stored["convention"], bool | None),
        "further_terms": isinstance(stored["further_terms"], bool),
        "theory": isinstance(stored["theory"], str) and THEORY_NAME.fullmatch(stored["theory"]),
        **{key: stored[key] is None or _is_within(stored[key], -100, 100) for key in ("mu", "f0")},
        "point": point is None
        or (isinstance(point, dict) and all(_is_name(key) and _is_within(value) for key, value in point.items())),
    }
    if wrong := [key for key, is_valid in valid.items() if not is_valid]:
        raise ValueError(f"the {wrong[0]} of its fit cannot be {stored[wrong[0]]!r:.40}")
    order = None if stored["order"] is None else int(stored["order"])
    return FitOrigin(**{**stored, "observables": tuple(names), "order": order})


def origin_from_labels(name: str, source: str) -> FitOrigin | None:
    """Recognise a fitted set that has no record, by the source or else by the name that a fit gives it."""
    if match := _SOURCE_OF_FIT.match(source[:5000]):
        return FitOrigin(tuple(match[1].split(" and ")), None, None, convention=None)
    if not source and name in _NAMES_OF_FITS:
        return FitOrigin((), None, None, convention=None)
    return None


# The record of a set


class NamedCovariance(NamedTuple):
    """A covariance matrix, and the names of its rows."""

    names: Sequence[str]
    matrix: Any


@dataclass(frozen=True)
class SetRecord:
    """A set of constants as plain data. A record that is to be written has every name, and every flag."""

    values: Mapping[str, Any]
    mu: float
    name: str = ""
    source: str = ""
    errors: Mapping[str, float] = field(default_factory=dict)
    covariance: NamedCovariance | None = None
    determined: Mapping[str, bool] = field(default_factory=dict)  #: by `Block.flag`, where the file says so
    undetermined: Sequence[str] = ()  #: the constants that the set does not fix, if its theory has a mark
    settings: Mapping[str, float] = field(default_factory=dict)  #: numbers beside μ, if its theory has a mark
    origin: FitOrigin | None = None  #: the fit that it came from


def version_to_write(vocabulary: Vocabulary, origin: FitOrigin | None) -> int:
    """Choose the lowest version of the format that holds a set's theory and the `origin` that is written with it."""
    if origin is not None:
        return VERSION_WITH_FIT
    return VERSION_WITH_THEORY if vocabulary.theory else VERSION


def check_set_version(version: object, label: str, vocabulary: Vocabulary, *, has_origin: bool) -> None:
    """Refuse a set whose version is unknown, or promises a theory or a fit that the file lacks."""
    held = {"theory": vocabulary.theory, "fit": has_origin}
    check_version(version, label, LECS_FORMAT, [entry for entry in held if held[entry]])


def stored_values(record: SetRecord, vocabulary: Vocabulary) -> dict[str, float]:
    """Pick the constants that a file needs.

    A marked file holds all. Any other has those that are not zero or have an error, and one of each block of the set.
    """
    require_numbers(record.values)
    if vocabulary.theory:
        return dict(record.values)
    keep = {*record.errors, *(block.names[0] for block in vocabulary.blocks if record.determined[block.flag])}
    stored = {name: value for name, value in record.values.items() if value != 0 or name in keep}
    return stored or {vocabulary.blocks[0].names[0]: 0.0}


@dataclass
class SetEntries:
    """The constants found so far in the file called `label`. A `place`, such as "line 4", goes into messages."""

    label: str
    vocabulary: Vocabulary
    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    mu: float | None = None
    name: str = ""
    _places: dict[str, str] = field(default_factory=dict)

    def fail(self, place: str, cause: str) -> InputFileError:
        """Make the error for a fault at this place."""
        return InputFileError(f"{self.label}, {place}: {cause}")

    def add_mu(self, mu: float, place: str) -> None:
        """Take the subtraction scale μ, which must be the same wherever the file gives it."""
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
        """Take a constant or μ, under its name as the file spells it, perhaps with a power of ten."""
        bare, exponent = split_power(written)
        name = self.vocabulary.canonical(bare)
        value, error = times_power_of_ten(value, exponent), error and times_power_of_ten(error, exponent)
        if name == "mu" and not exponent:
            self.add_mu(value, place)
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
        """Give the whole set, once the file has ended."""
        if not self.values:
            raise InputFileError(f"{self.label} holds no constants")
        if self.mu is None and not any(self.vocabulary.block_of[name].runs for name in self.values):
            self.mu = _USUAL_MU
        if self.mu is None:
            raise InputFileError(f"{self.label} gives no scale: add an entry mu, in GeV (usually 0.77)")
        return SetRecord(self.values, self.mu, self.name, errors=self.errors)
