"""Puts the built-in theories on offer, the default one first."""

from observables.catalogue.theory import offer, theories

from .su3.theory import SU3

__all__ = ["registry", "theories"]

offer(SU3)
registry = SU3.registry
