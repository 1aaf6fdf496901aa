"""Masses are in GeV, and lengths in 1/GeV unless their name says fm."""

HBARC = 0.1973269804  # GeV fm
