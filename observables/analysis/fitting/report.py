"""A fit in words and tables, for people."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from observables.analysis.ensembles.correction import TextTable
from observables.base.display import ORDERS, html_table, superscript_power
from observables.base.messages import Message
from observables.catalogue.theory import theories, theory_of_set
from observables.formats.numbers import with_error
from observables.formats.output import aligned_text
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of

from .model import B0, F0, SPACING_UNITS, fit_defaults_of, quoted_forms
from .records import Datum, Estimate, Parameter

UNCORRELATED = "The table has no samples and no correlations, so its columns are taken as uncorrelated."


class Reportable(Protocol):
    """What a report reads of a `Fit`, which documents these and prints itself through this module."""

    @property
    def observables(self) -> tuple[str, ...]: ...
    @property
    def order(self) -> int: ...
    @property
    def parameters(self) -> Mapping[str, Parameter]: ...
    @property
    def lecs(self) -> ConstantSet: ...
    @property
    def pulls(self) -> tuple[Datum, ...]: ...
    @property
    def chi2(self) -> float: ...
    @property
    def dof(self) -> int: ...
    @property
    def Q(self) -> float: ...
    @property
    def physical_point(self) -> Masses: ...
    @property
    def predictions(self) -> dict[str, Estimate]: ...
    @property
    def warnings(self) -> tuple[Message, ...]: ...
    @property
    def log_gbf(self) -> float | None: ...
    @property
    def theory(self) -> str: ...
    @property
    def units(self) -> str: ...
    @property
    def terms(self) -> tuple[str, ...] | None: ...
    @property
    def correlated(self) -> bool | None: ...
    def predict(self, name: str, mass: Masses) -> Estimate: ...


def _shown(fit: Reportable, name: str, estimate: Estimate) -> str:
    registry = theory_of_set(fit.lecs).registry
    value, error = float(estimate.value), float(estimate.error)
    if name in registry and registry[name].is_decay_constant:
        return f"{name} = {with_error(1e3 * value, 1e3 * error)} MeV"
    return f"{name} = {with_error(value, error)}"


def headline(fit: Reportable) -> list[str]:
    """A line for each prediction at the physical point, and one for the quality of the fit."""
    lines = [f"{_shown(fit, name, estimate)} at the physical point" for name, estimate in fit.predictions.items()]
    quality = f"χ² = {fit.chi2:.1f} for {fit.dof} degrees of freedom, Q = {fit.Q:.2g}"
    return [*lines, quality if fit.log_gbf is None else f"{quality}, log Bayes factor {fit.log_gbf:.2f}"]


def remarks(fit: Reportable) -> list[str]:
    """What the reader should know of its inputs and its errors."""
    return _convention(fit) + ([UNCORRELATED] if fit.correlated is False else [])


def _convention(fit: Reportable) -> list[str]:
    """Why the fitted set gives another number at the default masses, if it does."""
    theory = theory_of_set(fit.lecs)
    convention = fit_defaults_of(theory).convention
    if convention is None or not fit.predictions:
        return []
    own, default = inputs_of(fit.physical_point), inputs_of(theory.masses())
    taken = {name: own[name] for name in convention.inputs(default)}
    usual = {name: default[name] for name in taken}
    if taken == usual:
        return []
    mass = fit.physical_point.replace(**usual)
    results = [_shown(fit, name, fit.predict(name, mass)) for name in fit.predictions if name in theory.registry]
    return [convention.remark(taken, usual, " and ".join(results))]


def parameter_table(fit: Reportable) -> TextTable:
    """Each parameter and its prior: constants in the unit of their family, then as quoted, and F₀ in MeV."""
    basis, forms = fit.lecs.basis, quoted_forms(fit.lecs)
    rows = []
    for name, p in fit.parameters.items():
        if name in basis.index:
            size = basis.family_of(name).unit
            scale, unit = 1 / size, superscript_power(size)
        elif name in (F0, B0):
            scale, unit = 1e3, "MeV"
        else:
            scale, unit = 1.0, ""
        fitted, prior = with_error(scale * p.value, scale * p.error), with_error(scale * p.prior, scale * p.prior_width)
        rows.append([name, fitted, prior, unit])
        if form := forms.get(name):
            fitted = with_error((p.value - form.offset) / form.slope, p.error / abs(form.slope))
            prior = with_error((p.prior - form.offset) / form.slope, p.prior_width / abs(form.slope))
            rows.append([form.name, fitted, prior, ""])
    return TextTable(["parameter", "fitted", "prior", "unit"], rows)


def _pull_table(fit: Reportable) -> TextTable:
    rows = [
        [d.ensemble, d.observable, with_error(d.value, d.error), f"{d.fitted:.6g}", f"{d.pull:+.2f}"] for d in fit.pulls
    ]
    return TextTable(["ensemble", "observable", "measured", "fitted", "pull"], rows)


def as_text(fit: Reportable) -> str:
    """The whole report, for a terminal."""
    title = f"Fit of {' and '.join(fit.observables)} at order {ORDERS[fit.order]}"
    if fit.theory in theories and (theory := theories[fit.theory]) is not theories.default:
        title += f" in the theory {theory.name} ({theory.title})"
    if fit.units != SPACING_UNITS:
        title += f", in {fit.units} units"
    if fit.terms is not None:
        title += f", with the terms {', '.join(fit.terms)}" if fit.terms else ", without further terms"
    warnings = [f"WARNING: {warning}" for warning in fit.warnings]
    tables = [aligned_text(table.header, table.rows) for table in (parameter_table(fit), _pull_table(fit))]
    return "\n".join([title, *headline(fit), *remarks(fit), *warnings, "", *tables])


def as_html(fit: Reportable) -> str:
    """The report without the pulls, for a notebook."""
    header, rows = parameter_table(fit)
    return html_table(header, rows, ". ".join(headline(fit) + remarks(fit)), fit.warnings)
