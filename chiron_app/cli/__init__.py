"""The command `chiron`. Internal: the commands and their flags are what is public.

streams     standard output and standard error, held back until the files are saved
units       values with units
files       which files may be written, and writing them
theory      the flag --theory
reports     the output, in each format
commands    what each command does
parser      the list of commands
arguments   the flags of each
main        the entry point, with the messages and the exit codes
"""
