"""The two-loop equations in lowest-order masses, as a table of terms."""

from pathlib import Path

from observables.model.terms import Terms
from observables.theories.su3.constants import BASIS

from .inputs import INPUTS, MESONS

TERMS = Terms(Path(__file__).parent / "data" / "coefficients.csv", MESONS, INPUTS["f0"], BASIS)
