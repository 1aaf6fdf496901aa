"""The dashboard, served or in a notebook. Internal, but for `State`, `explorer` and `view` of `chiron_app`.

choices     the declaration of each choice that a visitor can make, and the limits on them
snapshot    the choices at one moment, for computing in another thread, and the table of ensembles that they give
state       the theory, its inputs and the choices, which the widgets and the views follow
wording     the page's words for the library's messages, and for the physics of a theory
link        the state as the query of a URL
recipe      calls that write themselves down as Python
visitor     computing away from the page, for a connected visitor and the latest state only
static/     the stylesheet, and the scripts of the components
frame       the boxes of the page, and the text within them
widgets     the controls, and their ties to the state
views/      one file for each question
sidebar/    the column of controls that all views share
page        the list of views, the header with its tabs, exports and help, and the sidebar beside one view
browser     the address bar with its history, and noticing a lost connection
watchdog    a process that ends a server which ignores Ctrl-C
server      the page in a browser
notebook    the page and single views in Jupyter
"""
