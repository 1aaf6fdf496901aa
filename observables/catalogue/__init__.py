"""Internal. Theories and their observables, by name.

observable   an observable, and the result of evaluating it
registry     the observables of one theory
plugins      loading more observables and theories, from files and installed packages
theory       a theory, and the way from a user's inputs to its results and warnings
theories     the theories on offer, and their families
loading      sets of constants and masses from files, each for its theory
"""
