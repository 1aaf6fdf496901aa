"""Observables along a list of boxes, scales or quark masses, for any theory.

scan           the `Scan` that all of them return, and the checks and columns that they share
fixed_masses   `volume_scan` and `scale_scan`
line           the inputs along a path in the quark masses, and the masses and decay constants on it
line_errors    the errors along such a line, with the inputs following the constants
quark_mass     the light quark mass on such a line, and the line for given quark masses
chiral         `chiral_scan` and `volume_map`
smallest_box   `smallest_box`
"""
