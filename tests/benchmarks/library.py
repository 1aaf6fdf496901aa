"""The library against CHIRON's stated times, which are in yardsticks so that they carry to any machine."""

import dataclasses
import subprocess
import sys
import timeit
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import k1

from observables import HBARC, LECSet, analysis, consistent_masses, registry
from observables.analysis.reading.reader import EXAMPLE_TABLES
from observables.internal import thread_count
from tests.reference import IN_BOX, INFINITE, PHYSICAL, lecs, mass_of, rows

from .report import header, row

BE14 = lecs("BE14")
RNG = np.random.default_rng(1)
_YARDSTICK_POINTS = np.linspace(0.1, 20, 1_000_000)
_ROUNDS = 7
_START = """
import sys, time
start = time.perf_counter()
from observables import PhysMass, load_lecs, registry
registry["fpi_V"].evaluate(PhysMass(), load_lecs("BE14"), mpi_L=3)
assert not {"panel", "pandas"} & set(sys.modules)
print(time.perf_counter() - start)
"""


def fresh(size=None):
    """New masses near the physical point, so that no cache answers."""
    return PHYSICAL.replace(
        **{name: getattr(PHYSICAL, name) * RNG.uniform(0.99, 1.01, size) for name in ("mpi", "mk", "meta")}
    )


def seconds(job, repeat):
    job()
    return float(np.median(timeit.repeat(job, number=1, repeat=repeat)))


def yardstick():
    return min(timeit.repeat(lambda: k1(_YARDSTICK_POINTS), number=1, repeat=7))


def in_yardsticks(job, repeat):
    """The median time in seconds and in yardsticks. Each round has its own, as a shared machine's speed drifts."""
    rounds = np.array([(yardstick(), seconds(job, repeat)) for _ in range(_ROUNDS)])
    return np.median(rounds[:, 1]), np.median(rounds[:, 1] / rounds[:, 0])


def deviation(table):
    """The largest deviation from the reference values, in units of their tolerance."""
    return max(
        abs(
            registry[r["observable"]].evaluate(mass_of(r), lecs(r["lecs"]), L=r.get("L"), warn=False).parts[r["part"]]
            - r["value"]
        )
        / r["tolerance"]
        for r in rows(table)
    )


def shape_deviation():
    def relative(row):
        mass, sides = mass_of({**row, "mu": 0.77}), (row["L1"], row["L2"], row["L3"])
        result = registry[row["observable"]].evaluate(mass, BE14, L=1, shape=sides, warn=False)
        return abs(result.parts[row["part"]] - row["value"]) / row["tolerance"]

    return max(map(relative, rows("boxes")))


def consistent_deviation():
    solved = [(r, consistent_masses(r["mpi"], r["mk"], PHYSICAL, BE14, r["order"])) for r in rows("consistent_masses")]
    return max(abs(getattr(mass, key) - r[key]) / r["tolerance"] for r, mass in solved for key in ("meta", "fpi"))


def python(code, *arguments):
    return [
        float(word) for word in subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split()
    ]


def consistent_point():
    return consistent_masses(0.25 * RNG.uniform(0.99, 1.01), 0.5496 * RNG.uniform(0.99, 1.01), PHYSICAL, BE14)


def curve():
    mpi = np.linspace(0.1, 0.45, 50) * RNG.uniform(0.99, 1.01)
    return consistent_masses(mpi, np.sqrt(0.5496**2 + (mpi**2 - 0.09) / 2), PHYSICAL, BE14)


def many_ensembles(count):
    mpi = RNG.uniform(130, 400, count)
    lines = [f"{m},{RNG.uniform(490, 560)},{89 + m / 25},{RNG.uniform(3, 6)}" for m in mpi]
    return "\n".join(["mpi [MeV],mK [MeV],Fpi [MeV],mpi L", *lines, ""])


def another_example(example):
    """With slightly other masses, so that no cache answers."""
    factor = RNG.uniform(0.9999, 1.0001)
    return dataclasses.replace(example, values={**example.values, "mpi": factor * example.values["mpi"]})


def repeated_example(copies):
    """The example several times over, with its data moved onto a fit and new noise on each row."""
    table = pd.read_csv(EXAMPLE_TABLES["callat"].path, comment="#", index_col="ensemble")
    headers = {"fpi": "aFpi", "fk_over_fpi": "FK_over_Fpi", "w0": "w0_over_a"}
    for datum in analysis.set_scale(
        analysis.example_ensembles(), "w0", cuts=False, checks=False, warn=False
    ).best.pulls:
        table.loc[datum.ensemble, headers[datum.observable]] *= datum.fitted / datum.value
    table = pd.concat([table.rename(index=lambda name, copy=copy: f"{name}_{copy}") for copy in range(copies)])
    for name in ("ampi", "amK", *headers.values()):
        table[name] += table[f"{name}_err"] * RNG.normal(size=len(table))
    return analysis.read_ensembles(table.reset_index(), warn=False)


def sampled_example(count):
    """The example as a table with one bootstrap sample a row."""
    example, lines = analysis.example_ensembles(), ["ensemble,bootstrap,L [fm],mpi [GeV],mK [GeV],Fpi [GeV]"]
    for index, name in enumerate(example.names):
        columns = [RNG.normal(example.values[q][index], example.errors[q][index], count) for q in ("mpi", "mk", "fpi")]
        box = HBARC * example.values["L"][index]
        samples = enumerate(zip(*columns, strict=True), start=1)
        lines += [f"{name},{number},{box:.5f},{mpi:.7f},{mk:.7f},{fpi:.7f}" for number, (mpi, mk, fpi) in samples]
    return "\n".join(lines)


def correct_samples(text):
    return analysis.correct(analysis.parse_ensembles(text), warn=False).corrected_samples(warn=False)


def main():
    print(f"A yardstick is {1e3 * yardstick():.1f} ms, and a large batch has {thread_count()} threads.")
    print("Ratios are to CHIRON's stated figures, not to a run beside it.\n")
    in_box, infinite, consistent = deviation("box_observables"), deviation("observables"), consistent_deviation()
    in_shapes = shape_deviation()
    header("job", "per point", "× CHIRON", "target", "worst deviation / tolerance")
    for title, job, points, repeat, chiron, target, error in [
        (
            "6 finite-volume observables, one point",
            lambda: registry.evaluate(IN_BOX, fresh(), BE14, mpi_L=3),
            1,
            300,
            38,
            3000,
            in_box,
        ),
        (
            "the same, in a batch of 4,000",
            lambda: registry.evaluate(IN_BOX, fresh(4000), BE14, mpi_L=3),
            4000,
            3,
            38,
            12000,
            in_box,
        ),
        (
            "the 6 in a box L × L × 2L, one point",
            lambda: registry.evaluate(IN_BOX, fresh(), BE14, mpi_L=3, shape=(1, 1, 2)),
            1,
            300,
            38,
            3000,
            in_shapes,
        ),
        (
            "the same, in a batch of 4,000",
            lambda: registry.evaluate(IN_BOX, fresh(4000), BE14, mpi_L=3, shape=(1, 1, 2)),
            4000,
            3,
            38,
            12000,
            in_shapes,
        ),
        (
            "8 infinite-volume observables, one point",
            lambda: registry.evaluate(INFINITE, fresh(), BE14),
            1,
            300,
            0.1,
            12,
            infinite,
        ),
        (
            "the same, in a batch of 10,000",
            lambda: registry.evaluate(INFINITE, fresh(10_000), BE14),
            10_000,
            3,
            0.1,
            150,
            infinite,
        ),
        ("`consistent_masses` at order 6, one point", consistent_point, 1, 100, 0.9, 40, consistent),
        ("the same, on a curve of 50", curve, 50, 20, 0.9, 180, consistent),
    ]:
        time, yardsticks = in_yardsticks(job, repeat)
        each, ratio = time / points, chiron * points / yardsticks
        row(
            title,
            f"{1e3 * each:.3f} ms",
            f"{ratio:,.1f}",
            f"{target:,}",
            f"{error:.1e}",
            met=ratio >= target and error <= 1,
        )

    print()
    header("job", "measured", "target")
    values, example = dict(BE14), analysis.example_ensembles()
    sampled = sampled_example(5000)
    averages = {
        "`extrapolate`": (partial(analysis.extrapolate, warn=False), 8),
        "`set_scale`": (partial(analysis.set_scale, flow="w0", warn=False), 25),
    }
    for name, (average, target) in averages.items():
        time, yardsticks = in_yardsticks(lambda average=average: average(another_example(example)), 3)
        measured = f"{1e3 * time:.0f} ms, {yardsticks:.1f} yardsticks"
        row(f"{name} on the example", measured, str(target), met=yardsticks < target)
    for name, (average, _) in averages.items():
        short, long = (seconds(partial(average, repeated_example(copies), cuts=False), 1) for copies in (5, 20))
        row(f"{name} on 440 rows, over its time on 110", f"{long / short:.1f}", "4", met=long / short < 4.5)
    for title, job, repeat, target in [
        ("reading and correcting 22 ensembles of 5,000 samples each", lambda: correct_samples(sampled), 1, 5),
        (
            "a new set of constants at a known point, all 14 observables",
            lambda: registry.evaluate(
                INFINITE + IN_BOX, PHYSICAL, LECSet({**values, "L4": 1e-3 * RNG.random()}), mpi_L=3
            ),
            1000,
            3e-4,
        ),
        (
            "the Bessel method, 6 observables at m_πL = 3",
            lambda: registry.evaluate(IN_BOX, fresh(), BE14, mpi_L=3, method="bessel"),
            3,
            17,
        ),
        (
            "reading and correcting 1,000 ensembles",
            lambda: analysis.correct(analysis.parse_ensembles(many_ensembles(1000)), BE14),
            2,
            10,
        ),
        (
            "a refit of the example with another cut",
            lambda: analysis.fit(example, max_mpi=RNG.uniform(0.33, 0.45), warn=False),
            20,
            0.1,
        ),
    ]:
        time = seconds(job, repeat)
        row(title, f"{1e3 * time:.4g} ms", f"{1e3 * target:.5g} ms", met=time < target)
    start = np.median([python(_START)[0] for _ in range(5)])
    row("`import observables` and the first finite-volume result", f"{1e3 * start:.0f} ms", "1000 ms", met=start < 1)
