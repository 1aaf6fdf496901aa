"""The one object that holds everything a visitor has chosen."""

from types import SimpleNamespace
from typing import Any

import param

from observables import HBARC, LECSet, PhysMass, Result, consistent_masses, load_lecs, registry
from observables._html import html_table
from observables.analysis import Correction, Ensembles, correct, parse_ensembles
from observables.analysis._chiral import PATHS
from observables.analysis._fit_model import RATIO

VIEWS = ("volume", "map", "extrapolation", "convergence", "scale", "ensembles", "fit", "catalogue")
EDITED = " (edited)"
MOST_BYTES, MOST_ROWS = 5_000_000, 10_000

_BUILT_IN = [entry for name, entry in registry._entries.items() if name in registry._built_in]
_SHIFTS = [entry for entry in _BUILT_IN if entry.finite_volume and entry.unit == "1"]
_DECAY = next(entry for entry in _BUILT_IN if entry._quantity and entry._quantity.kind != "mass")


class State(param.Parameterized):
    """The inputs and choices behind the views. Setting an attribute updates every view that shares the state.

    Masses, F_π and μ are in GeV. `mass`, `L` and `evaluate` give what the views compute with.
    """

    mpi = param.Number(0.135, bounds=(0.02, 0.7), doc="Pion mass")
    mk = param.Number(0.495, bounds=(0.2, 0.8), doc="Kaon mass")
    meta = param.Number(0.548, bounds=(0.2, 0.9), doc="Eta mass, unless kept consistent")
    fpi = param.Number(0.0922, bounds=(0.06, 0.14), doc="Pion decay constant, unless kept consistent")
    mu = param.Number(0.77, bounds=(0.3, 1.5), doc="Subtraction scale, to which the constants are run")
    L_fm = param.Number(5.0, bounds=(1.0, 50.0), softbounds=(1.0, 12.0), doc="Side of the box, in fm")
    consistent: Any = param.Selector(
        default=0, objects=[0, 4, 6], doc="The order at which m_η and F_π follow, or 0 to leave them free"
    )
    lecs = param.ClassSelector(class_=LECSet, default=load_lecs("BE14"), instantiate=False, doc="The constants")
    compare = param.ClassSelector(class_=LECSet, default=None, doc="A second set to draw beside them")

    view: Any = param.Selector(default=VIEWS[0], objects=list(VIEWS), doc="The view that the explorer shows")
    shifts = param.List(
        [e.name for e in _SHIFTS if e.meson in ("pi", "K")], item_type=str, doc="Finite volume: the observables"
    )
    against: Any = param.Selector(default="mpi_L", objects=["mpi_L", "L_fm"], doc="Finite volume: the horizontal axis")
    split: Any = param.Selector(default="orders", objects=["orders", "parts"], doc="Finite volume: the curves")
    log = param.Boolean(False, doc="Finite volume: a logarithmic axis")
    limit = param.Number(
        1.0, bounds=(1e-6, 100), doc="Finite volume: the limit for the smallest box, in the plot's unit"
    )
    mapped = param.String(next(e.name for e in _SHIFTS if e.name.startswith(_DECAY.name)), doc="Map: the observable")
    path: Any = param.Selector(
        default="fixed_ms", objects=list(PATHS), doc="Map, extrapolation: what stays fixed as m_π moves"
    )
    extrapolated = param.String(_DECAY.name, doc="Extrapolation: the observable")
    inspected = param.String(_DECAY.name, doc="Convergence, scale, catalogue: the observable")
    run = param.Boolean(True, doc="Scale: run the constants, or hold them")
    search = param.String("", doc="Catalogue: words to search for")
    kind: Any = param.Selector(default="all", objects=["all", "infinite", "box"], doc="Catalogue: the filter")
    part = param.String("4R", doc="Catalogue: the part whose formula is shown")

    table = param.String("", doc="The text of a table of ensembles")
    f_convention: Any = param.Selector(
        default=0, objects=[0, 92, 130], doc="Its normalisation of F_π, or 0 if not stated"
    )
    order: Any = param.Selector(default=6, objects=[4, 6], doc="The order of its corrections and fits")
    fitted = param.List([RATIO], item_type=str, doc="Fit: the observables")
    free = param.List(None, item_type=str, doc="Fit: the constants, or None for the default")
    lattice_terms: Any = param.Selector(
        default="default", objects=["default", "none", "a2", "a2+a4"], doc="Fit: terms in the spacing"
    )
    max_mpi = param.Number(2.0, bounds=(0.01, 2.0), doc="Fit: the largest pion mass")
    exclude = param.List([], item_type=str, doc="Fit: ensembles to leave out")
    fit_start = param.ClassSelector(
        class_=LECSet, default=None, doc="Fit: the starting set, while `lecs` is its adopted result"
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._memo: dict[str, tuple[tuple[object, ...], Any]] = {}
        self.param.watch(self._leave_fit, ["lecs", "fit_start"], onlychanged=False)

    def _leave_fit(self, *events: Any) -> None:
        if self.fit_start is not None and all(event.name == "lecs" for event in events):
            self.fit_start = None

    @property
    def mass(self) -> PhysMass:
        """The current point, with m_η and F_π solved for if they are kept consistent."""
        if self.consistent:
            return consistent_masses(self.mpi, self.mk, PhysMass(mu=self.mu), self.lecs, self.consistent, warn=False)
        return PhysMass(self.mpi, self.mk, self.meta, self.fpi, self.mu)

    @property
    def L(self) -> float:
        """The side of the box, in 1/GeV."""
        return float(self.L_fm / HBARC)

    def evaluate(self, name: str) -> Result:
        """An observable at the current point."""
        return registry[name].evaluate(self.mass, self.lecs, L=self.L if registry[name].finite_volume else None)

    def edit(self, **constants: float) -> None:
        """Change constants, given at the current scale μ."""
        edited = self.lecs.at_scale(self.mu).replace(constants)
        self.lecs = edited._with(name=(edited.name or "unnamed").removesuffix(EDITED) + EDITED)

    def reset(self) -> None:
        """Back to the defaults, but for the view and the table of ensembles."""
        kept = ("name", "view", "table", "f_convention")
        self.param.update({name: State.param[name].default for name in self.param if name not in kept})

    def _snapshot(self) -> "Snapshot":
        return Snapshot(**self.param.values(), memo=self._memo)

    def _repr_html_(self) -> str:
        rows = [(name, getattr(self, name)) for name in ("mpi", "mk", "meta", "fpi", "mu", "L_fm", "consistent")]
        return html_table(("input", "value"), [*rows, ("lecs", self.lecs.name)], "State, in GeV and fm")


class Snapshot(SimpleNamespace):
    """The values of a state at one moment, for another thread to compute with."""

    def _remembered(self, slot: str, key: tuple[object, ...], compute: Any) -> Any:
        last = self.memo.get(slot)
        if last is None or any(a is not b for a, b in zip(key, last[0], strict=True)):
            last = self.memo[slot] = (key, compute())
        return last[1]

    def ensembles(self) -> Ensembles:
        key = (self.table, self.f_convention)
        ensembles: Ensembles = self._remembered("table", key, lambda: read_table(self.table, self.f_convention))
        return ensembles

    def correction(self, lecs: LECSet) -> Correction:
        key = (self.ensembles(), lecs, self.order)
        correction: Correction = self._remembered("correction", key, lambda: correct(*key, warn=False))
        return correction


def read_table(text: str, f_convention: int, label: str = "the table") -> Ensembles:
    return parse_ensembles(text, label, f_convention=f_convention or None, max_rows=MOST_ROWS)
