"""The column beside the views, with the controls that all views share.

lattice     taking the point from an ensemble, or from numbers in lattice units
shape       the shape of the box and its time extent
point       the sliders of the inputs and of the box, and the inputs that follow from them
constants   choosing, uploading, comparing, saving and editing sets of constants
column      the choice of the theory, and the column that shows what affects the present view
"""
