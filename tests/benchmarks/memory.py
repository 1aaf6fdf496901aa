"""Large jobs, each in a process of its own, whose peak memory Linux reports."""

import sys

from tests.reference import IN_BOX

from .library import python
from .report import header, row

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
_SAMPLES = """
import re, sys, time, numpy as np
from observables import PhysMass, load_lecs, registry
lecs, start = load_lecs("BE14").replace(L4=np.random.default_rng(0).normal(3e-4, 1e-4, 1_000_000)), time.perf_counter()
registry["fpi_shift"].evaluate(PhysMass(), lecs, mpi_L=3)
print(time.perf_counter() - start, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3)
"""
_MOST_MB = 500


def main():
    if sys.platform != "linux":
        print("Memory is measured on Linux only.")
        return
    header("job", "measured", "target")
    for title, program in {
        "100,000 finite-volume points": (_MEMORY, "100000", *IN_BOX),
        "a million samples of one constant": (_SAMPLES,),
    }.items():
        time, memory = python(*program)
        row(title, f"{time:.1f} s, {memory:.0f} MB", f"{_MOST_MB} MB", met=memory < _MOST_MB)
    time, memory = python(_LARGE_FIT)
    met = time < 20 and memory < _MOST_MB
    row("reading and fitting 10,000 rows", f"{time:.1f} s, {memory:.0f} MB", f"20 s, {_MOST_MB} MB", met=met)
