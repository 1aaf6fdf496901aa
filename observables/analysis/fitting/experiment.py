"""The physical point as the user gives it, with the experimental decay constants that may set the scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from observables.analysis.reading.quantities import KAON_MASS, PION_DECAY_CONSTANT, QUANTITIES
from observables.analysis.scans.scan import single_point
from observables.base.arrays import finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.base.gvars import value_and_error
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses, as_masses, inputs_of
from observables.model.lecset import ConstantSet

from .measurements import LARGEST_MASS
from .model import FittedFunction, usual_kaon_mass
from .results import Estimate

PION_AND_KAON, KAON_DECAY_CONSTANT = "fpik", "fk"
SCALE_INPUTS = {PION_DECAY_CONSTANT: "F_π", PION_AND_KAON: "F_πK"}  #: what may set the scale, with its symbol
#: In GeV. F_π is 130.4(2) MeV/√2, as arXiv:1303.1670 take it, and F_K is 157.2(5) MeV/√2, from arXiv:2111.09849.
EXPERIMENT = {PION_DECAY_CONSTANT: Estimate(0.0922, 0.00014), KAON_DECAY_CONSTANT: Estimate(0.1112, 0.0004)}
_PLAUSIBLE_RATIO = (0.9, 1.5)  # of F_K/F_π; beyond it, one of the two is in the 130 MeV normalisation
_LARGEST_FPI = 0.125  # in GeV; a larger one that is to set the scale is in that normalisation

GivenPoint: TypeAlias = Masses | Mapping[str, Any]  #: inputs by name, each a number or a value with its error


class PhysicalPoint(NamedTuple):
    """The point at which results are taken, and what the user gave by name, in GeV. An error is None if not given."""

    mass: Masses
    given: Mapping[str, tuple[float, float | None]]

    @property
    def kaon(self) -> float:
        """The kaon mass, which a theory without kaons needs for the flow scale and the strange quark."""
        usual = self.given[KAON_MASS][0] if KAON_MASS in self.given else usual_kaon_mass()
        return float(getattr(self.mass, KAON_MASS, usual))

    def _measured(self, name: str) -> Estimate:
        usual = EXPERIMENT[name]
        value, error = self.given.get(name, (float(getattr(self.mass, name, usual.value)), None))
        return Estimate(value, usual.error if error is None else error)

    def scale_input(self, using: str) -> tuple[float, float]:
        """Give F_π or F_πK, and its error."""
        pion, kaon = self._measured(PION_DECAY_CONSTANT), self._measured(KAON_DECAY_CONSTANT)
        if pion.value > _LARGEST_FPI:
            raise ValueError(f"the physical F_π is about 0.092 GeV, not {pion.value:g}, in any table: divide by √2")
        if using != PION_AND_KAON:
            return float(pion.value), float(pion.error)
        if not _PLAUSIBLE_RATIO[0] < kaon.value / pion.value < _PLAUSIBLE_RATIO[1]:
            raise ValueError(f"the physical F_K is about 0.111 GeV, with F_π ≈ 0.092 GeV, and not {kaon.value:g}")
        return float(2 * kaon.value + pion.value) / 3, math.hypot(2 * kaon.error, pion.error) / 3

    def unused_warnings(self, function: FittedFunction) -> list[Message]:
        """Warn of the inputs and errors that this fit has no use for."""
        using = function.scale.using if function.scale else ""
        with_errors = {"": (), PION_AND_KAON: tuple(EXPERIMENT)}.get(using, (using,))
        used = {*inputs_of(self.mass), *with_errors, *([KAON_MASS] if function.scale else [])}
        unused = [name for name in self.given if name not in used]
        unused += [f"the error of {name}" for name in used - set(with_errors) if self.given.get(name, (0, 0))[1]]
        text = f"this fit does not use {' and '.join(sorted(unused))} of the physical point"
        return [Message("unused_input", text)] if unused else []


def physical_point(theory: Theory, given: GivenPoint | None, lecs: ConstantSet) -> PhysicalPoint:
    """Take the user's physical point. Refuse one in MeV, and one at which the terms of the series grow."""
    if given is None:
        return PhysicalPoint(theory.masses(), {})
    by_name = {}
    if isinstance(given, Mapping):
        inputs = [name for name in inputs_of(theory.masses()) if name != "mu"]
        known = list(dict.fromkeys([*inputs, KAON_MASS, KAON_DECAY_CONSTANT]))
        if strangers := set(given).difference(known):
            raise UnknownValueError(unknown("input of the physical point", min(strangers), known))
        by_name = {name: _checked_input(name, value) for name, value in given.items()}
        given = theory.masses(**{name: value for name, (value, _) in by_name.items() if name in inputs})
    point = single_point(as_masses(theory.masses, given), lecs)[0].replace(mu=lecs.mu)
    _check_point(theory, {name: value for name, (value, _) in by_name.items()} | inputs_of(point))
    return PhysicalPoint(point, by_name)


def _checked_input(name: str, given: Any) -> tuple[float, float | None]:
    pair = value_and_error(given) or (given if isinstance(given, tuple | list) else (given, None))
    if len(pair) != 2 or np.ndim(pair[0]) or np.ndim(pair[1]):
        raise ValueError(f"{name} of the physical point must be a number in GeV, or a pair of a value and its error")
    value = float(positive(f"{name} of the physical point", pair[0]))
    if pair[1] is None:
        return value, None
    if not 0 <= (error := float(finite(f"the error of the physical {name}", pair[1]))) < value:
        raise ValueError(f"the error of the physical {name} must be between 0 and its value, not {error:g}")
    return value, error


def _check_point(theory: Theory, inputs: Mapping[str, Any]) -> None:
    name = theory.decay_constant
    if large := [key for key, value in inputs.items() if value > LARGEST_MASS]:
        raise ValueError(f"the physical point is in GeV, and its {large[0]} looks like MeV")
    usual = QUANTITIES.get(name)
    if usual is not None and not usual.lowest <= inputs[name] <= usual.highest:
        raise ValueError(
            f"the physical point has {name} = {inputs[name]:g} GeV, and it must be from {usual.lowest:g} to "
            f"{usual.highest:g} GeV"
        )
    cutoff = 4 * np.pi * inputs[name]
    if heavy := [meson.mass for meson in theory.mesons if inputs[meson.mass] > cutoff]:
        raise ValueError(
            f"the physical point has {heavy[0]} = {inputs[heavy[0]]:g} GeV, above 4π × {name} = {cutoff:.3g} GeV, "
            "where the chiral expansion has no meaning"
        )
