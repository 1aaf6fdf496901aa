"""Faults in a table. Each takes the measurements of a sound world, and gives those that a careless group publishes."""

from dataclasses import replace

from . import sizes


def understate_errors(rng, measurements):
    """State the error of everything that is measured on an ensemble at half its size.

    The common error of the scale and those of experiment come from elsewhere, and stay: no table could expose them.
    """
    return replace(measurements, errors={name: sizes.UNDERSTATEMENT * e for name, e in measurements.errors.items()})


def add_outlier(rng, measurements):
    """Move F_π of one ensemble up or down by six errors. F_K stays, so F_K/F_π moves the other way."""
    values = {name: column.copy() for name, column in measurements.values.items()}
    which, sign = rng.integers(len(measurements.sites)), rng.choice([-1, 1])
    values["fpi"][which] += sign * sizes.OUTLIER * measurements.errors["fpi"][which]
    values["fk_over_fpi"][which] *= measurements.values["fpi"][which] / values["fpi"][which]
    return replace(measurements, values=values)
