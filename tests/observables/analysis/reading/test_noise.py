import gvar
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC, InputFileError, theories
from observables.analysis import correct, example_ensembles, parse_ensembles, read_ensembles
from observables.analysis.reading.noise import noise_of

from .samples import refused

SU3 = theories["su3"]
LATTICE = "ens,a_fm,Ns,ampi,amK,aFpi,FK/Fpi\nA,0.100(1),32,0.1200(2),0.2600(3),0.0500(1),1.130(2)\n"
MEV = "ens,a_fm,L_fm,mpi [MeV],mK [MeV],qqup\nA,0.100(1),4,220(1),500(2),1.2(1)\nB,0.050(1),4,300(1),520(2),1.3(1)\n"
MEANS = {"ampi": 0.12, "amK": 0.26, "aFpi": 0.05, "FK/Fpi": 1.13}
CORRELATION = np.array([[1, 0.5, 0.3, -0.2], [0.5, 1, 0.2, 0], [0.3, 0.2, 1, -0.7], [-0.2, 0, -0.7, 1]])
ERRORS = np.array([2e-4, 3e-4, 1e-4, 2e-3])
COVARIANCE = CORRELATION * np.outer(ERRORS, ERRORS)
MEASURED = ("mpi", "mk", "fpi", "fk_over_fpi")
TO_GEV = np.array([HBARC / 0.1] * 3 + [1])


def block(noise, names=MEASURED, row=0):
    index = [noise.quantities.index(name) for name in names]
    return noise.covariance[row][np.ix_(index, index)]


def relative_scale(table, **options):
    noise = noise_of(table, SU3, **options)
    return {name: noise.scale[:, i] / table.values[name] for i, name in enumerate(noise.quantities)}


def widened(text, **columns):
    header, *rows = text.splitlines()
    return "\n".join([",".join([header, *columns]), *(",".join([row, *columns.values()]) for row in rows)]) + "\n"


def test_the_scale_moves_each_value_by_its_dimension():
    table = parse_ensembles(widened(MEV, mpi2="0.05(1)", **{"mud [MeV]": "9.0(1)"}), theory="su2_quark")
    moved, delta = relative_scale(table), np.array([0.01, 0.02])
    for name, power in {"a": 1, "L": 1, "mpi": -1, "mk": -1, "mud": -1, "mpi2": -2}.items():
        assert moved[name] == approx(power * delta)
    assert block(noise_of(table, SU3), ["a", "mpi"]) == approx(np.diag([0, 1e-6]))
    assert relative_scale(table, scale_error=0.005)["mpi"] == approx([-0.005] * 2)
    assert relative_scale(parse_ensembles(LATTICE))["fk_over_fpi"] == 0
    with pytest.raises(ValueError, match="fraction"):
        noise_of(table, SU3, scale_error=-0.1)


def test_independent_spacings_are_each_ensembles_own():
    table = parse_ensembles(LATTICE)
    noise = noise_of(table, SU3, independent_spacings=True)
    moved = 0.01 * np.array([0.12, 0.26, 0.05, 0])
    assert block(noise) == approx((np.diag(ERRORS**2) + np.outer(moved, moved)) * np.outer(TO_GEV, TO_GEV))
    assert not noise.scale.any() and noise.has_scale_error and not noise.has_correlations
    assert not noise_of(parse_ensembles(LATTICE.replace("0.100(1)", "0.1")), SU3).has_scale_error


def test_a_scale_is_common_and_its_column_is_not():
    text = widened(LATTICE.replace("a_fm", "w0/a").replace("0.100(1)", "1.700(17)"), **{"corr(w0/a,ampi)": "0.5"})
    table = parse_ensembles(text, scale={"w0": (0.17, 0.00085)})
    assert relative_scale(table)["mpi"] == approx([-0.005])
    own = 0.01**2 + (2 / 1200) ** 2 + 2 * 0.5 * 0.01 * 2 / 1200  # m = am × (w0/a) / w0
    assert block(noise_of(table, SU3), ["mpi"]) == approx(own * table.values["mpi"][0] ** 2)
    assert not noise_of(parse_ensembles(text, scale={"w0": 0.17}), SU3).has_scale_error


def test_the_example_has_its_scale_error():
    assert relative_scale(example_ensembles())["a"] == approx(np.full(22, 0.007))


def samples(count, seed=1):
    return np.random.default_rng(seed).multivariate_normal(list(MEANS.values()), COVARIANCE, count).T


@pytest.mark.parametrize(("kind", "factor"), [("bootstrap", 1), ("jackknife", 39**2 / 40)])
def test_samples_give_the_full_covariance(kind, factor):
    drawn = np.array([samples(40, seed) for seed in (1, 2)])
    columns = {"a_fm": 0.1, "Ns": [32, 40], **dict(zip(MEANS, drawn.transpose(1, 0, 2), strict=True))}
    by_name = {name: {"a_fm": 0.1, "Ns": 32, **dict(zip(MEANS, drawn[i], strict=True))} for i, name in enumerate("AB")}
    for table in (columns, columns | {"ensemble": ["A", "B"]}, by_name, pd.DataFrame(by_name).T):
        noise = noise_of(read_ensembles(table, samples=kind), SU3)
        assert block(noise, row=1) == approx(factor * np.cov(drawn[1]) * np.outer(TO_GEV, TO_GEV), rel=1e-8, abs=0)
        assert noise.has_correlations
    with refused("unknown_samples", match="kind"):
        read_ensembles(columns)
    with pytest.raises(InputFileError, match="ensemble, sample"):
        read_ensembles(columns | {"ampi": drawn[:, 0].T}, samples=kind)
    with pytest.raises(InputFileError, match="40 samples, and 39"):
        read_ensembles(columns | {"ampi": drawn[:, 0, 1:]}, samples=kind)


def test_a_sampled_spacing_is_the_scale_and_counts_once():
    drawn, a = samples(200), np.random.default_rng(5).normal(0.1, 0.001, 200)
    table = read_ensembles({"bs": range(200), "a_fm": a, "Ns": 32, **dict(zip(MEANS, drawn, strict=True))})
    assert np.diag(block(noise_of(table, SU3))) == approx(drawn.var(axis=1, ddof=1) * TO_GEV**2, rel=0.05)
    assert relative_scale(table)["mpi"] == approx([-a.std(ddof=1) / a.mean()])
    assert block(noise_of(table, SU3, independent_spacings=True), ["mpi"]) == approx(table.errors["mpi"][0] ** 2)


def test_few_samples_for_a_covariance_are_a_warning():
    columns = {"bs": range(12), "a_fm": 0.1, "Ns": 32, **dict(zip(MEANS, samples(12), strict=True))}
    assert [warning.code for warning in read_ensembles(columns, warn=False).warnings] == ["few_samples"]


def variables(spacings, in_gev):
    rows = []
    for a in spacings:
        mpi, mk, fpi, ratio = gvar.gvar(list(MEANS.values()), COVARIANCE)
        if in_gev:
            row = {"mpi [GeV]": mpi * HBARC / a, "mK [GeV]": mk * HBARC / a, "Fpi [GeV]": fpi * HBARC / a}
            rows.append(row | {"L [fm]": 32 * a, "FK/Fpi": ratio})
        else:
            rows.append({"1/a [GeV]": HBARC / a, "Ns": 32, "ampi": mpi, "amK": mk, "aFpi": fpi, "FK/Fpi": ratio})
    return pd.DataFrame(rows)


@pytest.mark.parametrize("in_gev", [False, True])
@pytest.mark.parametrize("size", [2, 5, 450])
def test_gvars_keep_their_correlations_and_their_common_scale(size, in_gev):
    w0 = gvar.gvar(0.17, 0.0017)
    table = read_ensembles(variables([w0 / gvar.gvar(1.7, 0.0034) for _ in range(size)], in_gev))
    own = 0.002 * np.array([0.12, 0.26, 0.05, 0])
    expected = (COVARIANCE + np.outer(own, own)) * np.outer(TO_GEV, TO_GEV)
    assert block(noise_of(table, SU3), row=-1) == approx(expected, rel=1e-6, abs=1e-15)
    assert relative_scale(table)["fpi"] == approx(np.full(size, -0.01))


@pytest.mark.parametrize("in_gev", [False, True])
def test_other_correlations_between_ensembles_are_a_warning(in_gev):
    coarse, fine = gvar.gvar(["0.100(1)", "0.090(1)"])
    table = read_ensembles(variables([coarse, coarse, fine, fine], in_gev), warn=False)
    assert [warning.code for warning in table.warnings] == ["correlated_ensembles"]


def test_far_rows_of_a_long_table_are_compared_too():
    spacings = [gvar.gvar(0.1, 0.001) for _ in range(300)]
    assert not read_ensembles(variables(spacings, False)).warnings
    table = read_ensembles(variables([*spacings, spacings[0]], False), warn=False)
    assert [warning.code for warning in table.warnings] == ["correlated_ensembles"]


@pytest.mark.parametrize(
    ("header", "cell", "pair"),
    [
        ("corr(ampi,amK)", "0.4", ("mpi", "mk")), ('"corr(amK, ampi)"', "0.4", ("mpi", "mk")),
        ("corr_mpi_fpi", "0.4", ("mpi", "fpi")), ("rho_ampi_aFpi", "0.4", ("mpi", "fpi")),
        (r"$\rho(F_\pi,F_K/F_\pi)$", "0.4", ("fpi", "fk_over_fpi")), ("corr_fk_over_fpi_fpi", "0.4", ("fpi", "fk_over_fpi")),
        ("cov(ampi,amK)", "2.4e-8", ("mpi", "mk")), ("mpi_mK_corr", "0.4", ("mpi", "mk")),
    ],
)  # fmt: skip
def test_columns_of_correlations(header, cell, pair):
    table = parse_ensembles(widened(LATTICE, **{header: cell}))
    assert dict(table.correlations) == {pair: approx([0.4])}


def test_variances_are_errors():
    text = "a_fm Ns ampi amK cov(ampi,ampi) cov(ampi, amK) cov(amK,amK)\n0.1 32 0.12 0.26 4e-8 3e-8 9e-8\n"
    expected = np.array([[4e-8, 3e-8], [3e-8, 9e-8]]) * (HBARC / 0.1) ** 2
    assert block(noise_of(parse_ensembles(text), SU3), ["mpi", "mk"]) == approx(expected)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"corr_mpi_mk": "1.2"}, "between"), ({"cov_mpi_mk": "0.4"}, "units"),
        ({"corr_mpi_mk": "0.9", "corr_mpi_fpi": "0.9", "corr_mk_fpi": "-0.9"}, "semi-definite"),
        ({"corr_mpi_mk": "0.9", "corr_mk_mpi": "0.1"}, "twice"),
    ],
)  # fmt: skip
def test_impossible_correlations(columns, cause):
    with pytest.raises(InputFileError, match=f"line 2.*{cause}"):
        parse_ensembles(widened(LATTICE, **columns))


@pytest.mark.parametrize("header", ["corr_mpi_meta", "mK_corr"])
def test_a_correlation_without_its_two_columns_is_a_warning(header):
    table = parse_ensembles(widened(LATTICE, **{header: "0.3"}), warn=False)
    assert [warning.code for warning in table.warnings] == ["unused_column"]


def test_a_derived_quantity_has_the_correlated_error():
    fpi, ratio = gvar.gvar([0.05, 1.13], COVARIANCE[2:, 2:])
    common = {"a_fm": 0.1, "Ns": 40, "ampi": 0.12, "amK": 0.26, "aFpi": fpi}
    table = read_ensembles(common | {"FK/Fpi": ratio})
    assert table.measured("fk").errors == approx([(fpi * ratio).sdev * HBARC / 0.1])
    assert read_ensembles(common | {"aFK": fpi * ratio}).measured("fk_over_fpi").errors == approx([ratio.sdev])
    correction = correct(table)
    assert correction["fk_inf_err"] == approx(table.measured("fk").errors / (1 + correction["R_fk"]))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("mud [MeV]", "9.0(1)"), ("m_ud^R", "9.0(1)"), (r"m_l^{\overline{MS}} [GeV]", "0.0090(1)"), ("m_l (MeV)", "9.0(1)"),
        ("a m_ud^ren", f"{0.0009 / HBARC} ± {0.00001 / HBARC}"), ("mud_R,mud_R_err", "9.0,0.1"), ("mud_MeV,err", "9.0,0.1"),
        ("am_l,am_l_err,mud [MeV],dmud", "0.003,0.001,9.0,0.1"),
    ],
)  # fmt: skip
def test_the_renormalised_quark_mass(header, cell):
    table = parse_ensembles(widened(LATTICE, **{header: cell}))
    assert (table.values["mud"], table.errors["mud"]) == (approx([0.009]), approx([1e-4]))


@pytest.mark.parametrize(
    ("header", "cell"),
    [("am_l", "0.003"), ("m_l", "0.003"), ("am_ud", "-0.09"), ("ml_ms", "0.1"), ("mud [MeV]", "phys"), ("mud [GeV]", "9")],
)  # fmt: skip
def test_no_other_quark_mass_disturbs_a_table(header, cell):
    table = parse_ensembles(widened(LATTICE, **{header: cell}))
    assert list(table.values) == list(parse_ensembles(LATTICE).values) and not table.warnings


def test_the_user_can_name_the_quark_mass():
    text = widened(LATTICE, am_l="0.003")
    assert parse_ensembles(text, columns={"am_l": "amud"}).values["mud"] == approx([0.003 * HBARC / 0.1])
    with pytest.raises(InputFileError, match="not a possible m_ud"):
        parse_ensembles(text, columns={"am_l": "mud [MeV]"})
