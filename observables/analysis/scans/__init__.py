"""Observables along a list of boxes, subtraction scales or quark masses, for any theory.

scan           the `Scan` that they return, and the checks, columns and flags that they share
fixed_masses   `volume_scan`, `scale_scan` and `smallest_box`, in which the masses stay
line           `MassLine`: the inputs along a path in the quark masses, their errors, and the quark mass itself
chiral         `chiral_scan` and `volume_map`, which go along such a line
"""
