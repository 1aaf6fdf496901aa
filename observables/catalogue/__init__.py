"""Internal. Theories and their observables, by name.

observable   an observable, and the result of evaluating it
plugins      loading more observables and theories, from files and installed packages
registry     the observables of one theory
theory       a theory, and the way from a user's inputs to its results and warnings
theories     the theories on offer, their families, and how another process finds a theory
loading      sets of constants and masses from files, each for its theory
"""
