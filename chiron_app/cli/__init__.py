"""The command `chiron`. Internal: the commands and their flags are what is public.

streams     standard output and standard error, held back until the files are saved
units       values with units
values      lists, assignments and relative errors
files       which files may be written, and writing them
theory      the flag --theory
reports     the output, in each format
inputs      the constants and the table that a command starts from
plots       the flag --plot
fits        the commands fit and extrapolate
commands    what each other command does
parser      the list of commands
arguments   the flags of each
main        the entry point, with the messages and the exit codes
"""
