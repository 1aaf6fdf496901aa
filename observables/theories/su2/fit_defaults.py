"""The usual choices of a two-flavour fit."""

from observables.model.fit_defaults import FitDefaults, Prior

FIT_DEFAULTS = FitDefaults(
    observable="fpi",
    f0_prior=Prior(mean=0.086, width=0.1),  # so wide as to leave it free
    continuum_path="fixed_ms",
    free={"fpi": ("l4", "rF")},  # no set knows rF, and holding it would make the error of l4 too small
    held=("l1", "l2"),  # they enter only inside loops
    quoted_as={f"l{i}": f"lbar{i}" for i in range(1, 5)},
)
