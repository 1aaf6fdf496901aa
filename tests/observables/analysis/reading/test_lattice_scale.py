"""A table keeps its own columns, and its lattice scale alone takes them to GeV."""

import copy
import dataclasses
import pickle
from types import SimpleNamespace

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError, theories
from observables.analysis import Ensembles, parse_ensembles, read_ensembles
from observables.analysis.reading.ensembles import given_table
from observables.analysis.reading.lattice_scale import FlowScale, GivenColumn, LatticeScale, NoSpacing, StatedSpacing
from observables.analysis.reading.noise import noise_of

SU3 = theories["su3"]
SPACINGS = {
    "a [fm]": ("0.1000(4)", None),
    "1/a [GeV]": ("1.973(8)", None),
    "w0/a": ("1.700(7)", {"w0": (0.17, 0.001)}),
    "t0/a^2": ("2.074(16)", {"sqrt_t0": (0.144, 0.001)}),
    "a/r0": ("0.2128(9)", {"r0": (0.47, 0.01)}),
}
MEASURED = {"mpi L": "3.840(6)", "ampi": "0.1200(2)", "mK [MeV]": "513(2)", "aFpi": "0.0680(1)"}


def table(header, **columns):
    cell, scale = SPACINGS[header]
    correlation = {f"corr({header.split(' [')[0]},ampi)": 0.5}
    return read_ensembles({header: cell, **MEASURED, **correlation, **columns}, scale=scale, f_convention=130)


def column(header, *values, **terms):
    return GivenColumn(header, np.array(values), 0.01 * np.array(values), **terms)


def test_the_columns_stay_as_they_were_given():
    found = table("t0/a^2")
    given = given_table(found)
    kept = {name: (c.header, *c.values, *c.errors, c.spacing_power) for name, c in given.columns.items()}
    assert kept == {
        "a": ("t0/a^2", 2.074, approx(0.016), 0),
        "mpi": ("ampi", 0.12, approx(2e-4), -1),
        "mk": ("mK [MeV]", 513, 2, 0),
        "fpi": ("aFpi", 0.068, approx(1e-4), -1),
        "L": ("mpi L", 3.84, approx(0.006), 0),
    }
    assert isinstance(given.scale, FlowScale) and (given.scale.name, given.scale.power) == ("sqrt_t0", 2)
    assert given.correlations["a", "mpi"] == approx([0.5]) and found.correlations["a", "mpi"] == approx([-0.5])
    assert found.values["fpi"] == approx([0.068 * np.sqrt(2.074 / 2) * HBARC / 0.144])


def test_samples_stay_in_lattice_units():
    drawn = np.random.default_rng(1).normal([[0.12], [1.7]], [[2e-4], [7e-3]], (2, 50))
    columns = {"jk": range(50), "ampi": drawn[0], "w0/a": drawn[1], "amK": 0.26, "L/a": 32}
    given = given_table(read_ensembles(columns, scale={"w0": 0.17}))
    assert given.columns["mpi"].values == approx(drawn[0]) and given.columns["a"].values == approx(drawn[1])
    assert given.samples.kind == "jackknife"


def test_the_scale_that_variables_share_leaves_their_column():
    inverse = gvar.gvar(2.0, 0.02) * gvar.gvar([1.0] * 3, [0.002] * 3)
    given = given_table(read_ensembles({"1/a [GeV]": list(inverse), "L/a": 32, "ampi": 0.12, "amK": 0.26}))
    assert isinstance(given.scale, StatedSpacing) and given.scale.shared_errors == approx([0.01] * 3)
    assert given.columns["a"].errors == approx([0.004] * 3)


@pytest.mark.parametrize("header", SPACINGS)
@pytest.mark.parametrize("independent", [False, True])
def test_the_same_numbers_in_gev_have_the_same_noise(header, independent):
    found = table(header)
    in_gev = dataclasses.replace(found, origin=found.origin._replace(as_read=None))
    assert given_table(in_gev).columns["mpi"].values == found.values["mpi"]
    ours, theirs = (noise_of(each, SU3, independent_spacings=independent) for each in (found, in_gev))
    assert ours.covariance == approx(theirs.covariance, rel=1e-12, abs=0) and ours.scale == approx(theirs.scale)


def test_a_copy_keeps_the_given_columns():
    found = table("w0/a")
    for same in (dataclasses.replace(found, notes=()), pickle.loads(pickle.dumps(found))):
        assert given_table(same).columns["mpi"].header == "ampi"


def test_no_change_of_a_table_is_hidden_by_its_given_columns():
    found = table("w0/a")
    in_place = copy.deepcopy(found)
    in_place.errors["mpi"] *= 2
    changes = [
        {"values": {**found.values, "mpi": 1.1 * found.values["mpi"]}},
        {"errors": {**found.errors, "mpi": 2 * found.errors["mpi"]}},
        {"correlations": {}},
        {"origin": found.origin._replace(scale_error=0.02)},
        {"origin": found.origin._replace(shared_errors=np.array([0.01]))},
    ]
    for changed in (in_place, *(dataclasses.replace(found, **change) for change in changes)):
        before, after = noise_of(found, SU3), noise_of(changed, SU3)
        assert not (np.allclose(before.covariance, after.covariance, atol=0) and np.allclose(before.scale, after.scale))
        assert given_table(changed).columns["mpi"].values == changed.values["mpi"]


@pytest.mark.parametrize(("correlation", "holds"), [(-0.7, True), (0.0, False)])
def test_a_mass_in_mev_gets_the_noise_of_the_spacing_only_once(correlation, holds):
    text = f"a [fm]\tL/a\tmpi [MeV]\tmK [MeV]\tcorr(a,mpi)\n0.100(1)\t32\t200(3)\t500\t{correlation}\n"
    noise = noise_of(parse_ensembles(text), SU3, independent_spacings=True)
    pion = noise.quantities.index("mpi")
    assert noise.covariance[0, pion, pion] == approx(0.003**2 + (0 if holds else 0.002**2))


def test_without_a_spacing_only_lattice_units_are_refused():
    columns = {"mpi": column("ampi", 0.12, spacing_power=-1), "mk": column("mK [MeV]", 500.0, unit=1e-3)}
    assert NoSpacing().to_gev("mk", columns) == approx([0.5])
    with pytest.raises(InputFileError, match="'ampi' is in lattice units"):
        NoSpacing().to_gev("mpi", columns)


def test_another_way_to_set_the_scale_needs_only_its_spacing():
    class FromDecayConstant(LatticeScale):
        source, exponent = "fpi", 1

        def spacings(self, columns, needed_by):
            return columns["fpi"].values / 0.092

    scale = FromDecayConstant(has_own_noise=True)
    columns = {"mpi": column("ampi", 0.12, spacing_power=-1), "fpi": column("aFpi", 0.046, spacing_power=-1)}
    assert scale.to_gev("mpi", columns) == approx([0.24])
    (jacobian,) = scale.jacobian(columns, np.eye(2)[None], scale.motion(columns, theories["su2"]))
    assert jacobian == approx(np.array([[2, -0.24 / 0.046], [0, 0]]))


def test_the_dimension_of_an_observable_is_that_in_the_theory_that_is_passed():
    theory = SimpleNamespace(registry={"plugged_in": SimpleNamespace(unit="GeV^2")})
    built = Ensembles(("A",), {"L": np.array([20.0]), "mpi": np.array([0.2]), "plugged_in": np.array([0.5])}, {})
    assert noise_of(built, theory, scale_error=0.01).scale[0] == approx([0.2, -0.002, -0.01])
