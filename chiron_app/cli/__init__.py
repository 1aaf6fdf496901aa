"""The command `chiron`. This folder is internal: only the commands and their flags are public.

main        the entry point: the list of commands, the order of the steps, and the exit codes
arguments   the flags of each command, which depend on the theory
values      reading the value of a flag: numbers with units, lists and assignments
commands    what each command does
reports     what a command prints and draws, in each format
files       which files a command may write, and writing them
streams     standard output and standard error, held back until the files are saved
"""
