"""The resummed Lüscher formula of Colangelo, Dürr and Haefeli (hep-lat/0503014), without their third order.

    Δm_π/m_π = ξ⟨1⟩/2 − ξ²⟨f_M⟩/2,      ΔF_π/F_π = −2ξ⟨1⟩ + ξ²⟨f_F⟩,      ξ = m_π²/(4πF_π)²

f_M and f_F are linear in the l̄_i at the simulated m_π. Part 6L holds the terms with the l_i(μ), and
part 6R the rest, with the logarithm that turns each l_i(μ) into its l̄_i.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from integrals.internal import LuscherMoments, luscher_moments
from observables.base.arrays import Array, N
from observables.base.cache import LOOP_CACHE
from observables.catalogue.observable import Observable
from observables.catalogue.registry import Registry
from observables.engine.loops import Loops, box_in
from observables.model.inputs import BoxGeometry
from observables.model.references import RESUMMED_LUSCHER, TWO_FLAVOURS

from .constants import slope_in_lbar


def _moments(c: Loops) -> LuscherMoments:
    """The moments with infinite time."""
    box = box_in(c)
    scaled = BoxGeometry(c.mpi * box.L, box.shape)
    key = (luscher_moments, scaled.key)
    return LuscherMoments(*LOOP_CACHE.get(key, lambda: luscher_moments(np.asarray(scaled.L), scaled.shape)))


def _xi(c: Loops) -> Array:
    return N * (c.mpi / c.fpi) ** 2


def _mass_slopes(m: LuscherMoments) -> dict[str, Array]:
    """∂⟨f_M⟩/∂l̄_i."""
    return {"l1": 4 * m.one - 8 / 3 * m.y2, "l2": 8 / 3 * m.one - 32 / 3 * m.y2, "l3": -5 / 2 * m.one, "l4": -2 * m.one}


def _decay_slopes(m: LuscherMoments) -> dict[str, Array]:
    """∂⟨f_F⟩/∂l̄_i."""
    return {"l1": 2 * m.one - 8 / 3 * m.y2, "l2": 4 / 3 * m.one - 32 / 3 * m.y2, "l4": -3 * m.one}


def _from_constants(slopes: Mapping[str, Array], c: Loops) -> Array:
    return np.asarray(sum(slope * c[name] / slope_in_lbar(name) for name, slope in slopes.items()))


def _from_logarithm(slopes: Mapping[str, Array], c: Loops) -> Array:
    return np.asarray(-np.log((c.mpi / c.mu) ** 2) * sum(slopes.values()))


def _one_loop(factor: float, c: Loops) -> Array:
    if box_in(c).T_over_L is not None:  # ⟨1⟩ is a tadpole, which can also wind round the time axis
        return -factor * c.tadpole("AV", "pi") / (2 * c.fpi**2)
    return factor * _xi(c) * _moments(c).one


def _mass_constants(c: Loops) -> Array:
    return -(_xi(c) ** 2) / 2 * _from_constants(_mass_slopes(_moments(c)), c)


def _mass_rest(c: Loops) -> Array:
    m = _moments(c)
    rest = -55 / 18 * m.one + 112 / 9 * m.y2 + (13 * m.h0 - 16 * m.h1 - 40 * m.h2) / 3
    return -(_xi(c) ** 2) / 2 * (rest + _from_logarithm(_mass_slopes(m), c))


def _decay_constants(c: Loops) -> Array:
    return _xi(c) ** 2 * _from_constants(_decay_slopes(_moments(c)), c)


def _decay_rest(c: Loops) -> Array:
    m = _moments(c)
    bubbles = 4 / 3 * (m.h0 - m.h1 - 10 * m.h2) + (-13 * m.dh0 + 16 * m.dh1 + 40 * m.dh2) / 6
    return _xi(c) ** 2 * (-7 / 9 * m.one + 112 / 9 * m.y2 + bubbles + _from_logarithm(_decay_slopes(m), c))


_XI = r"\frac{N m_\pi^2}{F_\pi^2}"
_XI2 = r"\frac{N m_\pi^4}{F_\pi^4}"
_LOG = r"\ln\tfrac{m_\pi^2}{\mu^2}"
_MASS_FORMULAS = {
    "4R": rf"\tfrac{{1}}{{2}} {_XI} \langle 1 \rangle",
    "6L": rf"-{_XI2} \langle 12 l_1^r + 4 l_2^r + 5 l_3^r - l_4^r - (8 l_1^r + 16 l_2^r) y^2 \rangle",
    "6R": rf"-\tfrac{{N}}{{2}} {_XI2} \langle -\tfrac{{55}}{{18}} + \tfrac{{112}}{{9}} y^2"
    rf" - (\tfrac{{13}}{{6}} - \tfrac{{40}}{{3}} y^2) {_LOG}"
    r" + \tfrac{13}{3} [h]_0 - \tfrac{16}{3} [h]_1 - \tfrac{40}{3} [h]_2 \rangle",
}
_DECAY_FORMULAS = {
    "4R": rf"-2 {_XI} \langle 1 \rangle",
    "6L": rf"{_XI2} \langle 12 l_1^r + 4 l_2^r - 3 l_4^r - (16 l_1^r + 32 l_2^r) y^2 \rangle",
    "6R": rf"N {_XI2} \langle -\tfrac{{7}}{{9}} + \tfrac{{112}}{{9}} y^2"
    rf" - (\tfrac{{1}}{{3}} - \tfrac{{40}}{{3}} y^2) {_LOG}"
    r" + \tfrac{4}{3} ([h]_0 - [h]_1 - 10 [h]_2)"
    r" - \tfrac{13}{6} [h']_0 + \tfrac{8}{3} [h']_1 + \tfrac{20}{3} [h']_2 \rangle",
}


def register_luscher(registry: Registry) -> None:
    """Register the relative shifts of m_π and F_π by this formula."""
    entry = partial(Observable, finite_volume=True, meson="pi", references=(RESUMMED_LUSCHER, TWO_FLAVOURS))
    source = "as a fraction, as Colangelo, Dürr and Haefeli give it, without their third order"
    registry.register(
        entry(
            "mpi_shift_cdh",
            parts={"4R": partial(_one_loop, 1 / 2), "6L": _mass_constants, "6R": _mass_rest},
            formulas=_MASS_FORMULAS,
            tex=r"(\Delta m_\pi/m_\pi)_\mathrm{CDH}",
            description="Relative finite-volume shift of the pion mass, from the resummed Lüscher formula",
            meaning=f"Δm_π/m_π {source}",
        )
    )
    registry.register(
        entry(
            "fpi_shift_cdh",
            parts={"4R": partial(_one_loop, -2.0), "6L": _decay_constants, "6R": _decay_rest},
            formulas=_DECAY_FORMULAS,
            tex=r"(\Delta F_\pi/F_\pi)_\mathrm{CDH}",
            description="Relative finite-volume shift of the pion decay constant, from the resummed Lüscher formula",
            meaning=f"ΔF_π/F_π {source}",
        )
    )
