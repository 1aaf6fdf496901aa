"""Two-flavour worlds, in the quark mass. F gives the physical F_π at the physical m_π and strange mass."""

import numpy as np

from observables import theories

from . import sizes
from .campaign import PHYSICAL_STRANGE, World, draw_layout, measure
from .flow_scales import with_flow_scales
from .unknowns import HigherOrders, SpacingEffects, UnlikeQCD, first_like_qcd, fixed_point, require

SU2, SU2_QUARK = theories["su2"], theories["su2_quark"]


class Nature:
    """Two loops with unknown constants, and unknown higher orders, spacing effects and dependence on m_s."""

    def __init__(self, rng):
        self.lbar = {name: rng.normal(*size) for name, size in sizes.LBAR.items()}
        self.lecs = SU2.lecs(self.lbar | {name: rng.normal(0, sizes.R_WIDTH) for name in ("rM", "rF")}, mu=sizes.MU)
        self.sigma_cbrt = rng.normal(*sizes.SIGMA_CBRT)
        self.higher_mass, self.higher_fpi = HigherOrders(rng, flavours=2), HigherOrders(rng, flavours=2)
        self.spacing_mass, self.spacing_fpi = SpacingEffects(rng, sizes.ALPHA_S), SpacingEffects(rng, sizes.ALPHA_S)
        self.strange_b, self.strange_f = rng.normal(0, sizes.STRANGE_SLOPE, 2)
        self.kaon_slope = rng.normal(1, sizes.KAON_SLOPE)

    def corrections(self, mpi0, f0):
        """m_π/M and F_π/F in the continuum, for the lowest-order M and F."""
        mass = SU2_QUARK.masses(mpi0=mpi0, f0=f0, mu=sizes.MU)
        loops = SU2_QUARK.registry.evaluate(["mpi2", "fpi"], mass, self.lecs, warn=False)
        squared = 1 + loops["mpi2"].total / mpi0**2 + self.higher_mass(mpi0, 0.0, f0)
        if np.any(squared < 0.25):
            raise UnlikeQCD("the correction to the mass is as large as the mass")
        return np.sqrt(squared), 1 + loops["fpi"].total + self.higher_fpi(mpi0, 0.0, f0)

    def chiral_limit(self):
        """F, from the physical m_π and F_π. The corrections are so small there that iterating converges."""
        mpi0, f0 = sizes.MPI, sizes.FPI
        for _ in range(14):
            of_mass, of_fpi = self.corrections(mpi0, f0)
            mpi0, f0 = sizes.MPI / of_mass, sizes.FPI / of_fpi
        return f0

    def lowest_order_mass(self, mpi, f0):
        return fixed_point(lambda mpi0: mpi / self.corrections(mpi0, f0)[0], mpi)


def draw_world(rng):
    layout = draw_layout(rng)
    mpi = layout.mpi
    mistuning = (layout.strange - PHYSICAL_STRANGE) / (4 * np.pi * sizes.FPI) ** 2

    def draw():
        laws = Nature(rng)
        f0 = laws.chiral_limit()
        require("F0", f0)
        heavy = laws.lowest_order_mass(sizes.HEAVY_PION, f0)
        require("rise_of_fpi", f0 * laws.corrections(heavy, f0)[1] / sizes.FPI)
        own_f0 = f0 * (1 + laws.strange_f * mistuning)
        return laws, f0, own_f0, laws.lowest_order_mass(mpi, own_f0)

    laws, f0, own_f0, mpi0 = first_like_qcd(draw)
    mk = np.sqrt(layout.strange + sizes.MPI**2 / 2 + laws.kaon_slope * (mpi**2 - sizes.MPI**2) / 2)
    fpi = own_f0 * laws.corrections(mpi0, own_f0)[1] * (1 + laws.spacing_fpi(layout.a, mpi, mk, f0))
    b = laws.sigma_cbrt**3 / f0**2 * (1 + laws.strange_b * mistuning) * (1 + laws.spacing_mass(layout.a, mpi, mk, f0))

    mass = SU2.masses(mpi=mpi, fpi=fpi, mu=sizes.MU)
    shifts = SU2.registry.evaluate(["mpi2_V", "fpi_V"], mass, laws.lecs, L=layout.L, warn=False)
    in_box = {"mpi": np.sqrt(mpi**2 + shifts["mpi2_V"].total), "mk": mk, "fpi": fpi + shifts["fpi_V"].total}
    truth = laws.lbar | {"F0": f0, "sigma_cbrt": laws.sigma_cbrt, "fpi": sizes.FPI, "fpi_over_f0": sizes.FPI / f0}
    world = World(measure(rng, layout, in_box, mud=mpi0**2 / (2 * b)), truth)
    return with_flow_scales(rng, world, layout, mk, in_box["fpi"])
