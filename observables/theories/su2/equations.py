"""The two-loop equations in the physical m_π and F_π, as a table of terms."""

from pathlib import Path

from observables.model.terms import Terms

from .constants import BASIS
from .inputs import INPUTS, MESONS

TERMS = Terms(Path(__file__).parent / "data" / "coefficients.csv", MESONS, INPUTS["fpi"], BASIS)
