"""Internal. Observables by name, for each theory.

observable   a definition that can evaluate itself
registry     the observables of one theory
neighbours   the modules beside a plugin's file
plugins      loading more of them, from files and installed packages
theory       a theory with its registry
theories     the theories on offer, and their families
"""
