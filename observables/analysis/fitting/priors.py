"""Which parameters a fit has, and their priors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from observables.base.arrays import finite, positive
from observables.base.display import some_of
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message
from observables.catalogue.theory import Theory, theory_of_set
from observables.model.fit_defaults import Prior
from observables.model.lecset import ConstantSet

from .model import box_shifts_of, fit_defaults_of, quoted_forms


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _checked(name: str, mean: float, width: float) -> Prior:
    return Prior(
        float(finite(f"the prior of {name}", mean)), float(positive(f"the width of the prior of {name}", width))
    )


def fittable_constants(theory: Theory, names: Sequence[str], order: int) -> list[str]:
    """The constants that these observables hold at this order."""
    basis = theory.basis
    held = {constant for name in names for constant in theory.registry[name].inputs.constants}
    return [constant for constant in basis.names if constant in held and basis.family_of(constant).order <= order]


def default_constants(theory: Theory, names: Sequence[str], order: int) -> list[str]:
    """The constants that a fit of these observables frees unless it is told otherwise."""
    defaults = fit_defaults_of(theory)
    chosen: set[str] = set()
    for name in names:
        if name in defaults.free:
            chosen.update(defaults.free[name])
        else:
            chosen.update(set(theory.registry[name].inputs.constants) - set(defaults.held))
    return [constant for constant in fittable_constants(theory, names, order) if constant in chosen]


def _given_priors(lecs: ConstantSet, given: Mapping[str, tuple[float, float]]) -> dict[str, Prior]:
    """The user's priors, with those of quoted forms turned into those of their constants."""
    priors = {name: _checked(name, *prior) for name, prior in given.items()}
    for constant, form in quoted_forms(lecs).items():
        if form.name in priors:
            if constant in priors:
                raise ValueError(f"the prior of {constant} is given twice, also as {form.name}")
            quoted = priors.pop(form.name)
            priors[constant] = Prior(form.offset + form.slope * quoted.mean, abs(form.slope) * quoted.width)
    return priors


def _every_constant(theory: Theory, names: Sequence[str], order: int) -> list[str]:
    """All that a model of the average frees: its error must hold that of every constant that enters."""
    shifts = [shift for name in names for shift in box_shifts_of(theory.registry, name)]
    return fittable_constants(theory, [*names, *shifts], order)


class PriorChoice:
    """What the user says of the parameters: which constants are `free`, and any `given` priors.

    A constant is fitted if it is free or has a given prior. Either may name it in its quoted form.
    """

    def __init__(
        self, lecs: ConstantSet, free: Iterable[str] | None, given: Mapping[str, tuple[float, float]] | None
    ) -> None:
        constants = {form.name: constant for constant, form in quoted_forms(lecs).items()}
        self._lecs, self._given = lecs, _given_priors(lecs, given or {})
        self._running = [name for name in given or () if name in lecs.basis.index]  # quoted forms do not run
        self._free = None if free is None else [constants.get(name, name) for name in _listed(free)]

    def constants(self, names: Sequence[str], order: int, *, plain: bool) -> dict[str, Prior]:
        """The priors around the starting set, for the `plain` fit of these observables or a model of the average."""
        theory, basis = theory_of_set(self._lecs), self._lecs.basis
        usual = default_constants if plain else _every_constant
        free = usual(theory, names, order) if self._free is None else self._free
        widths = {} if plain else fit_defaults_of(theory).widths
        return {
            name: Prior(float(self._lecs[name]), widths.get(name, basis.family_of(name).natural_size))
            for name in [*free, *(name for name in self._given if name in basis.index)]
        }

    def about_scale(self, given: ConstantSet | None) -> list[Message]:
        """A warning if the user may have meant the priors at the scale of the `given` set, which the fit has left."""
        if given is None or given.mu == self._lecs.mu or not self._running:
            return []
        text = (
            f"the priors of {some_of(self._running)} are taken at μ = {self._lecs.mu:g} GeV, like all constants of a "
            f"fit, and not at the {given.mu:g} GeV of the starting set"
        )
        return [Message("prior_scale", text)]

    def overriding(self, priors: Mapping[str, Prior], known: Iterable[str] = ()) -> dict[str, Prior]:
        """`priors` with the given ones in their place. Those for other models, in `known`, are passed over."""
        if strangers := set(self._given) - {*priors, *known}:
            raise UnknownValueError(unknown("parameter", min(strangers), [*priors, *known]))
        if not priors:
            raise ValueError("there is nothing to fit: free a constant or add a lattice term")
        return {name: self._given.get(name, prior) for name, prior in priors.items()}
