"""The example with gaps, and with parts of it missing. A result stays sound, or a message names the cause."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC
from observables.analysis import extrapolate, set_scale
from observables.internal import EXAMPLE_TABLES

from .lattice_units import ALONE, W0, frame_of, read, scale_of, times, without
from .tables import codes, said

FULL = without(pd.read_csv(EXAMPLE_TABLES["callat"].path, comment="#", index_col="ensemble"), "a_fm", "t0_over_a2")
NARROW = {"terms": ["a2log"], "units": "fpi", **ALONE}


def named(*texts):
    return FULL.index.str.contains("|".join(texts))


def blanked(header, rows):
    return times(FULL, header, np.where(rows, np.nan, 1))


@pytest.fixture(scope="module")
def whole():
    return set_scale(FULL, **NARROW)


def test_gaps_in_the_flow_scale_change_little(whole):
    found = set_scale(blanked("w0_over_a", named("a12m310", "a09m135")), **NARROW)
    assert found.physical.value == approx(whole.physical.value, abs=whole.physical.error)
    assert found.best.dof == whole.best.dof - 3


def test_a_ratio_that_nobody_asked_for_need_not_reach_the_physical_point(whole):
    found = set_scale(blanked("FK_over_Fpi", ~named("m310")), **NARROW)
    assert found.physical.value == approx(whole.physical.value, abs=whole.physical.error)
    assert "fk_over_fpi rests on its priors" in said(found, "few_points")


def test_a_flow_scale_on_one_ensemble_of_each_beta_is_not_silently_taken_as_physical(whole):
    found = set_scale(blanked("w0_over_a", ~named("m310$", "a06")), **NARROW)
    assert "one_flow_value" in codes(found) - codes(whole)


def test_one_spacing_is_enough_without_a_continuum_limit():
    frame = frame_of("su3").iloc[:4]
    found = scale_of(frame, terms=[], free=["L4", "L5"])
    assert found.physical.value == approx(W0, abs=0.3 * found.physical.error) and "no_continuum_limit" in codes(found)
    real = set_scale(FULL[named("a12")], **NARROW | {"terms": ["chiral"]})
    [(a, _)], row = real.spacings.values(), FULL.loc["a12m130"]
    mass = real.physical_point.replace(mpi=row["ampi"] * HBARC / a, mk=row["amK"] * HBARC / a)
    assert real.predict("w0", mass).value / a == approx(row["w0_over_a"], abs=2 * row["w0_over_a_err"])


def test_one_ensemble_for_each_beta_and_no_flow_scale_leave_nothing_to_fit():
    with pytest.raises(ValueError, match="used up by the spacings"):
        scale_of(frame_of().iloc[[0, 5, 11]], "none")


def test_no_priors_of_a_mass_dependence_are_blamed_where_there_is_none():
    each = (0.48 / np.array([0.12, 0.09, 0.06])).repeat(4)
    frame = without(frame_of("su2", 1e-4), "w0/a").assign(**{"r0/a": each, "r0/a_err": 0.01 * each})
    assert "u:r0" not in said(scale_of(frame), "prior_dominated")


def test_a_prediction_at_the_physical_point_is_the_result_in_either_units():
    table = read(frame_of("su3").assign(**{"a [fm]": 1.02 * np.array([0.12, 0.09, 0.06]).repeat(4)}))
    for model in extrapolate(table, ["fk", "fpi"], terms=["a2"], **ALONE).models:
        for name in ("fk", "fpi"):
            assert model.fit.predict(name, model.fit.physical_point).value == approx(model.fit.results[name].value)
