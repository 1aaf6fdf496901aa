"""Text to plain records, and back. Nothing here knows a class of ours: the caller says which names a file may hold.

For every file:

text             the way from a file's bytes, in any usual encoding, to its text
numbers          numbers, errors and powers of ten as people write them
output           the writing of files, and of tables as CSV, JSON or aligned text
report           a result's report as data, and its rendering as text, HTML or LaTeX

For tables:

rows             `Row`, and cells that cover several rows or columns
latex            tables in LaTeX
html_tables      tables in HTML
json_documents   strict JSON, the versions of our own formats, and tables in JSON
yaml_documents   YAML, decoded into the shapes of JSON
table            `Table`, under every reader of tables: the format, the separator and the search for the header

For sets of constants, each format with a `record_from_…` and a `record_to_…`:

constants        what the formats share: the names, the theory, the fit that a set came from, and `SetRecord`
chiron_stream    CHIRON's stream formats, for sets and also for masses
constants_table  a table of names and values
constants_files  JSON, and the choice among the three formats
"""
