"""The terms beyond the theory: in the spacing, and of the next chiral order.

Each is a coefficient, named "form:observable", times a function of the inputs, and is added to the observable's
total. The form is a product of small parameters, one letter each, such as "DeP": the theory defines them, and
e = (a/0.3428 fm)² is the spacing. The forms "a2" and "a4" of the plain fit are (a · 1 GeV)ⁿ.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import prod

from observables.base.arrays import Value, choice
from observables.base.units import HBARC
from observables.model.fit_defaults import FitDefaults, FurtherTerms, Prior

LATTICE_POWERS = {"a2": 2, "a4": 4}  #: of the spacing, in 1/GeV
GROUPS = ("a2", "a4", "a2m2", "chiral")
SPACING_GROUPS = GROUPS[:3]

# The forms and the widths of their priors follow the CalLat collaboration, arXiv:2005.04795.
_UNIT_SPACING = 0.3428 / HBARC  # twice their w₀
_LEADING_WIDTH, _FURTHER_WIDTH = 2.0, 5.0
_PLAIN_PRIOR = Prior(mean=0.0, width=1.0)  # natural at a scale of 1 GeV


def checked(what: str, names: Iterable[str], known: Sequence[str]) -> tuple[str, ...]:
    """One name or several, without repeats and in the order of `known`."""
    listed = [names] if isinstance(names, str) else list(names)
    return tuple(known[position] for position in sorted({choice(what, name, tuple(known)) for name in listed}))


def plain_terms(observable: str, lattice_terms: Sequence[str]) -> dict[str, Prior]:
    """The priors of the plain fit's terms in the spacing."""
    return {f"{term}:{observable}": _PLAIN_PRIOR for term in lattice_terms}


def grouped_terms(
    forms: FurtherTerms, observable: str, groups: Sequence[str], order: int, *, size: float, mistuned: bool
) -> dict[str, Prior]:
    """The priors of these groups of terms, for a total of natural size `size`.

    If the ensembles are `mistuned`, their quark masses differ in a way that the theory's inputs do not show, and a
    term for that is always added.
    """
    factor = forms.factors.get(observable, "")
    products = {
        "a2": [f"{factor}e"],
        "a4": [f"{factor}ee"],
        "a2m2": [f"{factor}e{mass}" for mass in forms.masses],
        "chiral": list(forms.next_order[factor, order]) if "chiral" in groups else [],
    }
    widths = {form: _LEADING_WIDTH if group == "a2" else _FURTHER_WIDTH for group in groups for form in products[group]}
    if mistuned:
        widths[forms.mistuning] = _LEADING_WIDTH
    elif forms.mistuning:
        widths = {form: width for form, width in widths.items() if forms.mistuning not in form}
    return {f"{form}:{observable}": Prior(0.0, size * forms.widths.get(form, width)) for form, width in widths.items()}


def terms_of(observable: str, parameters: Iterable[str]) -> dict[str, str]:
    """The form of each of these parameters that is a term of the observable."""
    split = {name: name.partition(":") for name in parameters}
    return {name: form for name, (form, _, owner) in split.items() if owner == observable}


def vanishes_in_continuum(form: str) -> bool:
    return form in LATTICE_POWERS or "e" in form


def shapes(
    defaults: FitDefaults, observable: str, forms: Iterable[str], inputs: Mapping[str, Value], spacing: Value
) -> list[Value]:
    """What multiplies each coefficient. `inputs` may hold further measured quantities; all are in powers of GeV."""
    small = {**defaults.further_terms.small_parameters(inputs), "e": (spacing / _UNIT_SPACING) ** 2}
    plain = defaults.lattice_shapes.get(observable, lambda _: 1.0)
    return [
        spacing ** LATTICE_POWERS[form] * plain(inputs) if form in LATTICE_POWERS else prod(small[x] for x in form)
        for form in forms
    ]
