"""What the header of a column says: its quantity, its unit, and whether it holds errors.

A header is cut into words: at most one that marks an error, a quantity, and then units and further marks. It counts
only if no character is left over, so a prime, a star, a power or an unknown index makes it unknown.

This file also reads the headers of correlations and of quark masses, joins a header that is written in several rows,
and judges whether an unknown header was meant as a known one.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

from observables.base.units import ENERGY, sizes_of
from observables.formats.numbers import ERROR_WORDS, VALUE_WORDS
from observables.formats.rows import Row

from .forms import XI_FORMS, form_spellings
from .quantities import (
    AMBIGUOUS_AUXILIARIES,
    AUXILIARIES,
    DECAY_CONSTANTS,
    ENERGIES,
    LABELS,
    QUANTITIES,
    QUARK_MASS,
    RENORMALISATION,
    SCALE_COLUMNS,
    TIME_COLUMNS,
    spelled,
)

LATTICE = "lattice units"
NORMALISATIONS = {"[92]": 92, "[130]": 130}  #: they name the F_π of a decay constant, or that in ξ
_LONGEST_HEADER, _LONGEST_PLAIN = 200, 50  # with and without markup; these bound the work of every pattern below
_MOST_CELLS_JUDGED = 200  # of one row
_MOST_TEXTS_JUDGED = 3000  # in one file, so that no text can ask for more work than that


class HeaderMeaning(NamedTuple):
    """The meaning of a header."""

    quantity: str | None  #: None for errors that belong to the column before them
    unit: str | None
    is_error: bool = False
    source: str = ""  #: the source of an error: "stat", "sys", "total", or "" if it does not say
    ambiguous: bool = False  #: True if the header may mean something else, as L_s, m_PS and a bare "stat" do
    side: str = ""  #: the side of an asymmetric error: "upper" or "lower"
    convention: int | None = None  #: the normalisation that the header of a decay constant states: 92 or 130


@cache
def _spellings() -> dict[str, HeaderMeaning]:
    """Collect the meaning of every spelling of a quantity."""
    known: dict[str, HeaderMeaning] = {}
    for name, words in (*form_spellings(), *AUXILIARIES.items()):
        known |= dict.fromkeys(words, HeaderMeaning(name, None))
    for name, words in AMBIGUOUS_AUXILIARIES.items():
        known |= dict.fromkeys(words, HeaderMeaning(name, None, ambiguous=True))
    for name, quantity in QUANTITIES.items():
        for word in quantity.spellings + quantity.ambiguous:
            known[word] = HeaderMeaning(name, None, ambiguous=word in quantity.ambiguous)
            if name in ENERGIES:
                known |= dict.fromkeys((f"a{word}", f"{word}a", f"ax{word}"), known[word]._replace(unit=LATTICE))
    return known


_UNITS = {
    "mev": "MeV",
    "gev": "GeV",
    "fm": "fm",
    **dict.fromkeys(("gev-1", "1/gev"), "1/GeV"),
    **dict.fromkeys(("mev-1", "1/mev"), "1/MeV"),
    **dict.fromkeys(("fm-1", "1/fm"), "1/fm"),
    **dict.fromkeys(("lat", "latt", "lattice", "latticeunits", "latunits", "lu"), LATTICE),
}
_UNIT_WORDS = {lead + word: unit for lead in ("", "/", "in") for word, unit in _UNITS.items()}
_UNIT_WORDS |= {word: word for word in NORMALISATIONS}
_SOURCES = {"stat": "stat", "statistical": "stat", "sys": "sys", "syst": "sys", "systematic": "sys"}
_ERRORS = (*ERROR_WORDS, "errs", "sem")
#: Each mark of an error, and the source that it names.
_ERROR_MARKS = {
    **dict.fromkeys(_ERRORS, ""),
    **dict.fromkeys(spelled("tot total", "err error"), "total"),
    **_SOURCES,
    **{word + error: source for word, source in _SOURCES.items() for error in _ERRORS},
    **{error + word: source for word, source in _SOURCES.items() for error in _ERRORS},
    **{f"{error}({word})": source for word, source in _SOURCES.items() for error in _ERRORS},
}
_ERROR_PREFIXES = {
    **_ERROR_MARKS,
    **dict.fromkeys(("d", "e", "δ", "delta"), ""),
    **{
        lead + word: source
        for lead in ("d", "δ", "delta")
        for word, source in {**_SOURCES, "st": "stat", "sy": "sys"}.items()
    },
}
_SIDE = re.compile(r"(?P<upper>upper|up|plus|\+)|(?P<lower>lower|down|minus|-)")
#: The subheadings of a column of central values. Within a header, "val" would be a valence mass.
VALUE_SUBHEADINGS = (*VALUE_WORDS, "avg", "average", "estimate")
_CENTRAL = tuple(word for word in VALUE_SUBHEADINGS if word not in ("val", "estimate"))
_AFTER_QUANTITY = frozenset((*_UNIT_WORDS, *_ERROR_MARKS, *_CENTRAL, *"[](),:"))
_LONGEST_WORD = max(map(len, _AFTER_QUANTITY))

_SYMBOLS = str.maketrans(
    {"π": "pi", "η": "eta", "ω": "omega", "τ": "tau", "β": "beta", "φ": "phi", "ξ": "xi"}
    | {"√": "sqrt", "×": "x", "′": "'", "∗": "*", "−": "-", "–": "-"}
)
#: The replacements that make a header in lower case plain, in their order.
_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\\(?:math(?:rm|it|bf|sf)|text(?:rm|it|bf|sf)?|rm|bf|cdot|left|right|quad|[,;!: ])|[~·⋅]", " "),
        (r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2"),
        (r"\\times", "x"),
        (r"\\pm|\+/?-", "±"),
        (r"[{}$\\]", ""),
        (r"\s+", " "),
        (r"\*\*(?=-?\d)", "^"),
        (r"(pi|pion|k|kaon)(?: ?\^ ?[±+-](?!\d)|[±+]|_?plus)", r"\1"),  # the charge
        (r"(?<=[al3)])(?<!eta) ?\*(?= ?[a-z(])|(?<!\^)\*(?= ?[al](?![a-z]))", ""),  # a product, and no star
        (r"(?<=[0128]) ?\*(?= ?[a-z(])|(?<!\^)(?:\*| \* )(?=[wrt][01]|sqrt|8 ?t)", ""),  # a product with a length
        (r"\^ ?(?=[a-z](?![a-z]))", "†"),  # a footnote, which must not pass for the factor a or L
        (r"/c\^?2|-(?=[a-z])|[ _^.]", ""),
    )
)
_SPACE, _TIME = r"[ln](?:[sxlσ]|sigma)?", r"(?:t|[ln](?:[t40]|tau))"
_CUBE, _FIFTH = rf"(?:{_SPACE}3|[ln]3(?:[sxlσ]|sigma))", r"(?:x?[ln][s5])?"
_BOX = rf"(?:[ln]xx[ln]y|[ln]1x[ln]2|{_SPACE}2)x[ln][z3]"
_GEOMETRIES = {
    "geometry": re.compile(rf"(?:v=?)?(?:lxlxlxt{_FIFTH}|{_BOX})|[ln]3"),
    "XYZT": re.compile(rf"(?:v=?)?{_BOX}x{_TIME}{_FIFTH}"),
    "TXYZ": re.compile(rf"(?:v=?)?{_TIME}x{_BOX}{_FIFTH}"),
    "LxT": re.compile(rf"{_SPACE}x{_TIME}|(?:v=?)?{_CUBE}x?{_TIME}{_FIFTH}"),
    "TxL": re.compile(rf"{_TIME}x{_SPACE}|(?:v=?)?{_TIME}x?{_CUBE}{_FIFTH}"),
}
_MOST_WORDS = 4  # in one spelling, as in F_K over F_pi
_OTHER_PARTICLE = re.compile(r"a?[mf](?:eta(?:'|prime|p|[scb])|k(?:\*|star|ast))")
_RESEMBLANCE = re.compile(
    r"(?:[a-zδσΔ]{1,5}\d?)??\(?a?(?:[mf](?:pi|k|eta|ps)|pion|kaon)|(?:l|a|ainv|a-1|1/a|l/a)[\[(/†*']|ns[\[(†*']"
)
_PAIR_WORD = r"correlation|correl|corr|cor|rho|ρ|covariance|covar|cov"
_PAIR = re.compile(rf"(?P<lead>{_PAIR_WORD})?(?P<halves>.+?)(?P<tail>{_PAIR_WORD})?(?:[\[(](?P<unit>[gm]ev)2[\])])?")
_RENORMALISED_SUPERSCRIPT = re.compile(r"\^\s*\{?\s*(?:\\(?:mathrm|text|rm)\s*\{?)?(?:R|r|MS)(?![A-Za-z])")
_RENORMALISED = r"\(?(?:renormali[sz]ed|renorm|ren|msbar|(?:overline|bar)ms|m\u0304?s[\u0304\u0305])\)?"
_QUARK_MASS_NAME = re.compile(
    rf"(?P<before>{_RENORMALISED}|overline|bar)?(?P<a>a?)(?:m(?:ud|light|l|q|hat)|hatm|lightquarkmass)"
    rf"(?P<after>(?:,?{_RENORMALISED}|,?r(?![a-z])|r(?=err|sd|mev|gev))*)(?P<mu>[(,@]?(?:mu=|μ=)?2gev\)?)?"
)
_BARE_QUARK = re.compile(
    r"(?:a?(?:mu|μ)|am|m(?=[a-z])|kappa|κ)(?:l|ell|ud|u|q|f|0|light|(?P<heavier>s|strange|c|charm))?(?:sea)?"
)
_UNIT_AT_END = re.compile(r"[\[(](?:in )?([^\[\]()]++)[\])]$|\bin (\S++(?: units)?)$")


def plain_header(header: str) -> str:
    """Write a header in lower case, without markup, spaces or the charge of a meson."""
    text = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER].replace("⁻", "^-")).strip()
    for mark in ("**", "*", "`", '"', "'"):
        if len(text) > 2 * len(mark) and text.startswith(mark) and text.endswith(mark):
            text = text[len(mark) : -len(mark)]
    text = re.sub(r"Δ|\\Delta", "diff", text)  # a difference, unlike δ
    text = text.lower().translate(_SYMBOLS)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text


def unit_named(text: str) -> str | None:
    """Give the unit that a cell names, or None."""
    return _UNITS.get(plain_header(text).strip("[]()"))


def understand(header: str) -> HeaderMeaning | None:
    """Give the meaning of a header, or None if any part of it is unknown."""
    return _understand(header) if len(header) <= _LONGEST_HEADER else None


@lru_cache(maxsize=4096)
def _understand(header: str) -> HeaderMeaning | None:
    text = plain_header(header)
    if len(text) > _LONGEST_PLAIN:
        return None
    if text == "ml":  # only the case and the subscript tell m L from the mass of the light quark
        return HeaderMeaning("mpi_L", None) if "L" in header and "_" not in header else None
    for name, pattern in _GEOMETRIES.items():
        if pattern.fullmatch(re.sub(r"/a\d?|[()]", "", text)):
            return HeaderMeaning(name, None)
    return next(filter(None, _readings(text)), None) or _one_side_of_error(text)


def _readings(text: str) -> Iterator[HeaderMeaning | None]:
    """Try each way to read a plain text as a mark of an error, a quantity and the rest, the likeliest first."""
    marks = [text[:size] for size in range(len(text), 0, -1) if text[:size] in _ERROR_PREFIXES]
    for mark in ("", *marks, *filter(text.startswith, _CENTRAL)):
        rest, is_error = text[len(mark) :].lstrip("(["), mark in marks
        for size in range(len(rest), 0, -1):
            if (found := _spellings().get(rest[:size])) and (is_error or not mark or found.quantity not in LABELS):
                yield _completed(found._replace(is_error=is_error, source=_ERROR_PREFIXES.get(mark, "")), rest[size:])
    for mark in marks:
        if mark in _ERROR_MARKS:
            rest = text[len(mark) :].lstrip("0123456789")  # pandas and R number repeated headers
            yield _completed(HeaderMeaning(None, None, True, _ERROR_MARKS[mark], ambiguous=mark == "stat"), rest)


def _completed(header: HeaderMeaning, rest: str) -> HeaderMeaning | None:
    """Add what the rest of a text says to a meaning. The result is None if the rest is unknown or contradicts it."""
    words = _words(rest)
    if words is None:
        return None
    for word in words:
        if word in NORMALISATIONS and header.quantity in DECAY_CONSTANTS and header.convention is None:
            header = header._replace(convention=NORMALISATIONS[word])
        elif word in _UNIT_WORDS:
            if header.unit not in (None, _UNIT_WORDS[word]):
                return None
            header = header._replace(unit=_UNIT_WORDS[word])
        elif word in _ERROR_MARKS:
            if header.is_error:
                return None
            header = header._replace(is_error=True, source=_ERROR_MARKS[word])
    if header.quantity in LABELS and (header.is_error or header.unit):
        return None
    if header.quantity in TIME_COLUMNS and header.is_error:  # dt is a step
        return None
    return None if header.unit in NORMALISATIONS and header.quantity not in XI_FORMS else header


def _words(text: str) -> list[str] | None:
    """Cut a text into words that may follow a quantity, the longest first. The result is None if any is left over."""
    words = []
    while text:
        sizes = range(min(len(text), _LONGEST_WORD), 0, -1)
        word = next((text[:size] for size in sizes if text[:size] in _AFTER_QUANTITY), None)
        if word is None:
            return None
        words.append(word)
        text = text[len(word) :]
    return words


def _one_side_of_error(text: str) -> HeaderMeaning | None:
    """Read a plain text such as mpi_err_up: the header of an error, with a word for its side."""
    for side in _SIDE.finditer(text):
        header = next(filter(None, _readings(text[: side.start()] + text[side.end() :])), None)
        if header is not None and header.is_error:
            return header._replace(side=str(side.lastgroup), ambiguous=False)
    return None


def as_declared(header: str, renamed: Mapping[str, str]) -> str:
    """Give the name that the user gave a header. The errors of a flow scale, as in X_err, follow that of X."""
    if header in renamed:
        return renamed[header]
    for stem in sorted(filter(header.startswith, renamed), key=len, reverse=True):
        following = renamed[stem] + header[len(stem) :]
        if _is_flow_error(following):
            return following
        if _is_flow_error(header) and understand(stem):
            return "unused"
    return header


def _is_flow_error(header: str) -> bool:
    return (meaning := understand(header)) is not None and meaning.is_error and meaning.quantity in SCALE_COLUMNS


class HeaderLookup:
    """The meanings that the cells of one file would have as headers, under the names that the user gave them."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed
        self._known: dict[str, HeaderMeaning | None] = {"": None}

    def of(self, cell: str) -> HeaderMeaning | None:
        """Give the meaning of a cell, or None."""
        if cell not in self._known:
            if len(self._known) > _MOST_TEXTS_JUDGED or (len(cell) > _LONGEST_HEADER and cell not in self._renamed):
                return None
            self._known[cell] = understand(as_declared(cell, self._renamed))
        return self._known[cell]

    def knows(self, cell: str) -> bool:
        """True if a cell is understood as a header."""
        return self.of(cell) is not None

    def quantity(self, cell: str) -> str | None:
        """Give the quantity whose values, and not errors, a cell names."""
        meaning = self.of(cell)
        return None if meaning is None or meaning.is_error else meaning.quantity

    def count(self, row: Row) -> int:
        """Count the cells that are understood. A comment is given up as prose after a dozen words that are not."""
        if row.commented and not any(map(self.of, row.cells[:12])):
            return 0
        return sum(map(self.knows, row.cells[:_MOST_CELLS_JUDGED]))

    def position(self, quantity: str, cells: Iterable[str]) -> int | None:
        """Find the first of the cells that names a quantity."""
        judged = enumerate(islice(cells, _MOST_CELLS_JUDGED))
        return next((i for i, cell in judged if self.quantity(cell) == quantity), None)


def stacked_header(top: list[str], bottom: list[str], lookup: HeaderLookup, notes: list[str]) -> list[str]:
    """Join two rows of a header into one. A heading that is dropped is added to `notes`."""
    bottom = bottom + [""] * (len(top) - len(bottom))
    return [_stacked_cell(upper, lower, lookup, notes) for upper, lower in zip(top, bottom, strict=False)]


def _stacked_cell(top: str, bottom: str, lookup: HeaderLookup, notes: list[str]) -> str:
    """Join a cell of a header with the cell below it."""
    if not top or not bottom or top == bottom:
        return top or bottom
    if bottom.lower() in VALUE_SUBHEADINGS:
        return top
    if top.lower() in VALUE_SUBHEADINGS:
        return bottom
    if unit_named(bottom):
        return f"{top} [{bottom.strip('[]()')}]"
    for joined in (f"{top} {bottom}", f"{bottom} {top}"):
        if lookup.of(joined):
            return joined
    below = lookup.of(bottom)
    if below is None or below.quantity is None or lookup.quantity(top) not in (None, "name"):
        return f"{top} {bottom}"
    ending = _UNIT_AT_END.search(top[-40:])
    unit = top if unit_named(top) else ending and (ending[1] or ending[2])
    if unit and unit_named(unit) and unit_named(unit) != below.unit:
        return f"{bottom} [{unit.strip('[]()')}]"
    if re.search(r"10\^|\de-?\d|%|err|uncert|shift", top, re.IGNORECASE):  # it changes what the numbers are
        return f"{top} {bottom}"
    if not unit and (note := f"the heading {top[:40]!r} above the header is not used") not in notes[:20]:
        notes.append(note)
    return bottom


class PairHeader(NamedTuple):
    """One way to read a header as that of a correlation or a covariance. The halves are plain text."""

    first: str
    second: str
    is_covariance: bool
    unit: str | None  #: the unit whose square the header names


def pair_readings(header: str) -> list[PairHeader]:
    """List each way to cut a header such as corr(mpi,fpi) or mpi_fpi_cov in two. Any other header has none."""
    text = plain_header(header)
    match = _PAIR.fullmatch(text) if len(text) <= _LONGEST_PLAIN else None
    if match is None or bool(match["lead"]) == bool(match["tail"]):
        return []
    halves = match["halves"]
    if halves[0] in "([" and halves[-1] in ")]":
        halves = halves[1:-1]
    cuts = [(halves[:size], halves[size:]) for size in range(1, len(halves))]
    if len(separated := re.split("[,;:|]", halves)) == 2:
        cuts = [(separated[0], separated[1])]
    is_covariance = (match["lead"] or match["tail"]).startswith("cov")
    return [PairHeader(first, second, is_covariance, _UNITS.get(match["unit"])) for first, second in cuts]


def with_pairs_joined(cells: list[str]) -> list[str]:
    """Mend the headers such as corr(mpi,fpi) that a separator has cut in two."""
    joined: list[str] = []
    for cell in cells:
        last = joined[-1] if joined else ""
        is_open = last.count("(") > last.count(")") and cell.count(")") > cell.count("(")
        if is_open and pair_readings(whole := f"{last.rstrip(',')},{cell}"):
            joined[-1] = whole
        else:
            joined.append(cell)
    return joined


class QuarkHeader(NamedTuple):
    """A header that names the light quark mass."""

    meaning: HeaderMeaning
    renormalised: bool  #: true if it is marked as renormalised, or has a physical unit


def quark_header(header: str) -> QuarkHeader | None:
    """Understand a header as the light quark mass. Give None if it speaks of anything else."""
    text = plain_header(_RENORMALISED_SUPERSCRIPT.sub("ren", header[:_LONGEST_HEADER]))
    for match in _QUARK_MASS_NAME.finditer(text):
        # Units and errors are spelled as those of any mass.
        meaning = understand(f"{text[: match.start()]}{match['a']}mpi{text[match.end() :]}")
        if meaning and meaning.quantity == "mpi":
            marked = bool(match["before"] or match["after"] or match["mu"])
            return QuarkHeader(meaning._replace(quantity=QUARK_MASS), marked or meaning.unit in sizes_of(ENERGY))
    return None


def renormalisation_header(header: str) -> HeaderMeaning | None:
    """Understand a header as Z_P or its error. Give None if it speaks of anything else."""
    text = plain_header(header)
    meaning = understand(text.replace("zp", "mpi")) if "zp" in text else None
    if meaning is None or (meaning.quantity, meaning.unit) != ("mpi", None):
        return None
    return meaning._replace(quantity=RENORMALISATION)


def is_twisted_mass(header: str) -> bool:
    """True if a header names the bare twisted mass aμ of the light quarks."""
    return plain_header(header) in spelled("a", "mu μ", "~ l ell ud light sea")


def bare_quark(header: str) -> str | None:
    """Tell whether a header names the bare mass or the κ of the "light" quarks, or of a "heavier" one."""
    match = _BARE_QUARK.fullmatch(plain_header(header))
    return None if match is None else "heavier" if match["heavier"] else "light"


def _is_distinct(word: str) -> bool:
    """True if a spelling means a quantity wherever it stands in a header. Short ones, such as a and L, do not."""
    meaning = _spellings().get(word)
    is_long = len(word) > 2 or word in ("mk", "fk")
    return meaning is not None and meaning.quantity not in (*LABELS, *TIME_COLUMNS) and is_long


def resembles_a_quantity(header: str) -> bool:
    """True if an unknown header may well have been meant as a known one. A header of η′ or K* was not."""
    text = plain_header(header)
    if _OTHER_PARTICLE.match(text):
        return False
    words = [plain_header(word) for word in re.split(r"[\s_,;:.()\[\]-]+", header[:_LONGEST_HEADER])]
    runs = ("".join(words[start : start + 1 + more]) for start in range(len(words)) for more in range(_MOST_WORDS))
    return bool(_RESEMBLANCE.match(text)) or any(map(_is_distinct, runs))


def resembles_an_error(header: str) -> bool:
    """True if an unknown header speaks of an error."""
    return any(word in plain_header(header) for word in ("err", "sdev", "unc", "±"))


def resembles_a_volume_factor(header: str) -> bool:
    """True if an unknown header speaks of the effects of a finite volume."""
    return bool(re.search(r"(?<![a-z])(?:fse|fv[ec]?|finite[ _-]?(?:vol|size))", header[:_LONGEST_HEADER].lower()))


def is_time_extent(header: str) -> bool:
    """True if a header names the extent in time, such as N_t or T/a."""
    return bool(re.fullmatch(rf"{_TIME}(?:(?:/|over)a)?", plain_header(header)))
