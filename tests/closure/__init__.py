"""The closure study: do the quoted intervals hold the truth of made-up worlds? Run `python -m tests.closure`.

The worlds of the study use only the public interface, and nothing of the fit.

sizes          the natural size of everything that is drawn
campaign       the ensembles that a collaboration simulates, their noise, and the table that it publishes
unknowns       the higher orders and spacing effects that no model has
flow_scales    w₀ and √t₀ with the spacings that they define, and the experiments that set the scale
three_flavours, two_flavours    the worlds
faults         understated errors, and an ensemble that is far off
analyses       the kinds of world, their targets, and the commands that are run on each
study          the loop over the worlds, and the coverage that it finds
shared_errors  a test apart from the study, of tables whose ensembles share measurements
"""
