"""The finite-volume correction of a table of ensembles.

shifts   the shifts of the measured quantities in a box, and the infinite-volume inputs that reproduce the measurements
correct  `correct` and its `Correction`, with its summary, its documents, and the comparison of volumes
samples  the correction of each sample of a table
"""
