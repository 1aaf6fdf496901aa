"""The kinds of world with their targets, and the analyses that a user would run on each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from observables import analysis

from . import faults, three_flavours, two_flavours
from .campaign import ensemble_name


@dataclass(frozen=True)
class Targets:
    """The bounds on the two coverages, and on the mean quoted error over the scatter. The defaults bound nothing."""

    within_68: tuple = (0.0, 1.0)
    least_within_95: float = 0.0
    most_inflation: float = math.inf


SOUND_TARGETS, FAULTY_TARGETS, NO_TARGETS = Targets((0.60, 0.85), 0.90, 1.4), Targets(least_within_95=0.88), Targets()


@dataclass(frozen=True)
class WorldKind:
    """How a world is drawn, what is then done to its table, and what its results must meet."""

    label: str
    draw: Callable
    targets: Targets = SOUND_TARGETS
    fault: Callable | None = None


THREE_FLAVOURS = WorldKind("sound", three_flavours.draw_world)
TWO_FLAVOURS = WorldKind("sound", two_flavours.draw_world)
PLAIN = WorldKind("the fit's own model", three_flavours.draw_plain_world)
HALVED = WorldKind("errors halved", three_flavours.draw_world, FAULTY_TARGETS, faults.understate_errors)
OUTLIER = WorldKind("one F_π off by 6σ", three_flavours.draw_world, FAULTY_TARGETS, faults.add_outlier)
HEAVY_LOOPS = WorldKind("heavier loop mesons", three_flavours.draw_world_with_heavy_loops, NO_TARGETS)

SYMBOLS = {
    "fk_over_fpi": "F_K/F_π",
    "fpi": "F_π",
    "fk": "F_K",
    "w0": "w₀",
    "sqrt_t0": "√t₀",
    "fpi_over_f0": "F_π/F",
    "lbar3": "l̄₃",
    "lbar4": "l̄₄",
    "sigma_cbrt": "Σ^⅓",
}
#: The results that are spacings, and which of a world's spacings each holds, from fine to coarse.
SPACINGS = {"coarsest a": slice(-1, None), "a in between": slice(1, -1), "finest a": slice(0, 1)}


@dataclass(frozen=True)
class Analysis:
    """One command on one kind of world, and the names of the results that are judged."""

    kind: WorldKind
    command: str
    theory: str
    columns: tuple
    judged: tuple
    observable: str | None = None
    using: str = "fpi"

    @property
    def flow(self):
        return "w0" if "w0" in self.columns else "sqrt_t0" if "t0" in self.columns else None

    def run(self, measurements):
        """The table as it is read, and what the command makes of it."""
        has_scale = self.flow == "w0" and self.command != "set_scale"
        table = analysis.parse_ensembles(
            measurements.table(*self.columns),
            theory=self.theory,
            f_convention=92,
            scale={"w0": measurements.w0} if has_scale else None,
            warn=False,
        )
        if self.command == "fit":
            return table, analysis.fit(table, self.observable, warn=False)
        options = {"cuts": False, "checks": False, "warn": False}
        if self.command == "extrapolate":
            return table, analysis.extrapolate(table, self.observable, **options)
        return table, analysis.set_scale(
            table, self.flow, using=self.using, theory=self.theory, physical=measurements.experiment, **options
        )

    def compare(self, world):
        """For each judged result, a list of its deviations from the truth, each with its quoted error.

        Spacings differ between worlds, so theirs are relative to the truth.
        """
        table, result = self.run(world.measurements)
        found = {}
        for name in self.judged:
            if name in SPACINGS:
                _, ensembles = np.unique(world.measurements.a_fm, return_index=True)
                found[name] = []
                for ensemble in ensembles[SPACINGS[name]]:
                    value, error = result.spacings[table.spacing_groups[ensemble_name(ensemble)]]
                    truth = world.spacings[self.flow][ensemble]
                    found[name].append((value / truth - 1, error / truth))
            else:
                value, error = result.physical if self.command == "fit" else result.results[name]
                found[name] = [(value - world.truth[name], error)]
        return found

    def label(self, name):
        """The cells of a result's row that say what it is."""
        scale = f"{SYMBOLS[self.flow]}/a" if self.flow else "β alone" if "beta" in self.columns else "a"
        if self.command == "set_scale":
            scale += ", from F_πK" if self.using == "fpik" else ", from F_π"
            if self.theory == "su3" and "fk_over_fpi" not in self.columns:
                scale += ", without F_K"
        symbol = (SYMBOLS | {"F0": "F₀" if self.theory == "su3" else "F"}).get(name, name)
        return f"{self.kind.label} | `{self.command}` | `{self.theory}` | {scale} | {symbol}"


INPUTS = ("mpi", "mk", "fpi")
WITH_RATIO = (*INPUTS, "fk_over_fpi")

RATIO = Analysis(THREE_FLAVOURS, "extrapolate", "su3", WITH_RATIO, ("fk_over_fpi",), "fk_over_fpi")
FPI = Analysis(THREE_FLAVOURS, "extrapolate", "su3", INPUTS, ("fpi",), "fpi")
SU2 = Analysis(TWO_FLAVOURS, "extrapolate", "su2", INPUTS, ("lbar4", "F0"), "fpi")
W0 = Analysis(THREE_FLAVOURS, "set_scale", "su3", ("beta", "w0", *WITH_RATIO), ("w0",))

ANALYSES = {
    "fk_over_fpi": RATIO,
    "fpi": FPI,
    "fk": Analysis(THREE_FLAVOURS, "extrapolate", "su3", (*INPUTS, "fk"), ("fk",), "fk"),
    "su2": SU2,
    "su2_own_w0": replace(SU2, columns=("beta", "w0", *INPUTS)),
    "su2_quark": Analysis(
        TWO_FLAVOURS, "extrapolate", "su2_quark", (*INPUTS, "mud"), ("lbar3", "lbar4", "F0", "sigma_cbrt")
    ),
    "fit_fk_over_fpi": replace(RATIO, kind=PLAIN, command="fit"),
    "fit_fpi": replace(FPI, kind=PLAIN, command="fit"),
    "w0": replace(W0, judged=("w0", *SPACINGS, "L4", "L5", "F0", "fk_over_fpi")),
    "sqrt_t0": replace(W0, columns=("beta", "t0", *WITH_RATIO), judged=("sqrt_t0", *SPACINGS), using="fpik"),
    "w0_no_ratio": replace(W0, columns=("beta", "w0", *INPUTS)),
    "su2_w0": Analysis(TWO_FLAVOURS, "set_scale", "su2", ("beta", "w0", *INPUTS), ("w0", "fpi_over_f0", "lbar4")),
    "su2_no_flow": Analysis(TWO_FLAVOURS, "set_scale", "su2", ("beta", *INPUTS), ("fpi_over_f0", "lbar4")),
    "halved_w0": replace(W0, kind=HALVED),
    "halved_fk_over_fpi": replace(RATIO, kind=HALVED),
    "halved_fpi": replace(FPI, kind=HALVED),
    "outlier_w0": replace(W0, kind=OUTLIER),
    "outlier_fk_over_fpi": replace(RATIO, kind=OUTLIER),
    "outlier_fpi": replace(FPI, kind=OUTLIER),
    "heavy_loops_w0": replace(W0, kind=HEAVY_LOOPS),
    "heavy_loops_fpi": replace(FPI, kind=HEAVY_LOOPS),
}
