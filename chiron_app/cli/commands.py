"""The work of each command.

A command turns its flags into the arguments of one call to the library, and returns what is to be printed and saved.
It checks the flags before it reads a table. Given a set, an input or an observable of another theory, it says which
--theory to pass.
"""

import dataclasses
import sys
import warnings
from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from observables import HBARC, PluginError, Result, analysis, bundled_lecs, load_lecs, load_masses, load_plugin
from observables.internal import (
    CKM_ENERGIES,
    F0,
    FPI_UNITS,
    GROUPS,
    LARGEST_MASS,
    QUARK_MASS,
    SCALE_SYMBOLS,
    ConstantSet,
    Masses,
    Message,
    Remedy,
    Theory,
    corrected_rows,
    fit_defaults_of,
    fitted_to_quark_masses,
    formula_of,
    held_input_warnings,
    inputs_of,
    is_known_header,
    parse_number,
    paths_of,
    relabelled,
    samples_csv,
    theories,
    theory_of,
    warn,
)

from . import files, reports, values
from .arguments import physical_inputs
from .files import CommandOutput
from .streams import print_error

T = TypeVar("T")
_Measurement = float | tuple[float, float]  # a number, or a value and its error

_LARGEST_FPI = 0.125  # GeV: a larger physical F_π is in the normalisation of 130 MeV
_FEWEST_SITES = 4  # a box whose sides are all this long was given in sites
_FEWEST_TIME_SLICES = 16  # and so was a time extent of this many sides


def load_plugins(paths: Iterable[str]) -> dict[str, PluginError]:
    """Run the files of --plugin, and return the error of each that fails."""
    errors = {}
    for path in paths:
        try:
            load_plugin(path)
        except PluginError as error:
            errors[path] = error
    return errors


def run(arguments: Namespace, plugin_errors: Mapping[str, PluginError]) -> bool:
    """Run the command, and return True if all went well. Only then are its files written.

    A command goes on without a plugin that has failed, but no server starts if a plugin's file is missing.
    """
    reports.check_plot(arguments)
    files.check_outputs(arguments)
    for path, error in plugin_errors.items():
        print_error(error)
        if arguments.command == "serve" and not Path(path).expanduser().exists():
            return False
    commands = {
        "serve": _serve,
        "list": _list,
        "eval": _evaluate,
        "correct": _correct,
        "fit": _fit,
        "extrapolate": _extrapolate,
        "scale": _scale,
    }
    output = commands[arguments.command](arguments)
    if output.failed or plugin_errors:
        files.withhold(arguments, output.report)
        return False
    files.deliver(arguments, output)
    return True


# What several commands start from


def _theories_where(has_it: Callable[[Theory], bool]) -> str:
    """Name the theories that have something, as in "su2 or su2_quark". Give "" if none has it."""
    return " or ".join(name for name in theories.choices() if has_it(theories[name]))


def _observable_name(theory: Theory, name: str) -> str:
    """Check that the theory has this observable, and give its name in the registry."""
    if name not in theory.registry and (homes := _theories_where(lambda other: name in other.registry)):
        raise ValueError(f"{name} is no observable of the theory {theory.name}: pass --theory {homes}")
    return theory.registry[name].name


def _check_constant(theory: Theory, name: str) -> None:
    """Refuse a constant of another theory. L4 and l4 look alike, and are not the same."""
    if name not in theory.default_set and (homes := _theories_where(lambda other: name in other.default_set)):
        own = " and ".join(family.symbol for family in theory.basis.families)
        raise ValueError(
            f"{name} is no constant of the theory {theory.name}, which has the {own}: pass --theory {homes}"
        )


def _load_set(theory: Theory, name_or_path: str) -> ConstantSet:
    """Load the set of --lecs, and refuse a set of another theory."""
    lecs: ConstantSet = load_lecs(name_or_path)
    home = theories.for_set(lecs)
    if home.lecs is not theory.lecs:
        example = f"such as --lecs {theory.default_lecs}" if theory.default_lecs else f"of {theory.name}"
        raise ValueError(
            f"--lecs {name_or_path} is a set of the theory {home.name}, not of {theory.name}: "
            f"pass --theory {home.name}, or a set {example}"
        )
    return lecs


def _chosen_lecs(arguments: Namespace) -> ConstantSet:
    """Give the set of --lecs with the changes of --set."""
    theory: Theory = arguments.theory
    lecs = theory.default_set if arguments.lecs is None else _load_set(theory, arguments.lecs)
    changes = {}
    for name, text in arguments.set:
        _check_constant(theory, name)
        if (value := parse_number(text)) is None:
            raise ValueError(f"--set {name}={text}: the value is not a number")
        changes[name] = value
    return relabelled(lecs.replace(changes), name=f"{lecs.name} (edited)") if changes else lecs


def _by_name(flag: str, pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Collect what a flag assigns to each name, and refuse a name that comes twice."""
    assigned: dict[str, T] = {}
    for name, value in pairs:
        if name in assigned:
            raise ValueError(f"{flag} gives {name} twice")
        assigned[name] = value
    return assigned


def _without_fpi_units(messages: Iterable[Message]) -> list[Message]:
    """Leave out the warning of F_π units, where the result of the command is going to say the same."""
    return [message for message in messages if message.code != FPI_UNITS]


def _warn_of_idle_columns(declared: Mapping[str, str], ensembles: analysis.Ensembles) -> None:
    """Warn of each --column that has left its column unused without asking for that, as a misspelt name does."""
    for header, meaning in ensembles.columns:
        name = declared.get(header, "unused")
        if meaning == "not used" and name != "unused" and not is_known_header(name):
            text = f"--column calls {header!r} {name!r}, which is not understood, so the column is not used"
            warnings.warn(f"{text}: correct that, or call it 'unused'", stacklevel=1)


def _read_table(arguments: Namespace) -> analysis.Ensembles:
    """Read the ensembles of FILE, and print how their columns were understood."""
    options: dict[str, Any] = {
        "f_convention": arguments.f_convention,
        "columns": dict(arguments.column),
        "scale": _by_name("--scale", arguments.scale) or None,
        "samples": arguments.samples,
        "theory": arguments.theory,
        "infinite_volume": arguments.infinite_volume,
        "tables": arguments.tables,
        "join": arguments.join,
        "warn": False,
    }
    if arguments.file == "-":
        table = sys.stdin.buffer.read() if sys.stdin else b""
        files.check_piped_table(arguments, table)
        ensembles = analysis.parse_ensembles(table, "the input", **options)
    elif example := files.example_named(arguments.file):
        ensembles = analysis.read_ensembles(example.path, **options)
        ensembles = dataclasses.replace(ensembles, notes=(example.credit, *ensembles.notes))
    else:
        ensembles = analysis.read_ensembles(arguments.file, **options)
    _warn_of_idle_columns(options["columns"], ensembles)
    warn(_without_fpi_units(ensembles.warnings))
    files.remarks_stream(arguments).write(reports.columns(ensembles))
    return ensembles


# chiron serve and chiron list


def _serve(arguments: Namespace) -> CommandOutput:
    from chiron_app.dashboard.server import serve  # late, since the other commands need no Panel

    browser, theory = not arguments.no_browser, arguments.theory.name
    serve(arguments.address, arguments.port, arguments.allow_origin, arguments.prefix, browser, theory=theory)
    return CommandOutput("")


def _list(arguments: Namespace) -> CommandOutput:
    theory: Theory = arguments.theory
    if arguments.sets:
        bundled = [load_lecs(name) for name in bundled_lecs(theory.name)]
        if not bundled:
            raise ValueError(f"the theory {theory.name} has no bundled sets: give your own with --lecs FILE or --set")
        return CommandOutput(reports.sets(bundled, arguments.format, theory))
    if found := theory.registry.filter(" ".join(arguments.words)):
        return CommandOutput(reports.catalogue(found, arguments.format, theory))
    raise ValueError(f"no observable mentions {' and '.join(arguments.words)} in the theory {theory.name}")


# chiron eval


def _load_point(theory: Theory, path: str) -> Masses:
    """Load the inputs of --masses, and refuse those of another theory."""
    mass: Masses = load_masses(path)
    if (home := theory_of(mass).name) != theory.name:
        raise ValueError(
            f"--masses {path} holds inputs of the theory {home}, not of {theory.name}: "
            f"pass --theory {home}, or a file with {', '.join(theory.inputs)}"
        )
    return mass


def _chosen_point(arguments: Namespace, lecs: ConstantSet) -> tuple[Masses, list[Message]]:
    """Put the point together from the flags. Return it with any warnings about how that was done."""
    theory: Theory = arguments.theory
    start = _load_point(theory, arguments.masses) if arguments.masses else theory.masses()
    given = {name: value for name in inputs_of(start) if (value := getattr(arguments, name)) is not None}
    mass = start.replace(**given)
    for name, value in given.items():
        if np.max(value) > values.LARGEST_IN_GEV:
            raise ValueError(f"--{name} is in GeV, and {value} looks like MeV: write the unit, as in 135MeV")
    if not arguments.consistent:
        remedy = Remedy("pass_consistent", decay_constant=theory.decay_constant)
        return mass, [] if theory.decay_constant in given else held_input_warnings(theory, mass, start, remedy)
    paths = paths_of(theory)
    if any(name in given for name in paths.solved):
        raise ValueError(
            f"--consistent solves for {' and '.join(paths.solved)}, so leave them out; "
            "--masses gives another reference point"
        )
    return paths.consistent(inputs_of(mass), start.replace(mu=mass.mu), lecs, arguments.consistent, warn=False), []


def _check_shape(arguments: Namespace, mass: Masses) -> None:
    """Refuse a shape in sites, which would multiply the box. It is right only if L is the lattice spacing."""
    if arguments.shape is None or (shortest := min(arguments.shape)) < _FEWEST_SITES:
        return
    pion = np.max(inputs_of(mass)[arguments.theory.mesons[0].mass])
    to_mpi_L = {"mpi_L": 1, "L": pion, "L_fm": pion / HBARC}
    if any(factor * np.max(getattr(arguments, flag) or 0) >= 1 for flag, factor in to_mpi_L.items()):
        given, meant = ("x".join(f"{side / unit:.10g}" for side in arguments.shape) for unit in (1, shortest))
        raise ValueError(
            f"--shape {given} looks like sites, but it is in units of L, so the shortest side would be {shortest:g}L: "
            f"write --shape {meant}, with that side as L"
        )


def _time_warnings(arguments: Namespace) -> list[Message]:
    """Warn of a time extent that looks like a number of sites."""
    times, shortest = np.atleast_1d(arguments.T_over_L or []), min(arguments.shape or [1])
    finite = times[np.isfinite(times)]
    if not finite.size or finite.min() < _FEWEST_TIME_SLICES * shortest:
        return []
    text = f"--T-over-L {finite.min():g} is in units of L, and as good as infinite: if it counts sites, divide by L/a"
    return [Message("time_in_sites", text)]


def _surviving_results(arguments: Namespace, names: list[str], mass: Masses, lecs: ConstantSet) -> dict[str, Result]:
    """Evaluate the observables. If one of a plugin fails, report it, and go on with those that do not need it."""
    registry = arguments.theory.registry
    options = {key: getattr(arguments, key) for key in ("L", "L_fm", "mpi_L", "shape", "T_over_L", "method", "rtol")}
    while names:
        try:
            return registry.evaluate(names, mass, lecs, **options)
        except PluginError as error:
            print_error(error)
            spared = [name for name in names if error.observable not in (name, *registry[name].inputs.observables)]
            names = spared if spared != names else []
    return {}


def _evaluate(arguments: Namespace) -> CommandOutput:
    theory: Theory = arguments.theory
    lecs = _chosen_lecs(arguments)
    mass, point_warnings = _chosen_point(arguments, lecs)
    names = [_observable_name(theory, name) for name in arguments.names]
    in_a_box = [name for name in names if theory.registry[name].finite_volume]
    if in_a_box and all(side is None for side in (arguments.L, arguments.L_fm, arguments.mpi_L)):
        raise ValueError(f"{in_a_box[0]} needs a box: give --L (as in 4fm; in 1/GeV if bare), --L-fm or --mpi-L")
    if in_a_box:
        _check_shape(arguments, mass)
        point_warnings += _time_warnings(arguments)
    results = _surviving_results(arguments, names, mass, lecs)
    if not results:
        return CommandOutput("", failed=True)
    warn(point_warnings)
    for result in results.values():
        result.warnings += tuple(point_warnings)
    report = reports.results(results, arguments.format, theory)
    if set(results) != set(names):
        return CommandOutput(report, failed=True)
    if arguments.plot is None:
        return CommandOutput(report)
    return CommandOutput(report, figure=reports.figure(reports.as_scan(arguments, results), arguments.plot))


# chiron correct


def _correct(arguments: Namespace) -> CommandOutput:
    formula_of(arguments.theory, arguments.formula)  # its refusal comes before anything is said about the table
    lecs = _chosen_lecs(arguments)
    method = (lecs, arguments.order, arguments.theory, arguments.formula)
    correction = analysis.correct(_read_table(arguments), *method, finite_time=arguments.finite_time, warn=False)
    warn(_without_fpi_units(correction.warnings) if files.prints_for_people(arguments) else correction.warnings)
    if files.prints_for_people(arguments) and correction.ensembles.origin.in_fpi_units:
        print("note: chiron scale finds the spacings of such a table from F_π\n")
    report = reports.correction(correction, arguments.format)
    if not corrected_rows(correction).any():
        print_error("no ensemble could be corrected")
        return CommandOutput(report, failed=True)
    samples = samples_csv(correction) if arguments.save_samples else ""
    return CommandOutput(report, saved=samples, figure=reports.figure(correction, arguments.plot))


# chiron fit, chiron extrapolate and chiron scale


@contextmanager
def _reading(given: str) -> Iterator[None]:
    """Report a value that cannot be read as bad input, after the words that were given."""
    try:
        yield
    except ArgumentTypeError as error:
        raise ValueError(f"{given}: {error}") from None


def _joined(lists: list[list[str]] | None) -> list[str] | None:
    """Join the names of a flag that may be repeated. Give None if the flag is absent."""
    return None if lists is None else list(chain(*lists))


def _observables(arguments: Namespace) -> list[str]:
    theory: Theory = arguments.theory
    names = _joined(arguments.observable) or []
    if fitted_to_quark_masses(theory):  # what it fits is fixed, and the library says so
        return names
    fit_defaults_of(theory)  # its refusal comes before anything is said about the table
    return [_observable_name(theory, name) for name in names]


def _priors(arguments: Namespace) -> dict[str, tuple[float, float]]:
    priors, units = {}, {F0: "GeV", **dict.fromkeys(SCALE_SYMBOLS, "fm")}
    for name, text in arguments.prior:
        with _reading(f"--prior {name}={text}"):
            mean, width = values.measurement(text, units.get(name)) or (0.0, None)
        if width is None:
            examples = "80(5)MeV or 0.08+-0.005" if name == F0 else "1.0(5)e-3 or 1e-3+-5e-4"
            raise ValueError(f"--prior {name}={text} needs a mean and a width, such as {examples}")
        priors[name] = (mean, width)
    return priors


def _max_mpi(in_mev: float | None) -> float | None:
    """Give the cut of --max-mpi in GeV."""
    if in_mev is None:
        return None
    if not in_mev >= LARGEST_MASS:  # a number that would be a valid cut in GeV was meant in GeV
        raise ValueError(f"--max-mpi is in MeV unless it has a unit, such as 350 or 0.35GeV, not {in_mev:g} MeV")
    return min(in_mev / 1e3, LARGEST_MASS)


def _measurement(text: str, unit: str | None, examples: str) -> _Measurement:
    """Read a number, or a pair of a value and its error."""
    if (found := values.measurement(text, unit)) is None:
        raise ArgumentTypeError(f"the value is not a number, such as {examples}")
    value, error = found
    return value if error is None else (value, error)


def _value_of(measurement: _Measurement) -> float:
    return measurement[0] if isinstance(measurement, tuple) else measurement


def _physical(arguments: Namespace) -> dict[str, _Measurement]:
    """Read the inputs that --physical changes, with any errors, in GeV."""
    known, changes = physical_inputs(arguments.theory), {}
    for name, text in _by_name("--physical", arguments.physical).items():
        given = f"--physical {name}={text}"
        if name not in known:
            raise ValueError(f"{given}: the physical point of {arguments.theory.name} has only {', '.join(known)}")
        with _reading(given):
            changes[name] = _measurement(text, "GeV", "0.135, 135MeV or 92.28(9)MeV")
        if (value := _value_of(changes[name])) > values.LARGEST_IN_GEV:
            raise ValueError(f"{given} is in GeV, and looks like MeV: write the unit, as in {name}={text}MeV")
        if name == "fpi" and value > _LARGEST_FPI:
            raise ValueError(f"{given}: here F_π is about 92 MeV, whatever the table's convention; divide by √2")
    return changes


def _mention_quark_mass_fit(arguments: Namespace, ensembles: analysis.Ensembles) -> None:
    """Point to the theory in lowest-order masses if the table has quark masses, which this fit ignores."""
    if QUARK_MASS not in ensembles.values:
        return
    for other in theories.values():
        if fitted_to_quark_masses(other) and other.measured is arguments.theory:
            files.remarks_stream(arguments).write(
                f"note: this fit does not use the table's renormalised quark masses; --theory {other.name} fits them, "
                "for Σ and l̄₃ too\n\n"
            )


def _shared_options(arguments: Namespace) -> dict[str, Any]:
    """Collect the arguments that `analysis.fit`, `analysis.extrapolate` and `analysis.set_scale` share."""
    theory: Theory = arguments.theory
    names, lecs, physical = _observables(arguments), _chosen_lecs(arguments), _physical(arguments)
    free, priors = _joined(arguments.free), _priors(arguments)
    for name in [*priors, *(free or ())]:
        _check_constant(theory, name)
    options = {
        "lecs": lecs,
        "order": arguments.order,
        "theory": theory,
        "units": arguments.units,
        "terms": arguments.terms,
        "free": free,
        "priors": priors,
        "max_mpi": _max_mpi(arguments.max_mpi),
        "exclude": _joined(arguments.exclude) or (),
        "physical": physical or None,
        "finite_time": arguments.finite_time,
        "warn": not files.prints_for_people(arguments),  # that report holds the warnings
    }
    if names:
        options["observable"] = names
    ensembles = _read_table(arguments)
    _mention_quark_mass_fit(arguments, ensembles)
    return {"data": ensembles, **options}


def _spacing_options(arguments: Namespace) -> dict[str, Any]:
    """Collect the arguments of the fits that start from the table's own scale."""
    options = {key: getattr(arguments, key) for key in ("scale_error", "independent_spacings", "spacings_as_given")}
    return {**options, "covariance": analysis.read_covariance(arguments.covariance) if arguments.covariance else None}


def _warn_of_unused(arguments: Namespace, fit: analysis.Fit) -> None:
    """Say which inputs of --physical follow from the others. The library warns of those that it has no place for."""
    theory: Theory = arguments.theory
    taken, decay_constant = inputs_of(fit.physical_point), theory.measured.decay_constant
    sets_scale = fit.lattice_scale is not None and bool(fit.lattice_scale.using)
    predicted = decay_constant if fitted_to_quark_masses(theory) else None
    for name, given in _physical(arguments).items():
        if name not in taken or (name == decay_constant and sets_scale):
            continue
        if name == predicted or taken[name] != _value_of(given):
            warnings.warn(f"--physical {name} is not used: in this fit it follows from the other inputs", stacklevel=1)


def _fit(arguments: Namespace) -> CommandOutput:
    """Fit one model."""
    lattice_terms = None if arguments.lattice_terms is None else values.subset(arguments.lattice_terms, GROUPS)
    options = _shared_options(arguments)
    result = analysis.fit(**options, **_spacing_options(arguments), lattice_terms=lattice_terms)
    _warn_of_unused(arguments, result)
    report = result.to_json() if arguments.format == "json" else str(result)
    saved = result.to_json() if arguments.save else ""
    return CommandOutput(report, saved=saved, figure=reports.figure(result, arguments.plot, options["data"]))


def _ckm(arguments: Namespace) -> dict[str, _Measurement]:
    inputs: dict[str, _Measurement] = {}
    for name, text in _by_name("--ckm", arguments.ckm).items():
        with _reading(f"--ckm {name}={text}"):
            unit = "GeV" if name in CKM_ENERGIES else None
            is_fraction = name == "higher_orders"
            inputs[name] = values.fraction(text) if is_fraction else _measurement(text, unit, "38.1 or 38.1(1.5)")
    return inputs


def _average_options(arguments: Namespace) -> dict[str, Any]:
    """Collect the arguments that `analysis.extrapolate` and `analysis.set_scale` share."""
    switches = {key: getattr(arguments, key) for key in ("scatter", "cuts", "checks")}
    return {"ckm": _ckm(arguments), **switches, **_shared_options(arguments)}


def _output_of_average(
    arguments: Namespace, result: analysis.Extrapolation, table: analysis.Ensembles
) -> CommandOutput:
    _warn_of_unused(arguments, result.best)
    writers = {"table": lambda: f"{result}\n", "json": result.to_json, "latex": result.to_latex}
    saved = result.to_json() if arguments.save else ""
    return CommandOutput(writers[arguments.format](), saved=saved, figure=reports.figure(result, arguments.plot, table))


def _extrapolate(arguments: Namespace) -> CommandOutput:
    """Average over the models."""
    options = _average_options(arguments)
    result = analysis.extrapolate(**options, **_spacing_options(arguments), alone=arguments.alone)
    return _output_of_average(arguments, result, options["data"])


def _scale(arguments: Namespace) -> CommandOutput:
    """Set the lattice scale with a decay constant."""
    options = _average_options(arguments)
    table: analysis.Ensembles = options["data"]
    result = analysis.set_scale(**options, flow=arguments.flow, using=arguments.using)
    if not table.origin.in_fpi_units:
        given = "the value of --scale" if table.origin.scale else "the table's own spacing"
        files.remarks_stream(arguments).write(f"note: {given} is no input here: the spacings are found anew\n\n")
    return _output_of_average(arguments, result, table)
