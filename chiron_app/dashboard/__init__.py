"""The dashboard, served or in a notebook. Internal, but for `State`, `explorer` and `view` of `chiron_app`.

limits      how much one visitor may ask of the server
tables      reading a visitor's table of ensembles, and the example
snapshot    the visitor's choices at one moment, for computing in another thread
switching   which choices belong to a theory, and what replaces them in another
state       the visitor's choices, which the widgets and the views follow
link        the state as the query of a URL
recipe      calls that write themselves down as Python
jobs        work in a thread of its own, which can be given up
visitor     whether a served page is still connected
refresh     computing away from the page, for the latest state only
wording     the phrases that are about one theory's physics
elements    HTML components that Panel lacks
widgets     widgets tied to the state
controls    the column of inputs and constants
views/      one file for each question
page        the controls beside one view at a time
arrival     reading a link before its page is built
address     the address bar, and the notices about the link
origins     the names under which browsers may reach the page
shutdown    ending on Ctrl-C and SIGTERM
watchdog    the process that enforces it
server      the page in a browser
notebook    the page and single views in Jupyter
"""
