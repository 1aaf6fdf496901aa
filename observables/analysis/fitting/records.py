"""The named numbers of a fit. Their fields are also the keys of its stored form."""

from typing import NamedTuple

from observables.base.arrays import Value


class Estimate(NamedTuple):
    """A number with its error.

    Attributes
    ----------
    value, error : float or array
        The number and its standard deviation, in powers of GeV.
    """

    value: Value
    error: Value


class Parameter(NamedTuple):
    """A parameter of a fit.

    Attributes
    ----------
    value, error : float
        As fitted, with its standard deviation.
    prior, prior_width : float
        The mean and the width of its prior.
    """

    value: float
    error: float
    prior: float
    prior_width: float


class Datum(NamedTuple):
    """One point of a fit.

    Attributes
    ----------
    ensemble, observable : str
        Where it was measured, and what it is.
    mpi : float
        The ensemble's pion mass in infinite volume, in GeV.
    value, error : float
        As measured, in powers of GeV. The error is that of value − fitted, with the noise of the inputs.
    fitted : float
        What the fit gives in its box and at its spacing.
    pull : float
        (value − fitted)/error.
    """

    ensemble: str
    observable: str
    mpi: float
    value: float
    error: float
    fitted: float
    pull: float


class Point(NamedTuple):
    """A measurement as the figures of a fit show it, whether it was fitted or left out.

    Attributes
    ----------
    ensemble, observable : str
        Where it was measured, and what it is.
    used : bool
        Whether it was fitted.
    mpi, a_fm : float
        The ensemble's pion mass in infinite volume, in GeV, and its spacing in fm, or None.
    infinite : float
        The measured value less the fitted effect of its box, in powers of GeV.
    residual, error : float
        The measured less the fitted value, and its error with the noise of the inputs, in powers of GeV.
    """

    ensemble: str
    observable: str
    used: bool
    mpi: float
    a_fm: float | None
    infinite: float
    residual: float
    error: float
