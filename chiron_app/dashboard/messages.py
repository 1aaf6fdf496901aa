"""The library's messages for the page, where advice names a control, and not a flag or an argument."""

import re
from functools import cache

from chiron_app.figures.typeset import plain
from observables.internal import theories

_LONGEST = 1000  # characters of a message
_IN_PYTHON = r"(?: \([^\n]{0,70}? in Python\))?"
_AVERAGE = "“average” under Models"

# In order: the later patterns are more general.
_ADVICE = {
    rf"pass --f-convention 130{_IN_PYTHON}; if not, --f-convention 92": "set Normalisation to 130; if not, to 92",
    r"drop --f-convention 130": "set Normalisation to 92",
    rf"(?:pass )?--samples bootstrap or --samples jackknife{_IN_PYTHON}": "bootstrap or jackknife under Samples",
    rf'pass --scale "[^"]{{0,30}}"{_IN_PYTHON}': "give it under Scale",
    rf"pass --scale-error{_IN_PYTHON}": "fill in Scale error",
    r"give it scale_error or covariance": "fill in Scale error",
    rf"pass --theory su2{_IN_PYTHON}(?! to fit)": "choose 2 flavours under Theory",
    rf"pass --theory \w+{_IN_PYTHON} to fit in the measured masses": "choose measured masses under Theory",
    r'pass terms=\["chiral"\] \(--terms chiral on the command line\)': "choose “one model” under Models",
    rf"chiron extrapolate{_IN_PYTHON}": _AVERAGE,
    r"with --column '[^\n]{0,200}?=(?:…|unused)'": "under Columns",
    r"--column can say": "Under Columns you can say",
    r", or open it in Python with [^\n]*|\. If it is a binary file, open it in Python[^\n]*": "",
    r'match it with theories\["su2"\]\.lecs\.from_three_flavours, ': "",
    r": volume_map scans it in": ": the Box map shows it against",
    r"--samples\b": "Samples",
    r"--column\b": "Columns",
    r"--scale-error\b|\bscale_error\b": "Scale error",
    r"--scale\b": "Scale",
    r"--f-convention\b|\bf_convention\b": "Normalisation",
    r"\bmax_mpi\b": "Largest pion mass",
}
# A word outside quotes: in quotes it is a header, which the visitor must see as it is spelled.
_WORD = re.compile(r"'[^'\n]{1,80}'|(\b[A-Za-z]\w*\b)")
_EXPONENT = re.compile(r"'[^'\n]{1,80}'|(?<![\w.])(\d{1,3}(?:\.\d{1,17})?)e([-+]\d{1,3})\b")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_THEORIES = {
    "su3": "“3 flavours”",
    "su2": "“2 flavours”",
    "su3_quark": "“3 flavours, lowest-order masses”",
    "su2_quark": "“2 flavours, lowest-order masses”",
}


@cache
def _compiled() -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern), words) for pattern, words in _ADVICE.items()]


def _in_words(match: re.Match[str]) -> str:
    """The name of a theory or of an observable, as the page shows it."""
    name = match[1]
    if name in _THEORIES:
        return _THEORIES[name]
    entries = (theory.registry[name] for theory in theories.values() if name in theory.registry)
    entry = next(entries, None)
    return match[0] if entry is None or "_" not in name else plain(f"${entry.tex}$")


def _with_power_of_ten(match: re.Match[str]) -> str:
    return f"{match[1]} × 10{str(int(match[2])).translate(_RAISED)}" if match[1] else match[0]


def for_page(text: str) -> str:
    """A message that needs no knowledge of the command line or of Python."""
    text = text[:_LONGEST]
    for pattern, words in _compiled():
        text = pattern.sub(words, text)
    return _EXPONENT.sub(_with_power_of_ten, _WORD.sub(_in_words, text))
