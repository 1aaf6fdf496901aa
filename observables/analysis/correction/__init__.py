"""The finite-volume correction of a table of ensembles.

correct  `correct`: from the measurements in a box to infinite volume
shifts   the shifts of the measured quantities in a box, as a theory's observables give them
solver   the infinite-volume inputs that reproduce the measurements, and the shifts with their errors at those inputs
result   `Correction`, with its summary, its documents, and the comparison of volumes
samples  the correction of each sample of a table
"""
