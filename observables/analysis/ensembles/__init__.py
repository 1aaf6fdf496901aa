"""Tables of lattice ensembles, and their finite-volume corrections.

table                `Ensembles`: the measurements, in GeV
quantities           the quantities that a table may hold, and their spellings
headers              what the header of a column says
header_row           finding the header in a text
sections             the stretches of a table under each header
body                 which lines are rows of ensembles
layout               the header and the rows, from those three
contents             the cells of one column as numbers
error_columns        the values that a column of errors belongs to
columns              which columns are used, and as what
geometry             the side of a lattice such as 24^3x64
scales               the values of w₀ and its kin
conversion           from columns to quantities in GeV, without guessing
agreement            the comparison of what a table says twice
normalisation        decay constants near 130 or 92 MeV
resampling           tables with one sample a row
quark_mass           the column of renormalised quark masses
correlations         between the quantities of an ensemble
correlation_columns  those that columns state
variables            those of gvar variables and Obs, and the scale that they share
repeats              rows that are one ensemble given twice
python_tables        mappings, and cells that are arrays of samples
findings             the notes and warnings about one table
refusals             the faults that an option cures
reader               `read_ensembles`, which joins these
survey               the columns of a table that cannot be read yet, and what each may hold
noise                each ensemble's own covariance, and the error of the common scale
shifts               a theory's shifts of measured quantities, from the relations that its observables declare
iteration            the infinite-volume inputs that give the measured values
solution             the shifts at those inputs
corrected_samples    each sample in infinite volume
correction           `Correction`: the result, and its summary
correct              `correct`
documents            a correction as LaTeX, as records, and its samples as CSV
volumes              ensembles that differ only in volume, against the theory
"""
