"""An observable: a definition that can evaluate itself."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import choice
from observables.base.display import html_table
from observables.engine.definition import ObservableDefinition
from observables.engine.dependencies import Inputs, trace_inputs
from observables.engine.evaluate import evaluate
from observables.engine.result import Result
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, frozen
from observables.model.ownership import owner_of
from observables.model.theory import TheoryDefinition


class Home(NamedTuple):
    """A theory in which an observable can be evaluated."""

    theory: TheoryDefinition
    known: Mapping[str, ObservableDefinition]
    entries: Mapping[str, ObservableDefinition]  # those registered so far: looking here loads no plugin


#: One for each theory, in the order in which they were defined.
HOMES: list[Home] = []


@dataclass(frozen=True, eq=False, repr=False)
class Observable(ObservableDefinition):
    """A quantity that is a sum of parts. `registry.register` makes it known everywhere.

    Parameters
    ----------
    name : str
        Letters, digits and underscores.
    parts : mapping
        Functions of the loop context, `Loops`, by part name: an even order, then L, C or R for the part that
        depends on the constants of order p⁴, on those of order p⁶, or on neither.
    tex, description : str
        Its symbol, and one line on what it is.
    meaning : str, optional
        What the total stands for, if the description does not say.
    unit : str, default "1"
        "1", "GeV" or "GeV^2". Any other text is shown as it is.
    finite_volume : bool, default False
        Whether it takes a box. A dimensionless finite-volume observable is taken to be a relative shift.
    meson : str, optional
        "pi", "K" or "eta", for its colour.
    references : sequence, optional
        What to cite: `Reference` objects or plain text.
    formulas : mapping, optional
        TeX for its parts, by part name.
    measures : optional
        For the built-in entries: the mass or decay constant to which the total is a correction.
    box_shift : str, optional
        The entry that gives this one's shift in a box, for fits. By default the one with `_V` after its name.
    ratio_of : pair of str, optional
        If it is a ratio of two decay constants, their entries. A fit takes its shift in a box from theirs.
    shift_of : {"mass", "decay constant"}, optional
        If the total is Δm² of its meson or ΔF in a box, which. A shift above 10% then gets a warning, as a
        relative one always does.

    Examples
    --------
    >>> from observables import PhysMass, load_lecs
    >>> xi = Observable("xi", tex=r"\\xi", description="m²/F²", parts={"2R": lambda c: (c.mpi / c.fpi) ** 2})
    >>> round(xi.evaluate(PhysMass(), load_lecs("BE14")).total, 3)
    2.144
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.meson is not None:
            choice("meson", self.meson, tuple({meson.key: None for home in HOMES for meson in home.theory.mesons}))

    def _homes(self) -> list[Home]:
        """Where it is registered, or else where it was when it was pickled. If neither, any theory will do."""
        registered = [home for home in HOMES if home.entries.get(self.name) is self]
        return registered or [home for home in HOMES if home.theory.name in self._pickled_in] or HOMES

    @cached_property
    def _pickled_in(self) -> tuple[str, ...]:
        """The names of the theories that it belonged to. `_restore` sets them."""
        return ()

    @cached_property
    def inputs(self) -> Inputs:
        """The masses, constants, integrals and other observables that it depends on."""
        home = self._homes()[0]
        return trace_inputs(home.theory, home.known, self)

    def evaluate(
        self,
        mass: Masses,
        lecs: ConstantSet | str,
        *,
        L: ArrayLike | None = None,
        L_fm: ArrayLike | None = None,
        mpi_L: ArrayLike | None = None,
        method: str = "theta",
        rtol: float = DEFAULT_RTOL,
        executor: Executor | None = None,
        progress: bool | None = None,
        warn: bool = True,
    ) -> Result:
        """Evaluate its parts at one or many points.

        Parameters
        ----------
        mass : PhysMass, or the masses of its theory
            The infinite-volume inputs, in GeV. All arrays broadcast together.
        lecs : LECSet, a set of its theory, or str
            The constants, or what `load_lecs` takes. They are run to `mass.mu`.
        L, L_fm, mpi_L : float or array, optional
            The box, for a finite-volume observable: its side in 1/GeV, in fm, or times m_π. Give one.
            In a theory of lowest-order masses, that m_π is the lowest-order one, `mpi0`.
        method : {"theta", "bessel"}
            For integrals in a box. The Bessel method is a slow and independent check.
        rtol : float, default 1e-5
            The accuracy in a box, down to 1e-8.
        executor : concurrent.futures.Executor, optional
            To spread a long scan over.
        progress : bool, optional
            Whether to show a progress bar. By default a long scan shows one on a terminal and in a notebook.
        warn : bool, default True
            If false, warnings are only listed in the result, and not also issued.

        Returns
        -------
        Result
            The parts, their total and its error, in the observable's `unit`.

        Examples
        --------
        >>> from observables import PhysMass, registry
        >>> shift = registry["fpi_shift"].evaluate(PhysMass(mpi=0.135), "BE14", L_fm=5.0)
        >>> f"{shift.total:.2%}"
        '-0.35%'
        """
        homes = self._homes()
        carried = owner_of(type(frozen(mass)))
        home = next((home for home in homes if home.theory is carried), homes[0])
        return evaluate(
            home.theory, home.known, [self], mass, lecs,
            L=L, L_fm=L_fm, mpi_L=mpi_L, method=method, rtol=rtol, executor=executor, progress=progress, warn=warn,
        )[self.name]  # fmt: skip

    def __reduce__(self) -> tuple[Any, ...]:
        homes = tuple(home.theory.name for home in HOMES if home.entries.get(self.name) is self) or self._pickled_in
        return _restore, (fields_of(self), homes)

    def __repr__(self) -> str:
        return f"<Observable {self.name}: {self.description}>"

    def _repr_html_(self) -> str:
        return html_table((), metadata_of(self).items(), f"{self.name}, {self.symbol}: {self.description}")


def fields_of(observable: Observable) -> dict[str, Any]:
    """Give the arguments that make the same observable again."""
    values = {item.name: getattr(observable, item.name) for item in fields(observable)}
    return {**values, "parts": dict(observable.parts), "formulas": dict(observable.formulas)}


def _restore(values: dict[str, Any], homes: tuple[str, ...] = ()) -> Observable:
    observable = Observable(**values)
    vars(observable)["_pickled_in"] = homes
    return observable


def metadata_of(observable: Observable) -> dict[str, str]:
    """What its display and the catalogue say of it."""
    inputs = observable.inputs
    metadata = {
        "total": observable.meaning,
        "unit": observable.unit,
        "parts": " ".join(observable.parts),
        "inputs": " ".join((*inputs.masses, "L") if inputs.box else inputs.masses),
        "constants": " ".join(inputs.constants) or "none",
    }
    if inputs.observables:
        metadata["built on"] = " ".join(inputs.observables)
    return metadata | {"cite": "; ".join(map(str, observable.references)) or "nothing given"}
