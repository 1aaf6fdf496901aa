"""The dashboard, served or in a notebook. Internal, but for `State`, `explorer` and `view` of `chiron_app`.

tables      reading a visitor's table of ensembles, and the example
snapshot    the visitor's choices at one moment, for computing in another thread
state       the visitor's choices, which the widgets and the views follow
link        the state as the query of a URL
recipe      calls that write themselves down as Python
refresh     computing away from the page, for the latest state only
wording     the phrases that are about one theory's physics
elements    HTML components that Panel lacks
widgets     widgets tied to the state
controls    the column of inputs and constants
views/      one file for each question
page        the controls beside one view at a time
server      the page in a browser
notebook    the page and single views in Jupyter
"""
