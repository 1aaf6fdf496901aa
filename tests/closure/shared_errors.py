"""Worlds whose tables have r₀/a and Z_P for each β, or t₀/a² for each β and one φ₄ for all, each with its error.

Nature is the fitted model itself, so the coverage tests nothing but the errors. It must be that of a Gaussian.
"""

import numpy as np

from observables import analysis
from observables.analysis.fitting.fit import function_of
from observables.base.units import HBARC
from tests.observables.analysis.fitting.made_up import BETA, FPI, MASS, MK, MPI, RATIO, A, table_of

from .study import Coverage

R0, SQRT_T0 = 0.48, 0.144  # in fm
OWN, OF_SPACING, OF_Z, OF_PHI4 = 0.002, 0.012, 0.012, 0.02  # relative errors
EACH, ALL = np.arange(len(BETA)), np.zeros(len(BETA), dtype=int)


def _measured(rng, values, error, groups=EACH):
    """Values with their errors, from one measurement for each group. Without a generator they are exact."""
    noise = 0 if rng is None else rng.normal(size=len(BETA))[groups]
    return values * (1 + error * noise), error * values


def _fit_quark_masses(rng, fpi=FPI, mud=MPI**2 / 5.2, priors=None):
    z = 0.5 + 0.01 * BETA
    columns = {
        "r0/a": _measured(rng, R0 / HBARC / A, OF_SPACING, BETA),
        "ZP": _measured(rng, z, OF_Z, BETA),
        "amu": A * mud * z,
        "ampi": _measured(rng, A * MPI, OWN),
        "aFpi": _measured(rng, A * fpi, OWN),
    }
    table = table_of({"beta": BETA, **columns}, scale={"r0": R0}, theory="su2", infinite_volume=True)
    return analysis.fit(table, theory="su2_quark", priors=priors, lattice_terms=[], warn=False)


def _fit_ratio(rng, ratio=RATIO):
    t0 = (SQRT_T0 / HBARC) ** 2
    columns = {
        "t0/a^2": _measured(rng, t0 / A**2, OWN, BETA),
        "phi2": _measured(rng, 8 * t0 * MPI**2, OWN),
        "phi4": _measured(rng, 8 * t0 * (MK[0] ** 2 + MPI[0] ** 2 / 2), OF_PHI4, ALL),
        "aFpi": _measured(rng, A * FPI, OWN),
        "FK/Fpi": _measured(rng, ratio, OWN / 2),
    }
    table = table_of({"beta": BETA, **columns}, scale={"sqrt_t0": SQRT_T0}, infinite_volume=True)
    return analysis.fit(table, lattice_terms=[], warn=False)


def _nature(rng, start):
    """Draw parameters from the priors of a fit, but for F₀ and B, whose priors are much wider than QCD allows."""
    return {
        name: np.array([p.value if name in ("F0", "B0") else rng.normal(p.prior, p.prior_width)])
        for name, p in start.parameters.items()
    }


def _truth(function, laws):
    names = [*function.predicted, *function.needed_columns]
    return function.results(laws, {name: function.predict(name, laws, function.physical_point) for name in names})


def shared_coverages(worlds, seed=0):
    """The coverage of F, Σ^⅓ and F_K/F_π, by the name of the result."""
    quarks, ratio, found = _fit_quark_masses(None), _fit_ratio(None), {"F0": [], "sigma_cbrt": [], "fk_over_fpi": []}
    # With the usual widths, some worlds would have no pion of 350 MeV.
    priors = {name: (p.prior, p.prior_width / 3) for name, p in quarks.parameters.items() if name not in ("F0", "B0")}
    quarks = _fit_quark_masses(None, priors=priors)
    for number in range(worlds):
        rng = np.random.default_rng([seed, number])
        function, laws = function_of(quarks), _nature(rng, quarks)
        mass, truth = function.physical_point.replace(mpi=MPI), _truth(function, laws)
        results = _fit_quark_masses(
            rng, *(function.predict(name, laws, mass) for name in ("fpi", "mud")), priors
        ).results
        function, laws = function_of(ratio), _nature(rng, ratio)
        truth |= _truth(function, laws)
        results |= _fit_ratio(rng, function.predict("fk_over_fpi", laws, MASS)).results
        for name, rows in found.items():
            rows.append((results[name].value - np.ravel(truth[name])[0], results[name].error))
    return {name: Coverage(name, *np.transpose(rows)) for name, rows in found.items()}
