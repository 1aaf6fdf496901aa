"""Scans, tables of lattice ensembles, their finite-volume corrections, fits, and extrapolations."""

from .averaging.extrapolate import extrapolate
from .averaging.result import Extrapolation, load_extrapolation
from .ensembles.correct import correct
from .ensembles.correction import Correction
from .ensembles.reader import example_ensembles, parse_ensembles, read_ensembles
from .ensembles.table import Ensembles
from .fitting.covariance import read_covariance
from .fitting.fit import fit
from .fitting.result import Fit, load_fit
from .scans.chiral import chiral_scan, volume_map
from .scans.fixed_masses import scale_scan, volume_scan
from .scans.scan import Scan
from .scans.smallest_box import smallest_box

__all__ = [
    "Correction",
    "Ensembles",
    "Extrapolation",
    "Fit",
    "Scan",
    "chiral_scan",
    "correct",
    "example_ensembles",
    "extrapolate",
    "fit",
    "load_extrapolation",
    "load_fit",
    "parse_ensembles",
    "read_covariance",
    "read_ensembles",
    "scale_scan",
    "smallest_box",
    "volume_map",
    "volume_scan",
]
