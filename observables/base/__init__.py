"""Internal. The tools that every other folder needs, with no physics in them.

units         ħc, and the units of energy and length
messages      warnings and errors as data, with their remedies
errors        the exceptions, and issuing warnings
arrays        the types of numbers, and checks of inputs
gvars         numbers with errors, from gvar and pyerrors
display       tables for people, as text and HTML
tex           the TeX of symbols, as HTML and as Unicode
resources     the bundled files
cache         the bounded cache of loop integrals
chunks        long jobs in pieces: in place, in threads or on an executor
cancellation  giving up long work from outside
"""
