"""The ensembles that a collaboration simulates, their noise, and the table that it publishes."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from observables import HBARC

from . import sizes

HEADERS = {"mpi": "ampi", "mk": "amK", "fpi": "aFpi", "fk": "aFK", "fk_over_fpi": "FK_over_Fpi"}
FLOW_HEADERS = {"w0": "w0_over_a", "t0": "t0_over_a2"}


@dataclass(frozen=True)
class Layout:
    """The true parameters of each ensemble, in powers of GeV. `strange` is m_K² − m_π²/2."""

    a: np.ndarray
    sites: np.ndarray
    mpi: np.ndarray
    strange: np.ndarray

    @property
    def L(self):
        return self.a * self.sites


PHYSICAL_STRANGE = sizes.MK**2 - sizes.MPI**2 / 2


def draw_layout(rng):
    """10 to 25 ensembles on 3 or 4 spacings, with pions from 130–220 up to 310–400 MeV and m_πL from 3.3 to 5.5."""
    count, spacings = rng.integers(10, 26), rng.integers(3, 5)
    a_fm = np.geomspace(rng.uniform(0.05, 0.085), rng.uniform(0.11, 0.15), spacings)
    which = np.arange(count) % spacings
    lightest, heaviest = rng.choice([0.135, 0.135, 0.17, 0.22]), rng.uniform(0.31, 0.4)
    mpi = rng.permutation(np.linspace(lightest, heaviest, count)) * rng.normal(1, 0.02, count)
    tuning = rng.normal(1, sizes.MISTUNING, spacings)[which]
    if rng.random() < 0.3:
        tuning[rng.integers(count)] = 0.6  # one ensemble with a light strange quark, as the example has
    a = a_fm[which] / HBARC
    sites = 2 * np.ceil(rng.uniform(3.3, 5.5, count) / (mpi * a) / 2)
    return Layout(a, sites, mpi, PHYSICAL_STRANGE * tuning)


def ensemble_name(row):
    return f"E{row}"


@dataclass(frozen=True)
class Measurements:
    """Noisy values in lattice units, with their errors and correlations, and the spacing as the group believes it."""

    a_fm: np.ndarray
    sites: np.ndarray
    values: dict
    errors: dict
    correlations: dict | None
    mud: np.ndarray | None  # MeV, converted with the believed spacing
    w0: tuple | None = None  # in fm with its error, from another calculation
    experiment: dict = field(default_factory=dict)  # the decay constants in GeV, each with its error

    def table(self, *quantities):
        """The text of a CSV file with these of `HEADERS`, `FLOW_HEADERS` and `mud`. `beta` replaces the spacing."""
        if "beta" in quantities:
            columns = {"beta": np.round(6 - np.log(self.a_fm / 0.12), 2)}  # only a label, but about the example's
        else:
            columns = {"a_fm": self.a_fm, "a_fm_err": sizes.SCALE_ERROR * self.a_fm}
        columns["L_over_a"] = self.sites
        headers = HEADERS | FLOW_HEADERS
        for name in quantities:
            if name not in ("beta", "mud"):
                columns |= {headers[name]: self.values[name], f"{headers[name]}_err": self.errors[name]}
        if "mud" in quantities:
            columns |= {"mud [MeV]": self.mud, "mud_err [MeV]": sizes.QUARK_MASS_NOISE * self.mud}
        if self.correlations is not None:
            for one, other in combinations([name for name in quantities if name in HEADERS], 2):
                header = f'"corr({HEADERS[one]},{HEADERS[other]})"'
                columns[header] = np.full(len(self.sites), self.correlations[one, other])
        rows = [
            ",".join([ensemble_name(i), *(f"{cell:.8g}" for cell in row)])
            for i, row in enumerate(zip(*columns.values(), strict=True))
        ]
        return "\n".join([",".join(["ensemble", *columns]), *rows])


def measure(rng, layout, in_box, mud=None):
    """Add noise to the values `in_box`, in GeV. Half of all groups publish their correlations."""
    names = [*sizes.NOISE, "fk_over_fpi"]
    # The relative noise of each quantity as a combination of four independent normal variables.
    mixing = np.array(list(sizes.NOISE.values()))[:, None] * np.linalg.cholesky(sizes.CORRELATIONS)
    mixing = np.vstack([mixing, mixing[names.index("fk")] - mixing[names.index("fpi")]])
    widths = np.linalg.norm(mixing, axis=1)
    correlation = mixing @ mixing.T / np.outer(widths, widths)

    count = len(layout.a)
    level = rng.uniform(*sizes.FPI_NOISE, count)
    noise = level * (mixing @ rng.normal(size=(len(sizes.NOISE), count)))
    exact = {name: layout.a * value for name, value in in_box.items()}
    if "fk" in in_box:
        exact["fk_over_fpi"] = in_box["fk"] / in_box["fpi"]
    values = {name: value * (1 + noise[names.index(name)]) for name, value in exact.items()}
    errors = {name: value * level * widths[names.index(name)] for name, value in exact.items()}

    scale = rng.normal(1, sizes.SCALE_ERROR)
    if mud is not None:
        mud = 1e3 * mud / scale * rng.normal(1, sizes.QUARK_MASS_NOISE, count)
    pairs = {(one, other): correlation[i, j] for i, one in enumerate(names) for j, other in enumerate(names)}
    published = pairs if rng.random() < 0.5 else None
    return Measurements(HBARC * layout.a * scale, layout.sites, values, errors, published, mud)


@dataclass(frozen=True)
class World:
    """What a group measures, and the true results in powers of GeV, but for lengths, which are in fm."""

    measurements: Measurements
    truth: dict
    spacings: dict = field(default_factory=dict)  # for each flow scale, the true spacing of each ensemble
