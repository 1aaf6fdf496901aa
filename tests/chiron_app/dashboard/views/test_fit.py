import json
from dataclasses import replace

import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.state import snapshot_of
from chiron_app.dashboard.views import fit_report
from chiron_app.dashboard.views.fit import FitView
from chiron_app.figures.fits import fit_drawings
from chiron_app.figures.typeset import plain
from observables import analysis
from observables.internal import Message

QUARKS = """ensemble, a [fm], L [fm], mud [MeV], mpi [MeV], Fpi [MeV]
A, 0.12, 5.8, 3.5, 136.0(5), 92.6(4)
B, 0.12, 4.8, 9.4, 221.0(6), 98.7(4)
C, 0.09, 4.3, 6.5, 184.5(6), 95.6(4)
D, 0.09, 3.8, 15.0, 278.0(7), 103.0(4)
E, 0.06, 4.6, 5.0, 162.0(6), 93.8(4)
F, 0.06, 3.8, 12.0, 249.0(7), 100.3(4)
"""
NO_FIT = QUARKS + "G, 0.09, 4.3, 6.5, 185.0(6), 100.1(4)\n"  # far from C, which has the same pion
ONLY_FPI = "name,L [fm],mpi [MeV],mK [MeV],Fpi [MeV]\nA,5,140,495,92(1)\nB,5,220,505,97(1)\nC,4,300,520,102(1)\n"


def answer(state):
    found = FitView.answer_for(snapshot_of(state))
    assert not found.errors
    return found


def star(drawing):
    return next(point for point in drawing.points if point.marker == "star")


def test_every_plot_shows_the_one_average_of_the_cards():
    state = State(table=example_table(), averaged=True)
    first = answer(state)
    expected = analysis.extrapolate(analysis.example_ensembles(), cuts=False, checks=False, warn=False)
    assert first.result.physical == approx(expected.physical)
    ratio, ckm = expected.physical, expected.results["vus_over_vud"]
    assert [(card.value, card.error) for card in first.cards] == [
        (f"{ratio.value:.4f}", f"± {ratio.error:.4f}"),
        (f"$Q$ = {expected.best.Q:.2f}", "a good fit"),
        (f"{ckm.value:.4f}", f"± {ckm.error:.4f}"),
    ]
    assert "unknown scatter" in fit_report.beside_plot(first.result) and "h = 0 has" in fit_report.scatter(first.result)
    for plot, drawing in zip(("mass", "spacing", "pulls", "models"), fit_drawings(expected), strict=True):
        state.fit_plot = plot
        later = answer(state)
        assert later.result is first.result and later.drawings[0].x_label == drawing.x_label
        if plot in ("mass", "spacing"):
            point = star(later.drawings[0])
            assert (point.y, point.high - point.y) == approx(expected.physical)
    assert [plain(key) for key in first.drawings[0].legend][:3] == ["a ≈ 0.09 fm", "a ≈ 0.12 fm", "a ≈ 0.15 fm"]


def test_a_number_is_not_offered_when_no_model_fits():
    found = answer(State(theory="su2", table=NO_FIT, averaged=True))
    assert [card.value for card in found.cards] == ["no result", "$Q$ < 0.001"]
    assert "do not quote" in found.cards[0].note and "do not quote" in found.drawings[0].caption


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
@pytest.mark.parametrize("averaged", [True, False])
def test_quark_masses_are_fitted_with_the_error_of_the_scale(averaged):
    found = answer(State(theory="su2_quark", table=QUARKS, averaged=averaged, scale_error=0.007))
    table = analysis.parse_ensembles(QUARKS, theory="su2")
    expected = (analysis.extrapolate if averaged else analysis.fit)(
        table, theory="su2_quark", scale_error=0.007, warn=False
    )
    assert found.result.physical == approx(expected.physical) and found.result.budget["scale"] > 0
    assert "FLAG: 272.0 ± 5.0" in [card.note for card in found.cards]
    program = {}
    exec(found.recipe.script(found.export.source()).partition("state = ")[0], program)
    assert program["result"].physical == approx(expected.physical)


@pytest.mark.parametrize(
    ("theory", "table", "advice"),
    [
        ("su3", "", "example"),
        ("su3_quark", ONLY_FPI, "Theory"),
        ("su2_quark", ONLY_FPI, "mud [MeV]"),
        ("su3", "L [fm],mpi [MeV],mK [MeV]\n5,140,495\n", "nothing to fit"),
    ],
)
def test_it_says_what_to_do(theory, table, advice):
    assert advice in answer(State(theory=theory, table=table)).empty


def test_it_opens_on_what_the_table_has_and_draws_what_it_can():
    found = answer(State(table=ONLY_FPI, fit_plot="spacing"))
    assert found.choices.observables == ["fpi"] and found.result.observables == ("fpi",)
    assert found.drawings[0].y_ticks == ["A", "B", "C"] and "no spacings" in found.warnings[-1]


def test_a_click_takes_back_one_ensemble_even_above_the_cut():
    state = State(table=example_table(), max_mpi=0.33)
    view = FitView(state)
    view.set_visible(True)

    def used():
        return {datum.ensemble for datum in view.answer.result.pulls}

    before = used()
    for ensemble, expected in (("a12m400", before | {"a12m400"}), ("a12m400", before)):
        view._sidebar.toggle(ensemble)
        assert used() == expected
        assert {p.name for p in view.answer.drawings[0].points if p.name and p.fill != "white"} == expected


def test_the_cuts_and_the_downloads_of_an_average():
    view = FitView(State(theory="su2", table=QUARKS, averaged=True))
    view.set_visible(True)
    checked = view.answer.with_checks()
    shown = fit_report.checks(checked, view.answer.result.warnings)
    assert not view.answer.result.checks and not view.answer.result.cuts
    assert "polynomial" in shown and f"{checked.checks[0].chi2:.1f}/{checked.checks[0].dof}" in shown
    assert checked.physical == view.answer.result.physical
    assert checked.cuts and all(f"{1e3 * cut.max_mpi:.0f} MeV" in shown for cut in checked.cuts)
    files = {download.filename: download.content for download in view.downloads()}
    assert json.loads(files["fit.json"]())["physical"]["value"] == checked.physical.value
    assert "tabular" in files["fit.tex"]()

    differs = Message("check_differs", "a check is far off")
    doubted = fit_report.checks(replace(checked, warnings=(*checked.warnings, differs)), checked.warnings)
    assert checked.warnings and doubted.count('class="warning"') == 1 and differs in doubted
