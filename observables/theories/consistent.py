"""The inputs that are consistent with new meson masses, with three flavours or with two."""

from __future__ import annotations

from typing import overload

from numpy.typing import ArrayLike

from observables.base.errors import WrongTheoryError
from observables.model.lecset import ConstantSet
from observables.model.masses import THEORY_NAMES, Masses

from .su2.consistent import consistent_pion
from .su2.inputs import PionMass
from .su3.consistent import consistent_masses as consistent_octet
from .su3.inputs import PhysMass


@overload
def consistent_masses(
    mpi: ArrayLike, mk: ArrayLike, reference: PhysMass, lecs: ConstantSet | str, order: int = 6, *, warn: bool = True
) -> PhysMass: ...


@overload
def consistent_masses(
    mpi: ArrayLike, mk: None, reference: Masses, lecs: ConstantSet | str, order: int = 6, *, warn: bool = True
) -> PionMass: ...


def consistent_masses(
    mpi: ArrayLike,
    mk: ArrayLike | None,
    reference: Masses,
    lecs: ConstantSet | str,
    order: int = 6,
    *,
    warn: bool = True,
) -> Masses:
    """The masses with the F_π, and with three flavours the m_η, that belong to a new m_π and m_K.

    They solve F_π = F₀ (1 + fpi) and m_η² = [4 (m_K² − mk2) − (m_π² − mpi2)]/3 + meta2, where fpi, mpi2, mk2
    and meta2 are the totals of those observables up to `order`. With two flavours there is only the first equation.

    Parameters
    ----------
    mpi, mk : array_like
        In GeV: numbers, arrays or gvar variables. With two flavours `mk` is None.
    reference : PhysMass, or the masses of su2
        A point at which all the masses and F_π are known. It fixes F₀, and gives the scale and the theory.
    lecs : LECSet, a two-flavour set, or str
        The constants. They are run to `reference.mu`.
    order : {4, 6}
        The last chiral order of the equations.
    warn : bool
        Whether to warn about a solution beyond the reach of ChPT.

    Returns
    -------
    PhysMass, or the masses of su2
        In GeV, at the scale of `reference`.

    Raises
    ------
    NoSolutionError
        If any point has no solution. `analysis.chiral_scan` marks such points and goes on.

    Examples
    --------
    >>> from observables import PhysMass, consistent_masses, load_lecs, theories
    >>> mass = consistent_masses(0.3, 0.53, PhysMass(), load_lecs("BE14"))
    >>> round(mass.meta, 4), round(mass.fpi, 4)
    (0.5719, 0.101)
    >>> round(consistent_masses(0.3, None, theories["su2"].masses(), "CGL01", order=4).fpi, 4)
    0.1009
    """
    if isinstance(reference, PionMass):
        if mk is not None:
            raise WrongTheoryError(
                "the reference belongs to the theory su2, which has no kaon: give None for mk, or a PhysMass for su3"
            )
        return consistent_pion(mpi, reference, lecs, order, warn=warn)
    if not isinstance(reference, PhysMass) and type(reference) in THEORY_NAMES:
        raise WrongTheoryError(
            f"the reference must be the masses of su3 or su2, not of {THEORY_NAMES[type(reference)]}. "
            "Lowest-order inputs are independent of each other, so reference.replace(...) gives a new point"
        )
    if mk is None:
        raise ValueError('with three flavours mk must be given; with two, the reference is theories["su2"].masses()')
    return consistent_octet(mpi, mk, reference, lecs, order, warn=warn)
