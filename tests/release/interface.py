"""Describes the public interface in plain data, and finds where a description breaks an older one."""

import inspect
from importlib import import_module

import chiron_app
from observables import Observable, PhysMass, PluginError, analysis, chiron, load_lecs, registry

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
# No program can call these constructors with public names alone.
NOT_CONSTRUCTED = ("Loops",)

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


def describe_name(name, thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        bases = [base.__name__ for base in thing.__mro__[1:] if not is_ours(base)]
        return {"bases": bases} | ({"signature": signature(thing)} if inspect.isfunction(thing.__init__) else {})
    if callable(thing):
        return {} if name in NOT_CONSTRUCTED else {"signature": signature(thing)}
    return {"value": thing} if isinstance(thing, int | float | str) else {}


def describe_module(name):
    module = import_module(name)
    return {public: describe_name(public, getattr(module, public)) for public in module.__all__}


def describe_object(thing):
    """Our methods with their signatures, attributes as None, the operators that work, and the fields of a tuple."""
    inherited = {name for base in type(thing).__mro__ if not is_ours(base) for name in dir(base)}
    own = {name for base in type(thing).__mro__ if is_ours(base) for name in vars(base)}
    members = {}
    for name in dir(thing):
        if name in PROTOCOLS:
            members[name] = None
        elif not name.startswith("_"):
            is_method = inspect.isroutine(getattr(type(thing), name, None)) and inspect.ismethod(getattr(thing, name))
            members[name] = signature(getattr(thing, name)) if is_method and name in own - inherited else None
    return {"members": members, "fields": list(getattr(thing, "_fields", ()))}


def _loops():
    seen = []

    def part(c):
        seen.append(c)
        return c.mpi

    Observable("probe", parts={"4R": part}, tex="X", description="A probe", finite_volume=True).evaluate(
        PhysMass(), load_lecs("BE14"), L_fm=6.0, warn=False
    )
    return seen[0]


def objects():
    """An instance of each public class, and of each class that a public call returns."""
    mass, lecs, ensembles = PhysMass(), load_lecs("BE14"), analysis.example_ensembles()
    correction = analysis.correct(ensembles, lecs, warn=False)
    fit = analysis.fit(correction, warn=False)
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
        "Loops": _loops(),
        "PluginError": PluginError("a message"),
        "Scan": analysis.volume_scan("fpi_shift", mass, lecs, mpi_L=[4, 5]),
        "smallest_box()": analysis.smallest_box("fpi_shift", mass, lecs, warn=False),
        "Ensembles": ensembles,
        "Correction": correction,
        "Fit": fit,
        "Fit.physical": fit.physical,
        "Fit.parameters[]": fit.parameters["L5"],
        "Fit.pulls[]": fit.pulls[0],
        "chiron.physmass": chiron.physmass(),
        "chiron.Li": chiron.Li(),
        "chiron.Ci": chiron.Ci(),
        "State": chiron_app.State(),
        "view()": chiron_app.view("scale"),
    }


def describe_registry():
    return {
        name: {"unit": entry.unit, "parts": list(entry.parts), "box": entry.finite_volume, "meson": entry.meson}
        for name, entry in registry.items()
    }
