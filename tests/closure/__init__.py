"""The closure study: do the quoted intervals hold the truth of made-up worlds? Run `python -m tests.closure`.

The worlds of the study use only the public interface, and nothing of the fit.

sizes          the natural size of everything that is drawn
campaign       the ensembles that a collaboration simulates, their noise, and the table that it publishes
unknowns       the higher orders and spacing effects that no model has
three_flavours, two_flavours    the worlds
study          the analyses, their coverage and the targets
shared_errors  a test apart from the study, of tables whose ensembles share measurements
"""
