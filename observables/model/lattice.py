"""The pieces that a theory gives to the analysis of lattice data, so that the analysis need not know any theory.

`LatticeInputs` says how the inputs follow from an ensemble's measurements, for `correct`. `FitDefaults` says what a fit
assumes where the user has left it open. A `Theory` has them as `lattice` and `fit_defaults`, and may go without.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Value
from observables.base.messages import Message

from .fitted import InputConvention
from .lecset import ConstantSet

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


#: The key under which `small_parameters` gets m_K² − m_π²/2 of the physical point, in GeV², if a fit has its own.
PHYSICAL_STRANGE = "physical strange"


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

    #: Gives their values by capital letter, from the inputs and any other columns of a table.
    small_parameters: Callable[[Mapping[str, Value]], dict[str, Value]] = _no_small_parameters
    masses: str = ""  #: the letters of the squared masses, each of which makes a term in a²m²; the pion's first
    factors: Mapping[str, str] = {}  #: by observable, a letter that multiplies all its terms
    #: By decay constant, the letter that multiplies its terms where it also has those of F_π, which it equals at 0.
    differences: Mapping[str, str] = {}
    next_order: Mapping[tuple[str, int], Sequence[str]] = {}  #: by that factor, and by the order of the fit
    mistuned_by: str = ""  #: a column that shows a quark mass which the theory takes as fixed
    mistuning: str = ""  #: the letter of that quark mass's distance from its physical value
    strange: Sequence[str] = ()  #: further forms in that letter, for a strange quark that is far off
    widths: Mapping[str, float] = {}  #: of the priors, by form, where the natural size is not the usual one
    required: Collection[str] = ()  #: groups that are too large for any model of an average to go without


class QuarkMassFit(NamedTuple):
    """A fit of the pion's squared mass and decay constant to quark masses."""

    theory: str  #: the name of the theory in lowest-order masses
    pion_entry: str  #: the observable whose total is m_π² − m₀²
    b0_prior: Prior  #: of B in m₀² = 2B m_ud, in GeV
    further_terms: FurtherTerms  #: in place of those in the measured masses, with the same small parameters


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
    determined_with_scale
        The further results of a fit that sets the lattice scale: "F0" and constants.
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
    determined_with_scale: Sequence[str] = ()
    symbols: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    published: Mapping[str, Published] = field(default_factory=dict)
    quark_masses: QuarkMassFit | None = None

    @property
    def quark_fit(self) -> QuarkMassFit:
        """The fit to quark masses, or an error if the theory has none."""
        if self.quark_masses is None:
            raise ValueError("these constants cannot be fitted to quark masses")
        return self.quark_masses
