"""The lowest-order pion mass, the decay constant in the chiral limit and the subtraction scale."""

from dataclasses import dataclass

from observables.base.arrays import Value
from observables.model.masses import Masses
from observables.model.symbols import Input
from observables.theories.su2.inputs import INPUTS as PHYSICAL_INPUTS
from observables.theories.su3.inputs import PION

MESONS = (PION._replace(mass="mpi0", lowest_order=True),)

INPUTS = {
    item.name: item
    for item in (
        Input(
            "mpi0", r"m_{\pi 0}", "m_π0", "m<sub>π0</sub>", "lowest-order pion mass", (0.02, 0.5), 1e-3, "√(2B m_ud)"
        ),
        Input("f0", "F_0", "F₀", "F<sub>0</sub>", "chiral-limit decay constant", (0.06, 0.12), 1e-4, "86, not 122"),
        PHYSICAL_INPUTS["mu"],
    )
}


@dataclass(frozen=True, eq=False)
class LowestOrderPionMass(Masses):
    """The lowest-order inputs with two flavours, `theories["su2_quark"].masses`.

    With the set CGL01 the defaults give m_π = 135 MeV and F_π = 92.2 MeV at order p⁶. Each may be a number or an
    array, and all but μ may be gvar variables.

    Parameters
    ----------
    mpi0 : float, array or gvar
        The lowest-order pion mass √(2B m_ud), in GeV.
    f0 : float, array or gvar
        The decay constant F in the two-flavour chiral limit, in GeV, normalised to about 0.086.
    mu : float or array
        The subtraction scale, in GeV.

    Examples
    --------
    Four times the physical quark mass:

    >>> from observables import theories
    >>> physical = theories["su2_quark"].masses()
    >>> physical.replace(mpi0=2 * physical.mpi0)
    LowestOrderPionMass(mpi0=0.27249912, f0=0.08631376, mu=0.77)
    """

    mpi0: Value = 0.13624956
    f0: Value = 0.08631376
    mu: Value = 0.77
