"""Puts the built-in theories on offer, the default one first."""

from observables.catalogue.theories import offer, theories
from observables.theories.su2.theory import SU2_QUARK
from observables.theories.su3.theory import SU3_QUARK

from .su2.theory import SU2
from .su3.theory import SU3

__all__ = ["registry", "theories"]

for theory in (SU3, SU3_QUARK, SU2, SU2_QUARK):
    offer(theory, built_in=True)
registry = SU3.registry
