"""LaTeX source as a sequence of tokens, with the arguments of its commands."""

import re

from observables.base.errors import InputFileError

_TOKEN = re.compile(r"\\[a-zA-Z]++|\\.|%[^\n]*+\n?|[{}\[\]&$~*\n]|[^\\%{}\[\]&$~*\n]++", re.DOTALL)
_MOST_MARKS = 300_000  # some 8,000 rows of a table, or a book


class Tokens:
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
        position = self.position
        while position < len(self.items) and self.items[position].isspace():
            position += 1
        return position

    def peek(self) -> str:
        """The next token that is no space, or "" at the end."""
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
        """As `group`, but the source of a short argument."""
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
