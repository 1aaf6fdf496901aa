"""Where the two-flavour expansion in the quark mass can be trusted."""

from collections.abc import Mapping

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.theories.su2.limits import heavy_pion_flags

LARGEST_F0 = 0.104  # GeV: halfway from the usual value to √2 times it

_NORMALISATION = Message("normalisation", "F₀ looks like the 122 MeV normalisation; here F₀ ≈ 86 MeV")


def mass_flags(values: Mapping[str, Value]) -> Flags:
    """For each thing that can be wrong with the inputs, where it is."""
    return heavy_pion_flags(values["mpi0"], values["f0"]) | {_NORMALISATION: values["f0"] > LARGEST_F0}
