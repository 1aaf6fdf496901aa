"""The errors of a set are neither dropped nor counted twice, whatever is done with it."""

import pickle

import gvar
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import LECSet, consistent_masses, load_lecs, registry
from observables.model.constants import with_gvar_errors
from tests.reference import PHYSICAL

NAMES = ["L4", "L5", "C15"]
MATRIX = 1e-10 * np.array([[4, -5, 0.01], [-5, 9, 0], [0.01, 0, 0.001]])


@pytest.fixture
def lecs(be14):
    return LECSet(be14, covariance=(NAMES, MATRIX))


def fk(lecs, mass=PHYSICAL):
    return registry["fk"].evaluate(mass, lecs, warn=False)


def test_a_gvar_keeps_the_other_errors():
    published = load_lecs("fit_All")
    changed = published.replace(C14=gvar.gvar(0, 1e-12))
    assert fk(changed).error == approx(fk(published).error) == fk(changed).total.sdev
    assert changed.errors == approx({**published.errors, "C14": 1e-12}, abs=0) and "with errors" in repr(changed)
    assert {name: fk(changed).budget[name] for name in fk(published).budget} == approx(fk(published).budget)


def test_a_gvar_or_samples_take_the_place_of_an_error(lecs):
    changed = lecs.replace(L5=gvar.gvar(1e-3, 7e-5))
    expected = MATRIX * np.outer([1, 0, 1], [1, 0, 1]) + np.diag([0, 49e-10, 0])
    assert gvar.evalcov([changed[name] for name in NAMES]) == approx(expected, rel=1e-12, abs=0)
    names, matrix = lecs.replace(L5=[1e-3, 1.1e-3]).covariance
    assert names == ("L4", "C15") and (matrix == MATRIX[::2, ::2]).all()
    both = lecs.replace(L5=[1e-3, 1.1e-3], C14=gvar.gvar(0, 1e-7))
    assert both.errors["L4"] == approx([2e-5, 2e-5]) and "L5" not in both.errors


def test_a_number_keeps_the_error_in_either_order(lecs):
    variable = gvar.gvar(0, 1e-7)
    first, second = lecs.replace(C14=variable).replace(L5=2e-3), lecs.replace(L5=2e-3).replace(C14=variable)
    assert first.errors["L5"] == approx(3e-5) and (fk(first).total - fk(second).total).sdev == approx(0, abs=1e-15)


@pytest.mark.parametrize(
    "operation",
    [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: 0.5 * (a + a) - b * 0.3,
        lambda a, b: -a,
        lambda a, b: (a.at_scale(1.0) + b.at_scale(1.0)).at_scale(0.77) - a,
        lambda a, b: LECSet.from_parts(a.li, a.ci),
        lambda a, b: LECSet.from_parts(2 * b.li - a.li, a.ci),
        lambda a, b: a.li.at_scale(0.6),
        lambda a, b: a.replace(C14=gvar.gvar(0, 1e-7)) + a - b,
    ],
)
def test_errors_follow_as_those_of_gvar_variables_do(operation, lecs):
    other = LECSet({"L5": 2e-4}, errors={"L5": 5e-5})
    variables = gvar.gvar([lecs[name] for name in NAMES], MATRIX)
    as_gvars = LECSet({**lecs, **dict(zip(NAMES, variables, strict=True))}), LECSet({"L5": gvar.gvar(2e-4, 5e-5)})
    result, expected = fk(operation(lecs, other)), fk(operation(*as_gvars))
    assert result.error == approx(expected.total.sdev, rel=1e-7) and result.budget == approx(expected.budget, rel=1e-7)


def test_a_set_is_correlated_with_itself(lecs):
    assert (pickle.loads(pickle.dumps(lecs)) - lecs).covariance is None
    assert (lecs + lecs).errors["L4"] == approx(4e-5)


def test_a_new_store_of_gvar(lecs):
    lecs.replace(C14=gvar.gvar(0, 1e-12))
    gvar.switch_gvar()
    try:
        assert fk(lecs.replace(C14=gvar.gvar(0, 1e-12))).error == approx(fk(lecs).error)
    finally:
        gvar.restore_gvar()


def test_consistent_masses_carry_every_error(lecs):
    changed = lecs.replace(C14=gvar.gvar(lecs["C14"], 1e-15))
    draws = np.random.default_rng(0).multivariate_normal([lecs[name] for name in NAMES], MATRIX / 100, 1000)
    samples = consistent_masses(0.3, 0.53, PHYSICAL, lecs.replace(dict(zip(NAMES, draws.T, strict=True))))
    solved = consistent_masses(0.3, 0.53, PHYSICAL, changed)
    assert solved.fpi.sdev == approx(10 * samples.fpi.std(), rel=0.07)
    assert fk(with_gvar_errors(lecs), solved).error == approx(fk(changed, solved).error)


def test_pandas(lecs):
    values, errors = pd.Series({"L4": 3e-4, "L5": 1e-3}), pd.Series({"L5": 1e-4})
    assert LECSet(values, errors=errors) == LECSet(values.to_dict())
    assert LECSet(values, errors=errors).errors == approx({"L5": 1e-4})
    assert lecs.replace(values, L6=0) == lecs.replace(L4=3e-4, L5=1e-3, L6=0)
    assert lecs.li.replace(values)[5] == 1e-3
    backwards = pd.DataFrame(MATRIX, NAMES, NAMES).iloc[::-1, ::-1]
    for frame in (backwards, backwards.reset_index(drop=True)):
        assert (LECSet(lecs, covariance=(pd.Index(NAMES), frame)).covariance[1] == MATRIX).all()
    with pytest.raises(ValueError, match="L4 is given twice"):
        LECSet(pd.Series([1e-4, 2e-4], ["L4", "L4"]))
