"""From a table of ensembles to the physical point: least-squares fits with Gaussian priors, and their average.

The function
terms           the terms that models add to a theory, and their small parameters
model           the fitted function, y₀ (1 + total + terms), in measured masses and in quark masses
priors          which models are fitted, their parameters and their priors: the plain preset and the full one
derivatives     a function's derivatives in the parameters
boxes           the fitted function on the ensembles, in their boxes
experiment      the physical point as the user gives it, with the experimental decay constants
physical        the fitted function at the physical point, where it gives the results and may set the scale

The data
measurements    which rows and cells of a table are no data, and which spacing the terms in a² take
shared          the pulls of the measurements that several ensembles share, and of fitted spacings
rescaling       a table with one spacing for each β, and its flow scale as a datum
data            the inputs of the ensembles with their gaps and their noise, the points, and their covariance

The fit
descent         the way downhill to a minimum
least_squares   χ² and its minimum, for several models at once
scatter         the errors by source, with or without an unknown scatter of the data
results         the named numbers of results, the average of models, and how a result is written
fitter          the one road from a prepared table to an average over models
spacing_choice  whether the spacings are fitted, and the values that they start from
preparation     from a user's arguments to a fitter
cautions        the warnings and notes that hold for every model
points          the data beside one fitted model

What users call
fit             `fit`, an average of one model, and its `Fit`
checks          the refusals and the warnings of an average, and its cuts
cross_checks    a polynomial, the heavy-kaon form and a term in a² ln a, beside the average
ckm             from F_K/F_π to the charged ratio and |V_us/V_ud|
extrapolate     `extrapolate`, the average of all models
set_scale       `set_scale`, that average with the lattice scale as its result
extrapolation   the `Extrapolation` that both return, with its report
storage         the loading of saved fits and extrapolations
curves          what the figures of a fit or an average show, as numbers
"""
