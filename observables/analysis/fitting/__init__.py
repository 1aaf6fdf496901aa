"""From a table of ensembles to the physical point: least-squares fits with Gaussian priors, and their average.

model          the fitted function, y₀ (1 + total + terms), in measured masses and in quark masses
priors         which models are fitted, their parameters and their priors: the plain preset and the full one
measurements   which cells of a table are no data, and which spacing the terms in a² take
shared         the pulls of the measurements that several ensembles share
data           the inputs of the ensembles with their gaps and their noise, the points, and their covariance
derivatives    a function's derivatives in the parameters
boxes          the fitted function on the ensembles, in their boxes
least_squares  χ² and its minimum, for several models at once
results        the named numbers of results, the average of models, and how a result is written
fitter         the one road from a table to an average over models
fit            `fit`, an average of one model, and its `Fit`
checks         the refusals and the warnings of an extrapolation, and its cuts
ckm            from F_K/F_π to the charged ratio and |V_us/V_ud|
extrapolate    `extrapolate`, the average of all models, and its `Extrapolation`
storage        the loading of saved fits and extrapolations
curves         what the figures of a fit or an average show, as numbers
"""
