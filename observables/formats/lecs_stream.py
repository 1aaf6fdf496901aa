from observables.formats.chiron_stream import is_stream  # noqa  # bridge
from observables.formats.chiron_stream import parse_stream  # noqa  # bridge
from observables.formats.chiron_stream import format_stream  # noqa  # bridge
