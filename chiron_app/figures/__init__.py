"""Figures, apart from any page. Internal.

A result is first turned into drawings, which are plain data:

typeset      marked text, and numbers for people
style        colours, units and axis labels
drawing      the `Drawing`, and the marks that it holds
scans        drawings of a scan along one axis, with their bands of uncertainty
maps         drawings of a shift over the plane of the pion mass and the box
corrections  drawings of a correction
fits         drawings of a fit or an average
results      the drawings of any result, with its warnings, and the format of its file

A drawing is then shown in one of three ways:

live         on the page, in a lasting Bokeh figure
paper        as PDF, SVG or PNG, with Matplotlib
notebook     as HoloViews objects, which users compose
"""
