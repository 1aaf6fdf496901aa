"""The limits on what one visitor may ask of the server. docs/dashboard.md lists them."""

MOST_BYTES = 5_000_000  #: bytes of an upload or a pasted text
MOST_ROWS = 10_000  #: rows of a table
MOST_FIT_ROWS = 1_000  #: rows of a table that is fitted
MOST_FIT_POINTS = 4_000  #: rows times fitted observables, whose covariance is a dense matrix
LONGEST_TEXT = 200  #: characters of a search, or of a name in a link

#: Characters of a query that the page writes. nginx takes lines of 8 kB, and Bokeh repeats the query in a header of
#: the websocket, where it is up to 1.8 times as long.
LONGEST_QUERY = 4_000
#: Bytes of a request's line and headers. Older links hold up to three sets with covariances, and a table.
LONGEST_REQUEST = 400_000
MOST_UNPACKED_BYTES = 1_000_000  #: bytes of a table or a set in a link
MOST_LISTED = MOST_FIT_ROWS  #: items of a list in a link
