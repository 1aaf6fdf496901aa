"""The estimate of the C_i from the exchange of resonances."""

import math
from collections.abc import Mapping
from pathlib import Path

from observables.base.arrays import finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.base.resources import rational, read_rows

_TERMS = Path(__file__).parent / "data" / "resonances.csv"

# In the order of the paper's constructor: each resonance's mass, then its couplings.
USUAL = {
    "mV": 0.77, "fV": 0.20, "gV": 0.09, "fchi": -0.025, "alphaV": -0.014,
    "mS": 0.98, "cd": 0.032, "cm": 0.042, "lambda3": 0.0,
    "metaprime": 0.958, "dm_tilde": 0.020,
    "mP": 1.4, "dm": 0.0,
}  # fmt: skip
_MASSES = ("mV", "mS", "metaprime", "mP")


def resonance_estimate(fpi: float, parameters: Mapping[str, float]) -> dict[str, float]:
    """The C_i that resonances contribute to (hep-ph/0003258), with `parameters` in place of the usual ones."""
    values = dict(USUAL)
    for name, value in parameters.items():
        if name not in USUAL:
            raise UnknownValueError(unknown("resonance parameter", name, USUAL))
        values[name] = float(positive(name, value) if name in _MASSES else finite(name, value))
    fpi2 = float(positive("fpi", fpi)) ** 2
    constants: dict[str, float] = {}
    for row in read_rows(_TERMS):
        couplings = math.prod(values[name] for name in row["couplings"].split("*"))
        propagator = values["m" + row["resonance"]] ** (-2 if row["resonance"] == "V" else -4)
        term = rational(row["coefficient"]) * math.sqrt(2) ** int(row["sqrt2"]) * couplings * fpi2 * propagator
        constants[row["lec"]] = constants.get(row["lec"], 0.0) + term
    return constants
