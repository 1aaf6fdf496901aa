"""The library against CHIRON's stated times, which are in yardsticks so that they carry to any machine."""

import subprocess
import sys
import timeit

import numpy as np
from scipy.special import k1

from observables import LECSet, analysis, consistent_masses, registry
from tests.reference import IN_BOX, INFINITE, PHYSICAL, lecs, mass_of, rows

from .report import header, row

BE14 = lecs("BE14")
RNG = np.random.default_rng(1)
_START = """
import sys, time
start = time.perf_counter()
from observables import PhysMass, load_lecs, registry
registry["fpi_V"].evaluate(PhysMass(), load_lecs("BE14"), mpi_L=3)
assert not {"panel", "pandas"} & set(sys.modules)
print(time.perf_counter() - start)
"""
_MEMORY = """
import re, sys, time, numpy as np
from observables import PhysMass, load_lecs, registry
mass, start = PhysMass(mpi=np.linspace(0.13, 0.3, int(sys.argv[1]))), time.perf_counter()
registry.evaluate(sys.argv[2:], mass, load_lecs("BE14"), mpi_L=3)
print(time.perf_counter() - start, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3)
"""
_LARGE_FIT = """
import re, time, numpy as np
from observables import analysis
rng, count = np.random.default_rng(0), 10_000
mpi, a = rng.uniform(130, 400, count), rng.choice([0.06, 0.09, 0.12], count)
mk = (495**2 + (mpi**2 - 135**2) / 2) ** 0.5
rows = zip(a, rng.uniform(3.5, 6, count), mpi, mk, 87 + mpi / 25, 1.25 - mpi / 2500)
lines = [f"{a}+-{a / 150},{z},{m}+-0.5,{k}+-0.5,{f}+-0.2,{r}+-0.003" for a, z, m, k, f, r in rows]
text = "\\n".join(["a [fm],mpi L,mpi [MeV],mK [MeV],Fpi [MeV],FK/Fpi", *lines])
start = time.perf_counter()
analysis.fit(analysis.parse_ensembles(text), warn=False)
print(time.perf_counter() - start, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3)
"""


def fresh(size=None):
    """New masses near the physical point, so that no cache answers."""
    return PHYSICAL.replace(
        **{name: getattr(PHYSICAL, name) * RNG.uniform(0.99, 1.01, size) for name in ("mpi", "mk", "meta")}
    )


def seconds(job, repeat):
    job()
    return float(np.median(timeit.repeat(job, number=1, repeat=repeat)))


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


def consistent_deviation():
    solved = [(r, consistent_masses(r["mpi"], r["mk"], PHYSICAL, BE14, r["order"])) for r in rows("consistent_masses")]
    return max(abs(getattr(mass, key) - r[key]) / r["tolerance"] for r, mass in solved for key in ("meta", "fpi"))


def python(code, *arguments):
    return [
        float(word) for word in subprocess.check_output([sys.executable, "-c", code, *arguments], text=True).split()
    ]


def curve():
    mpi = np.linspace(0.1, 0.45, 50) * RNG.uniform(0.99, 1.01)
    return consistent_masses(mpi, np.sqrt(0.5496**2 + (mpi**2 - 0.09) / 2), PHYSICAL, BE14)


def many_ensembles(count):
    mpi = RNG.uniform(130, 400, count)
    lines = [f"{m},{RNG.uniform(490, 560)},{89 + m / 25},{RNG.uniform(3, 6)}" for m in mpi]
    return "\n".join(["mpi [MeV],mK [MeV],Fpi [MeV],mpi L", *lines, ""])


def main():
    x = np.linspace(0.1, 20, 1_000_000)
    yardstick = min(timeit.repeat(lambda: k1(x), number=1, repeat=7))
    print(f"A yardstick is {1e3 * yardstick:.1f} ms. Ratios are to CHIRON's stated figures, not to a run beside it.\n")
    in_box, infinite = deviation("box_observables"), deviation("observables")
    header("job", "per point", "× CHIRON", "target", "worst deviation / tolerance")
    for title, job, points, repeat, chiron, target, error in [
        (
            "6 finite-volume observables, one point",
            lambda: registry.evaluate(IN_BOX, fresh(), BE14, mpi_L=3),
            1,
            300,
            38,
            1000,
            in_box,
        ),
        (
            "the same, in a batch of 1,000",
            lambda: registry.evaluate(IN_BOX, fresh(1000), BE14, mpi_L=3),
            1000,
            5,
            38,
            3000,
            in_box,
        ),
        (
            "8 infinite-volume observables, one point",
            lambda: registry.evaluate(INFINITE, fresh(), BE14),
            1,
            300,
            0.07,
            3,
            infinite,
        ),
        (
            "the same, in a batch of 10,000",
            lambda: registry.evaluate(INFINITE, fresh(10_000), BE14),
            10_000,
            5,
            0.07,
            30,
            infinite,
        ),
        ("`consistent_masses` at order 6, on a curve of 50", curve, 50, 20, 1.2, 50, consistent_deviation()),
    ]:
        each = seconds(job, repeat) / points
        ratio = chiron * yardstick / each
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
    for title, job, repeat, target in [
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
        row(title, f"{1e3 * time:.4g} ms", f"{1e3 * target:g} ms", met=time < target)
    start = np.median([python(_START)[0] for _ in range(5)])
    row("`import observables` and the first finite-volume result", f"{1e3 * start:.0f} ms", "1000 ms", met=start < 1)
    for count in (10_000, 100_000) if sys.platform == "linux" else ():
        time, memory = python(_MEMORY, str(count), *IN_BOX)
        row(f"{count:,} finite-volume points", f"{time:.1f} s, {memory:.0f} MB", "500 MB", met=memory < 500)
    if sys.platform == "linux":
        time, memory = python(_LARGE_FIT)
        row(
            "reading and fitting 10,000 rows",
            f"{time:.1f} s, {memory:.0f} MB",
            "20 s, 500 MB",
            met=time < 20 and memory < 500,
        )
