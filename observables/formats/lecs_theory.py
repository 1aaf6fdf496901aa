"""How a file of constants says that it is for two flavours: by an entry `theory`, or by names such as lbar4."""

import re
from typing import Any

from observables.base.errors import InputFileError

from .json_documents import FIT_FORMAT, best_fit_or_itself, is_json, parse_json
from .vocabulary import LBAR

TWO_FLAVOURS = "su2"
UNMARKED = ""  #: three flavours, whose files need no mark
HOW_TO_MARK = (
    'give it the entry "theory": "su2" (in a table, the line "# theory: su2"), or use the names lbar1…lbar4: '
    "in any other file l4 is read as a three-flavour constant"
)

_THEORY = re.compile(r"su ?\(?(\d)\)?(?:[_ -]quark)?", re.IGNORECASE)
_THEORY_LINE = re.compile(
    rf"^[ \t]*(?:#[ \t]*|\"?\d*\"?[,;\t ])?\"?theory\"?[ \t,;:=&|]+\"?({_THEORY.pattern})\"?[ \t,;&|\\]*(?:#.*)?$",
    re.IGNORECASE | re.MULTILINE,
)
_BARRED = rf"(?:{LBAR.pattern}|lbar[_ ]?mass)"
# Such a name as a whole cell, or before a number. In a sentence it says nothing about the file.
_BARRED_ENTRY = re.compile(
    rf"(?:^|[,;\t&|\"]|  |^\d+ )[ ${{]{{0,9}}{_BARRED}[}}$]{{0,9}}(?: ?$| {{0,9}}[,;\t&|\"=:]| +[-−+.\d]| +{_BARRED})",
    re.IGNORECASE,
)


def _flavours(written: Any, label: str) -> str:
    match = _THEORY.fullmatch(written.strip()) if isinstance(written, str) else None
    if match is None or match[1] not in "23":
        raise InputFileError(f"{label} has the unknown theory {written!r:.40}: write su2 or su3")
    return TWO_FLAVOURS if match[1] == "2" else UNMARKED


def _marks_of_json(text: str, label: str) -> tuple[list[Any], bool]:
    """The theories that a document states, and whether it has a barred name."""
    document = best_fit_or_itself(parse_json(text, label), label)
    if isinstance(document, dict) and document.get("format") == FIT_FORMAT:
        document = document.get("lecs")
    stated, barred, pending = [], False, [document]
    if isinstance(document, dict):
        stated = [value for key, value in document.items() if key.lower() == "theory"]
        pending = [{key: value for key, value in document.items() if not _is_label(key, value)}]
    while pending:
        item = pending.pop()
        if isinstance(item, dict):
            pending += [*item, *item.values()]
        elif isinstance(item, list):
            pending += item
        elif isinstance(item, str) and re.fullmatch(rf"[ ${{]*{_BARRED}[ }}$]*", item[:100], re.IGNORECASE):
            barred = True
    return stated, barred


def _is_label(key: str, value: Any) -> bool:
    return key.lower() in ("name", "source") and isinstance(value, str)


def _marks_of_lines(text: str) -> tuple[list[Any], bool]:
    stated = [match[1] for match in _THEORY_LINE.finditer(text)]
    return stated, any(_BARRED_ENTRY.search(line.partition("#")[0].strip()[:2000]) for line in text.split("\n"))


def stated_theory(text: str, label: str) -> str:
    """`TWO_FLAVOURS` if the text says so, and otherwise `UNMARKED`. One that says both is refused."""
    stated, barred = _marks_of_json(text, label) if is_json(text) else _marks_of_lines(text)
    theories = {_flavours(written, label) for written in stated}
    if barred:
        theories.add(TWO_FLAVOURS)
    if len(theories) > 1:
        raise InputFileError(
            f"{label} mixes two and three flavours: its theory is su3, but it also has the theory su2 or names "
            "such as lbar4. Keep one of them"
        )
    return theories.pop() if theories else UNMARKED


def without_theory(text: str) -> str:
    """A table without the line that states its theory. The other lines keep their numbers."""
    return _THEORY_LINE.sub("", text)
