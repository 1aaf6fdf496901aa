"""The little TeX that symbols need, as HTML and as Unicode. It reads any input in one pass, and never fails."""

import re
import unicodedata
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_COMMAND_OR_SPACE = re.compile(r"(?P<command>\\[dt]?frac *\w +|\\[A-Za-z]+ *)|(?<=[A-Za-z\d]) +(?=[A-Za-z\d])")
_DEEPEST = 12  # braces and commands beyond this depth are ignored
_THIN = "\N{NARROW NO-BREAK SPACE}"
_SIGNS = {
    "langle": "⟨", "rangle": "⟩", "ell": "ℓ", "infty": "∞", "partial": "∂", "prime": "′", "dagger": "†", "hbar": "ħ",
    "cdot": "·", "times": "×", "pm": "±", "mp": "∓", "to": "→", "rightarrow": "→", "approx": "≈", "sim": "∼",
    "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "equiv": "≡", "propto": "∝", "sum": "∑",
    "int": "∫", "dots": "…", "ldots": "…", "cdots": "⋯", "ast": "*", "star": "⋆", "circ": "∘", "vert": "|", "mid": "|",
    "lvert": "|", "rvert": "|", "quad": " ", "qquad": " ", ",": _THIN, ";": " ", ":": " ", " ": " ", "\\": " ", "!": "",
}  # fmt: skip
_CHARACTERS = {"-": "−", "'": "′", "~": " ", "\\": ""}
_RELATIONS = frozenset("=<>≤≥≠≈∼≡∝→")
_OPERATIONS = frozenset("+−±∓×")
_ACCENTS = {"bar": "\u0304", "overline": "\u0304", "hat": "\u0302", "tilde": "\u0303", "dot": "\u0307", "vec": "\u20d7"}
_UPRIGHT = frozenset({"mathrm", "text", "textrm", "rm", "operatorname", "mathsf", "mathtt", "mathbf", "mbox"})
_IGNORED = re.compile(r"left|right|[bB]igg?[lr]?|displaystyle|math[a-z]+|boldsymbol")
_RAISED = dict(zip("0123456789+−()r", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ʳ", strict=True))
_LOWERED = dict(zip("0123456789i", "₀₁₂₃₄₅₆₇₈₉ᵢ", strict=True))
_STACK = "display:inline-block;vertical-align:-.3em;font-size:.72em;text-align:left"
_STACKED = "display:block;font-size:1em;line-height:.9;position:static"
_SCRIPT = "font-size:.72em;line-height:0"


class Typeset(NamedTuple):
    """A piece of mathematics in both forms."""

    html: str
    plain: str


_NOTHING = Typeset("", "")


def typeset(tex: str) -> Typeset:
    """Convert TeX to HTML and to Unicode. An unknown command shows as its name."""
    return _group(iter(_TOKEN.findall(tex)), 0, upright=False)


def plain_symbol(tex: str) -> str:
    r"""A symbol such as \Delta F_\pi/F_\pi for places that cannot typeset: ΔFπ/Fπ. A space between factors stays."""
    return typeset(_COMMAND_OR_SPACE.sub(lambda match: match["command"] or "~", tex)).plain


def _group(tokens: Iterator[str], depth: int, *, upright: bool) -> Typeset:
    """Typeset the tokens up to the closing brace."""
    pieces: list[Typeset] = []
    scripts: dict[str, Typeset] = {}
    for token in tokens:
        if token == "}" and depth:
            break
        if scripts and (token not in ("_", "^") or token in scripts):
            pieces.append(_scripts(scripts))
            scripts = {}
        if token in ("_", "^"):
            scripts[token] = _atom(next(tokens, ""), tokens, depth + 1, upright=upright)
            continue
        piece = _atom(token, tokens, depth, upright=upright)
        between = bool(pieces) and pieces[-1].plain[-1:] not in ("(", "[", " ")
        if not depth and between and piece.plain in _RELATIONS | _OPERATIONS:
            piece = Typeset(f" {piece.html} ", f" {piece.plain} ")
        pieces.append(piece)
    pieces.append(_scripts(scripts))
    return Typeset("".join(piece.html for piece in pieces), "".join(piece.plain for piece in pieces))


def _atom(token: str, tokens: Iterator[str], depth: int, *, upright: bool) -> Typeset:
    """A character, a group, or a command with its arguments."""

    def argument(*, upright: bool = upright) -> Typeset:
        return _atom(next(tokens, ""), tokens, depth + 1, upright=upright)

    name = token[1:]
    if token == "{" and depth < _DEEPEST:
        return _group(tokens, depth + 1, upright=upright)
    if token in ("{", "}") or (_IGNORED.fullmatch(name) and name not in _UPRIGHT):
        return _NOTHING
    if not name:
        return _character(_CHARACTERS.get(token, token), upright=upright)
    if depth < _DEEPEST:
        if name in _UPRIGHT:
            return argument(upright=True)
        if name in _ACCENTS:
            return _accented(argument(), _ACCENTS[name])
        if name in ("frac", "tfrac", "dfrac"):
            above, below = _bracketed(argument()), _bracketed(argument())
            return Typeset(f"{above.html}/{below.html}", f"{above.plain}/{below.plain}")
        if name == "sqrt":
            root = _bracketed(argument())
            return Typeset(f"√{root.html}", f"√{root.plain}")
    sign = _SIGNS.get(name, _greek(name))
    if sign is not None:
        return _character(sign, upright=upright)
    word = name + _THIN if name.isalpha() else name
    return Typeset(escape(word), word)


def _greek(name: str) -> str | None:
    letter = name.removeprefix("var").upper().replace("LAMBDA", "LAMDA")
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {letter}")
    except (KeyError, UnicodeError):
        return None


def _character(text: str, *, upright: bool) -> Typeset:
    """Typeset one character. As in TeX, letters are italic except for Greek capitals."""
    italic = text.isalpha() and (text.isascii() or text.islower()) and not upright
    return Typeset(f"<i>{text}</i>" if italic else escape(text), text)


def _bracketed(piece: Typeset) -> Typeset:
    if re.search(r"[-+−/ ]|^\d+[^\d]", piece.plain):
        return Typeset(f"({piece.html})", f"({piece.plain})")
    return piece


def _accented(piece: Typeset, accent: str) -> Typeset:
    plain = "".join(letter + accent for letter in piece.plain) if len(piece.plain) < 4 else piece.plain + accent
    if accent == _ACCENTS["bar"]:  # fonts misplace the combining one
        line = "background:linear-gradient(currentColor,currentColor) 100% .14em/80% 1px no-repeat"
        return Typeset(f'<span style="{line}">{piece.html}</span>', plain)
    return Typeset(f"<i>{escape(plain)}</i>", plain)


def _scripts(scripts: dict[str, Typeset]) -> Typeset:
    """A subscript, a superscript, or one above the other."""
    style = _STACKED if len(scripts) == 2 else _SCRIPT
    html = plain = ""
    for token, tag, small, sign in (("_", "sub", _LOWERED, ""), ("^", "sup", _RAISED, "^")):
        if token in scripts:
            text = scripts[token].plain
            html = f'<{tag} style="{style}">{scripts[token].html}</{tag}>{html}'
            plain += "".join(map(small.__getitem__, text)) if set(text) <= small.keys() else sign + text
    return Typeset(f'<span style="{_STACK}">{html}</span>' if len(scripts) == 2 else html, plain)
