"""From the layout of a table to `Ensembles`: the steps that give its cells their meaning, in order.

They find what each column holds, which rows are samples, the units and the lattice scale, the boxes, the correlations,
and which ensembles share a spacing. That gives the table in its own terms, from which the numbers in GeV are derived.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.errors import InputFileError
from observables.base.messages import Message, without_remedy
from observables.base.units import HBARC
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.formats.text import garbled_name_warnings

from .columns import Column, ReadingLog, UnderstoodColumns, cells_at, dispensable_columns, read_columns
from .correlations import made_possible, read_correlations, read_variables, variable_quantities
from .ensembles import INFINITE_BOX_FM, Ensembles, GivenTable, Grouping, TableOrigin, lattice_of
from .flow_columns import spare_flows
from .fpi_units import fpi_units_warning
from .lattice_scale import FlowScale, fixed_column
from .layout import Layout
from .normalisation import apply_convention, stated_convention
from .proportions import keep_proportions, read_shapes
from .quantities import LENGTHS, SCALES, SPACING, VOLUME_FACTORS
from .quark_mass import read_bare_masses, read_quark_mass
from .samples import (
    group_rows,
    measure_scatter,
    names_of_rows,
    repeat_warnings,
    warn_of_few_samples,
    warn_of_stated_noise,
)
from .spacings import SpacingGroups, find_repeats, group_spacings, grouping_note, repeat_notes
from .units import UnitReader


class ReadingOptions(NamedTuple):
    """What the user has said about a table. The fields are the arguments of `read_ensembles`, once they are checked."""

    f_convention: int | None
    renamed: Mapping[str, str]
    flow_scales: Mapping[str, FlowScale]
    sample_kind: str | None
    theory: Theory | None
    infinite_volume: bool


def interpret(layout: Layout, label: str, options: ReadingOptions, data: bytes | str = "") -> Ensembles:
    """Read the table in a layout. `data` is the text or the bytes of its file, if it has one.

    A table that has a fault only with its `spare_flows` or `dispensable_columns` is read without them, and warned of.
    """
    try:
        return _ensembles_of(ReadingLog(layout, label, options.renamed), options, data)
    except InputFileError as fault:
        log = ReadingLog(layout, label, options.renamed)
        flows, forms, cause = spare_flows(log, options.flow_scales), dispensable_columns(log), str(fault)
        for spare in filter(None, (flows, forms, flows and forms and sorted(flows + forms))):
            log = ReadingLog(layout, label, options.renamed)
            log.meanings |= dict.fromkeys(spare, "not used")
            headers = ", ".join(repr(log.headers[at]) for at in spare)
            text = f"the columns {headers} are not used: {without_remedy(cause)}"
            log.warn("unused_column", text, *(cause.remedies if isinstance(cause, Message) else ()))
            with contextlib.suppress(InputFileError):
                return _ensembles_of(log, options, data)
        raise


def _ensembles_of(log: ReadingLog, options: ReadingOptions, data: bytes | str) -> Ensembles:
    theory = options.theory or theories.default
    columns = read_columns(log, theory.registry)
    names = names_of_rows(log, columns, options.sample_kind)
    grouping = group_rows(log, columns, names, options.sample_kind)
    measure_scatter(log, columns.numbers, grouping)

    with np.errstate(all="ignore"):  # a zero is refused as out of range
        units = _read_units(log, columns, grouping, options, theory)
        correlations = read_correlations(units)
        apply_convention(units)
        units.check_ratios()
    samples = grouping if grouping.kind else None
    table = GivenTable(names, units.given, correlations, units.scale, samples, read_bare_masses(log))
    groups = _spacing_groups(log, columns, table, next(iter(units.flows), None))
    labels = [groups.labels.get(name, "") for name in grouping.rows]
    if variables := variable_quantities(units):
        correlations = read_variables(units, variables, grouping, theory, find_repeats(table, labels)) | correlations
        table = replace(table, columns=units.given, correlations=correlations, scale=units.scale)
    table = made_possible(log, table)
    log.notes += repeat_notes(table, find_repeats(table, labels))

    ensembles = table.in_gev()
    if ensembles.origin.in_fpi_units:
        log.warnings.insert(0, fpi_units_warning(table))
    if grouping.kind:
        warn_of_stated_noise(log, table, grouping, ensembles)
        warn_of_few_samples(log, units.columns, grouping)
    log.warnings += garbled_name_warnings(data, [*ensembles.names, *log.headers])
    if LENGTHS.keys() >= set(variables):  # other variables say themselves whether they are the same
        log.warnings += repeat_warnings(ensembles.names, ensembles.values, _measured_rows(ensembles))
    return replace(
        ensembles,
        columns=tuple((header, log.meanings.get(i, "not used")) for i, header in enumerate(log.headers)),
        notes=(*log.warnings, *log.notes, *_spacing_notes(ensembles.origin)),
        warnings=tuple(log.warnings),
        theory=options.theory.name if options.theory else None,
        spacing_groups=groups.labels,
        infinite_volume=options.infinite_volume,
    )


def _read_units(
    log: ReadingLog, columns: UnderstoodColumns, grouping: Grouping, options: ReadingOptions, theory: Theory
) -> UnitReader:
    """Choose the column and the unit of each quantity, the box's among them."""
    shapes = read_shapes(log, columns)
    units = UnitReader(log, columns.numbers, options.flow_scales, stated_convention(log, columns, options.f_convention))
    units.read(lattice_of(theory).required, theory.registry, grouping, needs_box=not options.infinite_volume)
    keep_proportions(units, columns, shapes)
    if options.infinite_volume:
        if factors := [
            units.readings[name].column.header for name in VOLUME_FACTORS.values() if name in units.readings
        ]:
            raise log.at_header(f"a table in infinite volume needs no volume factors, but has {factors[0]!r}")
        log.notes.append("the values are taken to be in infinite volume already")
        units.implied["L"] = fixed_column("L", np.full(len(log.rows), INFINITE_BOX_FM / HBARC))  # if it gives none
    read_quark_mass(units, grouping)
    return units


def _spacing_groups(
    log: ReadingLog, columns: UnderstoodColumns, table: GivenTable, flow: Column | None
) -> SpacingGroups:
    """Find which ensembles share a spacing, and tell the user. `flow` is a column such as w₀/a."""
    position = next(iter(columns.positions("beta")), None)
    if position is None:
        groups = group_spacings(table, flow)
    else:
        groups = group_spacings(table, flow, cells_at(log, position), log.headers[position])
        is_used = groups.source == log.headers[position]
        log.meanings[position] = "β, which groups the ensembles by spacing" if is_used else "not used: it has gaps"
    if flow is not None and groups.source == flow.header:
        log.meanings.setdefault(flow.position, f"{flow.quantity}, which only groups the ensembles by spacing")
    if len(groups.labels) > 1:
        log.notes.append(grouping_note(groups))
    if groups.warning:
        log.warnings.append(groups.warning)
    return groups


def _spacing_notes(origin: TableOrigin) -> list[str]:
    """Give a note on each error of the spacing that the errors in GeV leave out."""
    notes = []
    if origin.spacing_errors is not None and origin.spacing_errors.any():
        notes.append(
            "the error of the spacing is kept apart from those of masses and decay constants, and a fit adds it"
        )
    if origin.scale is not None and origin.scale_error:
        notes.append(
            f"the error of {SCALES[origin.scale].symbol}, {origin.scale_error:.2%}, is common to all ensembles, "
            "and is not added to their errors; a fit adds it"
        )
    return notes


def _measured_rows(ensembles: Ensembles) -> NDArray[np.bool_]:
    """The rows with an error of a measurement. Others are plans for a box, and may well repeat."""
    measured = np.zeros(len(ensembles), dtype=bool)
    for quantity in ensembles.errors.keys() - {SPACING, "L", *LENGTHS}:
        measured |= ensembles.errors[quantity] > 0
    return measured
