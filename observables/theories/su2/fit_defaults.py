"""The usual choices of a two-flavour fit."""

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import N, Value
from observables.model.fit_defaults import FitDefaults, FurtherTerms, Prior, Published, QuarkMassFit
from observables.theories.su3.inputs import PhysMass

from .lbar import slope

_PHYSICAL_STRANGE = PhysMass.mk**2 - PhysMass.mpi**2 / 2  # B m_s, at lowest order
_FLAG = "FLAG's N_f = 2+1 average, arXiv:2111.09849"
# In l̄_i. The first two have CGL01's errors. The others are what the fits determine, and so are left wide.
_WIDTHS = {"l1": 0.6, "l2": 0.1, "l3": 5.0, "l4": 2.0}


def _small_parameters(values: Mapping[str, Value]) -> dict[str, Value]:
    """P = m_π²/(4πF_π)², and S, the distance of B m_s from its physical value in the same unit, where it is known."""
    strange = values["mk"] ** 2 - values["mpi"] ** 2 / 2 if "mk" in values else _PHYSICAL_STRANGE
    unit = N / values["fpi"] ** 2
    return {"P": unit * values["mpi"] ** 2, "S": unit * np.nan_to_num(strange - _PHYSICAL_STRANGE)}


_IN_QUARK_MASS = FurtherTerms(
    _small_parameters, masses="P", next_order={("", 4): ("PP",), ("", 6): ("PPP",)}, mistuned_by="mk", mistuning="S"
)
# Trading the lowest-order m² and F for the measured ones brings a factor of about l̄₄ − ln(m_π²/m_phys²) with each
# power of P. A model without these terms would pass them on to l̄₄, with a good χ² and a small error.
_IN_MEASURED_MASS = _IN_QUARK_MASS._replace(
    next_order={("", 4): ("PP", "PPP", "SP"), ("", 6): ("PPP", "PPPP", "SP")},
    widths={"PP": 30.0, "PPP": 200.0, "PPPP": 1000.0},
    required=("chiral",),
)

FIT_DEFAULTS = FitDefaults(
    observable="fpi",
    f0_prior=Prior(mean=0.086, width=0.1),  # so wide as to leave it free
    continuum_path="fixed_ms",
    free={"fpi": ("l4", "rF"), "mpi2": ("l3", "rM")},  # no set knows the r's: held, they would shrink the errors
    held=("l1", "l2"),  # they enter only inside loops
    quoted_as={f"l{i}": f"lbar{i}" for i in range(1, 5)},
    further_terms=_IN_MEASURED_MASS,
    widths={name: width * abs(slope(name)) for name, width in _WIDTHS.items()},
    determined={"fpi": ("F0", "lbar4"), "mpi_squared": ("lbar3",)},
    symbols={
        "lbar3": ("l̄₃", r"\bar\ell_3"),
        "lbar4": ("l̄₄", r"\bar\ell_4"),
        "fpi_over_f0": ("F_π/F", r"F_\pi/F"),
    },
    published={
        "lbar3": Published(3.07, 0.64, _FLAG),
        "lbar4": Published(4.02, 0.45, _FLAG),
        "fpi_over_f0": Published(1.062, 0.007, _FLAG),
        "sigma_cbrt": Published(0.272, 0.005, _FLAG),
    },
    quark_masses=QuarkMassFit("su2_quark", "mpi2", b0_prior=Prior(mean=2.6, width=2.0), further_terms=_IN_QUARK_MASS),
)
