"""Calls that are made and written down at once, so that a view's Python reproduces its numbers."""

import json
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from observables import LECSet, PhysMass, consistent_masses, load_lecs, registry
from observables._files.lecs_json import to_document

from ._link import example_table, origin
from ._state import Snapshot

P = ParamSpec("P")
T = TypeVar("T")

_IMPORTS = """\
import numpy as np
import pandas as pd

from observables import PhysMass, analysis, consistent_masses, load_lecs, load_plugin, parse_lecs, registry
"""


def _set_source(lecs: LECSet) -> str:
    source = origin(lecs)
    if source is None:
        return f"parse_lecs({json.dumps(to_document(lecs))!r})"
    text = f"load_lecs({source.name!r})" + f".at_scale({source.mu!r})" * (source.mu != load_lecs(source.name).mu)
    return text + f".replace({source.edits!r})" * bool(source.edits)


def _callable_source(function: Callable[..., Any]) -> str:
    if hasattr(function, "__self__"):
        return f"registry.{function.__name__}"
    prefix = "np." if function.__module__ == "numpy" else "analysis." if ".analysis" in function.__module__ else ""
    return prefix + function.__name__


class Recipe:
    """Values are written as the variable that they were bound to, or else as their `repr`."""

    def __init__(self) -> None:
        self._steps: list[tuple[str, object, Callable[[], str]]] = []

    def note(self, variable: str, value: T, source: Callable[[], str]) -> T:
        self._steps = [*(step for step in self._steps if step[0] != variable), (variable, value, source)]
        return value

    def let(self, variable: str, function: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
        def source() -> str:
            named = [f"{key}={self.text(value)}" for key, value in options.items() if key not in ("warn", "progress")]
            return f"{_callable_source(function)}({', '.join([*map(self.text, arguments), *named])})"

        return self.note(variable, function(*arguments, **options), source)

    def text(self, value: object) -> str:
        for variable, known, _ in self._steps:
            if known is value:
                return variable
        return repr(value.item() if isinstance(value, np.generic) else value)

    def constants(self, lecs: LECSet, variable: str = "lecs") -> LECSet:
        return self.note(variable, lecs, lambda: _set_source(lecs))

    def sets(self, s: Snapshot) -> list[tuple[str, LECSet]]:
        """The set and any second one, each with a suffix for the variables that come from it."""
        chosen = [("", s.lecs), *([("_2", s.compare._with())] if s.compare is not None else [])]
        return [(suffix, self.constants(lecs, f"lecs{suffix}")) for suffix, lecs in chosen]

    def reference(self, s: Snapshot, suffix: str = "") -> PhysMass:
        return self.let(f"physical{suffix}", PhysMass, mu=s.mu)

    def mass(self, s: Snapshot, lecs: LECSet, suffix: str = "") -> PhysMass:
        if s.consistent:
            reference = self.reference(s, suffix)
            return self.let(
                f"mass{suffix}", consistent_masses, s.mpi, s.mk, reference, lecs, order=s.consistent, warn=False
            )
        return self.let(f"mass{suffix}", PhysMass, mpi=s.mpi, mk=s.mk, meta=s.meta, fpi=s.fpi, mu=s.mu)

    def ensembles(self, s: Snapshot) -> object:
        def source() -> str:
            if s.table == example_table():
                return "analysis.example_ensembles()"
            lines = "".join(f"    {line!r}\n" for line in s.table.splitlines(keepends=True))
            return f"analysis.parse_ensembles(\n{lines}    , f_convention={s.f_convention or None}\n)"

        return self.note("ensembles", s.ensembles(), source)

    def script(self, data: str) -> str:
        """The whole program, which ends with the view's table in `data`."""
        steps = "".join(f"{variable} = {source()}\n" for variable, _, source in self._steps)
        files = dict.fromkeys(path for name, path in registry._plugin_files.items() if name in registry)
        plugins = "".join(f"load_plugin({path!r})\n" for path in files)
        return f"{_IMPORTS}\n{plugins}{steps}data = {data}\nprint(data)\n"
