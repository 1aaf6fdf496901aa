"""From a table of lattice ensembles, as text or as a Python object, to `Ensembles`. `reader` joins the steps.

From the table to columns of numbers:

quantities     the quantities that a table may hold, and their spellings
headers        what the header of a column says
layout         the search for the separator and the header, and for which way round the table is
sections       the rows below each header, joined into one `Layout`
python_tables  the layout of a DataFrame or a mapping
log            `ReadingLog`: the notes, warnings and refusals about one table
columns        the known columns as numbers, with their errors

From those columns to the ensembles:

samples        tables with one sample a row
units          the unit of each column, found without guessing
lattice_scale  how the columns become GeV, and how they move with the spacing
quark_mass     the column of renormalised light quark masses
correlations   the correlations between the columns of each ensemble
ensembles      `Ensembles`: the measurements in the box
reader         `read_ensembles`, which takes all these steps

Beside that way:

noise          each ensemble's own covariance, and the error of the lattice scale that all of them share
survey         the columns of a table that cannot be read yet, and what each may hold
covariance     `read_covariance`: a covariance matrix for a fit
"""
