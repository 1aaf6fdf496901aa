"""Marked text as Matplotlib can set it, with its own fonts and without LaTeX."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.mathtext import MathTextParser

from .typeset import literal, plain

FONTS = ("STIXGeneral", "DejaVu Sans")  # both come with Matplotlib; mathematics has only the first
_DOLLAR = re.compile(r"(?<!\\)\$")
_WORD = re.compile(r"(?:\\\$|\$(?:\\.|[^$\\])*\$|\S)+")
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉"
_DIGITS = str.maketrans(_RAISED + _LOWERED, "0123456789+-0123456789")
_SCRIPTS = re.compile(f"(?P<barred>\\w)\N{COMBINING MACRON}|(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)")


@cache
def _letters(font: str) -> frozenset[str]:
    return frozenset(map(chr, get_font(findfont(FontProperties(family=[font]))).get_charmap()))


def _as_tex(found: re.Match[str]) -> str:
    if found["barred"]:
        return rf"\bar{{{found['barred']}}}"
    return f"{'^' if found['raised'] else '_'}{{{found[0].translate(_DIGITS)}}}"


def _with_scripts(marked: str) -> str:
    """Unicode's bars, superscripts and subscripts as TeX, since fonts have only some of them."""
    pieces = _DOLLAR.split(marked)
    pieces[0::2] = [_SCRIPTS.sub(lambda found: f"${_as_tex(found)}$", piece) for piece in pieces[0::2]]
    pieces[1::2] = [_SCRIPTS.sub(_as_tex, piece) for piece in pieces[1::2]]
    return "$".join(pieces)


def _can_be_set(text: str) -> bool:
    if len(_DOLLAR.findall(text)) % 2 or not set(text) <= _letters(FONTS[0]):
        return False
    try:
        MathTextParser("path").parse(text)
    except (ValueError, RecursionError):
        return False
    return True


@lru_cache(maxsize=2048)
def mathtext(marked: str) -> str:
    """A text that Matplotlib draws without complaint. What it cannot typeset is plain, and a letter it lacks is "?"."""
    if "\n" in marked:
        return "\n".join(map(mathtext, marked.split("\n")))
    marked = unicodedata.normalize("NFC", re.sub(r"\s", " ", marked))
    if _can_be_set(text := _with_scripts(marked)):
        return text
    known = _letters(FONTS[0]) | _letters(FONTS[1])
    return "".join(letter if letter in known else "?" for letter in literal(plain(marked)))


def wrapped(marked: str, fits: Callable[[str], bool]) -> list[str]:
    """Lines of `mathtext` that each fit, broken between words, and never beside "=" or before a unit."""
    lines = []
    for paragraph in marked.split("\n"):
        line = ""
        for word in _words(paragraph):
            if line and not fits(mathtext(f"{line} {word}")):
                lines.append(line)
                line = ""
            line = f"{line} {word}".lstrip()
        lines.append(line)
    return [mathtext(line) for line in lines]


def _words(paragraph: str) -> list[str]:
    words: list[str] = []
    for word in _WORD.findall(paragraph):
        if words and (words[-1].endswith("=") or word.rstrip(",;.)") in ("=", "%", "MeV", "GeV", "fm")):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words
