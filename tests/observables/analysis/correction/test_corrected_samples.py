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
