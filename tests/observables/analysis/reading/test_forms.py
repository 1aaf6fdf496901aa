"""Dimensionless forms, F_π units and the normalisation. gvar propagates the same errors independently."""

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError, theories
from observables.analysis import read_ensembles
from observables.analysis.reading.ensembles import in_own_terms
from observables.analysis.reading.forms import FORMS
from observables.analysis.reading.headers import understand
from observables.analysis.reading.noise import noise_of

from .samples import refused

SU3 = theories["su3"]
A, SITES = np.array([0.12, 0.09, 0.06]) / HBARC, np.array([32, 48, 64])
TRUE = {"mpi": np.array([0.31, 0.22, 0.27]), "mk": np.array([0.53, 0.51, 0.52]), "fpi": np.array([0.100, 0.096, 0.098])}
T0, W0 = (0.144 / HBARC) ** 2, 0.1715 / HBARC
NUMBERS = {
    "a [fm]": A * HBARC,
    "L/a": SITES,
    "t0/a^2": T0 / A**2,
    "w0/a": W0 / A,
    "mpi L": TRUE["mpi"] * SITES * A,
    "phi2": 8 * T0 * TRUE["mpi"] ** 2,
    "phi4": 8 * T0 * (TRUE["mk"] ** 2 + TRUE["mpi"] ** 2 / 2),
    "xi_pi": (TRUE["mpi"] / (4 * np.pi * TRUE["fpi"])) ** 2,
    "xi_K": (TRUE["mk"] / (4 * np.pi * TRUE["fpi"])) ** 2,
    "(w0*mk)^2": (W0 * TRUE["mk"]) ** 2,
    **{f"a{name}": A * values for name, values in TRUE.items()},
    **{f"w0*{name}": W0 * values for name, values in TRUE.items()},
    **{f"sqrt(8t0)*{name}": np.sqrt(8 * T0) * values for name, values in TRUE.items()},
}
CLS = ("L/a", "t0/a^2", "phi2", "phi4", "afpi")
XI = ("L/a", "mpi L", "xi_pi", "xi_K")
WITH_SCALE = [
    (CLS, {"sqrt_t0": 0.144}),
    ((*CLS, "a [fm]"), None),
    ((*CLS, "w0/a"), {"w0": 0.1715}),
    ((*XI, "a [fm]"), None),
    ((*XI, "w0/a"), {"w0": 0.1715}),
    (("L/a", "w0/a", "w0*mpi", "(w0*mk)^2", "w0*fpi"), {"w0": 0.1715}),
    (("mpi L", "sqrt(8t0)*mpi", "sqrt(8t0)*mk", "sqrt(8t0)*fpi"), {"sqrt_t0": 0.144}),
    (("L/a", "t0/a^2", "ampi", "phi4", "xi_pi"), {"sqrt_t0": 0.144}),
]
WITHOUT_SCALE = [CLS, (*XI, "w0/a"), ("L/a", "ampi", "amk", "afpi"), ("mpi L", "w0*mpi", "w0*mk", "w0*fpi")]


def read(headers, factors=(), **options):
    columns = {header: NUMBERS[header] * dict(factors).get(header, 1) for header in headers}
    return read_ensembles(columns, **{"warn": False} | options)


def codes(table):
    return [warning.code for warning in table.warnings]


def test_each_form_is_declared_by_its_name_and_solves_for_what_it_gives():
    rng = np.random.default_rng(3)
    for name, form in FORMS.items():
        assert understand(name).quantity == name
        values = {quantity: rng.uniform(0.5, 2, 3) for quantity in form.quantities}
        for quantity in form.gives:
            assert form.solve(quantity, form.at(values), values) == approx(values[quantity])
            moved = values | {quantity: values[quantity] + 1e-7}
            assert form.slope(quantity, values) == approx((form.at(moved) - form.at(values)) / 1e-7, rel=1e-5)


@pytest.mark.parametrize(("headers", "scale"), WITH_SCALE)
def test_forms_give_the_masses(headers, scale):
    table = read(headers, scale=scale)
    assert not table.warnings and not table.origin.in_fpi_units
    measured = ["√t₀"] if "t0/a^2" in headers and "sqrt_t0" not in (scale or {}) else []
    assert [name for name in table.values if name != "a"] == ["mpi", "mk", "fpi", "L", *measured]
    for name, values in (TRUE | {"L": SITES * A}).items():
        assert table.values[name] == approx(values, rel=1e-12)


@pytest.mark.parametrize("headers", WITHOUT_SCALE)
@pytest.mark.parametrize("convention", [None, 130])
def test_without_a_spacing_the_table_is_in_fpi_units(headers, convention):
    factors = {"afpi": 2**0.5, "w0*fpi": 2**0.5, "xi_pi": 0.5, "xi_K": 0.5} if convention else {}
    table, to_fpi_units = read(headers, factors, f_convention=convention), 0.0922 / TRUE["fpi"]
    assert table.origin.in_fpi_units and codes(table) == ["fpi_units"]
    for name, values in TRUE.items():
        assert table.values[name] == approx(values * to_fpi_units, rel=1e-12)
    assert table.values["L"] == approx(SITES * A / to_fpi_units, rel=1e-12)
    if convention:
        with refused("normalisation"):
            read(headers, factors)


def with_errors(headers):
    """Give the table as text, and the same numbers as independent variables."""
    sizes = dict(zip(headers, np.random.default_rng(1).uniform(0.002, 0.008, (len(headers), 3)), strict=True))
    variables = {h: gvar.gvar(NUMBERS[h], NUMBERS[h] * sizes[h]) for h in headers if h not in ("L/a", "a [fm]")}
    texts = {header: [f"{x.mean!r} ± {x.sdev!r}" for x in column] for header, column in variables.items()}
    return {header: texts.get(header, NUMBERS[header]) for header in headers}, variables


def from_cls(v, a):
    t0 = v["t0/a^2"] * a**2
    return [(v["phi2"] / (8 * t0)) ** 0.5, ((v["phi4"] - v["phi2"] / 2) / (8 * t0)) ** 0.5, v["afpi"] / a, SITES * a]


def from_xi(v, a):
    mpi = v["mpi L"] / (SITES * a)
    return [mpi, mpi * (v["xi_K"] / v["xi_pi"]) ** 0.5, mpi / (4 * np.pi * v["xi_pi"] ** 0.5), SITES * a]


@pytest.mark.parametrize(
    ("headers", "scale", "derive"),
    [
        (CLS, {"sqrt_t0": 0.144}, lambda v: from_cls(v, (T0 / v["t0/a^2"]) ** 0.5)),
        ((*CLS, "a [fm]"), None, lambda v: from_cls(v, A)),
        ((*CLS, "w0/a"), {"w0": 0.1715}, lambda v: from_cls(v, W0 / v["w0/a"])),
        (CLS, None, lambda v: from_cls(v, NUMBERS["afpi"] / 0.0922)),
        ((*XI, "a [fm]"), None, lambda v: from_xi(v, A)),
        ((*XI, "w0/a"), {"w0": 0.1715}, lambda v: from_xi(v, W0 / v["w0/a"])),
    ],
)
def test_forms_carry_their_errors_and_correlations(headers, scale, derive):
    columns, variables = with_errors(headers)
    table, expected = read_ensembles(columns, scale=scale, warn=False), derive(variables)
    noise = noise_of(table, SU3)
    places = [noise.quantities.index(name) for name in ("mpi", "mk", "fpi", "L")]
    for row in range(3):
        covariance = gvar.evalcov([quantity[row] + gvar.gvar(0, 0) for quantity in expected])
        assert noise.covariance[row][np.ix_(places, places)] == approx(covariance, rel=1e-9, abs=1e-20)
        if scale is None:  # then the spacing has no noise that the table's errors would leave out
            assert table.errors["mk"][row] == approx(expected[1][row].sdev)
            assert table.correlations["mpi", "mk"][row] == approx(gvar.corr(expected[0][row], expected[1][row]))


def test_samples_of_forms_are_solved_one_by_one():
    drawn = {h: np.random.default_rng(i).normal(1, 0.005, (3, 60)) * NUMBERS[h][:, None] for i, h in enumerate(CLS[2:])}
    fixed = {header: NUMBERS[header] for header in CLS[:2]}
    table = read_ensembles(fixed | drawn, scale={"sqrt_t0": 0.144}, samples="bootstrap")
    assert table.samples["row 2"]["mk"] == approx(np.sqrt((drawn["phi4"][1] - drawn["phi2"][1] / 2) / (8 * T0)))
    nominal = read_ensembles(fixed | drawn, samples="bootstrap", warn=False)
    assert nominal.values["fpi"] == approx(np.full(3, 0.0922))
    assert nominal.errors["fpi"] / 0.0922 == approx(table.errors["fpi"] / table.values["fpi"])
    own = in_own_terms(nominal, {"fpi": np.full(3, 1.01)})["fpi"]
    assert own.values == approx(1.01 * drawn["afpi"].mean(axis=1))
    assert own.errors == approx(1.01 * drawn["afpi"].std(axis=1, ddof=1))


def test_a_rounded_mpi_l_that_gives_the_pion_has_an_error():
    columns = with_errors((*XI, "a [fm]"))[0] | {"mpi L": ["6.0", "4.8", "5.3"]}
    table = read_ensembles(columns)
    assert table.errors["mpi"] / table.values["mpi"] == approx(0.05 / 3**0.5 / np.array([6.0, 4.8, 5.3]))


def test_results_go_back_into_the_tables_own_terms():
    factors = {"mpi": np.full(3, 0.99), "mk": np.full(3, 0.995), "fpi": np.full(3, 1.02), "fk": np.ones(3)}
    own = in_own_terms(read(CLS, {"afpi": 2**0.5}, f_convention=130), factors)
    assert [column.header for column in own.values()] == ["phi2", "phi4", "afpi"]
    assert own["mpi"].values == approx(NUMBERS["phi2"] * 0.99**2)
    assert own["mk"].values == approx(8 * T0 * ((0.995 * TRUE["mk"]) ** 2 + (0.99 * TRUE["mpi"]) ** 2 / 2))
    assert own["fpi"].values == approx(NUMBERS["afpi"] * 2**0.5 * 1.02)
    assert in_own_terms(read((*XI, "a [fm]")), factors)["fpi"].values == approx(NUMBERS["xi_pi"] * (0.99 / 1.02) ** 2)


@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("beside", [(), ("a [fm]",), ("w0/a",)])
def test_a_factor_of_two_in_xi_is_refused(factor, beside):
    with refused("normalisation"):
        read((*XI, *beside), {"xi_pi": factor, "xi_K": factor})


def test_xi_needs_something_that_shows_its_normalisation():
    assert codes(read(XI)) == ["fpi_units", "assumed_normalisation"]
    assert codes(read(XI, f_convention=92)) == ["fpi_units"]
    with refused("normalisation", match="0.0136"):
        read(XI[:3], theory="su2")
    declared = read(XI[:3], {"xi_pi": 0.5}, theory="su2", columns={"xi_pi": "xi_pi [130]"})
    assert declared.values["mpi"] == approx(read(XI[:3], theory="su2", f_convention=92).values["mpi"])
    assert codes(declared) == ["fpi_units"]
    with refused("unclear_column", match="as if it held F_π ≈ 92 MeV"):
        read(XI, f_convention=130)


def test_mpi_l_does_not_stand_in_for_a_pion_that_is_not_understood():
    headers = ("a [fm]", "L/a", "mpi L", "amk")
    assert read(headers).values["mpi"] == approx(TRUE["mpi"])
    with refused("missing_column"):
        read_ensembles({header: NUMBERS[header] for header in headers} | {"M1": NUMBERS["ampi"]})


@pytest.mark.parametrize("factor", [0.5, 1])
def test_beside_fpi_the_table_must_show_which_xi_it_has(factor):
    factors = {"afpi": 2**0.5, "xi_pi": factor, "xi_K": factor}
    assert read((*XI, "afpi", "a [fm]"), factors, f_convention=130).values["mk"] == approx(TRUE["mk"])
    with refused("unclear_column", match=r"xi_pi \[130\]"):
        read(("L/a", "xi_pi", "xi_K", "afpi", "a [fm]"), factors, f_convention=130)


def test_fpi_units_warn_where_nothing_shows_the_normalisation():
    pion = ("L/a", "ampi", "afpi")
    assert codes(read(pion, theory="su2")) == ["fpi_units", "assumed_normalisation"]
    assert codes(read(pion, theory="su2", f_convention=92)) == ["fpi_units"]
    assert codes(read((*pion, "amk"), f_convention=130)) == ["fpi_units", "normalisation"]


def test_heavy_pions_do_not_pass_for_the_other_normalisation():
    masses = {"ampi": np.array([0.189, 0.262, 0.322]), "amK": np.array([0.292, 0.328, 0.363])}
    with_130 = np.array([0.066, 0.072, 0.077])
    lattice = {"L/a": 32, **masses, "afpi": with_130}
    assert "assumed_normalisation" in codes(read_ensembles(lattice, warn=False))
    assert codes(read_ensembles(lattice, f_convention=130, warn=False)) == ["fpi_units"]
    xi_pi, xi_k = ((mass / (4 * np.pi * with_130)) ** 2 for mass in masses.values())
    with refused("normalisation"):
        read_ensembles({"L/a": 32, "mpi L": 32 * masses["ampi"], "xi_pi": xi_pi, "xi_K": xi_k})


def test_fpi_units_mix_with_no_physical_unit():
    lattice = {header: NUMBERS[header] for header in ("L/a", "ampi", "amk", "afpi")}
    table = read_ensembles(lattice | {"mpi [MeV]": 1e3 * TRUE["mpi"], "meta [MeV]": 580}, warn=False)
    assert table.values["mpi"] == approx(read(list(lattice)).values["mpi"])
    assert "meta" not in table.values and codes(table) == ["fpi_units", "unused_column"]
    with refused("no_scale"):
        read_ensembles({"L [fm]": 4, "ampi": 0.12, "amK": 0.26, "aFpi": 0.05})
    with pytest.raises(InputFileError, match="line 3: F_π is missing, and it sets the scale"):
        read_ensembles(lattice | {"afpi": [0.06, None, 0.03]})


def test_a_form_that_is_not_needed_never_spoils_a_table():
    plain = ("a [fm]", "L/a", "t0/a^2", "ampi", "amk")
    assert not read((*plain, "phi2", "phi4")).warnings
    assert codes(read((*plain, "phi2"), {"phi2": 1.5})) == ["columns_disagree"]
    assert codes(read((*plain, "w0*fpi"))) == ["unused_column"]
    halved = read((*plain, "xi_K"), {"xi_K": 0.5})
    assert codes(halved) == ["unused_column"] and "fpi" not in halved.values
    with_text = read_ensembles({header: NUMBERS[header] for header in plain} | {"phi2": "tuned"}, warn=False)
    assert codes(with_text) == ["unused_column"] and with_text.values["mpi"] == approx(TRUE["mpi"])


def test_a_form_that_lacks_something_says_what():
    with refused("no_scale", match="'phi2' gives m_π only together with √t₀"):
        read(("a [fm]", "L/a", "phi2", "phi4"))
    with pytest.raises(InputFileError, match="not a possible value of φ₄"):
        read(CLS, {"phi4": 0.1}, scale={"sqrt_t0": 0.144})


def test_volume_factors_are_read_either_way_up():
    lattice = {header: NUMBERS[header] for header in ("a [fm]", "L/a", "ampi", "amk")}
    given = {"fse1": ["1.010(5)", "-", "1.002(1)"], "K": "1.02(1)"}
    assert codes(read_ensembles(lattice | given, warn=False)) == ["unused_column"]
    table = read_ensembles(lattice | given, columns={"fse1": "mpi(L)/mpi(inf)", "K": "fpi(inf)/fpi(L)"})
    assert table.values["mpi_factor"] == approx([1.01, np.nan, 1.002], nan_ok=True)
    assert (table.values["fpi_factor"][0], table.errors["fpi_factor"][0]) == approx((1 / 1.02, 0.01 / 1.02**2))
    with pytest.raises(InputFileError, match="needs no volume factors"):
        read_ensembles(lattice | given, columns={"fse1": "mpi(L)/mpi(inf)"}, infinite_volume=True)


def test_a_length_that_does_not_set_the_spacing_keeps_its_error():
    columns = {header: NUMBERS[header] for header in ("L/a", "phi2", "phi4")} | {
        "a [fm]": ["0.12(1)", "0.09(1)", "0.06(1)"]
    }
    noise = noise_of(read_ensembles(columns, scale={"sqrt_t0": (0.144, 0.00144)}), SU3)
    pion = noise.quantities.index("mpi")
    assert not noise.covariance[:, pion, pion].any()
    assert [each.change[:, pion] for each in noise.shared] == [approx(-0.01 * TRUE["mpi"])]


def test_a_stated_xi_says_nothing_of_the_other_decay_constants():
    declared = {"columns": {"xi_pi": "xi_pi [92]", "xi_K": "xi_K [92]"}}
    assert "assumed_normalisation" in codes(read(("L/a", "afpi", "xi_pi", "xi_K"), {"afpi": 2**0.5}, **declared))
    lattice = {header: NUMBERS[header] for header in ("L/a", "ampi", "xi_pi", "xi_K")}
    kaon = 1.15 * NUMBERS["afpi"]
    for factor, wrong, right in ((2**0.5, None, 130), (1, 130, None)):
        table = read_ensembles(lattice | {"afK": factor * kaon}, f_convention=right, warn=False, **declared)
        assert table.measured("fk_over_fpi").values == approx(np.full(3, 1.15))
        with refused("normalisation"):
            read_ensembles(lattice | {"afK": factor * kaon}, f_convention=wrong, **declared)


def test_beside_samples_the_other_columns_of_a_form_keep_their_errors():
    drawn = {
        h: np.random.default_rng(i).normal(1, 0.002, (2, 80)) * NUMBERS[h][0] for i, h in enumerate(("phi2", "afpi"))
    }
    columns = {"L/a": 32, "t0/a^2": f"{NUMBERS['t0/a^2'][0]} ± {0.01 * NUMBERS['t0/a^2'][0]}"} | drawn
    table = read_ensembles(columns, samples="bootstrap", theory="su2", warn=False)
    spread = np.sqrt(drawn["phi2"]).std(axis=1, ddof=1) / np.sqrt(drawn["phi2"]).mean(axis=1)
    assert codes(table) == ["fpi_units"]
    assert table.errors["mpi"] / table.values["mpi"] == approx(np.hypot(spread, 0.005), rel=3e-3)
    noise = noise_of(table, theories["su2"])
    pion = noise.quantities.index("mpi")
    assert np.sqrt(noise.covariance[:, pion, pion]) / table.values["mpi"] == approx(spread, rel=1e-6)
    assert noise.shared[0].change[:, pion] / table.values["mpi"] == approx([-0.005] * 2, rel=3e-3)


def test_physical_units_come_first_where_they_suffice():
    physical = {"mpi L": NUMBERS["mpi L"], "L [fm]": SITES * A * HBARC, "mpi": TRUE["mpi"], "mK": TRUE["mk"]}
    table = read_ensembles(physical | {header: NUMBERS[header] for header in ("w0*mpi", "w0*fpi")}, warn=False)
    assert table.values["mpi"] == approx(TRUE["mpi"]) and not table.origin.in_fpi_units
    lattice = {header: NUMBERS[header] for header in ("L/a", "ampi", "afpi")}
    assert read_ensembles(lattice | {"amK": NUMBERS["amk"], "Fpi [MeV]": 99}, warn=False).origin.in_fpi_units
    with refused("no_scale", match=r"'mK \[MeV\]' is in another unit"):
        read_ensembles(lattice | {"mK [MeV]": 500})
    for headers, quark in ((list(lattice), "mud [MeV]"), (("mpi L", "w0*mpi", "w0*fpi"), "amud_ren")):
        columns = {header: NUMBERS[header] for header in headers} | {quark: 9 if "MeV" in quark else 0.004}
        assert "mud" not in read_ensembles(columns, theory="su2", warn=False).values


def test_a_gap_is_blamed_on_its_own_column():
    with refused("missing_value", match="line 3: 't0/a\\^2' is missing"):
        read((*CLS, "a [fm]"), {"t0/a^2": np.array([1, np.nan, 1])})
    with refused("missing_column", match="'mpi L' gives m_π only together with the side"):
        read(XI[1:])
