from observables.formats.constants import UNMARKED  # noqa  # bridge
from observables.formats.constants import HOW_TO_MARK  # noqa  # bridge
from observables.formats.constants import stated_theory  # noqa  # bridge
from observables.formats.constants import without_theory  # noqa  # bridge
from observables.formats.constants import TWO_FLAVOURS  # noqa  # bridge
