"""Two flavours in terms of the lowest-order m_π and F. The constants and the entries are those of su2.

inputs         LowestOrderPionMass, and the pion
equations      the table of terms, in data/
limits         where the expansion can be trusted
paths          moves the quark mass
theory         all of these together
"""
