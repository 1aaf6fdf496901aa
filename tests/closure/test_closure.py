"""A short closure study, and checks of the study's own worlds and counting."""

import io
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from observables import HBARC, NoSolutionError, PhysMass, analysis, load_lecs, registry

from . import __main__ as command
from . import faults, sizes, three_flavours, two_flavours
from .analyses import ANALYSES, FAULTY_TARGETS, NO_TARGETS, SPACINGS
from .campaign import World, draw_layout, measure
from .flow_scales import FlowLaw, with_flow_scales
from .study import Coverage, coverages, markdown_row

SHORT_STUDY = {"fk_over_fpi": 14, "fpi": 14, "fk": 8, "su2": 16, "su2_quark": 3, "fit_fk_over_fpi": 40, "fit_fpi": 40}
SHORT_STUDY |= {"w0": 8, "su2_w0": 8}


@pytest.fixture(scope="module")
def world():
    """A three-flavour world with four spacings."""
    drawn = three_flavours.draw_world(np.random.default_rng([0, 1]))
    assert len(set(drawn.measurements.a_fm)) == 4
    return drawn


@pytest.mark.slow
@pytest.mark.parametrize(("name", "worlds"), SHORT_STUDY.items())
def test_the_intervals_hold_the_truth(name, worlds):
    """So few worlds need wider bounds than the targets. A fit without the scale error is still outside them."""
    pulls = np.abs(np.concatenate([coverage.pulls for coverage in coverages([name], worlds)]))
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


@pytest.mark.parametrize("kind", [three_flavours.Nature, three_flavours.HeavyLoops, three_flavours.PlainModel])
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


@pytest.mark.parametrize("name", ["w0", "sqrt_t0"])
def test_a_flow_scale_is_true_in_the_continuum_and_defines_the_spacings(name):
    law, a = FlowLaw(np.random.default_rng(0), name), np.array([1e-8, 0.06, 0.15]) / HBARC
    assert HBARC * a[0] * law.in_lattice_units(a, sizes.MPI, sizes.MK)[0] == pytest.approx(law.physical, rel=1e-12)

    spacings = law.spacings(a)
    ampi, amk = sizes.MPI * spacings / HBARC, sizes.MK * spacings / HBARC
    assert spacings * law.in_lattice_units(a, ampi / a, amk / a) == pytest.approx([law.physical] * 3, rel=1e-9)
    effects = np.abs(spacings / (HBARC * a) - 1)
    assert effects[0] < 1e-9 and effects[2] > 1e-3


def test_a_flow_scale_has_no_logarithm_at_first_order():
    law = FlowLaw(np.random.default_rng(0), "w0")
    for mpi, mk in (1e-4, 1e-4), (1e-4, 4e-4):
        slope = (law.over_chiral_limit(mpi, mk) - 1) * (4 * np.pi * sizes.FPI) ** 2 / (2 * mk**2 + mpi**2)
        assert slope == pytest.approx(law.slope, rel=1e-4)


def test_flow_scales_and_experiments_state_the_noise_that_they_have(monkeypatch):
    rng = np.random.default_rng(0)
    layout, law = draw_layout(rng), FlowLaw(rng, "w0")
    monkeypatch.setattr("tests.closure.flow_scales.FlowLaw", lambda *_: law)
    truth = {"fpi": 0.09, "fk": 0.11}
    draws = [
        with_flow_scales(rng, World(measure(rng, layout, truth), truth), layout, 0.5, truth["fpi"]).measurements
        for _ in range(300)
    ]
    length = law.in_lattice_units(layout.a, layout.mpi, 0.5)
    exact = {"w0": length, "t0": length**2, "fpi": layout.a * truth["fpi"]}
    pulls = [np.ravel([(one.values[name] - exact[name]) / one.errors[name] for one in draws]) for name in exact]
    assert np.sqrt(np.mean(np.square(pulls), axis=1)) == pytest.approx([1] * 3, abs=0.04)
    assert np.corrcoef(pulls)[2, :2] == pytest.approx([sizes.FLOW_CORRELATION] * 2, abs=0.04)

    for name, true_value, size in ("fpi", 0.09, 0.0015), ("fk", 0.11, 0.0035), ("w0", law.physical, 0.007):
        values, errors = np.transpose([(one.experiment | {"w0": one.w0})[name] for one in draws])
        assert errors == pytest.approx(size * true_value)
        assert np.sqrt(np.mean((values - true_value) ** 2)) == pytest.approx(size * true_value, rel=0.15)


def test_the_true_constants_are_at_the_scale_of_the_results():
    assert three_flavours.Nature(np.random.default_rng(0)).lecs.mu == sizes.MU == 0.77


def read(measurements):
    return pd.read_csv(io.StringIO(measurements.table(*ANALYSES["w0"].columns)), index_col="ensemble")


def test_a_table_for_setting_the_scale_has_labels_and_no_spacing(world):
    table = read(world.measurements)
    assert "a_fm" not in table
    assert len(set(zip(table["beta"], world.spacings["w0"], strict=True))) == table["beta"].nunique() == 4


def test_understated_errors_are_half_the_true_ones(world):
    ratios = read(faults.understate_errors(None, world.measurements)) / read(world.measurements)
    assert sum(header.endswith("_err") for header in ratios) == 5
    for header, ratio in ratios.items():
        assert ratio.to_numpy() == pytest.approx(0.5 if header.endswith("_err") else 1, rel=1e-6), header


def test_an_outlier_is_six_errors_off_and_keeps_its_kaon(world):
    faulty, sound = read(faults.add_outlier(np.random.default_rng(0), world.measurements)), read(world.measurements)
    assert list(sound.columns[(faulty != sound).any()]) == ["aFpi", "FK_over_Fpi"]
    shifts = np.sort(np.abs(faulty["aFpi"] - sound["aFpi"]) / sound["aFpi_err"])
    assert shifts == pytest.approx([0] * (len(sound) - 1) + [6], rel=1e-4)
    assert (faulty["aFpi"] * faulty["FK_over_Fpi"]).to_numpy() == pytest.approx(sound["aFpi"] * sound["FK_over_Fpi"])


def test_heavy_loops_are_the_one_loop_logarithms_at_heavier_masses():
    rng, lattice = np.random.default_rng(0), (np.array([0.12 / HBARC]), np.array([0.2]), np.array([0.5]))

    def draw():
        laws = three_flavours.HeavyLoops(rng)
        return laws, three_flavours.physical_point(laws)[0]

    heavy, f0 = three_flavours.first_like_qcd(draw)
    fpi, ratio = np.ravel(three_flavours.Nature.on_lattice(heavy, f0, *lattice))

    def logarithms(added):
        masses = np.sqrt(np.square([0.2, 0.5, heavy.meta(0.2, 0.5)]) + added)
        mass = PhysMass(*masses, fpi, sizes.MU)
        results = registry.evaluate(["fpi", "fk_over_fpi"], mass, load_lecs("BE14"), warn=False)
        return np.array([results[name].parts["4R"] for name in ("fpi", "fk_over_fpi")])

    of_fpi, of_ratio = logarithms(heavy.splitting * (0.12 / 0.3428 * 4 * np.pi * fpi) ** 2) - logarithms(0)
    assert 0.1 < heavy.splitting < 0.3
    assert np.ravel(heavy.on_lattice(f0, *lattice)) == pytest.approx([fpi + f0 * of_fpi, ratio + of_ratio], rel=1e-9)


@pytest.mark.parametrize(
    ("targets", "error", "verdict"),
    [
        (FAULTY_TARGETS, 0.85, "met"),
        (FAULTY_TARGETS, 2, "met"),
        (FAULTY_TARGETS, 0.75, "95%"),
        (NO_TARGETS, 0.1, "none"),
    ],
)
def test_faulty_worlds_have_one_target_and_heavy_loops_none(targets, error, verdict):
    coverage = Coverage("a", np.random.default_rng(0).normal(size=4000), np.full(4000, error), targets)
    assert markdown_row(coverage).endswith(f" {verdict} |")
    assert coverage.missed == (["95%"] if verdict == "95%" else [])


def test_each_spacing_is_compared_with_its_own_truth(world, monkeypatch):
    def set_scale(table, flow, **_):
        """Give spacings that are too large by 10% for each fm, with errors of 1%."""
        truths = {table.spacing_groups[name]: a for name, a in zip(table.names, world.spacings[flow], strict=True)}
        return SimpleNamespace(spacings={label: (a * (1 + a / 10), a / 100) for label, a in truths.items()})

    monkeypatch.setattr(analysis, "set_scale", set_scale, raising=False)
    found = replace(ANALYSES["sqrt_t0"], judged=tuple(SPACINGS)).compare(world)
    assert [len(found[name]) for name in SPACINGS] == [1, 2, 1]
    deviations, errors = np.transpose(found["finest a"] + found["a in between"] + found["coarsest a"])
    assert deviations == pytest.approx(np.unique(world.spacings["sqrt_t0"]) / 10)
    assert errors == pytest.approx(0.01)


def test_a_world_is_drawn_once_and_one_without_a_result_stops_the_study(world, monkeypatch):
    draws, tables = [], []

    def draw(rng):
        draws.append(rng)
        return world

    def extrapolate(table, *_, **__):
        tables.append(table)
        if len(tables) == 4:
            raise ValueError("no model converges")
        return SimpleNamespace(results={"fpi": (0.092, 0.001)})

    names = ["fpi", "halved_fpi"]
    for name in names:
        monkeypatch.setitem(ANALYSES, name, replace(ANALYSES[name], kind=replace(ANALYSES[name].kind, draw=draw)))
    monkeypatch.setattr(analysis, "extrapolate", extrapolate)
    with pytest.raises(ValueError, match="in world 1 of seed 5, analysed for halved_fpi"):
        coverages(names, 3, seed=5)
    assert len(draws) == 2
    assert tables[1].errors["fpi"] == pytest.approx(tables[0].errors["fpi"] / 2)


def test_a_hopeless_model_without_a_result_does_not_stop_the_average():
    world = ANALYSES["fk_over_fpi"].kind.draw(np.random.default_rng([6, 29]))
    table = analysis.parse_ensembles(world.measurements.table(*ANALYSES["fk_over_fpi"].columns), f_convention=92)
    result = analysis.extrapolate(table, ["fpi", "fk_over_fpi"], cuts=False, warn=False)
    value, error = result.results["fpi"]
    assert abs(value - world.truth["fpi"]) < 3 * error
    assert len(result.models) < 24 and "models_left_out" in {warning.code for warning in result.warnings}
    with pytest.raises(NoSolutionError, match="gives no decay constant"):
        analysis.fit(table, ["fpi", "fk_over_fpi"], terms=["a2", "a4"])
