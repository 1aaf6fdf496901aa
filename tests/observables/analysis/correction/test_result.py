import numpy as np
from pytest import approx

from observables.analysis import correct, example_ensembles
from observables.analysis.correction.summary import caption, summary_table
from observables.analysis.correction.volumes import volume_comparison
from tests.observables.analysis.reading.samples import REFERENCE


def test_the_summary_is_in_percent_and_mev(be14):
    found = correct(example_ensembles(), be14)
    header, rows = summary_table(found, 3)
    assert header[:3] == ["ensemble", "m_πL", "R_mpi [%]"] and header[-3:] == ["F_K(∞) [MeV]", "F_K/F_π(∞)", "flags"]
    assert [row[0] for row in rows] == list(REFERENCE)[:3]
    cells = dict(zip(header, rows[0], strict=True))
    for title, value in (("R_fpi [%]", 100 * found["R_fpi"][0]), ("m_π(∞) [MeV]", 1e3 * found["mpi_inf"][0])):
        shown = cells[title].split("(")[0]
        assert float(shown) == approx(value, abs=0.5 * 10.0 ** -len(shown.split(".")[1]))
    assert "order p⁶ with BE14" in caption(found)


def test_the_curve_of_a_volume_comparison_goes_through_the_correction(be14):
    found = correct(example_ensembles(), be14)
    group = found.volume_groups()[0]
    comparisons = volume_comparison(found, group)
    assert list(comparisons) == ["mpi", "fpi"]
    for quantity, comparison in comparisons.items():
        shift = found[f"R_{quantity}"][group[0]]
        assert comparison.measured[0] == approx(shift, rel=1e-4)
        logarithm = np.interp(comparison.mpi_L[0], comparison.curve_mpi_L, np.log(comparison.predicted / shift))
        assert logarithm == approx(0, abs=0.01)


def test_the_summary_shows_the_error_from_the_constants():
    found = correct(example_ensembles(), "fit_All", warn=False)
    header, rows = summary_table(found)
    row = found.ensembles.names.index("a12m220S")
    value, *brackets = rows[row][header.index("R_fpi [%]")].replace(")", "").split("(")
    last_digit = 10.0 ** -len(value.split(".")[1])
    expected = [100 * found[f"R_fpi_{source}"][row] / last_digit for source in ("trunc", "lec")]
    assert list(map(float, brackets)) == approx(expected, abs=0.5) and min(expected) > 1
    assert "and then the error from the constants" in caption(found)
