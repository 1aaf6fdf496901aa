"""Text to plain records, and back. Nothing here knows a class of ours, or a constant or meson by name.

text             bytes in any usual encoding to text
numbers          numbers and errors as people write them
cells            lines to cells: CSV, columns, Markdown, LaTeX
output           atomic writing; CSV, JSON and aligned tables
json_documents   strict JSON, and the names and version of our own formats
vocabulary       the names that a file may use, and their spellings
stream           the lines of CHIRON's stream formats
masses           files of masses
entries          the record of a set of constants, and the checks while it is collected
lecs_stream      sets of constants in CHIRON's format,
lecs_table       as a table of names and values,
lecs_json        and as JSON
lecs             the choice among those three
"""
