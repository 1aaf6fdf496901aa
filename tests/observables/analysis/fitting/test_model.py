"""One function and one road: on the ensembles and away from them, in a single fit and in an average."""

import pickle

import numpy as np
import pytest
from pytest import approx

from observables import theories
from observables.analysis import fit, load_fit
from observables.analysis.fitting.curves import theory_of_result
from observables.analysis.fitting.fitter import Fitter
from observables.analysis.fitting.model import by_name
from observables.analysis.fitting.priors import ModelChoice, full_preset
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("observable", "units"), [("fk_over_fpi", "fpi"), ("fk_over_fpi", "spacing"), ("fk", "spacing")]
)
def test_the_function_on_the_ensembles_is_the_one_that_is_extrapolated(observable, units, corrected):
    fitter = Fitter(corrected, observable)
    preset = full_preset(fitter.function, fitter.table)
    problem = fitter.problem(preset, [ModelChoice(units, ("chiral",))], fitter.usable())
    values = problem.parameters(np.random.default_rng(0).normal(size=(1, len(problem.names) + 1))).T
    on_ensembles = problem.in_boxes.in_infinite_volume(by_name(problem.names, values))[observable].values[0]
    parameters = by_name(problem.names, values[..., None])
    anywhere = problem.in_boxes.function.predict(observable, parameters, problem.data.variants.mass)
    assert on_ensembles == approx(anywhere, rel=1e-9)


def test_a_fit_is_the_same_model_as_in_the_average(corrected, three_flavours):
    model = three_flavours.models[3]
    alone = fit(corrected, units=model.units, terms=model.terms, warn=False)
    assert (*alone.physical, alone.chi2, alone.log_gbf) == approx((*model.physical, model.chi2, model.log_gbf))
    assert alone.budget == approx(model.fit.budget) and list(alone.parameters) == list(model.fit.parameters)


def test_a_result_knows_its_theory(three_flavours, quark_masses):
    assert theory_of_result(three_flavours) is theories["su3"]
    assert theory_of_result(pickle.loads(pickle.dumps(quark_masses))) is theories["su2_quark"]
    assert theory_of_result(load_fit(ROOT / "tests/stored/fit-1.json")) is theories["su3"]
