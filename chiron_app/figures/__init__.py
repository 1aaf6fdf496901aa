"""Figures, apart from any page. Internal, but for `chiron_app.plot`.

style     colours, units and labels
drawing   what a figure shows, as plain data
chart     a lasting Bokeh figure that shows drawings
plot      HoloViews plots of scans, for notebooks and papers
"""
