"""The natural sizes of a world. Each is the width of a normal distribution, and has a reason in physics.

They are not adjustable: a change that is made to meet a target voids the study.
"""

import numpy as np

# The physical point in GeV. Every world has these values, so that its scale is set as nature's is.
MPI, MK, META, FPI, MU = 0.135, 0.495, 0.548, 0.0922, 0.77

# L_i around BE14: the widths of arXiv:2005.04795, which span the published fits. C_i: a quarter of 1/(16π²)².
L_WIDTHS = {f"L{i}": 1e-3 * width for i, width in enumerate((0.5, 0.5, 1, 0.3, 1, 0.14, 0.34, 0.47), start=1)}
C_WIDTHS = dict.fromkeys(("C14", "C15", "C16", "C17"), 1e-5)

# In powers of m²/(4πF_π)², BE14's F_π and F_K/F_π have coefficients of 1 at order p⁴, and of 0.7 and 2.6 at p⁶.
# So coefficients double with each order: 4 at p⁸ and 8 at p¹⁰, shared equally by a power and its logarithm.
GROWTH = 2.0

# Two flavours, around CGL01: its errors, but for l̄₄ that of Gasser and Leutwyler. The r's are of order p⁶.
LBAR = {"lbar1": (-0.4, 0.6), "lbar2": (4.3, 0.1), "lbar3": (2.9, 2.4), "lbar4": (4.4, 0.9)}
R_WIDTH = GROWTH / (16 * np.pi**2) ** 2
SIGMA_CBRT = (0.272, 0.015)  # GeV
STRANGE_SLOPE = 1.0  # of ln F and ln B in m_K²/(4πF_π)²: an effect of order p⁴
KAON_SLOPE = 0.1  # the relative correction to m_K² = B m_s + m_π²/2 in its second term

# Spacing effects are a series in aΛ. At 0.15 fm the example has some 4% in F_π, which is α_s (aΛ)², and 15% in
# F_K/F_π − 1, which is (aΛ)². A logarithm comes from an anomalous dimension, and so with another α_s.
LAMBDA = 0.5  # GeV
ALPHA_S = 0.3

SCALE_ERROR = 0.007  # relative, and common to all spacings, as in the example
MISTUNING = 0.04  # of the strange mass at each spacing; the example's are up to 8% off

# The range of the relative error of F_π in the example, and the other errors in units of it.
FPI_NOISE = (0.0011, 0.003)
NOISE = {"mpi": 0.55, "mk": 0.28, "fpi": 1.0, "fk": 0.6}
# Those among m_π, m_K and F_π are typical of CalLat's samples. F_K's make F_K/F_π −0.8 correlated with F_π.
CORRELATIONS = np.array([[1, 0.4, 0.33, 0.2], [0.4, 1, -0.1, 0.2], [0.33, -0.1, 1, 0.55], [0.2, 0.2, 0.55, 1]])
QUARK_MASS_NOISE = 0.003  # relative, on each ensemble

# Constants of natural size can add up to a world that is nothing like ours. It is drawn again unless it has these.
LIKE_QCD = {"F0": (0.055, 0.092), "fk_over_fpi": (1.1, 1.3), "rise_of_fpi": (1.05, 1.3)}
HEAVY_PION = 0.4  # GeV: the rise of F_π is from the physical pion to this one
