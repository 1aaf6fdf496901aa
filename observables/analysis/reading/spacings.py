"""Which ensembles share a lattice spacing, and which measurements they share.

A column β says which ensembles belong together. Without one, the gaps between the spacings or the flow scales do, if
they are clear: at one β these move by up to 5% with the quark masses, and a new β moves them by more.

Tables often repeat one value with its error on all ensembles of a spacing, as with r₀/a or Z_P, or in every row. That
is one measurement, and its error does not average out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.formats.numbers import is_missing, parse_number

from .columns import Column
from .ensembles import Ensembles, GivenTable, given_table
from .lattice_scale import FpiUnits
from .quantities import LENGTHS, PER_SPACING, SCALE_COLUMNS, SCALE_SYMBOLS, SPACING

# As differences of ln a. A gap between the first two may or may not part two spacings.
_SURELY_SAME, _SURELY_OTHER = 0.04, 0.06
_WIDEST_GROUP = 0.07
_OTHER_ACTION = 0.12  # ensembles of one β that are further apart are of different actions
_ROUNDED = 0.02  # two values that each repeat are two spacings, unless they are as near as this
_MOST_SHOWN = 8  # spacings in a note


class SpacingGroups(NamedTuple):
    """The ensembles that share each spacing."""

    labels: dict[str, str]  #: by the name of the ensemble; one whose spacing is unknown has none
    source: str = ""  #: the header of the column that shows them
    warning: Message | None = None  #: if the groups are unclear


class _Spacings(NamedTuple):
    """Numbers that are proportional to the spacing, for each ensemble."""

    sizes: Array
    errors: Array  # relative
    header: str
    label: str  # a format that takes the mean size, or its inverse
    is_inverse: bool = False


def _spacings(table: GivenTable, flow: Column | None) -> _Spacings | None:
    """Find the spacing of each ensemble. In F_π units only a flow scale shows it, since F_π moves with the masses."""
    scale, columns, rows = table.scale, table.columns, table.first_rows
    if SPACING in columns and not isinstance(scale, FpiUnits):
        a = HBARC * scale.to_gev(SPACING, columns)
        return _Spacings(a[rows], scale.stated_errors(columns)[rows], columns[SPACING].header, "a ≈ {:.3g} fm")
    if flow is None:
        return None
    kind, values = SCALE_COLUMNS[flow.quantity], np.where(flow.values > 0, flow.values, np.nan)[rows]
    label = f"{SCALE_SYMBOLS[kind.scale]}/a ≈ {{:.3g}}"
    return _Spacings(values ** (-1 / kind.power), flow.errors[rows] / values, flow.header, label, is_inverse=True)


def group_spacings(
    table: GivenTable, flow: Column | None = None, couplings: Sequence[str] = (), header: str = ""
) -> SpacingGroups:
    """Group the ensembles by their spacing.

    `flow` is a column such as w₀/a, which need have no value in fm. `couplings` are the cells of a column β, which
    has this `header`.
    """
    rows, spacings = table.first_rows, _spacings(table, flow)
    names = [table.names[row] for row in rows]
    betas = {name: couplings[row] for name, row in zip(names, rows, strict=True)} if couplings else {}
    betas = {name: cell for name, cell in betas.items() if not is_missing(cell)}
    if len(betas) == len(names):
        return _by_coupling(betas, header, spacings)
    has_noise = table.samples is not None or any(np.any(column.errors > 0) for column in table.columns.values())
    if spacings is None and not (betas and has_noise):  # without errors, nothing depends on the groups
        return SpacingGroups({})
    if spacings is None:
        lacking = some_of(name for name in names if name not in betas)
        text = f"{header!r} is missing for {lacking}, so it is not known which spacing that is: fill it in"
        return _by_coupling(betas, header, None)._replace(warning=Message("unclear_spacings", text))
    labels: dict[str, str] = {}
    warning = None
    clusters = _clusters(spacings.sizes, np.flatnonzero(spacings.sizes > 0), (_SURELY_SAME + _SURELY_OTHER) / 2)
    for cluster in clusters:
        mean = spacings.sizes[cluster].mean()
        label = spacings.label.format(1 / mean if spacings.is_inverse else mean)
        labels |= {names[i]: label for i in cluster}
    if pair := _unclear_pair(spacings.sizes, clusters):
        text = f"{spacings.header!r} does not show whether {names[pair[0]]} and {names[pair[1]]} share a spacing"
        warning = Message("unclear_spacings", f"{text}: add a column 'beta', with any label for each spacing")
    return SpacingGroups({name: labels[name] for name in names if name in labels}, spacings.header, warning)


def _clusters(sizes: Array, among: NDArray[np.intp], gap: float) -> list[NDArray[np.intp]]:
    """Sort the ensembles `among` by their spacing, and part them wherever ln a jumps by more than `gap`."""
    order = among[np.argsort(sizes[among], kind="stable")]
    return np.split(order, 1 + np.flatnonzero(np.diff(np.log(sizes[order])) > gap)) if order.size else []


def _unclear_pair(sizes: Array, clusters: list[NDArray[np.intp]]) -> tuple[int, int] | None:
    """Find two ensembles that may or may not share a spacing."""
    order = np.concatenate(clusters) if clusters else np.zeros(0, dtype=int)
    gaps, counts = np.diff(np.log(sizes[order])), Counter(sizes[order].tolist())
    repeats = np.array([counts[size] > 1 for size in sizes[order].tolist()], dtype=bool)
    is_unclear = (gaps > np.where(repeats[1:] & repeats[:-1], _ROUNDED, _SURELY_SAME)) & (gaps < _SURELY_OTHER)
    pairs = [(order[i], order[i + 1]) for i in np.flatnonzero(is_unclear)]
    pairs += [(c[0], c[-1]) for c in clusters if np.log(sizes[c[-1]] / sizes[c[0]]) > _WIDEST_GROUP]
    return (int(pairs[0][0]), int(pairs[0][1])) if pairs else None


def _by_coupling(betas: Mapping[str, str], header: str, spacings: _Spacings | None) -> SpacingGroups:
    """Group by β. Two β with one measurement of the spacing are joined, and one β with two spacings is parted."""
    labels = [f"β = {cell[:20] if (n := parse_number(cell)) is None else f'{n:.10g}'}" for cell in betas.values()]
    warning = None
    if spacings is not None:
        measured = np.flatnonzero(spacings.errors > 0)
        for same in alike(measured, spacings.sizes[measured].round(12).tolist()):
            joined = {labels[i] for i in same}
            common = "β = " + ", ".join(sorted(label.removeprefix("β = ") for label in joined))
            labels = [common if label in joined else label for label in labels] if len(joined) > 1 else labels
        known = np.flatnonzero(spacings.sizes > 0)
        for same in alike(known, (labels[i] for i in known)):
            if len(clusters := _clusters(spacings.sizes, same, _OTHER_ACTION)) > 1:
                text = f"the ensembles with {labels[same[0]]} differ widely in {spacings.header!r}"
                warning = Message("unclear_spacings", f"{text}, so they count as {len(clusters)} spacings")
                for number, cluster in enumerate(clusters, 1):
                    for i in cluster:
                        labels[i] += f" ({number})"
    return SpacingGroups(dict(zip(betas, labels, strict=True)), header, warning)


def alike(indices: Iterable[int], keys: Iterable[Hashable]) -> list[NDArray[np.intp]]:
    """Collect the indices that have the same key, wherever at least two do."""
    found: dict[Hashable, list[int]] = {}
    for index, key in zip(indices, keys, strict=True):
        found.setdefault(key, []).append(index)
    return [np.array(same) for same in found.values() if len(same) > 1]


def spacing_labels(ensembles: Ensembles) -> list[str]:
    """The label of each ensemble's spacing, or "" if it is unknown. A table that was not read is grouped here."""
    labels: Mapping[str, str] = ensembles.spacing_groups
    if not labels.keys() >= set(ensembles.names):
        labels = group_spacings(given_table(ensembles)).labels or labels
    return [labels.get(name, "") for name in ensembles.names]


def grouping_note(groups: SpacingGroups) -> str:
    """Tell the user which ensembles share each spacing."""
    members: dict[str, list[str]] = {}
    for name, label in groups.labels.items():
        members.setdefault(label, []).append(name)
    if len(members) == 1:
        return f"by '{groups.source}', the ensembles share one spacing"
    listed = [f"{label} ({some_of(names, 2 * _MOST_SHOWN)})" for label, names in list(members.items())[:_MOST_SHOWN]]
    more = ["…"] if len(members) > _MOST_SHOWN else []
    return f"by '{groups.source}', there are {len(members)} spacings: " + "; ".join(listed + more)


# Measurements that several ensembles share


class Repeat(NamedTuple):
    """One measurement that stands on several ensembles."""

    quantity: str  #: the key of its column
    ensembles: NDArray[np.intp]
    is_sampled: bool = False  #: true if they have the same samples, and not the same stated error


def find_repeats(table: GivenTable, labels: Sequence[str]) -> list[Repeat]:
    """Find each value that repeats with its error in all rows, or among ensembles with the same label of the spacing.

    Masses and decay constants may agree by chance, so they count only if all ensembles of a spacing agree. A number
    that is correlated with another one of its row was measured on that ensemble, and gvar variables are one
    measurement only if they are the same object. The same samples are never chance.
    """
    rows, repeats = table.first_rows, []
    for (quantity, column), sampled in zip(table.columns.items(), table.sampled_columns().T, strict=True):
        if quantity == SPACING and not table.scale.has_own_noise:
            continue
        if table.samples is not None:
            samples = list(table.samples.rows.values())
            keys = (column.values[samples[i]].tobytes() for i in np.flatnonzero(sampled))
            repeats += [Repeat(quantity, same, is_sampled=True) for same in alike(np.flatnonzero(sampled), keys)]
        values, errors = column.values[rows], column.errors[rows]
        given = np.flatnonzero((errors > 0) & ~sampled)
        if len(np.unique(values[given])) == len(given):
            continue
        correlated = [np.abs(numbers[rows]) > 0 for pair, numbers in table.correlations.items() if quantity in pair]
        free = given[~np.any(correlated, axis=0)[given]] if correlated else given
        variables = np.zeros(len(rows)) if column.variables is None else np.array(column.variables)[rows]
        cells = list(zip(values.tolist(), errors.tolist(), variables.tolist(), strict=True))
        if len(free) == len(given) and len({cells[i] for i in given}) == 1:
            repeats.append(Repeat(quantity, given))
            continue
        is_of_spacing = quantity == SPACING or quantity in LENGTHS  # then the same number means the same spacing
        grouped = [i for i in free.tolist() if labels[i] or quantity in PER_SPACING]
        sizes = Counter(labels[i] for i in given.tolist())
        may_be_chance = column.form is None and quantity not in PER_SPACING
        for same in alike(grouped, (cells[i] if is_of_spacing else (labels[i], cells[i]) for i in grouped)):
            if not may_be_chance or len(same) == sizes[labels[same[0]]]:
                repeats.append(Repeat(quantity, same))
    return repeats


def repeat_notes(table: GivenTable, repeats: Sequence[Repeat]) -> list[str]:
    """Tell the user which columns hold shared measurements."""
    names, notes = [table.names[row] for row in table.first_rows], []
    for quantity in dict.fromkeys(repeat.quantity for repeat in repeats if not table.columns[repeat.quantity].is_fixed):
        own = [repeat for repeat in repeats if repeat.quantity == quantity]
        where = "all rows" if len(own[0].ensembles) == len(names) else some_of(names[i] for i in own[0].ensembles)
        others = f", and likewise in {len(own) - 1} more group{'s' * (len(own) > 2)}" if len(own) > 1 else ""
        header, noise = table.columns[quantity].header, "samples" if own[0].is_sampled else "error"
        notes.append(f"{header!r} repeats with its {noise}, and counts as one measurement for {where}{others}")
    return notes
