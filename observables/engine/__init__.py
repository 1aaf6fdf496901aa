"""Internal. From inputs to a result, for any theory.

point          the inputs as flat arrays, and the accuracy asked for
loop_batch     all loop integrals of some terms, evaluated together
polynomials    the parts of a table of terms, as polynomials in the constants
formula        the same parts as TeX
loops          the loop context: what the parts of an observable are functions of
definition     an observable's metadata and parts
dependencies   what an observable depends on
derivatives    derivatives in the constants and the masses, and gvar variables
batch          evaluation over arrays, in chunks of bounded memory
large_shifts   where a shift in a box is too large to be trusted
fit_doubts     the warnings that come with a fitted set
result         the value of an observable, part by part
evaluate       the way in: checks, warnings and the box
"""
