"""An observable, and the `Result` of evaluating it.

An `Observable` is metadata and one function for each part. It leaves the evaluation to the theory that the masses
carry, which must be one in which it is registered, if it is registered anywhere.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array, Value, choice, unwrap
from observables.base.display import cell_text, html_table
from observables.base.gvars import central, is_gvar, sdev
from observables.base.messages import Message
from observables.base.tex import plain_symbol
from observables.engine.derivatives import standard_deviation
from observables.engine.loops import Inputs, Loops, TablePart
from observables.engine.polynomials import TWO_LOOPS
from observables.formats.constants import FitOrigin
from observables.model.constants import origin_of
from observables.model.fitted import order_warnings
from observables.model.inputs import BoxGeometry, Masses, box_words, frozen, inputs_of
from observables.model.lecset import ConstantSet, missing_constants, missing_single_constants
from observables.model.ownership import all_theories, owner_of
from observables.model.references import Reference
from observables.model.terms import Part, part_order, table_formula

if TYPE_CHECKING:
    import pandas as pd

_Key = TypeVar("_Key")
TIME_AT_ONE_LOOP = "time_at_one_loop"  #: the code of the warning that the parts at two loops lack a finite T
_MOST_POINTS_WITH_ERROR = 1000  # in a repr, since an error takes further evaluations


class MeasuredQuantity(NamedTuple):
    """The measurable quantity behind a total that is only a correction to it."""

    form: Literal["mass", "decay constant"]  # the total is m² − m₀², or F/F₀ − 1
    tex: str
    column: str  # its name in a table of ensembles, and for a mass also among physical inputs


class _HomeTheory(Protocol):
    """All that an observable asks of a `Theory`, which is defined later and holds observables in turn."""

    def _holds(self, observable: Observable) -> bool: ...

    def _inputs_of(self, observable: Observable) -> Inputs: ...

    def _evaluate(
        self, observables: Sequence[Observable], mass: Any, lecs: Any, **options: Any
    ) -> dict[str, Result]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Observable:
    """A quantity that is a sum of parts. `registry.register` makes it known everywhere.

    Parameters
    ----------
    name : str
        The name, of letters, digits and underscores.
    parts : mapping
        Functions of the loop context, `Loops`, by part name: an even order, then L, C or R for the part that
        depends on the constants of order p⁴, on those of order p⁶, or on neither.
    tex, description : str
        The symbol, and one line on what it is.
    meaning : str, optional
        The meaning of the total, if the description does not give it.
    unit : str, default "1"
        "1", "GeV" or "GeV^2". Any other text is shown as it is.
    finite_volume : bool, default False
        True if it takes a box. A dimensionless finite-volume observable is taken to be a relative shift.
    meson : str, optional
        "pi", "K" or "eta", for its colour.
    references : sequence, optional
        The papers to cite: `Reference` objects or plain text.
    formulas : mapping, optional
        TeX for its parts, by part name.
    measures : optional
        For the built-in entries: the mass or decay constant to which the total is a correction.
    box_shift : str, optional
        The entry that gives this one's shift in a box, for fits. By default the one with `_V` after its name.
    ratio_of : pair of str, optional
        For a ratio of two decay constants, their entries. A fit takes its shift in a box from theirs.
    shift_of : {"mass", "decay constant"}, optional
        Says that the total is Δm² of its meson, or ΔF, in a box. A shift above 10% then gets a warning, as a
        relative one always does.

    Examples
    --------
    >>> from observables import PhysMass, load_lecs
    >>> xi = Observable("xi", tex=r"\\xi", description="m²/F²", parts={"2R": lambda c: (c.mpi / c.fpi) ** 2})
    >>> round(xi.evaluate(PhysMass(), load_lecs("BE14")).total, 3)
    2.144
    """

    name: str
    _: KW_ONLY
    parts: Mapping[Any, Callable[[Loops], Value]]  # given by name, and kept by `Part`
    tex: str
    description: str
    meaning: str = ""
    unit: str = "1"
    finite_volume: bool = False
    meson: str | None = None
    references: Sequence[Reference | str] = ()
    formulas: Mapping[str, str] = field(default_factory=dict)
    measures: MeasuredQuantity | None = None
    box_shift: str | None = None
    ratio_of: tuple[str, str] | None = None
    shift_of: Literal["mass", "decay constant"] | None = None

    _pickled_in: ClassVar[Sequence[_HomeTheory]] = ()  # an unpickled copy has the theories of its original here

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"[A-Za-z]\w*", self.name, re.ASCII):
            raise ValueError(
                f"an observable's name is a letter, then letters, digits or underscores, not {self.name!r}"
            )
        parts = self._checked_parts()
        for text in ("tex", "description", "unit"):
            if not isinstance(getattr(self, text), str) or not getattr(self, text):
                raise ValueError(f"the {text} of {self.name} must be a text that is not empty")
        if self.shift_of == "mass" and self.meson is None:
            raise ValueError(f"{self.name} is the shift of a mass, so it must name its meson")
        single = isinstance(self.references, str | Reference)
        self.__dict__.update(
            parts=MappingProxyType(parts),
            formulas=MappingProxyType(dict(self.formulas)),
            references=(self.references,) if single else tuple(self.references),
            meaning=self.meaning or self.description,
        )
        if self.meson is not None:  # it has no theory yet, so the meson of any will do
            keys = {meson.key: None for theory in all_theories() for meson in theory.mesons}
            choice("meson", self.meson, tuple(keys))

    def _checked_parts(self) -> dict[Part, Callable[[Loops], Value]]:
        if not self.parts:
            raise ValueError(f"{self.name} needs at least one part")
        try:
            parts = {Part(name): function for name, function in self.parts.items()}
        except ValueError as error:
            raise ValueError(f"{self.name} has {error}") from None
        for part, function in parts.items():
            if not callable(function):
                raise ValueError(f"part {part} of {self.name} must be a function of the loop context")
        return {part: parts[part] for part in sorted(parts, key=part_order)}

    @property
    def orders(self) -> tuple[int, ...]:
        """The chiral orders of its parts."""
        return tuple(dict.fromkeys(part.order for part in self.parts))

    @property
    def is_decay_constant(self) -> bool:
        """True if its total is F/F₀ − 1."""
        return self.measures is not None and self.measures.form == "decay constant"

    @property
    def is_relative_shift(self) -> bool:
        """True if its total is a shift in a box, as a fraction."""
        return self.finite_volume and self.unit == "1"

    @cached_property
    def symbol(self) -> str:
        """The symbol `tex` as plain text."""
        return plain_symbol(self.tex)

    @property
    def bibtex(self) -> str:
        """The references as BibTeX entries."""
        return "\n\n".join(r.bibtex if isinstance(r, Reference) else f"% {r}" for r in self.references)

    def formula(self, part: str) -> str | None:
        """Give the formula of one part.

        Parameters
        ----------
        part : str
            The name of the part, such as "4R".

        Returns
        -------
        str or None
            TeX, or None if the part has no formula on record.
        """
        function = self.parts[part]
        if isinstance(function, TablePart):
            return table_formula(function.terms, function.key)
        return self.formulas.get(part)

    @property
    def inputs(self) -> Inputs:
        """The masses, constants, integrals and other observables that it depends on."""
        return self._theories()[0]._inputs_of(self)

    def _registered_in(self) -> Sequence[_HomeTheory]:
        """List the theories in which it is registered, or else those in which it was when it was pickled."""
        return [theory for theory in all_theories() if theory._holds(self)] or self._pickled_in

    def _theories(self) -> Sequence[_HomeTheory]:
        """List the theories in which it may be evaluated. If it is registered nowhere, any will do."""
        return self._registered_in() or all_theories()

    def _theory_for(self, mass: object) -> _HomeTheory:
        """Choose the theory of the masses. If that is not allowed, choose one that will say what is wrong with them."""
        theory: _HomeTheory | None = owner_of(type(frozen(mass)))
        if theory is not None and theory._holds(self):  # the usual case, which needs no search
            return theory
        allowed = self._theories()
        return theory if theory is not None and theory in allowed else allowed[0]

    def evaluate(
        self,
        mass: Masses,
        lecs: ConstantSet | str,
        *,
        L: ArrayLike | None = None,
        L_fm: ArrayLike | None = None,
        mpi_L: ArrayLike | None = None,
        shape: ArrayLike | None = None,
        T_over_L: ArrayLike | None = None,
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
        shape : three floats, array (…, 3) or str, optional
            The sides in units of L, such as (1, 1, 2) or "1x1x2", if the box is no cube. Two may be `inf`.
            The limits on mL apply to the shortest.
        T_over_L : float or array, optional
            The periodic time extent in units of L, by default infinite. It enters only the parts of order p⁴.
        method : {"theta", "bessel"}
            The method for integrals in a box. The Bessel method is a slow and independent check.
        rtol : float, default 1e-5
            The accuracy in a box, down to 1e-8.
        executor : concurrent.futures.Executor, optional
            The workers over which to spread a long scan.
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
        return self._theory_for(mass)._evaluate(
            [self], mass, lecs,
            L=L, L_fm=L_fm, mpi_L=mpi_L, shape=shape, T_over_L=T_over_L,
            method=method, rtol=rtol, executor=executor, progress=progress, warn=warn,
        )[self.name]  # fmt: skip

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Observable, **fields_of(self)), (), {"_pickled_in": tuple(self._registered_in())}

    def __repr__(self) -> str:
        return f"<Observable {self.name}: {self.description}>"

    def _repr_html_(self) -> str:
        return html_table((), metadata_of(self).items(), f"{self.name}, {self.symbol}: {self.description}")


def fields_of(observable: Observable) -> dict[str, Any]:
    """Give the arguments that make the same observable again."""
    values = {item.name: getattr(observable, item.name) for item in fields(observable)}
    return {**values, "parts": dict(observable.parts), "formulas": dict(observable.formulas)}


def home_theory(observable: Observable) -> Any:
    """Give the first `Theory` in which an observable is registered, on offer or not, or else the default one."""
    return observable._theories()[0]


def metadata_of(observable: Observable) -> dict[str, str]:
    """Collect what the display of an observable and the catalogue say of it."""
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


def _order_warnings(origin: FitOrigin, observable: Observable, order: int) -> list[Message]:
    """Warn if a sum up to `order` is not the fitted one. The whole of a shorter series gets no warning."""
    if origin.order is not None and order == observable.orders[-1] < origin.order:
        return []
    return order_warnings(origin, order)


class Result:
    """The value of an observable, part by part. Values are floats, arrays or gvar variables, as the inputs were.

    Parameters
    ----------
    observable, mass, lecs
        The observable and its inputs. Like the next three, they are kept as attributes.
    parts : dict
        The value of each part by name, in the observable's unit.
    L : float, array or None
        The side of the box in 1/GeV, and None in infinite volume.
    warnings : tuple of str
        The warnings about the result. Each has a `code`.
    slopes : callable
        A function that gives the derivatives of the parts in the named constants.
    shape, T_over_L : optional
        The sides of the box and its time extent in units of L, or None if they were not given. They are kept as
        attributes too.

    Examples
    --------
    >>> from observables import PhysMass, load_lecs, registry
    >>> result = registry["fk_over_fpi"].evaluate(PhysMass(), load_lecs("BE14"))
    >>> {order: round(value, 3) for order, value in result.by_order.items()}
    {2: 1.0, 4: 0.176, 6: 0.023}
    """

    __slots__ = ("L", "T_over_L", "_slopes", "lecs", "mass", "observable", "parts", "shape", "warnings")

    def __init__(
        self,
        observable: Observable,
        parts: dict[Any, Value],
        mass: Masses,
        lecs: ConstantSet,
        L: Value | None,
        warnings: tuple[Message, ...],
        slopes: Callable[[Sequence[str]], dict[str, Array]],
        *,
        shape: Any = None,
        T_over_L: Value | None = None,
    ) -> None:
        self.observable, self.parts, self.mass, self.lecs, self.L = observable, parts, mass, lecs, L
        self.warnings, self._slopes, self.shape, self.T_over_L = warnings, slopes, shape, T_over_L

    @property
    def total(self) -> Value:
        """The sum of the parts. `observable.meaning` says what it stands for."""
        return sum(self.parts.values())

    def _sums(self, key: Callable[[Part], _Key]) -> dict[_Key, Value]:
        sums: dict[_Key, Value] = {}
        for part in self.observable.parts:
            if part in self.parts:
                sums[key(part)] = sums.get(key(part), 0) + self.parts[part]
        return sums

    @property
    def by_order(self) -> dict[int, Value]:
        """The sum of each chiral order."""
        return self._sums(lambda part: part.order)

    @property
    def by_kind(self) -> dict[str, Value]:
        """The sums of the L, C and R parts."""
        return self._sums(lambda part: part.kind)

    def up_to(self, order: int) -> Result:
        """Leave out the higher orders.

        Parameters
        ----------
        order : int
            The last chiral order to keep, such as 4.

        Returns
        -------
        Result
            A result with only the parts up to that order.
        """
        parts = {part: self.parts[part] for part in self.observable.parts if part.order <= order and part in self.parts}
        if not parts:
            raise ValueError(f"{self.observable.name} starts at order {self.observable.orders[0]}, above {order}")
        warnings = self.warnings
        if warnings:  # the parts that a set leaves incomplete may be gone
            kinds, names = [part.kind for part in parts], self.lecs.basis.names
            still = missing_constants(self.lecs, kinds) + missing_single_constants(self.lecs, kinds, lambda: names)
            warnings = tuple(each for each in warnings if each.code != "missing_constants" or each in still)
        if order < TWO_LOOPS:
            warnings = tuple(each for each in warnings if each.code != TIME_AT_ONE_LOOP)
        if (origin := origin_of(self.lecs)) is not None:
            others = [each for each in warnings if each.code != "fit_order"]
            warnings = (*others, *_order_warnings(origin, self.observable, max(part.order for part in parts)))
        given = (self.observable, parts, self.mass, self.lecs, self.L)
        return Result(*given, warnings, self._slopes, shape=self.shape, T_over_L=self.T_over_L)

    @property
    def truncation(self) -> Value:
        """The size of the last order: an estimate of the orders that are left out. It is not part of `error`."""
        return abs(central(list(self.by_order.values())[-1]))

    def _total_slopes(self, names: Sequence[str]) -> Array:
        slopes = self._slopes(names)
        return np.asarray(sum(slopes[part] for part in self.parts))

    def gradient(self, names: Sequence[str] | None = None) -> dict[str, Value]:
        """Give the derivatives of the total in the constants, which are taken at the set's own μ.

        Parameters
        ----------
        names : sequence of str, optional
            The constants. By default all whose derivative does not vanish.

        Returns
        -------
        dict
            By constant, in the observable's unit.
        """
        if names is not None:
            return {name: unwrap(slope) for name, slope in zip(names, self._total_slopes(names), strict=True)}
        return {name: slope for name, slope in self.gradient(self.lecs.basis.names).items() if np.any(slope)}

    @property
    def error(self) -> Value | None:
        """The standard deviation of the total from the errors of the inputs, or None if none of them bears on it.

        None does not mean exact: a set may have no errors on record. Higher orders are in `truncation`.
        """
        variances = [sdev(self.total) ** 2] if is_gvar(self.total) else []
        if self.lecs.covariance is not None:
            names, covariance = self.lecs.covariance
            slopes = self._total_slopes(names)
            if slopes.any():
                variances.append(standard_deviation(slopes, covariance) ** 2)
        return unwrap(np.asarray(np.sqrt(sum(variances)))) if variances else None

    @property
    def budget(self) -> dict[str, Value]:
        """The share |∂total/∂c| σ of each constant c with an error, largest first.

        If the constants are uncorrelated, the shares add in quadrature.
        """
        errors = self.lecs.errors or {name: sdev(value) for name, value in self.lecs.items() if is_gvar(value)}
        if not errors:
            return {}
        slopes = np.abs(self._total_slopes(list(errors)))
        shares = {name: unwrap(slope * errors[name]) for name, slope in zip(errors, slopes, strict=True)}
        ranked = sorted(shares, key=lambda name: -np.max(shares[name], initial=0))
        return {name: shares[name] for name in ranked if np.any(shares[name])}

    def to_frame(self) -> pd.DataFrame:
        """Make a table with one row for each point.

        Returns
        -------
        pandas.DataFrame
            The inputs, the parts, the total and any error, in powers of GeV. A shape that was given has the
            columns `shape_x`, `shape_y` and `shape_z`, and a time extent has `T_over_L`.
        """
        import pandas as pd

        parts = {str(part): value for part, value in self.parts.items()}
        in_box = {} if (box := box_of(self)) is None else {"L": box.L, **box.columns}
        optional = {**inputs_of(self.mass), **in_box, **parts, "total": self.total, "error": self.error}
        columns = {name: value for name, value in optional.items() if value is not None}
        arrays = np.broadcast_arrays(*columns.values())
        return pd.DataFrame({name: array.ravel() for name, array in zip(columns, arrays, strict=True)})

    def __repr__(self) -> str:
        parts = ", ".join(f"{part}={cell_text(value)}" for part, value in self.parts.items())
        if np.size(self.total) > _MOST_POINTS_WITH_ERROR:
            from_inputs = "see .error for the inputs' errors"
        elif (error := self.error) is None:
            from_inputs = _why_no_error(self)
        else:
            from_inputs = f"± {cell_text(error)} from the inputs"
        errors = f"± {cell_text(self.truncation)} from the last order; {from_inputs}"
        return f"<Result {self.observable.name}{_in_box(self)} = {cell_text(self.total)} ({parts}); {errors}>"

    def _repr_html_(self) -> str:
        error = self.error
        rows = [
            *self.parts.items(),
            ("total", self.total),
            ("± the last order", self.truncation),
            ("error from the inputs", _why_no_error(self) if error is None else error),
        ]
        caption = f"{self.observable.name}{_in_box(self)}: {self.observable.meaning}"
        return html_table(("part", f"value [{self.observable.unit}]"), rows, caption, self.warnings)


def box_of(result: Result) -> BoxGeometry | None:
    """Give the box of a result as it was given, or None in infinite volume."""
    return None if result.L is None else BoxGeometry(result.L, result.shape, result.T_over_L)


def common_box(results: Mapping[str, Result]) -> BoxGeometry | None:
    """Give the box of results that were evaluated together, or None if all are in infinite volume."""
    return next(filter(None, map(box_of, results.values())), None)


def _in_box(result: Result) -> str:
    """Word the shape and the time extent of a result, if it was given either."""
    if (box := box_of(result)) is None or not box.extras:
        return ""
    return f" in {box_words(**box.extras)}" if box.has_one_shape else " in boxes of several shapes"


def _why_no_error(result: Result) -> str:
    """Word what is shown in place of an error that is None, so that the result does not read as exact."""
    if all(part.kind == "R" for part in result.parts):
        return "no constant enters"
    if result.lecs.covariance is None:
        return "the constants' errors are unknown and not included"
    return "the constants that enter have no errors on record"
