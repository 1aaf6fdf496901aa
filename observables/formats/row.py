"""One row of a table, whatever the format it came in."""

from typing import NamedTuple

MOST_CELLS = 2000


class Row(NamedTuple):
    """The cells of one row, with the number of its line and whether it is a comment."""

    line: int
    cells: list[str]
    commented: bool
    spans: tuple[range, ...] = ()  # cells that are merged; their text stands in the first
    block: int = 0  # which table of a document

    def spread(self) -> list[str]:
        """The cells, with the text of a merged cell in each of its columns."""
        cells = list(self.cells)
        for span in self.spans:
            cells[span.start : span.stop] = [cells[span.start]] * len(span)
        return cells
