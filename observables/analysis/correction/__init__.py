"""The finite-volume correction of a table of ensembles.

shifts   the shifts of the measured quantities in a box, and the infinite-volume inputs that reproduce the measurements
columns  the numbers of a correction
volumes  ensembles that differ only in volume
summary  the tables for people, and the records for programs
samples  the correction of each sample of a table
correct  `correct` and its `Correction`
"""
