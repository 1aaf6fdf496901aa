"""What a theory tells a fit that the user has left open."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from observables.base.arrays import Value


class Prior(NamedTuple):
    """A Gaussian prior, in the unit of its parameter."""

    mean: float
    width: float


class InputConvention(ABC):
    """A relation that stands in for inputs which the ensembles do not measure.

    The function that was fitted is the one to extrapolate, so the physical point of such a fit obeys it too.
    """

    @abstractmethod
    def applies(self, measured: Collection[str]) -> bool:
        """Whether a fit rests on the relation, given the quantities that any of its ensembles measures."""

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
    """

    observable: str
    f0_prior: Prior
    continuum_path: str
    free: Mapping[str, Collection[str]] = field(default_factory=dict)
    held: Collection[str] = ()
    lattice_shapes: Mapping[str, Callable[[Mapping[str, Value]], Value]] = field(default_factory=dict)
    convention: InputConvention | None = None
    quoted_as: Mapping[str, str] = field(default_factory=dict)
