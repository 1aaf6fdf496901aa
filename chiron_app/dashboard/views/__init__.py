"""The views, each of which answers one question.

answer          what a view computes, as plain data
summary         the messages, cards and details of an answer as HTML
exports         an answer as a figure, as CSV and as Python
base            what all views share on the page
result_cards    a result as a card with its uncertainties, and the inputs that it does not use
paths           what the views along a path in the quark masses share
path_points    the cards and tables of the chiral extrapolation
catalogue_elements  the list and the formula of the catalogue
volume          the shifts against the box, and the smallest box
ensembles       the corrections of a table of ensembles
ensembles_source    the section Data of the sidebar, which takes a table
ensembles_columns   how its columns are understood, and the controls that correct that
ensembles_table     its corrections as cards and as a table
extrapolation   a quantity along a path in the quark masses
box_map         a shift over the plane of the pion mass and the box
convergence     the parts by order, and the constants that matter
scale           the parts against the subtraction scale
fit             a fit to the table of ensembles
fit_answer      the fit or the average that a snapshot asks for
fit_cuts        the check of an average with lower cuts, on request
fit_report      its cards, bars and tables
fit_sidebar     what is fitted, to which ensembles, and with which model
catalogue       the registry, with formulas and references
index           all views, in the order of the page
"""
