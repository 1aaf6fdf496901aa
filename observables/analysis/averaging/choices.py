"""Which models are averaged."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

from observables.analysis.fitting.model import DECAY_UNITS, SPACING_UNITS
from observables.analysis.fitting.study import Choice
from observables.base.arrays import choice
from observables.base.messages import Message

UNITS = (SPACING_UNITS, DECAY_UNITS)
LEADING = "a2"  #: in every model that has terms in the spacing
OPTIONAL = ("a4", "a2m2", "chiral")
GROUPS = (LEADING, *OPTIONAL)
_IN_THE_SPACING = {"a2", "a4", "a2m2"}


def _chosen(what: str, asked: str | Iterable[str], known: tuple[str, ...]) -> tuple[str, ...]:
    names = [asked] if isinstance(asked, str) else list(asked)
    for name in names:
        choice(what, name, known)
    return tuple(name for name in known if name in names)


def choose_groups(asked: str | Iterable[str] | None) -> tuple[str, ...]:
    """The groups of terms that a model may have. Any term in the spacing brings a² with it."""
    if asked is None:
        return GROUPS
    groups = _chosen("group of terms", asked, GROUPS)
    if LEADING not in groups and _IN_THE_SPACING.intersection(groups):
        return (LEADING, *groups)
    return groups


def choose_units(asked: str | Iterable[str] | None, suitable: Sequence[str]) -> tuple[str, ...]:
    """Those asked for, or all that suit the observables."""
    if asked is None:
        return tuple(suitable)
    units = _chosen("units", asked, UNITS)
    if not units:
        raise ValueError(f"units is empty, which leaves no model: choose from {', '.join(suitable)}")
    if unsuitable := [name for name in units if name not in suitable]:
        raise ValueError(
            f"the units {unsuitable[0]!r} do not suit this fit, since they serve only dimensionless observables: "
            f"choose {' or '.join(suitable)}"
        )
    return units


def all_models(units: Sequence[str], groups: Sequence[str], required: Collection[str] = ()) -> list[Choice]:
    """In each of the units, a model with and one without each optional group that the theory has not `required`."""
    optional = [group for group in groups if group in OPTIONAL and group not in required]
    subsets = [subset for size in range(len(optional) + 1) for subset in combinations(optional, size)]
    models = [tuple(group for group in groups if group in subset or group not in optional) for subset in subsets]
    return [Choice(unit, terms) for unit in units for terms in models]


def about_groups(groups: Sequence[str]) -> list[Message]:
    """What the error lacks because groups were left out."""
    doubts = []
    missing = [group for group in OPTIONAL if group not in groups]
    if LEADING not in groups:
        text = (
            "no model has a term in the spacing, so there is no continuum limit and no error for it: "
            "the result holds in the continuum only if the data already do"
        )
        doubts.append(Message("no_continuum_limit", text))
        missing = [group for group in missing if group not in _IN_THE_SPACING]
    if missing:
        text = f"no model has the terms {', '.join(missing)}, so the error does not cover them"
        doubts.append(Message("terms_left_out", text))
    return doubts
