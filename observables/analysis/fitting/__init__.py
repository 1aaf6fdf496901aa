"""Least-squares fits of constants to a table of ensembles, with Gaussian priors.

covariance   reading the covariance of the data from a file
model        the names of a fit's parameters, and what a theory says about fits
terms        the terms beyond the theory: in the spacing, and of the next chiral order
priors       which parameters are fitted, and their priors
continuum_model   the fitted function in the continuum and in infinite volume
gaps         one prescription for the inputs that a table lacks, and the warnings that name them
sites        the ensembles as a fit sees them, and how they move with each measurement
quadratic    a function of the constants as a polynomial, so that models share their integrals
lattice_model     the fitted function on the ensembles
data         the points of a fit, and the covariance of their residuals
problem      data, model and priors together, for several fits at once
descent      least squares for several problems at once
minimiser    the minimum of χ², the covariance there, and the Bayes factor
physical     the results at the physical point, and their error budget
outcome      one model at its minimum, in numbers alone
wording      how the results are shown
records      the named numbers of a result
points       all measurements beside a fit, also those left out
verdicts     the warnings of a fit
report       a fit in words and tables
result       `Fit`, and its stored form
assembly     from an outcome to a `Fit`
study        one table, ready to be fitted with any of its models
fit          `fit`
continuum    a fit as a curve in the pion mass or in the spacing
"""
