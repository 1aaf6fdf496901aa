"""The unknown scatter, which is linearised, against real fits to tables with larger errors."""

import numpy as np
import pytest
from pytest import approx

from observables import HBARC
from observables.analysis import extrapolate

from .lattice_units import ONE_MODEL, A, frame_of, read, scale_of, without
from .tables import codes, said

SIZES = np.array([0, 0.5, 0.7, 1, 1.4, 2, 2.8, 4])
PRIOR_WEIGHTS = np.array([1 / 2, *[1 / 14] * 7])


def inflated(frame, h):
    """Add h² times the median relative variance of each column to its variances."""
    frame = frame.copy()
    for header in (column.removesuffix("_err") for column in frame if column.endswith("_err")):
        relative = (frame[f"{header}_err"] / frame[header]) ** 2
        frame[f"{header}_err"] = frame[header] * np.sqrt(relative + h**2 * relative.median())
    return frame


def at_given_spacings(frame, **options):
    return extrapolate(read(frame.assign(**{"a [fm]": HBARC * A})), theory="su2", **ONE_MODEL | options)


@pytest.mark.parametrize(
    ("analyse", "frame"),
    [(at_given_spacings, without(frame_of(scatter=2.0), "w0/a")), (scale_of, frame_of(error=5e-4, scatter=1.6))],
)
def test_it_is_the_average_over_refits(analyse, frame):
    found = analyse(frame)
    refits = [analyse(inflated(frame, h), scatter=False) for h in SIZES]
    weights = PRIOR_WEIGHTS * np.exp([refit.best.log_gbf for refit in refits])
    assert found.models[0].log_gbf == approx(np.log(weights.sum()), abs=0.05)
    assert found.scatter == approx(dict(zip(SIZES, weights / weights.sum(), strict=True)), abs=0.01)
    assert found.scatter[0] < 0.5 and (found.best.chi2, found.best.Q) == approx((refits[0].best.chi2, refits[0].best.Q))
    for name, (value, error) in found.results.items():
        values, errors = np.transpose([refit.results[name] for refit in refits])
        mean = np.average(values, weights=weights)
        assert value == approx(mean, abs=0.05 * error), name
        assert error == approx(np.sqrt(np.average(errors**2 + (values - mean) ** 2, weights=weights)), rel=0.02), name
    predicted = found.predict(found.observables[0], found.physical_point)
    assert predicted.value == approx(found.physical.value, abs=0.05 * found.physical.error)
    assert predicted.error > 1.05 * refits[0].predict(found.observables[0], found.physical_point).error
    assert refits[0].scatter == {} and "scatter" not in refits[0].budget
    assert found.budget["scatter"] > 0.3 * found.physical.error


def with_chi_squared(chi2, **options):
    """Fit a table whose errors are scaled to give about this χ², for 12 degrees of freedom."""
    frame = without(frame_of(scatter=1.0), "w0/a")
    plain = at_given_spacings(frame, scatter=False).best.chi2
    return at_given_spacings(frame.assign(aFpi_err=frame["aFpi_err"] * (plain / chi2) ** 0.5), **options)


def test_sound_data_get_no_notice():
    found = with_chi_squared(12)
    assert found.best.Q > 0.05 and not codes(found) & {"poor_fit", "no_model_fits", "extra_scatter"}


def test_a_small_q_gets_a_notice_and_without_the_scatter_the_verdict():
    found = with_chi_squared(30)
    assert 0.001 < found.best.Q < 0.05 and found.verdict is None
    assert "not for a wrong model" in said(found, "poor_fit")
    assert with_chi_squared(30, scatter=False).verdict


def test_a_tiny_q_keeps_the_verdict_although_the_scatter_absorbs_it():
    found = with_chi_squared(50)
    assert found.best.Q < 0.001 and "Do not quote" in found.verdict
    assert found.scatter[0] < 0.1 and "extra_scatter" in codes(found)
