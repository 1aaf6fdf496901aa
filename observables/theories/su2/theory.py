"""The two two-flavour theories, put together from their inputs, constants and observables.

On the way this states the physics that the analysis needs: the path in the quark mass, how the inputs follow from an
ensemble, and what a fit assumes.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

import numpy as np

from observables.base.arrays import Array, N, Value
from observables.catalogue.theory import Theory
from observables.model.lattice import (
    PHYSICAL_STRANGE,
    FitDefaults,
    FurtherTerms,
    LatticeInputs,
    Prior,
    Published,
    QuarkMassFit,
    ShiftFormula,
)
from observables.model.lecset import ConstantSet
from observables.model.references import FINITE_VOLUME, PION_IN_A_BOX, TWO_FLAVOURS, TWO_FLAVOURS_TWO_LOOPS
from observables.model.terms import Terms
from observables.theories.conversion import LowestOrderLattice
from observables.theories.entries import CommonEntries, Papers
from observables.theories.paths import MesonPaths, SolvedMesonPaths, Trajectory
from observables.theories.solver import Solver
from observables.theories.su3.inputs import PhysMass

from .constants import BASIS, TwoFlavourSet, slope_in_lbar
from .inputs import (
    INPUTS,
    LOWEST_ORDER_INPUTS,
    LOWEST_ORDER_MESONS,
    MESONS,
    LowestOrderPionMass,
    PionMass,
    limits,
    lowest_order_limits,
)
from .luscher import register_luscher

_DATA = Path(__file__).parent / "data"
_TERMS = Terms(_DATA / "coefficients.csv", MESONS, INPUTS["fpi"], BASIS)
_LOWEST_ORDER_TERMS = Terms(_DATA / "coefficients_quark.csv", LOWEST_ORDER_MESONS, LOWEST_ORDER_INPUTS["f0"], BASIS)


# Observables

_INFINITE = (TWO_FLAVOURS, TWO_FLAVOURS_TWO_LOOPS)
_PAPERS = Papers(masses=_INFINITE, decay_constants=_INFINITE, condensates=_INFINITE, box=(PION_IN_A_BOX, FINITE_VOLUME))


def _register_observables(theory: Theory) -> None:
    """Register the observables of the table of terms, and the ratios and relative shifts that are built on them."""
    entries = CommonEntries(theory, papers=_PAPERS, flavours="two", condensates=("up",), contact_terms="h1 and rq")
    entries.corrections()
    entries.box_corrections()
    entries.condensate_box_corrections()
    entries.fpi_over_f0()
    entries.mpi2_over_2bm()
    entries.relative_shifts()
    entries.condensate_relative_shifts()


# The path in the quark mass. There is only one, since the constants hold the strange quark and so its mass cannot move.

_TRAJECTORIES = {"fixed_ms": Trajectory("fixed strange mass")}
_PATHS = SolvedMesonPaths(Solver(_TERMS), _TRAJECTORIES)
_LOWEST_ORDER_PATHS = MesonPaths(LOWEST_ORDER_MESONS, _TRAJECTORIES)


# Ensembles

_CDH = ShiftFormula(
    "the resummed Lüscher formula of Colangelo, Dürr and Haefeli (cdh)",
    {"mpi": "mpi_shift_cdh", "fpi": "fpi_shift_cdh"},
)


class _TwoFlavourLattice(LatticeInputs):
    """The inputs of an ensemble. Every ensemble measures m_π, but F_π may be missing."""

    reported = MappingProxyType({"mpi": "m_π", "fpi": "F_π"})
    determining = compared = ("mpi", "fpi")
    identifying = ("mpi",)
    formulas = MappingProxyType({"cdh": _CDH})
    no_inputs = _PATHS.texts.no_solution

    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """Solve for a missing F_π as `consistent_masses` does."""
        mpi, fpi = values["mpi"], values["fpi"].copy()
        if (no_fpi := np.isnan(fpi)).any():
            fpi[no_fpi] = _PATHS.solve({"mpi": mpi[no_fpi]}, PionMass(), lecs, order, progress=False).inputs["fpi"]
        return {"mpi": mpi, "fpi": fpi}

    def follows_constants(self, values: Mapping[str, Array]) -> bool:
        """True if any F_π is solved for, since it then depends on the constants."""
        return bool(np.isnan(values["fpi"]).any())


# Fits

_PHYSICAL_STRANGE = PhysMass.mk**2 - PhysMass.mpi**2 / 2  # B m_s, at lowest order
_FLAG = "FLAG's N_f = 2+1 average, arXiv:2111.09849"
# The widths of the priors, in l̄_i. The first two are CGL01's errors. The others are wide, as the fits determine them.
_WIDTHS = {"l1": 0.6, "l2": 0.1, "l3": 5.0, "l4": 2.0}


def _small_parameters(values: Mapping[str, Value]) -> dict[str, Value]:
    """P = m_π²/(4πF_π)², and S, the distance of B m_s from its physical value in the same unit, where it is known."""
    physical = values.get(PHYSICAL_STRANGE, _PHYSICAL_STRANGE)
    strange = values["mk"] ** 2 - values["mpi"] ** 2 / 2 if "mk" in values else physical
    unit = N / values["fpi"] ** 2
    return {"P": unit * values["mpi"] ** 2, "S": unit * np.nan_to_num(strange - physical)}


_IN_QUARK_MASS = FurtherTerms(
    _small_parameters, masses="P", next_order={("", 4): ("PP",), ("", 6): ("PPP",)}, mistuned_by="mk", mistuning="S"
)
# Trading the lowest-order m² and F for the measured ones brings a factor of about l̄₄ − ln(m_π²/m_phys²) with each
# power of P. A model without these terms would pass them on to l̄₄, with a good χ² and a small error.
_IN_MEASURED_MASS = _IN_QUARK_MASS._replace(
    next_order={("", 4): ("PP", "PPP", "SP"), ("", 6): ("PPP", "PPPP", "SP")},
    strange=("SS", "eS"),
    widths={"PP": 30.0, "PPP": 200.0, "PPPP": 1000.0},
    required=("chiral",),
)

_FIT_DEFAULTS = FitDefaults(
    observable="fpi",
    f0_prior=Prior(mean=0.086, width=0.1),  # so wide as to leave F free
    continuum_path="fixed_ms",
    free={"fpi": ("l4", "rF"), "mpi2": ("l3", "rM")},  # no set knows the r's; holding them shrinks the errors
    held=("l1", "l2"),  # these constants enter only inside loops
    quoted_as={f"l{i}": f"lbar{i}" for i in range(1, 5)},
    further_terms=_IN_MEASURED_MASS,
    widths={name: width * abs(slope_in_lbar(name)) for name, width in _WIDTHS.items()},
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


# The theories

SU2 = Theory(
    "su2",
    title="two flavours, in physical masses",
    label="2 flavours",
    masses=PionMass,
    lecs=TwoFlavourSet,
    mesons=MESONS,
    decay_constant="fpi",
    inputs=INPUTS,
    terms=_TERMS,
    default_lecs="CGL01",
    limits=limits,
    paths=_PATHS,
    lattice=_TwoFlavourLattice(),
    fit_defaults=_FIT_DEFAULTS,
)
_register_observables(SU2)
register_luscher(SU2.registry)

SU2_QUARK = Theory(
    "su2_quark",
    title="two flavours, in lowest-order masses",
    label="2 flavours",
    counterpart=SU2,
    masses=LowestOrderPionMass,
    lecs=TwoFlavourSet,
    mesons=LOWEST_ORDER_MESONS,
    decay_constant="f0",
    inputs=LOWEST_ORDER_INPUTS,
    terms=_LOWEST_ORDER_TERMS,
    default_lecs="CGL01",
    limits=lowest_order_limits,
    paths=_LOWEST_ORDER_PATHS,
    lattice=LowestOrderLattice(SU2, _LOWEST_ORDER_TERMS),
)
_register_observables(SU2_QUARK)
