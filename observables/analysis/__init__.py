"""Scans, tables of lattice ensembles, their finite-volume corrections, fits, and extrapolations."""

from observables.analysis.correction.correct import Correction, correct
from observables.analysis.fitting.extrapolate import Extrapolation, extrapolate
from observables.analysis.fitting.fit import Fit
from observables.analysis.fitting.storage import load_extrapolation, load_fit
from observables.analysis.reading.covariance import read_covariance
from observables.analysis.reading.ensembles import Ensembles
from observables.analysis.reading.reader import example_ensembles, parse_ensembles, read_ensembles
from observables.analysis.scans.fixed_masses import smallest_box

from .fitting.fit import fit
from .scans.chiral import chiral_scan, volume_map
from .scans.fixed_masses import scale_scan, volume_scan
from .scans.scan import Scan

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
