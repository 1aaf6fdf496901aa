"""Figures, apart from any page. Internal.

typeset   marked text, and numbers for people
style     colours, units and labels
uncertainty  the bands around a curve, and where they are too narrow
captions  the inputs of a scan, in words
chiral    the figure of a chiral scan
drawing   what a figure shows, as plain data
scans     drawings of scans in the box and in the scale
chart     a lasting Bokeh figure that shows drawings
canvas    its axes, glyphs and tools
surround  its labels and its legend
maps      drawings of a shift over the plane of the pion mass and the box
corrections  the figures of a correction
fits      the figures of a fit or an average
sweeps    drawings against any one input
results   the drawings of any result, with its warnings
extent    how far the axes of a drawing reach
mathtext  marked text as Matplotlib can set it
backends  HoloViews' two back ends, and their frames
elements  drawings as HoloViews objects
plot      the drawing of a scan as HoloViews objects that carry its own names and data
formats   the files that hold figures
paper     drawings as PDF, SVG and PNG
"""
