"""The quantities that a table of ensembles may hold, and their spellings. A new one needs only an entry here.

Spellings are in lower case, without spaces, underscores or LaTeX markup.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple


def spelled(*parts: str) -> tuple[str, ...]:
    """List every way to join one word of each part, where "~" is no word: ("a ~", "m") gives am and m."""
    return tuple("".join(words).replace("~", "") for words in product(*(part.split() for part in parts)))


class TableQuantity(NamedTuple):
    """A quantity that is measured on each ensemble."""

    symbol: str
    lowest: float  #: in powers of GeV; outside this range the unit must be wrong
    highest: float
    spellings: tuple[str, ...]
    examples: str = ""  #: headers to suggest where it is missing
    ambiguous: tuple[str, ...] = ()  #: spellings that may mean something else, and so give way to the others


class Combination(NamedTuple):
    """A quantity as `column` × `factor` ** `power`, from two other columns."""

    column: str
    factor: str
    power: int  # 1 or −1


class ReferenceLength(NamedTuple):
    """A length that sets the lattice scale, such as w₀."""

    symbol: str
    usual: float  #: in fm, only to notice a wrong unit and to word an example


class ScaleColumn(NamedTuple):
    """A column that holds (length / a) ** power, where `scale` is the key of that length in `SCALES`."""

    scale: str
    power: int
    spellings: tuple[str, ...]


_PION, _KAON, _ETA, _PSEUDOSCALAR, _OVER = "pi pion ll", "k kaon ls", "eta eta8", "ps p", "/ over by"

#: The masses and decay constants. They are in GeV, MeV or 1/fm, or in lattice units with an "a" in front or behind.
ENERGIES = {
    "mpi": TableQuantity(
        "m_π",
        0.005,
        2.0,
        spelled("m mass", _PION) + spelled("pi pion", "mass"),
        "'mpi [MeV]' or 'ampi'",
        spelled("m", _PSEUDOSCALAR),
    ),
    "mk": TableQuantity("m_K", 0.05, 2.0, spelled("m mass", _KAON) + spelled("k kaon", "mass"), "'mK [MeV]' or 'amK'"),
    "meta": TableQuantity("m_η", 0.05, 2.0, (*spelled("m mass", _ETA), "etamass")),
    "fpi": TableQuantity(
        "F_π", 0.04, 0.3, (*spelled("f", _PION), "piondecayconstant"), "", spelled("f", _PSEUDOSCALAR)
    ),
    "fk": TableQuantity("F_K", 0.04, 0.3, (*spelled("f", _KAON), "kaondecayconstant")),
    "feta": TableQuantity("F_η", 0.04, 0.3, spelled("f", _ETA)),
}
#: Each decay constant, and the mass by which its normalisation is judged.
DECAY_CONSTANTS = {"fpi": "mpi", "fk": "mk", "feta": "mk"}
RATIOS = {
    "fk_over_fpi": TableQuantity(
        "F_K/F_π", 0.5, 2.0, spelled("f af", _KAON, f"{_OVER} ~", "f af", f"{_PION} {_PSEUDOSCALAR}")
    ),
}
#: By the quantity X, the name of X(L)/X(∞) as the authors of a table have computed it.
VOLUME_FACTORS = {name: f"{name}_factor" for name in (*ENERGIES, *RATIOS)}
#: The combinations that fill the empty cells of a column.
COMBINATIONS = {"fk": Combination("fk_over_fpi", "fpi", 1), "fk_over_fpi": Combination("fk", "fpi", -1)}
QUANTITIES = {
    "a": TableQuantity("the spacing a", 0.05, 2.0, spelled("a alat spacing latticespacing"), "'a [fm]' or '1/a [GeV]'"),
    "L": TableQuantity(
        "the side L", 1.0, 2000.0, spelled("l lx box boxsize boxlength"), "'L [fm]', 'L/a' or 'mpi L'", ("ls",)
    ),
    **ENERGIES,
    **RATIOS,
    **{
        VOLUME_FACTORS[name]: TableQuantity(f"the volume factor of {known.symbol}", 0.5, 2.0, ())
        for name, known in (ENERGIES | RATIOS).items()
    },
}
SPACING = "a"  #: the quantity that a column of a, of 1/a or of a ratio such as w₀/a gives
PION_MASS = "mpi"  #: the column that every table has, and by which boxes and cuts are measured
KAON_MASS = "mk"  #: the column that only three flavours need
PION_DECAY_CONSTANT = "fpi"  #: the column that stands in for the spacing where a table has none
QUARK_MASS = "mud"  #: the renormalised light quark mass, which is read apart from the others
RENORMALISATION = "Z(P)"  #: the factor Z_P in m_ud = μ/Z_P
LONGER_SIDES = ("Ly_over_L", "Lz_over_L")  #: the other two sides of a box that is no cube, in units of the shortest
TIME_EXTENT = "T_over_L"

#: The lengths that set the lattice scale. The value of one in fm turns a column such as w₀/a into the spacing.
SCALES = {
    "w0": ReferenceLength("w₀", 0.1715),
    "sqrt_t0": ReferenceLength("√t₀", 0.1444),
    "r0": ReferenceLength("r₀", 0.48),
    "r1": ReferenceLength("r₁", 0.311),
}
SCALE_SYMBOLS = {name: scale.symbol for name, scale in SCALES.items()}
#: The same lengths as quantities of a table. There they go by their symbols, which no observable can have as its name.
LENGTHS = {symbol: name for name, symbol in SCALE_SYMBOLS.items()}
#: The quantities that papers often give once for each spacing, so that a value which repeats is never chance.
PER_SPACING = (SPACING, *LENGTHS, RENORMALISATION)
_ROOT_T0 = "sqrtt0 sqrt(t0) t01/2 t0(1/2)"
SCALE_COLUMNS = {
    "t0/a^2": ScaleColumn("sqrt_t0", 2, spelled("t0", f"{_OVER} ~", "a2 asq (a2)")),
    "a^2/t0": ScaleColumn("sqrt_t0", -2, spelled("a2 asq", _OVER, "t0")),
    "sqrt(t0)/a": ScaleColumn("sqrt_t0", 1, (*spelled(_ROOT_T0, f"{_OVER} ~", "a"), "sqrt(t0/a2)")),
    "a/sqrt(t0)": ScaleColumn("sqrt_t0", -1, spelled("a", _OVER, _ROOT_T0)),
    **{f"{key}/a": ScaleColumn(key, 1, spelled(f"{key} {other}", f"{_OVER} ~", "a")) for key, other in
       (("w0", "omega0"), ("r0", ""), ("r1", ""))},
    **{f"a/{key}": ScaleColumn(key, -1, spelled("a", _OVER, key)) for key in ("w0", "r0", "r1")},
}  # fmt: skip

SAMPLE_KINDS = ("bootstrap", "jackknife")
_INDEX = "~ sample index idx id no"
#: Columns that are no quantity of the result, but lead to one.
AUXILIARIES = {
    "name": spelled("ens ensemble ensembles lattice", "~ name id label")
    + spelled("name id label tag set run abbr abbrev abbreviation"),
    "1/a": spelled("ainv inva 1/a a-1 a(-1) 1overa ainverse inversespacing inverselatticespacing"),
    "L/a": spelled("l lx", _OVER, "a") + spelled("ns nl nx nspace nspatial sites"),
    "other side": spelled("ny nz ly lz", "~ /a overa"),
    "T": ("t",),
    "T/a": spelled("t nt lt", "/a overa") + spelled("nt lt ntau ltau ntime"),
    "T/L": spelled("t", _OVER, "l"),
    "beta": ("beta",),
    "geometry": spelled("v vol volume size latticesize geometry dim dims dimensions v/a4 volume/a4"),
    "mpi_L": spelled("m", f"{_PION} {_PSEUDOSCALAR}", "l xl") + spelled("l lx", "m", f"{_PION} {_PSEUDOSCALAR}"),
    "bootstrap": spelled("~ i", "boot bootstrap bs", _INDEX),
    "jackknife": spelled("~ i", "jack jackknife jk jkn", _INDEX),
    "sample": spelled("~ i", "sample resample replica draw", _INDEX),
    **{name: column.spellings for name, column in SCALE_COLUMNS.items()},
}
#: The spellings that may mean something else: L_s is also the fifth dimension of domain-wall fermions.
AMBIGUOUS_AUXILIARIES = {"L/a": spelled("ls", _OVER, "a")}
#: Columns that label a row, and have neither unit nor error.
LABELS = ("name", "beta", "geometry", *SAMPLE_KINDS, "sample")
TIME_COLUMNS = ("T", "T/a", "T/L")


def symbol_of(quantity: str) -> str:
    """Give the symbol by which a message names a quantity of a table."""
    return QUANTITIES[quantity].symbol if quantity in QUANTITIES else quantity
