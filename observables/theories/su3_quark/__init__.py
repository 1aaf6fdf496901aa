"""Three flavours in the isospin limit, in terms of the lowest-order masses and F₀.

inputs         QuarkMass, and the mesons
equations      the table of terms, in data/
limits         where the expansion can be trusted
paths          straight lines in the quark masses
theory         all of these together, with the constants and the entries of su3
"""
