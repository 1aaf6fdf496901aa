"""Cells that cover several rows or columns, laid out on a plain grid."""

from dataclasses import dataclass

from observables.base.errors import InputFileError

from .row import MOST_CELLS, Row
from .text import fail

_MOST_CELLS_IN_ALL = 500_000  # a few characters can ask for thousands of cells
_LONGEST_TEXT = 1000  # of a cell, which may be repeated in thousands of rows


@dataclass(slots=True)
class Cell:
    """The text of a cell, and how many columns and rows it covers. A negative height reaches upward."""

    text: str = ""
    width: int = 1
    height: int = 1


class Grid:
    """Collects rows of cells, and repeats the text of a tall cell in each row that it covers."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.rows: list[Row] = []
        self._hanging: dict[int, Cell] = {}  # by column: what is left of the tall cells above
        self._size = 0

    def add(self, line: int, cells: list[Cell], block: int, *, placeholders: bool) -> None:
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
                cell = Cell(above[column].text, cell.width, above[column].height)
            cell.text = cell.text[:_LONGEST_TEXT]
            if column + cell.width > MOST_CELLS:
                raise fail(self.label, line, f"more than {MOST_CELLS:,} cells in one row")
            if cell.height > 1:
                self._hanging[column] = Cell(cell.text, cell.width, cell.height - 1)
            elif cell.height < -1:
                self._fill_upward(cell, column, block)
            if cell.width > 1:
                spans.append(range(column, column + cell.width))
            texts += [cell.text] + [""] * (cell.width - 1)
        self._size += len(texts)
        if self._size > _MOST_CELLS_IN_ALL:
            raise InputFileError(f"{self.label} has more than {_MOST_CELLS_IN_ALL:,} cells: save it as CSV")
        self.rows.append(Row(line, texts, False, tuple(spans), block))

    def _fill_upward(self, cell: Cell, column: int, block: int) -> None:
        for distance in range(1, min(-cell.height, len(self.rows) + 1)):
            row = self.rows[-distance]
            if row.block != block or column >= len(row.cells) or row.cells[column]:
                return
            row.cells[column] = cell.text

    def filled_rows(self) -> list[Row]:
        """The rows that are not blank."""
        return [row for row in self.rows if any(row.cells)]
