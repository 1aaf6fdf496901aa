"""Puts the built-in theories on offer, the default one first."""

from observables.catalogue.theories import offer, theories

from .su2.theory import SU2, SU2_QUARK
from .su3.theory import SU3, SU3_QUARK

__all__ = ["registry", "theories"]

for theory in (SU3, SU3_QUARK, SU2, SU2_QUARK):
    offer(theory, built_in=True)
registry = SU3.registry
