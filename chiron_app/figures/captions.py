"""What a scan knows of its inputs, as the caption of its figure."""

import numpy as np

from observables.analysis import Scan
from observables.internal import ORDERS

from .style import FM, MEV, PLAIN, Unit, pion_input, theory_of_scan
from .typeset import literal


def _stated(scan: Scan, name: str, tex: str, unit: Unit) -> str:
    """The value of an input or the range that it runs through, or nothing if it has none."""
    values = unit.factor * np.atleast_1d(scan.columns.get(name, scan.fixed.get(name, np.nan)))
    if np.isnan(values).all():
        return ""
    ends = dict.fromkeys(f"{end(values):.4g}" for end in (np.nanmin, np.nanmax))
    return f"${tex}$ = {'–'.join(ends)} {unit.text}".rstrip()


def scan_caption(scan: Scan) -> str:
    """The inputs, the last order, the theory and the constants, as marked text."""
    theory = theory_of_scan(scan)
    symbols = [(name, entry.tex, MEV) for name, entry in theory.inputs.items()]
    symbols += [("L_fm", "L", FM), ("mpi_L", f"{pion_input(theory).tex} L", PLAIN)]
    inputs = ", ".join(filter(None, (_stated(scan, *symbol) for symbol in symbols)))
    last = max(n for n in ORDERS for each in scan.observables if f"{each.name}.p{n}" in scan.columns)
    setting = f"Theory {theory.name} up to {ORDERS[last]}, constants {scan.constants or 'unnamed'}."
    return f"{inputs}. {literal(setting)}" if inputs else literal(setting)
