"""One function and one road: on the ensembles and away from them, in a single fit and in an average."""

import dataclasses
import pickle

import numpy as np
import pytest
from pytest import approx

from observables import theories
from observables.analysis import Fit, example_ensembles, fit, load_fit
from observables.analysis.fitting.extrapolation import theory_of_result
from observables.analysis.fitting.model import by_name
from observables.analysis.fitting.priors import ModelChoice, full_preset
from tests.conftest import ROOT

from .tables import fitter_of


@pytest.mark.parametrize(
    ("observable", "units"), [("fk_over_fpi", "fpi"), ("fk_over_fpi", "spacing"), ("fk", "spacing")]
)
def test_the_function_on_the_ensembles_is_the_one_that_is_extrapolated(observable, units, corrected):
    fitter = fitter_of(corrected, observable)
    preset = full_preset(fitter.function, fitter.table)
    problem = fitter.problem(preset, [ModelChoice(units, ("chiral",))], fitter.usable)
    values = problem.parameters(np.random.default_rng(0).normal(size=(1, problem.size))).T
    on_ensembles = problem.in_boxes.in_infinite_volume(by_name(problem.names, values))[observable].values[0]
    parameters = by_name(problem.names, values[..., None])
    anywhere = problem.in_boxes.function.predict(observable, parameters, problem.data.variants.mass)
    assert on_ensembles == approx(anywhere, rel=1e-9)


def test_a_fit_is_the_same_model_as_in_the_average(corrected, three_flavours):
    model = three_flavours.models[3]
    alone = fit(corrected, units=model.units, terms=model.terms, warn=False)
    assert (*alone.physical, alone.chi2, alone.log_gbf) == approx((*model.fit.physical, model.chi2, model.fit.log_gbf))
    assert alone.budget == approx(model.fit.budget) and list(alone.parameters) == list(model.fit.parameters)


def test_a_result_knows_its_theory(three_flavours, quark_masses):
    assert theory_of_result(three_flavours) is theories["su3"]
    assert theory_of_result(pickle.loads(pickle.dumps(quark_masses))) is theories["su2_quark"]
    assert theory_of_result(load_fit(ROOT / "tests/stored/fit-1.json")) is theories["su3"]


def test_a_fit_that_names_no_theory_has_the_usual_one_of_its_constants():
    fitted = fit(example_ensembles(), theory="su2", warn=False)
    required = [field.name for field in dataclasses.fields(Fit) if field.default is field.default_factory]
    by_hand = Fit(**{name: getattr(fitted, name) for name in required})
    assert theory_of_result(by_hand) is theories["su2"]
    assert by_hand.physical == approx(fitted.physical) and "lbar4" in str(by_hand)


def test_the_name_of_the_theory_counts_when_it_is_replaced(quark_masses):
    assert theory_of_result(dataclasses.replace(quark_masses.best, theory="su2")) is theories["su2"]
