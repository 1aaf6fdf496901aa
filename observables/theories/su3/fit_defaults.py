"""The usual choices of a three-flavour fit."""

from __future__ import annotations

from collections.abc import Mapping

from observables.base.arrays import N, Value
from observables.model.fit_defaults import FitDefaults, FurtherTerms, InputConvention, Prior

from .inputs import gmo_eta_squared


class EtaFromGellMannOkubo(InputConvention):
    """m_η² = (4m_K² − m_π²)/3, as on ensembles that do not measure m_η."""

    name = "Gell-Mann–Okubo"

    def inputs(self, values: Mapping[str, Value]) -> dict[str, Value]:
        """m_η in GeV."""
        return {"meta": gmo_eta_squared(values["mpi"], values["mk"]) ** 0.5}

    def remark(self, taken: Mapping[str, Value], usual: Mapping[str, Value], results: str) -> str:
        """Both values of m_η, and what the fit gives at the usual one."""
        text = f"This takes m_η = {1e3 * taken['meta']:.0f} MeV from {self.name}, as on the ensembles."
        if results:
            text += f" At {1e3 * usual['meta']:.0f} MeV the fitted set gives {results}."
        return text


def _flavour_breaking(values: Mapping[str, Value]) -> Value:
    """m_K² − m_π², in GeV²: F_K/F_π is 1 at m_K = m_π for any spacing."""
    return values["mk"] ** 2 - values["mpi"] ** 2


def _small_parameters(values: Mapping[str, Value]) -> dict[str, Value]:
    """P = m_π²/(4πF_π)², K = m_K²/(4πF_π)², and their difference D."""
    pion, kaon = (N * (values[mass] / values["fpi"]) ** 2 for mass in ("mpi", "mk"))
    return {"P": pion, "K": kaon, "D": kaon - pion}


_FURTHER_TERMS = FurtherTerms(
    _small_parameters,
    masses="PK",
    factors={"fk_over_fpi": "D", "feta_over_fpi": "D"},  # these are 1 at m_K = m_π
    next_order={
        ("D", 4): ("DP", "DK"),
        ("D", 6): ("DKP", "DDK", "DDP"),
        ("", 4): ("PP", "PK", "KK"),
        ("", 6): ("PPP", "PPK", "PKK", "KKK"),
    },
)
# As the CalLat collaboration takes them, arXiv:2005.04795.
_WIDTHS = {f"L{i}": 1e-3 * width for i, width in enumerate((0.5, 0.5, 1, 0.3, 1, 0.14, 0.34, 0.47), 1)}
_WIDTHS["F0"] = 0.02  # GeV

FIT_DEFAULTS = FitDefaults(
    observable="fk_over_fpi",
    f0_prior=Prior(mean=0.08, width=0.1),  # so wide as to leave it free
    continuum_path="fixed_ms",
    free={
        "fk_over_fpi": ("L5", "C14", "C15", "C17"),
        **dict.fromkeys(("fpi", "fk", "feta"), ("L4", "L5", "C14", "C15", "C16", "C17")),
    },
    held=("L1", "L2", "L3"),  # they enter only inside loops
    lattice_shapes={"fk_over_fpi": _flavour_breaking},
    convention=EtaFromGellMannOkubo(),
    further_terms=_FURTHER_TERMS,
    widths=_WIDTHS,
)
