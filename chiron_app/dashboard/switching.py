"""Which of a visitor's choices belong to a theory, and what takes their place in another."""

from typing import Any

import param

from observables import load_lecs
from observables.internal import (
    ConstantSet,
    Theory,
    WrongTheoryError,
    choice,
    inputs_of,
    paths_of,
    theories,
    theory_of_set,
)

SETS = ("lecs", "compare", "fit_start")


def check_belongs(theory: Theory, name: str, value: object) -> None:
    """Refuse a set or a path of another theory as the value of an attribute of the state."""
    if name in SETS and isinstance(value, ConstantSet) and not isinstance(value, theory.lecs):
        other = theory_of_set(value)
        raise WrongTheoryError(
            f"the set {value.name or 'given'} belongs to the theory {other.name} ({other.title}), and the theory here "
            f"is {theory.name} ({theory.title}). Choose the theory {other.name} first, or take a set of {theory.name}"
        )
    if name == "path" and isinstance(value, str):
        choice("path", value, tuple(paths_of(theory).labels))


def _untouched_inputs(state: param.Parameterized, theory: Theory) -> dict[str, Any]:
    """The theory's default for each input that still has the default of some theory."""
    defaults = [inputs_of(each.masses()) for each in theories.values()]
    return {
        name: value
        for name, value in inputs_of(theory.masses()).items()
        if getattr(state, name) in (state.param[name].default, *(other.get(name) for other in defaults))
    }


def _observables(state: param.Parameterized, theory: Theory) -> dict[str, Any]:
    """Those that the theory has, or else the defaults that it has, or else its decay constant."""
    changes: dict[str, Any] = {}
    for name in ("mapped", "extrapolated", "inspected"):
        if getattr(state, name) not in theory.registry:
            changes[name] = state.param[name].default
    for name in ("shifts", "fitted"):
        chosen = getattr(state, name)
        kept = [entry for entry in chosen if entry in theory.registry]
        if kept != chosen:
            changes[name] = (
                kept or [entry for entry in state.param[name].default if entry in theory.registry] or ["fpi"]
            )
    return changes


def replacements(state: param.Parameterized, theory: Theory) -> dict[str, Any]:
    """New values for the attributes of a state that do not suit a theory."""
    values = state.param.values()
    changes = _untouched_inputs(state, theory) | _observables(state, theory)
    for name in SETS:
        if values[name] is not None and not isinstance(values[name], theory.lecs):
            changes[name] = load_lecs(theory.default_lecs) if name == "lecs" else None
    paths, usual = paths_of(theory).labels, state.param["path"].default
    if values["path"] not in paths:
        changes["path"] = usual if usual in paths else next(iter(paths))
    if not set(values["free"] or ()) <= set(theory.basis.names):
        changes["free"] = None
    return changes
