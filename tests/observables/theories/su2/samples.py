from observables import theories

SU2, SU2_QUARK = theories["su2"], theories["su2_quark"]
BOTH = (SU2, SU2_QUARK)
PROBE = SU2.lecs({"l1": -4e-3, "l2": 2e-3, "l3": 1.5e-3, "l4": 6e-3, "h1": 3e-3, "rM": 5e-5, "rF": -3e-5, "rq": 2e-5})


def results(theory, mass, lecs=PROBE, **options):
    """Every entry of a theory."""
    return theory.registry.evaluate(theory.registry, mass, lecs, warn=False, **options)


def name_of(theory):
    return theory.name
