"""Runs the command line, and lists the flags that it takes and the keys that it and the library write."""

import argparse
import contextlib
import io
import json
import os
from functools import cache
from unittest import mock

from observables import LECSet, PhysMass, analysis, load_lecs, registry, theories

from .access import main
from .compare import INPUTS, RTOL_OF_A_FIT, assert_holds, read_csv


def exit_code(command, output=None):
    """Runs `chiron command` in the folder of the input files."""
    with (
        mock.patch.dict(os.environ),
        contextlib.chdir(INPUTS),
        contextlib.redirect_stdout(output or io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            return main(command.split())
        except SystemExit as stop:
            return stop.code


def run(command):
    """What `chiron command` prints."""
    output = io.StringIO()
    assert exit_code(command, output) == 0, command
    return output.getvalue()


def _parser(options):
    """The parser that the command builds, caught as it is asked to parse."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse:
        exit_code(f"list {options}")
        return parse.call_args.args[0]


def _flags(parser, hidden):
    described, positionals = {}, 0
    for action in parser._actions:
        if action.nargs == argparse.PARSER or (action.help == argparse.SUPPRESS and not hidden):
            continue
        facts = {
            "values": action.nargs,
            "default": action.default,
            "choices": action.choices and list(action.choices),
            "required": action.required,
            "repeats": isinstance(action, argparse._AppendAction),
        }
        if action.option_strings:
            described |= dict.fromkeys(action.option_strings, facts)
        else:
            positionals += 1
            described[f"argument {positionals}"] = facts | {"required": action.nargs not in ("*", "?")}
    return described


@cache
def flags(options="", *, hidden=True):
    """By command and flag: the number of values, the default, the choices, and whether it is required or repeats.

    `options` may choose a theory. The `hidden` flags are those that the help leaves out.
    """
    parser = _parser(options)
    commands = next(action.choices for action in parser._actions if action.nargs == argparse.PARSER)
    return {name: _flags(command, hidden) for name, command in {"chiron": parser, **commands}.items()}


def _paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from _paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{prefix.removesuffix('.')}[].")


def keys_of(command):
    """The columns of its CSV, or the path of each key of its JSON, in order."""
    text = run(command)
    return list(read_csv(text) if command.endswith("csv") else dict.fromkeys(_paths(json.loads(text))))


def _frames_of_theories():
    made, table = {}, analysis.read_ensembles(INPUTS / "complete.csv")
    for name, lecs in (("su3_quark", "BE14"), ("su2", "CGL01"), ("su2_quark", "CGL01")):
        theory = theories[name]
        mass = theory.masses()
        sources = {
            "registry": theory.registry,
            "result": theory.registry["fpi_V"].evaluate(mass, lecs, mpi_L=4),
            "volume_scan": analysis.volume_scan("fpi_shift", mass, lecs, L_fm=[5, 6]),
            "chiral_scan": analysis.chiral_scan("fpi", mass, lecs, [0.15, 0.2]),
            "chiral_scan in the quark mass": analysis.chiral_scan("fpi", mass, lecs, quark_mass=[1, 2]),
            "correction": analysis.correct(table, theory=name),
        }
        made |= {f"{key} in {name}": source.to_frame() for key, source in sources.items()}
    return made


def _frames_of_tables():
    average = analysis.extrapolate(analysis.read_ensembles(INPUTS / "complete.csv"))
    reading = {"columns": {"M1": "ampi"}, "scale": {"w0": (0.1715, 0.0012)}, "f_convention": 130}
    sampled = analysis.read_ensembles(INPUTS / "samples.csv", samples="bootstrap", **reading)
    return {f"extrapolation: {table}": average.to_frame(table) for table in ("results", "models", "cuts")} | {
        "ensembles with samples": sampled.to_frame(),
        "corrected samples": analysis.correct(sampled).corrected_samples(),
    }


@cache
def frames():
    """The index, if it has a name, and the columns of each `to_frame`."""
    mass, lecs, ensembles = PhysMass(), load_lecs("BE14"), analysis.example_ensembles()
    uncertain = LECSet(dict(lecs), errors={"L4": 1e-4, "L5": 1e-4})
    correction = analysis.correct(ensembles, lecs)
    sources = {
        "registry": registry,
        "result": registry["fpi"].evaluate(mass, lecs),
        "result in a box, with errors": registry["fk_V"].evaluate(mass, uncertain, mpi_L=4),
        "volume_scan": analysis.volume_scan(["fpi_shift", "mk2_V"], mass, uncertain, L_fm=[5, 6]),
        "scale_scan": analysis.scale_scan("fk", mass, lecs, [0.7, 0.9]),
        "chiral_scan": analysis.chiral_scan(["fk", "mpi2", "fk_over_fpi", "qqup"], mass, uncertain, [0.15, 0.2]),
        "chiral_scan in the quark mass": analysis.chiral_scan("fpi", mass, uncertain, quark_mass=[1, 2]),
        "volume_map": analysis.volume_map("fpi_shift", mass, lecs, [0.15, 0.2], [5, 6]),
        "ensembles": ensembles,
        "correction": correction,
        "correction with errors": analysis.correct(ensembles, uncertain, 4),
        "fit": analysis.fit(correction),
    }
    made = {name: source.to_frame() for name, source in sources.items()} | _frames_of_theories() | _frames_of_tables()
    return {name: {"index": frame.index.name, "columns": list(frame)} for name, frame in made.items()}


def numbers_of_fit(command):
    fit = json.loads(run(command))
    numbers = {key: fit[key] for key in ("chi2", "dof", "Q")}
    for name, estimate in (fit["predictions"] | fit["parameters"]).items():
        numbers |= {f"{name}.{key}": estimate[key] for key in ("value", "error")}
    return numbers


def assert_same_fit(released, command):
    """The recorded numbers are among those of the JSON of `fit` or `extrapolate`."""
    assert_holds(released, json.loads(run(command)), RTOL_OF_A_FIT, atol=1e-12)
