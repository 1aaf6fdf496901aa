from observables.formats.chiron_stream import trailing_comment  # noqa  # bridge
from observables.formats.chiron_stream import last_line  # noqa  # bridge
