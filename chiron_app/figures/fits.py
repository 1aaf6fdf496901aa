"""Drawings of a fit or of an average over models.

There are four: an observable against m_π², its continuum limit against a², the pulls, and the result of each model.
The library computes the curves and moves the data to them, so here they are only converted to the figure's units.

A fit does not keep its table. So the drawings take the `table`, to colour the points by its `spacing_groups`. Without
it they tell the spacings apart by their sizes.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from observables.analysis import Ensembles, Extrapolation, Fit
from observables.internal import (
    DECAY_UNITS,
    LONGER_SIDES,
    ORDERS,
    SAME_RATIO,
    SMALLEST_Q,
    Array,
    PlottedPoint,
    Profile,
    Theory,
    averaged_points,
    best_fit,
    description_of,
    has_nominal_scale,
    inputs_of,
    mass_profile,
    spacing_profile,
    theory_of_result,
)

from .drawing import Drawing, Shade
from .style import GEV2, GREY, INK, MARKERS, MEV, PALETTE, axis_label, pion_input
from .typeset import constant_label, literal, number, prose, value_and_error

Fitted = Fit | Extrapolation

_TERMS = {"a2": "a²", "a4": "a⁴", "a2m2": "a²m²", "chiral": "next order"}
_MOST_NAMED = 30  # with more points than this, the pulls are drawn against m_π² and not by name
_LONGEST_NAME = 16  # characters of an ensemble's name along an axis
_SPREAD = 0.1  # the part of the axis over which the points of one spacing are spread
_SIDE_BY_SIDE = 7  # so many points fill that part


class _SpacingLook(NamedTuple):
    """The entry of the legend for the points of one lattice spacing."""

    label: str
    colour: str
    marker: str


def _measured_theory(result: Fitted) -> Theory:
    """Give the fit's theory in its measured-mass form, in which the data and the physical point are given."""
    return theory_of_result(result).measured


def _decay_units(result: Fitted) -> str:
    theory = _measured_theory(result)
    return f"${theory.inputs[theory.decay_constant].tex}$ units"


def _marked_if_nominal(result: Fitted, label: str) -> str:
    return f"{label}, nominal, in {_decay_units(result)}" if has_nominal_scale(result) else label


def _mass_squared_label(result: Fitted) -> str:
    return _marked_if_nominal(result, axis_label(f"{pion_input(_measured_theory(result)).tex}^2", GEV2))


def symbol_of(result: Fitted, name: str) -> str:
    """Give the symbol of an observable or of a result, as marked text."""
    description = description_of(result, name)
    return f"${description.tex}$" if description.tex else literal(description.symbol)


def heading_of(result: Fitted, name: str) -> str:
    """Give the symbol of an observable or of a result, followed by its unit."""
    unit = description_of(result, name).unit
    return f"{symbol_of(result, name)} [{unit}]" if unit else symbol_of(result, name)


def _terms_of(fit: Fit) -> list[str]:
    """List the terms that a fit adds to ChPT. A plain fit has no `terms`, so they are read from its parameters."""
    named = [name.partition(":")[0] for name in fit.parameters] if fit.terms is None else fit.terms
    return [term for term in _TERMS if term in named]


def model_label(fit: Fit) -> str:
    """Name a model by its further terms, and by its units unless they are the table's."""
    label = ", ".join(_TERMS[term] for term in _terms_of(fit)) or "no further terms"
    return f"{label}; {_decay_units(fit)}" if fit.units == DECAY_UNITS else label


def weight_label(weight: float) -> str:
    """Write a model's weight in percent."""
    return f"{100 * weight:.0f} %" if weight >= 0.005 else "< 1 %"


def is_bad(result: Fitted) -> bool:
    """True if no model describes the data, so that the numbers must not be quoted."""
    return result.Q < SMALLEST_Q if isinstance(result, Fit) else result.verdict is not None


def _groups_by_size(spacings: Mapping[str, float], widest: float) -> dict[str, str]:
    """Give one label to the ensembles whose spacings lie within the ratio `widest`."""
    groups, first = {}, -np.inf
    for name in sorted(spacings, key=spacings.__getitem__):
        first = spacings[name] if spacings[name] > widest * first else first
        groups[name] = f"$a$ ≈ {first}"
    return groups


def _spacing_looks(result: Fitted, table: Ensembles | None) -> dict[str, _SpacingLook]:
    """Choose a look for the spacing of each ensemble, from the finest up. One whose spacing is unknown has none."""
    points, nominal = best_fit(result).points, has_nominal_scale(result)
    spacings: dict[str, float] = {point.ensemble: point.a_fm for point in points if point.a_fm is not None}
    groups = {} if table is None else table.spacing_groups
    # In F_π units the fit has given all ensembles of a group the same spacing.
    labels = groups or _groups_by_size(spacings, 1 if nominal else SAME_RATIO)
    members: dict[str, list[str]] = {}
    for name in sorted(dict.fromkeys(point.ensemble for point in points), key=lambda name: spacings.get(name, np.inf)):
        if name in labels:
            members.setdefault(labels[name], []).append(name)
    sizes = {label: {spacings[name] for name in names if name in spacings} for label, names in members.items()}
    means = {label: float(np.mean(list(own))) for label, own in sizes.items() if own}
    decimals = 2 if len({round(mean, 2) for mean in means.values()}) == len(means) else 3
    looks: dict[str, _SpacingLook] = {}
    for index, (label, names) in enumerate(members.items()):
        is_named = bool(groups) and (nominal or label.startswith("β") or label not in means)
        words = [literal(label)] if is_named else []
        if label in means and not (nominal and is_named):
            words.append(f"{'nominal ' * nominal}$a$ ≈ {means[label]:.{decimals}f} fm")
        look = _SpacingLook(", ".join(words), PALETTE[index % len(PALETTE)], MARKERS[index % len(MARKERS)])
        looks |= dict.fromkeys(names, look)
    return looks


def _draw_points(
    drawing: Drawing,
    looks: Mapping[str, _SpacingLook],
    points: Sequence[PlottedPoint],
    places: Sequence[tuple[float, float, float]],
) -> None:
    """Draw the data, each at its (x, y, error) of `places`. A point has its ensemble's name, so it can be clicked."""
    unknown = _SpacingLook("spacing unknown", GREY, "hex") if looks else _SpacingLook("data", PALETTE[0], MARKERS[0])
    shown = {looks.get(point.ensemble, unknown) for point in points}
    for point, (x, y, error) in zip(points, places, strict=True):
        _, colour, marker = looks.get(point.ensemble, unknown)
        label = literal(point.ensemble) + ("" if point.used else ", left out")
        drawing.point(x, y, colour, label, marker, error=error, hollow=not point.used, name=point.ensemble)
    for look in dict.fromkeys([*looks.values(), unknown]):
        if look in shown:
            drawing.key(*look)
    if not all(point.used for point in points):
        drawing.key("left out", GREY, "circle", hollow=True)


def _caption(result: Fitted, table: Ensembles | None, subject: str) -> str:
    """Add to the subject of a drawing the model, the quality of the fit, the physical point and the constants.

    The fit's notes follow, which say how it took the boxes if that is not the usual way.
    """
    best, theory = best_fit(result), _measured_theory(result)
    if isinstance(result, Fit):
        models, whose = f"One model ({model_label(best)})", ""
    else:
        models, whose = f"Average of {len(result.models)} models", "the best has "
    count = len({datum.ensemble for datum in best.pulls})
    setting = f"{models} in {literal(best.theory)} at order {ORDERS[best.order]} on {count} ensembles"
    quality = f"{whose}χ²/dof = {best.chi2:.1f}/{best.dof}, $Q$ = {number(best.Q, 2)}."
    if is_bad(result):
        quality += " The data are not described: do not quote the result."

    point = inputs_of(best.physical_point)
    inputs = [each for name, each in theory.inputs.items() if name != "mu"]
    masses = ", ".join(f"${each.tex}$ = {MEV.factor * point[each.name]:.4g} {MEV.text}" for each in inputs)
    free = ", ".join(constant_label(name, theory) for name in best.parameters if name in theory.basis.names)
    starting_set = best.lecs.source.rpartition("; ")[2]
    constants = f"{free or 'no constant'}; {literal(starting_set)}"
    caption = f"{subject} {setting}; {quality} Physical point: {masses}. Fitted: {constants}."
    if table is not None and LONGER_SIDES[0] in table.values and not table.infinite_volume:
        caption += " Some boxes are no cubes, and each is taken with its own shape."
    return " ".join([caption, *map(prose, best.notes)])


def _draw_profile(drawing: Drawing, result: Fitted, name: str, profile: Profile, label: str) -> None:
    """Draw the fitted curve with its error, against the square of the profile's variable."""
    x, factor = profile.x**2, description_of(result, name).factor
    values, errors = (factor * np.asarray(part) for part in profile.curve)
    if np.isfinite(values).any():
        drawing.band(x, values - errors, values + errors, GREY, 0.28, label)
        drawing.curve(x, values, INK, label)
        drawing.key(label, GREY, "band")


def _draw_result(drawing: Drawing, result: Fitted, name: str, x: float) -> None:
    """Draw the result at the physical point as a star."""
    estimate = (result.predictions if isinstance(result, Fit) else result.results)[name]
    value, error = (description_of(result, name).factor * float(part) for part in estimate)
    label = "physical point, not to be quoted" if is_bad(result) else "physical point"
    hover = f"{label}: {' ± '.join(value_and_error(value, error))}"
    drawing.point(x, value, INK, hover, "star", error=error, size=15)
    drawing.key(label, INK, "star")


def _draw_strip(drawing: Drawing, centre: float, width: float, label: str) -> None:
    """Draw a vertical line, with a grey strip that reaches `width` to each side."""
    drawing.shades.append(Shade(centre - width, centre + width))
    drawing.rule(centre)
    drawing.key(label, GREY, "band")


def mass_drawing(result: Fitted, name: str, *, table: Ensembles | None = None) -> Drawing:
    """Draw one observable against m_π²: its data in infinite volume, its continuum limit and the physical point."""
    best, profile, factor = best_fit(result), mass_profile(result, name), description_of(result, name).factor
    drawing = Drawing(_mass_squared_label(result), heading_of(result, name))
    places = [(p.mpi**2, factor * y, factor * p.error) for p, y in zip(profile.points, profile.values, strict=True)]
    _draw_points(drawing, _spacing_looks(result, table), profile.points, places)
    label = "fit in the continuum" if set(_terms_of(best)) - {"chiral"} else "fit, without a continuum limit"
    _draw_profile(drawing, result, name, profile, label)
    physical_mass = float(inputs_of(best.physical_point)[pion_input(_measured_theory(result)).name])
    _draw_result(drawing, result, name, physical_mass**2)
    drawing.x_range = (0.0, 1.04 * max(profile.x[-1] ** 2, *(x for x, _, _ in places)))
    where = "in infinite volume" if best.points else "as measured in their boxes"
    subject = f"The data are {where}, each at its own quark masses; on the band only the light ones move."
    drawing.caption = _caption(result, table, subject)
    return drawing


def _spread(x: Array, width: float) -> Array:
    """Move equal values side by side, within `width`, so that each point can be seen and clicked."""
    shown = x.copy()
    for value in np.unique(x):
        count = int(np.count_nonzero(x == value))
        shown[x == value] += (np.arange(count) - (count - 1) / 2) * width / max(count, _SIDE_BY_SIDE)
    return shown


def spacing_drawing(result: Fitted, name: str, *, table: Ensembles | None = None) -> Drawing | None:
    """Draw the continuum limit of one observable against a². Gives None if no spacing is known."""
    profile, factor = spacing_profile(result, name), description_of(result, name).factor
    if profile is None:
        return None
    squares = np.array([point.a_fm for point in profile.points], dtype=float) ** 2
    shown = _spread(squares, _SPREAD * profile.x[-1] ** 2)
    # A point that is moved sideways moves along the curve, so that it keeps its distance from the fit.
    before, after = (np.interp(x, profile.x**2, profile.curve.value) for x in (squares, shown))
    values, errors = factor * (profile.values + after - before), [factor * point.error for point in profile.points]
    label = _marked_if_nominal(result, "$a^2$ [fm²]") + (", equal ones spread out" if (shown != squares).any() else "")
    drawing = Drawing(label, f"{heading_of(result, name)} at the physical masses")
    places = list(zip(shown.tolist(), values.tolist(), errors, strict=True))
    _draw_points(drawing, _spacing_looks(result, table), profile.points, places)
    _draw_profile(drawing, result, name, profile, "fit")
    _draw_result(drawing, result, name, 0.0)
    drawing.caption = _caption(
        result,
        table,
        "The data are moved with the fit to infinite volume and the physical masses, "
        "and those of one spacing a little along the curve.",
    )
    return drawing


def pull_drawing(result: Fitted, *, table: Ensembles | None = None) -> Drawing:
    """Draw how far each point lies from the fit, or from the best model of an average, in units of its error."""
    best = best_fit(result)
    points = [point for point in averaged_points(best) if point.error > 0]
    points.sort(key=lambda point: (best.observables.index(point.observable), point.mpi))
    pulls = [point.residual / point.error for point in points]
    label = "(data − fit)/error" if isinstance(result, Fit) else "(data − best model)/error"
    if len(points) > _MOST_NAMED:
        drawing = Drawing(_mass_squared_label(result), label)
        places = [(point.mpi**2, pull, np.nan) for point, pull in zip(points, pulls, strict=True)]
        for level in (-1.0, 1.0):
            drawing.level(level)
    else:
        names = [literal(point.ensemble[:_LONGEST_NAME]) for point in points]
        if len(best.observables) > 1:
            names = [f"{name}, {symbol_of(result, p.observable)}" for name, p in zip(names, points, strict=True)]
        reach = 1.1 * max(2.5, *map(abs, pulls))
        drawing = Drawing(label, x_range=(-reach, reach), y_range=(-0.7, len(points) - 0.3), y_ticks=names)
        places = [(pull, float(row), np.nan) for row, pull in enumerate(pulls)]
        _draw_strip(drawing, 0.0, 1.0, "within one error")
    _draw_points(drawing, _spacing_looks(result, table), points, places)
    drawing.caption = _caption(result, table, "The pulls, whose errors include the noise of each ensemble's inputs.")
    return drawing


def model_drawing(result: Fitted, name: str, *, table: Ensembles | None = None) -> Drawing:
    """Draw each model's value of one observable, with the largest weight on top, and their average."""
    if isinstance(result, Fit):
        rows, average = [(result, result.predictions[name], 1.0)], result.predictions[name]
    else:
        rows, average = [(m.fit, m.results[name], m.weight) for m in reversed(result.models)], result.results[name]
    factor, ticks = description_of(result, name).factor, [model_label(fit) for fit, _, _ in rows]
    drawing = Drawing(heading_of(result, name), y_range=(-0.7, len(rows) - 0.3), y_ticks=ticks)
    _draw_strip(drawing, factor * float(average.value), factor * float(average.error), "result")
    estimates = [average, *(estimate for _, estimate, _ in rows)]
    ends = [factor * float(value + side * error) for value, error in estimates for side in (-1, 1)]
    low, span = min(ends), max(ends) - min(ends)
    drawing.x_range = (low - 0.05 * span, low + 1.25 * span)  # with room for the weights on the right
    for row, (fit, estimate, weight) in enumerate(rows):
        value, error = (factor * float(part) for part in estimate)
        label = f"{' ± '.join(value_and_error(value, error))}, $Q$ = {number(fit.Q, 2)}"
        is_good = fit.Q >= SMALLEST_Q
        colour = PALETTE[0] if is_good else PALETTE[2]
        drawing.curve(np.array([value - error, value + error]), np.full(2, float(row)), colour, label, width=1.5)
        drawing.point(value, row, colour, label, hollow=not is_good, size=round(6 + 10 * weight**0.5))
        drawing.text(low + 1.22 * span, row, weight_label(weight), "right")
        words = "model and its weight" if is_good else f"model with $Q$ < {SMALLEST_Q}"
        drawing.key(words, colour, "circle", hollow=not is_good)
    drawing.caption = _caption(result, table, "Each model's value at the physical point, and its weight.")
    return drawing


def fit_drawings(result: Fitted, *, table: Ensembles | None = None) -> list[Drawing]:
    """Draw each observable against m_π² and a², then the pulls, and for an average its models."""
    names = list(best_fit(result).predictions)
    drawings = [draw(result, name, table=table) for name in names for draw in (mass_drawing, spacing_drawing)]
    drawings.append(pull_drawing(result, table=table))
    if isinstance(result, Extrapolation):
        drawings.append(model_drawing(result, names[0], table=table))
    return [drawing for drawing in drawings if drawing is not None]
