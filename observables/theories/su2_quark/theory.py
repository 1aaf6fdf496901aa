"""The two-flavour theory in the quark mass, put together."""

from observables.catalogue.theory import Theory
from observables.theories.lowest_order_lattice import LowestOrderLattice
from observables.theories.su2.constants import TwoFlavourSet
from observables.theories.su2.entries import register_entries
from observables.theories.su2.lattice import LATTICE
from observables.theories.su2.theory import SU2

from .equations import TERMS
from .inputs import INPUTS, MESONS, LowestOrderPionMass
from .limits import mass_flags
from .paths import PATHS

SU2_QUARK = Theory(
    "su2_quark",
    title="two flavours, in lowest-order masses",
    label="2 flavours",
    counterpart=SU2,
    masses=LowestOrderPionMass,
    lecs=TwoFlavourSet,
    mesons=MESONS,
    decay_constant="f0",
    inputs=INPUTS,
    terms=TERMS,
    default_lecs="CGL01",
    limits=mass_flags,
    paths=PATHS,
    lattice=LowestOrderLattice(LATTICE, "su2", "su2_quark"),
)
register_entries(SU2_QUARK.registry, lowest_order=True)
