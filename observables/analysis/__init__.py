"""Scans, tables of lattice ensembles, their finite-volume corrections, fits, extrapolations, and the lattice scale."""

from observables.analysis.correction.correct import Correction, correct
from observables.analysis.fitting.extrapolate import extrapolate
from observables.analysis.fitting.extrapolation import Extrapolation
from observables.analysis.fitting.fit import Fit
from observables.analysis.fitting.set_scale import set_scale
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
    "set_scale",
    "smallest_box",
    "volume_map",
    "volume_scan",
]
