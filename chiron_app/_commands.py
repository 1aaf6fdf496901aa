"""What each command does."""

import dataclasses
import sys
import warnings
from argparse import Namespace
from itertools import chain
from pathlib import Path
from typing import Any

from observables import (
    LECSet,
    PhysMass,
    PluginError,
    Result,
    analysis,
    bundled_lecs,
    consistent_masses,
    load_lecs,
    load_masses,
    load_plugin,
    registry,
)
from observables._files.numbers import parse_measurement, parse_number
from observables._files.output import write_atomically
from observables._mass import FIELDS
from observables.analysis._fit_model import RATIO
from observables.analysis._reader import EXAMPLE, EXAMPLE_CREDIT

from . import _reports


def _emit(arguments: Namespace, text: str) -> None:
    if arguments.output:
        write_atomically(arguments.output, text)
    else:
        sys.stdout.write(text)


def _lecs(arguments: Namespace) -> LECSet:
    lecs, changes = load_lecs(arguments.lecs), {}
    for name, text in arguments.set:
        if (value := parse_number(text)) is None:
            raise ValueError(f"--set {name}={text}: the value is not a number")
        changes[name] = value
    return lecs.replace(changes)._with(name=f"{lecs.name} (edited)") if changes else lecs


def _mass(arguments: Namespace, lecs: LECSet) -> PhysMass:
    start = load_masses(arguments.masses) if arguments.masses else PhysMass()
    given = {field: value for field in FIELDS if (value := getattr(arguments, field)) is not None}
    mass = start.replace(**given)
    for field in FIELDS:
        if field in given and max(given[field] if isinstance(given[field], list) else [given[field]]) > 20:
            raise ValueError(f"--{field} is in GeV, and {given[field]} looks like MeV")
    if not arguments.consistent:
        return mass
    if "meta" in given or "fpi" in given:
        raise ValueError(
            "--consistent solves for meta and fpi, so leave them out; --masses gives another reference point"
        )
    return consistent_masses(mass.mpi, mass.mk, start.replace(mu=mass.mu), lecs, arguments.consistent, warn=False)


def _evaluate(arguments: Namespace) -> int:
    lecs = _lecs(arguments)
    mass, names = _mass(arguments, lecs), [registry[name].name for name in arguments.names]
    options = {key: getattr(arguments, key) for key in ("L", "L_fm", "mpi_L", "method", "rtol")}
    boxless = all(options[key] is None for key in ("L", "L_fm", "mpi_L"))
    if needy := [name for name in names if registry[name].finite_volume and boxless]:
        raise ValueError(f"{needy[0]} needs a box: give --L (in 1/GeV), --L-fm or --mpi-L")
    results: dict[str, Result] = {}
    while names and not results:
        try:
            results = registry.evaluate(names, mass, lecs, **options)
        except PluginError as error:
            print(f"chiron: error: {error}", file=sys.stderr)
            spared = [name for name in names if error.observable not in (name, *registry[name].inputs.observables)]
            names = spared if spared != names else []
    if results:
        _emit(arguments, _reports.results(results, arguments.format))
    return int(len(results) < len(set(arguments.names)))


def _ensembles(arguments: Namespace) -> analysis.Ensembles:
    options = {"f_convention": arguments.f_convention, "columns": dict(arguments.column)}
    if arguments.file == "-":
        ensembles = analysis.parse_ensembles(sys.stdin.buffer.read(), "the input", **options)
    elif arguments.file == "example" and not Path("example").is_file():
        ensembles = dataclasses.replace(analysis.read_ensembles(EXAMPLE, **options), notes=(EXAMPLE_CREDIT,))
    else:
        ensembles = analysis.read_ensembles(arguments.file, **options)
    # Beside a table for people; apart from one for programs.
    stream = sys.stdout if arguments.format == "table" and not arguments.output else sys.stderr
    stream.write(_reports.columns(ensembles))
    return ensembles


def _correct(arguments: Namespace) -> int:
    correction = analysis.correct(_ensembles(arguments), _lecs(arguments), arguments.order)
    _emit(arguments, _reports.correction(correction, arguments.format))
    return int(all(flag.startswith("not corrected") for flag in correction["flags"]))


def _joined(lists: list[list[str]] | None) -> Any:
    return None if lists is None else list(chain(*lists))


def _fit(arguments: Namespace) -> int:
    priors = {}
    for name, text in arguments.prior:
        mean, width = parse_measurement(text) or (0.0, None)
        if width is None:
            raise ValueError(f"--prior {name}={text} needs a mean and a width, such as 1.0(5)e-3 or 1e-3+-5e-4")
        priors[name] = (mean, width)
    if arguments.max_mpi is not None and not arguments.max_mpi >= 5:
        raise ValueError(f"--max-mpi is in MeV, such as 350, not {arguments.max_mpi:g}")
    terms = arguments.lattice_terms
    result = analysis.fit(
        _ensembles(arguments),
        _joined(arguments.observable) or RATIO,
        _lecs(arguments),
        order=arguments.order,
        free=_joined(arguments.free),
        priors=priors,
        lattice_terms=None if terms is None else [] if terms == "none" else terms.split(","),
        max_mpi=arguments.max_mpi and min(arguments.max_mpi / 1e3, 5),
        exclude=_joined(arguments.exclude) or (),
        covariance=analysis.read_covariance(arguments.covariance) if arguments.covariance else None,
        warn=arguments.format != "table" or bool(arguments.output),
    )
    _emit(arguments, result.to_json() if arguments.format == "json" else str(result))
    if arguments.save:
        result.save(arguments.save)
    return 0


def _list(arguments: Namespace) -> int:
    if arguments.sets:
        _emit(arguments, _reports.sets([load_lecs(name) for name in bundled_lecs()], arguments.format))
    elif found := registry.filter(" ".join(arguments.words)):
        _emit(arguments, _reports.catalogue(found, arguments.format))
    else:
        raise ValueError(f"no observable mentions {' and '.join(arguments.words)}")
    return 0


def _serve(arguments: Namespace) -> int:
    from ._server import serve

    serve(arguments.address, arguments.port, arguments.allow_origin, arguments.prefix, not arguments.no_browser)
    return 0


def run(arguments: Namespace) -> int:
    for path in (*arguments.early_plugin, *arguments.plugin):
        try:
            load_plugin(path)
        except PluginError as error:
            warnings.warn(str(error), stacklevel=1)
    commands = {"serve": _serve, "list": _list, "eval": _evaluate, "correct": _correct, "fit": _fit}
    return commands[arguments.command](arguments)
