"""From a table of ensembles to the physical point, as an average over models.

records      the named numbers of an extrapolation
choices      which models are averaged
average      their weights, their average, and its error by source
sufficiency  whether the ensembles are enough to extrapolate
cuts         how the average moves when the heaviest pions are left out
ckm          from F_K/F_π to the charged ratio and |V_us/V_ud|
verdicts     the warnings about an average
report       an extrapolation in words and tables
latex        the same for a paper
variables    the results as gvar variables
document     the stored form, as plain data
profiles     what the figures of a fit or an average show, as numbers
result       `Extrapolation` and `load_extrapolation`
extrapolate  `extrapolate`
"""
