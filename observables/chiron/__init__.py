"""The functions and classes of J. Bijnens's CHIRON v0.50, under the names and argument orders of its paper.

Units are powers of GeV. docs/chiron.md maps the names to the rest of this package. Only the names in `__all__` are
public; these files are internal:

numerics         special functions and integration
loop_integrals   tadpoles, bubbles and sunsets
parts            the parts of the observables, and consistent masses
classes          physmass, Li and Ci
random_sets      random constants
precision        the settings of accuracy
docstrings       the help of the functions that come in families

Examples
--------
>>> from observables import chiron, load_lecs
>>> be14 = load_lecs("BE14")
>>> mass, li, ci = chiron.physmass(), chiron.Li(be14), chiron.Ci(be14)
>>> print(f"{chiron.fpi4(mass, li):.4f} {chiron.fpi6(mass, li, ci):.4f}")
0.2084 0.0878
"""

import integrals

from . import loop_integrals, numerics, parts, random_sets
from .classes import Ci, Li, physmass
from .loop_integrals import Ab, B22b, Bb, Cb
from .numerics import jbdcauch, jbwgauss
from .parts import getfpimeta4, getfpimeta6
from .precision import (
    getprecisiononeloopintegrals,
    getprecisionsunsetintegrals,
    setprecisionfinitevolumeoneloopb,
    setprecisionfinitevolumeoneloopt,
    setprecisionfinitevolumesunsetb,
    setprecisionfinitevolumesunsett,
    setprecisiononeloopintegrals,
    setprecisionsunsetintegrals,
)

jbdli2 = integrals.dilogarithm
jbdbesi0, jbdbesi1 = (numerics.bessel_i(n) for n in range(2))
jbdbesk0, jbdbesk1, jbdbesk2, jbdbesk3, jbdbesk4 = (numerics.bessel_k(n) for n in range(5))
jbdtheta30, jbdtheta30m1 = integrals.theta30, integrals.theta30_minus_one
jbdtheta32, jbdtheta34 = integrals.theta32, integrals.theta34
jbdtheta2d0, jbdtheta2d0m1 = integrals.theta2d, integrals.theta2d_minus_one
jbdtheta2d02 = integrals.theta2d_second_moment
jbdgauss, jbdad2, jbdad3 = integrals.integrate, numerics.cubature(2), numerics.cubature(3)

_SUPPRESSIONS = (random_sets.UNSUPPRESSED, random_sets.INFINITE_NC, random_sets.THREE_COLOURS)
Lirandom, LirandomlargeNc, LirandomlargeNc2 = (random_sets.random_li(factor) for factor in _SUPPRESSIONS)
Cirandom, CirandomlargeNc, CirandomlargeNc2 = (random_sets.random_ci(factor) for factor in _SUPPRESSIONS)

_BUBBLES = ("B", "B1", "B21", "B22", "B31", "B32")
B1b, B21b, B31b, B32b = (loop_integrals.bubble(name, "closed") for name in ("B1", "B21", "B31", "B32"))
Bbnum, B1bnum, B21bnum, B22bnum, B31bnum, B32bnum = (loop_integrals.bubble(name, "feynman") for name in _BUBBLES)

_SUNSETS, _WITH_DERIVATIVE = ("H", "H1", "H21", "H31"), ("H", "H1", "H21")
hh, hh1, hh21, hh31 = (loop_integrals.sunset(name) for name in _SUNSETS)
hhd, hh1d, hh21d = (loop_integrals.sunset(name, derivative=True) for name in _WITH_DERIVATIVE)
zhh, zhh1, zhh21, zhh31 = (loop_integrals.complex_sunset(name) for name in _SUNSETS)
zhhd, zhh1d, zhh21d = (loop_integrals.complex_sunset(name, derivative=True) for name in _WITH_DERIVATIVE)

_TADPOLES, _IN_BOX = ("AV", "BV", "A22V", "A23V"), ("HV", "H1V", "H21V", "H22V", "H27V")
AbVt, BbVt, A22bVt, A23bVt = (loop_integrals.box_tadpole(name, "theta") for name in _TADPOLES)
AbVb, BbVb, A22bVb, A23bVb = (loop_integrals.box_tadpole(name, "bessel") for name in _TADPOLES)
hhVt, hh1Vt, hh21Vt, hh22Vt, hh27Vt = (loop_integrals.box_sunset(name, "theta") for name in _IN_BOX)
hhdVt, hh1dVt, hh21dVt, hh22dVt, hh27dVt = (
    loop_integrals.box_sunset(name, "theta", derivative=True) for name in _IN_BOX
)
hhVb, hh1Vb, hh21Vb, hh22Vb, hh27Vb = (loop_integrals.box_sunset(name, "bessel") for name in _IN_BOX)
hhdVb, hh1dVb, hh21dVb, hh22dVb, hh27dVb = (
    loop_integrals.box_sunset(name, "bessel", derivative=True) for name in _IN_BOX
)

mpi4, mpi4L, mpi4R, mpi6, mpi6L, mpi6C, mpi6R = parts.infinite_volume("mpi2")
mk4, mk4L, mk4R, mk6, mk6L, mk6C, mk6R = parts.infinite_volume("mk2")
meta4, meta4L, meta4R, meta6, meta6L, meta6C, meta6R = parts.infinite_volume("meta2")
fpi4, fpi4L, fpi4R, fpi6, fpi6L, fpi6C, fpi6R = parts.infinite_volume("fpi")
fk4, fk4L, fk4R, fk6, fk6L, fk6C, fk6R = parts.infinite_volume("fk")
feta4, feta4L, feta4R, feta6, feta6L, feta6C, feta6R = parts.infinite_volume("feta")
qqup4, qqup4L, qqup4R, qqup6, qqup6L, qqup6C, qqup6R = parts.infinite_volume("qqup")
qqstrange4, qqstrange4L, qqstrange4R, qqstrange6, qqstrange6L, qqstrange6C, qqstrange6R = parts.infinite_volume(
    "qqstrange"
)

mpi4Vt, mpi6Vt, mpi6LVt, mpi6RVt = parts.finite_volume("mpi2_V", "theta")
mk4Vt, mk6Vt, mk6LVt, mk6RVt = parts.finite_volume("mk2_V", "theta")
meta4Vt, meta6Vt, meta6LVt, meta6RVt = parts.finite_volume("meta2_V", "theta")
fpi4Vt, fpi6Vt, fpi6LVt, fpi6RVt = parts.finite_volume("fpi_V", "theta")
fk4Vt, fk6Vt, fk6LVt, fk6RVt = parts.finite_volume("fk_V", "theta")
feta4Vt, feta6Vt, feta6LVt, feta6RVt = parts.finite_volume("feta_V", "theta")
mpi4Vb, mpi6Vb, mpi6LVb, mpi6RVb = parts.finite_volume("mpi2_V", "bessel")
mk4Vb, mk6Vb, mk6LVb, mk6RVb = parts.finite_volume("mk2_V", "bessel")
meta4Vb, meta6Vb, meta6LVb, meta6RVb = parts.finite_volume("meta2_V", "bessel")
fpi4Vb, fpi6Vb, fpi6LVb, fpi6RVb = parts.finite_volume("fpi_V", "bessel")
fk4Vb, fk6Vb, fk6LVb, fk6RVb = parts.finite_volume("fk_V", "bessel")
feta4Vb, feta6Vb, feta6LVb, feta6RVb = parts.finite_volume("feta_V", "bessel")

__all__ = [
    "A22bVb",
    "A22bVt",
    "A23bVb",
    "A23bVt",
    "Ab",
    "AbVb",
    "AbVt",
    "B1b",
    "B1bnum",
    "B21b",
    "B21bnum",
    "B22b",
    "B22bnum",
    "B31b",
    "B31bnum",
    "B32b",
    "B32bnum",
    "Bb",
    "BbVb",
    "BbVt",
    "Bbnum",
    "Cb",
    "Ci",
    "Cirandom",
    "CirandomlargeNc",
    "CirandomlargeNc2",
    "Li",
    "Lirandom",
    "LirandomlargeNc",
    "LirandomlargeNc2",
    "feta4",
    "feta4L",
    "feta4R",
    "feta4Vb",
    "feta4Vt",
    "feta6",
    "feta6C",
    "feta6L",
    "feta6LVb",
    "feta6LVt",
    "feta6R",
    "feta6RVb",
    "feta6RVt",
    "feta6Vb",
    "feta6Vt",
    "fk4",
    "fk4L",
    "fk4R",
    "fk4Vb",
    "fk4Vt",
    "fk6",
    "fk6C",
    "fk6L",
    "fk6LVb",
    "fk6LVt",
    "fk6R",
    "fk6RVb",
    "fk6RVt",
    "fk6Vb",
    "fk6Vt",
    "fpi4",
    "fpi4L",
    "fpi4R",
    "fpi4Vb",
    "fpi4Vt",
    "fpi6",
    "fpi6C",
    "fpi6L",
    "fpi6LVb",
    "fpi6LVt",
    "fpi6R",
    "fpi6RVb",
    "fpi6RVt",
    "fpi6Vb",
    "fpi6Vt",
    "getfpimeta4",
    "getfpimeta6",
    "getprecisiononeloopintegrals",
    "getprecisionsunsetintegrals",
    "hh",
    "hh1",
    "hh1Vb",
    "hh1Vt",
    "hh1d",
    "hh1dVb",
    "hh1dVt",
    "hh21",
    "hh21Vb",
    "hh21Vt",
    "hh21d",
    "hh21dVb",
    "hh21dVt",
    "hh22Vb",
    "hh22Vt",
    "hh22dVb",
    "hh22dVt",
    "hh27Vb",
    "hh27Vt",
    "hh27dVb",
    "hh27dVt",
    "hh31",
    "hhVb",
    "hhVt",
    "hhd",
    "hhdVb",
    "hhdVt",
    "jbdad2",
    "jbdad3",
    "jbdbesi0",
    "jbdbesi1",
    "jbdbesk0",
    "jbdbesk1",
    "jbdbesk2",
    "jbdbesk3",
    "jbdbesk4",
    "jbdcauch",
    "jbdgauss",
    "jbdli2",
    "jbdtheta2d0",
    "jbdtheta2d0m1",
    "jbdtheta2d02",
    "jbdtheta30",
    "jbdtheta30m1",
    "jbdtheta32",
    "jbdtheta34",
    "jbwgauss",
    "meta4",
    "meta4L",
    "meta4R",
    "meta4Vb",
    "meta4Vt",
    "meta6",
    "meta6C",
    "meta6L",
    "meta6LVb",
    "meta6LVt",
    "meta6R",
    "meta6RVb",
    "meta6RVt",
    "meta6Vb",
    "meta6Vt",
    "mk4",
    "mk4L",
    "mk4R",
    "mk4Vb",
    "mk4Vt",
    "mk6",
    "mk6C",
    "mk6L",
    "mk6LVb",
    "mk6LVt",
    "mk6R",
    "mk6RVb",
    "mk6RVt",
    "mk6Vb",
    "mk6Vt",
    "mpi4",
    "mpi4L",
    "mpi4R",
    "mpi4Vb",
    "mpi4Vt",
    "mpi6",
    "mpi6C",
    "mpi6L",
    "mpi6LVb",
    "mpi6LVt",
    "mpi6R",
    "mpi6RVb",
    "mpi6RVt",
    "mpi6Vb",
    "mpi6Vt",
    "physmass",
    "qqstrange4",
    "qqstrange4L",
    "qqstrange4R",
    "qqstrange6",
    "qqstrange6C",
    "qqstrange6L",
    "qqstrange6R",
    "qqup4",
    "qqup4L",
    "qqup4R",
    "qqup6",
    "qqup6C",
    "qqup6L",
    "qqup6R",
    "setprecisionfinitevolumeoneloopb",
    "setprecisionfinitevolumeoneloopt",
    "setprecisionfinitevolumesunsetb",
    "setprecisionfinitevolumesunsett",
    "setprecisiononeloopintegrals",
    "setprecisionsunsetintegrals",
    "zhh",
    "zhh1",
    "zhh1d",
    "zhh21",
    "zhh21d",
    "zhh31",
    "zhhd",
]  # fmt: skip

for _name in __all__:  # so that help and tracebacks show the paper's name
    if "<locals>" in globals()[_name].__qualname__:
        globals()[_name].__name__ = globals()[_name].__qualname__ = _name
        globals()[_name].__module__ = __name__


def __dir__() -> list[str]:
    """List the paper's names, without the files of this folder."""
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
