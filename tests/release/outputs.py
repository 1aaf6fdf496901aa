"""Runs the command line, and lists the flags that it takes and the keys that it and the library write."""

import argparse
import contextlib
import io
import json
import os
from unittest import mock

from observables import LECSet, PhysMass, analysis, load_lecs, registry

from .access import main
from .compare import read_csv

COMMANDS = (
    "list --format json",
    "list --format csv",
    "list --sets --format json",
    "list --sets --format csv",
    "eval fpi fk_V --mpi-L 4 --format json",
    "eval fpi fk_V --mpi-L 4 --format csv",
    "correct example --format json",
    "correct example --format csv",
    "fit example --format json",
    "fit example --observable fpi,fk --max-mpi 320 --format json",
)


def run(command):
    """What `chiron command` prints."""
    output = io.StringIO()
    with mock.patch.dict(os.environ), contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        assert main(command.split()) == 0, command
    return output.getvalue()


def _parser():
    """The parser that the command builds, caught as it is asked to parse."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse:
        with contextlib.suppress(SystemExit):
            run("list")
        return parse.call_args.args[0]


def _flags(parser):
    described, positionals = {}, 0
    for action in parser._actions:
        if action.nargs == argparse.PARSER:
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


def flags():
    """By command and flag: the number of values, the default, the choices, and whether it is required or repeats."""
    parser = _parser()
    commands = next(action.choices for action in parser._actions if action.nargs == argparse.PARSER)
    return {"chiron": _flags(parser)} | {name: _flags(command) for name, command in commands.items()}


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
        "volume_map": analysis.volume_map("fpi_shift", mass, lecs, [0.15, 0.2], [5, 6]),
        "ensembles": ensembles,
        "correction": correction,
        "correction with errors": analysis.correct(ensembles, uncertain, 4),
        "fit": analysis.fit(correction),
    }
    made = {name: source.to_frame() for name, source in sources.items()}
    return {name: {"index": frame.index.name, "columns": list(frame)} for name, frame in made.items()}


def numbers_of_fit(command):
    fit = json.loads(run(command))
    numbers = {key: fit[key] for key in ("chi2", "dof", "Q")}
    for name, estimate in (fit["predictions"] | fit["parameters"]).items():
        numbers |= {f"{name}.{key}": estimate[key] for key in ("value", "error")}
    return numbers
