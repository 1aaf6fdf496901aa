"""Moved."""

from observables.analysis.reading.noise import Noise as Noise  # noqa  # bridge
from observables.analysis.reading.noise import noise_of as noise_of  # noqa  # bridge
