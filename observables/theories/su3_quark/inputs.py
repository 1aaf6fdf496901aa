"""The mesons, their lowest-order masses, F₀ and the subtraction scale."""

from __future__ import annotations

from dataclasses import dataclass

from observables.base.arrays import Value
from observables.model.masses import Masses, inputs_of
from observables.model.symbols import Input, MassRelation
from observables.theories.su3 import inputs as physical

_GMO = MassRelation(("mpi0", "mk0"), physical.gmo_eta_squared, "its square from Gell-Mann–Okubo, (4 mk0² − mpi0²)/3,")

PION = physical.PION._replace(mass="mpi0", lowest_order=True)
KAON = physical.KAON._replace(mass="mk0", lowest_order=True)
ETA = physical.ETA._replace(mass="meta0", lowest_order=True, relation=_GMO)
MESONS = (PION, KAON, ETA)

INPUTS = {
    item.name: item
    for item in (
        Input(
            "mpi0", PION.mass_tex, "m_π0", "m<sub>π0</sub>", "lowest-order pion mass", (0.02, 0.7), 1e-3, "lowest order"
        ),
        Input(
            "mk0", KAON.mass_tex, "m_K0", "m<sub>K0</sub>", "lowest-order kaon mass", (0.2, 0.8), 1e-3, "lowest order"
        ),
        Input(
            "f0", "F_0", "F₀", "F<sub>0</sub>", "decay constant in the chiral limit", (0.05, 0.14), 1e-4, "chiral limit"
        ),
        physical.INPUTS["mu"],
    )
}


@dataclass(frozen=True, eq=False)
class QuarkMass(Masses):
    """The inputs with three flavours in lowest-order masses, which are the quark masses in units of 1/B₀.

    The defaults are the physical point with the set BE14, as `convert_masses` gives it; other constants need
    their own. With so small an F₀ this expansion converges badly, and warns of it. A box given as `mpi_L`, and the
    limits on the box, refer to `mpi0`.

    Each may be a number or an array, and all but μ may be gvar variables.

    Parameters
    ----------
    mpi0, mk0 : float, array or gvar
        In GeV: mpi0² = 2B₀ m_ud and mk0² = B₀ (m_ud + m_s).
    f0 : float, array or gvar
        The decay constant in the three-flavour chiral limit in GeV, in the normalisation with F_π ≈ 0.092.
    mu : float or array
        The subtraction scale, in GeV. No total depends on it.

    Raises
    ------
    ValueError
        If mpi0 ≥ 2 mk0, where the η has no real mass.

    Examples
    --------
    >>> round(QuarkMass(mpi0=0.14, mk0=0.46).meta0, 4)
    0.525
    """

    mpi0: Value = 0.13873849
    mk0: Value = 0.52219923
    f0: Value = 0.07112689
    mu: Value = 0.77

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.meta0

    @property
    def meta0(self) -> Value:
        """The lowest-order mass of the η in GeV, from the Gell-Mann–Okubo relation 3 meta0² = 4 mk0² − mpi0²."""
        return ETA.mass_from(inputs_of(self))
