"""Internal. What every other folder needs, with no physics in it.

arrays      the types of numbers, and checks of inputs
cache       the bounded cache of loop integrals
cancellation  giving up long work from outside
chunks      long jobs in pieces, in place, in threads or on an executor
display     text and HTML for people
errors      exceptions, warnings and their codes
messages    warnings and errors as data, with their remedies
gvars       support for gvar variables
pyerrors_obs  support for the Obs of pyerrors, beside gvar variables
resources   the bundled files
tex         the TeX of symbols, as HTML and as Unicode
threads     how many threads a batch may use
units       ħc, and the units of energy and length
"""
