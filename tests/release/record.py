"""Records the release that is checked out, in its own folders of data/ and of tests/stored.

Copy tests/release into a clean checkout of the release, run `python -m tests.release.record` there, and copy the two
new folders back. They are a record: never write them with later code. This file says what is recorded of the latest
release, and the tests take their cases from the records.
"""

import json
import subprocess
import warnings
from pathlib import Path

import observables
from chiron_app import State
from observables import LECSet, analysis, bundled_lecs, load_lecs, registry, theories

from . import access, interface, outputs, states, stored, views
from .compare import DATA, HERE, INPUTS, assert_same_table, comment_keys, header, read_csv, rounded, sample

ROOT = HERE.parents[1]
DIGITS_IN_A_BOX = 8

# docs/api.md gives these classes no constructor.
NOT_CONSTRUCTED = ("Correction", "Fit", "Loops", "Result", "Scan")
# Members that docs/api.md does not list.
INTERNAL = {"LECSet": "basis", "TwoFlavourSet": "basis", "registry": "theory", "Theory.registry": "theory"}
# Objects of which docs/api.md lists only these members. If one is a tuple, it may grow.
LISTED = {
    "Theory": "name title masses lecs registry basis box_flags flags lightest meson_masses variables",
    "ValidityWarning": "code",
    "Ensembles.origin": "spacing_powers box_from spacing_errors scale scale_error",
    "Fit.points[]": "ensemble observable used mpi a_fm infinite residual error",
    "Extrapolation.average": "names values covariances",
    "Extrapolation.descriptions[]": "symbol tex factor unit literature",
    "Extrapolation.models[]": "units terms physical results chi2 dof Q log_gbf weight fit",
    "Extrapolation.cuts[]": "max_mpi ensembles physical results Q",
    "Extrapolation.ckm": "inputs delta errors",
}

SAMPLES = "samples.csv --samples jackknife --column M1=ampi --scale w0=0.1715(12) --f-convention 130"
IN_BOTH_FORMATS = (
    "list",
    "list --sets",
    "list --theory su2",
    "list --sets --theory su2",
    "eval fpi fk_V --mpi-L 4",
    *(f"eval fpi fpi_V --mpi-L 4 --theory {name}" for name in ("su3_quark", "su2", "su2_quark")),
    "correct example",
    *(f"correct complete.csv --theory {name}" for name in ("su3_quark", "su2", "su2_quark")),
    "correct complete.csv --theory su2 --formula cdh",
    f"correct {SAMPLES}",
)
KEYS = (
    *(f"{command} --format {kind}" for command in IN_BOTH_FORMATS for kind in ("json", "csv")),
    "fit example --format json",
    "fit complete.csv --units fpi --terms a2,chiral --format json",
    "fit complete.csv --theory su2 --format json",
    "fit quark.csv --theory su2_quark --format json",
    "extrapolate example --format json",
    "extrapolate complete.csv --theory su2 --format json",
    "extrapolate quark.csv --theory su2_quark --format json",
)
# Below these paths, the keys are the constants that a set or a model happens to have.
NAMES_OF_CONSTANTS = ("lecs.values.", "fits[].lecs.values.", "fits[].parameters.")
TABLES = (
    "eval fpi mk2 --mpi 200MeV,0.3GeV --mk 0.52 --meta 0.58 --fpi 0.1 --mu 1 --set L5=1e-3",
    "eval fpi_shift meta2_V --L 20,30 --rtol 1e-6",
    "eval mpi2_over_2Bm fk --theory su3_quark --mpi0 0.15,0.2 --mk0 0.45 --f0 0.08 --lecs fit_All",
    "eval fpi qqup --theory su2 --mpi 0.2,0.3 --consistent 6 --set lbar4=4.2",
    "eval fpi_shift fpi_shift_cdh --theory su2 --masses masses.dat --L 4fm --lecs FLAG_2p1",
    "eval mpi_shift qqup_V --theory su2_quark --mpi0 0.2 --f0 0.088 --mpi-L 3,4",
    "correct complete.csv",
    "correct complete.csv --theory su3_quark --order 4",
    "correct complete.csv --theory su2 --formula cdh",
    "correct quark.csv --theory su2_quark",
    f"correct {SAMPLES}",
)
DOCUMENTS = (
    "eval fpi fk_V --mpi-L 4",
    "eval fpi --theory su2 --mpi 0.2,0.3",
    f"correct {SAMPLES}",
)
FOR_PEOPLE = ("warnings", "notes", "flags", "status", "description", "meaning", "source", "version", "caption")
FITS = (
    "complete.csv",
    "complete.csv --observable fpi,fk --max-mpi 320 --exclude a12m220S --lattice-terms a2,a4 --lecs fit_All",
    "complete.csv --order 4 --free L5 --prior L5=1.0(5)e-3 --physical mpi=134.8MeV,mk=0.4942 --scale-error 1%",
    "complete.csv --units fpi --terms a2,a2m2,chiral --independent-spacings",
    "complete.csv --covariance covariance.csv --free L5 --max-mpi 0.32GeV --exclude a12m220 a12m220S a15m220 a15m310",
    "complete.csv --theory su2 --prior lbar4=4.4(5) --prior F0=85(5)MeV",
    "quark.csv --theory su2_quark",
)
EXTRAPOLATIONS = (
    "complete.csv",
    "complete.csv --units fpi --terms a2,a4 --no-cuts --ckm R=38.1(1.5),F0=85(10)MeV --physical mpi=134.8MeV",
    "complete.csv --observable fpi,fk --terms a2,chiral --max-mpi 320 --scale-error 0.01 --no-cuts",
    "complete.csv --theory su2",
    "quark.csv --theory su2_quark",
)
NUMBERS_OF_A_FIT = ("chi2", "dof", "Q", "log_gbf", "parameters", "results", "budget", "physical_point")
NUMBERS_OF_AN_AVERAGE = ("results", "budgets", "ckm", "physical_point")


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()


def checked_out_release():
    if not Path(observables.__file__).is_relative_to(ROOT):
        raise SystemExit(f"the code that runs is {observables.__file__}, and not that of this checkout")
    if git("status", "--porcelain", "--", "integrals", "observables", "chiron_app", "assets"):
        raise SystemExit("the source is not that of the commit")
    release = git("rev-parse", "HEAD")[:7]
    if (DATA / release).exists():
        raise SystemExit(f"release {release} is on record already")
    return release


def names():
    described = {module: interface.describe_module(module) for module in interface.MODULES}
    for module in described.values():
        module.update({name: {} for name in NOT_CONSTRUCTED if name in module})
    return described


def public_part(name, thing):
    described = interface.describe_object(thing)
    if name in LISTED:
        return {"members": {member: described["members"][member] for member in LISTED[name].split()}, "fields": []}
    described["members"].pop(INTERNAL.get(name), None)
    return described


def describe_theory(theory):
    totals = interface.totals(theory)
    in_a_box = {name: totals.pop(name) for name, entry in theory.registry.items() if entry.finite_volume}
    return {
        "masses": interface.signature(theory.masses),
        "lecs": interface.signature(theory.lecs),
        "bundled": bundled_lecs(theory.name),
        **({} if theory.registry is registry else {"registry": interface.describe_registry(theory.registry)}),
        "totals": rounded(totals),
        "totals in a box": rounded(in_a_box, DIGITS_IN_A_BOX),
    }


def bundled_sets():
    """Without their sources, which are text for people."""
    every = sorted({name for theory in theories for name in bundled_lecs(theory)})
    return {name: rounded(without_prose(stored.describe_set(load_lecs(name)))) for name in every}


def flags():
    usual = outputs.flags(hidden=False)
    found = dict(usual)
    for option in (f"--theory {name}" for name in theories if name != theories.default.name):
        for command, own in outputs.flags(option, hidden=False).items():
            found[f"{command} {option}"] = {
                flag: None if facts == usual[command].get(flag) else facts for flag, facts in own.items()
            }
    return found


def without_prose(value):
    if isinstance(value, dict):
        return {key: without_prose(inner) for key, inner in value.items() if key not in FOR_PEOPLE}
    return [without_prose(inner) for inner in value] if isinstance(value, list) else value


def printed(commands, kind, prefix=""):
    """By the whole command, what it prints in this format."""
    whole = [f"{prefix}{command} --format {kind}" for command in commands]
    return {command: {"csv": read_csv, "json": json.loads}[kind](outputs.run(command)) for command in whole}


def picked(document, keys):
    return rounded({key: document[key] for key in keys}, DIGITS_IN_A_BOX)


def average(document):
    cuts = [picked(cut, ("max_mpi", "ensembles", "value", "error")) for cut in document["cuts"]]
    return picked(document, NUMBERS_OF_AN_AVERAGE) | {"cuts": cuts}


def commands():
    return {
        "keys": {
            command: [key for key in outputs.keys_of(command) if not key.startswith(NAMES_OF_CONSTANTS)]
            for command in KEYS
        },
        "commands": {command: sample(frame) for command, frame in printed(TABLES, "csv").items()},
        "documents": {command: rounded(without_prose(each)) for command, each in printed(DOCUMENTS, "json").items()},
        "fits": {command: picked(fit, NUMBERS_OF_A_FIT) for command, fit in printed(FITS, "json", "fit ").items()},
        "extrapolations": {
            command: average(each) for command, each in printed(EXTRAPOLATIONS, "json", "extrapolate ").items()
        },
    }


def page(theory, edits=None, **choices):
    """A fresh page on which these were chosen."""
    state, _ = access.open_link(f"v=2&theory={theory}")
    state.param.update(choices)
    if edits:
        state.edit(**edits)
    return state


def attribute_names(state):
    """Those of the state that its theory uses."""
    inputs = {name: {key for key, *_ in interface.signature(each.masses)} for name, each in theories.items()}
    unused = set().union(*inputs.values()) - inputs[state.theory]
    return [name for name in state.param if name != "name" and name not in unused]


def described(state):
    return rounded(states.attributes(state, attribute_names(state)))


def differences(state, other):
    usual = described(other)
    return {name: value for name, value in described(state).items() if value != usual[name]}


def defaults():
    """By theory: the attributes of `State`, and where the shortest link differs from them."""
    return {
        name: {
            "State": described(State(theory=name)),
            "query": f"v=2&theory={name}",
            "link": differences(page(name), State(theory=name)),
        }
        for name in theories
    }


def bounds_and_options():
    """What each attribute accepts, in the first theory that uses it."""
    accepted = {}
    for theory in theories:
        for name in attribute_names(State(theory=theory)):
            parameter = State.param[name]
            if hasattr(parameter, "objects"):
                accepted.setdefault(name, {"theory": theory, "options": list(parameter.objects)})
            elif getattr(parameter, "softbounds", False) is not False:
                accepted.setdefault(name, {"theory": theory, "bounds": list(parameter.bounds)})
    return accepted


def table(name):
    return (INPUTS / name).read_text(encoding="utf-8")


def own_sets():
    """A set of three flavours and one of two, with correlated errors."""
    three = LECSet(
        {"L4": 3e-4, "L5": 1.01e-3, "L8": 5e-4, "H2": -1e-3, "C12": -2.8e-6},
        name='it\'s "mine"',
        source="invented, with ± and μ",
        covariance=(["L4", "L5"], [[1e-8, -3e-9], [-3e-9, 3.6e-9]]),
    )
    two = theories["su2"].lecs(
        {"lbar1": -0.4, "lbar2": 4.3, "lbar3": 2.9, "lbar4": 4.4, "rF": 1e-5},
        name="two",
        covariance=(["lbar3", "lbar4"], [[0.25, 0.03], [0.03, 0.04]]),
        lbar_mass=0.135,
    )
    return three, two


def pages_of(theory):
    """Each view with few choices, so that its link leaves out the rest."""
    pion = {"mpi0" if theory.endswith("quark") else "mpi": 0.18}
    data = {"table": table("quark.csv" if theory == "su2_quark" else "complete.csv")}
    choices = {
        "volume": {},
        "map": {"view": "map"},
        "extrapolation": {"view": "extrapolation"},
        "convergence": {"view": "convergence", **pion},
        "scale": {"view": "scale", **pion},
        "ensembles": {"view": "ensembles", **data},
        "fit": {"view": "fit", "averaged": False, **data},
        "average": {"view": "fit", **data},
        "catalogue": {"view": "catalogue"},
    }
    if theory == "su3_quark":  # it offers no fits
        del choices["fit"]
    return {f"{name} in {theory}": page(theory, **chosen) for name, chosen in choices.items()}


def pages_with_choices():
    """Between them, they change every attribute."""
    (three, two), complete = own_sets(), table("complete.csv")
    fitted = analysis.fit(analysis.parse_ensembles(complete), lecs=three, free=["L5"]).lecs
    example = access.open_link("v=1&table=example")[0].table
    volume = {"shifts": ["fpi_shift"], "against": "L_fm", "split": "parts", "log": False, "limit": 0.5}
    reading = {"columns": {"M1": "ampi"}, "scale": "w0=0.1715(12)", "samples": "jackknife", "f_convention": 130}
    model = {"averaged": False, "free": ["L5"], "lattice_terms": "a2+a4", "fit_units": "fpi", "fit_plot": "pulls"}
    cuts = {"max_mpi": 0.32, "exclude": ["a12m220S"], "scale_error": 0.01, "independent_spacings": True}
    return {
        "volume of two sets": page("su2", mpi=0.21, L_fm=3.3, consistent=4, compare=two, **volume),
        "map on another path": page(
            "su3", view="map", mapped="mpi_shift", path="fixed_trace", lecs=load_lecs("fit_All")
        ),
        "extrapolation in the quark mass": page(
            "su3", {"L4": 1e-4}, view="extrapolation", extrapolated="fk", along="quark_mass"
        ),
        "convergence of a fitted set": page("su3", view="convergence", inspected="fk_over_fpi", lecs=fitted),
        "convergence in a box": page("su3_quark", view="convergence", inspected="qqup_V", mk0=0.45, f0=0.08),
        "scale with held constants": page(
            "su3", {"L4": 2e-4}, view="scale", run=False, consistent=0, mk=0.5, meta=0.56, fpi=0.095, mu=1.0
        ),
        "scale of an edited set": page("su2_quark", {"lbar4": 4.0}, view="scale", lecs=load_lecs("FLAG_2p1")),
        "ensembles of samples": page("su3", view="ensembles", table=table("samples.csv"), order=4, **reading),
        "fit of one model": page("su3", view="fit", table=complete, lecs=fitted, fit_start=three, **model, **cuts),
        "fit of the example": page("su3", view="fit", table=example, averaged=False),
        "average of two observables": page("su3", view="fit", table=complete, fitted=["fpi", "fk"], **cuts),
        "catalogue of a search": page(
            "su3", view="catalogue", search="kaon", kind="infinite", inspected="fk", part="6L"
        ),
    }


def links_and_programs(release):
    pages = {name: state for theory in theories for name, state in pages_of(theory).items()} | pages_with_choices()
    links, programs, averages = {}, {}, {}
    for name, state in pages.items():
        links[name] = {"query": access.link_of(state), "state": differences(state, page(state.theory))}
        if (state.view, state.theory) == ("fit", "su3_quark"):
            continue
        csv, program = access.exports(state)
        views.program_file(release, name).write_text(program, encoding="utf-8")
        in_a_box = state.view in ("volume", "map", "ensembles", "fit") or name.endswith("in a box")
        frame = read_csv(csv)
        shown = sample(frame, DIGITS_IN_A_BOX if in_a_box else 12)
        assert_same_table(shown, views.table_of_program(release, name), 1e-7)  # so one record serves both
        if name.startswith("average"):
            averages[name] = shown
        if name.startswith("average") or name.endswith("the example"):  # the example has empty cells
            shown = header(frame)
        links[name] |= {"box": in_a_box, "comments": comment_keys(csv), "table": shown}
        programs[name] = {"box": in_a_box}
    return {"links": links, "programs": programs, "averaged_views": averages}


def save_files(folder):
    """A file of each format and version that the release writes."""
    three, two = own_sets()
    complete = analysis.read_ensembles(INPUTS / "complete.csv")
    quark = analysis.read_ensembles(INPUTS / "quark.csv", theory="su2_quark")
    few = {"max_mpi": 0.32, "exclude": ["a12m220S", "a15m220", "a15m310"]}
    fit_1 = analysis.fit(complete, lecs=three, free=["L4", "L5"], **few)
    fit_2 = analysis.fit(complete, lecs=three, free=["L4", "L5"], units="fpi", terms=["a2", "chiral"], **few)
    fit_su2 = analysis.fit(complete, theory="su2", **few)
    saved = {
        "lecs-1": (three, ".json .csv .dat"),
        "lecs-2": (two, ".json .csv"),
        "lecs-3": (fit_2.lecs, ".json .csv"),
        "lecs-3-su2": (fit_su2.lecs, ".json .csv"),
        "fit-1": (fit_1, ".json"),
        "fit-2": (fit_2, ".json"),
        "fit-2-su2": (fit_su2, ".json"),
        "fit-2-su2_quark": (analysis.fit(quark, theory="su2_quark"), ".json"),
        "extrapolation-1": (analysis.extrapolate(complete, lecs=three, free=["L5"], terms=["a2"], **few), ".json"),
        "extrapolation-1-su2_quark": (analysis.extrapolate(quark, theory="su2_quark", terms=["a2"]), ".json"),
        **{f"masses-{name}": (theory.masses(mu=0.9), ".dat") for name, theory in theories.items()},
    }
    folder.mkdir()
    for stem, (thing, suffixes) in saved.items():
        for suffix in suffixes.split():
            thing.save(folder / f"{stem}{suffix}")


def opened_files():
    """What the release reads from each stored file, its own and the earlier ones."""
    found = {}
    for path in sorted(stored.STORED.rglob("*.*")):
        name = path.relative_to(stored.STORED).as_posix()
        if stored.kind_of(name) == "masses":
            found[name] = {"masses": stored.inputs_of(stored.load(name))}
            continue
        lecs = load_lecs(path)
        found[name] = {"set": stored.describe_set(lecs)}
        if stored.kind_of(name) != "lecs" and lecs.mu == 0.77:
            found[name]["prediction"] = stored.prediction(stored.load(name))
    return rounded(found)


def _text(value, depth):
    """JSON with one line for each entry, down to the given depth."""
    if not depth or not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return "{\n" + ",\n".join(f"{json.dumps(key)}:{_text(inner, depth - 1)}" for key, inner in value.items()) + "\n}"


def main():
    release = checked_out_release()
    warnings.simplefilter("ignore")
    (DATA / release / "programs").mkdir(parents=True)
    save_files(stored.STORED / release)
    records = {
        "names": names(),
        "objects": {name: public_part(name, thing) for name, thing in interface.objects().items()},
        "registry": interface.describe_registry(registry),
        "theories": {name: describe_theory(theory) for name, theory in theories.items()},
        "sets": bundled_sets(),
        "values": rounded(interface.values()),
        "flags": flags(),
        "frames": outputs.frames(),
        **commands(),
        "state": bounds_and_options(),
        "defaults": defaults(),
        **links_and_programs(release),
        "stored": opened_files(),
    }
    for name, record in records.items():
        depth = 2 if name in ("names", "theories", "flags", "defaults", "links") else 1
        (DATA / release / f"{name}.json").write_text(_text(record, depth) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
