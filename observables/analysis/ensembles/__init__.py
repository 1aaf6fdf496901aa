"""Tables of lattice ensembles, and their finite-volume corrections.

table       `Ensembles`: the measurements, in GeV
headers     what the header of a column says
layout      finding the header and the rows in a text
columns     the columns as numbers, with their errors
reader      from columns to `Ensembles`, without guessing
shifts      a theory's shifts of measured quantities, from the relations that its observables declare
iteration   the infinite-volume inputs that give the measured values
correction  `Correction`: the result, and its summary
correct     `correct`
volumes     ensembles that differ only in volume, against the theory
"""
