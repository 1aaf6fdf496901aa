"""How a fit fills the gaps in a table's inputs, and the warnings that name those gaps.

An input that comes from a measurement on one ensemble and from a formula on the next has a jump, which a fit would
take for signal. So an input with a convention, such as m_η, follows it on all ensembles unless all measure it. A
missing decay constant comes from the theory, with an error of the size of the jump. If most ensembles lack it, all
take the theory's.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.ensembles.correction import Correction
from observables.analysis.ensembles.quantities import symbol_of
from observables.analysis.ensembles.shifts import lattice_of
from observables.analysis.ensembles.table import Ensembles, as_given, names_of
from observables.base.arrays import Array
from observables.base.messages import Message
from observables.model.masses import inputs_of

from .model import fit_defaults_of

Rows = NDArray[np.bool_]  #: one for each ensemble of the table
_LEAST_SCATTER = 0.01  # of measured decay constants about the theory: the usual size of their spacing effects


class Filling(NamedTuple):
    """One prescription for the inputs of all ensembles of a fit, and for its physical point."""

    convention: bool  #: whether the theory's convention sets its inputs, also where they are measured
    theory_everywhere: bool = False  #: whether the decay constant is the theory's, also where it is measured
    factor: float = 1.0  #: multiplies a decay constant that is the theory's
    error: float = 0.0  #: the relative error of that factor, on each ensemble


def _lacks(table: Ensembles, quantity: str) -> Rows:
    return np.isnan(as_given(table, quantity).values)


def _set_by_convention(correction: Correction) -> list[str]:
    convention = fit_defaults_of(correction.theory).convention
    return [] if convention is None else list(convention.inputs(inputs_of(correction.theory.masses())))


def _decay_constant_of_theory(correction: Correction, inputs: Mapping[str, Array]) -> Array:
    """The decay constant that the starting set gives for these masses, with NaN where it gives none."""
    name, lattice = correction.theory.decay_constant, lattice_of(correction.theory)
    without = {**inputs, name: np.full_like(inputs[name], np.nan)}
    return lattice.complete(without, correction.lecs, correction.order)[name]


def choose_filling(correction: Correction, usable: Rows, fitted: Collection[str]) -> Filling:
    """The prescription for a fit of the observables `fitted` to the `usable` ensembles."""
    theory, table = correction.theory, correction.ensembles
    convention = any(_lacks(table, name)[usable].any() for name in _set_by_convention(correction))
    name, determining = theory.decay_constant, lattice_of(theory).determining
    lacking = _lacks(table, name)
    if not (missing := int((usable & lacking).sum())):
        return Filling(convention)

    # The filled values are to reach the physical decay constant at the physical masses.
    physical = {key: np.atleast_1d(getattr(theory.masses(), key)) for key in determining}
    factor = float(np.nan_to_num((physical[name] / _decay_constant_of_theory(correction, physical)).item(), nan=1.0))
    inputs = {key: correction[f"input_{key}"][usable] for key in determining}
    expected = factor * _decay_constant_of_theory(correction, inputs)
    if missing > usable.sum() / 2 and name not in fitted and not np.isnan(expected).any():
        return Filling(convention, theory_everywhere=True, factor=factor)

    deviations = (inputs[name] / expected - 1)[~lacking[usable] & ~np.isnan(expected)]
    scatter = float(np.sqrt(np.mean(deviations**2))) if deviations.size else 0.0
    return Filling(convention, factor=factor, error=max(scatter, _LEAST_SCATTER))


def filled_inputs(
    correction: Correction, filling: Filling, values: Mapping[str, Array], factors: Array
) -> dict[str, Array]:
    """All inputs from values in infinite volume that have gaps. `factors` multiply the theory's decay constants."""
    theory, given = correction.theory, dict(values)
    name, convention = theory.decay_constant, fit_defaults_of(theory).convention
    if convention is not None and filling.convention:
        given |= {key: np.asarray(value) for key, value in convention.inputs(given).items()}
    if filling.theory_everywhere:
        expected = _decay_constant_of_theory(correction, given)
        # An ensemble that is left out of the fit may be too heavy for the theory, and keeps its measurement.
        return given | {name: np.where(np.isnan(expected), given[name], factors * expected)}
    inputs = lattice_of(theory).complete(given, correction.lecs, correction.order)
    return inputs | {name: np.where(np.isnan(given[name]), factors, 1.0) * inputs[name]}


def _about_decay_constant(correction: Correction, filling: Filling, usable: Rows) -> list[Message]:
    table, name = correction.ensembles, correction.theory.decay_constant
    lacking, symbol = usable & _lacks(table, name), symbol_of(name)
    if not lacking.any():
        return []
    source = f"the theory with {correction.lecs.name or 'the starting set'}"
    text = f"{symbol} is missing for {names_of(table, lacking)}, so "
    if filling.theory_everywhere:
        text += f"all ensembles take it from {source}. The error of the result may then be too small"
    else:
        text += f"it is filled in from {source}, with an error of {filling.error:.1%}"
        if lacking.sum() > 1:
            text += ". These may all be off in one direction: compare with a fit that leaves them out"
    return [Message("filled_input", text)]


def _partly(lacking: Rows, concerned: Rows) -> bool:
    """Whether some of the ensembles concerned lack something that others have."""
    return bool(lacking[concerned].any() and not lacking[concerned].all())


def about_inputs(correction: Correction, filling: Filling, usable: Rows, mistuned_by: str) -> list[Message]:
    """Warnings that name the ensembles whose inputs were filled in. `mistuned_by` is as in `FurtherTerms`."""
    table, convention = correction.ensembles, fit_defaults_of(correction.theory).convention
    consequences = {mistuned_by: "its quark masses count as tuned there"} if mistuned_by else {}
    if convention is not None:
        everywhere = f"all ensembles and the physical point take it from {convention.name}"
        consequences |= dict.fromkeys(_set_by_convention(correction), everywhere)
    doubts = _about_decay_constant(correction, filling, usable)
    for name, consequence in consequences.items():
        if _partly(lacking := _lacks(table, name), usable):
            text = f"{symbol_of(name)} is missing for {names_of(table, usable & lacking)}, so {consequence}"
            doubts.append(Message("filled_input", text))
    return doubts


def about_errors(table: Ensembles, usable: Rows, inputs: Collection[str]) -> list[Message]:
    """Warnings that name the ensembles which lack a correlation or an error of `inputs` that the others have."""
    doubts, noisy = [], {name: usable & (as_given(table, name).errors > 0) for name in table.values}
    for name in inputs:
        given = usable & ~_lacks(table, name)
        if name in table.errors and _partly(~noisy[name], given):
            exact = names_of(table, given & ~noisy[name])
            doubts.append(Message("missing_error", f"{symbol_of(name)} has no error for {exact}, and counts as exact"))
    for (first, second), coefficients in table.correlations.items():
        both, unknown = noisy[first] & noisy[second], np.isnan(coefficients)
        if _partly(unknown, both):
            pair, names = f"{symbol_of(first)} and {symbol_of(second)}", names_of(table, both & unknown)
            doubts.append(
                Message("missing_error", f"the correlation of {pair} is missing for {names}, and counts as 0")
            )
    return doubts
