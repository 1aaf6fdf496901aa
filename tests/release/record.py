"""Writes data/ and programs/ by running release 8597d91. They are a record: never write them with later code.

Copy this folder into a checkout of that commit, and run `python -m tests.release.record` there. Beyond the public
names it needs only what `access.py` had when this folder was first committed.
"""

import json
import subprocess
import warnings

from chiron_app import State
from observables import LECSet, ValidityWarning, load_lecs

from . import access, interface, outputs, states
from .compare import HERE, comment_keys, read_csv, sample

RELEASE = "8597d91"
OWN_TABLE = """\
name,a_fm,L/a,ampi,amK,afpi,FK/Fpi
A,0.12,32,0.134,0.31,0.083(1),1.140(4)
B,0.12,24,0.188,0.32,0.087(1),1.110(3)
C,0.09,48,0.098,0.229,0.0606(5),1.145(3)
D,0.09,32,0.141,0.241,0.0644(5),1.112(2)
"""
TABLES = (
    "eval fpi mk2 fk_over_fpi qqup --mpi 0.135,0.25 --set L5=1e-3 --format csv",
    "eval mpi2 fk --mpi 0.2,0.3 --mk 0.52 --mu 1 --consistent 6 --lecs fit_All --format csv",
    "eval fpi_shift meta2_V --L-fm 4,6 --format csv",
    "correct example --format csv",
)


def edited(state, **constants):
    state.edit(**constants)
    return state


def linked_states():
    """By name: the state, and whether its numbers are those of a box. A view's own name also gives its program."""
    example = access.open_link("v=1&table=example")[0].table
    own = LECSet(load_lecs("BE14").replace(L5=9e-4), name='it\'s "mine"', errors={"L5": 1e-4})
    ours = {"table": OWN_TABLE, "f_convention": 130}
    return {
        "as it opens": (State(), True),
        "volume": (
            State(mpi=0.21, L_fm=3.3, consistent=6, compare=own, shifts=["fk_shift"], against="L_fm", split="parts"),
            True,
        ),
        "map": (State(view="map", mapped="mpi_shift", path="fixed_trace", lecs=load_lecs("fit_All")), True),
        "extrapolation": (edited(State(view="extrapolation", extrapolated="fk", mu=0.9), L4=1e-4, C15=2e-6), False),
        "extrapolation of a packed set": (State(view="extrapolation", lecs=own, path="fixed_mk"), False),
        "convergence": (State(view="convergence", inspected="mk2", mpi=0.3, consistent=4, compare=own), False),
        "convergence in a box": (State(view="convergence", inspected="fk_shift", mpi=0.2, L_fm=4.0), True),
        "scale": (edited(State(view="scale", run=False, mk=0.5, meta=0.56, fpi=0.095, mu=1.0), L4=2e-4), False),
        "ensembles": (State(view="ensembles", order=4, **ours), True),
        "ensembles of the example": (State(view="ensembles", table=example), True),
        "fit": (State(view="fit", table=example, max_mpi=0.36, exclude=["a12m130"]), True),
        "fit of a packed table": (
            State(view="fit", free=["L5"], lattice_terms="none", fit_start=load_lecs("fit_All"), **ours),
            True,
        ),
        "catalogue": (State(view="catalogue", search="kaon", kind="infinite", inspected="fk", part="6L"), False),
    }


def _text(value, depth):
    """JSON with one line for each entry, down to the given depth."""
    if not depth or not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return "{\n" + ",\n".join(f"{json.dumps(key)}:{_text(inner, depth - 1)}" for key, inner in value.items()) + "\n}"


def write(name, value, depth=1):
    (HERE / "data" / f"{name}.json").write_text(_text(value, depth) + "\n", encoding="utf-8")


def record_views():
    links, programs = {}, {}
    for name, (state, in_a_box) in linked_states().items():
        csv, program = access.exports(state)
        links[name] = {
            "query": access.link_of(state),
            "state": states.choices(state),
            "box": in_a_box,
            "comments": comment_keys(csv),
            "table": sample(read_csv(csv)),
        }
        if name == state.view:
            (HERE / "programs" / f"{name}.py.txt").write_text(program, encoding="utf-8")
            scope = {"print": lambda _: None}
            exec(program, scope)
            programs[name] = {"box": in_a_box, "table": sample(read_csv(scope["data"].to_csv(index=False)))}
    write("links", links, 2)
    write("programs", programs)


def main():
    source = ("integrals", "observables", "chiron_app", "assets")
    if subprocess.run(["git", "diff", "--quiet", RELEASE, "--", *source], cwd=HERE.parents[1]).returncode:
        raise SystemExit(f"the source is not that of release {RELEASE}")
    warnings.simplefilter("ignore", ValidityWarning)
    write("names", {module: interface.describe_module(module) for module in interface.MODULES}, 2)
    write("objects", {name: interface.describe_object(thing) for name, thing in interface.objects().items()})
    write("registry", interface.describe_registry())
    write("state", states.bounds_and_options(State()))
    write("flags", outputs.flags(), 2)
    write("keys", {command: outputs.keys_of(command) for command in outputs.COMMANDS})
    write("frames", outputs.frames())
    write("commands", {command: sample(read_csv(outputs.run(command))) for command in TABLES})
    write("fits", {name: outputs.numbers_of_fit(name) for name in outputs.COMMANDS if name.startswith("fit")})
    record_views()


if __name__ == "__main__":
    main()
