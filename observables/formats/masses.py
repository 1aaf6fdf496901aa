from observables.formats.chiron_stream import theory_named_in  # noqa  # bridge
from observables.formats.chiron_stream import parse_masses  # noqa  # bridge
from observables.formats.chiron_stream import format_masses  # noqa  # bridge
