import random

import pytest

from observables.analysis.reading.geometry import lattice_size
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
    ("XYZT", None): ["Nx x Ny x Nz x Nt", r"L^2\times L_z\times T"],
    ("TXYZ", None): ["Nt x Nx x Ny x Nz"],
    ("beta", None): ["β", r"$\beta$"],
    ("T/a", None): ["N_t", "T/a", r"N_\tau"],
    ("phi2", None): ["φ₂", r"$\phi_2$", r"\varphi_2", "ϕ2"],
    ("phi4", None): ["phi4", r"8t_0(m_K^2+\frac{1}{2}m_\pi^2)", "8 t0 (mK^2 + mpi^2/2)"],
    ("xi_pi", None): ["ξ_π", "xi_pi"],
    ("xi_K", "[130]"): ["xi_K [130]"],
    ("w0*mpi", None): ["w0*mpi", "w₀ m_π", r"$m_\pi w_0$", "mpi*w0", "w0_mpi", "mpi x w0"],
    ("r0*fk", None): ["r_0 f_K", "fK * r0"],
    ("r0*mpi", None): ["r_0 m_{PS}"],
    ("sqrt(t0)*fpi", None): [r"\sqrt{t_0} f_\pi", "sqrt(t0)*Fpi", r"t_0^{1/2} F_\pi"],
    ("sqrt(8t0)*fpi", None): [r"\sqrt{8t_0}\,f_\pi", "sqrt(8*t0)*fpi", "√(8t₀) F_π", "(8t0)^{1/2} fpi", "sqrt8t0_fpi"],
    ("(r0*mpi)^2", None): ["(r0*mpi)^2", r"r_0^2 m_\pi^2", r"(m_\pi r_0)^2"],
    ("(sqrt(8t0)*mk)^2", None): ["8 t0 mK^2"],
    ("fpi(L)/fpi(inf)", None): [r"F_\pi(L)/F_\pi(\infty)", "fpi(L)/fpi(∞)"],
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
    "xi", "xi_ll", "dt", "mpi [130]", "mK^*w0", "w0*mpi^2", "t0*mpi", "value_name",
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
    ("cell", "space", "time"),
    [("64×32³", (32,) * 3, 64), ("20⁴", (20,) * 3, 20), ("20x20x20x40", (20,) * 3, 40), ("40*20*20*20", (20,) * 3, 40),
     (r"$48^3\times 96\times 12$", (48,) * 3, 96), ("10^3x10", (10,) * 3, 10), ("16x16x16x32x16", (16,) * 3, 32),
     ("16^2x32x64", (16, 16, 32), 64), ("16x16x32x16", (16, 16, 32), 16), ("16x24x20x48", (16, 20, 24), 48),
     ("48^2x24x32", (24, 48, 48), 32), ("24x48x24", (24, 24, 48), None), ("24³", (24,) * 3, None), ("48x24", (24,) * 3, 48)],
)  # fmt: skip
def test_geometry(cell, space, time):
    assert lattice_size(cell) == (space, time)


def test_the_header_says_which_extent_is_time():
    assert lattice_size("48x24x24x24", "XYZT") == ((24, 24, 48), 24)
    assert lattice_size("24x24x24x48", "TXYZ") == ((24, 24, 48), 24)
    assert lattice_size("96x24x24x48", "TxL") == ((24, 24, 48), 96)
    assert lattice_size("32x8", "LxT") == ((32, 32, 32), 8)


def test_any_text_is_understood_or_not():
    rng = random.Random(11)
    pieces = [*"([{}])^_*/ \\'±+-1aLd", "mpi", "err", "stat", "MeV", r"\frac{", "x24", "^3"]
    for _ in range(500):
        text = (
            "".join(rng.choices(pieces, k=3)) + "".join(rng.choices(pieces, k=2)) * rng.choice([0, 1, 40, 5000]) + "§"
        )
        assert understand(text) is None and unit_named(text) is None and lattice_size(text) is None
        assert resembles_a_quantity("mpi" + text)
