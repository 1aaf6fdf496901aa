"""What a theory tells a fit that the user has left open."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from observables.base.arrays import Value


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

    #: Their values by letter, from the inputs and any other columns of a table. The letter e is the spacing.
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
        """The inputs that the relation sets, from the others, in GeV."""

    @abstractmethod
    def remark(self, taken: Mapping[str, Value], usual: Mapping[str, Value], results: str) -> str:
        """Tell the reader of a fit about it.

        Parameters
        ----------
        taken, usual
            The inputs that the relation sets, in GeV: at the fit's physical point, and at the theory's.
        results
            What the fit gives at the usual values, as text. It may be empty.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class FitDefaults:
    """The choices of a fit that depend on the theory. The widths of the priors of constants are in its basis.

    Attributes
    ----------
    observable
        What is fitted if nothing is named.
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
        What the models of an average add to the theory.
    widths
        The widths of their priors for constants and "F0", where these differ from those of the plain fit.
    determined
        By observable, what its fit also reports: "F0" and quoted forms.
    symbols, published
        For those results: their plain and TeX symbols, and values to compare with.
    quark_masses
        How the same constants are fitted to quark masses, if they can be.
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
        """`quark_masses`, where it is needed."""
        if self.quark_masses is None:
            raise ValueError("these constants cannot be fitted to quark masses")
        return self.quark_masses
