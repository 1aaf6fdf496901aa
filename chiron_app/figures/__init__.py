"""Figures, apart from any page. Internal, but for `chiron_app.plot`.

tex       the TeX of symbols, as HTML and as Unicode
typeset   marked text, and numbers for people
style     colours, units and labels
chiral    the figure of a chiral scan
drawing   what a figure shows, as plain data
scans     drawings of scans in the box and in the scale
chart     a lasting Bokeh figure that shows drawings
canvas    its axes, glyphs and tools
surround  its labels and its legend
corrections  the figures of a correction
plot      HoloViews plots of scans, for notebooks and papers
"""
