"""Where the tables of the equations and the bundled assets are."""

import csv
from pathlib import Path

_PACKAGE = Path(__file__).parent

# A wheel carries assets/ inside this package; a checkout has it at the top.
ASSETS = _PACKAGE / "_assets" if (_PACKAGE / "_assets").is_dir() else _PACKAGE.parent / "assets"


def read_table(name: str) -> list[dict[str, str]]:
    with (_PACKAGE / "data" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def rational(text: str) -> float:
    """The value of a cell such as -7/3. An empty one is zero."""
    numerator, _, denominator = text.partition("/")
    return int(numerator or 0) / int(denominator or 1)
