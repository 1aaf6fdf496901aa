"""From a table of ensembles to the physical point: least-squares fits with Gaussian priors, and their average.

derivatives      three ways to a function's derivatives in the parameters
model            the fitted function, y₀ (1 + total + terms), in measured masses and in quark masses
priors           which models are fitted, their parameters and their priors: the plain preset and the full one
ensemble_inputs  the ensembles as the inputs of a fit: with their gaps filled, and in variants that carry their noise
boxes            the fitted function on the ensembles, in their boxes
data             the points of a fit, and the covariance of their residuals
least_squares    χ² and its minimum, for several models at once
reports          a report as data, and its rendering as text, HTML and LaTeX
results          the named numbers of results, the average of models, and how a result is written
fitter           the one road from a table to an average over models
storage          records ↔ plain data, by their type annotations
ckm              from F_K/F_π to the charged ratio and |V_us/V_ud|
fit_result       `Fit`, with its report and its stored form
extrapolation    `Extrapolation`, with its report and its stored form
checks           the refusals and the warnings
fit              `fit`, an average of one model
extrapolate      `extrapolate`, the average of all models, with its cuts
curves           what the figures of a fit or an average show, as numbers
"""
