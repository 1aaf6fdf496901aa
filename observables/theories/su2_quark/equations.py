"""The two-loop equations in the lowest-order m_π and F, as a table of terms."""

from pathlib import Path

from observables.model.terms import Terms
from observables.theories.su2.constants import BASIS

from .inputs import INPUTS, MESONS

TERMS = Terms(Path(__file__).parent / "data" / "coefficients.csv", MESONS, INPUTS["f0"], BASIS)
