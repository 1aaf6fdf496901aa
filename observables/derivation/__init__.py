"""From the chiral Lagrangian to the tables of terms, by exact algebra. Nothing imports this folder.

Run it as `python -m observables.derivation`; docs/derivation.md is the guide. In the order of the calculation:

algebra      polynomials with rational coefficients
symbols      the names of masses, momenta and loop integrals
words        products and traces of matrix fields
flavours     generators and quark masses of SU(2) and SU(3)
lagrangian   the operators of order p², p⁴ and p⁶
vertices     Feynman rules from the Lagrangian
diagrams     the one-particle irreducible functions at one and two loops
reduction    from numerators to the basic integrals, in d dimensions
pole         masses, decay constants and condensates from those functions
subtraction  the expansion in ε, and the counterterms
reexpansion  from lowest-order to physical masses
conventions  the choices that cannot be derived
form         how a result is written in a table
tables       the four theories, and their files
__main__     the command
"""
