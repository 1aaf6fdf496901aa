"""What a theory tells the analysis, so that the analysis need not know any theory.

A `Theory` may have three optional pieces, which this file defines in turn:

paths          `QuarkMassPaths`: how the inputs move with the quark masses, for chiral scans
lattice        `LatticeInputs`: how the inputs follow from an ensemble's measurements, for `correct`
fit_defaults   `FitDefaults`: what a fit assumes where the user has left it open
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.formats.constants import FitOrigin

from .constants import array_of
from .fitted import Convention
from .inputs import Masses
from .lecset import ConstantSet

# Chiral scans


class PathTexts(NamedTuple):
    """The phrases from which warnings and the page are worded."""

    through: str = "the mass"  #: the inputs that a path goes through, for the page: "mπ and mK"
    solved: str = ""  #: the inputs that are solved for, for the page: "mη and Fπ"
    no_solution: str = "no consistent masses"  #: the status of a gap in a scan
    yardsticks: str = ""  #: what convergence is judged by, for a warning: "m_π², m_K² or F_π"


class SolvedInputs(NamedTuple):
    """The solution of the equations along a path, in GeV. NaN marks the points without a solution."""

    inputs: dict[str, Array]  #: by the names in `QuarkMassPaths.solved`
    f0: Array  #: the decay constant in the chiral limit


class QuarkMassPaths(ABC):
    """The paths of a theory in the quark masses, and the equations that tie its inputs together.

    The inputs other than μ are of three sorts. A path sets those in `through`, from the first of them. The inputs in
    `solved` then follow from the theory's equations. Any others keep their reference values.

    A theory that solves for nothing gives `labels`, `through`, `along` and `chiral_limit`. A theory with
    `solved` inputs also overrides `solve`, `residuals` and `consistent`.

    Attributes
    ----------
    labels
        The label on the page of each path, by its name. A scan whose default is not among them takes the first.
    through
        The inputs that a path sets, and whose values say which point it goes through. The first is scanned.
    solved
        The inputs that follow from the equations.
    texts
        Phrases for warnings and the page.
    convention
        The relation that the theory's fits may take in place of inputs that are not measured.
    public_solver
        The public function that does what `consistent` does, for exported programs, if there is one. It takes
        the values of `through` one by one, then the reference point, the constants, `order` and `warn`.
    """

    labels: Mapping[str, str]
    through: tuple[str, ...]
    solved: tuple[str, ...] = ()
    texts: PathTexts = PathTexts()
    convention: Convention | None = None
    public_solver: Callable[..., Any] | None = None

    @abstractmethod
    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """Give the inputs in `through` along a path, in GeV.

        Parameters
        ----------
        path
            The name of a path in `labels`.
        scanned
            The values of the first input in `through`, in GeV.
        anchor
            The point that the path goes through.
        """

    @abstractmethod
    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """Compute F₀ in GeV, from the reference point and constants (name, …, point) at its μ."""

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        """Solve for the inputs in `solved`, and for F₀, at each point of a path.

        Parameters
        ----------
        given
            The inputs in `through`, in GeV, as `along` returns them.
        reference
            The point that fixes F₀, and gives μ.
        lecs
            One set of plain numbers.
        order
            The chiral order of the equations.
        executor, progress
            The options of `Registry.evaluate`.
        """
        constants = lecs.basis.run(array_of(lecs)[:, None], lecs.mu, reference.mu)
        return SolvedInputs({}, np.full(given[self.through[0]].shape, self.chiral_limit(reference, constants, order)))

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        """Give one row for each input in `solved`, which is zero where `mass` solves the equations.

        The constants (name, …, point) are at the μ of `mass`. The errors along a path come from
        keeping these rows at zero while the constants move.
        """
        return []

    def consistent(
        self, given: Mapping[str, Value], reference: Masses, lecs: ConstantSet, order: int = 6, *, warn: bool = True
    ) -> Masses:
        """Find one point, with the inputs in `through` as given and those in `solved` following them.

        Parameters
        ----------
        given
            Values in GeV by name. Only the inputs in `through` are read.
        reference, lecs, order
            The arguments of `solve`.
        warn
            Whether to warn about a solution beyond the reach of the theory.

        Raises
        ------
        NoSolutionError
            If the equations have no solution there.
        """
        return reference.replace(**{name: given[name] for name in self.through})

    def for_set(self, lecs: ConstantSet) -> QuarkMassPaths:
        """Give the paths to take with this set, which follow the convention of its fit if it has one."""
        return self

    def conforming(self, mass: Masses) -> Masses:
        """Give the point with any inputs reset that these paths take from a convention."""
        return mass

    def solver_flags(self, origin: FitOrigin, f0: Value, moved: Any) -> Flags:
        """Warn where solving with a fitted set and this F₀ departs from its fit. `moved` is false at the reference."""
        return {}

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """Name the observables whose last order shows whether the series converges, with their lowest-order sizes."""
        return {}

    def lowest_order_square(self, mass: Masses, name: str, correction: Value) -> Value:
        """Compute a meson's m₀² in GeV², from the name of its physical mass and its whole correction m² − m₀².

        A theory whose inputs are the lowest-order masses overrides this.
        """
        return getattr(mass, name) ** 2 - correction


class FixedInputs(QuarkMassPaths):
    """The paths of a theory that gives none: one mass moves, and all other inputs stay.

    A decay constant that stays while the quark masses move is the one in the chiral limit, so it serves as F₀.

    Parameters
    ----------
    mass
        The input that moves: the mass of the first meson.
    decay_constant
        The input that is the decay constant.
    """

    labels = MappingProxyType({"fixed_inputs": "all other inputs fixed"})

    def __init__(self, mass: str, decay_constant: str) -> None:
        self.through = (mass,)
        self._decay_constant = decay_constant

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """Give the scanned mass itself."""
        return {self.through[0]: scanned}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """Give the decay constant of the reference point."""
        return getattr(reference, self._decay_constant)


# Corrections of ensembles


class ShiftFormula(NamedTuple):
    """A formula for the shifts in a box, other than the theory's own expansion."""

    title: str  #: for a caption
    relative_shifts: Mapping[str, str]  #: by quantity, the observable that is X(L)/X(∞) − 1; each X is an input


class LatticeInputs(ABC):
    """The quantities that are corrected for the box, and the way from measurements to a theory's inputs.

    A quantity is named by its column in a table of ensembles. The observable behind it is the one that `measures` this
    column or, for a ratio, the one of the same name. The `box_shift` of that observable gives the shift in a box.

    Attributes
    ----------
    reported
        The quantities that a correction reports, each with its symbol in plain text.
    determining
        The quantities from which the inputs follow. Their values in infinite volume are found by iteration.
    compared
        The quantities whose dependence on the volume is plotted against data. `complete` gives them too.
    identifying
        The quantities that stand for the quark masses, the pion's first. They agree if only the volume differs.
    required
        The quantities that every ensemble must have, beside its box.
    formulas
        Other formulas for the shifts, by name.
    no_inputs
        The reason that is given for an ensemble for which `complete` finds no inputs.
    """

    reported: Mapping[str, str]
    determining: tuple[str, ...]
    compared: tuple[str, ...]
    identifying: tuple[str, ...]
    required: tuple[str, ...] = ("mpi",)
    formulas: Mapping[str, ShiftFormula] = MappingProxyType({})
    no_inputs: str = "the inputs do not follow from the measurements"

    @abstractmethod
    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """Find all inputs but μ, in GeV and in the theory's order, with NaN where they cannot be found.

        Any `determining` quantities that are no inputs follow them, with their gaps filled.

        Parameters
        ----------
        values
            The `determining` quantities in infinite volume, in GeV, with NaN where one is not measured.
        lecs
            One set of plain numbers.
        order
            The chiral order of any equations that are solved.
        """

    def follows_constants(self, values: Mapping[str, Array]) -> bool:
        """Tell whether, for these values, the errors of the constants also reach the shifts through `complete`."""
        return False

    def obstacles(self, inputs: Mapping[str, Array]) -> dict[Message, Any]:
        """Map each reason why the shifts cannot be computed to the rows where it holds. The box is checked apart."""
        return {}

    def looks_like_130(self, mass: Array, decay_constant: Array) -> NDArray[np.bool_]:
        """Find where a meson's decay constant seems √2 too large for its mass, both in GeV. By default nowhere."""
        return np.zeros(decay_constant.shape, dtype=bool)


# Fits


class Prior(NamedTuple):
    """A Gaussian prior, in the unit of its parameter."""

    mean: float
    width: float


class Published(NamedTuple):
    """A value to show beside a result, in powers of GeV."""

    value: float
    error: float
    source: str


def _no_small_parameters(values: Mapping[str, Value]) -> dict[str, Value]:
    return {}


class FurtherTerms(NamedTuple):
    """The terms that the models of an average add to a theory, as products of small parameters, one letter each."""

    #: Gives their values by letter, from the inputs and any other columns of a table. The letter e is the spacing.
    small_parameters: Callable[[Mapping[str, Value]], dict[str, Value]] = _no_small_parameters
    masses: str = ""  #: the letters of the squared masses, each of which makes a term in a²m²
    factors: Mapping[str, str] = {}  #: by observable, a letter that multiplies all its terms
    next_order: Mapping[tuple[str, int], Sequence[str]] = {}  #: by that factor, and by the order of the fit
    mistuned_by: str = ""  #: a column that shows a quark mass which the theory takes as fixed
    mistuning: str = ""  #: the letter of that quark mass's distance from its physical value
    widths: Mapping[str, float] = {}  #: of the priors, by form, where the natural size is not the usual one
    required: Collection[str] = ()  #: groups that are too large for any model of an average to go without


class QuarkMassFit(NamedTuple):
    """A fit of the pion's squared mass and decay constant to quark masses."""

    theory: str  #: the name of the theory in lowest-order masses
    pion_entry: str  #: the observable whose total is m_π² − m₀²
    b0_prior: Prior  #: of B in m₀² = 2B m_ud, in GeV
    further_terms: FurtherTerms  #: in place of those in the measured masses, with the same small parameters


class InputConvention(ABC):
    """A relation that stands in for inputs which the ensembles do not measure.

    A fit takes it for all its ensembles if any of them lacks those inputs. The function that was fitted is the one to
    extrapolate, so the physical point of such a fit obeys it too.
    """

    name: str  #: of the relation, for a message

    @abstractmethod
    def inputs(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """Compute the inputs that the relation sets from the others, in GeV."""

    @abstractmethod
    def remark(self, taken: Mapping[str, Value], usual: Mapping[str, Value], results: str) -> str:
        """Word a remark that tells the reader of a fit about the relation.

        Parameters
        ----------
        taken, usual
            The inputs that the relation sets, in GeV: at the fit's physical point, and at the theory's.
        results
            The results of the fit at the usual values, as text. It may be empty.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class FitDefaults:
    """The choices of a fit that depend on the theory. The widths of the priors of constants are in its basis.

    Attributes
    ----------
    observable
        The observable that is fitted if none is named.
    f0_prior
        The prior of the decay constant in the chiral limit, in GeV.
    continuum_path
        The path in the quark masses along which a fit is drawn.
    free
        The constants to fit, by observable. For any other, they are all that it holds, less `held`.
    held
        Constants that lattice data cannot tell apart, and that are fitted only on request.
    lattice_shapes
        By observable, the function of the inputs that multiplies its terms in a² and a⁴. For any other it is 1.
    convention
        The relation that stands in for unmeasured inputs, if there is one.
    quoted_as
        By constant, the name of a linear function of it that a set's `replace` takes, and that people quote.
    further_terms
        The terms that the models of an average add to the theory.
    widths
        The widths of their priors for constants and "F0", where these differ from those of the plain fit.
    determined
        By observable, the further results that its fit reports: "F0" and quoted forms.
    symbols, published
        The plain and TeX symbols of those results, and values to compare them with.
    quark_masses
        The fit of the same constants to quark masses, if there is one.
    """

    observable: str
    f0_prior: Prior
    continuum_path: str
    free: Mapping[str, Collection[str]] = field(default_factory=dict)
    held: Collection[str] = ()
    lattice_shapes: Mapping[str, Callable[[Mapping[str, Value]], Value]] = field(default_factory=dict)
    convention: InputConvention | None = None
    quoted_as: Mapping[str, str] = field(default_factory=dict)
    further_terms: FurtherTerms = field(default_factory=FurtherTerms)
    widths: Mapping[str, float] = field(default_factory=dict)
    determined: Mapping[str, Collection[str]] = field(default_factory=dict)
    symbols: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    published: Mapping[str, Published] = field(default_factory=dict)
    quark_masses: QuarkMassFit | None = None

    @property
    def quark_fit(self) -> QuarkMassFit:
        """The fit to quark masses, or an error if the theory has none."""
        if self.quark_masses is None:
            raise ValueError("these constants cannot be fitted to quark masses")
        return self.quark_masses
