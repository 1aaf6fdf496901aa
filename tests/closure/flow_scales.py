"""The flow scales w₀ and √t₀ of a world, and the experiments that set its scale."""

from dataclasses import replace

import numpy as np

from observables import HBARC

from . import sizes
from .campaign import World
from .unknowns import HigherOrders, SpacingEffects, UnlikeQCD, chiral, first_like_qcd, fixed_point


class FlowLaw:
    """One flow scale, with an unknown dependence on the quark masses and unknown spacing effects.

    The first order has no logarithm, and only the sum of the quark masses (Bär and Golterman, arXiv:1312.4999).
    """

    def __init__(self, rng, name):
        self.physical = rng.normal(*sizes.FLOW_LENGTHS[name])  # in fm
        self.slope = rng.normal(*sizes.FLOW_SLOPES[name])
        self.higher_size = 2 * abs(sizes.FLOW_SLOPES[name][0])
        self.higher = HigherOrders(rng, powers=(2, 3))
        self.spacing_effects = SpacingEffects(rng, sizes.FLOW_SPACING_EFFECTS[name])

    def over_chiral_limit(self, mpi, mk):
        first_order = self.slope * (2 * chiral(mk, sizes.FPI) + chiral(mpi, sizes.FPI))
        return 1 + first_order + self.higher_size * self.higher(mpi, mk, sizes.FPI)

    def in_lattice_units(self, a, mpi, mk):
        continuum = self.physical * self.over_chiral_limit(mpi, mk) / self.over_chiral_limit(sizes.MPI, sizes.MK)
        return continuum * (1 + self.spacing_effects(a, mpi, mk, sizes.FPI)) / (HBARC * a)

    def spacings(self, a):
        """The spacings in fm that this scale defines: its physical value over that in lattice units at physical masses.

        The masses are physical when am is the physical mass times this very spacing, since a group knows no other.
        """

        def implied(spacing):
            stretch = spacing / (HBARC * a)
            return self.physical / self.in_lattice_units(a, stretch * sizes.MPI, stretch * sizes.MK)

        spacings = fixed_point(implied, HBARC * a)
        if np.any(np.abs(np.log(spacings / (HBARC * a))) > np.log(sizes.WORST_FLOW_SPACING)):
            raise UnlikeQCD("no group would use this flow scale")
        return spacings


def with_flow_scales(rng, world, layout, mk, fpi_in_box):
    """Add w₀/a and t₀/a² to a world, and measurements from outside of w₀ and of the decay constants.

    The flow scales have no shift in a box, and no group publishes their correlation with F_π.
    """
    measured, truth = world.measurements, dict(world.truth)
    values, errors, spacings = dict(measured.values), dict(measured.errors), {}
    level = errors["fpi"] / (layout.a * fpi_in_box)
    pull_of_fpi = (values["fpi"] - layout.a * fpi_in_box) / errors["fpi"]

    for name, column, power in ("w0", "w0", 1), ("sqrt_t0", "t0", 2):

        def draw(name=name):
            law = FlowLaw(rng, name)
            return law, law.spacings(layout.a)

        law, spacings[name] = first_like_qcd(draw)
        truth[name] = law.physical
        exact = law.in_lattice_units(layout.a, layout.mpi, mk) ** power
        own_noise = np.sqrt(1 - sizes.FLOW_CORRELATION**2) * rng.normal(size=len(exact))
        errors[column] = power * sizes.FLOW_NOISE[name] * level * exact
        values[column] = exact + errors[column] * (sizes.FLOW_CORRELATION * pull_of_fpi + own_noise)

    def measurement(name, relative_error):
        error = relative_error * truth[name]
        return rng.normal(truth[name], error), error

    w0 = measurement("w0", sizes.SCALE_ERROR)
    experiment = {name: measurement(name, error) for name, error in sizes.EXPERIMENT.items() if name in truth}
    return World(replace(measured, values=values, errors=errors, w0=w0, experiment=experiment), truth, spacings)
