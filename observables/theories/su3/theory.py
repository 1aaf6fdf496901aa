"""The two three-flavour theories, put together from their inputs, constants and observables.

On the way this states the physics that the analysis needs: how m_η is tied to the other masses, the paths in the quark
masses, how the inputs follow from an ensemble, and what a fit assumes.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, N, Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.model.fitted import InputConvention, differs
from observables.model.inputs import Meson
from observables.model.lattice import FitDefaults, FurtherTerms, LatticeInputs, Prior
from observables.model.lecset import ConstantSet
from observables.model.terms import Terms
from observables.theories.conversion import LowestOrderLattice
from observables.theories.paths import MesonPaths, SolvedMesonPaths, Trajectory
from observables.theories.solver import MassEquation, Solver

from .constants import BASIS, LECSet
from .inputs import (
    INPUTS,
    KAON,
    KAON0,
    LOWEST_ORDER_INPUTS,
    LOWEST_ORDER_MESONS,
    MESONS,
    PION,
    PION0,
    PhysMass,
    QuarkMass,
    gmo_eta,
    gmo_eta_squared,
    limits,
    looks_like_130,
    lowest_order_limits,
)
from .observables import register_observables

_DATA = Path(__file__).parent / "data"
_TERMS = Terms(_DATA / "coefficients.csv", MESONS, INPUTS["fpi"], BASIS)
_LOWEST_ORDER_TERMS = Terms(_DATA / "coefficients_quark.csv", LOWEST_ORDER_MESONS, LOWEST_ORDER_INPUTS["f0"], BASIS)

_LIGHTEST_ETA = 0.05  # in units of m_K
_NEAREST_TO_THRESHOLD = 0.99  # in units of the sum of the three masses
_ABOVE_THRESHOLD = Message("above_threshold", "a meson is above a three-meson threshold")


# The mass of the η


def _eta_bounds(mpi: Array, mk: Array) -> tuple[Array, Array]:
    """The range of m_η in which neither π → ηKK nor η → πKK is open, so that all sunsets are real."""
    return np.maximum(mpi - 2 * mk, _LIGHTEST_ETA * mk), mpi + 2 * mk


# m_η² = [4 (m_K² − mk2) − (m_π² − mpi2)]/3 + meta2
_ETA_EQUATION = MassEquation(gmo_eta_squared, (("mpi2", 1 / 3), ("mk2", -4 / 3), ("meta2", 1.0)), _eta_bounds)


class _EtaFromGellMannOkubo(InputConvention):
    """m_η² = (4m_K² − m_π²)/3, as a fit takes it for ensembles that do not measure m_η."""

    name = "Gell-Mann–Okubo"
    input_names = ("meta",)
    unknown = Message(
        "fit_unknown",
        "this set comes from a fit, but its file does not record it: the fit's convention for m_η and its verdict are "
        "unknown, so this may not be the fitted function. Load the saved fit itself, or fit again",
    )

    def inputs(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """Give m_η in GeV."""
        return {"meta": gmo_eta_squared(values["mpi"], values["mk"]) ** 0.5}

    def broken(self, values: Mapping[str, Value]) -> Flags:
        """Warn where m_η is not the mass that such a fit took."""
        fitted = gmo_eta(values["mpi"], values["mk"])
        remedy = "m_η² = (4m_K² − m_π²)/3"
        if fitted.size == 1 and np.isfinite(fitted).all():
            remedy = f"m_η = {1e3 * fitted.item():.2f} MeV"
        text = f"the set was fitted with m_η from {self.name}, so this is not the fitted function: {remedy} gives it"
        return {Message("fit_convention", text): differs(values["meta"], fitted)}

    def remark(self, taken: Mapping[str, Value], usual: Mapping[str, Value], results: str) -> str:
        """State both values of m_η, and what the fit gives at the usual one."""
        text = f"This takes m_η = {1e3 * taken['meta']:.0f} MeV from {self.name}, as on the ensembles."
        if results:
            text += f" At {1e3 * usual['meta']:.0f} MeV the fitted set gives {results}."
        return text


# Paths in the quark masses


def _kaon_on_line(
    pion: Meson, kaon: Meson, slope: float, pion_mass: Array, anchor: Mapping[str, Value]
) -> dict[str, Array]:
    """m_K on the straight line through the anchor with this slope dm_K²/dm_π².

    In lowest-order masses the line ends where m_s turns negative, and m_K0 is NaN beyond. In measured masses it ends
    at m_K = 0, for which the equations have no solution.
    """
    square = anchor[kaon.mass] ** 2 + slope * (pion_mass**2 - anchor[pion.mass] ** 2)
    if kaon.lowest_order:
        return {kaon.mass: np.sqrt(np.where(2 * square >= pion_mass**2 * (1 - 1e-12), square, np.nan))}
    return {kaon.mass: np.sqrt(np.maximum(square, 0))}


def _kaon_like_pion(kaon: Meson, pion_mass: Array, anchor: Mapping[str, Value]) -> dict[str, Array]:
    return {kaon.mass: pion_mass.copy()}


def _trajectories(pion: Meson, kaon: Meson) -> dict[str, Trajectory]:
    """The four paths. Their slopes follow from m_π² = 2B m_ud and m_K² = B (m_ud + m_s), which hold at lowest order."""
    mpi, mk = (meson.mass_symbol.replace("_", "") for meson in (pion, kaon))
    return {
        "fixed_mk": Trajectory(f"fixed {mk}", partial(_kaon_on_line, pion, kaon, 0.0)),
        "fixed_ms": Trajectory(f"fixed strange mass, 2{mk}² − {mpi}²", partial(_kaon_on_line, pion, kaon, 0.5)),
        "fixed_trace": Trajectory(f"fixed trace, 2{mk}² + {mpi}² (CLS)", partial(_kaon_on_line, pion, kaon, -0.5)),
        "symmetric": Trajectory(f"{mpi} = {mk}", partial(_kaon_like_pion, kaon)),
    }


_PATHS = SolvedMesonPaths(Solver(_TERMS, _ETA_EQUATION), _trajectories(PION, KAON))
_LOWEST_ORDER_PATHS = MesonPaths(
    (PION0, KAON0), _trajectories(PION0, KAON0), no_solution="a negative mass of the strange quark"
)


# Ensembles


class _ThreeFlavourLattice(LatticeInputs):
    """The inputs of an ensemble. Every ensemble measures m_π and m_K, but m_η and F_π may be missing."""

    reported = MappingProxyType({"mpi": "m_π", "mk": "m_K", "fpi": "F_π", "fk": "F_K", "fk_over_fpi": "F_K/F_π"})
    determining = ("mpi", "mk", "meta", "fpi")
    compared = ("mpi", "fpi")
    identifying = ("mpi", "mk")
    required = ("mpi", "mk")
    no_inputs = _PATHS.texts.no_solution

    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """Take a missing m_η from Gell-Mann–Okubo. If F_π is missing, solve for both as `consistent_masses` does."""
        mpi, mk, fpi = values["mpi"], values["mk"], values["fpi"].copy()
        no_meta, no_fpi = np.isnan(values["meta"]), np.isnan(fpi)
        meta = np.where(no_meta, gmo_eta(mpi, mk), values["meta"])
        if no_fpi.any():
            given = {"mpi": mpi[no_fpi], "mk": mk[no_fpi]}
            solved = _PATHS.solve(given, PhysMass(), lecs, order, progress=False).inputs
            fpi[no_fpi] = solved["fpi"]
            meta[no_fpi] = np.where(no_meta[no_fpi], solved["meta"], meta[no_fpi])
        return {"mpi": mpi, "mk": mk, "meta": meta, "fpi": fpi}

    def obstacles(self, inputs: Mapping[str, Array]) -> dict[Message, Any]:
        """Find where η → πKK or π → ηKK is open, so that the sunsets are not real."""
        mpi, mk, meta = inputs["mpi"], inputs["mk"], inputs["meta"]
        eta_decays = meta > _NEAREST_TO_THRESHOLD * (mpi + 2 * mk)
        pion_decays = mpi > _NEAREST_TO_THRESHOLD * (meta + 2 * mk)
        return {_ABOVE_THRESHOLD: eta_decays | pion_decays}

    def looks_like_130(self, mass: Array, decay_constant: Array) -> NDArray[np.bool_]:
        """Compare the decay constant with the usual F_π of a pion of this mass."""
        return np.asarray(looks_like_130(mass, decay_constant))


# Fits


def _flavour_breaking(values: Mapping[str, Value]) -> Value:
    """m_K² − m_π², in GeV². It multiplies the artefacts of F_K/F_π, which is 1 at m_K = m_π for any spacing."""
    return values["mk"] ** 2 - values["mpi"] ** 2


def _small_parameters(values: Mapping[str, Value]) -> dict[str, Value]:
    """P = m_π²/(4πF_π)², K = m_K²/(4πF_π)², and their difference D."""
    pion, kaon = (N * (values[mass] / values["fpi"]) ** 2 for mass in ("mpi", "mk"))
    return {"P": pion, "K": kaon, "D": kaon - pion}


_FURTHER_TERMS = FurtherTerms(
    _small_parameters,
    masses="PK",
    factors={"fk_over_fpi": "D", "feta_over_fpi": "D"},  # these ratios are 1 at m_K = m_π
    differences={"fk": "D", "feta": "D"},
    next_order={
        ("D", 4): ("DP", "DK"),
        ("D", 6): ("DKP", "DDK", "DDP"),
        ("", 4): ("PP", "PK", "KK"),
        ("", 6): ("PPP", "PPK", "PKK", "KKK"),
    },
)
# The widths of the priors are those of the CalLat collaboration, arXiv:2005.04795.
_WIDTHS = {f"L{i}": 1e-3 * width for i, width in enumerate((0.5, 0.5, 1, 0.3, 1, 0.14, 0.34, 0.47), 1)}
_WIDTHS["F0"] = 0.02  # GeV

_FIT_DEFAULTS = FitDefaults(
    observable="fk_over_fpi",
    f0_prior=Prior(mean=0.08, width=0.1),  # so wide as to leave F₀ free
    continuum_path="fixed_ms",
    free={
        "fk_over_fpi": ("L5", "C14", "C15", "C17"),
        **dict.fromkeys(("fpi", "fk", "feta"), ("L4", "L5", "C14", "C15", "C16", "C17")),
    },
    held=("L1", "L2", "L3"),  # these constants enter only inside loops
    lattice_shapes={"fk_over_fpi": _flavour_breaking},
    convention=_EtaFromGellMannOkubo(),
    further_terms=_FURTHER_TERMS,
    widths=_WIDTHS,
    determined_with_scale=("F0", "L4", "L5"),
    symbols={"F0": ("F₀", "F_0")},
)


# The theories

SU3 = Theory(
    "su3",
    title="three flavours, in physical masses",
    label="3 flavours",
    masses=PhysMass,
    lecs=LECSet,
    mesons=MESONS,
    decay_constant="fpi",
    inputs=INPUTS,
    terms=_TERMS,
    default_lecs="BE14",
    limits=limits,
    paths=_PATHS,
    lattice=_ThreeFlavourLattice(),
    fit_defaults=_FIT_DEFAULTS,
)
register_observables(SU3)

SU3_QUARK = Theory(
    "su3_quark",
    title="three flavours, in lowest-order masses",
    label="3 flavours",
    counterpart=SU3,
    masses=QuarkMass,
    lecs=LECSet,
    mesons=LOWEST_ORDER_MESONS,
    decay_constant="f0",
    inputs=LOWEST_ORDER_INPUTS,
    terms=_LOWEST_ORDER_TERMS,
    default_lecs="BE14",
    limits=lowest_order_limits,
    paths=_LOWEST_ORDER_PATHS,
    lattice=LowestOrderLattice(SU3, _LOWEST_ORDER_TERMS),
)
register_observables(SU3_QUARK)
