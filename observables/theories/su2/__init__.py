"""Two flavours in the isospin limit: `su2` in the measured m_π and F_π, `su2_quark` in the lowest-order m_π and F.

inputs        the pion, the two classes of masses, and the limits within which each expansion can be trusted
constants     the l_i, h1 and the r's, the l̄_i, and the matching to a three-flavour set
luscher       the resummed Lüscher formula, as two further entries of `su2`
theory        the path, what ensembles and fits need, and the two theories put together with their entries

In data/, coefficients.csv holds the terms of `su2`, and coefficients_quark.csv those of `su2_quark`.
"""
