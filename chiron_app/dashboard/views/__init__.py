"""The views, each of which answers one question.

What all views share:

answer          what a view computes, as plain data, and the cards, paths and texts that several views need
exports         an answer as a figure, as CSV and as Python
base            the class `View`, which follows the state and puts an answer on the page

The views, in the order of the page:

volume          the shifts against the size of the box, and the smallest box
box_map         a shift over the plane of the pion mass and the box
extrapolation   a quantity along a path in the quark masses
convergence     the parts by order, and the constants that matter
scale           the parts against the subtraction scale μ
data_section    the section Data of the sidebar, which takes a table for the next two views
ensembles       the corrections of a table of ensembles
columns         how the columns of that table are understood, and the editor that corrects it
fit             a fit to that table, an average over models, or its lattice scale
fit_sidebar     what a table offers to fit, and the section Fit of the sidebar
fit_report      the cards, bars and tables of a fit
catalogue       the registry, with formulas and references
"""
