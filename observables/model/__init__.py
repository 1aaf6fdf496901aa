"""Internal. What a theory is made of. Nothing here evaluates, and nothing knows a particular theory.

part           the name of one part of an observable: its order and kind
ownership      the theory that a class of masses or constants belongs to, and the theories on offer
basis          the names, sizes and running of the low-energy constants
samples        many values for them, stored only where they vary
constants      values for them at one scale
covariance     the checks of a covariance
spread         the errors of a set, and where they came from
lecset         a whole set, with its source and its errors
loading        a set by its name or path
box            the geometry of a finite volume
masses         the inputs: masses, a decay constant and the scale
fitted         what a fitted set remembers, and where it does not give the fitted function
symbols        the names and symbols of mesons and inputs
terms          the equations, as a table of terms
references     the papers to cite
paths          how the inputs move with the quark masses
lattice        how a lattice ensemble gives the inputs
fit_defaults   what a fit assumes unless it is told
theory         all of these together
"""
