"""Between physical and lowest-order inputs."""

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import (
    NoSolutionError,
    PhysMass,
    ValidityWarning,
    WrongTheoryError,
    convert_masses,
    load_lecs,
    theories,
)
from observables.model.inputs import inputs_of

PAIRS = pytest.mark.parametrize(("name", "lecs"), [("su3", "BE14"), ("su2", "CGL01")])
EXPANSIONS = pytest.mark.parametrize("expansion", ["physical", "lowest_order"])


def convert(*arguments, **options):
    return convert_masses(*arguments, **options, warn=False)


def without_eta(mass):
    return {name: value for name, value in inputs_of(mass).items() if name != "meta"}


def test_the_defaults_are_the_physical_point():
    assert convert(PhysMass(), "BE14", "su3_quark") == theories["su3_quark"].masses()


@PAIRS
@EXPANSIONS
@pytest.mark.parametrize("order", [4, 6])
def test_a_round_trip_returns_its_input(name, lecs, order, expansion):
    mass = theories[name].masses(mpi=np.linspace(0.1, 0.35, 5)[:, None], fpi=[0.12, 0.13], mu=0.9)
    lowest = convert(mass, lecs, f"{name}_quark", order, expansion=expansion)
    back = convert(lowest, lecs, theories[name], order, expansion=expansion)
    for key, value in without_eta(mass).items():
        np.testing.assert_allclose(getattr(back, key) / value, 1, rtol=1e-11)


@PAIRS
@EXPANSIONS
@pytest.mark.parametrize("order", [4, 6])
def test_the_result_solves_the_equations_of_its_expansion(name, lecs, order, expansion):
    lowest = theories[f"{name}_quark"].masses(mpi0=0.25, f0=0.09)
    mass = convert(lowest, lecs, name, order, expansion=expansion)
    theory, inputs = (theories[name], mass) if expansion == "physical" else (theories[f"{name}_quark"], lowest)

    def total(entry):
        return theory.registry[entry].evaluate(inputs, lecs, warn=False).up_to(order).total

    for key in inputs_of(mass).keys() - {"fpi", "mu"}:
        assert getattr(lowest, f"{key}0") ** 2 + total(f"{key}2") == approx(getattr(mass, key) ** 2, rel=1e-11)
    assert lowest.f0 * (1 + total("fpi")) == approx(mass.fpi, rel=1e-11)


def test_a_given_eta_mass_is_not_used():
    assert convert(PhysMass(meta=0.6), "BE14", "su3_quark") == convert(PhysMass(), "BE14", "su3_quark")


def test_a_long_array_gives_what_its_points_do():
    masses = theories["su2"].masses
    lowest = convert(masses(np.linspace(0.1, 0.3, 300)), "CGL01", "su2_quark")
    assert lowest.f0[-1] == approx(convert(masses(0.3), "CGL01", "su2_quark").f0, rel=1e-12)


@PAIRS
def test_gvar_variables_keep_their_correlations(name, lecs):
    mass, lecs = theories[name].masses(mpi=gvar.gvar([0.15, 0.2], [0.002, 0.003]), fpi=0.097), load_lecs(lecs)
    lowest = convert(mass, lecs, f"{name}_quark")
    assert all(gvar.sdev(lowest.mpi0) > 1e-3)
    back = convert(lowest, lecs, name)
    assert all(gvar.sdev(back.mpi - mass.mpi) < 1e-6) and all(gvar.sdev(back.fpi) < 1e-6)


def test_no_solution_is_an_error():
    with pytest.raises(NoSolutionError, match=r"no lowest-order inputs .* fpi = 0\.03 GeV"):
        convert(PhysMass(fpi=[0.0922, 0.03]), "BE14", "su3_quark")
    with pytest.raises(NoSolutionError, match="no physical inputs"):
        convert(theories["su3_quark"].masses(), theories["su3"].lecs({"L6": -0.01}), "su3", 4, expansion="lowest_order")


def codes(*arguments, **options):
    with pytest.warns(ValidityWarning) as caught:
        convert_masses(*arguments, **options)
    return {warning.message.code for warning in caught}


def test_it_warns():
    assert "missing_constants" in codes(theories["su2"].masses(), "CGL01", "su2_quark")
    assert "heavy_meson" in codes(theories["su3_quark"].masses(mk0=0.7, f0=0.095), "BE14", "su3")
    assert "negative_quark_mass" in codes(theories["su3_quark"].masses(0.3, 0.2, 0.09), "BE14", "su3")
    beyond_the_fold = theories["su2_quark"].masses(0.136, 0.02)
    assert "not_invertible" in codes(beyond_the_fold, "CGL01", "su2", 4, expansion="lowest_order")
    convert_masses(convert_masses(PhysMass(), "BE14", "su3_quark"), "BE14", "su3")  # a warning would be an error


def test_the_number_of_flavours_stays():
    with pytest.raises(WrongTheoryError, match="su3 cannot be converted to su2_quark: they convert to su3_quark"):
        convert(PhysMass(), "BE14", "su2_quark")
    with pytest.raises(WrongTheoryError):
        convert(PhysMass(), "CGL01", "su3_quark")
    assert convert(PhysMass(0.2), "BE14", "su3") == PhysMass(0.2)
