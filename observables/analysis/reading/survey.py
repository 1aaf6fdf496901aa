"""A survey of the columns of a table that may not be readable yet, and the kinds that a user can declare them to be.

The page shows the survey beside a refusal, so that the user can say what each column holds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from .forms import FORMS, PRODUCT_FORMS, XI_FORMS
from .headers import (
    LATTICE,
    NORMALISATIONS,
    HeaderMeaning,
    as_declared,
    bare_quark,
    is_twisted_mass,
    pair_readings,
    quark_header,
    renormalisation_header,
    understand,
)
from .quantities import ENERGIES, QUARK_MASS, RATIOS, SCALE_COLUMNS
from .text_tables import TableChoice, find_layout

UNUSED = "unused"
_LONGEST_KEY = 60


class ColumnKind(NamedTuple):
    """A kind of column, with the words and the group under which a menu offers it."""

    words: str
    group: str
    spellings: Mapping[str, str]  #: the header that declares it, by its unit or form; "" stands for none


def _in_units(name: str, *units: str) -> dict[str, str]:
    return {"": name} | {unit: f"{name} [{unit}]" for unit in units}


def _ways_to_give(quantity: str) -> dict[str, str]:
    """List the headers of a mass or a decay constant: in each unit, and times each length."""
    products = {name: f"as {FORMS[name].symbol}" for name in PRODUCT_FORMS if FORMS[name].gives == (quantity,)}
    return _in_units(quantity, "MeV", "GeV", "1/fm", LATTICE) | {words: name for name, words in products.items()}


def _kinds() -> Iterator[tuple[str, ColumnKind]]:
    yield UNUSED, ColumnKind("nothing: leave it out", "", {"": UNUSED})
    yield "name", ColumnKind("the name of the ensemble", "", {"": "ensemble"})
    for name, quantity in ENERGIES.items():
        yield name, ColumnKind(quantity.symbol, "Measured", _ways_to_give(name))
    for name, quantity in RATIOS.items():
        yield name, ColumnKind(quantity.symbol, "Measured", {"": name})
    for name in ("phi2", "phi4"):
        yield name, ColumnKind(FORMS[name].symbol, "Measured", {"": name})
    for name in XI_FORMS:
        normalised = {f"F_π ≈ {size} MeV": f"{name} {unit}" for unit, size in NORMALISATIONS.items()}
        yield name, ColumnKind(FORMS[name].symbol, "Measured", {"": name} | normalised)
    spellings = _in_units(f"{QUARK_MASS}_ren", "MeV", "GeV", "1/fm", LATTICE)
    yield QUARK_MASS, ColumnKind("the renormalised m_ud", "Quark mass", spellings)
    yield "amu", ColumnKind("the bare twisted mass aμ", "Quark mass", {"": "amu"})
    yield "ZP", ColumnKind("its renormalisation Z_P", "Quark mass", {"": "ZP"})
    yield "L", ColumnKind("the side L", "Box", _in_units("L", "fm", "1/GeV", LATTICE))
    yield "L/a", ColumnKind("the side in sites, L/a", "Box", {"": "L/a"})
    yield "mpi_L", ColumnKind("m_π L", "Box", {"": "mpi L"})
    orders = {"L × T": "LxT", "T × L": "TxL", "time last": "Nx x Ny x Nz x Nt", "time first": "Nt x Nx x Ny x Nz"}
    yield "geometry", ColumnKind("a volume such as 24³×64", "Box", {"": "geometry"} | orders)
    yield "Ny", ColumnKind("another side, N_y or N_z", "Box", {"": "Ny", "fm": "Ly [fm]"})
    yield "T", ColumnKind("the time extent T", "Box", {"": "T/a", "fm": "T [fm]", "T/L": "T/L"})
    yield "a", ColumnKind("the spacing a", "Spacing", _in_units("a", "fm", "1/GeV"))
    yield "1/a", ColumnKind("the inverse spacing 1/a", "Spacing", _in_units("1/a", "GeV", "MeV", "1/fm"))
    for name in SCALE_COLUMNS:
        words = name.replace("sqrt(t0)", "√t0").replace("^2", "²").replace("0", "₀").replace("1", "₁")
        yield name, ColumnKind(words, "Spacing", {"": name})
    yield "beta", ColumnKind("β, or any label of the spacing", "Spacing", {"": "beta"})
    symbols = {name: quantity.symbol for name, quantity in (ENERGIES | RATIOS).items()}
    for name, symbol in symbols.items():
        ways = {"": f"{name}(L)/{name}(inf)", "its inverse": f"{name}(inf)/{name}(L)"}
        yield ways[""], ColumnKind(f"the authors' X(L)/X(∞) of {symbol}", "Volume factors", ways)
    yield "error", ColumnKind("the error of the column before", "Errors", {"": "error"})
    for name, symbol in (symbols | {"a": "the spacing a"}).items():
        yield f"{name} error", ColumnKind(f"the error of {symbol}", "Errors", {"": f"{name} error"})
    yield "sample", ColumnKind("the number of the sample", "Samples", {"": "sample"})


COLUMN_KINDS = dict(_kinds())


class SurveyedColumn(NamedTuple):
    """A column, as far as its header alone tells."""

    header: str
    first: str  #: the first cell below the header
    kind: str = ""  #: one of `COLUMN_KINDS`, or "" for none of them
    unit: str = ""  #: one of the units of that kind
    key: str = ""  #: what names it in `columns=`: its header, or a number such as "#3" if that is empty or repeated

    @property
    def scale(self) -> str | None:
        """The lattice scale whose value is needed to turn this column into the spacing."""
        return SCALE_COLUMNS[self.kind].scale if self.kind in SCALE_COLUMNS else None


def _meaning(spelled: str) -> HeaderMeaning | None:
    """Understand a header, also one of those that are read apart from the others."""
    if is_twisted_mass(spelled):
        return HeaderMeaning("amu", LATTICE)
    quark = quark_header(spelled)
    of_quark = quark.meaning if quark and quark.renormalised else None
    return understand(spelled) or of_quark or renormalisation_header(spelled)


def is_known_header(header: str) -> bool:
    """True if a header has a meaning, whether or not a table needs that column."""
    return bool(_meaning(header) or bare_quark(header) or pair_readings(header))


@cache
def _kinds_by_meaning() -> dict[HeaderMeaning | None, tuple[str, str]]:
    """Give the kind and the unit of each meaning that can be declared."""
    ways = [(name, *way) for name, kind in COLUMN_KINDS.items() if name != UNUSED for way in kind.spellings.items()]
    return {_meaning(spelled): (name, unit) for name, unit, spelled in ways}


def _surveyed(header: str, first: str, spelled: str) -> SurveyedColumn:
    """Find the kind and the unit of a column. `spelled` is its header, or the name that the user gave it."""
    meaning, kinds = _meaning(spelled), _kinds_by_meaning()
    if meaning is None or meaning.ambiguous:
        return SurveyedColumn(header, first, UNUSED if spelled == UNUSED else "")
    plain = HeaderMeaning(meaning.quantity, meaning.unit, meaning.is_error)
    return SurveyedColumn(header, first, *kinds.get(plain, kinds.get(plain._replace(unit=None), ("", ""))))


def surveyed_columns(headers: list[str], first: list[str], renamed: Mapping[str, str]) -> list[SurveyedColumn]:
    """Survey the columns with these headers, above the cells of the `first` row."""
    counts, columns = Counter(headers), []
    for number, (header, cell) in enumerate(zip(headers, first, strict=False), 1):
        can_be_typed = 0 < len(header) <= _LONGEST_KEY and header.isprintable() and not header.startswith("-")
        key = header if header in renamed or (can_be_typed and counts[header] == 1) else f"#{number}"
        columns.append(_surveyed(header, cell, as_declared(header, renamed))._replace(key=key))
    return columns


def survey_columns(
    text: str,
    label: str,
    renamed: Mapping[str, str],
    most_rows: int | None = None,
    *,
    tables: int | Sequence[int] | None = None,
    join: str | None = None,
) -> list[SurveyedColumn]:
    """List the columns of a text, even if no header is known. A text that is no table, or too long, is refused."""
    layout = find_layout(text, label, renamed, most_rows, TableChoice.of(tables, join), surveying=True)
    return surveyed_columns(layout.headers, layout.rows[0].cells, renamed)
