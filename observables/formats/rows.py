"""A row of a table, whatever its format, and the laying out of cells that cover several rows or columns."""

from dataclasses import dataclass
from typing import NamedTuple

from observables.base.errors import InputFileError

from .text import fail

MOST_CELLS = 2000  #: in one row
_MOST_CELLS_IN_ALL = 500_000  # a few characters can ask for thousands of cells
_LONGEST_TEXT = 1000  # of a cell, which may be repeated in thousands of rows


class Row(NamedTuple):
    """The cells of one row, with the number of its line and whether it is a comment."""

    line: int
    cells: list[str]
    commented: bool = False
    spans: tuple[range, ...] = ()  #: the positions of merged cells, whose text stands in the first of them
    block: int = 0  #: which table of a document the row belongs to
    ruled: bool = False  #: whether a rule or a gap parts the row from the one above
    title: str = ""  #: the caption or heading of the row's table

    def spread(self) -> list[str]:
        """Give the cells, with the text of a merged cell in each of its columns."""
        cells = list(self.cells)
        for span in self.spans:
            cells[span.start : span.stop] = [cells[span.start]] * len(span)
        return cells

    def cell_at(self, position: int) -> str:
        """Give the text at a position, which is empty beyond the end of the row."""
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(slots=True)
class SpanningCell:
    """The text of a cell, and how many columns and rows it covers. A negative height reaches upward."""

    text: str = ""
    width: int = 1
    height: int = 1


class RowCollector:
    """A collector of rows, which repeats the text of a tall cell in each row that it covers."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.rows: list[Row] = []
        self._hanging: dict[int, SpanningCell] = {}  # by column: what is left of the tall cells above
        self._size = 0
        self.titles: dict[int, str] = {}  #: the caption of each block
        self.ruled = False  #: whether a rule stands above the next row

    def add(self, line: int, cells: list[SpanningCell], block: int, *, placeholders: bool) -> None:
        """Add a row. LaTeX has `placeholders`, empty cells below a tall one; HTML leaves them out."""
        if self.rows and self.rows[-1].block != block:
            self._hanging = {}
        above, self._hanging = self._hanging, {}
        texts: list[str] = []
        spans = []
        waiting = cells[::-1]
        while waiting or (not placeholders and len(texts) in above):
            column = len(texts)
            cell = above[column] if column in above and not placeholders else waiting.pop()
            if not cell.text and column in above:
                cell = SpanningCell(above[column].text, cell.width, above[column].height)
            cell.text = cell.text[:_LONGEST_TEXT]
            if column + cell.width > MOST_CELLS:
                raise fail(self.label, line, f"more than {MOST_CELLS:,} cells in one row")
            if cell.height > 1:
                self._hanging[column] = SpanningCell(cell.text, cell.width, cell.height - 1)
            elif cell.height < -1:
                self._fill_upward(cell, column, block)
            if cell.width > 1:
                spans.append(range(column, column + cell.width))
            texts += [cell.text] + [""] * (cell.width - 1)
        self._size += len(texts)
        if self._size > _MOST_CELLS_IN_ALL:
            raise InputFileError(f"{self.label} has more than {_MOST_CELLS_IN_ALL:,} cells: save it as CSV")
        self.rows.append(Row(line, texts, spans=tuple(spans), block=block, ruled=self.ruled))
        self.ruled = not any(texts)

    def _fill_upward(self, cell: SpanningCell, column: int, block: int) -> None:
        """Copy the text of a cell into the empty cells above it that it covers."""
        for distance in range(1, min(-cell.height, len(self.rows) + 1)):
            row = self.rows[-distance]
            if row.block != block or column >= len(row.cells) or row.cells[column]:
                return
            row.cells[column] = cell.text

    def filled_rows(self) -> list[Row]:
        """Give the rows that are not blank."""
        return [row._replace(title=self.titles.get(row.block, "")) for row in self.rows if any(row.cells)]
