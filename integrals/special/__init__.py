"""Special functions and quadrature. Internal: `integrals` offers the public ones.

functions    the dilogarithm and the modified Bessel functions
theta        theta functions in one and two dimensions
quadrature   adaptive integration of a user's function
"""
