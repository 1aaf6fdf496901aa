"""Text to plain records, and back. Nothing here knows a class of ours, or a constant or meson by name.

text             the way from a file's bytes, in any usual encoding, to its text
numbers          numbers, errors and powers of ten as people write them
rows             `Row`, and cells that cover several rows or columns
latex            tables in LaTeX
html_json        tables in HTML and in JSON
table            `Table`, under every reader of tables: the format, the separator and the search for the header
output           the writing of files, and of tables as CSV, JSON or aligned text
json_documents   strict JSON, and the names and the version of our own formats
constants        what every format of a set of constants shares: its names, its theory and its record
chiron_stream    masses and sets of constants in CHIRON's stream formats
lecs_table       sets of constants as a table of names and values
constants_files  sets of constants as JSON, and the choice among those three formats
"""
