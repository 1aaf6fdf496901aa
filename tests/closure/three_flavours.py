"""Three-flavour worlds. F₀ gives the physical F_π at the physical masses, and F_K is F_π times the ratio."""

import numpy as np

from observables import HBARC, PhysMass, load_lecs, registry

from . import sizes
from .campaign import PHYSICAL_STRANGE, World, draw_layout, measure
from .flow_scales import with_flow_scales
from .unknowns import HigherOrders, SpacingEffects, chiral, first_like_qcd, fixed_point, require


def gell_mann_okubo(mpi, mk):
    return np.sqrt((4 * mk**2 - mpi**2) / 3)


def draw_constants(rng, widths):
    centre = load_lecs("BE14")
    return centre.replace(**{name: rng.normal(centre[name], width) for name, width in widths.items()})


class TwoLoops:
    """The totals of `fpi` and `fk_over_fpi` at fixed masses, as functions of F_π, which enters only as a power."""

    def __init__(self, lecs, mpi, mk, meta):
        self.mass = PhysMass(mpi, mk, meta, sizes.FPI, sizes.MU)
        self.results = registry.evaluate(["fpi", "fk_over_fpi"], self.mass, lecs, warn=False)

    def __call__(self, name, fpi):
        parts = self.results[name].parts
        return sum(value * (sizes.FPI / fpi) ** (part.order - 2) for part, value in parts.items())


class Nature:
    """Two loops with unknown constants, and unknown higher orders and spacing effects."""

    def __init__(self, rng):
        self.lecs = draw_constants(rng, sizes.L_WIDTHS | sizes.C_WIDTHS)
        self.higher_fpi, self.higher_ratio = HigherOrders(rng), HigherOrders(rng, vanishes_in_su3_limit=True)
        self.spacing_fpi, self.spacing_ratio = SpacingEffects(rng, sizes.ALPHA_S), SpacingEffects(rng, 1.0)

    def meta(self, mpi, mk):
        """Gell-Mann–Okubo is broken at second order in m_s − m_ud, by as much as gives the physical m_η."""
        breaking = (mk**2 - mpi**2) / (sizes.MK**2 - sizes.MPI**2)
        violation = sizes.META**2 - gell_mann_okubo(sizes.MPI, sizes.MK) ** 2
        return np.sqrt(gell_mann_okubo(mpi, mk) ** 2 + violation * breaking**2)

    def continuum(self, mpi, mk):
        """F_π/F₀ and F_K/F_π, as functions of F_π."""
        loops = TwoLoops(self.lecs, mpi, mk, self.meta(mpi, mk))
        return (
            lambda fpi: 1 + loops("fpi", fpi) + self.higher_fpi(mpi, mk, fpi),
            lambda fpi: loops("fk_over_fpi", fpi) + self.higher_ratio(mpi, mk, fpi),
        )

    def on_lattice(self, f0, a, mpi, mk):
        """F_π and F_K/F_π in infinite volume."""
        fpi_over_f0, ratio = self.continuum(mpi, mk)
        fpi = fixed_point(lambda fpi: f0 * fpi_over_f0(fpi), np.full_like(mpi, 0.1))
        breaking = chiral(mk, fpi) - chiral(mpi, fpi)
        return (
            fpi * (1 + self.spacing_fpi(a, mpi, mk, fpi)),
            ratio(fpi) + breaking * self.spacing_ratio(a, mpi, mk, fpi),
        )


def one_loop_logarithms(masses, fpi, splitting=0.0):
    """The logarithms of F_π/F₀ and F_K/F_π at order p⁴, with m²/(4πF_π)² of π, K and η larger by `splitting`."""
    in_loops = [chiral(mass, fpi) + splitting for mass in masses]
    pion, kaon, eta = (x * np.log(x / chiral(sizes.MU, fpi)) for x in in_loops)
    return np.array([-pion - kaon / 2, (5 * pion - 2 * kaon - 3 * eta) / 8])


class HeavyLoops(Nature):
    """Nature with a mixed action: the mesons in the one-loop logarithms are heavier by a term in a²."""

    def __init__(self, rng):
        super().__init__(rng)
        self.splitting = rng.uniform(*sizes.LOOP_SPLITTING)

    def on_lattice(self, f0, a, mpi, mk):
        fpi, ratio = super().on_lattice(f0, a, mpi, mk)
        masses, splitting = (mpi, mk, self.meta(mpi, mk)), self.splitting * (HBARC * a / sizes.SPLITTING_UNIT) ** 2
        of_fpi, of_ratio = one_loop_logarithms(masses, fpi, splitting) - one_loop_logarithms(masses, fpi)
        return fpi + f0 * of_fpi, ratio + of_ratio


class PlainModel:
    """The default model of `fit`, as the manual describes it: its free constants, and one term in a²."""

    def __init__(self, rng):
        self.lecs = draw_constants(rng, {"L5": sizes.L_WIDTHS["L5"]} | sizes.C_WIDTHS)
        self.spacing_fpi = rng.normal(0, sizes.ALPHA_S * sizes.LAMBDA**2)
        self.spacing_ratio = rng.normal(0, chiral(sizes.LAMBDA, sizes.FPI))

    meta = staticmethod(gell_mann_okubo)

    def continuum(self, mpi, mk):
        loops = TwoLoops(self.lecs, mpi, mk, self.meta(mpi, mk))
        return lambda fpi: 1 + loops("fpi", fpi), lambda fpi: loops("fk_over_fpi", fpi)

    def on_lattice(self, f0, a, mpi, mk):
        fpi_over_f0, ratio = self.continuum(mpi, mk)
        fpi = fixed_point(lambda fpi: f0 * (fpi_over_f0(fpi) + self.spacing_fpi * a**2), np.full_like(mpi, 0.1))
        return fpi, ratio(fpi) + self.spacing_ratio * a**2 * (mk**2 - mpi**2)


def physical_point(laws):
    """F₀ and F_K/F_π, if they and the rise of F_π are like QCD's."""
    fpi_over_f0, ratio = laws.continuum(sizes.MPI, sizes.MK)
    f0, ratio = sizes.FPI / fpi_over_f0(sizes.FPI), ratio(sizes.FPI)
    require("F0", f0)
    require("fk_over_fpi", ratio)
    heavy, _ = laws.continuum(sizes.HEAVY_PION, np.sqrt(PHYSICAL_STRANGE + sizes.HEAVY_PION**2 / 2))
    require("rise_of_fpi", fixed_point(lambda fpi: f0 * heavy(fpi), 0.1) / sizes.FPI)
    return f0, ratio


def draw_world(rng, kind=Nature):
    layout = draw_layout(rng)
    mpi, mk = layout.mpi, np.sqrt(layout.strange + layout.mpi**2 / 2)

    def draw():
        laws = kind(rng)
        f0, physical_ratio = physical_point(laws)
        return laws, f0, physical_ratio, *laws.on_lattice(f0, layout.a, mpi, mk)

    laws, f0, physical_ratio, fpi, ratio = first_like_qcd(draw)
    mass = PhysMass(mpi, mk, laws.meta(mpi, mk), fpi, sizes.MU)
    shifts = registry.evaluate(["mpi2_V", "mk2_V", "fpi_V", "fk_V"], mass, laws.lecs, L=layout.L, warn=False)
    in_box = {
        "mpi": np.sqrt(mpi**2 + shifts["mpi2_V"].total),
        "mk": np.sqrt(mk**2 + shifts["mk2_V"].total),
        "fpi": fpi + shifts["fpi_V"].total,
        "fk": fpi * ratio + shifts["fk_V"].total,
    }
    truth = {"fk_over_fpi": physical_ratio, "fpi": sizes.FPI, "fk": sizes.FPI * physical_ratio}
    truth |= {"F0": f0, "L4": laws.lecs["L4"], "L5": laws.lecs["L5"]}
    return with_flow_scales(rng, World(measure(rng, layout, in_box), truth), layout, mk, in_box["fpi"])


def draw_world_with_heavy_loops(rng):
    return draw_world(rng, HeavyLoops)


def draw_plain_world(rng):
    return draw_world(rng, PlainModel)
