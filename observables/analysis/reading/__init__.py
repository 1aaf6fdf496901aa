"""From a table of lattice ensembles, as text or as a Python object, to `Ensembles`.

What a table is:

quantities     the quantities that a table may hold, and their spellings
forms          the dimensionless forms, such as φ₂ and ξ_π, and how each is solved for a quantity
lattice_scale  how the columns become GeV, and how they move with the spacing
ensembles      `GivenTable`, in the table's own terms, and `Ensembles`, in GeV

The steps of reading one, which `reader` joins:

headers        what the header of a column says
layout         the separator, the header, and which cell stands in which column
dittos         blank cells and ditto marks that stand for the spacing of their group
joining        several tables as one: stacked, or side by side by a key
text_tables    the tables of a text, the choice among them, and their layout
python_tables  the layout of a DataFrame or a mapping
columns        the known columns as numbers with their errors, and the `ReadingLog`
geometry       the sides of a lattice, from a cell such as 24^3x64
samples        which rows belong to which ensemble
flow_columns   which columns such as w₀/a are used, and which the table can do without
fpi_units      what F_π tells about the units of a table
units          the unit of each column, found without guessing
normalisation  whether the decay constants are in the normalisation of 92 or of 130 MeV
proportions    the shape of each box and its extent in time
quark_mass     the renormalised light quark mass
spacings       which ensembles share a spacing, and which measurements they share
correlations   the correlations between the columns of each ensemble
interpret      the steps from `columns` on, in their order
reader         `read_ensembles`, and the examples

Beside that way:

noise          each ensemble's own covariance, the errors that several share, and that of the lattice scale
survey         the columns of a table that cannot be read yet, and what each may hold
refusals       a table that was refused, shown as it was parsed
covariance     `read_covariance`: a covariance matrix for a fit
"""
