"""Analyse the worlds as a user would, and count how often the quoted intervals hold the truth."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import get_context

import numpy as np

from .analyses import ANALYSES, NO_TARGETS, SOUND_TARGETS, Targets


@dataclass(frozen=True)
class Coverage:
    """The results less the truth, and their quoted errors, in each world."""

    label: str
    deviations: np.ndarray
    errors: np.ndarray
    targets: Targets = SOUND_TARGETS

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
            "68%": self.targets.within_68[0] <= self.within_68 <= self.targets.within_68[1],
            "95%": self.within_95 >= self.targets.least_within_95,
            "error/scatter": self.inflation <= self.targets.most_inflation,
        }
        return [target for target, is_met in met.items() if not is_met]


def analyse_world(names, seed, number):
    """Compare each of these analyses with the truth of one world, which is drawn once for all that share it."""
    drawn, found = {}, {}
    for name in names:
        kind = ANALYSES[name].kind
        try:
            if kind.draw not in drawn:
                drawn[kind.draw] = kind.draw(np.random.default_rng([seed, number]))
            world = drawn[kind.draw]
            if kind.fault:
                faulty = kind.fault(np.random.default_rng([seed, number, 1]), world.measurements)
                world = replace(world, measurements=faulty)
            found[name] = ANALYSES[name].compare(world)
        except Exception as error:
            error.add_note(f"in world {number} of seed {seed}, analysed for {name}")
            raise
    return found


def coverages(names, worlds, seed=0, jobs=1):
    """The coverage of each result of these `ANALYSES`. No world is left out, whatever its fit's Q or warnings."""
    analyse = partial(analyse_world, names, seed)
    if jobs == 1:
        found = list(map(analyse, range(worlds)))
    else:
        with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
            found = list(pool.map(analyse, range(worlds)))

    def coverage(name, result):
        pairs = [pair for world in found for pair in world[name][result]]
        return Coverage(ANALYSES[name].label(result), *np.transpose(pairs), ANALYSES[name].kind.targets)

    return [coverage(name, result) for name in names for result in ANALYSES[name].judged]


HEADER = (
    "| worlds | command | theory | scale | result | 68% interval | 95% interval | error/scatter | mean pull "
    "| targets |\n" + "|---" * 10 + "|"
)


def markdown_row(coverage):
    verdict = "missed: " + ", ".join(coverage.missed) if coverage.missed else "met"
    if coverage.targets == NO_TARGETS:
        verdict = "none"
    figures = f"{coverage.within_68:.1%} | {coverage.within_95:.1%} | {coverage.inflation:.2f}"
    return f"| {coverage.label} | {figures} | {coverage.pulls.mean():+.2f} | {verdict} |"
