"""The finite-volume correction of a table of ensembles.

factors      the authors' own factors X(L)/X(∞), which take the place of our shifts
shifts       the shifts of the measured quantities in a box, and the infinite-volume inputs that give the measurements
columns      the numbers of a correction, in GeV and in the table's own units
time_extent  the flags of a finite T, and the warning where a known T is ignored
volumes      ensembles that differ only in volume: their groups, their curves, and whether the shifts reconcile them
summary      the tables for people, and the records for programs
samples      the correction of each sample of a table
correct      `correct` and its `Correction`
"""
