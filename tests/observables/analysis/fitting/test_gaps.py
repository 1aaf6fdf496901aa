"""Tables with empty cells, and with rows that are given twice. Neither may move a fit in silence."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import PhysMass, analysis
from observables.analysis.correction.summary import caption
from observables.internal import EXAMPLE_TABLES

from .tables import said

FULL = pd.read_csv(EXAMPLE_TABLES["callat"].path, comment="#", index_col="ensemble")
HAS_RATIO = FULL.index[FULL["FK_over_Fpi"].notna()]
GMO = np.sqrt((4 * FULL["amK"] ** 2 - FULL["ampi"] ** 2) / 3)
WITH_ETA = FULL.assign(ameta=0.97 * GMO, ameta_err=1e-3)
WITH_CORRELATION = FULL.assign(corr_fpi_fk_over_fpi=-0.5)


def blanked(frame, rows, *columns):
    frame = frame.copy()
    frame.loc[list(rows), list(columns)] = np.nan
    return frame


def read(frame, theory=None):
    return analysis.read_ensembles(frame, theory=theory, warn=False)


def average(frame, theory=None, **options):
    return analysis.extrapolate(read(frame, theory), cuts=False, checks=False, warn=False, **options)


@pytest.fixture(scope="module")
def whole():
    return average(FULL)


def test_one_missing_decay_constant_changes_next_to_nothing(whole):
    found = average(blanked(FULL, ["a09m220"], "aFpi", "aFpi_err"))
    assert found.physical.value == approx(1.1930, abs=3e-4) and found.physical.error >= whole.physical.error
    assert "F_π is missing for a09m220, so it is filled in" in said(found, "filled_input")
    assert not said(whole, "filled_input") + said(whole, "missing_error") + said(whole, "repeated_ensemble")


@pytest.mark.parametrize("spacing", ["a09", "a12", "a15", "a"])
def test_decay_constants_may_be_missing_at_a_whole_spacing_or_at_all(whole, spacing):
    rows = [name for name in HAS_RATIO if name.startswith(spacing)]
    found = average(blanked(FULL, rows, "aFpi", "aFpi_err"))
    assert abs(found.physical.value - whole.physical.value) < 0.5 * whole.physical.error
    assert found.physical_point == whole.physical_point
    assert all(name in said(found, "filled_input") for name in rows[:12])


def test_where_most_lack_the_decay_constant_all_take_that_of_the_theory():
    few = average(blanked(FULL, HAS_RATIO[2:], "aFpi", "aFpi_err"))
    none = average(FULL.drop(columns=["aFpi", "aFpi_err"]))
    assert few.physical == approx(none.physical, abs=2e-5)
    assert "all ensembles take it from the theory with BE14" in said(few, "filled_input")


@pytest.mark.parametrize(("lecs", "order"), [("BE14", 6), ("fit_All", 6), ("BE14", 4)])
def test_an_ensemble_at_the_physical_masses_gets_the_inputs_of_the_physical_point(lecs, order):
    table = analysis.parse_ensembles("L [fm],mpi [MeV],mK [MeV],FK/Fpi\n30,135,495,1.19000(1)")
    found = analysis.fit(table, lecs=lecs, order=order, warn=False)
    assert found.physical == approx((1.19, 1e-5), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("rows", [HAS_RATIO[:1], HAS_RATIO[::2], HAS_RATIO[1:]])
def test_a_partly_filled_eta_mass_is_set_aside(whole, rows):
    found = average(blanked(WITH_ETA, rows, "ameta", "ameta_err"))
    assert found.physical == approx(whole.physical, abs=2e-5)
    assert f"m_η is missing for {rows[0]}" in said(found, "filled_input")


def test_only_the_ensembles_in_the_fit_decide_the_prescription():
    gapped = blanked(WITH_ETA, ["a09m400", "a06m310L"], "ameta", "ameta_err", "aFpi", "aFpi_err")
    excluded, deleted = average(gapped, exclude=["a09m400"]), average(WITH_ETA.drop("a09m400"))
    assert excluded.physical == approx(deleted.physical, rel=1e-8)
    assert excluded.physical_point == PhysMass() and not said(excluded, "filled_input")


def test_a_filled_decay_constant_is_no_datum():
    gapped = blanked(FULL.assign(aFK=FULL["aFpi"] * FULL["FK_over_Fpi"], aFK_err=1e-4), ["a12m310"], "aFpi", "aFpi_err")
    found = analysis.fit(read(gapped), ["fpi", "fk"], warn=False)
    assert [datum.observable for datum in found.pulls if datum.ensemble == "a12m310"] == ["fk"]
    assert "a12m310" in said(found, "filled_input")


@pytest.mark.parametrize(
    ("frame", "column", "theory", "code"),
    [
        (FULL, "aFpi_err", "su3", "missing_error"),
        (FULL, "a_fm_err", "su3", "missing_error"),
        (WITH_CORRELATION, "corr_fpi_fk_over_fpi", "su3", "missing_error"),
        (FULL.drop(columns="amK_err"), "amK", "su2", "filled_input"),
    ],
)
def test_other_gaps_are_named(frame, column, theory, code):
    assert "for a12m310, " in said(average(blanked(frame, ["a12m310"], column), theory), code)


def test_the_caption_of_a_correction_names_the_filled_rows():
    assert "missing" not in caption(analysis.correct(read(FULL)))
    assert "F_π is missing for a12m310," in caption(analysis.correct(read(blanked(FULL, ["a12m310"], "aFpi"))))


WITHOUT_GAPS = [(FULL, "su3"), (WITH_ETA, "su3"), (WITH_CORRELATION, "su3"), (FULL, "su2")]


@cache
def without_gaps(position):
    return average(*WITHOUT_GAPS[position])


@pytest.mark.parametrize("seed", range(48))
def test_blanking_any_cells_changes_little_or_is_reported(seed):
    rng = np.random.default_rng(seed)
    frame, theory = WITHOUT_GAPS[seed % 4]
    rows = rng.choice(frame.index, rng.choice([1, 2, 6, 15]), replace=False)
    gapped = blanked(frame, rows, *rng.choice(frame.columns, rng.integers(1, 3), replace=False))
    try:
        found = average(gapped, theory)
    except ValueError as refusal:
        assert any(word in str(refusal) for word in ("line", *rows))
        return
    if named := said(found, "filled_input") + said(found, "missing_error"):
        assert any(f" {name}," in named for name in rows)
        return
    before = without_gaps(seed % 4)
    near = abs(found.physical.value - before.physical.value) < 0.1 * before.physical.error
    assert near or found.physical == approx(average(frame.drop(rows), theory).physical, rel=1e-6)


def test_a_renamed_copy_is_a_warning_of_the_reader_and_of_the_fit():
    copy = blanked(FULL, ["a09m220"], "aFpi").rename(index=lambda name: f"{name}_again")
    table = read(pd.concat([FULL, copy]))
    assert "a06m310L_again = a06m310L" in said(table, "repeated_ensemble")
    assert "a09m220_again = a09m220" in said(analysis.fit(table, warn=False), "repeated_ensemble")
    assert not said(analysis.fit(table, exclude=copy.index, warn=False), "repeated_ensemble")


def test_plans_for_a_box_may_repeat():
    assert not analysis.parse_ensembles("L [fm],mpi [MeV],mK [MeV]\n4,200,500\n4,200,500").warnings
