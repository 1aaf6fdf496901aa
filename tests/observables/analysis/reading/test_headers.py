import random

import pytest

from observables.analysis.reading.columns import cubic_side, lattice_extents
from observables.analysis.reading.headers import LATTICE, HeaderMeaning, resembles_a_quantity, understand, unit_named

KNOWN = {
    ("mpi", LATTICE): [r"$aM_{\pi^\pm}$", r"aM_\pi^\pm", "am_π±", "ampi+", "a*mpi", "mpi*a", "ampi_mean", "mpi_lat", r"a\,m_{\pi^-}", "**ampi**"],
    ("mpi", "MeV"): ["Mπ [MeV]", r"$m_{\pi^+}$ (MeV)", "mpi/MeV", "pion mass in MeV", "mpi [MeV/c^2]", "mpi_MeV_mean", r"m_\pi~[\mathrm{MeV}]"],
    ("mk", "GeV"): ["m_K+ [GeV]", "mK.GeV.", "kaon-mass, GeV"],
    ("meta", None): [r"m_\eta", "meta", "m_η8"],
    ("fk_over_fpi", None): [r"F_{K^\pm}/F_{\pi^\pm}", r"\frac{f_K}{f_\pi}", "FK_over_Fpi"],
    ("1/a", "GeV"): ["a⁻¹ [GeV]", "$a^{-1}$/GeV", "1/a (GeV)", "ainv_GeV"],
    ("L", "1/GeV"): ["L [GeV^-1]", "L [1/GeV]"],
    ("mpi_L", None): [r"m_\pi L", "mpi*L", "MpiL", "mL", r"M_{\pi^+}\cdot L", r"m_\pi\times L"],
    ("LxT", None): [r"N_x^3\times N_t", r"(L/a)^3\times(T/a)", r"L^3\times T\times L_s", r"N_\sigma^3\times N_\tau", "L^3*T", "n³_s × n_t"],
    ("TxL", None): ["T × L³"],
    ("t0/a^2", None): ["t₀/a²", r"\frac{t_0}{a^2}", "t0_over_a2", "t0/a**2"],
    ("sqrt(t0)/a", None): ["√t₀/a", r"\sqrt{t_0}/a", "sqrt(t0)/a"],
    ("a/w0", None): ["a/w_0", "a_over_w0"],
    ("r1/a", None): ["r_1/a"],
}  # fmt: skip
UNKNOWN = [
    r"m_{\eta'}", "m_η′ [MeV]", r"m_{\eta^\prime}", "meta'", r"m_{\eta_s}", "m_{K^*}", "mK* [MeV]", "mK* MeV", "m_eta* MeV", "m_K^*a",
    r"m_\pi^2", "mpi²", "mpi**2", "(ampi)^2", r"m_{\pi^0}", r"m_\pi^{\rm val}", r"m_\pi^a", r"m_\pi^L", r"m_\pi(L)", "mpi/a",
    "m_l", "ml", "m_L", "am_l", "m_s", "L5", "N_5", "a_t", "a^2", "Δm_π", r"\Delta m_\pi", "ampi_upper", "ampi_LO_err", "err [%]",
    "ampi [MeV]", "mpi [MeV] [GeV]", "nboot", "did", "sqrt(8t0)/a", "",
]  # fmt: skip


@pytest.mark.parametrize("meaning", KNOWN)
def test_spellings(meaning):
    assert {header: understand(header) for header in KNOWN[meaning]} == dict.fromkeys(
        KNOWN[meaning], HeaderMeaning(*meaning)
    )


def test_a_header_counts_only_if_all_of_it_is_understood():
    assert [header for header in UNKNOWN if understand(header)] == []


@pytest.mark.parametrize(
    ("header", "source"),
    [("d_st(amK)", "stat"), ("d_sys(amK)", "sys"), ("amK_sdev", ""), ("amK stat. err.", "stat"), ("amK_err_sys", "sys"), ("e_amK", ""), ("amK ±", "")],
)  # fmt: skip
def test_errors(header, source):
    assert understand(header) == HeaderMeaning("mk", LATTICE, True, source)


@pytest.mark.parametrize(
    ("cell", "side"),
    [("64×32³", 32), ("20⁴", 20), ("20x20x20x40", 20), ("40*20*20*20", 20), (r"$48^3\times 96\times 12$", 48), ("10^3x10", 10),
     ("16x16x16x32x16", 16), ("16^2x32x64", None), ("16x16x32x16", None), ("16x20x24x48", None)],
)  # fmt: skip
def test_geometry(cell, side):
    assert cubic_side(lattice_extents(cell)) == side


def test_any_text_is_understood_or_not():
    rng = random.Random(11)
    pieces = [*"([{}])^_*/ \\'±+-1aLd", "mpi", "err", "stat", "MeV", r"\frac{", "x24", "^3"]
    for _ in range(500):
        text = (
            "".join(rng.choices(pieces, k=3)) + "".join(rng.choices(pieces, k=2)) * rng.choice([0, 1, 40, 5000]) + "§"
        )
        assert understand(text) is None and unit_named(text) is None and lattice_extents(text) is None
        assert resembles_a_quantity("mpi" + text)
