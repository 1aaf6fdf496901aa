"""Masses, decay constants and condensates in two- and three-flavour ChPT at two loops, with finite-volume corrections.

Units are powers of GeV. Only the names in `__all__`, here and in `analysis` and `chiron`, are public.
"""

from integrals import AccuracyError, AccuracyWarning, ThresholdError
from observables.catalogue.loading import bundled_lecs, load_lecs, load_masses, parse_lecs
from observables.catalogue.observable import Result
from observables.catalogue.plugins import load_plugin
from observables.theories.paths import consistent_masses

from .base.errors import InputFileError, NoSolutionError, PluginError, PluginWarning, ValidityWarning, WrongTheoryError
from .base.units import HBARC
from .catalogue.observable import Observable
from .engine.loops import Loops
from .model.references import Reference
from .theories.built_in import registry, theories  # the mapping takes the name of its folder
from .theories.conversion import convert_masses
from .theories.su3.constants import Ci, LECSet, Li
from .theories.su3.inputs import PhysMass

__all__ = [
    "HBARC",
    "AccuracyError",
    "AccuracyWarning",
    "Ci",
    "InputFileError",
    "LECSet",
    "Li",
    "Loops",
    "NoSolutionError",
    "Observable",
    "PhysMass",
    "PluginError",
    "PluginWarning",
    "Reference",
    "Result",
    "ThresholdError",
    "ValidityWarning",
    "WrongTheoryError",
    "bundled_lecs",
    "consistent_masses",
    "convert_masses",
    "load_lecs",
    "load_masses",
    "load_plugin",
    "parse_lecs",
    "registry",
    "theories",
]
