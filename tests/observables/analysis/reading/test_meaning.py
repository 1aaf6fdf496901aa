"""Tables that could be misread. The figures are made up."""

import contextlib
import pickle
import random

import gvar
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC, InputFileError, ValidityWarning
from observables.analysis import parse_ensembles, read_ensembles

from .samples import refused

LATTICE = {"a [fm]": "0.1000", "L/a": "32", "ampi": "0.12000(20)", "amK": "0.26000(20)", "aFpi": "0.04800(10)"}
PHYSICAL = {"L [fm]": "3.200", "mpi [MeV]": "236.8", "mK [MeV]": "513.1"}


def table(base, extra=(), without=(), **options):
    cells = {header: cell for header, cell in base.items() if header not in without} | dict(extra)
    return parse_ensembles("\t".join(cells) + "\n" + "\t".join(cells.values()) + "\n", **options)


def codes(ensembles):
    return [warning.code for warning in ensembles.warnings]


@pytest.mark.parametrize(
    "extra",
    [{"m_η′ [MeV]": "960"}, {"am_K*": "0.46"}, {"m_l": "0.004", "m_s": "0.04"}, {"L_s": "12"}, {"L5": "12"}, {"Stat.": "250"}],
)  # fmt: skip
def test_other_quantities_change_nothing(extra):
    assert table(LATTICE, extra).to_frame().equals(table(LATTICE).to_frame())


@pytest.mark.parametrize("extra", [{"aFK_bare": "0.055"}, {"(ampi)^2": "0.0144"}, {"am_PS": "0.35"}, {"err [%]": "2"}, {"FK_err": "1"}])  # fmt: skip
def test_an_unused_column_that_looks_needed_is_a_warning(extra):
    with pytest.warns(ValidityWarning, match="is not used") as caught:
        found = table(LATTICE, extra)
    assert [warning.message.code for warning in caught] == codes(found) == ["unused_column"]
    assert found.warnings[0] in found.notes and found.to_frame().equals(table(LATTICE).to_frame())
    assert codes(pickle.loads(pickle.dumps(table(LATTICE, extra, warn=False)))) == ["unused_column"]
    assert not table(LATTICE, extra, columns=dict.fromkeys(extra, "unused")).warnings


def test_ambiguous_names_serve_where_there_is_no_other():
    assert codes(table(LATTICE, {"Ls": "32"}, ["L/a"], warn=False)) == ["ambiguous_column"]
    assert table(LATTICE, {"Ls": "32", "Lt": "64"}, ["L/a"]).values["L"] == approx([3.2 / HBARC])
    assert table(LATTICE, {"Ls": "12", "lattice": "64x32^3"}, ["L/a"]).values["L"] == approx([3.2 / HBARC])
    assert table(LATTICE, {"am_PS": "0.12"}, ["ampi"]).values["mpi"] == approx([1.2 * HBARC])
    with pytest.raises(InputFileError, match="no pion"):
        table(PHYSICAL, {"m_p [MeV]": "1010"}, ["mpi [MeV]"])


def test_errors():
    assert table(PHYSICAL, {"stat": "3", "sys": "4"}).errors["mk"] == approx([0.005])
    assert table(PHYSICAL, {"mpi_sys": "0.4", "mpi_stat": "0.3"}).errors["mpi"] == approx([0.0005])
    assert table(PHYSICAL, {"stat": "0.3"}).errors["mk"] == approx([0.0003])
    assert not table(PHYSICAL, {"stat": "400"}).errors
    assert codes(table(PHYSICAL, {"stat": "2"}, warn=False)) == ["unused_column"]
    added = table(LATTICE, {"aFpi_sys": "0.0001"})
    assert added.errors["fpi"] == approx([np.sqrt(2) * 1e-3 * HBARC]) and "quadrature" in added.notes[0]
    assert "larger" in table(PHYSICAL, {"mpi [MeV]": "236.8^{+5}_{-3}"}).notes[0]
    for extra, cause in [({"mpi_err": "1", "mpi_sys": "1"}, "twice"), ({"mpi_err": "300"}, "exceeds")]:
        with pytest.raises(InputFileError, match=cause):
            table(PHYSICAL, extra)


@pytest.mark.parametrize(
    "text",
    ["mpiL,mpi,mk\n4.2,0.131,0.27", "L [fm],mpi,mk,fpi\n3,0.17,0.40,0.07", "L/a,mpiL,mpi,mk\n16,4,0.25,0.5", "L_fm,mpi,mk,fpi\n3,0.2,0.5,0.05",
     "L_fm,mpi,mK [MeV]\n3,0.12,510", "L_fm,mpi,mk\n3,300,1.5", "r0/a,L_fm,mpi,mk\n3,3,0.2,0.5"],
)  # fmt: skip
def test_no_unit_is_inferred_where_lattice_units_fit(text):
    with pytest.raises(InputFileError, match="GeV or in lattice units"):
        parse_ensembles(text + "\n")


def test_units_that_follow_from_the_table():
    for text in (
        "mpiL,mpi,mk\n4,200,420",
        "L [1/GeV],mpi,mk,fpi\n20,0.2,0.5,0.095",
        "L_fm,mpiL,mpi,mk\n4,4.05,0.2,0.42",
    ):
        assert parse_ensembles(text + "\n").values["mpi"] == approx([0.2])
    for box in ("mpiL", "L_fm"):
        assumed = parse_ensembles(f"{box},mpi,mk\n4,0.2,0.5\n", warn=False)
        assert codes(assumed) == ["assumed_unit"] and assumed.values["mpi"] == approx([0.2])


@pytest.mark.parametrize(
    ("base", "header", "agrees", "doubtful", "wrong"),
    [
        (LATTICE, "mpi L", "3.8", "3.92", "4.1"),
        (LATTICE, "L [fm]", "3.2", "3.25", "3.40"),
        (LATTICE, "1/a [GeV]", "2.0", "2.010", "2.10"),
        (LATTICE, "mpi [MeV]", "240(3)", "241.0", "250"),
        (LATTICE | {"aFK": "0.05520(10)"}, "FK/Fpi", "1.15", "1.175", "1.21"),
        (PHYSICAL | {"ampi": "0.1200"}, "amK", "0.26", "0.265", "0.28"),
    ],
)
def test_what_is_said_twice_must_agree(base, header, agrees, doubtful, wrong):
    assert table(base, {header: agrees}).values["mpi"] == approx(table(base).values["mpi"])
    assert codes(table(base, {header: doubtful}, warn=False)) == ["columns_disagree"]
    with pytest.raises(InputFileError, match="line 2.*disagree"):
        table(base, {header: wrong})


def test_geometry():
    assert table(LATTICE, {"volume": "64×32³"}).values["L"] == approx([3.2 / HBARC])
    for extra in ({"L/a x T/a": "32x64"}, {"N_t × N_s": "64×32"}, {"Nx": "32", "Ny": "32", "Nz": "32"}):
        assert table(LATTICE, extra, ["L/a"]).values["L"] == approx([3.2 / HBARC])
    for cell, cause in [("32x24^3", "disagree"), ("96x32x48x64", "first or last")]:
        with pytest.raises(InputFileError, match=cause):
            table(LATTICE, {"volume": cell})


@pytest.mark.parametrize(
    ("header", "name", "length", "power"),
    [("w0/a", "w0", 0.17, 1), ("a/w0", "w0", 0.17, -1), ("t0/a^2", "sqrt_t0", 0.145, 2), ("a^2/t0", "sqrt_t0", 0.145, -2),
     ("sqrt(t0)/a", "sqrt_t0", 0.145, 1), ("r0/a", "r0", 0.47, 1), ("a/r1", "r1", 0.31, -1)],
)  # fmt: skip
def test_the_spacing_from_a_scale(header, name, length, power):
    ratio = (length / 0.1) ** power
    column = {header: f"{ratio:.9f} ± {ratio * 0.002:.9f}"}
    found = table(LATTICE, column, ["a [fm]"], scale={name: (length, 0.01 * length)})
    for quantity, values in table(LATTICE).values.items():
        assert found.values[quantity] == approx(values)
    assert found.errors["mpi"] == approx(table(LATTICE).errors["mpi"])
    assert found.origin.spacing_errors == approx([0.002 / abs(power)], rel=1e-5)
    assert (found.origin.scale, found.origin.scale_error) == (name, approx(0.01))
    with refused("no_scale", match=f'--scale "{name}='):
        table(LATTICE, column, ["a [fm]", "aFpi"])
    for factor in (1.5, 1 / 1.5):
        with pytest.raises(InputFileError, match="disagree"):
            table(LATTICE, column, scale={name: factor * length})
    for factor in (1.2, 1 / 1.2):  # as between two schemes
        other_scheme = table(LATTICE, column, scale={name: factor * length}, warn=False, f_convention=92)
        assert codes(other_scheme) == ["columns_disagree"]
        assert other_scheme.values["a"] == approx(factor * found.values["a"])
    assert not table(LATTICE, column).warnings
    assert codes(table(LATTICE, column | {"a [fm]": "0.1500"}, warn=False, f_convention=92)) == ["columns_disagree"]


def test_forms_of_a_scale():
    def origin(scale):
        return table(LATTICE, {"w0/a": "1.7"}, ["a [fm]"], scale=scale).origin

    for given in ("0.1700(17)", "0.17 +- 0.0017 fm", [0.17, 0.0017], gvar.gvar(0.17, 0.0017)):
        assert origin({"w0": given}).scale_error == approx(0.01)
    assert origin({"w0": 0.17}).scale_error == 0
    for scale in ({"t0": 0.02}, {"w0": 0.87}, {"w0": np.nan}, {"w0": (0.17, -1)}, {"w0": "x"}, {"w0": (1, 2, 3)}):
        with refused("wrong_scale", match="scale"):
            origin(scale)
    assert codes(table(LATTICE, scale={"w0": 0.17}, warn=False)) == ["unused_scale"]


@pytest.mark.parametrize(
    ("extra", "without", "source"),
    [({}, [], "sites"), ({"mpi L": "3.84"}, ["L/a"], "mpi_L"), ({"L [fm]": "3.2", "mK [GeV]": "0.513"}, ["L/a", "amK"], "length")],
)  # fmt: skip
def test_the_origin_says_how_each_number_moves_with_the_spacing(extra, without, source):
    found, moved = (table(LATTICE, extra | {"a [fm]": a}, without) for a in ("0.100", "0.101"))
    assert found.origin.box_from == source
    for quantity in ("mpi", "mk", "fpi", "L"):
        assert moved.values[quantity] == approx(
            found.values[quantity] * 1.01 ** found.origin.spacing_powers.get(quantity, 0)
        )


def test_endless_repeats_are_refused():
    with pytest.raises(InputFileError, match="more than 8 columns"):
        parse_ensembles("L_fm,mk" + ",mpi" * 100 + "\n4,0.5" + ",0.2" * 100 + "\n")


def test_a_data_frame():
    frame = pd.DataFrame(
        {"w0/a": [1.7, 2.0], "Ns": [32, 48], "ampi": gvar.gvar([0.12, 0.1], [2e-4, 1e-4]), "amK": [0.26, 0.22]}
    )
    found = read_ensembles(frame.set_axis(["A", "B"]), scale={"w0": 0.17})
    assert found.names == ("A", "B")
    assert found.errors["mpi"] == approx(np.array([2e-4 * 1.7, 1e-4 * 2.0]) * HBARC / 0.17)
    with refused("no_scale"):
        read_ensembles(frame)


def test_any_columns_give_finite_numbers_or_our_own_error():
    rng = random.Random(5)
    headers = [
        *LATTICE,
        *PHYSICAL,
        "w0/a",
        "a^2/t0",
        "1/a",
        "mpiL",
        "mpi",
        "mk",
        "fk",
        "FK/Fpi",
        "L",
        "Ls",
        "Ny",
        "volume",
    ]
    headers += ["err", "stat", "sys", "boot", "sample", "ens", "m_PS"]
    cells = ["0", "-1", "", "1e300", "1e-300", "0.2", "0.5(1)", "32", "1.7", "500", "32^4", "A", "0(0)"]
    read = 0
    for _ in range(600):
        base = rng.choice([LATTICE, PHYSICAL])
        extra = rng.sample(headers, 2)
        rows = [base | {header: rng.choice(cells) for header in extra} for _ in range(rng.choice([1, 2]))]
        text = "".join(",".join(row) + "\n" for row in (rows[0], *(row.values() for row in rows)))
        with contextlib.suppress(InputFileError):
            found = parse_ensembles(text, scale=rng.choice([None, {"w0": 0.17, "sqrt_t0": 0.14}]), warn=False)
            assert all(np.isfinite(found.values[quantity]).all() for quantity in ("mpi", "mk", "L")), text
            read += 1
    assert read > 50


def test_the_order_of_the_quantities():
    assert list(table(LATTICE, {"FK/Fpi": "1.15"}).values) == ["a", "mpi", "mk", "fpi", "L", "fk_over_fpi"]


@pytest.mark.parametrize(
    ("header", "cell"), [("n³_s × n_t", "32×64"), (r"$L^3\times T$", "32x64"), ("T x L^3", "64x32")]
)
def test_a_geometry_of_two_numbers_is_read_by_its_header_and_compared(header, cell):
    assert table(LATTICE, {header: cell, "mpi L": "3.8"}, ["L/a"]).values["L"] == approx([3.2 / HBARC])
    with pytest.raises(InputFileError, match="disagree|differ"):
        table(LATTICE, {header: cell, "mpi L": "4.6"}, ["L/a"])


@pytest.mark.parametrize(
    "extra",
    [{"grid": "32x64"}, {"grid": "32^3x64"}, {"name": "A", "id": "24×48"}, {"corrected pion mass": "230"}, {"finite_volume_mpi": "230"},
     {"systematic shift of F_K": "0.3"}, {"improved w0/a": "1.7"}, {"second lattice spacing": "0.11"}],
)  # fmt: skip
def test_an_unused_geometry_or_quantity_is_a_warning_wherever_it_is_named(extra):
    found = table(LATTICE, extra, warn=False)
    assert codes(found) == ["unused_column"] and repr(list(extra)[-1]) in found.warnings[0]


def test_counts_and_couplings_are_no_warning():
    assert not table(
        LATTICE, {"cfgs x sources": "1000x4", "beta": "6.0", "kappa_l": "0.137", "am_res": "0.001"}
    ).warnings


@pytest.mark.parametrize(
    ("extra", "error"),
    [
        ({"error_mpi": "0.5", "syst_upper_mpi": "2.3", "syst_lower_mpi": "3.4"}, np.hypot(0.5, 3.4)),
        ({"mpi_sys_down": "-0.4", "mpi_stat": "0.3", "mpi_sys_up": "+0.2"}, 0.5),
        ({"mpi_err+": "0.7", "mpi_err-": "0.2"}, 0.7),
        ({"mpi [MeV]": "236.8(3)", "mpi_syst_plus": "0.4", "mpi_syst_minus": "0.1"}, 0.5),
    ],
)
def test_of_an_error_with_two_sides_the_larger_counts(extra, error):
    found = table(PHYSICAL, extra)
    assert found.errors["mpi"] == approx([error / 1e3]) and "the larger is taken" in found.notes[0]


def test_sides_that_are_unclear():
    assert codes(table(PHYSICAL, {"mpi_err_up": "0.7"}, warn=False)) == ["ambiguous_column"]
    for extra in ({"mpi_err": "1", "mpi_err_up": "1"}, {"mpi_total_err": "1", "mpi_sys_up": "1", "mpi_sys_down": "1"}):
        with pytest.raises(InputFileError, match="twice"):
            table(PHYSICAL, extra)


NAMES, MASSES = ["A", "B", "C"], pd.Series({"A": 300.0, "B": 200.0, "C": 250.0})
BOX = {"L [fm]": 4.0, "mK [MeV]": 510.0}


@pytest.mark.parametrize(
    "columns",
    [
        {"ensemble": NAMES, "mpi [MeV]": MASSES.sort_values()},
        {"ensemble": pd.Series(NAMES), "mpi [MeV]": MASSES.sort_values()},
        {"ensemble": pd.Series(NAMES), "mpi [MeV]": MASSES.reset_index(drop=True).sort_values()},
        {"L [fm]": MASSES * 0 + 4, "mpi [MeV]": MASSES.sort_values()},
        {"ensemble": NAMES, "mpi [MeV]": MASSES.set_axis([7, 3, 5])},
    ],
)
def test_a_series_is_aligned_by_its_index(columns):
    found = read_ensembles(BOX | columns)
    assert found.names == tuple(NAMES) and found.values["mpi"] == approx([0.3, 0.2, 0.25])


def test_a_series_may_lack_an_ensemble():
    found = read_ensembles(BOX | {"ensemble": NAMES, "mpi [MeV]": MASSES, "Fpi [MeV]": pd.Series({"C": 97, "A": 99})})
    assert found.values["fpi"] == approx([0.099, np.nan, 0.097], nan_ok=True)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"ensemble": NAMES, "mpi [MeV]": MASSES.rename({"A": "Z"})}, "'Z' in its index, which names no ensemble"),
        ({"ensemble": NAMES, "mpi [MeV]": MASSES.rename({"A": "C"})}, "repeats a label"),
        ({"L [fm]": [3, 4, 5], "mpi [MeV]": MASSES, "mK [MeV]": (MASSES + 300).sort_values()}, "different indices"),
    ],
)
def test_series_that_cannot_be_aligned_are_refused(columns, cause):
    with pytest.raises(InputFileError, match=cause):
        read_ensembles(BOX | columns)


def latex(*lines):
    rows = [rf"{line} & 4 & 200 & 500 \\" if line.isupper() else line for line in lines]
    return "\n".join(
        [r"\begin{tabular}{lccc}", r"name & $L$ [fm] & $m_\pi$ [MeV] & $m_K$ [MeV] \\", *rows, r"\end{tabular}"]
    )


@pytest.mark.parametrize(
    "text",
    [
        latex("A", r"\iffalse", "X", r"\fi", "B"),
        latex("A", r"\iffalse", "X", r"\else", "B", r"\fi"),
        latex(r"\iftrue", "A", r"\else", "X", r"\fi", "B"),
        latex("A", r"\if0", r"\ifx\a\b", "X", r"\fi", "Y", r"\fi", "B"),
        latex("A", r"% \iffalse", "B", r"% \fi"),
        latex("A", r"\begin{comment}", "X", r"\end{comment}", "B"),
        "\n".join([r"\newif\ifdraft", r"\iffalse", latex("X"), r"\fi", latex("A", "B"), r"\end{document}", latex("Y")]),
        "\n".join(latex("A", r"\iffalse", "X", r"\fi", "B").split("\n")[1:-1]),
    ],
)
def test_what_latex_switches_off_is_not_read(text):
    assert parse_ensembles(text).names == ("A", "B")


@pytest.mark.parametrize("switch", [[r"\ifdraft", "X", r"\fi"], [r"\iffalse", "X"], ["X", r"\fi"]])
def test_a_switch_that_cannot_be_followed_is_refused(switch):
    with pytest.raises(InputFileError, match=r"line \d: \\(if|fi)"):
        parse_ensembles(latex("A", *switch, "B"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("ансамбль", "cp1251"), ("Б1", "cp1251"), ("ensЖ", "cp1251"), ("系综1", "gbk"), ("北", "gbk")],
)
def test_names_in_a_code_page_that_cannot_be_told_are_a_warning(name, encoding):
    text = f"name,L [fm],mpi [MeV],mK [MeV]\n{name},4,200,500"
    found = parse_ensembles(text.encode(encoding), warn=False)
    assert codes(found) == ["garbled_name"] and "UTF-8" in found.warnings[0]
    assert parse_ensembles(text.encode()).names == (name,)


@pytest.mark.parametrize(
    ("name", "pion", "encoding"), [("Zürich", "mpi", "cp1252"), ("24³×64", "mpi", "cp1252"), ("系综", "m_π", "gbk")]
)
def test_names_in_a_code_page_that_shows(name, pion, encoding):
    assert parse_ensembles(f"name,L [fm],{pion} [MeV],mK [MeV]\n{name},4,200,500".encode(encoding)).names == (name,)
