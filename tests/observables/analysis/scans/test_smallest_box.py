import numpy as np
import pytest
from pytest import approx

from observables import ValidityWarning, analysis, registry
from tests.reference import PHYSICAL


@pytest.mark.parametrize(
    ("name", "limit"), [("fpi_shift", 0.01), ("mpi_shift", 1e-3), ("meta_shift", 1e-6), ("fk_V", 1e-12)]
)
def test_the_smallest_box(name, limit, be14):
    box = analysis.smallest_box(name, PHYSICAL, be14, limit)
    sizes = abs(registry[name].evaluate(PHYSICAL, be14, L=box.L * np.linspace(1, 3, 40)).total)
    assert sizes[0] == approx(limit, rel=1e-4, abs=0) and (sizes[1:] < limit).all()


def test_the_smallest_box_is_not_fooled_by_a_zero(define, be14):
    define("crossing", lambda c: (c.mpi * c.L - 3) * np.exp(-c.mpi * c.L), finite_volume=True, unit="GeV")
    assert analysis.smallest_box("crossing", PHYSICAL, be14, 2 * np.exp(-5)).mpi_L == approx(5, rel=1e-4)
    with pytest.warns(ValidityWarning, match="below 10 already at mL = 1|m_πL < 2"):
        assert analysis.smallest_box("crossing", PHYSICAL, be14, 10).mpi_L == approx(1)


def test_only_a_shift_that_falls_has_a_smallest_box(define, be14):
    with pytest.raises(ValueError, match="fpi does not depend on the box; .* such as fpi_shift"):
        analysis.smallest_box("fpi", PHYSICAL, be14)
    define("level", lambda c: 1 + 0 * c.L, finite_volume=True)
    with pytest.raises(ValueError, match="level does not fall below 0.01"):
        analysis.smallest_box("level", PHYSICAL, be14)
