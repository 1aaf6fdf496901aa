"""What each command does."""

import dataclasses
import sys
import warnings
from argparse import Namespace
from itertools import chain
from pathlib import Path

import numpy as np

from observables import LECSet, PluginError, Result, analysis, bundled_lecs, load_lecs, load_masses, load_plugin
from observables.internal import (
    EXAMPLE,
    EXAMPLE_CREDIT,
    Masses,
    Theory,
    corrected_rows,
    fit_defaults_of,
    inputs_of,
    parse_measurement,
    parse_number,
    paths_of,
    relabelled,
    write_atomically,
)

from . import reports

_DONE, _BAD_INPUT = 0, 1  # exit codes
_LARGEST_IN_GEV = 20  # an input above this was typed in MeV
_NO_CUT = 5  # GeV: the largest `max_mpi` that a fit takes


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
    return relabelled(lecs.replace(changes), name=f"{lecs.name} (edited)") if changes else lecs


def _mass(arguments: Namespace, lecs: LECSet) -> Masses:
    theory: Theory = arguments.theory
    start = load_masses(arguments.masses) if arguments.masses else theory.masses()
    given = {name: value for name in inputs_of(start) if (value := getattr(arguments, name)) is not None}
    mass = start.replace(**given)
    for name, value in given.items():
        if np.max(value) > _LARGEST_IN_GEV:
            raise ValueError(f"--{name} is in GeV, and {value} looks like MeV")
    if not arguments.consistent:
        return mass
    paths = paths_of(theory)
    if any(name in given for name in paths.solved):
        raise ValueError(
            f"--consistent solves for {' and '.join(paths.solved)}, so leave them out; "
            "--masses gives another reference point"
        )
    return paths.consistent(inputs_of(mass), start.replace(mu=mass.mu), lecs, arguments.consistent, warn=False)


def _evaluate(arguments: Namespace) -> int:
    theory: Theory = arguments.theory
    lecs, registry = _lecs(arguments), theory.registry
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
        _emit(arguments, reports.results(results, arguments.format))
    return _DONE if len(results) == len(set(arguments.names)) else _BAD_INPUT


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
    stream.write(reports.columns(ensembles))
    return ensembles


def _correct(arguments: Namespace) -> int:
    correction = analysis.correct(_ensembles(arguments), _lecs(arguments), arguments.order)
    _emit(arguments, reports.correction(correction, arguments.format))
    return _DONE if corrected_rows(correction).any() else _BAD_INPUT


def _joined(lists: list[list[str]] | None) -> list[str] | None:
    """The names of a flag that may be repeated, or None if it is not given."""
    return None if lists is None else list(chain(*lists))


def _priors(arguments: Namespace) -> dict[str, tuple[float, float]]:
    priors = {}
    for name, text in arguments.prior:
        mean, width = parse_measurement(text) or (0.0, None)
        if width is None:
            raise ValueError(f"--prior {name}={text} needs a mean and a width, such as 1.0(5)e-3 or 1e-3+-5e-4")
        priors[name] = (mean, width)
    return priors


def _max_mpi(in_mev: float | None) -> float | None:
    """The cut in GeV."""
    if in_mev is None:
        return None
    if not in_mev >= _NO_CUT:  # so small a number was meant in GeV
        raise ValueError(f"--max-mpi is in MeV, such as 350, not {in_mev:g}")
    return min(in_mev / 1e3, _NO_CUT)


def _lattice_terms(text: str | None) -> list[str] | None:
    if text is None:
        return None
    return [] if text == "none" else text.split(",")


def _fit(arguments: Namespace) -> int:
    priors, max_mpi = _priors(arguments), _max_mpi(arguments.max_mpi)
    result = analysis.fit(
        _ensembles(arguments),
        _joined(arguments.observable) or fit_defaults_of(arguments.theory).observable,
        _lecs(arguments),
        order=arguments.order,
        free=_joined(arguments.free),
        priors=priors,
        lattice_terms=_lattice_terms(arguments.lattice_terms),
        max_mpi=max_mpi,
        exclude=_joined(arguments.exclude) or (),
        covariance=analysis.read_covariance(arguments.covariance) if arguments.covariance else None,
        warn=arguments.format != "table" or bool(arguments.output),
    )
    _emit(arguments, result.to_json() if arguments.format == "json" else str(result))
    if arguments.save:
        result.save(arguments.save)
    return _DONE


def _list(arguments: Namespace) -> int:
    if arguments.sets:
        _emit(arguments, reports.sets([load_lecs(name) for name in bundled_lecs()], arguments.format))
    elif found := arguments.theory.registry.filter(" ".join(arguments.words)):
        _emit(arguments, reports.catalogue(found, arguments.format))
    else:
        raise ValueError(f"no observable mentions {' and '.join(arguments.words)}")
    return _DONE


def _serve(arguments: Namespace) -> int:
    from chiron_app.dashboard.server import serve  # late, since the other commands need no Panel

    serve(arguments.address, arguments.port, arguments.allow_origin, arguments.prefix, not arguments.no_browser)
    return _DONE


def run(arguments: Namespace) -> int:
    """Load the plugins, run the command, and give its exit code."""
    for path in (*arguments.early_plugin, *arguments.plugin):
        try:
            load_plugin(path)
        except PluginError as error:
            warnings.warn(str(error), stacklevel=1)
    commands = {"serve": _serve, "list": _list, "eval": _evaluate, "correct": _correct, "fit": _fit}
    return commands[arguments.command](arguments)
