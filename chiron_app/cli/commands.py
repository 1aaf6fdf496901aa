"""What each command does, but for those that fit."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from observables import PluginError, Result, analysis, bundled_lecs, load_lecs, load_plugin
from observables.internal import (
    ConstantSet,
    Masses,
    Message,
    Theory,
    about_held_inputs,
    corrected_rows,
    formula_of,
    inputs_of,
    paths_of,
    samples_csv,
    warn,
)

from . import files, fits, plots, reports, units
from .files import Outcome
from .inputs import chosen_lecs, read_table
from .streams import print_error
from .theory import masses_of, observable_of

_DONE, _BAD_INPUT = 0, 1  # exit codes


def _mass(arguments: Namespace, lecs: ConstantSet) -> tuple[Masses, list[Message]]:
    """The point, and the doubts about how it was put together."""
    theory: Theory = arguments.theory
    start = masses_of(theory, arguments.masses) if arguments.masses else theory.masses()
    given = {name: value for name in inputs_of(start) if (value := getattr(arguments, name)) is not None}
    mass = start.replace(**given)
    for name, value in given.items():
        if np.max(value) > units.LARGEST_IN_GEV:
            raise ValueError(f"--{name} is in GeV, and {value} looks like MeV: write the unit, as in 135MeV")
    if not arguments.consistent:
        remedy = f"pass --consistent 6 to let it follow them, as the page does, or give --{theory.decay_constant}"
        return mass, [] if theory.decay_constant in given else about_held_inputs(theory, mass, start, remedy)
    paths = paths_of(theory)
    if any(name in given for name in paths.solved):
        raise ValueError(
            f"--consistent solves for {' and '.join(paths.solved)}, so leave them out; "
            "--masses gives another reference point"
        )
    return paths.consistent(inputs_of(mass), start.replace(mu=mass.mu), lecs, arguments.consistent, warn=False), []


def _evaluate(arguments: Namespace) -> Outcome:
    theory: Theory = arguments.theory
    lecs, registry = chosen_lecs(arguments), theory.registry
    mass, doubts = _mass(arguments, lecs)
    names = [observable_of(theory, name) for name in arguments.names]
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
    if results:
        warn(doubts)
    for result in results.values():
        result.warnings += tuple(doubts)
    report = reports.results(results, arguments.format, theory) if results else ""
    if set(results) != asked:
        return Outcome(report, failed=True)
    return Outcome(report, figure=plots.of_evaluation(arguments, results))


def _correct(arguments: Namespace) -> Outcome:
    formula_of(arguments.theory, arguments.formula)  # its refusal comes before anything is said about the table
    lecs = chosen_lecs(arguments)
    correction = analysis.correct(read_table(arguments), lecs, arguments.order, arguments.theory, arguments.formula)
    report = reports.correction(correction, arguments.format)
    if not corrected_rows(correction).any():
        print_error("no ensemble could be corrected")
        return Outcome(report, failed=True)
    samples = samples_csv(correction) if arguments.save_samples else None
    return Outcome(report, saved=samples, figure=plots.of_result(arguments, correction))


def _list(arguments: Namespace) -> Outcome:
    theory: Theory = arguments.theory
    if arguments.sets:
        return Outcome(reports.sets([load_lecs(name) for name in bundled_lecs(theory.name)], arguments.format, theory))
    if found := theory.registry.filter(" ".join(arguments.words)):
        return Outcome(reports.catalogue(found, arguments.format, theory))
    raise ValueError(f"no observable mentions {' and '.join(arguments.words)} in the theory {theory.name}")


def _serve(arguments: Namespace) -> Outcome:
    from chiron_app.dashboard.server import serve  # late, since the other commands need no Panel

    browser, theory = not arguments.no_browser, arguments.theory.name
    serve(arguments.address, arguments.port, arguments.allow_origin, arguments.prefix, browser, theory=theory)
    return Outcome("")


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
    plots.check(arguments)
    files.check_outputs(arguments)
    plugins_loaded = _load_plugins(arguments)
    commands = {
        "serve": _serve,
        "list": _list,
        "eval": _evaluate,
        "correct": _correct,
        "fit": fits.fit,
        "extrapolate": fits.extrapolate,
    }
    outcome = commands[arguments.command](arguments)
    if outcome.failed or not plugins_loaded:
        files.withhold(arguments, outcome.report)
        return _BAD_INPUT
    files.deliver(arguments, outcome)
    return _DONE
