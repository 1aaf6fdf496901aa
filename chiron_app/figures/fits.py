"""Drawings of a fit or of an average over models.

There are four: an observable against m_π², its continuum limit against a², the pulls, and the result of each model.
The library computes the curves and moves the data to them, so here they are only converted to the figure's units.

A fit does not keep its table. So the drawings take the `table`, to colour the points by its `spacing_groups`. Without
it they tell the spacings apart by their sizes. A fit that found its spacings knows them itself.

The number that set the lattice scale is drawn as the input, and never as a result.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from observables.analysis import Ensembles, Extrapolation, Fit
from observables.internal import (
    CHECK_WORDS,
    DECAY_UNITS,
    LONGER_SIDES,
    ORDERS,
    SAME_RATIO,
    SMALLEST_Q,
    SPACING_GROUP_WORDS,
    Array,
    Estimate,
    PlottedPoint,
    Profile,
    Theory,
    averaged_points,
    best_fit,
    combine_estimates,
    description_of,
    fits_mass_dependence,
    fitted_spacing_labels,
    has_nominal_scale,
    inputs_of,
    main_results,
    mass_profile,
    scatter_remarks,
    spacing_profile,
    theory_of_result,
    weights_of,
)

from .drawing import Drawing, Shade
from .style import GEV2, GREY, INK, MARKERS, MEV, PALETTE, axis_label, pion_input
from .typeset import constant_label, literal, number, prose, value_and_error

Fitted = Fit | Extrapolation

_TERMS = SPACING_GROUP_WORDS | {"chiral": "next order", "strange": "strange"}
_MOST_MODELS = 12  # rows in the drawing of the models; the last stands for all that are left
_PANELS_OF_SCALE = 4  # the figure of a scale setting has the pulls if there is room for them among so many panels
_MOST_NAMED = 30  # with more points than this, the pulls are drawn against m_π² and not by name
_LONGEST_NAME = 16  # characters of an ensemble's name along an axis
_SPREAD = 0.1  # the part of the axis over which the points of one spacing are spread
_SIDE_BY_SIDE = 7  # so many points fill that part
_FLOW_ROOM = 0.15  # the room for the band above and below the data of a flow scale, as a part of their span


class _SpacingLook(NamedTuple):
    """The entry of the legend for the points of one lattice spacing."""

    label: str
    colour: str
    marker: str


class _ModelRow(NamedTuple):
    """A row in the drawing of the models. It is one model, several light ones together, or a check."""

    label: str
    estimate: Estimate
    Q: float  #: that of the best model in it
    weight: float | None  #: None for a check, which is no part of the average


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


def model_label(fit: Fit, unsaid: Collection[str] = ()) -> str:
    """Name a model by its further terms but the `unsaid` ones, and by its units unless they are the table's."""
    label = ", ".join(_TERMS[term] for term in _terms_of(fit) if term not in unsaid) or "no further terms"
    return f"{label}; {_decay_units(fit)}" if fit.units == DECAY_UNITS else label


def _flow_of(result: Fitted) -> str:
    """Give the name of the flow scale that was fitted, or "" if none was."""
    return result.lattice_scale.flow if result.lattice_scale else ""


def _input_named(result: Fitted, name: str) -> Estimate | None:
    """Give the value of an observable that set the lattice scale, and None for any other."""
    scale = result.lattice_scale
    return Estimate(scale.value, scale.error) if scale and name == (scale.using or scale.flow) else None


def _estimates(result: Fitted) -> Mapping[str, Estimate]:
    """Give the results by name. An older file of a fit has only its predictions."""
    return {**result.results, **result.predictions} if isinstance(result, Fit) else result.results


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
    points, nominal = averaged_points(result), has_nominal_scale(result)
    spacings: dict[str, float] = {point.ensemble: point.a_fm for point in points if point.a_fm is not None}
    groups = {} if table is None else table.spacing_groups
    if result.lattice_scale is not None:
        groups = _groups_by_size(spacings, 1) | fitted_spacing_labels(best_fit(result))
    # In F_π units the fit has given all ensembles of a group the same spacing.
    labels = groups or _groups_by_size(spacings, 1 if nominal else SAME_RATIO)
    members: dict[str, list[str]] = {}
    for name in sorted(dict.fromkeys(point.ensemble for point in points), key=lambda name: spacings.get(name, np.inf)):
        if name in labels:
            members.setdefault(labels[name], []).append(name)
    sizes = {label: {spacings[name] for name in names if name in spacings} for label, names in members.items()}
    means = {label: float(np.mean(list(own))) for label, own in sizes.items() if own}
    are_distinct = len({round(mean, 2) for mean in means.values()}) == len(means)
    decimals = 2 if are_distinct and result.lattice_scale is None else 3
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

    The fit's notes follow, which name the input and the scheme of fitted spacings, and say how it took the boxes if
    that is not the usual way. The last is the unknown scatter.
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

    point, scale = inputs_of(best.physical_point), result.lattice_scale
    values = {each.tex: point[name] for name, each in theory.inputs.items() if name != "mu"}
    if scale is not None:
        values.setdefault("m_K", scale.mk)
        if theory.decay_constant in best.observables:  # it is the input of the notes, or else a result
            del values[theory.inputs[theory.decay_constant].tex]
    masses = ", ".join(f"${tex}$ = {MEV.factor * value:.4g} {MEV.text}" for tex, value in values.items())
    free = ", ".join(constant_label(name, theory) for name in best.parameters if name in theory.basis.names)
    starting_set = best.lecs.source.rpartition("; ")[2]
    constants = f"{free or 'no constant'}; {literal(starting_set)}"
    caption = f"{subject} {setting}; {quality} Physical point: {masses}. Fitted: {constants}."
    if table is not None and LONGER_SIDES[0] in table.values and not table.infinite_volume:
        caption += " Some boxes are no cubes, and each is taken with its own shape."
    scatter = [] if isinstance(result, Fit) else scatter_remarks(result)
    return " ".join([caption, *map(prose, [*best.notes, *scatter])])


def _draw_profile(drawing: Drawing, result: Fitted, name: str, profile: Profile, label: str) -> None:
    """Draw the fitted curve with its error, against the square of the profile's variable."""
    x, factor = profile.x**2, description_of(result, name).factor
    values, errors = (factor * np.asarray(part) for part in profile.curve)
    if np.isfinite(values).any():
        drawing.band(x, values - errors, values + errors, GREY, 0.28, label)
        drawing.curve(x, values, INK, label)
        drawing.key(label, GREY, "band")


def _draw_result(drawing: Drawing, result: Fitted, name: str, x: float) -> None:
    """Draw the result at the physical point as a star, or the input that set the scale as a hollow one."""
    given = _input_named(result, name)
    value, error = (description_of(result, name).factor * float(part) for part in given or _estimates(result)[name])
    label = "physical point, not to be quoted" if is_bad(result) else "physical point"
    label = "input that sets the scale" if given else label
    hover = f"{label}: {' ± '.join(value_and_error(value, error))}"
    drawing.point(x, value, INK, hover, "star", error=error, hollow=bool(given), size=15)
    drawing.key(label, INK, "star", hollow=bool(given))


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
    is_flow = name == _flow_of(result)
    in_continuum = is_flow or not SPACING_GROUP_WORDS.keys().isdisjoint(_terms_of(best))
    label = "fit in the continuum" if in_continuum else "fit, without a continuum limit"
    _draw_profile(drawing, result, name, profile, label)
    physical_mass = float(inputs_of(best.physical_point)[pion_input(_measured_theory(result)).name])
    _draw_result(drawing, result, name, physical_mass**2)
    drawing.x_range = (0.0, 1.04 * max(profile.x[-1] ** 2, *(x for x, _, _ in places)))
    where = "in infinite volume" if best.points else "as measured in their boxes"
    subject = f"The data are {where}, each at its own quark masses; on the band only the light ones move."
    if is_flow:
        subject = _flow_subject(result, name)
        # Ensembles with one sum of the quark masses leave the band so wide that it would hide them.
        drawing.y_range = _room_around(replace(drawing, bands=[]).y_limits())
    drawing.caption = _caption(result, table, subject)
    return drawing


def _flow_subject(result: Fitted, name: str) -> str:
    """Say what the drawing of a flow scale against m_π² shows."""
    symbol = symbol_of(result, name)
    data = f"The data are {symbol}$/a$ times the fitted spacings, whose errors are only in the band"
    if fits_mass_dependence(best_fit(result)):
        return f"{data}. Each is at its own quark masses; on the band only the light ones move."
    return f"{data}. There is one for each β, drawn at its first ensemble."


def _room_around(limits: tuple[float, float]) -> tuple[float, float]:
    low, high = limits
    return low - _FLOW_ROOM * (high - low), high + _FLOW_ROOM * (high - low)


def _spread(x: Array, width: float) -> Array:
    """Move equal values side by side, within `width`, so that each point can be seen and clicked."""
    shown = x.copy()
    for value in np.unique(x):
        count = int(np.count_nonzero(x == value))
        shown[x == value] += (np.arange(count) - (count - 1) / 2) * width / max(count, _SIDE_BY_SIDE)
    return shown


def spacing_drawing(result: Fitted, name: str, *, table: Ensembles | None = None) -> Drawing | None:
    """Draw the continuum limit of one observable against a². Gives None without spacings, or if it defines them."""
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


def _model_rows(result: Fitted, name: str, unsaid: Collection[str]) -> list[_ModelRow]:
    """List the models by their weights, with the lightest in one row if there are many, and then the checks."""
    if isinstance(result, Fit):
        return [_ModelRow(model_label(result), _estimates(result)[name], result.Q, 1.0)]
    rows = [_ModelRow(model_label(m.fit, unsaid), m.results[name], m.Q, m.weight) for m in result.models]
    if len(rows) > _MOST_MODELS:
        rest = result.models[_MOST_MODELS - 1 :]
        together = combine_estimates([m.results[name] for m in rest], weights_of([m.log_gbf for m in rest]))
        quality, weight = max(m.Q for m in rest), sum(m.weight for m in rest)
        rows[_MOST_MODELS - 1 :] = [_ModelRow(f"{len(rest)} more models together", together, quality, weight)]
    checks = [check for check in result.checks if name in check.results]
    return rows + [_ModelRow(f"check: {CHECK_WORDS[c.name]}", c.results[name], c.Q, None) for c in checks]


def _terms_of_all_models(result: Fitted) -> list[str]:
    """List the terms beyond the spacing's that all of several models have, so that no row needs to name them."""
    fits = [] if isinstance(result, Fit) else [model.fit for model in result.models]
    others = [term for term in _TERMS if term not in SPACING_GROUP_WORDS and len(fits) > 1]
    return [term for term in others if all(term in _terms_of(fit) for fit in fits)]


def _draw_row(drawing: Drawing, row: _ModelRow, height: float, factor: float) -> None:
    """Draw the value of a row with its error. A model's marker grows with its weight, and is hollow if Q is small."""
    value, error = (factor * float(part) for part in row.estimate)
    label = f"{' ± '.join(value_and_error(value, error))}, $Q$ = {number(row.Q, 2)}"
    is_good = row.Q >= SMALLEST_Q
    if row.weight is None:
        colour, marker, size = PALETTE[1], "square", 7
        words = "check, outside the average" if is_good else f"check with $Q$ < {SMALLEST_Q}"
    else:
        colour, marker, size = PALETTE[0] if is_good else PALETTE[2], "circle", round(6 + 10 * row.weight**0.5)
        words = "model and its weight" if is_good else f"model with $Q$ < {SMALLEST_Q}"
    drawing.curve(np.array([value - error, value + error]), np.full(2, height), colour, label, width=1.5)
    drawing.point(value, height, colour, label, marker, hollow=not is_good, size=size)
    drawing.key(words, colour, marker, hollow=not is_good)


def model_drawing(result: Fitted, name: str, *, table: Ensembles | None = None) -> Drawing:
    """Draw each model's value of one result, with the largest weight on top, their average, and the checks below.

    Every model returns the input that set the scale. If that is named, the first result is drawn in its place.
    """
    name = main_results(result)[0] if _input_named(result, name) else name
    average, factor = _estimates(result)[name], description_of(result, name).factor
    common = _terms_of_all_models(result)
    rows = _model_rows(result, name, common)[::-1]
    drawing = Drawing(heading_of(result, name), y_range=(-0.7, len(rows) - 0.3), y_ticks=[row.label for row in rows])
    _draw_strip(drawing, factor * float(average.value), factor * float(average.error), "result")
    estimates = [average, *(row.estimate for row in rows)]
    ends = [factor * float(value + side * error) for value, error in estimates for side in (-1, 1)]
    low, span = min(ends), max(ends) - min(ends)
    drawing.x_range = (low - 0.05 * span, low + 1.35 * span)  # with room for the weights on the right
    for height, row in enumerate(rows):
        _draw_row(drawing, row, float(height), factor)
        if row.weight is not None:
            drawing.text(low + 1.32 * span, height, weight_label(row.weight), "right")
    subject = "Each model's value at the physical point, and its weight."
    if common:
        subject += f" All also have the terms: {', '.join(_TERMS[term] for term in common)}."
    if checks := sum(row.weight is None for row in rows):
        drawing.level(checks - 0.5)
        subject += " The checks below the dotted line are no part of the average."
    drawing.caption = _caption(result, table, subject)
    return drawing


def fit_drawings(result: Fitted, *, table: Ensembles | None = None) -> list[Drawing]:
    """Draw each observable against m_π² and a², then the pulls, and for an average its models.

    A fit whose subject is the flow scale shows just that and F_π. One value for each β is not worth a panel.
    """
    best, flow = best_fit(result), _flow_of(result)
    is_scale_setting = best.observables[0] == flow
    names = [flow, _measured_theory(result).decay_constant] if is_scale_setting else [*best.predictions, flow]
    shown = [name for name in dict.fromkeys(names) if name != flow or fits_mass_dependence(best)]
    profiles = [draw(result, name, table=table) for name in shown for draw in (mass_drawing, spacing_drawing)]
    drawings = [drawing for drawing in profiles if drawing is not None]
    models = [model_drawing(result, names[0], table=table)] if isinstance(result, Extrapolation) else []
    if not is_scale_setting or len(drawings + models) < _PANELS_OF_SCALE:
        drawings.append(pull_drawing(result, table=table))
    return drawings + models
