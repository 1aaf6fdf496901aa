"""Internal. What a theory is made of. Nothing here evaluates, and nothing knows a particular theory.

ownership      the theory to which a class of masses or constants belongs, and the theories on offer
inputs         the masses, the decay constant and μ; the box; the mesons; how inputs are shown
basis          the names, sizes and running of the low-energy constants
uncertainty    their errors, and where those came from
constants      values for them at one μ
lecset         a whole set of them, its files, and the bundled sets
fitted         what a fitted set remembers, and where it does not give the fitted function
terms          the parts of an observable, and the equations as a table of terms
references     the papers to cite
paths          what a theory tells the chiral scans
lattice        what it tells the corrections and the fits of lattice data
"""
