"""The names that a file may use, and the ways in which people spell them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from .numbers import normalise

UNNAMED_THEORY = "su3"  #: the theory of a file that names none, as CHIRON's files do
TWO_FLAVOURS = "su2"  #: the one theory whose files may show it by their names alone, such as lbar4
#: The name of a theory, with its parameter if it has one.
THEORY_NAME = re.compile(r"[A-Za-z_]\w{0,99}(?::\d{1,9})?")

_LONGEST_NAME = 100
_ELL = r"(?:l|ℓ|\\ell)"
#: The spellings of lbar4: lbar_4, \bar l_4, \bar{\ell}_4, \overline{l}_{4}, l̄4 and ℓ̄₄. Its group is the index.
LBAR = re.compile(
    rf"(?:(?:\\bar|\\overline|\x08ar) ?\{{?{_ELL}|{_ELL}(?:[\u0304\u0305]|_?bar))\}}? ?_?\{{?([0-9₀-₉])", re.IGNORECASE
)


def with_plain_lbar(text: str) -> str:
    """The text with each spelling of an l̄_i as lbar and its index."""
    return LBAR.sub(lambda match: f"lbar{unicodedata.digit(match[1])}", text)


def plain_spelling(name: str) -> str:
    """A name in lower case, without markup or unit: mpi for $m_π$ [GeV], and mu for μ and scale."""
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
    runs: bool = True  #: whether they depend on the scale, so that a file must give it


class Vocabulary:
    """The constants that a file may name.

    Parameters
    ----------
    blocks
        The constants, lowest order first.
    example
        The name that messages use as an example.
    theory
        What marks its files. Those of three flavours have no mark.
    other_entries
        What else a file may give, such as the constants in another form.
    """

    def __init__(
        self, blocks: Sequence[Block], example: str, theory: str = "", other_entries: Sequence[Block] = ()
    ) -> None:
        self.theory = theory
        self.blocks = tuple(blocks)
        self.example = example
        self.block_of = {name: block for block in (*blocks, *other_entries) for name in block.names}
        #: Whether a file may give the constants as l̄_i, as with two flavours.
        self.has_lbar = any(LBAR.fullmatch(name) for name in self.block_of)
        # A name is a stem with a number, or else a word.
        matches = {name: re.fullmatch(r"([A-Za-z]+)\d+", name) for name in self.block_of}
        self._stems = {match[1].lower(): match[1] for match in matches.values() if match}
        words = [name for name, match in matches.items() if not match]
        self._words = {plain_spelling(word) + mark: word for mark in ("r", "") for word in words}
        #: A regular expression for what looks like a constant, even with a number that none has.
        self.pattern = "|".join([*(rf"{stem}\d+" for stem in self._stems.values()), *map(re.escape, words)])

    def canonical(self, written: str) -> str:
        """One spelling whatever the case and markup, with or without the r of a renormalised constant."""
        text = plain_spelling(with_plain_lbar(written) if self.has_lbar else written)
        numbered = re.fullmatch(r"([a-z]+)0?(\d+)r?", text, re.ASCII)
        if numbered:
            for stem in (numbered[1], numbered[1].removesuffix("r")):
                if stem in self._stems:
                    return self._stems[stem] + numbered[2]
        return self._words.get(text, text)
