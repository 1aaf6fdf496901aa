from observables.model.terms import KINDS  # noqa  # bridge
from observables.model.terms import Part  # noqa  # bridge
from observables.model.terms import part_order  # noqa  # bridge
from observables.model.terms import check_order  # noqa  # bridge
