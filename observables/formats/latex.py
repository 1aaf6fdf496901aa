"""Tables in LaTeX: whole documents, table environments, or bare rows.

What only changes the looks is dropped with its arguments. Any other command stays in the text of its cell, so that
a cell which is not understood is refused rather than misread.
"""

import re

from .latex_switches import without_switched_off
from .latex_tokens import Tokens
from .merged import Cell, Grid
from .row import Row
from .text import fail


def _commands(signatures: dict[str, str]) -> dict[str, str]:
    return {f"\\{name}": signature for signature, names in signatures.items() for name in names.split()}


# By the signature of the arguments that go with them; see `Tokens.skip`. A further argument is text, and stays.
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
        "som": "noalign phantom hphantom vphantom hspace vspace label caption tablecaption footnote footnotetext tnote "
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
_CONDITIONAL = re.compile(r"\\if(?!f$)[a-zA-Z]*+|\\else|\\fi")  # \iff is an arrow
_BETWEEN_ARGUMENTS = {r"\frac": "/", r"\tfrac": "/", r"\dfrac": "/", r"\nicefrac": "/", r"\SI": " ", r"\qty": " "}
# The environments that hold rows, and their arguments before the columns.
_TABLES = {
    **dict.fromkeys(("tabular", "array", "longtable", "supertabular", "tblr", "NiceTabular"), "o"),
    **dict.fromkeys(("deluxetable", "deluxetable*"), "o"),
    **dict.fromkeys(("tabular*", "tabularx", "tabulary", "xltabular"), "mo"),
}
_BEGINS_TABLE = re.compile(rf"\\begin\s*+\{{(?:{'|'.join(map(re.escape, _TABLES))})\}}")
_LENGTH = re.compile(r"\s*+[-+]?(?:[\d.]++\s*+(?:pt|ex|em|mm|cm|in|bp|mu|\\\w++)|\\\w++)\s*+")
_COLUMN = re.compile(r"@\{(?:[^{}]|\{[^{}]*+\})*+\}|\{(?:[^{}]|\{[^{}]*+\})*+\}|\[[^\]]*+\]|[a-zA-Z]")


def has_table(text: str) -> bool:
    """Whether the text has an environment such as `tabular` outside its comments."""
    if "\\begin" not in text:
        return False
    return _BEGINS_TABLE.search(re.sub(r"(?<!\\)%[^\n]*+", "", without_switched_off(text))) is not None


def _joints(columns: str) -> dict[int, str]:
    """The sign that `r@{.}l` or `r@{$\\pm$}l` prints before a column, which makes two cells one number."""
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


def _joined(cells: list[Cell], joints: dict[int, str]) -> list[Cell]:
    joined: list[Cell] = []
    column = 0
    for cell in cells:
        width = sum(inner not in joints for inner in range(column, column + min(cell.width, 1000)))
        if column not in joints:
            joined.append(Cell(cell.text, width, cell.height))
        elif cell.text:
            joined[-1].text += joints[column] + cell.text
        column += cell.width
    return joined


class _Parser:
    """One pass over the tokens. Braces and inner tables keep their `&` and `\\\\` to themselves."""

    def __init__(self, text: str, label: str, *, in_environments: bool) -> None:
        self.tokens, self.label, self.grid = Tokens(without_switched_off(text), label), label, Grid(label)
        self.in_environments = in_environments
        # Bare rows may go without their \\.
        self.lines_are_rows = not in_environments and not self._rows_span_lines()
        self.tables = 0  # how many are open
        self.block = 0
        self.joints: dict[int, str] = {}
        self.group_end = -1
        self.between: dict[int, str] = {}  # what a closing brace stands for
        self.line = 0
        self.cells: list[Cell] = []
        self.cell = Cell()
        self.parts: list[str] = []

    def _rows_span_lines(self) -> bool:
        """Whether the rows are ended by commands, and not just some of them: then all are equally wide."""
        widths = [0]
        for token in self.tokens.items:
            if token == "&":
                widths[-1] += 1
            elif token in _ROW_ENDS:
                widths.append(0)
        filled = [width for width in widths if width]
        return len(filled) > 1 and len(set(filled)) == 1

    def run(self) -> list[Row]:
        tokens = self.tokens
        while tokens.position < len(tokens.items):
            here, token = tokens.position, tokens.items[tokens.position]
            tokens.position += 1
            if token == r"\begin":
                self._begin()
            elif token == r"\end":
                self._end()
            elif token in _DROPPED:
                tokens.skip(_DROPPED[token])
            elif self.tables or not self.in_environments:
                self._read(token, here)
        if self.tables and self.cells:
            raise fail(self.label, self.line, "the table has no \\end: is the file cut off?")
        self._end_row()
        return self.grid.filled_rows()

    def _read(self, token: str, here: int) -> None:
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
        text = _REPLACED.get(token, token)
        if text.strip():
            self.line = self.line or self.tokens.lines[here]
        if text[:1] == "\\" and text[1:].isalpha():
            text += "\0"  # the end of a command's name, which the next letter must not prolong
        self.parts.append(text)

    def _count(self) -> int:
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
        if name not in _TABLES:
            self.tokens.skip("o")
            return
        self.tokens.skip(_TABLES[name])
        columns = self.tokens.argument()
        # A table inside a cell is text; one inside a table of one column is the real thing.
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
        self.cell, self.parts = Cell(), []

    def _end_row(self) -> None:
        if self.line:
            self._end_cell()
            cells = _joined(self.cells, self.joints) if self.joints else self.cells
            self.grid.add(self.line, cells, self.block, placeholders=True)
        self.line, self.cells, self.cell, self.parts = 0, [], Cell(), []


def latex_rows(text: str, label: str) -> list[Row]:
    """The rows of all tables in the text. Without a table environment, all of it is taken for rows."""
    return _Parser(text, label, in_environments=has_table(text)).run()


def plain_cell(text: str) -> str:
    """The text of one short cell without its TeX."""
    table = _Parser(text.replace("%", r"\%").replace("&", r"\&"), "a cell", in_environments=False).run()
    return " ".join(row.cells[0] for row in table)
