"""Lüscher's formula for the pion mass, with the tree-level ππ amplitude: one pion goes once round the box."""

import numpy as np
from scipy.special import k1

from observables import Loops, Observable, Reference, registry


def leading(c: Loops) -> np.ndarray:
    z = c.mpi * c.L
    return 3 / (8 * np.pi**2) * (c.mpi / c.fpi) ** 2 * k1(z) / z


registry.register(
    Observable(
        "mpi_luscher",
        tex=r"(\Delta m_\pi/m_\pi)_\mathrm{Luscher}",
        description="Lüscher's leading relative shift of the pion mass",
        parts={"4R": leading},
        formulas={"4R": r"\frac{3}{8\pi^2} \frac{m_\pi^2}{F_\pi^2} \frac{K_1(m_\pi L)}{m_\pi L}"},
        finite_volume=True,
        meson="pi",
        references=[
            Reference(
                "Luscher:1985dn",
                "M. Lüscher",
                "Volume dependence of the energy spectrum in massive quantum field theories. I. Stable particle states",
                1986,
                journal="Commun. Math. Phys. 104, 177",
            )
        ],
    )
)
