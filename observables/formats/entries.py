from observables.formats.constants import SetRecord  # noqa  # bridge
from observables.formats.constants import stored_origin  # noqa  # bridge
from observables.formats.constants import stored_values  # noqa  # bridge
from observables.formats.constants import shifted  # noqa  # bridge
from observables.formats.constants import SetEntries as Entries  # noqa  # bridge
