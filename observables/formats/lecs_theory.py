"""How a file of constants says that it is for two flavours: by an entry `theory`, or by names such as lbar4."""

import re
from collections.abc import Container
from typing import Any

from observables.base.errors import InputFileError

from .json_documents import FIT_FORMAT, LECS_FORMAT, VERSION_WITH_THEORY, best_fit_or_itself, is_json, parse_json
from .vocabulary import LBAR, THEORY_NAME, TWO_FLAVOURS, UNNAMED_THEORY

UNMARKED = ""  #: three flavours, whose files need no mark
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
        pending = [{key: value for key, value in document.items() if not _is_label(key, value)}]
    while pending:
        item = pending.pop()
        if isinstance(item, dict):
            pending += [*item, *item.values()]
        elif isinstance(item, list):
            pending += item
        elif isinstance(item, str) and re.fullmatch(rf"[ ${{]*{_BARRED}[ }}$]*", item[:100], re.IGNORECASE):
            barred = True
    return marks, barred


def _is_label(key: str, value: Any) -> bool:
    return key.lower() in ("name", "source") and isinstance(value, str)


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
