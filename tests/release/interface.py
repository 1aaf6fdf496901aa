"""Describes the public interface in plain data, and finds where a description breaks an older one."""

import inspect
import warnings
from functools import cache
from importlib import import_module

import chiron_app
from observables import (
    Observable,
    PhysMass,
    PluginError,
    ValidityWarning,
    analysis,
    chiron,
    consistent_masses,
    convert_masses,
    load_lecs,
    registry,
    theories,
)

from .compare import INPUTS, plain
from .stored import inputs_of

MODULES = ("integrals", "observables", "observables.analysis", "observables.chiron", "chiron_app")

# What `**options` stands for in the released signatures.
OPTIONS = {
    "L": None,
    "L_fm": None,
    "mpi_L": None,
    "method": "theta",
    "rtol": 1e-5,
    "executor": None,
    "progress": None,
    "warn": True,
}
PROTOCOLS = [
    f"__{name}__"
    for name in ("getitem", "len", "iter", "contains", "call", "add", "sub", "mul", "rmul", "truediv", "neg", "panel")
] + ["_repr_html_"]

Parameter = inspect.Parameter
KINDS = {
    Parameter.POSITIONAL_ONLY: "positional",
    Parameter.POSITIONAL_OR_KEYWORD: "either",
    Parameter.VAR_POSITIONAL: "*",
    Parameter.KEYWORD_ONLY: "keyword",
    Parameter.VAR_KEYWORD: "**",
}


def signature(function):
    """[name, kind] for each parameter, followed by the repr of its default if it has one."""
    described = []
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "options" and parameter.kind is Parameter.VAR_KEYWORD:
            described += [[option, "keyword", repr(default)] for option, default in OPTIONS.items()]
        elif not name.startswith("_"):
            default = [] if parameter.default is Parameter.empty else [repr(parameter.default)]
            described.append([name, KINDS[parameter.kind], *default])
    return described


def breaks(released, present):
    """The ways in which a call that suits the released signature could fail, or mean something else."""
    found, matched = [], []
    for position, (name, kind, *default) in enumerate(released):
        if kind in ("*", "**"):
            candidates = [new for new in present if new[1] == kind]
        elif kind == "keyword":
            candidates = [new for new in present if new[:2] == [name, kind]]
        elif kind == "either":
            candidates = [new for new in present[position : position + 1] if new[:2] == [name, kind]]
        else:
            candidates = [new for new in present[position : position + 1] if new[1] in ("positional", "either")]
        if not candidates:
            found.append(f"{name} is gone, has moved or is passed differently")
        elif default and candidates[0][2:] != default:
            found.append(f"the default of {name} is no longer {default[0]}")
        matched += candidates
    takes_any_number = any(kind == "*" for _, kind, *_ in released)
    for name, kind, *default in (new for new in present if new not in matched):
        if kind not in ("*", "**") and not default:
            found.append(f"{name} is new and has no default")
        elif kind in ("positional", "either") and takes_any_number:
            found.append(f"{name} is new and swallows a positional argument")
    return found


def is_ours(cls):
    return cls.__module__.partition(".")[0] in MODULES


def describe_name(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        bases = [base.__name__ for base in thing.__mro__[1:] if not is_ours(base)]
        return {"bases": bases} | ({"signature": signature(thing)} if inspect.isfunction(thing.__init__) else {})
    if callable(thing):
        return {"signature": signature(thing)}
    return {"value": thing} if isinstance(thing, int | float | str) else {}


def describe_module(name):
    module = import_module(name)
    return {public: describe_name(getattr(module, public)) for public in module.__all__}


def describe_object(thing):
    """Our methods with their signatures, attributes as None, the operators that work, and the fields of a tuple."""
    inherited = {name for base in type(thing).__mro__ if not is_ours(base) for name in dir(base)}
    own = {name for base in type(thing).__mro__ if is_ours(base) for name in vars(base)}
    members = {}
    for name in dir(thing):
        if name in PROTOCOLS:
            members[name] = None
        elif not name.startswith("_") and hasattr(thing, name):
            is_method = inspect.isroutine(getattr(type(thing), name, None)) and inspect.ismethod(getattr(thing, name))
            members[name] = signature(getattr(thing, name)) if is_method and name in own - inherited else None
    return {"members": members, "fields": list(getattr(thing, "_fields", ()))}


def _loops(mass):
    seen = []

    def part(c):
        seen.append(c)
        return c.mu

    Observable("probe", parts={"4R": part}, tex="X", description="A probe", finite_volume=True).evaluate(
        mass, load_lecs("BE14"), L_fm=6.0, warn=False
    )
    return seen[0]


def _caught(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return next(each.message for each in caught if isinstance(each.message, ValidityWarning))


@cache
def objects():
    """An instance of each public class, and of each class that a public call returns."""
    mass, lecs, ensembles = PhysMass(), load_lecs("BE14"), analysis.example_ensembles()
    correction = analysis.correct(ensembles, lecs, warn=False)
    fit = analysis.fit(correction, warn=False)
    average = analysis.extrapolate(analysis.read_ensembles(INPUTS / "complete.csv"), cuts=True, warn=False)
    return {
        "PhysMass": mass,
        "LECSet": lecs,
        "Li": lecs.li,
        "Ci": lecs.ci,
        "registry": registry,
        "Observable": registry["fpi"],
        "Observable.inputs": registry["fpi"].inputs,
        "Reference": registry["fpi"].references[0],
        "Result": registry["fpi"].evaluate(mass, lecs),
        "Loops": _loops(mass),
        "Loops in lowest-order masses": _loops(theories["su3_quark"].masses()),
        "PluginError": PluginError("a message"),
        "ValidityWarning": _caught(lambda: registry["fpi_V"].evaluate(mass, lecs, mpi_L=1.5)),
        "Scan": analysis.volume_scan("fpi_shift", mass, lecs, mpi_L=[4, 5]),
        "smallest_box()": analysis.smallest_box("fpi_shift", mass, lecs, warn=False),
        "Ensembles": ensembles,
        "Ensembles.origin": ensembles.origin,
        "Ensembles.measured()": ensembles.measured("fpi"),
        "Correction": correction,
        "Fit": fit,
        "Fit.physical": fit.physical,
        "Fit.parameters[]": fit.parameters["L5"],
        "Fit.pulls[]": fit.pulls[0],
        "Fit.points[]": fit.points[0],
        "Extrapolation": average,
        "Extrapolation.average": average.average,
        "Extrapolation.descriptions[]": average.descriptions["fk_over_fpi"],
        "Extrapolation.models[]": average.models[0],
        "Extrapolation.cuts[]": average.cuts[0],
        "Extrapolation.ckm": average.ckm,
        "theories": theories,
        "Theory": theories["su2"],
        "Theory.registry": theories["su2"].registry,
        "TwoFlavourSet": load_lecs("CGL01"),
        **{f"masses of {name}": theories[name].masses() for name in ("su3_quark", "su2", "su2_quark")},
        "chiron.physmass": chiron.physmass(),
        "chiron.Li": chiron.Li(),
        "chiron.Ci": chiron.Ci(),
        "State": chiron_app.State(),
        "view()": chiron_app.view("scale"),
        "explorer()": chiron_app.explorer(chiron_app.State(view="scale")),
    }


def describe_registry(entries):
    return {
        name: {"unit": entry.unit, "parts": list(entry.parts), "box": entry.finite_volume, "meson": entry.meson}
        for name, entry in entries.items()
    }


def totals(theory):
    """Each observable at the default inputs, with the usual set, and in a box of 5 fm if it takes one."""
    mass, lecs = theory.masses(), "CGL01" if theory.name.startswith("su2") else "BE14"
    return {
        name: entry.evaluate(mass, lecs, L_fm=5.0 if entry.finite_volume else None, warn=False).total
        for name, entry in theory.registry.items()
    }


def _codes(result):
    return dict.fromkeys(warning.code for warning in result.warnings)


@cache
def values():
    """What some calls give that no command and no exported program makes. Warnings are given by their codes."""
    su2, quark = theories["su2"], theories["su3_quark"]
    own = su2.lecs({"lbar3": 2.9, "lbar4": 4.4}, errors={"lbar4": 0.2})
    fpi = su2.registry["fpi"].evaluate(su2.masses(mpi=0.2), own)
    found = {
        "the default theory": theories.default.name,
        "convert_masses": inputs_of(convert_masses(PhysMass(), "BE14", quark)),
        "convert_masses back": inputs_of(convert_masses(quark.masses(mpi0=0.16), "BE14", "su3", 4)),
        "convert_masses in su2": inputs_of(
            convert_masses(su2.masses(), "CGL01", "su2_quark", expansion="lowest_order")
        ),
        "consistent_masses in su2": inputs_of(consistent_masses(0.3, None, su2.masses(), "CGL01")),
        "a set from lbar": {"l4": own["l4"], "error": own.errors["l4"], "lbar_mass": own.lbar_mass},
        "lbar": own.lbar(0.135),
        "from_three_flavours": dict(su2.lecs.from_three_flavours("BE14")),
        "Result": {name: getattr(fpi, name) for name in ("error", "truncation", "budget", "by_kind")},
        "a small box": _codes(registry["fpi_shift"].evaluate(PhysMass(), "BE14", mpi_L=1.5)),
        "a heavy pion": _codes(su2.registry["fpi"].evaluate(su2.masses(mpi=0.5), "CGL01")),
        "a bad fit": _codes(analysis.fit(analysis.read_ensembles(INPUTS / "complete.csv"), lattice_terms=[])),
    }
    return plain(found)
