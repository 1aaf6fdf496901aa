"""Analyse the worlds as a user would, and count how often the quoted intervals hold the truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from observables import analysis

from . import three_flavours, two_flavours

COVERAGE_68, LEAST_COVERAGE_95, MOST_INFLATION = (0.60, 0.85), 0.90, 1.4


@dataclass(frozen=True)
class Analysis:
    """One command on one kind of world, and the names and symbols of the results that are judged."""

    draw_world: Callable
    theory: str
    columns: tuple
    observable: str | None
    symbols: dict
    command: str = "extrapolate"

    def run(self, world):
        """The value and the error of each result, by name."""
        table = analysis.parse_ensembles(world.measurements.table(*self.columns), theory=self.theory, f_convention=92)
        if self.command == "fit":
            return {self.observable: analysis.fit(table, self.observable, warn=False).physical}
        return analysis.extrapolate(table, self.observable, cuts=False, warn=False).results


INPUTS = ("mpi", "mk", "fpi")
WITH_RATIO = (*INPUTS, "fk_over_fpi")
ANALYSES = {
    "fk_over_fpi": Analysis(three_flavours.draw_world, "su3", WITH_RATIO, "fk_over_fpi", {"fk_over_fpi": "F_K/F_π"}),
    "fpi": Analysis(three_flavours.draw_world, "su3", INPUTS, "fpi", {"fpi": "F_π"}),
    "fk": Analysis(three_flavours.draw_world, "su3", (*INPUTS, "fk"), "fk", {"fk": "F_K"}),
    "su2": Analysis(two_flavours.draw_world, "su2", INPUTS, "fpi", {"lbar4": "l̄₄", "F0": "F"}),
    "su2_quark": Analysis(
        two_flavours.draw_world,
        "su2_quark",
        (*INPUTS, "mud"),
        None,
        {"lbar3": "l̄₃", "lbar4": "l̄₄", "F0": "F", "sigma_cbrt": "Σ^⅓"},
    ),
    "fit_fk_over_fpi": Analysis(
        three_flavours.draw_plain_world, "su3", WITH_RATIO, "fk_over_fpi", {"fk_over_fpi": "F_K/F_π"}, "fit"
    ),
    "fit_fpi": Analysis(three_flavours.draw_plain_world, "su3", INPUTS, "fpi", {"fpi": "F_π"}, "fit"),
}


@dataclass(frozen=True)
class Coverage:
    """The results less the truth, and their quoted errors, in each world."""

    label: str
    deviations: np.ndarray
    errors: np.ndarray

    @property
    def pulls(self):
        return self.deviations / self.errors

    @property
    def within_68(self):
        return np.mean(np.abs(self.pulls) <= 1)

    @property
    def within_95(self):
        return np.mean(np.abs(self.pulls) <= 1.96)

    @property
    def inflation(self):
        """The mean quoted error over the scatter. A bias does not count as scatter."""
        return self.errors.mean() / self.deviations.std(ddof=1)

    @property
    def missed(self):
        """The targets that are not met."""
        met = {
            "68%": COVERAGE_68[0] <= self.within_68 <= COVERAGE_68[1],
            "95%": self.within_95 >= LEAST_COVERAGE_95,
            "error/scatter": self.inflation <= MOST_INFLATION,
        }
        return [target for target, is_met in met.items() if not is_met]


def coverages(name, worlds, seed=0):
    """The coverage of each result of `ANALYSES[name]`. No world is left out, whatever its fit's Q or warnings."""
    chosen = ANALYSES[name]
    found = {result: [] for result in chosen.symbols}
    for number in range(worlds):
        world = chosen.draw_world(np.random.default_rng([seed, number]))
        try:
            results = chosen.run(world)
        except Exception as error:
            error.add_note(f"in world {number} of seed {seed}, analysed for {name}")
            raise
        for result, rows in found.items():
            value, quoted = results[result]
            rows.append((value - world.truth[result], quoted))
    return [
        Coverage(f"`{chosen.command}` | `{chosen.theory}` | {symbol}", *np.transpose(found[result]))
        for result, symbol in chosen.symbols.items()
    ]


HEADER = (
    "| command | theory | result | 68% interval | 95% interval | error/scatter | mean pull | targets |\n"
    + "|---" * 8
    + "|"
)


def markdown_row(coverage):
    verdict = "missed: " + ", ".join(coverage.missed) if coverage.missed else "met"
    figures = f"{coverage.within_68:.1%} | {coverage.within_95:.1%} | {coverage.inflation:.2f}"
    return f"| {coverage.label} | {figures} | {coverage.pulls.mean():+.2f} | {verdict} |"
