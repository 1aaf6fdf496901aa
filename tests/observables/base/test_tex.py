import pytest

from observables.analysis.fitting.results import _symbol
from observables.base.tex import plain_symbol


@pytest.mark.parametrize(
    ("tex", "symbol", "in_a_report"),
    [
        (r"m_\rho^2/\Lambda^2", "mρ²/Λ²", "m_ρ²/Λ²"),
        (r"\frac{F_\pi}{F_0} - 1", "Fπ/F₀ − 1", "F_π/F₀ − 1"),
        (
            r"\Sigma^{1/3}\,\chi_{\rm top}^4",
            "Σ^1/3\N{NARROW NO-BREAK SPACE}χtop⁴",
            "Σ^1/3\N{NARROW NO-BREAK SPACE}χ_top⁴",
        ),
        (r"\sqrt{t_0} m_K", "√t₀mK", "√t₀m_K"),
    ],
)
def test_a_plain_symbol_loses_nothing(tex, symbol, in_a_report):
    assert (plain_symbol(tex), _symbol(tex)) == (symbol, in_a_report)
