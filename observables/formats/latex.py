"""Tables in LaTeX: whole documents, table environments, or bare rows.

The source is read in three steps. What it switches off is removed, the rest is cut into tokens, and one pass over the
tokens collects the cells. A command that only changes the looks is dropped with its arguments. Any other command stays
in the text of its cell, so that a cell which is not understood is refused rather than misread.
"""

import re

from observables.base.errors import InputFileError

from .rows import Row, RowCollector, SpanningCell
from .text import fail

_IF_FALSE, _IF_TRUE = r"\\iffalse|\\if\s*+0(?!0)", r"\\iftrue"
# Commands that start with "if" and have no \fi are named, and so is a switch that is only being declared.
_NO_CONDITIONAL = r"\\newif\s*+\\\w++|\\let\s*+\\if\w++\s*+=?\s*+\\\w++|\\if(?:f|thenelse|toggle|bool)(?![a-zA-Z])"
_SWITCH = re.compile(
    rf"%[^\n]*+|{_NO_CONDITIONAL}|\\[^a-zA-Z]"
    rf"|(?:(?P<false>{_IF_FALSE})|(?P<true>{_IF_TRUE})|(?P<unknown>\\if[a-zA-Z]*+)|(?P<else>\\else)|(?P<fi>\\fi)"
    r"|(?P<stop>\\endinput))(?![a-zA-Z])"
    r"|(?P<comment>\\begin\s*+\{comment\})|(?P<uncomment>\\end\s*+\{comment\})|(?P<end>\\end\s*+\{document\})"
)
_ANY_SWITCH = re.compile(r"\\if|\\endinput|\{comment\}|\{document\}")
_OTHER_BRANCH = {"true": "false", "false": "true"}

_TOKEN = re.compile(r"\\[a-zA-Z]++|\\.|%[^\n]*+\n?|[{}\[\]&$~*\n]|[^\\%{}\[\]&$~*\n]++", re.DOTALL)
_MOST_MARKS = 300_000  # some 8,000 rows of a table, or a book


def _commands(signatures: dict[str, str]) -> dict[str, str]:
    """Turn lists of names by signature into the signature of each command."""
    return {f"\\{name}": signature for signature, names in signatures.items() for name in names.split()}


# The commands that are dropped, by the signature of the arguments that go with them; see `_LatexTokens.skip`.
# Any further argument is text, and stays.
_DROPPED = _commands(
    {
        "": "hline hdashline colrule botrule tableline br mr morecmidrules centering raggedright raggedleft noindent "
        "arraybackslash tiny scriptsize footnotesize small normalsize large Large rm bf it tt sf sc em cal bfseries "
        "itshape ttfamily rmfamily sffamily scshape boldmath unboldmath bm boldsymbol pmb emph underline mbox hbox "
        "text textrm textbf textit texttt textsf textsc textup textsl textnormal mathrm mathbf mathit mathtt mathsf "
        "mathnormal operatorname ensuremath displaystyle textstyle scriptstyle left right big Big bigl bigr strut "
        "mathstrut Tstrut Bstrut relax protect nonumber xspace hfill hfil smallskip medskip bigskip newpage colhead "
        "fbox endhead endfirsthead endfoot endlastfoot ( ) ! / -",
        "o": "toprule midrule bottomrule addlinespace footnotemark bigstrut num tablenum si unit makecell thead "
        "shortstack smash pagebreak nopagebreak",
        "opm": "cmidrule cline cdashline hhline",
        "som": "noalign phantom hphantom vphantom hspace vspace label footnote footnotetext tnote "
        "tablefootnote tablenotemark tablefootmark tablecomments color textcolor cellcolor colorbox arrayrulecolor "
        "rotatebox scalebox raisebox parbox Xhline documentclass usepackage sisetup",
        "oom": "cite citep citet",
        "omoo": "rowcolor",
        "oo": "makebox",
        "omm": "rule resizebox setlength addtolength tablenotetext",
        "mmm": "specialrule definecolor rowcolors",
        "smoom": "newcommand renewcommand providecommand",
    }
)
_REPLACED = {
    "$": "",
    "~": " ",
    "\n": " ",
    "\\\n": " ",
    r"\textpm": "±",
    r"\texttimes": "×",
    r"\textminus": "-",
    r"\textunderscore": "_",
    r"\textasciicircum": "^",
    r"\textsuperscript": "^",
    r"\textsubscript": "_",
    r"\textendash": "-",
    r"\textemdash": "-",
    r"\textdagger": "†",
    r"\textdaggerdbl": "‡",
    r"\MeV": "MeV",
    r"\GeV": "GeV",
    r"\mev": "MeV",
    r"\gev": "GeV",
    r"\fm": "fm",
    r"\mega": "M",
    r"\giga": "G",
    r"\electronvolt": "eV",
    r"\femto": "f",
    r"\metre": "m",
    r"\meter": "m",
    **{f"\\{sign}": sign for sign in "_&%#${}"},
    **{f"\\{space}": " " for space in (*",;: ", "quad", "qquad", "enspace", "thinspace", "newline")},
    **{f"\\{dots}": "..." for dots in ("dots", "ldots", "cdots", "nodata")},
}
_ROW_ENDS = (r"\\", r"\tabularnewline", r"\cr")
_RULES = _commands({"": "hline hdashline colrule tableline mr midrule addlinespace specialrule Xhline noalign"})
_CONDITIONAL = re.compile(r"\\if(?!f$)[a-zA-Z]*+|\\else|\\fi")  # \iff is an arrow
_BETWEEN_ARGUMENTS = {r"\frac": "/", r"\tfrac": "/", r"\dfrac": "/", r"\nicefrac": "/", r"\SI": " ", r"\qty": " "}
# The environments that hold rows, each with the signature of its arguments before the columns.
_TABLES = {
    **dict.fromkeys(("tabular", "array", "longtable", "supertabular", "tblr", "NiceTabular"), "o"),
    **dict.fromkeys(("deluxetable", "deluxetable*"), "o"),
    **dict.fromkeys(("tabular*", "tabularx", "tabulary", "xltabular"), "mo"),
}
_BEGINS_TABLE = re.compile(rf"\\begin\s*+\{{(?:{'|'.join(map(re.escape, _TABLES))})\}}")
_LENGTH = re.compile(r"\s*+[-+]?(?:[\d.]++\s*+(?:pt|ex|em|mm|cm|in|bp|mu|\\\w++)|\\\w++)\s*+")
_COLUMN = re.compile(r"@\{(?:[^{}]|\{[^{}]*+\})*+\}|\{(?:[^{}]|\{[^{}]*+\})*+\}|\[[^\]]*+\]|[a-zA-Z]")


def has_latex_table(text: str) -> bool:
    """True if the text has an environment such as `tabular` outside its comments."""
    if "\\begin" not in text:
        return False
    return _BEGINS_TABLE.search(re.sub(r"(?<!\\)%[^\n]*+", "", _without_switched_off(text))) is not None


def latex_rows(text: str, label: str) -> list[Row]:
    """Read the rows of all tables in the text. Without a table environment, all of it is taken for rows."""
    return _LatexParser(text, label, in_environments=has_latex_table(text)).run()


def plain_cell(text: str) -> str:
    """Remove the TeX from the text of one short cell."""
    table = _LatexParser(text.replace("%", r"\%").replace("&", r"\&"), "a cell", in_environments=False).run()
    return " ".join(row.cells[0] for row in table)


def _without_switched_off(text: str) -> str:
    r"""Remove what \iffalse, a `comment` environment or the end of the document hides.

    The other lines keep their numbers. A conditional that cannot be decided here stays as it is.
    """
    if not _ANY_SWITCH.search(text):
        return text
    kept, position = [], 0
    branches: list[str] = []  # of the open conditionals: "true", "false" or "unknown"
    hidden, in_comment = 0, False  # how many of those are false, and whether a `comment` is open

    def copy_to(end: int) -> None:
        nonlocal position
        piece, position = text[position:end], end
        kept.append("\n" * piece.count("\n") if hidden or in_comment else piece)

    for mark in _SWITCH.finditer(text):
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


class _LatexTokens:
    """A cursor over the tokens. Every brace knows its partner, so that an argument is passed over in one step."""

    def __init__(self, text: str, label: str) -> None:
        if sum(map(text.count, "\\%{}[]&$~*\n")) > _MOST_MARKS:
            raise InputFileError(f"{label} is too long to be read as LaTeX: save the table alone, or as CSV")
        self.items: list[str] = []
        self.lines: list[int] = []
        self.partner: dict[int, int] = {}
        self.position = 0
        line, braces, bracket = 1, [], None
        for token in _TOKEN.findall(text):
            here = len(self.items)
            if token == "{":
                braces.append(here)
            elif token == "}" and braces:
                self.partner[braces.pop()] = here
            elif token == "[":
                bracket = here
            elif token == "]" and bracket is not None:
                self.partner[bracket], bracket = here, None
            elif token == "&":
                bracket = None
            if token[0] != "%":
                self.items.append(token)
                self.lines.append(line)
            if token[-1] == "\n":
                line += 1

    def _next_solid(self) -> int:
        """Find the position of the next token that is no space."""
        position = self.position
        while position < len(self.items) and self.items[position].isspace():
            position += 1
        return position

    def peek(self) -> str:
        """Give the next token that is no space, or "" at the end."""
        position = self._next_solid()
        return self.items[position] if position < len(self.items) else ""

    def take(self) -> str:
        """Move past the next token that is no space."""
        token = self.peek()
        self.position = self._next_solid() + 1
        return token

    def group(self, opening: str = "{") -> range | None:
        """Move past an argument in braces or square brackets, if one follows, and give the place of its tokens."""
        start = self._next_solid()
        if start not in self.partner or self.items[start] != opening:
            return None
        self.position = self.partner[start] + 1
        return range(start + 1, self.partner[start])

    def argument(self, opening: str = "{") -> str:
        """Move past an argument as `group` does, and give the start of its source."""
        place = self.group(opening)
        return "" if place is None else "".join(self.items[place.start : min(place.stop, place.start + 400)])

    def skip(self, signature: str) -> None:
        """Move past arguments: `m` in braces, `o` in square brackets, `p` in round ones, and `s` a star."""
        for kind in signature:
            if kind == "o":
                self.group("[")
            elif kind == "m":
                if self.group() is None and self.peek()[1:2].isalpha() and self.peek()[0] == "\\":
                    self.take()
            elif (kind == "s" and self.peek() == "*") or (kind == "p" and re.fullmatch(r"\(\w*+\)\s*+", self.peek())):
                self.take()


class _LatexParser:
    """One pass over the tokens. Braces and inner tables keep their `&` and `\\\\` to themselves."""

    def __init__(self, text: str, label: str, *, in_environments: bool) -> None:
        self.label = label
        self.tokens = _LatexTokens(_without_switched_off(text), label)
        self.collector = RowCollector(label)
        self.in_environments = in_environments
        # Bare rows may go without their \\.
        self.lines_are_rows = not in_environments and not self._rows_span_lines()
        self.tables = 0  # how many are open
        self.block = 0  # the number of the current table
        self.captioned = 1  # the table to which a caption here would belong
        self.joints: dict[int, str] = {}
        self.group_end = -1  # where the outermost open brace closes
        self.between: dict[int, str] = {}  # what a closing brace stands for
        self.line = 0  # where the current row begins, or 0 while it is empty
        self.cells: list[SpanningCell] = []
        self.cell = SpanningCell()
        self.parts: list[str] = []  # the text of the current cell

    def _rows_span_lines(self) -> bool:
        """True if commands end all the rows, and not just some of them. The sign of that is rows of equal width."""
        widths = [0]
        for token in self.tokens.items:
            if token == "&":
                widths[-1] += 1
            elif token in _ROW_ENDS:
                widths.append(0)
        filled = [width for width in widths if width]
        return len(filled) > 1 and len(set(filled)) == 1

    def run(self) -> list[Row]:
        """Read all the tokens, and give the rows that are not blank."""
        tokens = self.tokens
        while tokens.position < len(tokens.items):
            here, token = tokens.position, tokens.items[tokens.position]
            tokens.position += 1
            if token == r"\begin":
                self._begin()
            elif token == r"\end":
                self._end()
            elif token in (r"\caption", r"\tablecaption"):
                tokens.skip("so")
                caption = re.sub(r"\\label\{[^{}]*+\}|[${}]", "", tokens.argument()[:400])
                self.collector.titles.setdefault(self.block if self.tables else self.captioned, caption)
            elif token in _DROPPED:
                self.collector.ruled |= token in _RULES
                tokens.skip(_DROPPED[token])
            elif self.tables or not self.in_environments:
                self._read(token, here)
        if self.tables and self.cells:
            raise fail(self.label, self.line, "the row is cut off: the text ends inside it, before the table's \\end")
        self._end_row()
        return self.collector.filled_rows()

    def _read(self, token: str, here: int) -> None:
        """Act on one token inside a table. `here` is its position."""
        tokens = self.tokens
        inner = here < self.group_end or self.tables > 1
        if token == "&" and not inner:
            self.line = self.line or tokens.lines[here]
            self._end_cell()
        elif token in _ROW_ENDS:
            self._skip_spacing()
            if inner:
                self.parts.append(" ")
            else:
                self._end_row()
        elif token == "\n" and not inner and self.lines_are_rows:
            self._end_row()
        elif token == "{":
            self.group_end = max(self.group_end, tokens.partner.get(here, -1))
        elif token == "}":
            self.parts.append(self.between.pop(here, ""))
        elif token == r"\multicolumn":
            self.cell.width = max(1, self._count())
            tokens.skip("m")
        elif token in (r"\multirow", r"\multirowcell"):
            tokens.skip("o")
            self.cell.height = self._count()
            tokens.skip("omo" if token == r"\multirow" else "oo")
            if token == r"\multirow" and tokens.peek() == "*":
                tokens.take()
        elif token in _BETWEEN_ARGUMENTS:
            tokens.skip("o")
            start = tokens.position
            if (first := tokens.group()) is not None:
                self.between[first.stop], tokens.position = _BETWEEN_ARGUMENTS[token], start
        elif token == r"\tablehead" and (head := tokens.group()) is not None:
            tokens.position = head.start
        elif token in (r"\startdata", r"\enddata"):
            self._end_row()
        elif _CONDITIONAL.fullmatch(token):
            cause = f"{token[:40]} may switch a part of the table off, and cannot be followed here: remove it"
            raise fail(self.label, tokens.lines[here], cause)
        else:
            self._write(token, here)

    def _write(self, token: str, here: int) -> None:
        """Add a token to the text of the current cell."""
        text = _REPLACED.get(token, token)
        if text.strip():
            self.line = self.line or self.tokens.lines[here]
        if text[:1] == "\\" and text[1:].isalpha():
            text += "\0"  # the end of a command's name, which the next letter must not prolong
        self.parts.append(text)

    def _count(self) -> int:
        """Read the number of columns or rows that a merged cell covers."""
        number = re.match(r"\s*+(-?\d{1,4})", self.tokens.argument() or self.tokens.take())
        return int(number[1]) if number else 1

    def _skip_spacing(self) -> None:
        """Pass over the star and the [1ex] of a row's end, but not over a next row that starts with [MeV]."""
        self.tokens.skip("s")
        start = self.tokens.position
        if not _LENGTH.fullmatch(self.tokens.argument("[")):
            self.tokens.position = start

    def _begin(self) -> None:
        name = self.tokens.argument()
        if name.rstrip("*") in ("table", "sidewaystable", "subtable", "figure"):
            self.collector.titles.pop(self.block + 1, None)
            self.captioned = self.block + 1
        if name not in _TABLES:
            self.tokens.skip("o")
            return
        self.tokens.skip(_TABLES[name])
        columns = self.tokens.argument()
        # A table inside a cell is text, unless it has several columns: then the outer table is only its frame.
        if self.tables == 0 or (self.tables == 1 and len(columns.strip("|")) > 3 and columns.count("@") < 2):
            self._end_row()
            self.block, self.joints, self.group_end, self.tables = self.block + 1, _joints(columns), -1, 0
        self.tables += 1

    def _end(self) -> None:
        if self.tokens.argument() in _TABLES:
            self.tables = max(0, self.tables - 1)
            if not self.tables:
                self._end_row()

    def _end_cell(self) -> None:
        text = "".join(self.parts)
        if "\0" in text:
            text = re.sub(r"\0(?=[a-zA-Z])", " ", text).replace("\0", "")
        self.cell.text = " ".join(text.split())
        self.cells.append(self.cell)
        self.cell, self.parts = SpanningCell(), []

    def _end_row(self) -> None:
        if self.line:
            self._end_cell()
            cells = _joined(self.cells, self.joints) if self.joints else self.cells
            self.collector.add(self.line, cells, self.block, placeholders=True)
        self.line, self.cells, self.cell, self.parts = 0, [], SpanningCell(), []


def _joints(columns: str) -> dict[int, str]:
    r"""Find the columns before which `r@{.}l` or `r@{$\pm$}l` prints a sign that makes two cells one number."""
    columns = re.sub(
        r"\*\{(\d\d?)\}\{((?:[^{}]|\{[^{}]*+\})*+)\}", lambda match: match[2] * int(match[1]), columns[:400]
    )
    joints, count = {}, 0
    for part in _COLUMN.findall(columns):
        if part.isalpha():
            count += 1
        elif part[0] == "@" and count and (sign := re.search(r"\\pm|±|(?<=[{$])\.(?=[}$])", part)):
            joints[count] = sign[0]
    return joints


def _joined(cells: list[SpanningCell], joints: dict[int, str]) -> list[SpanningCell]:
    """Join the cells on both sides of each joint into one."""
    joined: list[SpanningCell] = []
    column = 0
    for cell in cells:
        width = sum(inner not in joints for inner in range(column, column + min(cell.width, 1000)))
        if column not in joints:
            joined.append(SpanningCell(cell.text, width, cell.height))
        elif cell.text:
            joined[-1].text += joints[column] + cell.text
        column += cell.width
    return joined
