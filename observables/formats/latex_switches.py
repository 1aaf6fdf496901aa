"""The parts of a LaTeX source that are switched off, and so never reach the printed table."""

import re

_IF_FALSE, _IF_TRUE = r"\\iffalse|\\if\s*+0(?!0)", r"\\iftrue"
# Commands that start with "if" and have no \fi are named, and so is a switch that is only being declared.
_NO_CONDITIONAL = r"\\newif\s*+\\\w++|\\let\s*+\\if\w++\s*+=?\s*+\\\w++|\\if(?:f|thenelse|toggle|bool)(?![a-zA-Z])"
_MARK = re.compile(
    rf"%[^\n]*+|{_NO_CONDITIONAL}|\\[^a-zA-Z]"
    rf"|(?:(?P<false>{_IF_FALSE})|(?P<true>{_IF_TRUE})|(?P<unknown>\\if[a-zA-Z]*+)|(?P<else>\\else)|(?P<fi>\\fi)"
    r"|(?P<stop>\\endinput))(?![a-zA-Z])"
    r"|(?P<comment>\\begin\s*+\{comment\})|(?P<uncomment>\\end\s*+\{comment\})|(?P<end>\\end\s*+\{document\})"
)
_ANY_MARK = re.compile(r"\\if|\\endinput|\{comment\}|\{document\}")
_OTHER_BRANCH = {"true": "false", "false": "true"}


def without_switched_off(text: str) -> str:
    r"""The source without what \iffalse, a `comment` environment or the end of the document hides.

    The other lines keep their numbers. A conditional that cannot be decided here stays as it is.
    """
    if not _ANY_MARK.search(text):
        return text
    kept, position = [], 0
    branches: list[str] = []  # of the open conditionals: "true", "false" or "unknown"
    hidden, in_comment = 0, False  # how many of those are false, and whether a `comment` is open

    def copy_to(end: int) -> None:
        nonlocal position
        piece, position = text[position:end], end
        kept.append("\n" * piece.count("\n") if hidden or in_comment else piece)

    for mark in _MARK.finditer(text):
        kind = mark.lastgroup
        if kind is None or (in_comment and kind != "uncomment"):
            continue
        copy_to(mark.start())
        is_decided = kind in _OTHER_BRANCH
        if kind in ("comment", "uncomment"):
            is_decided, in_comment = True, kind == "comment" and not hidden
        elif kind in ("stop", "end"):
            if not hidden and not branches:
                return "".join(kept)
        elif kind in ("true", "false", "unknown"):
            branches.append(kind)
            hidden += kind == "false"
        elif branches:
            closed = branches.pop()
            is_decided, hidden = closed != "unknown", hidden - (closed == "false")
            if kind == "else":
                branches.append(_OTHER_BRANCH.get(closed, closed))
                hidden += closed == "true"
        if is_decided:
            kept.append(" " + "\n" * mark[0].count("\n"))
            position = mark.end()
    if hidden or in_comment:
        kept.append(r"\iffalse ")  # it is never closed, and the table's reader will say so
    copy_to(len(text))
    return "".join(kept)
