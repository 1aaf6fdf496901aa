"""The parts of the sidebar that all views share.

base          what the parts for one theory share
theory        the number of flavours, and the kind of masses
point         the sliders of the inputs, and those that follow from them
measurements  from an ensemble, or numbers in lattice units, to a point
lattice       the controls for that
constants     choosing, uploading, comparing and saving sets
editor        changing single constants
"""
