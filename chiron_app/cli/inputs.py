"""What several commands start from: the constants, and the table of ensembles."""

import dataclasses
import sys
from argparse import Namespace
from typing import Any

from observables import analysis
from observables.internal import EXAMPLE, EXAMPLE_CREDIT, ConstantSet, parse_number, relabelled

from . import files, reports
from .theory import check_constants, set_of


def chosen_lecs(arguments: Namespace) -> ConstantSet:
    """The set of --lecs, with the changes of --set."""
    lecs, changes = set_of(arguments.theory, arguments.lecs), {}
    check_constants(arguments.theory, (change.name for change in arguments.set))
    for name, text in arguments.set:
        if (value := parse_number(text)) is None:
            raise ValueError(f"--set {name}={text}: the value is not a number")
        changes[name] = value
    return relabelled(lecs.replace(changes), name=f"{lecs.name} (edited)") if changes else lecs


def _scale(arguments: Namespace) -> dict[str, tuple[float, float]] | None:
    lengths: dict[str, tuple[float, float]] = {}
    for scale in arguments.scale:
        if scale.name in lengths:
            raise ValueError(f"--scale gives {scale.name} twice")
        lengths[scale.name] = (scale.value, scale.error)
    return lengths or None


def read_table(arguments: Namespace) -> analysis.Ensembles:
    """The ensembles of FILE. It prints how their columns were understood."""
    options: dict[str, Any] = {
        "f_convention": arguments.f_convention,
        "columns": dict(arguments.column),
        "scale": _scale(arguments),
        "samples": arguments.samples,
        "theory": arguments.theory,
    }
    if arguments.file == "-":
        table = sys.stdin.buffer.read() if sys.stdin else b""
        files.check_piped_table(arguments, table)
        ensembles = analysis.parse_ensembles(table, "the input", **options)
    elif files.is_example(arguments.file):
        ensembles = analysis.read_ensembles(EXAMPLE, **options)
        ensembles = dataclasses.replace(ensembles, notes=(EXAMPLE_CREDIT, *ensembles.notes))
    else:
        ensembles = analysis.read_ensembles(arguments.file, **options)
    files.remarks_stream(arguments).write(reports.columns(ensembles))
    return ensembles
