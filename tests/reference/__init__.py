"""Reference values with their tolerances. docs/numerics.md says where they come from."""

import csv
from functools import cache
from pathlib import Path

from observables import LECSet, PhysMass, load_lecs

PHYSICAL = PhysMass(0.1349764, 0.49453, 0.5473, 0.0922, 0.77)
INFINITE = ["mpi2", "mk2", "meta2", "fpi", "fk", "feta", "qqup", "qqstrange"]
IN_BOX = [f"{name}_V" for name in INFINITE[:6]]


def _value(text):
    try:
        return float(text)
    except ValueError:
        return text


@cache
def rows(name):
    with (Path(__file__).parent / f"{name}.csv").open(newline="") as file:
        return [{key: _value(text) for key, text in row.items()} for row in csv.DictReader(file)]


@cache
def lecs(name):
    """BE14, or the made-up set `probe`, which has no zero entry."""
    return load_lecs(name) if name == "BE14" else LECSet({row["lec"]: row[name] for row in rows("lecs")})


def mass_of(row):
    return PhysMass(*(row[field] for field in ("mpi", "mk", "meta", "fpi", "mu")))
