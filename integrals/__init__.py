"""Loop integrals of chiral perturbation theory, in infinite and finite volume.

Signs are Minkowskian and the subtraction is the usual one of ChPT. Arguments broadcast, and scalars
give Python numbers. Masses are in GeV and lengths in 1/GeV, though any one unit of energy will do.

Only the names in `__all__` are public. The folders are internal, and each imports only those above it:

base       checks of arguments, errors and warnings
special    special functions and quadrature
infinite   tadpoles, bubbles and sunsets in infinite volume
box        tadpoles and sunsets in a periodic box
internal   what `observables` needs beyond the public names
"""

from integrals.base.errors import AccuracyError, AccuracyWarning, ThresholdError
from integrals.box.sunsets import box_sunset
from integrals.box.tadpoles import box_tadpole
from integrals.infinite.one_loop import bubble, tadpole
from integrals.infinite.sunsets import complex_sunset, sunset
from integrals.special.functions import bessel_i, bessel_k, dilogarithm
from integrals.special.quadrature import integrate, integrate_box, integrate_path, principal_value
from integrals.special.theta import (
    theta2d,
    theta2d_minus_one,
    theta2d_second_moment,
    theta30,
    theta30_minus_one,
    theta32,
    theta34,
)

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "ThresholdError",
    "bessel_i",
    "bessel_k",
    "box_sunset",
    "box_tadpole",
    "bubble",
    "complex_sunset",
    "dilogarithm",
    "integrate",
    "integrate_box",
    "integrate_path",
    "principal_value",
    "sunset",
    "tadpole",
    "theta2d",
    "theta2d_minus_one",
    "theta2d_second_moment",
    "theta30",
    "theta30_minus_one",
    "theta32",
    "theta34",
]
