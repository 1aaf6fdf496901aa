"""Masses, decay constants and condensates in three-flavour ChPT at two loops, with finite-volume corrections.

Units are powers of GeV. Only the names in `__all__`, here and in `analysis` and `chiron`, are public.
"""

from integrals import AccuracyError, AccuracyWarning, ThresholdError

from ._builtin import register_table as _register_table
from ._consistent import consistent_masses
from ._constants import Ci, Li
from ._derived import register_derived as _register_derived
from ._errors import InputFileError, NoSolutionError, PluginError, PluginWarning, ValidityWarning
from ._files.lecs import bundled_lecs, load_lecs, load_masses, parse_lecs
from ._lecset import LECSet
from ._loops import Loops
from ._mass import HBARC, PhysMass
from ._observable import Observable
from ._plugins import load_plugin
from ._references import Reference
from ._registry import registry
from ._result import Result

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
    "bundled_lecs",
    "consistent_masses",
    "load_lecs",
    "load_masses",
    "load_plugin",
    "parse_lecs",
    "registry",
]

_register_table()
_register_derived()
registry._seal()
