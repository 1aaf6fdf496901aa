from observables.formats.constants import UNNAMED_THEORY  # noqa  # bridge
from observables.formats.constants import TWO_FLAVOURS  # noqa  # bridge
from observables.formats.constants import THEORY_NAME  # noqa  # bridge
from observables.formats.constants import LBAR  # noqa  # bridge
from observables.formats.constants import with_plain_lbar  # noqa  # bridge
from observables.formats.constants import plain_spelling  # noqa  # bridge
from observables.formats.constants import Block  # noqa  # bridge
from observables.formats.constants import Vocabulary  # noqa  # bridge
