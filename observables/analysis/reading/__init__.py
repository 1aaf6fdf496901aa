"""From a table of lattice ensembles, as text or as a Python object, to `Ensembles`."""
