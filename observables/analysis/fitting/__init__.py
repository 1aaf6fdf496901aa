"""Least-squares fits of constants to a table of ensembles, with Gaussian priors.

covariance  reading the covariance of the data from a file
data        the points of a fit, and their covariance
model       what is predicted for each ensemble, as a function of the parameters
priors      which parameters are fitted, and their priors
problem     data, model and priors together
minimiser   the minimum of χ², and the covariance there
records     the named numbers of a result
verdicts    the warnings of a fit
report      a fit in words and tables
result      `Fit`, and its stored form
fit         `fit`
continuum   a fit as a curve in the pion mass
"""
