"""Three flavours in the isospin limit: `su3` in the measured masses and F_π, `su3_quark` in lowest-order ones and F₀.

inputs        the mesons, `PhysMass` and `QuarkMass`, and the limits within which each expansion can be trusted
constants     the L_i and C_i, and the estimate of the C_i from resonances
observables   the entries of the two registries
theory        the equation for m_η, the paths, what ensembles and fits need, and the two theories put together

In data/, coefficients.csv holds the terms of `su3`, and coefficients_quark.csv those of `su3_quark`.
"""
