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

# The flow scales in fm, near the published values. They vary, so that no world sits at the centre of a fit's prior.
FLOW_LENGTHS = {"w0": (0.1715, 0.003), "sqrt_t0": (0.143, 0.003)}
# The slope of their logarithm in (2m_K² + m_π²)/(4πF_π)². CalLat's tables have −0.18 for w₀ and half that for √t₀.
# From the size of this term in m_K², the coefficients of the next two orders double as those of F_π do.
FLOW_SLOPES = {"w0": (-0.18, 0.09), "sqrt_t0": (-0.09, 0.045)}
# Their spacing effects, in units of (aΛ)². Those of w₀ are like F_π's. At 0.15 fm, √t₀/w₀ is off by 17% in CalLat's
# table, by 4% with their improved definition, and by 10% in HPQCD's. Twice α_s gives 10% there.
FLOW_SPACING_EFFECTS = {"w0": ALPHA_S, "sqrt_t0": 2 * ALPHA_S}
# A flow scale is drawn again if it changes a spacing by more than this factor, which is twice the worst of those.
WORST_FLOW_SPACING = 1.35
# Their relative errors in units of F_π's. That of w₀ is 0.3 for CalLat and 1 for HPQCD, and that of √t₀ half as large.
FLOW_NOISE = {"w0": 0.5, "sqrt_t0": 0.25}
# With aF_π: a sample that looks finer has a larger w₀/a and a smaller aF_π. No table states it, so this is a guess.
FLOW_CORRELATION = -0.2

# The relative errors of the experimental decay constants. That of F_K includes V_us.
EXPERIMENT = {"fpi": 0.0015, "fk": 0.0035}

# The faults. Neglected autocorrelations can halve an error, and a run that is stuck can be many errors off.
UNDERSTATEMENT = 0.5
OUTLIER = 6.0  # standard deviations
# Mesons in loops with m²/(4πF_π)² larger by (a/0.3428 fm)² Δ. This is the range of Δ: CalLat's data give 0.22(9).
LOOP_SPLITTING, SPLITTING_UNIT = (0.1, 0.3), 0.3428
