"""The three-flavour theory in lowest-order masses, put together."""

from observables.catalogue.theory import Theory
from observables.theories.lowest_order_lattice import LowestOrderLattice
from observables.theories.su3.constants import LECSet
from observables.theories.su3.derived import register_derived
from observables.theories.su3.entries import register_basic
from observables.theories.su3.lattice import LATTICE
from observables.theories.su3.theory import SU3

from .equations import TERMS
from .inputs import INPUTS, MESONS, QuarkMass
from .limits import mass_flags
from .paths import PATHS

SU3_QUARK = Theory(
    "su3_quark",
    title="three flavours, in lowest-order masses",
    label="3 flavours",
    counterpart=SU3,
    masses=QuarkMass,
    lecs=LECSet,
    mesons=MESONS,
    decay_constant="f0",
    inputs=INPUTS,
    terms=TERMS,
    default_lecs="BE14",
    limits=mass_flags,
    paths=PATHS,
    lattice=LowestOrderLattice(LATTICE, "su3", "su3_quark"),
)
register_basic(SU3_QUARK.registry, lowest_order=True)
register_derived(SU3_QUARK.registry, lowest_order=True)
