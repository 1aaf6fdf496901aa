"""From what was measured on a lattice to the attributes of the state."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from chiron_app.dashboard.controls import read_number
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State
from chiron_app.dashboard.tables import measured_in
from chiron_app.figures.style import MEV
from chiron_app.figures.typeset import number
from observables import HBARC
from observables.analysis import Ensembles
from observables.internal import Input, Theory, paths_of, theories

_SPACINGS, _SITES, _IN_LATTICE_UNITS = (0.01, 0.5), (2, 1000), (0, 5)


class Taken(NamedTuple):
    """New values of the state's attributes, what to say about them in marked text, and a doubt in plain text."""

    changes: dict[str, float]
    words: str
    doubt: str = ""


def in_mev(entry: Input, value: float) -> str:
    """An input and its value, as marked text."""
    return f"${entry.tex}$ = {number(value * MEV.factor)} MeV"


def _measured(theory: Theory) -> Theory:
    return theories[measured_in(theory.name)]


def lattice_fields(theory: Theory) -> dict[str, str]:
    """What is typed for a point in lattice units, with the marked labels."""
    measured = _measured(theory)
    names = (*paths_of(measured).through, measured.decay_constant)
    return {"a": "$a$ [fm]", "L": "$L/a$", **{name: f"$a{measured.inputs[name].tex}$" for name in names}}


def read_lattice_units(theory: Theory, texts: Mapping[str, str]) -> dict[str, float]:
    """The box and the measurements in powers of GeV, from the texts of `lattice_fields`. F may be left empty."""
    labels = lattice_fields(theory)
    spacing = read_number(texts.get("a", ""), "The spacing $a$", _SPACINGS, "fm") / HBARC
    del labels["a"]
    values = {"L": read_number(texts.get("L", ""), labels.pop("L"), _SITES) * spacing}
    for name, label in labels.items():
        if texts.get(name, "").strip() or name != _measured(theory).decay_constant:
            values[name] = read_number(texts.get(name, ""), label, _IN_LATTICE_UNITS) / spacing
    return values


def read_ensemble(theory: Theory, ensembles: Ensembles, index: int) -> dict[str, float]:
    """The box and the measurements of one ensemble in powers of GeV, without those that it lacks."""
    values = {name: float(ensembles.measured(name).values[index]) for name in ("L", *_measured(theory).inputs)}
    return {name: value for name, value in values.items() if math.isfinite(value)}


def _check_range(name: str, symbol: str, value: float, factor: float, unit: str) -> None:
    low, high = State.param[name].bounds
    if not low <= value <= high:
        limits = f"{low * factor:g} to {high * factor:g} {unit}"
        raise ValueError(f"That gives {symbol} = {number(value * factor, 4)} {unit}, outside the range from {limits}.")


def _check_inputs(theory: Theory, values: Mapping[str, float]) -> None:
    for name, entry in theory.inputs.items():
        if name in values:
            _check_range(name, entry.symbol, values[name], MEV.factor, MEV.text)


def _completed(s: Snapshot, values: Mapping[str, float]) -> dict[str, float]:
    """The theory's inputs but the scale, as the corrections of a table find them."""
    lattice = s.theory.lattice
    if lattice is None:
        raise ValueError("This theory cannot take its inputs from measurements.")
    given = {name: np.array([values.get(name, math.nan)]) for name in lattice.determining}
    found = lattice.complete(given, s.lecs, s.path_order)
    inputs = {name: float(found[name][0]) for name in s.theory.inputs if name in found}
    if not all(map(math.isfinite, inputs.values())):
        raise ValueError(f"This point cannot be taken: {lattice.no_inputs}.")
    return inputs


def _is_too_large(theory: Theory, values: Mapping[str, float]) -> bool:
    """Whether the decay constant seems to be in the other normalisation."""
    if theory.lattice is None or theory.decay_constant not in values:
        return False
    mass, decay_constant = (np.array([values[name]]) for name in (theory.mesons[0].mass, theory.decay_constant))
    return bool(theory.lattice.looks_like_130(mass, decay_constant)[0])


def take(s: Snapshot, values: Mapping[str, float]) -> Taken:
    """The point for a box and measurements in powers of GeV, or a `ValueError` that says why there is none."""
    measured = _measured(s.theory)
    masses, decay = paths_of(measured).through, measured.inputs[measured.decay_constant]
    for name in masses:
        if name not in values:
            raise ValueError(f"This ensemble has no {measured.inputs[name].symbol}.")
    changes = {"L_fm": values["L"] * HBARC}
    _check_range("L_fm", "L", changes["L_fm"], 1, "fm")
    _check_inputs(measured, values)

    if s.theory is not measured:
        changes |= _completed(s, values)
        source = f"and {in_mev(decay, values[decay.name])}" if decay.name in values else "alone"
        words = f"The lowest-order inputs were converted from its masses {source}, with the present constants."
    elif decay.name in values:
        changes |= {**_completed(s, values), "consistent": 0}
        words = f"Its masses, its box and its own {in_mev(decay, values[decay.name])} are set."
        for name in s.paths.solved:
            if name not in values:
                words += f" ${measured.inputs[name].tex}$ is estimated from the masses."
    else:
        changes |= {name: values[name] for name in masses} | {"consistent": s.path_order}
        words = f"Its masses and its box are set. It gives no ${decay.tex}$, which follows from the masses."
    _check_inputs(s.theory, changes)

    doubt = ""
    if _is_too_large(measured, values):
        doubt = f"{decay.symbol} is large. Here it is 92 MeV in nature: divide by √2 if yours is 130 MeV there."
    return Taken({name: round(value, 6) for name, value in changes.items()}, words, doubt)
