"""Which parameters a fit has, and their priors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from observables.base.arrays import choice, finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.catalogue.theory import Theory, theory_of_set
from observables.model.fit_defaults import Prior
from observables.model.lecset import ConstantSet

from .model import F0, LATTICE_POWERS, fit_defaults_of, lattice_parameter, quoted_forms

_LATTICE_PRIOR = Prior(mean=0.0, width=1.0)  # natural at a scale of 1 GeV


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


def choose_lattice_terms(asked: Iterable[str] | None, *, has_spacings: bool) -> list[str]:
    """Those asked for, or by default a² if every ensemble has a spacing."""
    if asked is None:
        return ["a2"] if has_spacings else []
    terms = _listed(asked)
    for term in terms:
        choice("lattice term", term, tuple(LATTICE_POWERS))
    if terms and not has_spacings:
        raise ValueError("lattice terms need the spacing of every ensemble in the fit")
    return terms


def choose_priors(
    names: Sequence[str],
    lecs: ConstantSet,
    order: int,
    free: Iterable[str] | None,
    lattice_terms: Sequence[str],
    given: Mapping[str, tuple[float, float]],
) -> dict[str, Prior]:
    """The prior of each parameter: the constants, then F₀, then the lattice terms.

    A constant is fitted if it is in `free` or has a prior in `given`. Unless given, its prior is its value in
    `lecs`, with the natural size of its family as the width. Either may name a constant in its quoted form.
    """
    theory = theory_of_set(lecs)
    constants = default_constants(theory, names, order) if free is None else _listed(free)
    given = dict(given)
    for constant, form in quoted_forms(lecs).items():
        constants = [constant if name == form.name else name for name in constants]
        if form.name in given:
            if constant in given:
                raise ValueError(f"the prior of {constant} is given twice, also as {form.name}")
            quoted = _checked(form.name, *given.pop(form.name))
            given[constant] = Prior(form.offset + form.slope * quoted.mean, abs(form.slope) * quoted.width)
    constants += [name for name in given if name in theory.basis.index]
    priors = {name: Prior(float(lecs[name]), theory.basis.family_of(name).natural_size) for name in constants}
    if any(theory.registry[name].is_decay_constant for name in names):
        priors[F0] = fit_defaults_of(theory).f0_prior
    priors |= {lattice_parameter(term, name): _LATTICE_PRIOR for name in names for term in lattice_terms}
    for name, (mean, width) in given.items():
        if name not in priors:
            raise UnknownValueError(unknown("parameter", name, priors))
        priors[name] = _checked(name, mean, width)
    if not priors:
        raise ValueError("there is nothing to fit: free a constant or add a lattice term")
    return priors
