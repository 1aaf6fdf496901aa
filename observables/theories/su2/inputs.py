"""The pion, its mass, F_π and the subtraction scale."""

from dataclasses import dataclass

from observables.base.arrays import Value
from observables.model.masses import Masses
from observables.theories.su3.inputs import INPUTS as THREE_FLAVOUR_INPUTS
from observables.theories.su3.inputs import PION

MESONS = (PION,)

INPUTS = {
    "mpi": THREE_FLAVOUR_INPUTS["mpi"]._replace(bounds=(0.02, 0.5)),
    "fpi": THREE_FLAVOUR_INPUTS["fpi"],
    "mu": THREE_FLAVOUR_INPUTS["mu"],
}


@dataclass(frozen=True, eq=False)
class PionMass(Masses):
    """The inputs with two flavours, `theories["su2"].masses`. The defaults are the physical point.

    Each may be a number or an array, and all but μ may be gvar variables.

    Parameters
    ----------
    mpi : float, array or gvar
        The infinite-volume pion mass, in GeV.
    fpi : float, array or gvar
        The infinite-volume pion decay constant in GeV, normalised to about 0.092.
    mu : float or array
        The subtraction scale, in GeV.

    Examples
    --------
    >>> from observables import theories
    >>> theories["su2"].masses(mpi=0.22)
    PionMass(mpi=0.22, fpi=0.0922, mu=0.77)
    """

    mpi: Value = 0.135
    fpi: Value = 0.0922
    mu: Value = 0.77
