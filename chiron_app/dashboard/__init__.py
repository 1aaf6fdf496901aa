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
messages    the library's messages, with the names of the controls
wording     the phrases that are about one theory's physics
static/     the stylesheet, and the scripts of the components
elements    the components that are not controls
controls    the controls in the browser
widgets     controls tied to the state
sections/   the parts of the sidebar
sidebar     the column that shows what affects the present view
views/      one file for each question
frame       the boxes of the page, and their sizes
header      the tabs, the menu Export and the dialogs
exporting   making the files that a visitor asks for
help        what the help says
connection  noticing a lost connection, and coming back
page        the header, and the sidebar beside one view at a time
arrival     reading a link before its page is built
address     the address bar, and the notices about the link
origins     the names under which browsers may reach the page
shutdown    ending on Ctrl-C and SIGTERM
watchdog    the process that enforces it
server      the page in a browser
notebook    the page and single views in Jupyter
"""
