"""The views, each of which answers one question.

answer          what a view computes, as plain data
exports         an answer as CSV and as Python
base            what all views share on the page
paths           what the views along a path in the quark masses share
volume          the shifts against the box, and the smallest box
ensembles       the corrections of a table of ensembles
extrapolation   a quantity along a path in the quark masses
box_map         a shift over the plane of the pion mass and the box
convergence     the parts by order, and the constants that matter
scale           the parts against the subtraction scale
fit             a fit to the table of ensembles
catalogue       the registry, with formulas and references
index           all views, in the order of the page
"""
