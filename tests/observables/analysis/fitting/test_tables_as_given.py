"""Fits of tables without a scale, with their own volumes, in any box, and with symmetric ensembles."""

import numpy as np
import pytest
from pytest import approx

from observables.analysis import correct, extrapolate, fit
from observables.analysis.fitting.measurements import spacings_of
from observables.base.units import HBARC

from .made_up import BE14, BETA, FPI, MASS, MK, MPI, RATIO, SU3, A, in_gev, table_of
from .tables import codes

SITES = 2 * np.ceil(1.7 / (A * MPI))
TRUTH = fit(table_of(in_gev(), infinite_volume=True), warn=False)


def in_boxes(**box):
    """m_π, m_K, F_π and F_K/F_π as these boxes measure them."""
    found = SU3.registry.evaluate(["mpi2_V", "mk2_V", "fpi_V", "fk_V"], MASS, BE14, L=A * SITES, warn=False, **box)
    pion, kaon, fpi, fk = (result.total for result in found.values())
    return np.sqrt(MPI**2 + pion), np.sqrt(MK**2 + kaon), FPI + fpi, (RATIO * FPI + fk) / (FPI + fpi)


def assert_is_the_truth(found):
    assert found.chi2 < 1e-6 and found.physical.value == approx(TRUTH.physical.value, abs=1e-6)


# Volumes


def test_a_table_in_infinite_volume_has_no_shifts_whatever_its_boxes():
    found = fit(table_of(in_gev() | {"L/a": 12}, infinite_volume=True), warn=False)
    assert_is_the_truth(found)
    assert codes(found) <= {"no_scale_error", "prior_dominated"} and "no shifts" in str(found)


@pytest.mark.parametrize("given", [["FK/Fpi"], ["FK"], ["Fpi", "FK"], ["Fpi", "FK/Fpi"], ["mpi", "Fpi"]])
def test_the_authors_factors_take_the_place_of_our_shifts(given):
    mpi, mk, fpi, ratio = in_boxes()
    factors = {"mpi": 1.02, "Fpi": 0.97, "FK": 0.99, "FK/Fpi": 1.03}
    fk = RATIO * FPI * factors["FK"] if "FK" in given else ratio * fpi
    mpi, fpi = MPI * factors["mpi"] if "mpi" in given else mpi, FPI * factors["Fpi"] if "Fpi" in given else fpi
    ratio = RATIO * factors["FK/Fpi"] if "FK/Fpi" in given else fk / fpi
    names = {"FK/Fpi": "fk_over_fpi"}
    own = {f"{names.get(name, name)}(L)/{names.get(name, name)}(inf)": factors[name] for name in given}
    found = fit(table_of(in_gev(mpi, mk, fpi, ratio) | {"L/a": SITES} | own), warn=False)
    assert_is_the_truth(found)
    assert "own volume factors" in str(found)


@pytest.mark.parametrize(("name", "theory"), [("fpi", "su2"), (None, "su2_quark"), ("fk", "su3")])
def test_noisy_factors_are_the_same_as_a_table_divided_by_them(name, theory):
    step = 1 + np.arange(len(BETA)) / 10
    factors = {"mpi": 1 + 0.01 * step, "Fpi": 1 - 0.02 * step, "mK": 1 + 0.001 * step}
    values, own, noise = {"mpi": MPI, "Fpi": FPI, "mK": MK}, 0.002 * step, 0.003 * step
    common = {"a [fm]": HBARC * A, "L/a": SITES, "mud [GeV]": MPI**2 / 5.2}
    boxed = {f"{x} [GeV]": (values[x] * f, own * values[x] * f) for x, f in factors.items()}
    boxed |= {f"{x}(L)/{x}(inf)": (f, noise * f) for x, f in factors.items()}
    boxed |= {"FK/Fpi": (1.01 * RATIO, 1.01 * own), "fk_over_fpi(L)/fk_over_fpi(inf)": 1.01}
    divided = {f"{x} [GeV]": (values[x], np.hypot(own, noise) * values[x]) for x in factors} | {"FK/Fpi": (RATIO, own)}
    tables = table_of(common | boxed), table_of(common | divided, infinite_volume=True)
    found, expected = (fit(table, name or ["fpi"], theory=theory, warn=False) for table in tables)
    assert found.physical.value == approx(expected.physical.value, abs=0.01 * expected.physical.error)
    assert [found.physical.error, found.chi2] == approx([expected.physical.error, expected.chi2], rel=0.01)


def test_exact_data_in_long_boxes_are_fitted_exactly():
    longer = 1 + np.arange(len(BETA)) % 2
    columns = in_gev(*in_boxes(shape=np.column_stack([np.ones(9), np.ones(9), longer])))
    assert_is_the_truth(fit(table_of(columns | {"Nx": SITES, "Ny": SITES, "Nz": longer * SITES}), warn=False))
    assert fit(table_of(columns | {"L/a": SITES}), warn=False).chi2 > 0.1


def test_a_finite_time_is_fitted_exactly_and_stays_with_a_correction():
    table = table_of(in_gev(*in_boxes(T_over_L=1.0)) | {"L/a": SITES, "T/a": SITES})
    finite, infinite = (correct(table, finite_time=choice, warn=False) for choice in (True, False))
    for found in (
        fit(finite, warn=False),
        fit(finite, lecs="BE14", warn=False),
        fit(infinite, finite_time=True, warn=False),
    ):
        assert_is_the_truth(found)
        assert "finite time extent" in str(found)
    ignored = fit(finite, finite_time=False, warn=False)
    assert ignored.chi2 == approx(fit(infinite, warn=False).chi2) and ignored.chi2 > 0.01
    assert "finite_time" in codes(ignored)


# F_π units


def without_scale(**more):
    lattice = {"ampi": A * MPI, "amK": A * MK, "aFpi": A * FPI, "FK/Fpi": in_gev()["FK/Fpi"]}
    return table_of(lattice | more, infinite_volume=True)


def test_a_ratio_needs_no_scale():
    table = without_scale(beta=BETA)
    found = extrapolate(table, cuts=False, warn=False)
    scaled = extrapolate(table_of(in_gev(), infinite_volume=True), units="fpi", cuts=False, warn=False)
    assert found.physical == approx(scaled.physical, abs=0.05 * scaled.physical.error)
    assert {model.units for model in found.models} == {"fpi"} == {fit(table, warn=False).units}
    assert "fpi_units" in codes(found) and "no_scale_error" not in codes(found)
    idle = fit(table, scale_error=0.01, warn=False)
    assert "unused_scale" in codes(idle) and idle.physical == fit(table, warn=False).physical


def test_one_beta_has_one_spacing():
    assert spacings_of(correct(without_scale(beta=BETA), warn=False)) == approx(A, rel=0.005)
    with pytest.raises(ValueError, match="too few spacings"):
        extrapolate(without_scale(beta=BETA), exclude=[f"E{i}" for i in range(3, 9)])
    with pytest.raises(ValueError, match="column 'beta'"):
        extrapolate(without_scale())
    found = fit(without_scale(), warn=False)
    assert "a2:fk_over_fpi" not in found.parameters and any("column 'beta'" in w for w in found.warnings)


@pytest.mark.parametrize("options", [{"observable": "fpi"}, {"theory": "su2"}, {"units": "spacing"}])
def test_what_needs_a_scale_is_refused_with_the_remedy(options):
    with pytest.raises(ValueError, match=r"needs the lattice scale.*w0=VALUE"):
        extrapolate(without_scale(**{"w0/a": 0.17 / HBARC / A}), **options)


# Symmetric ensembles


def with_symmetric(header, cell, mk=0.41999):
    """The last ensemble has three equal quarks, and this cell for its F_K or its ratio."""
    fpi = np.append(FPI[:-1], 0.105)
    columns = in_gev(np.append(MPI[:-1], 0.42), np.append(MK[:-1], mk), (fpi, 0.002 * fpi))
    columns["FK/Fpi"] = [*(f"{value} +- {0.002 * value}" for value in RATIO[:-1]), "-"]
    others = columns.get(header, ["-"] * len(BETA))[:-1]
    return table_of(columns | {header: [*others, cell]}, infinite_volume=True)


SYMMETRIC = [("FK/Fpi", "1"), ("FK/Fpi", "1(0)"), ("FK [GeV]", "0.105 +- 0.00021"), ("FK [GeV]", "0.1050004(2100)")]


@pytest.mark.parametrize("given", SYMMETRIC)
def test_a_ratio_of_one_is_no_datum(given):
    table = with_symmetric(*given)
    found, without = fit(table, warn=False), fit(table, exclude=["E8"], warn=False)
    assert (found.dof, found.chi2, found.physical, found.warnings) == (
        8,
        without.chi2,
        without.physical,
        without.warnings,
    )
    assert "left out for E8" in str(found) and len(found.points) == 8
    assert not codes(found) & {"missing_error", "repeated_value"}


def test_an_average_does_not_count_it():
    found = extrapolate(with_symmetric(*SYMMETRIC[0]), terms=["a2"], cuts=False, warn=False)
    assert len(found.ensembles) == 8 and "left out for E8" in " ".join(str(found).split())


def test_the_kaon_is_the_pion_however_that_is_written():
    tables = [with_symmetric(*given) for given in SYMMETRIC]
    assert [fit(table, ["fpi", "fk"], warn=False).dof for table in tables] == [17] * 4
    errors = [fit(table, "fk", warn=False).pulls[-1].error for table in tables]
    assert errors == approx([errors[0]] * 4, rel=1e-4)


@pytest.mark.parametrize(("cell", "mk"), [("1", 0.45), ("1.01", 0.42)])
def test_any_other_ratio_needs_an_error(cell, mk):
    with pytest.raises(ValueError, match="E8 has no error"):
        fit(with_symmetric("FK/Fpi", cell, mk))
