"""The two-flavour observables of a table of terms, and the ratios and relative shifts built on them."""

from observables.catalogue.registry import Registry
from observables.model.references import FINITE_VOLUME, PION_IN_A_BOX, TWO_FLAVOURS, TWO_FLAVOURS_TWO_LOOPS
from observables.theories.entries import CommonEntries, Papers

_INFINITE = (TWO_FLAVOURS, TWO_FLAVOURS_TWO_LOOPS)
PAPERS = Papers(masses=_INFINITE, decay_constants=_INFINITE, condensates=_INFINITE, box=(PION_IN_A_BOX, FINITE_VOLUME))


def register_entries(registry: Registry, *, lowest_order: bool = False) -> None:
    """Ratios are expanded in the theory's own inputs, which are the physical or the lowest-order ones."""
    entries = CommonEntries(
        registry,
        papers=PAPERS,
        flavours="two",
        condensates=("up",),
        contact_terms="h1 and rq",
        lowest_order=lowest_order,
    )
    entries.corrections()
    entries.box_corrections()
    entries.condensate_box_corrections()
    entries.fpi_over_f0()
    entries.mpi2_over_2bm()
    entries.relative_shifts()
    entries.condensate_relative_shifts()
