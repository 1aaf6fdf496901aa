"""A `State` as plain data."""

from observables import LECSet

# A link leaves out what has its default, so these are part of version 1 of the links.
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


def choices(state):
    """All that differs from the released defaults. A set is summed up, and a table is given by its rows."""
    found = {}
    for name in ("lecs", *DEFAULTS):
        value = getattr(state, name)
        if isinstance(value, LECSet):
            constants = {key: float(f"{value[key]:.9g}") for key in ("L4", "L5", "C12", "C15")}
            found[name] = {"name": value.name, "mu": value.mu, "with errors": list(value.errors), **constants}
        elif name == "table" and value:
            found[name] = [line.partition(",")[0] for line in value.splitlines() if not line.startswith("#")]
        elif value != DEFAULTS[name]:
            found[name] = value
    return found


def bounds_and_options(state):
    """What each attribute accepts."""
    accepted = {}
    for name in DEFAULTS:
        parameter = state.param[name]
        if hasattr(parameter, "objects"):
            accepted[name] = {"options": list(parameter.objects)}
        elif isinstance(DEFAULTS[name], float):
            accepted[name] = {"bounds": list(parameter.bounds)}
    return accepted
