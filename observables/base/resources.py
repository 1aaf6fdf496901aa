"""Where the bundled assets are, and how the tables of the equations are read."""

import csv
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent

# A wheel carries assets/ inside this package; a checkout has it at the top.
ASSETS = _PACKAGE / "_assets" if (_PACKAGE / "_assets").is_dir() else _PACKAGE.parent / "assets"


def read_rows(path: Path) -> list[dict[str, str]]:
    """The rows of one of our own CSV files, by header. A row of another width is an error."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    for line, row in enumerate(rows, 2):
        if len(row) != len(header):
            raise ValueError(f"{path.name}, line {line}: {len(row)} cells under {len(header)} headers")
    return [dict(zip(header, row, strict=True)) for row in rows]


def rational(text: str) -> float:
    """The value of a cell such as -7/3. An empty one is zero."""
    numerator, _, denominator = text.partition("/")
    return int(numerator or 0) / int(denominator or 1)
