"""Scans, tables of lattice ensembles, their finite-volume corrections, and fits."""

from ._chiral import chiral_scan, volume_map
from ._correct import Correction, correct
from ._covariance import read_covariance
from ._ensembles import Ensembles
from ._fit import fit
from ._fit_result import Fit, load_fit
from ._reader import example_ensembles, parse_ensembles, read_ensembles
from ._scan import Scan, scale_scan, volume_scan
from ._smallest_box import smallest_box

__all__ = [
    "Correction",
    "Ensembles",
    "Fit",
    "Scan",
    "chiral_scan",
    "correct",
    "example_ensembles",
    "fit",
    "load_fit",
    "parse_ensembles",
    "read_covariance",
    "read_ensembles",
    "scale_scan",
    "smallest_box",
    "volume_map",
    "volume_scan",
]
