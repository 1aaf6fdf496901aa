"""What each command does."""

import dataclasses
import sys
from argparse import ArgumentTypeError, Namespace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from observables import PluginError, Result, analysis, bundled_lecs, load_lecs, load_plugin
from observables.internal import (
    EXAMPLE,
    EXAMPLE_CREDIT,
    F0,
    ConstantSet,
    Masses,
    Theory,
    corrected_rows,
    fit_defaults_of,
    formula_of,
    inputs_of,
    parse_number,
    paths_of,
    relabelled,
)

from . import files, reports, units
from .streams import print_error
from .theory import check_constants, masses_of, observable_of, set_of

_DONE, _BAD_INPUT = 0, 1  # exit codes
_NO_CUT = 5  # GeV: the largest `max_mpi` that a fit takes


class _Outcome(NamedTuple):
    """What a command has made. Nothing of it is written or printed yet."""

    report: str
    saved: str | None = None  # for --save
    failed: bool = False


def _lecs(arguments: Namespace) -> ConstantSet:
    lecs, changes = set_of(arguments.theory, arguments.lecs), {}
    check_constants(arguments.theory, (change.name for change in arguments.set))
    for name, text in arguments.set:
        if (value := parse_number(text)) is None:
            raise ValueError(f"--set {name}={text}: the value is not a number")
        changes[name] = value
    return relabelled(lecs.replace(changes), name=f"{lecs.name} (edited)") if changes else lecs


def _mass(arguments: Namespace, lecs: ConstantSet) -> Masses:
    theory: Theory = arguments.theory
    start = masses_of(theory, arguments.masses) if arguments.masses else theory.masses()
    given = {name: value for name in inputs_of(start) if (value := getattr(arguments, name)) is not None}
    mass = start.replace(**given)
    for name, value in given.items():
        if np.max(value) > units.LARGEST_IN_GEV:
            raise ValueError(f"--{name} is in GeV, and {value} looks like MeV: write the unit, as in 135MeV")
    if not arguments.consistent:
        return mass
    paths = paths_of(theory)
    if any(name in given for name in paths.solved):
        raise ValueError(
            f"--consistent solves for {' and '.join(paths.solved)}, so leave them out; "
            "--masses gives another reference point"
        )
    return paths.consistent(inputs_of(mass), start.replace(mu=mass.mu), lecs, arguments.consistent, warn=False)


def _evaluate(arguments: Namespace) -> _Outcome:
    theory: Theory = arguments.theory
    lecs, registry = _lecs(arguments), theory.registry
    mass, names = _mass(arguments, lecs), [observable_of(theory, name) for name in arguments.names]
    options = {key: getattr(arguments, key) for key in ("L", "L_fm", "mpi_L", "method", "rtol")}
    boxless = all(options[key] is None for key in ("L", "L_fm", "mpi_L"))
    if needy := [name for name in names if registry[name].finite_volume and boxless]:
        raise ValueError(f"{needy[0]} needs a box: give --L (as in 4fm; in 1/GeV if bare), --L-fm or --mpi-L")
    results: dict[str, Result] = {}
    asked = set(names)
    while names and not results:
        try:
            results = registry.evaluate(names, mass, lecs, **options)
        except PluginError as error:
            print_error(error)
            spared = [name for name in names if error.observable not in (name, *registry[name].inputs.observables)]
            names = spared if spared != names else []
    report = reports.results(results, arguments.format, theory) if results else ""
    return _Outcome(report, failed=set(results) != asked)


def _scale(arguments: Namespace) -> dict[str, tuple[float, float]] | None:
    lengths: dict[str, tuple[float, float]] = {}
    for scale in arguments.scale:
        if scale.name in lengths:
            raise ValueError(f"--scale gives {scale.name} twice")
        lengths[scale.name] = (scale.value, scale.error)
    return lengths or None


def _ensembles(arguments: Namespace) -> analysis.Ensembles:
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
    # Beside a table for people; apart from one for programs.
    stream = sys.stdout if arguments.format == "table" and not arguments.output else sys.stderr
    stream.write(reports.columns(ensembles))
    return ensembles


def _correct(arguments: Namespace) -> _Outcome:
    formula_of(arguments.theory, arguments.formula)  # its refusal comes before anything is said about the table
    lecs = _lecs(arguments)
    correction = analysis.correct(_ensembles(arguments), lecs, arguments.order, arguments.theory, arguments.formula)
    failed = not corrected_rows(correction).any()
    if failed:
        print_error("no ensemble could be corrected")
    return _Outcome(reports.correction(correction, arguments.format), failed=failed)


def _joined(lists: list[list[str]] | None) -> list[str] | None:
    """The names of a flag that may be repeated, or None if it is not given."""
    return None if lists is None else list(chain(*lists))


def _priors(arguments: Namespace) -> dict[str, tuple[float, float]]:
    priors = {}
    for name, text in arguments.prior:
        try:
            mean, width = units.measurement(text, "GeV" if name == F0 else None) or (0.0, None)
        except ArgumentTypeError as error:
            raise ValueError(f"--prior {name}={text}: {error}") from None
        if width is None:
            examples = "80(5)MeV or 0.08+-0.005" if name == F0 else "1.0(5)e-3 or 1e-3+-5e-4"
            raise ValueError(f"--prior {name}={text} needs a mean and a width, such as {examples}")
        priors[name] = (mean, width)
    return priors


def _max_mpi(in_mev: float | None) -> float | None:
    """The cut in GeV."""
    if in_mev is None:
        return None
    if not in_mev >= _NO_CUT:  # so small a number was meant in GeV
        raise ValueError(f"--max-mpi is in MeV unless it has a unit, such as 350 or 0.35GeV, not {in_mev:g} MeV")
    return min(in_mev / 1e3, _NO_CUT)


def _lattice_terms(text: str | None) -> list[str] | None:
    if text is None:
        return None
    return [] if text == "none" else text.split(",")


def _fit(arguments: Namespace) -> _Outcome:
    theory: Theory = arguments.theory
    usual = fit_defaults_of(theory).observable
    names = [observable_of(theory, name) for name in _joined(arguments.observable) or [usual]]
    lecs = _lecs(arguments)
    priors, max_mpi = _priors(arguments), _max_mpi(arguments.max_mpi)
    check_constants(theory, [*priors, *(_joined(arguments.free) or ())])
    result = analysis.fit(
        _ensembles(arguments),
        names,
        lecs,
        order=arguments.order,
        free=_joined(arguments.free),
        priors=priors,
        lattice_terms=_lattice_terms(arguments.lattice_terms),
        max_mpi=max_mpi,
        exclude=_joined(arguments.exclude) or (),
        covariance=analysis.read_covariance(arguments.covariance) if arguments.covariance else None,
        warn=arguments.format != "table" or bool(arguments.output),
    )
    report = result.to_json() if arguments.format == "json" else str(result)
    return _Outcome(report, saved=result.to_json() if arguments.save else None)


def _list(arguments: Namespace) -> _Outcome:
    theory: Theory = arguments.theory
    if arguments.sets:
        return _Outcome(reports.sets([load_lecs(name) for name in bundled_lecs(theory.name)], arguments.format, theory))
    if found := theory.registry.filter(" ".join(arguments.words)):
        return _Outcome(reports.catalogue(found, arguments.format, theory))
    raise ValueError(f"no observable mentions {' and '.join(arguments.words)} in the theory {theory.name}")


def _serve(arguments: Namespace) -> _Outcome:
    from chiron_app.dashboard.server import serve  # late, since the other commands need no Panel

    browser, theory = not arguments.no_browser, arguments.theory.name
    serve(arguments.address, arguments.port, arguments.allow_origin, arguments.prefix, browser, theory=theory)
    return _Outcome("")


def _load_plugins(arguments: Namespace) -> bool:
    """Whether all were loaded. The command goes on without the others, but no server starts without a file."""
    loaded = True
    for path in files.plugin_files(arguments):
        try:
            load_plugin(path)
        except PluginError as error:
            if arguments.command == "serve" and not Path(path).expanduser().exists():
                raise ValueError(str(error)) from None
            print_error(error)
            loaded = False
    return loaded


def run(arguments: Namespace) -> int:
    """Load the plugins, run the command, write its files if all went well, and give its exit code."""
    files.check_outputs(arguments)
    plugins_loaded = _load_plugins(arguments)
    commands = {"serve": _serve, "list": _list, "eval": _evaluate, "correct": _correct, "fit": _fit}
    outcome = commands[arguments.command](arguments)
    if outcome.failed or not plugins_loaded:
        files.withhold(arguments, outcome.report)
        return _BAD_INPUT
    files.deliver(arguments, outcome.report, outcome.saved)
    return _DONE
