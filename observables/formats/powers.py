from observables.formats.numbers import refuse_powers as refuse_powers  # noqa  # bridge
from observables.formats.numbers import split_power as split_power  # noqa  # bridge
