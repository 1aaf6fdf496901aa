"""Internal. What every other folder needs, with no physics in it.

arrays      the types of numbers, and checks of inputs
cache       the bounded cache of loop integrals
cancellation  giving up long work from outside
chunks      long jobs in pieces, in place, in threads or on an executor
display     text and HTML for people
errors      exceptions, warnings and their codes
gvars       support for gvar variables
resources   the bundled files
threads     how many threads a batch may use
units       ħc
"""
