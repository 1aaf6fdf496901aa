"""The two-loop equations, as a table of terms."""

from pathlib import Path

from observables.model.terms import Terms

from .constants import BASIS
from .inputs import INPUTS, MESONS

__all__ = ["MESONS", "TERMS"]

TERMS = Terms(Path(__file__).parent / "data" / "coefficients.csv", MESONS, INPUTS["fpi"], BASIS)
