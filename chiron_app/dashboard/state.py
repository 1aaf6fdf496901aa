"""The one object that holds everything a visitor has chosen: a theory, the inputs of that theory, and the `Choices`.

When the theory changes, the state takes on the new theory's inputs, and replaces each choice that does not exist
there. The second half of this file says how.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any, cast
from weakref import WeakKeyDictionary

import param

from observables import HBARC, PhysMass, Result
from observables.internal import (
    ConstantSet,
    Theory,
    WrongTheoryError,
    choice,
    html_table,
    inputs_of,
    paths_of,
    relabelled,
    theories,
)

from .choices import BOX, CHOICES, NOISE, OBSERVABLES, READING, SETS, Choices, docstring_entry, shape_text
from .snapshot import Memory, Snapshot, shape_options, shape_words

EDITED = " (edited)"  # ends the name of a set whose constants were changed

#: Stands for all inputs of a theory in a list of attributes, until `with_inputs_of` puts their names in.
ANY_INPUT = "any input"
#: The attributes on which the value of an observable depends.
POINT = (ANY_INPUT, *BOX, "consistent", "lecs")

#: The choices in which a fresh page, and a link of version 2, differ from `State()`.
FRESH: dict[str, Any] = {"consistent": 6, "log": True, "split": "total", "averaged": True}

# What has been computed for each state. It is kept outside the state, so that a copy or a pickle goes without it.
_memories: WeakKeyDictionary[State, Memory] = WeakKeyDictionary()


class State(Choices):
    """The inputs and choices behind the views. Setting an attribute updates every view that shares the state.

    The attributes are also the keys of a link of version 1, which leaves out most of those that have their
    default. So their names, units and defaults do not change. A served page starts with ``consistent=6``,
    ``log=True``, ``split="total"`` and ``averaged=True`` instead.

    Each input of the theory is an attribute, in GeV. Until it is changed, it has the default of the theory's
    masses. The inputs of QCD are listed below, and another theory brings its own.

    Parameters
    ----------
    **values
        Any of the attributes. A value outside its range is a `ValueError`.

    Attributes
    ----------
    {attributes}

    Examples
    --------
    >>> from chiron_app import State
    >>> state = State(mpi=0.2, L_fm=4.0, consistent=6)
    >>> print(f"{state.mpi * state.L:.2f}")
    4.05
    >>> print(f"{state.evaluate('fpi_shift').total:.2%}")
    -0.29%
    >>> state.edit(L4=0.0)
    >>> state.lecs.name
    'BE14 (edited)'
    >>> state.reset()
    >>> state.mpi, state.lecs.name
    (0.135, 'BE14')
    """

    theory: Any = param.Selector(
        default=theories.default.name,
        objects=list(theories),
        doc="The name of one of these theories, or of any other in `observables.theories`. Changing it brings its own "
        "default set, path and observables where the present ones do not exist there, all in one step. The table "
        "stays. A set or a path of another theory is refused, so set the theory first.",
    )

    # Every state has the inputs of QCD, since these defaults and ranges are part of the link format.
    mpi = param.Number(0.135, bounds=(0.02, 0.7), doc="m_π in GeV.")
    mk = param.Number(0.495, bounds=(0.2, 0.8), doc="m_K in GeV.")
    meta = param.Number(0.548, bounds=(0.2, 0.9), doc="m_η in GeV. It is not used while `consistent` is set.")
    fpi = param.Number(0.0922, bounds=(0.06, 0.14), doc="F_π in GeV. It is not used while `consistent` is set.")
    mpi0 = param.Number(0.135, bounds=(0.02, 0.7), doc="The lowest-order m_π of the `_quark` theories, in GeV.")
    mk0 = param.Number(0.495, bounds=(0.2, 0.8), doc="The lowest-order m_K of `su3_quark`, in GeV.")
    f0 = param.Number(0.0922, bounds=(0.04, 0.14), doc="F in the chiral limit of the `_quark` theories, in GeV.")
    mu = param.Number(0.77, bounds=(0.3, 1.5), doc="The subtraction scale μ in GeV. The constants are run to it.")

    _is_made = False  # until the constructor, which checks its values together, has ended

    def __init__(self, **values: Any) -> None:
        theory = theories[str(values.get("theory", theories.default.name))]
        # The theory decides which of these values are allowed, so they wait until the state has taken it on.
        waiting = {name: values.pop(name) for name in ("theory", *theory.inputs, "path") if name in values}
        super().__init__(**values)
        self._theories_seen: list[Theory] = []
        self._take_on(theory)
        given = values | waiting
        for name, value in given.items():
            check_belongs(theory, name, value)
        self.param.update(waiting)
        self.param.update({name: value for name, value in self._replacements(theory).items() if name not in given})
        self._is_made = True
        self.param.watch(self._leave_fit, ["lecs", "fit_start"], onlychanged=False)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "shape":
            value = shape_text(value)
        elif name == "T_over_L" and isinstance(value, float) and value == math.inf:
            value = None
        if not self._is_made or name.startswith("_"):
            super().__setattr__(name, value)
        elif name == "theory" and value != self.theory:
            theory = theories[str(value)]
            self._take_on(theory)
            with param.parameterized.batch_call_watchers(self):  # no watcher runs before all has changed
                super().__setattr__(name, value)
                self.param.update(self._replacements(theory))
        else:
            check_belongs(theory_for(self), name, value)
            super().__setattr__(name, value)

    def _take_on(self, theory: Theory) -> None:
        """Get an attribute for each input of a theory, and allow the theory's name, ranges and paths."""
        _check_names(theory)
        if missing := tuple(name for name in theory.inputs if name not in self.param):
            self.__class__ = _subclass_with(type(self), missing)
        for name in theory.inputs:
            self.param[name].bounds = input_bounds(theory, name)
        for name, values in {"theory": [theory.name], "path": paths_of(theory).labels}.items():
            if new := [value for value in values if value not in self.param[name].objects]:
                self.param[name].objects = [*self.param[name].objects, *new]
        if theory not in self._theories_seen:
            self._theories_seen.append(theory)

    def _replacements(self, theory: Theory) -> dict[str, Any]:
        """Find new values for the attributes that do not suit a theory."""
        inputs = _default_inputs(self, theory, [*theories.values(), *self._theories_seen])
        return inputs | _default_observables(self, theory) | _default_sets_and_path(self, theory)

    def _leave_fit(self, *events: Any) -> None:
        if self.fit_start is not None and all(event.name == "lecs" for event in events):
            self.fit_start = None

    @property
    def mass(self) -> PhysMass:
        """The current point in GeV, with m_η and F_π solved for if they are kept consistent.

        In another theory than "su3" it is an instance of that theory's `masses`.

        Raises
        ------
        NoSolutionError
            If they are to be consistent, and cannot be.
        """
        return cast("PhysMass", snapshot_of(self).mass())

    @property
    def L(self) -> float:
        """The side of the box in 1/GeV, which is the unit of `shape` and `T_over_L`."""
        return float(self.L_fm / HBARC)

    def evaluate(self, name: str) -> Result:
        """Evaluate an observable at the current point, with the current constants.

        Parameters
        ----------
        name : str
            An entry of the registry. An entry for a finite volume gets the current box.

        Returns
        -------
        Result
            Its parts and their total, in powers of GeV.
        """
        observable = theory_for(self).registry[name]
        box = {"L": self.L, **shape_options(self)} if observable.finite_volume else {}
        return observable.evaluate(self.mass, self.lecs, **box)

    def edit(self, **constants: float) -> None:
        """Change constants. `lecs` becomes a new set at the current μ, whose name ends in "(edited)".

        Parameters
        ----------
        **constants
            The new values at the current scale μ, such as ``L4=3e-4``.
        """
        edited = self.lecs.at_scale(self.mu).replace(constants)
        self.lecs = relabelled(edited, name=(edited.name or "unnamed").removesuffix(EDITED) + EDITED)

    def reset(self) -> None:
        """Go back to the defaults of the theory. The view and the table of ensembles stay."""
        _reset(self, State(theory=self.theory))

    def _repr_html_(self) -> str:
        box = [("L_fm", self.L_fm), *([("box", words)] if (words := shape_words(self)) else [])]
        rows = [*_inputs(self).items(), *box, ("consistent", self.consistent), ("lecs", self.lecs.name)]
        return html_table(("input", "value"), rows, "State, in GeV and fm")


def _list_attributes_in_docstring() -> None:
    """Fill in the section Attributes of the docstring of `State`, from the `doc` of each attribute."""
    own = [name for name in State.param if name not in ("name", *CHOICES)]
    entries = "\n".join(docstring_entry(State.param[name]) for name in (*own, *CHOICES))
    before, _, after = (State.__doc__ or "").partition("{attributes}")
    indent = before.rpartition("\n")[2]  # Python 3.13 takes it off the docstring, and older versions do not
    State.__doc__ = before + textwrap.indent(entries, indent).lstrip() + after


_list_attributes_in_docstring()


def theory_for(state: State) -> Theory:
    """Give the theory of a state. The whole dashboard gets its theory from here."""
    return theories[state.theory]


def with_inputs_of(theory: Theory, names: Collection[str]) -> list[str]:
    """List these attributes, with the inputs of a theory in place of `ANY_INPUT`."""
    inputs = theory.inputs if ANY_INPUT in names else ()
    return [*inputs, *(name for name in names if name != ANY_INPUT)]


def snapshot_of(state: State) -> Snapshot:
    """Copy the present values of a state, so that later changes leave them as they are."""
    theory = theory_for(state)
    choices = {name: getattr(state, name) for name in CHOICES}
    if not paths_of(theory).solved:  # there is nothing to keep consistent
        choices["consistent"] = 0
    return Snapshot(theory=theory, inputs=_inputs(state), memory=_memories.setdefault(state, {}), **choices)


def fresh_state(theory: str = theories.default.name) -> State:
    """Make the state of a page that is opened without a link."""
    return State(theory=theory, **FRESH)


def start_afresh(state: State) -> None:
    """Reset a state as `State.reset` does, but to the values of a fresh page."""
    _reset(state, fresh_state(state.theory))


def _reset(state: State, defaults: State) -> None:
    kept = ("name", "theory", "view", "table", *READING, "finite_time", *NOISE)
    state.param.update({name: value for name, value in defaults.param.values().items() if name not in kept})


def _inputs(state: State) -> dict[str, float]:
    return {name: getattr(state, name) for name in theory_for(state).inputs}


# What belongs to a theory, and what takes its place in another


def input_bounds(theory: Theory, name: str) -> tuple[float, float]:
    """Give the range of an input in GeV. It is the theory's own, widened to any that the link format allows."""
    low, high = theory.inputs[name].bounds
    if name in State.param:
        usual_low, usual_high = State.param[name].bounds
        return min(low, usual_low), max(high, usual_high)
    return low, high


def _check_names(theory: Theory) -> None:
    """Refuse a theory with an input that would hide a choice or a method of the state."""
    for name in theory.inputs:
        if name in (*CHOICES, "name", "theory") or (name not in State.param and hasattr(State, name)):
            raise ValueError(f"the page cannot show the theory {theory.name}: no input may be called {name}")


@cache
def _subclass_with(base: type[State], names: tuple[str, ...]) -> type[State]:
    """Make a subclass with further inputs. param keeps attributes on the class, and other states must not get them."""
    inputs = {name: param.Number() for name in names}
    return type(base.__name__, (base,), {**inputs, "__reduce__": _reduce_to_values})


def _reduce_to_values(state: State) -> tuple[Any, ...]:
    """Pickle or copy a state of such a subclass as its values, since pickle could not import the class."""
    values = {name: getattr(state, name) for name in State.param}
    return _from_values, (values | _inputs(state),)


def _from_values(values: dict[str, Any]) -> State:
    return State(**values)


def check_belongs(theory: Theory, name: str, value: object) -> None:
    """Refuse a set or a path of another theory as the value of an attribute of the state."""
    if name in SETS and isinstance(value, ConstantSet) and not isinstance(value, theory.lecs):
        other = theories.for_set(value)
        theirs, ours = (f"{each.name} ({each.title})" if each.title else each.name for each in (other, theory))
        raise WrongTheoryError(
            f"the set {value.name or 'given'} belongs to the theory {theirs}, and the theory here "
            f"is {ours}. Choose the theory {other.name} first, or take a set of {theory.name}"
        )
    if name == "path" and isinstance(value, str):
        choice("path", value, tuple(paths_of(theory).labels))


def _default_inputs(state: State, theory: Theory, others: Iterable[Theory]) -> dict[str, Any]:
    """Give the theory's default for each input that is out of its range, or still has the default of another."""
    defaults_of_others = [inputs_of(other.masses()) for other in others]
    changes = {}
    for name, default in inputs_of(theory.masses()).items():
        value, (low, high) = getattr(state, name), input_bounds(theory, name)
        untouched = value in (state.param[name].default, *(defaults.get(name) for defaults in defaults_of_others))
        if untouched or not low <= value <= high:
            changes[name] = default
    return changes


def _default_observables(state: State, theory: Theory) -> dict[str, Any]:
    """Replace the chosen observables that a theory lacks by the usual ones that it has, or else by one of its own."""
    changes: dict[str, Any] = {}
    for name in OBSERVABLES:
        chosen, usual = getattr(state, name), state.param[name].default
        is_list = isinstance(chosen, list)
        chosen, usual = (chosen, usual) if is_list else ([chosen], [usual])
        kept = [entry for entry in chosen if entry in theory.registry]
        if kept != chosen:
            kept = kept or [entry for entry in usual if entry in theory.registry]
            kept = kept or [_first_observable(theory, in_box=name in ("mapped", "shifts"))]
            changes[name] = kept if is_list else kept[0]
    return changes


def _first_observable(theory: Theory, *, in_box: bool) -> str:
    """Choose an observable to start from: the decay constant or its shift in a box, or else the first of its kind."""
    suitable = [name for name, entry in theory.registry.items() if entry.finite_volume == in_box]
    decay_constant = theory.registry.get(theory.measured.decay_constant)
    if decay_constant is not None and (preferred := decay_constant.box_shift if in_box else decay_constant.name):
        return preferred
    return next(iter(suitable or theory.registry), "")


def _default_sets_and_path(state: State, theory: Theory) -> dict[str, Any]:
    """Replace the sets, the fitted constants and the path, where they belong to another theory."""
    changes: dict[str, Any] = {}
    for name in SETS:
        lecs = getattr(state, name)
        if lecs is not None and not isinstance(lecs, theory.lecs):
            changes[name] = theory.default_set if name == "lecs" else None
    if not set(state.free or ()) <= set(theory.basis.names):
        changes["free"] = None
    paths, usual = paths_of(theory).labels, state.param["path"].default
    if state.path not in paths:
        changes["path"] = usual if usual in paths else next(iter(paths))
    return changes
