"""The two-flavour theory, put together."""

from observables.catalogue.theory import Theory

from .constants import TwoFlavourSet
from .entries import register_entries
from .equations import TERMS
from .fit_defaults import FIT_DEFAULTS
from .inputs import INPUTS, MESONS, PionMass
from .lattice import LATTICE
from .limits import mass_flags
from .luscher import register_luscher
from .paths import PATHS

SU2 = Theory(
    "su2",
    title="two flavours, in physical masses",
    label="2 flavours",
    masses=PionMass,
    lecs=TwoFlavourSet,
    mesons=MESONS,
    decay_constant="fpi",
    inputs=INPUTS,
    terms=TERMS,
    default_lecs="CGL01",
    limits=mass_flags,
    paths=PATHS,
    lattice=LATTICE,
    fit_defaults=FIT_DEFAULTS,
)
register_entries(SU2.registry)
register_luscher(SU2.registry)
