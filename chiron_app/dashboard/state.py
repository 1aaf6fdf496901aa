"""The one object that holds everything a visitor has chosen."""

from __future__ import annotations

from typing import Any, cast

import param

from observables import HBARC, PhysMass, Result, load_lecs
from observables.internal import ConstantSet, Theory, html_table, paths_of, relabelled, theories

from .snapshot import CHOICES, Memory, Snapshot
from .switching import check_belongs, replacements

VIEWS = ("volume", "map", "extrapolation", "convergence", "scale", "ensembles", "fit", "catalogue")
EDITED = " (edited)"  # ends the name of a set whose constants were changed

# Groups of attributes, for what depends on them.
INPUTS = ("mpi", "mk", "meta", "fpi", "mu")
LOWEST_ORDER_INPUTS = ("mpi0", "mk0", "f0")
POINT = (*INPUTS, *LOWEST_ORDER_INPUTS, "L_fm", "consistent", "lecs")
READING = ("f_convention", "columns", "scale", "samples")
TABLE = ("table", *READING, "order")
NOISE = ("scale_error", "independent_spacings")

#: Where a fresh page, and a link of version 2, differ from `State()`.
FRESH = {"consistent": 6, "log": True, "split": "total", "averaged": True}


class State(param.Parameterized):
    """The inputs and choices behind the views. Setting an attribute updates every view that shares the state.

    The attributes are also the keys of a link of version 1, which leaves out most of those that have their
    default. So their names, units and defaults do not change. A served page starts with ``consistent=6``,
    ``log=True``, ``split="total"`` and ``averaged=True`` instead.

    Parameters
    ----------
    **values
        Any of the attributes. A value outside its range is a `ValueError`.

    Attributes
    ----------
    theory : {"su3", "su3_quark", "su2", "su2_quark"}, default "su3"
        Changing it brings its own default set, path and observables where the present ones do not exist there,
        all in one step. The table stays. A set or a path of another theory is refused, so set the theory first.
    mpi0, mk0, f0 : float
        The inputs of the `_quark` theories in GeV, from 0.02 to 0.7, from 0.2 to 0.8 and from 0.04 to 0.14.
        Until they are changed, they are the defaults of the theory's masses.
    mpi, mk : float, default 0.135, 0.495
        m_π and m_K in GeV, from 0.02 to 0.7 and from 0.2 to 0.8.
    meta, fpi : float, default 0.548, 0.0922
        m_η and F_π in GeV, from 0.2 to 0.9 and from 0.06 to 0.14. They are not used while `consistent` is set.
    mu : float, default 0.77
        The subtraction scale in GeV, from 0.3 to 1.5. The constants are run to it.
    L_fm : float, default 5.0
        The side of the box in fm, from 1 to 50.
    consistent : {0, 4, 6}, default 0
        The order at which m_η and F_π follow m_π and m_K, or 0 to leave them free.
    lecs : LECSet, default BE14
        The constants.
    compare : LECSet or None, default None
        A second set to draw beside them.
    view : str, default "volume"
        What the explorer shows: "volume", "map", "extrapolation", "convergence", "scale", "ensembles", "fit"
        or "catalogue".
    shifts : list of str, default ["mpi_shift", "mk_shift", "fpi_shift", "fk_shift"]
        Finite volume: the observables.
    against : {"mpi_L", "L_fm"}, default "mpi_L"
        Finite volume: the horizontal axis.
    split : {"orders", "parts", "total"}, default "orders"
        Finite volume: the curves beside the total.
    log : bool, default False
        Finite volume: whether the vertical axis is logarithmic.
    limit : float, default 1.0
        Finite volume: the shift that the smallest box allows, in the unit of the plot, from 1e-6 to 100.
    mapped : str, default "fpi_shift"
        Map: the observable.
    path : {"fixed_mk", "fixed_ms", "fixed_trace", "symmetric"} or another of the theory's, default "fixed_ms"
        Map and extrapolation: what stays fixed as m_π moves, as in `observables.analysis.chiral_scan`.
    extrapolated : str, default "fpi"
        Extrapolation: the observable.
    along : {"mpi_squared", "quark_mass"}, default "mpi_squared"
        Extrapolation: the horizontal axis.
    inspected : str, default "fpi"
        Convergence, scale and catalogue: the observable.
    run : bool, default True
        Scale: whether the constants run, or are held.
    search : str, default ""
        Catalogue: words to search for.
    kind : {"all", "infinite", "box"}, default "all"
        Catalogue: the entries to list.
    part : str, default "4R"
        Catalogue: the part whose formula is shown.
    table : str, default ""
        The text of a table of ensembles.
    f_convention : {0, 92, 130}, default 0
        Its normalisation of F_π in MeV, or 0 if that is not stated.
    columns : dict of str, default {}
        What its headers mean, as in `observables.analysis.read_ensembles`. Assign a new dict to change it.
    scale : str, default ""
        The length in fm that sets its spacings, such as "w0=0.1715(12)".
    samples : {"", "bootstrap", "jackknife"}, default ""
        The kind of its samples, if its header does not say.
    scale_error : float or None, default None
        The relative error that its spacings share, from 0 to 0.2, or None for the table's own.
    independent_spacings : bool, default False
        Whether the table's errors of the spacings are independent, and not one common error.
    order : {4, 6}, default 6
        The order of its corrections and fits.
    fitted : list of str, default ["fk_over_fpi"]
        Fit: the observables.
    averaged : bool, default False
        Fit: whether it is the average of `observables.analysis.extrapolate`, or one model.
    fit_plot : {"mass", "spacing", "pulls", "models"}, default "mass"
        Fit: the figure.
    fit_units : {"spacing", "fpi"}, default "spacing"
        Fit: the units of the one model.
    free : list of str or None, default None
        Fit: the constants to fit, or None for those that `observables.analysis.fit` chooses.
    lattice_terms : {"default", "none", "a2", "a2+a4"}, default "default"
        Fit: the terms in the lattice spacing. The default is a², if the table has spacings.
    max_mpi : float, default 2.0
        Fit: the largest pion mass in GeV, from 0.01 to 2.
    exclude : list of str, default []
        Fit: the ensembles to leave out.
    fit_start : LECSet or None, default None
        Fit: the starting set, while `lecs` is its adopted result. Setting `lecs` alone clears it.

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

    theory: Any = param.Selector(default=theories.default.name, objects=list(theories), doc="The theory")
    mpi = param.Number(0.135, bounds=(0.02, 0.7), doc="Pion mass")
    mk = param.Number(0.495, bounds=(0.2, 0.8), doc="Kaon mass")
    meta = param.Number(0.548, bounds=(0.2, 0.9), doc="Eta mass, unless kept consistent")
    fpi = param.Number(0.0922, bounds=(0.06, 0.14), doc="Pion decay constant, unless kept consistent")
    mpi0 = param.Number(0.135, bounds=(0.02, 0.7), doc="Lowest-order pion mass")
    mk0 = param.Number(0.495, bounds=(0.2, 0.8), doc="Lowest-order kaon mass")
    f0 = param.Number(0.0922, bounds=(0.04, 0.14), doc="Decay constant in the chiral limit")
    mu = param.Number(0.77, bounds=(0.3, 1.5), doc="Subtraction scale, to which the constants are run")
    L_fm = param.Number(5.0, bounds=(1.0, 50.0), softbounds=(1.0, 12.0), doc="Side of the box, in fm")
    consistent: Any = param.Selector(
        default=0, objects=[0, 4, 6], doc="The order at which m_η and F_π follow, or 0 to leave them free"
    )
    lecs = param.ClassSelector(class_=ConstantSet, default=load_lecs("BE14"), instantiate=False, doc="The constants")
    compare = param.ClassSelector(class_=ConstantSet, default=None, doc="A second set to draw beside them")

    view: Any = param.Selector(default="volume", objects=list(VIEWS), doc="The view that the explorer shows")
    shifts = param.List(
        ["mpi_shift", "mk_shift", "fpi_shift", "fk_shift"], item_type=str, doc="Finite volume: the observables"
    )
    against: Any = param.Selector(default="mpi_L", objects=["mpi_L", "L_fm"], doc="Finite volume: the horizontal axis")
    split: Any = param.Selector(default="orders", objects=["orders", "parts", "total"], doc="Finite volume: the curves")
    log = param.Boolean(False, doc="Finite volume: a logarithmic axis")
    limit = param.Number(
        1.0, bounds=(1e-6, 100), doc="Finite volume: the limit for the smallest box, in the plot's unit"
    )
    mapped = param.String("fpi_shift", doc="Map: the observable")
    path: Any = param.Selector(
        default="fixed_ms",
        objects=list(dict.fromkeys(path for each in theories.values() for path in paths_of(each).labels)),
        doc="Map, extrapolation: what stays fixed as m_π moves",
    )
    extrapolated = param.String("fpi", doc="Extrapolation: the observable")
    along: Any = param.Selector(
        default="mpi_squared", objects=["mpi_squared", "quark_mass"], doc="Extrapolation: the horizontal axis"
    )
    inspected = param.String("fpi", doc="Convergence, scale, catalogue: the observable")
    run = param.Boolean(True, doc="Scale: run the constants, or hold them")
    search = param.String("", doc="Catalogue: words to search for")
    kind: Any = param.Selector(default="all", objects=["all", "infinite", "box"], doc="Catalogue: the filter")
    part = param.String("4R", doc="Catalogue: the part whose formula is shown")

    table = param.String("", doc="The text of a table of ensembles")
    f_convention: Any = param.Selector(
        default=0, objects=[0, 92, 130], doc="Its normalisation of F_π, or 0 if not stated"
    )
    columns = param.Dict({}, doc="What its headers mean")
    scale = param.String("", doc="The length that sets its spacings, as in w0=0.1715(12)")
    samples: Any = param.Selector(default="", objects=["", "bootstrap", "jackknife"], doc="The kind of its samples")
    scale_error = param.Number(None, bounds=(0, 0.2), doc="The relative error of its scale, or None for its own")
    independent_spacings = param.Boolean(False, doc="Whether the errors of its spacings are independent")
    order: Any = param.Selector(default=6, objects=[4, 6], doc="The order of its corrections and fits")
    fitted = param.List(["fk_over_fpi"], item_type=str, doc="Fit: the observables")
    averaged = param.Boolean(False, doc="Fit: the average over models, or one model")
    fit_plot: Any = param.Selector(
        default="mass", objects=["mass", "spacing", "pulls", "models"], doc="Fit: the figure"
    )
    fit_units: Any = param.Selector(default="spacing", objects=["spacing", "fpi"], doc="Fit: the units of one model")
    free = param.List(None, item_type=str, doc="Fit: the constants, or None for the default")
    lattice_terms: Any = param.Selector(
        default="default", objects=["default", "none", "a2", "a2+a4"], doc="Fit: terms in the spacing"
    )
    max_mpi = param.Number(2.0, bounds=(0.01, 2.0), doc="Fit: the largest pion mass")
    exclude = param.List([], item_type=str, doc="Fit: ensembles to leave out")
    fit_start = param.ClassSelector(
        class_=ConstantSet, default=None, doc="Fit: the starting set, while `lecs` is its adopted result"
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        theory = theory_for(self)
        for name, value in values.items():
            check_belongs(theory, name, value)
        self.param.update({name: value for name, value in replacements(self, theory).items() if name not in values})
        self._memory = Memory()
        self.param.watch(self._leave_fit, ["lecs", "fit_start"], onlychanged=False)

    def __setattr__(self, name: str, value: Any) -> None:
        if "_memory" not in vars(self):  # the constructor checks its values together
            super().__setattr__(name, value)
        elif name == "theory" and value != self.theory:
            with param.parameterized.batch_call_watchers(self):  # no watcher runs before all has changed
                super().__setattr__(name, value)
                self.param.update(replacements(self, theory_for(self)))
        else:
            check_belongs(theory_for(self), name, value)
            super().__setattr__(name, value)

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
        """The side of the box, in 1/GeV."""
        return float(self.L_fm / HBARC)

    def evaluate(self, name: str) -> Result:
        """An observable at the current point, with the current constants.

        Parameters
        ----------
        name : str
            An entry of the registry. One for a finite volume gets the current box.

        Returns
        -------
        Result
            Its parts and their total, in powers of GeV.
        """
        observable = theory_for(self).registry[name]
        return observable.evaluate(self.mass, self.lecs, L=self.L if observable.finite_volume else None)

    def edit(self, **constants: float) -> None:
        """Change constants. `lecs` becomes a new set at the current scale, whose name ends in "(edited)".

        Parameters
        ----------
        **constants
            Their values at the current scale μ, such as ``L4=3e-4``.
        """
        edited = self.lecs.at_scale(self.mu).replace(constants)
        self.lecs = relabelled(edited, name=(edited.name or "unnamed").removesuffix(EDITED) + EDITED)

    def reset(self) -> None:
        """Back to the defaults of the theory, but for the view and the table of ensembles."""
        _reset(self, State(theory=self.theory))

    def _repr_html_(self) -> str:
        rows = [*_inputs(self).items(), ("L_fm", self.L_fm), ("consistent", self.consistent), ("lecs", self.lecs.name)]
        return html_table(("input", "value"), rows, "State, in GeV and fm")


def _reset(state: State, defaults: State) -> None:
    kept = ("name", "theory", "view", "table", *READING, *NOISE)
    state.param.update({name: value for name, value in defaults.param.values().items() if name not in kept})


def fresh_state(theory: str = theories.default.name) -> State:
    """That of a page that is opened without a link."""
    return State(theory=theory, **FRESH)


def start_afresh(state: State) -> None:
    """As `State.reset`, but to what a fresh page has."""
    _reset(state, fresh_state(state.theory))


def theory_for(state: State) -> Theory:
    """The theory that a state is about. The whole dashboard gets its theory from here."""
    return theories[state.theory]


def _inputs(state: State) -> dict[str, float]:
    return {name: getattr(state, name) for name in theory_for(state).inputs}


def snapshot_of(state: State) -> Snapshot:
    """The values of a state now, which later changes leave as they are."""
    choices = {name: getattr(state, name) for name in CHOICES}
    if not paths_of(theory_for(state)).solved:  # nothing to keep consistent
        choices["consistent"] = 0
    memory = state._memory
    return Snapshot(theory=theory_for(state), inputs=_inputs(state), memory=memory, **choices)
