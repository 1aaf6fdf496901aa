"""The three-flavour theory, put together."""

from observables.catalogue.theory import Theory

from .constants import LECSet
from .derived import register_derived
from .entries import register_basic
from .equations import TERMS
from .fit_defaults import FIT_DEFAULTS
from .inputs import INPUTS, MESONS, PhysMass
from .lattice import LATTICE
from .limits import mass_flags
from .paths import PATHS

SU3 = Theory(
    "su3",
    title="three flavours, in physical masses",
    label="3 flavours",
    masses=PhysMass,
    lecs=LECSet,
    mesons=MESONS,
    decay_constant="fpi",
    inputs=INPUTS,
    terms=TERMS,
    default_lecs="BE14",
    limits=mass_flags,
    paths=PATHS,
    lattice=LATTICE,
    fit_defaults=FIT_DEFAULTS,
)
register_basic(SU3.registry)
register_derived(SU3.registry)
