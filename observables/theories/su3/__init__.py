"""Three flavours in the isospin limit, in terms of the physical masses and F_π.

inputs         PhysMass, and the mesons
constants      the L_i and C_i; resonances estimates the latter
equations      the table of terms, in data/
entries        the observables of that table; derived has those built on them
limits         where the expansion can be trusted
consistent     m_η and F_π for new m_π and m_K; paths moves them with the quark masses
convention     m_η from Gell-Mann–Okubo, for the sets that were fitted with it
lattice        the inputs of an ensemble; fit_defaults has what a fit assumes
theory         all of these together
"""
