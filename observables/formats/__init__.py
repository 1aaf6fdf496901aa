"""Text to plain records, and back. Nothing here knows a class of ours, or a constant or meson by name.

text             bytes in any usual encoding to text
binary           the names of binary formats, which are not read
numbers          numbers and errors as people write them
row              one row of cells
merged           cells that cover several rows or columns
latex_switches   the parts of a LaTeX source that are switched off
latex_tokens     LaTeX as tokens and arguments,
latex            and its tables as rows
html_tables      tables in HTML,
records          in JSON,
frames           and in a DataFrame
cells            lines to cells: CSV, columns, Markdown, LaTeX
output           atomic writing; CSV, JSON and aligned tables
json_documents   strict JSON, and the names and version of our own formats
vocabulary       the names that a file may use, and their spellings
powers           powers of ten in names, headers and titles
stream           the lines of CHIRON's stream formats
masses           files of masses
fit_origin       the record of the fit that a set came from
entries          the record of a set of constants, and the checks while it is collected
lecs_stream      sets of constants in CHIRON's format,
lecs_table       as a table of names and values,
lecs_columns       whose columns are found here,
lecs_lsqfit        also in the printout of lsqfit,
lecs_json        and as JSON
lecs_theory      which theory a file is for
lecs             the choice among those three
"""
