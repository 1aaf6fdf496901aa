"""Loop integrals of chiral perturbation theory, in infinite and finite volume.

Signs are Minkowskian and the subtraction is the usual one of ChPT. Arguments broadcast, and scalars
give Python numbers. Only the names in `__all__` are public.
"""

from ._box_sunsets import box_sunset
from ._box_tadpoles import box_tadpole
from ._errors import AccuracyError, AccuracyWarning, ThresholdError
from ._one_loop import bubble, tadpole
from ._quadrature import integrate, integrate_box, integrate_path, principal_value
from ._special import bessel_i, bessel_k, dilogarithm
from ._sunsets import complex_sunset, sunset
from ._theta import theta2d, theta2d_minus_one, theta2d_second_moment, theta30, theta30_minus_one, theta32, theta34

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
