"""Puts the built-in theories on offer, the default one first."""

from observables.catalogue.theory import offer, theories

from .su2.theory import SU2
from .su2_quark.theory import SU2_QUARK
from .su3.theory import SU3
from .su3_quark.theory import SU3_QUARK

__all__ = ["registry", "theories"]

offer(SU3)
offer(SU3_QUARK)
offer(SU2)
offer(SU2_QUARK)
registry = SU3.registry
