"""A short closure study, and checks of the study's own worlds and counting."""

import io

import numpy as np
import pandas as pd
import pytest

from observables import NoSolutionError, analysis

from . import __main__ as command
from . import sizes, three_flavours, two_flavours
from .campaign import draw_layout, measure
from .study import ANALYSES, Coverage, coverages

SHORT_STUDY = {"fk_over_fpi": 14, "fpi": 14, "fk": 8, "su2": 16, "su2_quark": 3, "fit_fk_over_fpi": 40, "fit_fpi": 40}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "worlds"), SHORT_STUDY.items())
def test_the_intervals_hold_the_truth(name, worlds):
    """So few worlds need wider bounds than the targets. A fit without the scale error is still outside them."""
    pulls = np.abs([coverage.pulls for coverage in coverages(name, worlds)])
    assert np.mean(pulls <= 1) >= 0.5
    assert np.mean(pulls <= 1.96) >= 0.8
    assert 0.5 <= np.sqrt(np.mean(pulls**2)) <= 1 + 2.5 / np.sqrt(2 * worlds)  # 2.5 standard deviations above 1


@pytest.mark.parametrize(
    ("error", "bias", "missed"),
    [(1, 0, []), (0.5, 0, ["68%", "95%"]), (1.6, 0, ["68%", "error/scatter"]), (1, 1, ["68%", "95%"])],
)
def test_wrong_errors_and_a_bias_miss_the_targets(error, bias, missed, monkeypatch, capsys):
    coverage = Coverage("a | b | c", np.random.default_rng(0).normal(bias, 1, 4000), np.full(4000, error))
    assert coverage.missed == missed
    monkeypatch.setattr(command, "coverages", lambda *_: [coverage])
    assert command.main(["fpi"]) == (1 if missed else 0)
    assert ("missed" in capsys.readouterr().out) == bool(missed)


def test_a_table_states_the_noise_that_it_has():
    rng = np.random.default_rng(0)
    layout = draw_layout(rng)
    exact = {"mpi": 0.2, "mk": 0.5, "fpi": 0.1, "fk": 0.12}
    draws = [measure(rng, layout, exact) for _ in range(400)]
    truth = {name: layout.a * value for name, value in exact.items()} | {"fk_over_fpi": 1.2}
    pulls = {name: np.ravel([(one.values[name] - truth[name]) / one.errors[name] for one in draws]) for name in truth}
    assert [pull.std() for pull in pulls.values()] == pytest.approx([1] * 5, abs=0.04)

    published = next(one for one in draws if one.correlations)
    table = pd.read_csv(io.StringIO(published.table(*truth)))
    found = np.corrcoef(pulls["fpi"], pulls["fk_over_fpi"])[0, 1]
    assert table["corr(aFpi,FK_over_Fpi)"][0] == pytest.approx(found, abs=0.03)
    spacings = np.array([one.a_fm for one in draws])
    assert spacings.std(axis=0) / spacings.mean(axis=0) == pytest.approx(table["a_fm_err"] / table["a_fm"], rel=0.15)


@pytest.mark.parametrize("kind", [three_flavours.Nature, three_flavours.PlainModel])
def test_the_truth_is_what_a_physical_ensemble_has_in_the_continuum(kind):
    rng = np.random.default_rng(0)

    def draw():
        laws = kind(rng)
        return laws, *three_flavours.physical_point(laws)

    laws, f0, ratio = three_flavours.first_like_qcd(draw)
    found = laws.on_lattice(f0, np.array([1e-8]), np.array([sizes.MPI]), np.array([sizes.MK]))
    assert np.ravel(found) == pytest.approx([sizes.FPI, ratio], rel=1e-9)


def test_a_two_flavour_world_has_the_physical_decay_constant():
    laws = two_flavours.Nature(np.random.default_rng(0))
    f0 = laws.chiral_limit()
    _, fpi_over_f0 = laws.corrections(laws.lowest_order_mass(sizes.MPI, f0), f0)
    assert f0 * fpi_over_f0 == pytest.approx(sizes.FPI, rel=1e-9)


def test_a_hopeless_model_without_a_result_does_not_stop_the_average():
    world = ANALYSES["fk_over_fpi"].draw_world(np.random.default_rng([6, 29]))
    table = analysis.parse_ensembles(world.measurements.table(*ANALYSES["fk_over_fpi"].columns), f_convention=92)
    result = analysis.extrapolate(table, ["fpi", "fk_over_fpi"], cuts=False, warn=False)
    value, error = result.results["fpi"]
    assert abs(value - world.truth["fpi"]) < 3 * error
    assert len(result.models) < 8 and "models_left_out" in {warning.code for warning in result.warnings}
    with pytest.raises(NoSolutionError, match="gives no decay constant"):
        analysis.fit(table, ["fpi", "fk_over_fpi"], terms=["a2", "a4"])
