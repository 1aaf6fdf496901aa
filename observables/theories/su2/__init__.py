"""Two flavours in the isospin limit, in terms of the physical m_π and F_π.

inputs         PionMass, and the pion
constants      the l_i, h1 and the r's; lbar has the l̄_i, and matching their values from a three-flavour set
equations      the table of terms, in data/
entries        the observables of that table, and those built on them
luscher        the resummed Lüscher formula
limits         where the expansion can be trusted
consistent     F_π for a new m_π; paths moves both with the quark mass
lattice        the inputs of an ensemble; fit_defaults has what a fit assumes
theory         all of these together
"""
