"""The Python that a view exports.

A view makes its calls through a `Recipe`, which runs each call and writes it down at once. So the exported program
reproduces the numbers on the page.
"""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from observables import consistent_masses, load_lecs
from observables.analysis import Correction, Ensembles
from observables.internal import ConstantSet, Masses, Theory, plugins, relabelled, theories, to_document

from .link import bundled_origin
from .snapshot import Snapshot, reading_options
from .state import State

P = ParamSpec("P")
T = TypeVar("T")

_NOT_WRITTEN = ("warn", "progress")  # options that only keep the page quiet


class _ProgramLine(NamedTuple):
    """One line of the program. Its source is made only when the program is asked for."""

    value: object
    source: Callable[[], str]


class ChosenSet(NamedTuple):
    """A set of constants, and the suffix of the variables that come from it."""

    lecs: ConstantSet
    suffix: str = ""


def _opening(s: Snapshot) -> str:
    """Write the start of the program: the imports, any plugins, and the theory unless it is the default one."""
    names = {"analysis", "load_lecs", "load_plugin", "parse_lecs"}
    if s.paths.solved:
        names.add("consistent_masses")
    plugin_files = [plugins.theory_file(s.theory.name), *plugins.files.values()]
    setup = "".join(f"load_plugin({path!r})\n" for path in dict.fromkeys(plugin_files) if path)
    if s.theory is theories.default:
        names |= {s.theory.masses.__name__, "registry"}
    else:
        names.add("theories")
        setup += f"theory = theories[{s.theory.name!r}]\nregistry = theory.registry\n\n"
    packages = "import numpy as np\nimport pandas as pd\n\nimport chiron_app\n"
    return f"{packages}from observables import {', '.join(sorted(names))}\n\n{setup}"


def _theory_option(s: Snapshot) -> str:
    """Write the argument that names the theory, unless that is the default one."""
    return "" if s.theory is theories.default else f", theory={s.theory.name!r}"


def _set_source(lecs: ConstantSet, theory: Theory, *, named: bool = False) -> str:
    """Write Python that makes a set. With `named`, an edited set keeps its name, which a figure's caption shows."""
    source = bundled_origin(lecs, theory)
    if source is None or (named and source.edits):
        return f"parse_lecs({json.dumps(to_document(lecs))!r})"
    text = f"load_lecs({source.name!r})"
    if source.mu != load_lecs(source.name).mu:
        text += f".at_scale({source.mu!r})"
    if source.edits:
        text += f".replace({source.edits!r})"
    return text


def _callable_source(function: Callable[..., Any]) -> str:
    """Name a function, a class or a method of the registry as the program's imports make it available."""
    if hasattr(function, "__self__"):
        return f"registry.{function.__name__}"
    if isinstance(function, type) and issubclass(function, Masses) and function is not theories.default.masses:
        return "theory.masses"
    if function.__module__ == "numpy":
        return f"np.{function.__name__}"
    if function.__module__.startswith("observables.analysis"):
        return f"analysis.{function.__name__}"
    return function.__name__


class Recipe:
    """The calls behind one answer, for one snapshot.

    Values are written as the variable that they were bound to, or else as their `repr`.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._lines: dict[str, _ProgramLine] = {}  # by variable

    def _bind(self, variable: str, value: T, source: Callable[[], str]) -> T:
        """Bind a value that is already there, in place of any earlier one. `source` gives Python that makes it."""
        self._lines.pop(variable, None)  # the new line comes last
        self._lines[variable] = _ProgramLine(value, source)
        return value

    def let(self, variable: str, function: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
        """Call a function, and bind its result."""

        def source() -> str:
            named = [f"{key}={self.source_of(value)}" for key, value in options.items() if key not in _NOT_WRITTEN]
            return f"{_callable_source(function)}({', '.join([*map(self.source_of, arguments), *named])})"

        return self._bind(variable, function(*arguments, **options), source)

    def source_of(self, value: object) -> str:
        """Write a value as the program does."""
        for variable, line in self._lines.items():
            if line.value is value:
                return variable
        return repr(value.item() if isinstance(value, np.generic) else value)

    def _constants(self, lecs: ConstantSet, variable: str = "lecs") -> ConstantSet:
        """Bind a set of constants."""
        return self._bind(variable, lecs, lambda: _set_source(lecs, self._snapshot.theory))

    def sets(self) -> list[ChosenSet]:
        """Bind the set, and any second one."""
        s = self._snapshot
        chosen = [ChosenSet(self._constants(s.lecs))]
        if s.compare is not None:  # a copy, which has its own variable even if both are the same set
            chosen.append(ChosenSet(self._constants(relabelled(s.compare), "lecs_2"), "_2"))
        return chosen

    def reference(self, suffix: str = "") -> Masses:
        """Bind the theory's default point, with the page's values of μ and of any other input that a path holds."""
        return self.let(f"physical{suffix}", self._snapshot.theory.masses, **self._snapshot.held)

    def mass(self, chosen: ChosenSet) -> Masses:
        """Bind the sliders' point, which depends on the set if it is kept consistent."""
        s, variable = self._snapshot, f"mass{chosen.suffix}"
        if not s.consistent:
            return self.let(variable, s.theory.masses, **s.inputs)
        mpi, mk = s.through[0], s.through[1] if len(s.through) > 1 else None  # two flavours have no kaon
        reference = self.reference(chosen.suffix)
        return self.let(variable, consistent_masses, mpi, mk, reference, chosen.lecs, order=s.consistent, warn=False)

    def ensembles(self) -> Ensembles:
        """Bind the table of ensembles."""
        s = self._snapshot

        def lines() -> str:
            return "(\n" + "".join(f"    {line!r}\n" for line in s.table.splitlines(keepends=True)) + ")"

        def source() -> str:
            said = "".join(f", {option}={value!r}" for option, value in reading_options(s).items())
            return f"analysis.parse_ensembles(table{said}{_theory_option(s)})"

        self._bind("table", s.table, lines)
        return self._bind("ensembles", s.ensembles(), source)

    def correction(self, lecs: ConstantSet) -> Correction:
        """Bind a set, the table, and its correction to infinite volume with that set."""
        s = self._snapshot
        self._constants(lecs)
        self.ensembles()
        time = ", finite_time=True" if s.finite_time else ""
        return self._bind(
            "correction",
            s.correction(lecs),
            lambda: f"analysis.correct(ensembles, lecs, order={s.order}{time}{_theory_option(s)})",
        )

    def _choices(self) -> str:
        """Write the arguments of a `State` like the page's, one a line. A table that no step has read stays out."""
        s = self._snapshot
        defaults = State(theory=s.theory.name)
        lines = [f"theory={s.theory.name!r}"]
        for name, value in s.attributes().items():
            if isinstance(value, ConstantSet):
                lines.append(f"{name}={_set_source(value, s.theory, named=True)}")
            elif name == "table":
                lines += ["table=table"] if "table" in self._lines else []
            elif value != getattr(defaults, name):
                lines.append(f"{name}={value.item() if isinstance(value, np.generic) else value!r}")
        return "".join(f"    {line},\n" for line in lines)

    def _figure(self) -> str:
        """Write the end of the program, which draws what the page shows."""
        return (
            f"state = chiron_app.State(\n{self._choices()})\n"
            "figure = chiron_app.plot(state)  # shows in a notebook\n"
            'if __name__ == "__main__":\n'
            f'    chiron_app.save_figure(state, "{self._snapshot.view}.pdf")\n'
        )

    def script(self, data: str) -> str:
        """Write the whole program, which leaves the view's table in `data` and its plot in `figure`."""
        steps = "".join(f"{variable} = {line.source()}\n" for variable, line in self._lines.items())
        return f"{_opening(self._snapshot)}{steps}data = {data}\nprint(data)\n\n{self._figure()}"
