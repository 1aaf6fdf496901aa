"""Internal. From checked inputs to the numbers of each part, for any theory. It knows no `Theory` and no `Observable`.

polynomials    the point of the loops, and the parts of a table of terms there
loops          the loop context, of which all parts are functions, and what an observable depends on
derivatives    derivatives in the constants and the masses, and gvar variables
batch          evaluation over arrays, in chunks of bounded memory
"""
