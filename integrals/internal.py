"""What `observables` needs of the integrals beyond their public names. Internal: it may change in any release."""

from integrals.base.arrays import (
    Array,
    ComplexArray,
    Indices,
    N,
    choice,
    finite,
    positive,
    refuse_masked,
    slices,
    unwrap,
)
from integrals.box.batch import BoxSunsetBatch
from integrals.box.limits import (
    DEFAULT_RTOL,
    FINEST_RTOL,
    METHODS,
    MOST_DOUBLE,
    MOST_SINGLE,
    UNDERFLOW_ML,
    check_box,
    check_maxsum,
    check_rtol,
    check_time,
    underflow_message,
    warn_if_truncated,
)
from integrals.box.luscher import LuscherMoments, luscher_moments
from integrals.box.shapes import checked_shape, extents, require_theta, with_time
from integrals.box.sunsets import BOX_SUNSETS
from integrals.box.tadpoles import BOX_TADPOLES, all_box_tadpoles, check_finite_time
from integrals.infinite.position_space import Sunset, SunsetBatch
from integrals.infinite.sunsets import SUNSETS

__all__ = [  # noqa: RUF022
    # Arrays and the checks of arguments
    "Array",
    "ComplexArray",
    "Indices",
    "N",
    "choice",
    "finite",
    "positive",
    "refuse_masked",
    "slices",
    "unwrap",
    # The names of the integrals
    "BOX_SUNSETS",
    "BOX_TADPOLES",
    "SUNSETS",
    # Many integrals at once, for arguments that have been checked
    "BoxSunsetBatch",
    "LuscherMoments",
    "Sunset",
    "SunsetBatch",
    "all_box_tadpoles",
    "luscher_moments",
    "with_time",
    # Limits and accuracy in a box
    "DEFAULT_RTOL",
    "FINEST_RTOL",
    "METHODS",
    "MOST_DOUBLE",
    "MOST_SINGLE",
    "UNDERFLOW_ML",
    "check_box",
    "check_finite_time",
    "check_maxsum",
    "check_rtol",
    "check_time",
    "checked_shape",
    "extents",
    "require_theta",
    "underflow_message",
    "warn_if_truncated",
]
