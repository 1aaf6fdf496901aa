"""Fitted spacings on made-up tables: the truth comes back, in any form of the table, with the errors of the data."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC
from observables.analysis import extrapolate, fit, set_scale

from .lattice_units import (
    ALONE,
    BETA,
    MK,
    MPI,
    ONE_MODEL,
    SLOPE,
    SPACINGS,
    TRUE_SETS,
    W0,
    A,
    assert_same_results,
    errors_of,
    frame_of,
    masses,
    read,
    scale_of,
    times,
    total,
    true_f0,
    true_fpi,
    true_w0,
    values_of,
    without,
)
from .tables import codes

NOISY = frame_of(scatter=1.0).assign(ampi_err=2e-3 * A * MPI * (1 + MPI))
EXACTLY = {"terms": [], "scatter": False}  # the function that made the data, with no further term


@pytest.fixture(scope="module")
def usual():
    return scale_of(NOISY)


# The truth


@pytest.mark.parametrize("using", ["fpi", "fpik"])
def test_three_flavours_give_back_the_truth(using):
    ratio, f0 = total("su3", "fk_over_fpi"), true_f0("su3")
    physical = {"fk": 0.0922 * ratio} if using == "fpik" else None
    found = scale_of(frame_of("su3", 1e-4), using=using, physical=physical, free=["L4", "L5"], **EXACTLY)
    truth = {"w0": W0, "fk_over_fpi": ratio, "fpi": 0.0922, "F0": f0, "L4": 4e-4, "L5": 9e-4}
    for name, value in truth.items():
        assert found.results[name].value == approx(value, abs=0.2 * found.results[name].error), name
    assert values_of(found.spacings) == approx(SPACINGS, rel=3e-4) and found.physical.value == approx(W0, rel=3e-4)
    assert found.results["L4"].error < 2e-5 and found.results["L5"].error < 2e-5
    assert list(found.spacings) == ["β = 0", "β = 1", "β = 2"] and found.best.chi2 < 1


@pytest.mark.parametrize("flow", ["w0", "none"])
def test_two_flavours_give_back_the_truth_with_or_without_a_flow_scale(flow):
    found = scale_of(frame_of("su2", 1e-4), flow, free=["lbar4"], **EXACTLY)
    assert values_of(found.spacings) == approx(SPACINGS, rel=2e-4) and ("w0" in found.results) == (flow == "w0")
    assert found.results["lbar4"].value == approx(4.1, abs=0.005) and found.results["lbar4"].error < 0.03
    assert found.results["fpi_over_f0"].value == approx(0.0922 / true_f0("su2"), rel=1e-4)


def test_the_truth_comes_back_from_boxes():
    sites, fpi = 2 * np.ceil(1.7 / (A * MPI)), true_fpi("su2")
    pion, decay = (total("su2", name, MPI, MK, fpi, L=A * sites) for name in ("mpi2_V", "fpi_V"))
    boxed = frame_of("su2", 1e-4).assign(
        **{"L/a": sites, "ampi": A * np.sqrt(MPI**2 + pion), "aFpi": A * (fpi + decay)}
    )
    found = scale_of(boxed, reading={"infinite_volume": False}, lecs=TRUE_SETS["su2"], free=["lbar4"], **EXACTLY)
    assert np.abs(decay / fpi).max() > 3e-3 and found.best.chi2 < 1
    assert values_of(found.spacings) == approx(SPACINGS, rel=2e-4) and found.physical.value == approx(W0, rel=2e-4)


def test_a_given_flow_scale_loses_its_dependence_on_the_masses():
    table = read(frame_of("su2", 1e-4), scale={"w0": (W0, 1e-5)})
    fitted, as_given = (
        fit(table, theory="su2", free=["lbar4"], terms=[], spacings_as_given=given, warn=False)
        for given in (False, True)
    )
    assert values_of(fitted.spacings) == approx(SPACINGS, rel=2e-4) and fitted.physical.value == approx(0.0922, 2e-4)
    assert fitted.results["lbar4"].value == approx(4.1, abs=0.02) and "moving_scale" not in codes(fitted)
    assert abs(as_given.results["lbar4"].value - 4.1) > 0.2 and "moving_scale" in codes(as_given)
    assert as_given.spacings == {} and as_given.lattice_scale is None


def test_the_fitted_flow_scale_is_predicted_at_other_masses():
    found = scale_of(frame_of("su3", 1e-4), free=["L4", "L5"], priors={"u:w0": (SLOPE, 1.0)}, **EXACTLY)
    assert found.predict("w0", masses("su3", MPI, MK, 0.1)).value == approx(true_w0(MPI, MK), rel=3e-4)


# The form of the table


def with_squares(frame):
    flow, error = frame["w0/a"], frame["w0/a_err"]
    return without(frame, "w0/a").assign(**{"t0/a^2": flow**2, "t0/a^2_err": 2 * flow * error})


def renamed(frame, header):
    return frame.rename(columns={"w0/a": header, "w0/a_err": f"{header}_err"})


@pytest.mark.parametrize(
    ("frame", "reading"),
    [
        pytest.param(NOISY.assign(**{"a [fm]": 1.1 * HBARC * A, "a_err [fm]": 0.01 * HBARC * A}), {}, id="a spacing"),
        pytest.param(NOISY, {"scale": {"w0": (0.16, 0.002)}}, id="a value of w0"),
        pytest.param(NOISY.iloc[np.random.default_rng(0).permutation(12)], {}, id="another order"),
        pytest.param(times(NOISY, "aFpi", np.sqrt(2)), {"f_convention": 130}, id="130 MeV"),
        pytest.param(without(NOISY, "beta"), {}, id="no beta"),
    ],
)
def test_the_form_of_the_table_changes_nothing(usual, frame, reading):
    found = scale_of(frame, reading=reading)
    assert_same_results(found.results, usual.results)
    assert (found.best.chi2, found.best.dof) == approx((usual.best.chi2, usual.best.dof), rel=1e-3)


@pytest.mark.parametrize("frame", [with_squares(NOISY), renamed(NOISY, "sqrt(t0)/a")], ids=["t0", "its root"])
def test_t0_is_like_w0_but_for_its_term_in_the_logarithm_of_the_spacing(usual, frame):
    assert_same_results(scale_of(frame, priors={"eg:fpi": (0, 1e-9)}).results, usual.results)
    assert scale_of(frame).physical.error > 1.05 * usual.physical.error


def test_a_table_that_has_not_been_read_is_the_same(usual, tmp_path):
    NOISY.to_csv(tmp_path / "table.csv")
    found = set_scale(tmp_path / "table.csv", theory="su2", infinite_volume=True, f_convention=92, **ONE_MODEL)
    assert_same_results(found.results, usual.results, 1e-5)
    assert "fpi_units" not in codes(found)


def test_a_factor_on_the_flow_scale_changes_only_its_value(usual):
    found = scale_of(renamed(times(NOISY, "w0/a", 2.75), "r0/a")).results
    assert found.pop("r0") == approx(2.75 * np.array(usual.physical), rel=1e-6)
    assert_same_results(found, {name: usual.results[name] for name in found})


def test_extrapolate_sets_a_missing_scale_and_says_so(usual):
    found = extrapolate(read(NOISY), theory="su2", **ONE_MODEL)
    assert_same_results({name: found.results[name] for name in usual.results}, usual.results)
    assert "scale_set" in codes(found) - codes(usual)


def test_a_beta_that_is_left_out_is_as_if_it_were_not_in_the_table():
    excluded, deleted = scale_of(NOISY, exclude=NOISY.index[BETA == 1]), scale_of(NOISY[BETA != 1])
    assert list(excluded.spacings) == ["β = 0", "β = 2"] and excluded.best.dof == deleted.best.dof == 16 - 2 - 1
    assert_same_results(excluded.results, deleted.results)


def test_samples_are_the_same_as_their_errors_and_correlations():
    draws = np.random.default_rng(2).normal(size=(len(MPI), 120, 3))
    draws = np.linalg.qr(draws - draws.mean(axis=1, keepdims=True))[0] * np.sqrt(119)  # exactly uncorrelated
    draws[..., 1] = -0.6 * draws[..., 0] + 0.8 * draws[..., 1]
    samples = {
        header: (NOISY[[header]].to_numpy() + NOISY[[f"{header}_err"]].to_numpy() * draws[..., column]).ravel()
        for column, header in enumerate(["w0/a", "aFpi", "ampi"])
    }
    labels = {"ensemble": NOISY.index.repeat(120), "bootstrap": np.tile(range(120), len(MPI)), "beta": BETA.repeat(120)}
    stated = scale_of(NOISY.assign(**{"corr(w0/a,aFpi)": -0.6}))
    assert_same_results(scale_of(pd.DataFrame(labels | samples)).results, stated.results, 0.01)


# The errors


def test_the_error_from_the_data_is_what_moving_each_datum_does():
    frame, options = NOISY.iloc[[0, 3, 4, 7, 9]], {"free": ["lbar4"], **EXACTLY}
    frame = frame_of().loc[frame.index].assign(ampi_err=5 * frame["ampi_err"])
    central, moves = scale_of(frame, **options), []
    for header in ("w0/a", "aFpi", "ampi"):
        for name in frame.index:
            moved = frame.copy()
            moved.loc[name, header] += 0.2 * frame.loc[name, f"{header}_err"]
            moves.append((values_of(scale_of(moved, **options).results) - values_of(central.results)) / 0.2)
    quoted = central.average.covariances["data"]
    sizes = np.outer(*[errors_of(central.results)] * 2)
    assert np.transpose(moves) @ moves / sizes == approx(quoted / sizes, abs=0.01)
    assert central.budget["data"] > 0.5 * central.physical.error


@pytest.mark.parametrize("using", ["fpi", "fpik"])
def test_the_error_from_experiment_is_what_moving_the_input_does(using):
    inputs = {"fpi": (0.0922, 2e-4)} | ({"fk": (0.1102, 3e-4)} if using == "fpik" else {})

    def with_inputs(**moved):
        return scale_of(frame_of("su3"), using=using, physical=inputs | moved, scatter=False)

    central = with_inputs()
    moves = [with_inputs(**{name: (value + error, error)}).results for name, (value, error) in inputs.items()]
    for name in ("w0", "a(β = 0)", "a(β = 2)"):
        change = np.linalg.norm([moved[name].value - central.results[name].value for moved in moves])
        assert central.budgets[name]["experiment"] == approx(change, rel=0.03), name
    if using == "fpik":
        assert central.lattice_scale[2:4] == approx(((2 * 0.1102 + 0.0922) / 3, np.hypot(6e-4, 2e-4) / 3))


def test_the_error_of_a_given_flow_scale_is_what_moving_its_value_does():
    def with_scale(*w0):
        priors = {f"{form}:w0": (0, 1e-6) for form in ("v", "w", "x", "y", "ep", "ek")}
        return fit(read(frame_of(), scale={"w0": w0}), theory="su2", terms=[], priors=priors, warn=False)

    central, moved = with_scale(W0, 2e-4), with_scale(W0 + 2e-4, 2e-4)
    assert central.budget["scale"] == approx(central.physical.value - moved.physical.value, rel=0.03)


def test_one_flow_value_for_each_beta_counts_once():
    each = 0.48 / SPACINGS * (1 + 0.01 * np.array([0.5, -0.3, 0.2]))
    repeated = without(frame_of("su2", 1e-4), "w0/a").assign(**{"r0/a": each[BETA], "r0/a_err": 0.01 * each[BETA]})
    found = scale_of(repeated, free=["lbar4"], **EXACTLY)
    assert found.best.dof == 12 + 3 - 3 - 1 and not any(":r0" in name for name in found.best.parameters)
    assert "one for each β" in " ".join(found.best.notes) and not codes(found) & {"repeated_value", "one_flow_value"}
    # F_π fixes the ratios of the spacings, so r₀ has three measurements, and not twelve.
    assert found.physical.error > 0.48 * 0.01 / np.sqrt(3)
    moves = []
    for beta in range(3):
        moved = scale_of(times(repeated, "r0/a", 1 + 0.002 * (beta == BETA)), free=["lbar4"], **EXACTLY)
        moves.append((moved.physical.value - found.physical.value) / 0.2)
    assert found.budget["scale"] == approx(np.linalg.norm(moves), rel=0.03)


def test_the_degrees_of_freedom(usual):
    assert usual.best.dof == 24 - 3 - 1 and scale_of(NOISY, "none").best.dof == 12 - 3
    assert fit(read(NOISY, scale={"w0": (W0, 1e-3)}), theory="su2", warn=False).dof == 24 - 3


# Tables with gaps


def blanked(frame, rows, header):
    return times(frame, header, np.where(np.isin(range(len(frame)), rows), np.nan, 1))


@pytest.mark.parametrize(
    ("frame", "reading", "dof"),
    [
        pytest.param(blanked(frame_of(), [0, 6], "w0/a"), {}, 18, id="gaps in the flow scale"),
        pytest.param(blanked(frame_of(), [4, 5, 6, 7], "w0/a"), {}, 16, id="a beta without a flow scale"),
        pytest.param(blanked(frame_of(), [0, 6], "aFpi"), {"scale": {"w0": 0.18}}, 18, id="gaps in F_pi"),
        pytest.param(frame_of().iloc[:9], {}, 14, id="a beta with one ensemble"),
        pytest.param(frame_of()[MPI > 0.25], {}, 8, id="heavy pions"),
    ],
)
def test_a_poorer_table_holds_the_truth_within_its_error(frame, reading, dof):
    found = scale_of(frame, reading=reading)
    assert found.best.dof == dof and found.verdict is None
    assert abs(found.physical.value - W0) < 0.5 * found.physical.error
    assert (abs(values_of(found.spacings) - SPACINGS) < 0.5 * errors_of(found.spacings)).all()


def test_fk_is_fitted_together_with_fpi_unless_it_is_to_be_alone():
    table = read(frame_of("su3").assign(**{"a [fm]": HBARC * A}))
    joint, alone = (extrapolate(table, "fk", terms=["a2"], alone=alone, **ALONE) for alone in (False, True))
    assert (joint.observables, alone.observables) == (("fk", "fpi"), ("fk",))
    assert {model.units for model in joint.models} == {"spacing", "fpi"}
    for model in joint.models:
        assert model.value == approx(0.0922 * total("su3", "fk_over_fpi"), abs=0.5 * model.error)
