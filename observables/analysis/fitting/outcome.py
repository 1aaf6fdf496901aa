"""One model at its minimum, in numbers alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import NoSolutionError
from observables.model.fit_defaults import Prior

from .data import Data
from .lattice_model import LatticeModel
from .minimiser import minimise
from .physical import Physical, at_physical_point
from .problem import Problem


class Choice(NamedTuple):
    """One model: its units, and its groups of further terms. A `plain` one has the plain fit's terms and priors."""

    units: str
    terms: tuple[str, ...]
    plain: bool = False


class Outcome(NamedTuple):
    """What was fitted, and what came out. `Minima` explains the measures of the fit."""

    choice: Choice
    model: LatticeModel
    data: Data
    priors: dict[str, Prior]
    values: Array  #: of the parameters
    covariance: Array  #: of the parameters
    scale_pull: float
    chi2: float
    Q: float
    log_gbf: float
    fitted: Array  #: at each point
    errors: Array  #: of the residual at each point
    physical: Physical


class Unsolved(NamedTuple):
    """A model whose fitted function has no value at the physical point."""

    log_gbf: float
    error: NoSolutionError


def outcomes_of(problem: Problem, choices: Sequence[Choice]) -> list[Outcome | Unsolved]:
    """Solve the problem, whose fits are these models."""
    minima = minimise(problem)
    try:
        physical = at_physical_point(problem, minima, solve=not choices[0].plain)
    except NoSolutionError as error:
        if len(choices) == 1:
            return [Unsolved(float(minima.log_gbf[0]), error)]
        return [outcomes_of(problem.only([fit]), [choice])[0] for fit, choice in enumerate(choices)]
    values = problem.parameters(minima.pulls)
    outcomes: list[Outcome | Unsolved] = []
    for fit, (choice, priors) in enumerate(zip(choices, problem.priors, strict=True)):
        own = [problem.names.index(name) for name in priors]
        widths = problem.widths[fit, own]
        outcomes.append(
            Outcome(
                choice=choice,
                model=problem.model,
                data=problem.data,
                priors=dict(priors),
                values=values[fit, own],
                covariance=minima.covariance[fit][np.ix_(own, own)] * np.outer(widths, widths),
                scale_pull=float(minima.pulls[fit, -1]),
                chi2=float(minima.chi2[fit]),
                Q=float(minima.Q[fit]),
                log_gbf=float(minima.log_gbf[fit]),
                fitted=minima.fitted[fit],
                errors=minima.errors[fit],
                physical=physical[fit],
            )
        )
    return outcomes
