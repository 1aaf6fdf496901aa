"""The three-flavour observables that come straight from a table of terms."""

from observables.catalogue.registry import Registry
from observables.model.references import CHIRON, CONDENSATES, FINITE_VOLUME, TWO_POINT
from observables.theories.entries import CommonEntries, Papers

PAPERS = Papers(
    masses=(CHIRON, TWO_POINT),
    decay_constants=(CHIRON, TWO_POINT, CONDENSATES),
    condensates=(CHIRON, CONDENSATES),
    box=(CHIRON, FINITE_VOLUME),
)


def common_entries(registry: Registry, *, lowest_order: bool) -> CommonEntries:
    return CommonEntries(
        registry,
        papers=PAPERS,
        flavours="three",
        condensates=("up", "strange"),
        contact_terms="H2 and C94",
        lowest_order=lowest_order,
    )


def register_basic(registry: Registry, *, lowest_order: bool = False) -> None:
    """Only the table in lowest-order masses has the condensates in a box."""
    entries = common_entries(registry, lowest_order=lowest_order)
    entries.corrections()
    entries.box_corrections()
    if lowest_order:
        entries.condensate_box_corrections()
