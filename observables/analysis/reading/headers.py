"""What the header of a column says: its quantity, its unit, and whether it holds errors.

A header is cut into words: at most one that marks an error, a quantity, and then units and further marks. It counts
only if no character is left over, so a prime, a star, a power or an unknown index makes it unknown.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from observables.formats.row import Row

from .quantities import AMBIGUOUS_AUXILIARIES, AUXILIARIES, ENERGIES, LABELS, QUANTITIES, spelled

LATTICE = "lattice units"
_LONGEST_HEADER, _LONGEST_PLAIN = 200, 50  # with and without markup; these bound the work of every pattern below


class HeaderMeaning(NamedTuple):
    """The meaning of a header."""

    quantity: str | None  #: None in an error column means the column before it
    unit: str | None
    is_error: bool = False
    source: str = ""  #: of an error: "stat", "sys", "total", or "" if it does not say
    ambiguous: bool = False  #: it may mean something else, as L_s, m_PS and a bare "stat" do
    side: str = ""  #: of an asymmetric error: "upper" or "lower"


def _spellings() -> dict[str, HeaderMeaning]:
    known = {word: HeaderMeaning(name, None) for name, words in AUXILIARIES.items() for word in words}
    for name, words in AMBIGUOUS_AUXILIARIES.items():
        known |= dict.fromkeys(words, HeaderMeaning(name, None, ambiguous=True))
    for name, quantity in QUANTITIES.items():
        for word in quantity.spellings + quantity.ambiguous:
            known[word] = HeaderMeaning(name, None, ambiguous=word in quantity.ambiguous)
            if name in ENERGIES:
                known |= dict.fromkeys((f"a{word}", f"{word}a", f"ax{word}"), known[word]._replace(unit=LATTICE))
    return known


_SPELLINGS = _spellings()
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
_SOURCES = {"stat": "stat", "statistical": "stat", "sys": "sys", "syst": "sys", "systematic": "sys"}
_ERRORS = spelled("error errors err errs sdev stddev stdev stderr std sd sem sigma σ uncertainty unc ±")
#: Each mark of an error, and the source that it names.
_ERROR_WORDS = {
    **dict.fromkeys(_ERRORS, ""),
    **dict.fromkeys(spelled("tot total", "err error"), "total"),
    **_SOURCES,
    **{word + error: source for word, source in _SOURCES.items() for error in _ERRORS},
    **{error + word: source for word, source in _SOURCES.items() for error in _ERRORS},
    **{f"{error}({word})": source for word, source in _SOURCES.items() for error in _ERRORS},
}
_ERROR_PREFIXES = {
    **_ERROR_WORDS,
    **dict.fromkeys(("d", "e", "δ", "delta"), ""),
    **{
        lead + word: source
        for lead in ("d", "δ", "delta")
        for word, source in {**_SOURCES, "st": "stat", "sy": "sys"}.items()
    },
}
_SIDE = re.compile(r"(?P<upper>upper|up|plus|\+)|(?P<lower>lower|down|minus|-)")
_CENTRAL = spelled("mean avg average value central")
_AFTER_QUANTITY = frozenset((*_UNIT_WORDS, *_ERROR_WORDS, *_CENTRAL, *"[](),:"))
_LONGEST_WORD = max(map(len, _AFTER_QUANTITY))

_SYMBOLS = str.maketrans(
    {"π": "pi", "η": "eta", "ω": "omega", "τ": "tau", "√": "sqrt", "×": "x", "′": "'", "∗": "*", "−": "-", "–": "-"}
)
#: Applied in this order to a header in lower case.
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
        (r"\^ ?(?=[a-z](?![a-z]))", "†"),  # a footnote, which must not pass for the factor a or L
        (r"/c\^?2|-(?=[a-z])|[ _^.]", ""),
    )
)
_SPACE, _TIME = r"[ln](?:[sxlσ]|sigma)?", r"(?:t|[ln](?:[t40]|tau))"
_CUBE, _FIFTH = rf"(?:{_SPACE}3|[ln]3(?:[sxlσ]|sigma))", r"(?:x?[ln][s5])?"
_GEOMETRIES = {
    "geometry": re.compile(rf"(?:v=?)?(?:[ln]xx[ln]yx[ln]zx{_TIME}|lxlxlxt){_FIFTH}|[ln]3"),
    "LxT": re.compile(rf"{_SPACE}x{_TIME}|(?:v=?)?{_CUBE}x?{_TIME}{_FIFTH}"),
    "TxL": re.compile(rf"{_TIME}x{_SPACE}|(?:v=?)?{_TIME}x?{_CUBE}{_FIFTH}"),
}
_MOST_WORDS = 4  # in one spelling, as in F_K over F_pi
#: Spellings that mean a quantity wherever they stand in a header. Shorter ones, such as a and L, mean many things.
_DISTINCT_SPELLINGS = frozenset(
    word
    for word, header in _SPELLINGS.items()
    if header.quantity not in LABELS and (len(word) > 2 or word in ("mk", "fk"))
)
_OTHER_PARTICLE = re.compile(r"a?[mf](?:eta(?:'|prime|p|[scb])|k(?:\*|star|ast))")
_RESEMBLANCE = re.compile(
    r"(?:[a-zδσΔ]{1,5}\d?)??\(?a?(?:[mf](?:pi|k|eta|ps)|pion|kaon)|(?:l|a|ainv|a-1|1/a|l/a)[\[(/†*']|ns[\[(†*']"
)


def plain(header: str) -> str:
    """A header in lower case, without markup, spaces or the charge of a meson."""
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
    """The unit that a cell names, or None."""
    return _UNITS.get(plain(text).strip("[]()"))


def _words(text: str) -> list[str] | None:
    """The text as words that may follow a quantity, the longest first, or None if anything is left over."""
    words = []
    while text:
        sizes = range(min(len(text), _LONGEST_WORD), 0, -1)
        word = next((text[:size] for size in sizes if text[:size] in _AFTER_QUANTITY), None)
        if word is None:
            return None
        words.append(word)
        text = text[len(word) :]
    return words


def _completed(header: HeaderMeaning, rest: str) -> HeaderMeaning | None:
    """A header with what the rest of its text adds, unless that is unknown or contradicts it."""
    words = _words(rest)
    if words is None:
        return None
    for word in words:
        if word in _UNIT_WORDS:
            if header.unit not in (None, _UNIT_WORDS[word]):
                return None
            header = header._replace(unit=_UNIT_WORDS[word])
        elif word in _ERROR_WORDS:
            if header.is_error:
                return None
            header = header._replace(is_error=True, source=_ERROR_WORDS[word])
    if header.quantity in LABELS and (header.is_error or header.unit):
        return None
    return header


def _readings(text: str) -> Iterator[HeaderMeaning | None]:
    """The attempts to read a plain text as a mark of an error, a quantity and the rest, the likeliest first."""
    marks = [text[:size] for size in range(len(text), 0, -1) if text[:size] in _ERROR_PREFIXES]
    for mark in ("", *marks):
        rest = text[len(mark) :].lstrip("([")
        for size in range(len(rest), 0, -1):
            if found := _SPELLINGS.get(rest[:size]):
                yield _completed(found._replace(is_error=bool(mark), source=_ERROR_PREFIXES.get(mark, "")), rest[size:])
    for mark in marks:
        if mark in _ERROR_WORDS:
            rest = text[len(mark) :].lstrip("0123456789")  # pandas and R number repeated headers
            yield _completed(HeaderMeaning(None, None, True, _ERROR_WORDS[mark], ambiguous=mark == "stat"), rest)


def _one_side_of_error(text: str) -> HeaderMeaning | None:
    """The meaning of a plain text such as mpi_err_up, which is that of an error without its word for a side."""
    for side in _SIDE.finditer(text):
        header = next(filter(None, _readings(text[: side.start()] + text[side.end() :])), None)
        if header is not None and header.is_error:
            return header._replace(side=str(side.lastgroup), ambiguous=False)
    return None


@lru_cache(maxsize=4096)
def _understand(header: str) -> HeaderMeaning | None:
    text = plain(header)
    if len(text) > _LONGEST_PLAIN:
        return None
    if text == "ml":  # only the case and the subscript tell m L from the mass of the light quark
        return HeaderMeaning("mpi_L", None) if "L" in header and "_" not in header else None
    for name, pattern in _GEOMETRIES.items():
        if pattern.fullmatch(re.sub(r"/a\d?|[()]", "", text)):
            return HeaderMeaning(name, None)
    return next(filter(None, _readings(text)), None) or _one_side_of_error(text)


def understand(header: str) -> HeaderMeaning | None:
    """The meaning of a header, or None if any part of it is unknown."""
    return _understand(header) if len(header) <= _LONGEST_HEADER else None


class PairHeader(NamedTuple):
    """One way to read a header as that of a correlation or a covariance. The halves are plain text."""

    first: str
    second: str
    is_covariance: bool
    unit: str | None  #: whose square it names


_PAIR_WORD = r"correlation|correl|corr|cor|rho|ρ|covariance|covar|cov"
_PAIR = re.compile(rf"(?P<lead>{_PAIR_WORD})?(?P<halves>.+?)(?P<tail>{_PAIR_WORD})?(?:[\[(](?P<unit>[gm]ev)2[\])])?")


def pair_readings(header: str) -> list[PairHeader]:
    """Each way to cut a header such as corr(mpi,fpi) or mpi_fpi_cov in two; none for any other header."""
    text = plain(header)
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
    """Headers, with those such as corr(mpi,fpi) whole again that a separator has cut in two."""
    joined: list[str] = []
    for cell in cells:
        last = joined[-1] if joined else ""
        is_open = last.count("(") > last.count(")") and cell.count(")") > cell.count("(")
        if is_open and pair_readings(whole := f"{last.rstrip(',')},{cell}"):
            joined[-1] = whole
        else:
            joined.append(cell)
    return joined


def resembles_a_quantity(header: str) -> bool:
    """Whether an unknown header may well have been meant as a known one. Those of η′ and K* were not."""
    text = plain(header)
    if _OTHER_PARTICLE.match(text):
        return False
    words = [plain(word) for word in re.split(r"[\s_,;:.()\[\]-]+", header[:_LONGEST_HEADER])]
    runs = ("".join(words[start : start + 1 + more]) for start in range(len(words)) for more in range(_MOST_WORDS))
    return bool(_RESEMBLANCE.match(text)) or not _DISTINCT_SPELLINGS.isdisjoint(runs)


def resembles_an_error(header: str) -> bool:
    """Whether an unknown header speaks of an error."""
    return any(word in plain(header) for word in ("err", "sdev", "unc", "±"))


def is_time_extent(header: str) -> bool:
    """Whether a header names the extent in time, such as N_t or T/a."""
    return bool(re.fullmatch(rf"{_TIME}(?:(?:/|over)a)?", plain(header)))


class HeaderLookup:
    """What the cells of one file would mean as headers, under the names that the user gave them."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed
        self._known: dict[str, HeaderMeaning | None] = {"": None}

    def of(self, cell: str) -> HeaderMeaning | None:
        """The meaning of a cell, or None."""
        if cell not in self._known:
            if len(self._known) > _MOST_TEXTS_JUDGED or (len(cell) > 200 and cell not in self._renamed):
                return None
            self._known[cell] = understand(self._renamed.get(cell, cell))
        return self._known[cell]

    def quantity(self, cell: str) -> str | None:
        """The quantity whose values, and not errors, the cell names."""
        meaning = self.of(cell)
        return None if meaning is None or meaning.is_error else meaning.quantity

    def count(self, row: Row) -> int:
        """How many cells are understood. A comment is given up as prose after a dozen words that are not."""
        if row.commented and not any(map(self.of, row.cells[:12])):
            return 0
        return sum(self.of(cell) is not None for cell in row.cells[:_MOST_CELLS_JUDGED])

    def position(self, quantity: str, cells: Iterable[str]) -> int | None:
        """Where the quantity is first named."""
        judged = enumerate(islice(cells, _MOST_CELLS_JUDGED))
        return next((i for i, cell in judged if self.quantity(cell) == quantity), None)


_MOST_CELLS_JUDGED = 200
_MOST_TEXTS_JUDGED = 3000
