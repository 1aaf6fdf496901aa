"""The chiral extrapolation gives one answer: on its cards, its marker, its curve and in its tables."""

import re
from pathlib import Path

import numpy as np
import pytest

from chiron_app import State
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.views.answer import overridden_inputs
from chiron_app.dashboard.views.extrapolation import quantities
from chiron_app.dashboard.wording import path_label
from chiron_app.figures.results import drawings_of
from observables import LECSet, PhysMass, analysis, consistent_masses, load_lecs, registry, theories
from observables.internal import paths_of, quark_mass_columns
from tests.chiron_app.dashboard.samples import answer

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
PATHS = [(name, path) for name, theory in theories.items() for path in paths_of(theory).labels]


def shown_for(**values):
    shown = answer("extrapolation", State(**values))
    assert not shown.errors
    return shown


def marker(shown, label="your point"):
    return next(point for point in shown.drawings[0].points if point.label == label)


def first_row(shown, title):
    table = next(detail.html for detail in shown.details if detail.title == title)
    return re.findall(r"<td[^>]*>(.*?)</td>", table.split("<tbody>")[1].split("</tr>")[0])[1:]


def rounds_to(text, value):
    return abs(float(text.replace("−", "-")) - value) <= 0.5001 * 10.0 ** -len(text.partition(".")[2])


def uncertain(be14):
    return LECSet(be14, name="mine", errors={"L5": 1e-4, "L8": 1e-4})


@pytest.mark.parametrize(("theory", "path"), PATHS)
@pytest.mark.parametrize("consistent", [0, 4, 6])
@pytest.mark.parametrize("name", ["fpi", "mpi2"])
def test_card_marker_curve_and_table_agree(theory, path, consistent, name):
    pion = {theories[theory].mesons[0].mass: 0.3}  # a node of the curve
    shown = shown_for(theory=theory, path=path, consistent=consistent, extrapolated=name, **pion)
    curve, point = shown.drawings[0].curves[0], marker(shown)
    assert (point.x, point.y) == pytest.approx((curve.xs[14], curve.ys[14]), rel=1e-8)
    assert rounds_to(shown.cards[0].value, point.y)
    assert rounds_to(first_row(shown, "Order by order")[-3], point.y)


@pytest.mark.parametrize("consistent", [0, 6])
def test_the_ratio_at_300_mev_lets_the_decay_constant_follow(consistent, be14):
    shown = shown_for(mpi=0.3, extrapolated="fk_over_fpi", consistent=consistent)
    expected = registry["fk_over_fpi"].evaluate(consistent_masses(0.3, 0.495, PhysMass(), be14), be14).total
    assert marker(shown).y == pytest.approx(expected, rel=1e-8)
    assert first_row(shown, "Parts at this point")[-1] == f"{expected:.4f}" == "1.0937"


@pytest.mark.parametrize("theory", theories)
def test_the_marker_is_on_the_curve_against_the_quark_mass(theory):
    values = {"theory": theory, "extrapolated": "mpi2", theories[theory].mesons[0].mass: 0.27}
    shown = shown_for(along="quark_mass", **values)
    curve, point = shown.drawings[0].curves[0], marker(shown)
    assert np.interp(point.x, curve.xs, curve.ys) == pytest.approx(point.y, rel=5e-4)
    assert point.y == pytest.approx(marker(shown_for(**values)).y, rel=1e-8)


def test_the_error_on_the_card_is_that_of_the_band(be14):
    shown = shown_for(mpi=0.3, lecs=uncertain(be14), along="quark_mass")
    options = {"path": "fixed_ms", "through": (0.3, 0.495), "quark_mass": [marker(shown).x]}
    error = 1e3 * analysis.chiral_scan("fpi", PhysMass(), uncertain(be14), **options)["fpi.physical.error"][0]
    assert rounds_to(shown.cards[0].error.split()[3], error)


def test_both_cards_agree_at_the_physical_point():
    here, physical = shown_for(extrapolated="fk_over_fpi").cards
    assert (here.value, here.error, here.note) == (physical.value, physical.error, physical.note)
    assert "does not go through it" in shown_for(mpi=0.3).cards[1].note
    assert "does not go through it" not in shown_for(mpi=0.3, path="fixed_mk").cards[1].note


def test_a_card_says_when_the_last_order_is_small_by_accident():
    near, far = (shown_for(extrapolated="mpi2", path="fixed_mk", mpi=mpi).cards[0] for mpi in (0.29, 0.135))
    assert "changes sign" in near.note and "changes sign" not in far.note


def test_an_input_has_no_rounding_noise_for_an_error():
    assert [card.error.split("±")[2] for card in shown_for(theory="su2", extrapolated="fpi").cards] == [" 0 MeV"] * 2


def test_a_second_set_has_its_curve_and_its_card():
    other = load_lecs("BEG1994_p4")
    both, alone = shown_for(mpi=0.3, compare=other), shown_for(mpi=0.3, lecs=other)
    assert any(text.startswith("With BEG1994_p4, ") for text in both.warnings)
    assert both.cards[2].value == alone.cards[0].value != both.cards[0].value
    np.testing.assert_array_equal(both.drawings[0].curves[-1].ys, alone.drawings[0].curves[0].ys)


@pytest.mark.parametrize(("theory", "path"), PATHS)
def test_just_the_sliders_without_effect_are_hidden(theory, path):
    def curve(**values):
        return shown_for(theory=theory, path=path, **values).drawings[0].curves[0].ys

    state, hidden = State(theory=theory), overridden_inputs(theories[theory], path)
    for name in list(theories[theory].inputs)[1:-1]:  # the pion moves the marker, and the scale comes last
        moved = curve(**{name: 1.02 * getattr(state, name)})
        assert np.array_equal(moved, curve(), equal_nan=True) == (name in hidden), name


@pytest.mark.parametrize("theory", theories)
def test_the_choice_says_what_the_axis_shows(theory):
    options = quantities(theories[theory])
    assert options[r"$m_\pi^2/(2B\,m_{ud})$"] == "mpi2" and options[r"$F_\pi$"] == "fpi"
    for label, name in options.items():
        symbol = f"${label.split('$')[1]}$"
        assert shown_for(theory=theory, extrapolated=name).drawings[0].y_label.startswith(symbol)


@pytest.mark.parametrize("theory", ["su3", "su3_quark"])
def test_the_mass_ratio_and_its_error_are_the_librarys(theory, be14):
    reference, lecs = theories[theory].masses(), uncertain(be14)
    scan = analysis.chiral_scan("mpi2", reference, lecs, [0.1, 0.2, 0.3])
    columns, (drawing,) = quark_mass_columns(scan, reference, lecs), drawings_of(scan)
    for curve, order in zip(drawing.curves, (6, 4, 2), strict=True):
        np.testing.assert_allclose(curve.ys, columns[f"mpi2_over_m02.p{order}"], rtol=1e-12)
    band = drawing.bands[1].ys
    np.testing.assert_allclose((band[:2:-1] - band[:3]) / 2, columns["mpi2_over_m02.error"], rtol=1e-4)
    assert "100–300 MeV" in drawing.caption


def test_a_fits_warning_does_not_grey_out_the_plot():
    shown = shown_for(lecs=load_lecs(Path(__file__).parents[3] / "stored" / "fit-1.json"))
    assert any("fitted at μ = 0.8 GeV" in text for text in shown.warnings)
    assert sum(shade.x1 - shade.x0 for shade in shown.drawings[0].shades) < 0.01  # of 0.25 GeV²


def test_ensembles_are_drawn_or_it_says_why_not():
    def names(shown):
        return [point.label for point in shown.drawings[0].points if point.marker == "diamond"]

    table = {"table": example_table(), "extrapolated": "fk_over_fpi"}
    assert len(names(shown_for(**table))) == 2 * 15  # of the 22, those that have the ratio
    for change, reason in [
        ({"along": "quark_mass"}, "quark masses"),
        ({"extrapolated": "mpi2"}, "needs 2B"),
        ({"extrapolated": "qqup"}, "no values"),
        ({"theory": "su3_quark"}, "lowest-order"),
    ]:
        shown = shown_for(**table | change)
        assert not names(shown) and reason in shown.note


def test_a_bad_table_leaves_the_curves():
    shown = answer("extrapolation", State(table="nothing,here\n1,2\n"))
    assert shown.errors and shown.drawings[0].curves and shown.cards


def test_paths_are_typeset():
    assert path_label(theories["su3"], "fixed_ms") == r"fixed strange mass, 2$m_K^2$ − $m_\pi^2$"
    assert path_label(theories["su3_quark"], "symmetric") == r"$m_{\pi 0}$ = $m_{K 0}$"
