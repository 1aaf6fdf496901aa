"""A `State` as plain data."""

from .stored import describe_set

# A link leaves out what has its default, so these are part of version 1 of the links. Those of version 2 are recorded.
DEFAULTS = {
    "mpi": 0.135,
    "mk": 0.495,
    "meta": 0.548,
    "fpi": 0.0922,
    "mu": 0.77,
    "L_fm": 5.0,
    "consistent": 0,
    "compare": None,
    "view": "volume",
    "shifts": ["mpi_shift", "mk_shift", "fpi_shift", "fk_shift"],
    "against": "mpi_L",
    "split": "orders",
    "log": False,
    "limit": 1.0,
    "mapped": "fpi_shift",
    "path": "fixed_ms",
    "extrapolated": "fpi",
    "inspected": "fpi",
    "run": True,
    "search": "",
    "kind": "all",
    "part": "4R",
    "table": "",
    "f_convention": 0,
    "order": 6,
    "fitted": ["fk_over_fpi"],
    "free": None,
    "lattice_terms": "default",
    "max_mpi": 2.0,
    "exclude": [],
    "fit_start": None,
}


SETS = ("lecs", "compare", "fit_start")
CONSTANTS_KEPT = ("L4", "L5", "C12", "C15", "l3", "l4", "rF")


def _summary(lecs):
    whole = describe_set(lecs)
    constants = {key: lecs[key] for key in CONSTANTS_KEPT if key in lecs}
    further = {key: whole[key] for key in ("errors", "fit") if whole.get(key)}
    return {"name": lecs.name, "mu": lecs.mu, "with errors": list(lecs.errors), **constants, **further}


def attributes(state, names):
    """A set is summed up, and a table is given by its rows."""
    found = {}
    for name in names:
        value = getattr(state, name)
        if name in SETS and value is not None:
            value = _summary(value)
        elif name == "table" and value:
            value = [line.partition(",")[0] for line in value.splitlines() if not line.startswith("#")]
        found[name] = value
    return found
