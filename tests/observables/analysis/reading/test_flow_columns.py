"""Flow scales that do not set the spacing: their values, their noise, and the choice among their columns."""

from dataclasses import replace

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import analysis
from observables.analysis.reading.ensembles import flow_scales_of
from observables.analysis.reading.noise import noise_of
from observables.analysis.reading.reader import EXAMPLE_TABLES
from observables.base.errors import InputFileError, UnknownNameError
from observables.base.units import HBARC
from observables.catalogue.theories import theories

BETA = np.array([1, 1, 1, 2, 2])
A = np.array([0.12, 0.12, 0.12, 0.09, 0.09])
DRIFT = np.array([1.0, 0.99, 0.98, 0.995, 0.985])
W0, T0, R0 = 0.171 / A * DRIFT, (0.143 / A) ** 2 * DRIFT, 0.48 / A
MPI, MK, FPI = np.array([[0.2, 0.25, 0.3, 0.22, 0.31], [0.5, 0.51, 0.53, 0.5, 0.54], 0.095 / DRIFT**3]) * A / HBARC
SAME_BETA = BETA[:, None] == BETA


def measured(header, values, relative):
    return {header: values, f"{header} err": relative * values}


LATTICE = {"ensemble": list("ABCDE"), "beta": BETA, "L/a": [48, 40, 32, 64, 48]}
LATTICE |= measured("ampi", MPI, 0.002) | measured("amK", MK, 0.001) | measured("afpi", FPI, 0.003)
STATED = measured("a [fm]", A, 0.007)
OWN, PER_BETA = measured("t0/a^2", T0, 0.004), measured("r0/a", R0, 0.01)
VALUED = {"scale": {"w0": (0.171, 0.001)}}
#: Each way to the spacing: its columns, and the options of the reader.
SPACINGS = {
    "stated": (STATED, {}),
    "inverse": (measured("1/a [GeV]", HBARC / A, 0.007), {}),
    "flow": (measured("w0/a", W0, 0.005), VALUED),
    "flow of each β": (measured("w0/a", 0.171 / A, 0.005), VALUED),
    "F_π": ({}, {}),
}


def read(*parts, **options):
    return analysis.read_ensembles({k: v for part in (LATTICE, *parts) for k, v in part.items()}, warn=False, **options)


def codes(table):
    return [warning.code for warning in table.warnings]


def changed(table):
    return replace(table, values={**table.values, "mk": table.values["mk"] * 1.001})


def in_lattice_units(table, quantity, power, **options):
    """The changes of ln(X a^power): the own covariance as a function of another such, and the shared ones by name."""
    noise = noise_of(table, theories.default, **options)
    weights = np.zeros((len(table), len(noise.quantities)))
    weights[:, noise.quantities.index(quantity)] = 1 / table.values[quantity]
    weights[:, noise.quantities.index("a")] = power / table.values["a"]
    shared = [(name, np.sum(weights * change, axis=1)) for name, change in (*noise.shared, ("scale", noise.scale))]
    return weights, noise.covariance, shared


def noise_of_ratio(table, length, **options):
    """The own variances of ln(length/a), and its covariance between ensembles by the name of the shared noise."""
    weights, covariance, shared = in_lattice_units(table, length, -1, **options)
    between = {}
    for name, change in shared:
        if np.abs(change).max() > 1e-12:
            between[name] = between.get(name, 0) + np.outer(change, change)
    return np.einsum("iq,iqr,ir->i", weights, covariance, weights), between


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("change", [lambda table: table, changed])
@pytest.mark.parametrize("independent", [False, True])
def test_without_the_spacing_a_length_has_the_noise_of_its_column(spacing, change, independent):
    columns, options = SPACINGS[spacing]
    table = change(read(columns, OWN, PER_BETA, {"corr(t0/a^2,afpi)": np.full(5, -0.4)}, **options))
    assert table.values["√t₀"] / table.values["a"] == approx(np.sqrt(T0), rel=1e-14)
    assert table.values["r₀"] / table.values["a"] == approx(R0, rel=1e-14)
    assert table.errors["√t₀"] / table.values["√t₀"] == approx(0.002)
    assert table.correlations["fpi", "√t₀"] == approx(-0.4)
    settings = {"independent_spacings": independent, "fitted": ["√t₀", "r₀", "fpi"]}
    own, between = noise_of_ratio(table, "√t₀", **settings)
    assert own == approx(0.002**2) and not between
    own, between = noise_of_ratio(table, "r₀", **settings)
    assert own == approx(0, abs=1e-18) and list(between) == ["r₀"] and between["r₀"] == approx(0.01**2 * SAME_BETA)
    (of_length, covariance, _), (of_fpi, *_) = (
        in_lattice_units(table, *each, **settings) for each in (("√t₀", -1), ("fpi", 1))
    )
    assert np.einsum("iq,iqr,ir->i", of_length, covariance, of_fpi) == approx(-0.4 * 0.002 * 0.003)


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("change", [lambda table: table, changed])
def test_flow_scales_leave_all_else_as_it_is(spacing, change):
    columns, options = SPACINGS[spacing]
    factor = measured("fpi(L)/fpi(inf)", np.full(5, 0.99), 0.002)
    plain, table = (change(read(columns, factor, *more, **options)) for more in ((), (OWN, PER_BETA)))
    assert list(table.values) != list(plain.values) and set(codes(table)) <= set(codes(plain))
    before, after = (noise_of(each, theories.default) for each in (plain, table))
    kept = [after.quantities.index(name) for name in before.quantities]
    assert after.covariance[:, kept][:, :, kept] == approx(before.covariance, rel=1e-12, abs=1e-24)
    others = [each.change[:, kept] for each in after.shared if each.quantity != "r₀"]
    assert np.array(others) == approx(np.array([each.change for each in before.shared]))
    assert after.has_correlations == before.has_correlations


def test_a_changed_table_shares_the_error_that_it_now_has():
    table = read(OWN, PER_BETA)
    wider = replace(table, errors={**table.errors, "r₀": 2 * table.errors["r₀"]})
    assert noise_of_ratio(wider, "r₀")[1]["r₀"] == approx(0.02**2 * SAME_BETA)
    apart = replace(table, values={**table.values, "r₀": table.values["r₀"] * DRIFT})
    own, between = noise_of_ratio(apart, "r₀")
    assert own == approx((0.01 / DRIFT) ** 2) and not between
    cut = {field: {k: v[1:] for k, v in getattr(table, field).items()} for field in ("values", "errors")}
    fewer = replace(table, names=table.names[1:], **cut)
    assert noise_of_ratio(fewer, "r₀")[1]["r₀"] == approx(0.01**2 * SAME_BETA[1:, 1:])


@pytest.mark.parametrize("change", [lambda table: table, changed])
def test_a_length_that_a_form_needs_has_the_same_noise(change):
    table = change(read(STATED, PER_BETA, measured("r0*meta", R0 * MK * 1.1, 0.001)))
    own, between = noise_of_ratio(table, "r₀")
    assert own == approx(0, abs=1e-18) and between["r₀"] == approx(0.01**2 * SAME_BETA)


def samples_of(values, relative, seed, *, per_beta=False):
    noise = np.random.default_rng(seed).normal(size=(5, 60))
    return list(values[:, None] * (1 + relative * (noise[BETA] if per_beta else noise)))


def sampled_table(spacing, r0):
    columns = {key: LATTICE[key] for key in ("ensemble", "beta", "L/a")} | {"t0/a^2": samples_of(T0, 0.004, 1)}
    for seed, (header, values) in enumerate({"ampi": MPI, "amK": MK, "afpi": FPI}.items(), 2):
        columns[header] = samples_of(values, 0.002, seed)
    columns |= PER_BETA if r0 == "stated" else {"r0/a": samples_of(R0, 0.01, 5, per_beta=True)}
    more, options = ({"w0/a": samples_of(W0, 0.001, 6)}, VALUED) if spacing == "sampled" else SPACINGS[spacing]
    return columns, analysis.read_ensembles(columns | more, samples="bootstrap", warn=False, **options), options


@pytest.mark.parametrize("spacing", ["stated", "flow", "F_π", "sampled"])
@pytest.mark.parametrize("r0", ["stated", "sampled"])
@pytest.mark.parametrize("change", [lambda table: table, changed])
def test_samples_give_a_length_the_noise_of_its_column(spacing, r0, change):
    columns, table, _ = sampled_table(spacing, r0)
    table, roots = change(table), np.sqrt(columns["t0/a^2"])
    assert "unused_column" not in codes(table)
    assert table.samples["B"]["√t₀"] / table.samples["B"]["a"] == approx(roots[1], rel=1e-14)
    assert table.values["√t₀"] / table.values["a"] == approx(roots.mean(axis=1), rel=1e-14)
    tolerance = 2e-3 if spacing == "sampled" else 1e-9  # a product of two samples is linear only so far
    own, between = noise_of_ratio(table, "√t₀")
    whole = own + sum(np.diag(each) for each in between.values())
    assert (own if change is changed else whole) == approx(
        roots.var(axis=1, ddof=1) / roots.mean(axis=1) ** 2, tolerance
    )
    errors = np.full(5, 0.01) if r0 == "stated" else np.std(columns["r0/a"], 1, ddof=1) / np.mean(columns["r0/a"], 1)
    own, between = noise_of_ratio(table, "r₀")
    assert own == approx(0, abs=1e-9) and list(between) == ["r₀"]
    assert between["r₀"] == approx(np.outer(errors, errors) * SAME_BETA, rel=1e-9 if r0 == "stated" else tolerance)


@pytest.mark.parametrize(
    ("spacing", "r0", "change"),
    [("stated", "sampled", False), ("F_π", "stated", False), ("sampled", "stated", False), ("sampled", "stated", True)],
)
def test_corrected_samples_keep_the_flow_scales(spacing, r0, change):
    _, table, options = sampled_table(spacing, r0)
    table = changed(table) if change else table
    frame = analysis.correct(table, order=4, warn=False).corrected_samples()  # a warning would be an error
    again = analysis.read_ensembles(frame, warn=False, **options)
    assert list(flow_scales_of(again)) == list(flow_scales_of(table))
    for length in ("√t₀", "r₀"):
        assert again.values[length] / again.values["a"] == approx(table.values[length] / table.values["a"], rel=1e-9)
    assert noise_of_ratio(again, "r₀")[1]["r₀"] == approx(noise_of_ratio(table, "r₀")[1]["r₀"], rel=2e-3)


def test_variables_keep_their_correlations_and_their_common_scale():
    gvar.switch_gvar()
    try:
        common, r0 = gvar.gvar(1, 0.007), {1: gvar.gvar(4.0, 0.04), 2: gvar.gvar(5.3, 0.053)}
        pairs = [gvar.gvar([1, 1], 1e-6 * np.array([[4, 3], [3, 9]])) for _ in BETA]
        of_t0, of_pion = np.transpose(pairs)
        columns = {"beta": BETA, "L/a": LATTICE["L/a"], "a [fm]": A * common, "mK [GeV]": np.full(5, 0.5)}
        columns |= {"mpi [GeV]": MPI / A * HBARC * of_pion / common}
        flows = {"sqrt(t0)/a": np.sqrt(T0) * of_t0, "r0/a": [r0[beta] for beta in BETA]}
        plain, table = analysis.read_ensembles(columns), analysis.read_ensembles(columns | flows)
    finally:
        gvar.restore_gvar()
    assert table.origin.shared_errors == approx(plain.origin.shared_errors) and table.origin.shared_errors.all()
    assert table.errors["mpi"] == approx(plain.errors["mpi"]) and table.correlations["mpi", "√t₀"] == approx(0.5)
    assert noise_of_ratio(table, "√t₀")[0] == approx(4e-6)
    assert noise_of_ratio(table, "r₀")[1]["r₀"] == approx(0.01**2 * SAME_BETA)


def test_the_scale_that_sets_the_spacing_comes_first_and_is_no_quantity():
    table = read(PER_BETA, OWN, {"w0/a": W0}, **VALUED)
    assert list(flow_scales_of(table)) == ["w0", "r0", "sqrt_t0"] and "w₀" not in table.values
    assert flow_scales_of(table)["w0"] / table.values["a"] == approx(W0)
    both = read(OWN, {"w0/a": 0.171 / 0.143 * np.sqrt(T0)}, scale={"w0": 0.171, "sqrt_t0": 0.143})
    assert list(flow_scales_of(both)) == ["sqrt_t0", "w0"] and "w₀" in both.values
    assert not flow_scales_of(read(STATED))


def test_a_length_that_is_only_a_fixed_number_stays_hidden():
    beside_spacing = read(STATED, {"w0*meta": W0 * MK * 1.1}, **VALUED)
    as_unit = analysis.read_ensembles(
        {"w0*mpi": W0 * MPI, "w0*mK": W0 * MK, "w0*fpi": W0 * FPI, "mpi L": np.full(5, 4.0)}, warn=False
    )
    for table in (beside_spacing, as_unit):
        assert "w₀" not in table.values and not flow_scales_of(table)


def with_cell(values, cell):
    return [cell, *values[1:]]


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ({"w0/a": with_cell(W0, -1.4)}, "not a possible value"),
        ({"w0/a": with_cell(W0, 0)}, "not a possible value"),
        ({"w0/a": 10 * W0}, "not a possible value"),
        (measured("w0/a", W0, 2), "exceeds its value"),
        ({"w0/a": with_cell(W0, "soon")}, "is not a number"),
        (measured("w0/a", W0, 0.01) | {"corr(w0/a,afpi)": np.full(5, 1.5)}, "not between"),
    ],
)
def test_a_faulty_flow_scale_beside_a_spacing_is_left_out(flow, cause):
    table = read(STATED, flow)
    assert "w₀" not in table.values and any(cause in warning for warning in table.warnings)
    assert table.values["fpi"] == approx(read(STATED).values["fpi"], rel=1e-15)


def test_gaps_stay_gaps():
    flow = measured("w0/a", W0, 0.01) | {"w0/a": with_cell(W0, "-"), "corr(w0/a,afpi)": [0.1, "-", 0.2, 0.2, 0.2]}
    table = read(STATED, flow)
    assert np.isnan([table.values["w₀"][0], table.errors["w₀"][0], *table.correlations["fpi", "w₀"][:2]]).all()
    noise = noise_of(table, theories.default)
    assert np.isfinite(noise.covariance).all() and not noise.has_correlations and not table.warnings


@pytest.mark.parametrize("options", [{}, VALUED])
@pytest.mark.parametrize("declared", [{}, {"w0_imp": "w0/a"}, {"w0_imp": "w0/a", "w0_over_a": "unused"}])
def test_a_declared_definition_wins_with_its_errors(declared, options):
    columns = {"w0_over_a": W0, "w0_imp": 1.04 * W0, "w0_over_a_err": 0.001 * W0, "w0_imp_err": 0.00208 * W0}
    table = read(columns, {"corr(w0_over_a,afpi)": np.full(5, 0.3)}, columns=declared, **options)
    quantity = "a" if options else "w₀"
    assert flow_scales_of(table)["w0"] / table.values["a"] == approx(W0 * (1.04 if declared else 1))
    assert table.errors[quantity] / table.values[quantity] == approx(0.002 if declared else 0.001)
    assert bool(table.correlations) != bool(declared) and "columns_disagree" not in codes(table)
    assert dict(table.columns)["w0_over_a" if declared else "w0_imp"].startswith("not used")


def test_of_two_columns_for_one_length_the_first_is_used():
    same = read(STATED, {"sqrt(t0)/a": np.sqrt(T0)}, OWN)
    assert dict(same.columns)["t0/a^2"] == "not used: sqrt(t0)/a gives √t₀" and not same.warnings
    other = read(STATED, {"sqrt(t0)/a": 1.03 * np.sqrt(T0)}, OWN)
    assert codes(other) == ["unused_column"] and other.values["√t₀"] == approx(1.03 * same.values["√t₀"])
    assert dict(other.columns)["sqrt(t0)/a"] == "√t₀ in lattice units"


def test_a_header_states_the_normalisation():
    larger = {"afpi": np.sqrt(2) * FPI, "afpi err": np.sqrt(2) * LATTICE["afpi err"]}
    stated = {"columns": {"afpi": "afpi [130]"}}
    for options in ({}, {"f_convention": 130}):
        assert read(STATED, larger, **stated, **options).values["fpi"] == approx(read(STATED).values["fpi"])
    with pytest.raises(InputFileError, match="states the 130 MeV normalisation"):
        read(STATED, larger, **stated, f_convention=92)
    with pytest.raises(InputFileError, match="differ in their normalisation"):
        read(STATED, larger, {"afK [92]": 1.1 * FPI}, **stated)
    with pytest.raises(InputFileError, match="92 MeV normalisation already"):
        read(STATED, **stated)


@pytest.mark.parametrize("scale", [{"sqrt_t0": 0.1422}, {"w0": 0.1709, "sqrt_t0": 0.1422}])
def test_the_example_reads_in_another_scheme(scale):
    table = analysis.read_ensembles(EXAMPLE_TABLES["callat"].path, scale=scale, warn=False)
    assert table.origin.scale in scale and "two schemes" in table.warnings[0]


def test_columns_in_mev_may_belong_to_the_scheme_of_the_stated_spacing():
    columns = LATTICE | STATED | OWN | {"mpi [MeV]": 1e3 * HBARC * MPI / A}
    options = {"f_convention": 92, "warn": False}
    table = analysis.read_ensembles(columns, scale={"sqrt_t0": 1.15 * 0.143}, **options)
    assert table.values["mpi"] == approx(MPI * np.sqrt(T0) * HBARC / (1.15 * 0.143))
    assert codes(table) == ["columns_disagree"] * 2
    with pytest.raises(InputFileError, match="disagree about m_π"):
        analysis.read_ensembles(columns | {"mpi [MeV]": 1.15 * columns["mpi [MeV]"]}, **options)


def test_the_examples_have_both_flow_scales():
    callat, hpqcd = analysis.example_ensembles(), analysis.example_ensembles("hpqcd")
    assert "chiron scale" in hpqcd.warnings[0] and "chiron scale" not in hpqcd.warnings[0].statement
    for table, spacings in ((callat, 4), (hpqcd, 3)):
        assert list(flow_scales_of(table)) == ["w0", "sqrt_t0"] and len(set(table.spacing_groups.values())) == spacings
    assert callat.origin.scale is None and not callat.correlations and codes(hpqcd) == ["fpi_units"]
    assert (hpqcd.values["fpi"] * hpqcd.values["a"])[0] == approx(0.11184 / np.sqrt(2))
    with pytest.raises(UnknownNameError, match="hpqcd"):
        analysis.example_ensembles("milc")
