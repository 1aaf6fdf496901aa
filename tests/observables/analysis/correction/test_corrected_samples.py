import numpy as np
import pytest
from pytest import approx

from observables import ValidityWarning
from observables.analysis import correct, example_ensembles, parse_ensembles, read_ensembles
from observables.analysis.reading.noise import noise_of

MEANS = {"ampi": 0.135, "amK": 0.31, "aFpi": 0.0586, "FK/Fpi": 1.13}


def columns(spread, count=60):
    rng = np.random.default_rng(2)
    return {"a_fm": "0.1207(8)", "Ns": 24} | {name: rng.normal(x, spread * x, count) for name, x in MEANS.items()}


@pytest.mark.parametrize("theory", ["su3", "su2"])
@pytest.mark.parametrize("spread", [0.002, 0.03])  # the expansion, and the fallback
def test_each_sample_is_corrected_as_an_ensemble_would_be(spread, theory):
    table = columns(spread)
    if theory == "su2":
        del table["FK/Fpi"]
    options = {"theory": theory, "f_convention": 92}
    frame = correct(read_ensembles(table, samples="bootstrap", **options), warn=False).corrected_samples()
    exact = correct(read_ensembles(table, **options), warn=False)
    for quantity in ("mpi", "fpi"):
        assert frame[f"{quantity} [GeV]"].to_numpy() == approx(exact[f"{quantity}_inf"], rel=5e-7)
    if theory == "su3":
        assert frame["fk_over_fpi"].to_numpy() == approx(exact["fk_over_fpi_inf"], rel=5e-7)


@pytest.mark.parametrize("scale", [None, {"w0": (0.1715, 0.0012)}])
def test_they_read_back_in_infinite_volume_with_all_errors(scale):
    table = columns(0.001) | {"amK": "0.3100(5)", "meta [MeV]": "570(3)", "mud [MeV]": "9.0(2)"}
    if scale:
        table["w0/a"] = "1.421(2)"
        del table["a_fm"]
    first = correct(read_ensembles(table, samples="jackknife", scale=scale), warn=False)
    back = parse_ensembles(first.corrected_samples().to_csv(index=False), scale=scale)
    assert back.sample_kind == "jackknife" and back.values["mud"] == approx([0.009])
    assert back.values["meta"] == approx(first["input_meta"], rel=1e-6)
    assert back.errors["mk"] == approx(first["mk_inf_err"], rel=1e-6)
    assert noise_of(back, first.theory).scale[:, 0] == approx(noise_of(first.ensembles, first.theory).scale[:, 0])
    assert correct(back)["fpi_inf"] == approx(first["fpi_inf"], rel=1e-6)


def test_nothing_is_left_out_in_silence():
    good = columns(0.001, 30) | {"qqup": np.linspace(1.1, 1.2, 30), "amK": "0.310(1)", "corr(a,amK)": 0.2}
    table = read_ensembles({"A": good, "B": good | {"Ns": 6}}, samples="bootstrap")
    assert not np.isnan(table.correlations["mpi", "qqup"]).any()
    with pytest.warns(ValidityWarning) as caught:
        frame = correct(table, warn=False).corrected_samples()
    said = " ".join(str(warning.message) for warning in caught)
    assert set(frame["ensemble"]) == {"A"} and "B: left out" in said and "qqup" in said
    assert "correlation of a and mk" in said
    with pytest.raises(ValueError, match="no samples"):
        correct(example_ensembles(), order=4, warn=False).corrected_samples()


@pytest.mark.parametrize("extra", [{}, {"w0/a": "1.421(2)", "beta": 6.0, "amud_ren": "0.0050(1)"}])
def test_fpi_units_are_written_as_lattice_units(extra):
    table = columns(0.001) | extra
    del table["a_fm"]
    first = correct(read_ensembles(table, samples="bootstrap", warn=False), warn=False)
    frame = first.corrected_samples()
    assert not any("fm" in header or "GeV" in header for header in frame.columns)
    assert frame["afpi"].mean() == approx(first["aFpi(inf)"][0], rel=1e-6)
    back = correct(parse_ensembles(frame.to_csv(index=False), warn=False), warn=False)
    assert back.ensembles.origin.in_fpi_units and back.ensembles.spacing_groups == first.ensembles.spacing_groups
    assert back["ampi(inf)"] == approx(first["ampi(inf)"], rel=1e-6) and abs(back["R_fpi"][0]) < 1e-15
    if extra:
        scaled = parse_ensembles(frame.to_csv(index=False), scale={"w0": 0.1715})
        assert scaled.values["mud"] * scaled.values["a"] == approx([0.005])
        assert scaled.errors["a"] / scaled.values["a"] == approx([0.002 / 1.421])


def test_units_of_a_flow_scale_stay_so():
    sampled = columns(0.001)
    table = {"mpi_L": 3.3} | {f"w0*{name[1:]}": 1.42 * sampled[name] for name in ("ampi", "amK", "aFpi")}
    first = correct(read_ensembles(table, samples="bootstrap", warn=False), warn=False)
    back = correct(parse_ensembles(first.corrected_samples().to_csv(index=False), warn=False), warn=False)
    assert back["w0*fpi(inf)"] == approx(first["w0*Fpi(inf)"], rel=1e-6)


@pytest.mark.filterwarnings("error")
def test_the_shape_and_the_time_extent_enter_each_sample():
    table = columns(0.001) | {"geometry": "24^2x48x24"}
    del table["Ns"]
    found = correct(read_ensembles(table, samples="bootstrap"), finite_time=True, warn=False)
    assert found.corrected_samples()["fpi [GeV]"].mean() == approx(found["fpi_inf"][0], rel=1e-6)


def test_the_stated_error_of_a_factor_is_not_lost_in_silence():
    table = read_ensembles(columns(0.001) | {"fpi(L)/fpi(inf)": "0.97(1)"}, samples="bootstrap", warn=False)
    with pytest.warns(ValidityWarning, match="errors of fpi_factor are not in the corrected samples"):
        frame = correct(table, warn=False).corrected_samples()
    assert frame["fpi [GeV]"].to_numpy() == approx(table.samples[table.names[0]]["fpi"] / 0.97)
