"""The view Fit when it finds the lattice spacings, and the two examples."""

import io
import json
import re

import pandas as pd
import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard.snapshot import examples
from chiron_app.dashboard.views import fit_report
from chiron_app.dashboard.views.exports import export_csv, export_python
from chiron_app.dashboard.views.fit import FitView
from chiron_app.figures.typeset import plain, value_and_error
from observables import analysis
from tests.chiron_app.dashboard.samples import answer
from tests.chiron_app.dashboard.sidebar.driver import choose

from .test_fit import ONLY_FPI
from .test_tables import controls

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
CALLAT, HPQCD = examples()
QUICK = {"cuts": False, "checks": False, "warn": False}


def shown(**values):
    view = FitView(State(**{"theory": "su2", "table": HPQCD.text, **values}))
    view.set_visible(True)
    return view


def titles(found):
    return [plain(card.title) for card in found.cards if not card.title.startswith("best of")]


def test_the_page_its_program_and_its_files_give_the_scale_of_the_library():
    view = shown(set_scale=True)
    found, expected = view.answer, analysis.set_scale(analysis.example_ensembles("hpqcd"), "w0", theory="su2", **QUICK)
    assert found.result.average.values == approx(expected.average.values, rel=1e-9)
    assert found.result.budget == approx(expected.budget, rel=1e-6)  # so the page's default input is the library's
    assert titles(found) == ["w₀ from Fπ", "Fπ/F", plain(r"$\bar\ell_4$")]
    assert found.cards[1].note.endswith(f"/{expected.best.dof}") and expected.best.dof < len(expected.best.pulls)
    beside = fit_report.beside_plot(found.result)
    assert all(" ± ".join(value_and_error(*a)) in beside for a in expected.spacings.values())
    assert "SCHEME OF" in beside and "experiment" in beside
    assert "92.2" not in found.details[0].html.partition("</table>")[0]

    program, text = {}, export_csv(found)
    exec(export_python(found).partition("figure = ")[0], program)
    assert program["state"].set_scale and "analysis.set_scale(" in export_python(found)
    exported = pd.read_csv(io.StringIO(text), comment="#")
    pd.testing.assert_frame_equal(program["data"].reset_index(drop=True), exported)
    assert set(exported["name"]) == set(expected.results) - {"fpi"}
    assert all(words in text for words in (HPQCD.credit, "scheme of w₀", "in fm", "table=example%3Ahpqcd"))
    files = {download.filename: download.content for download in view.downloads()}
    assert json.loads(files["fit.json"]())["lattice_scale"]["flow"] == "w0" and "Spacings" in files["fit.tex"]()

    for plot, quantity, drawable, label in [
        ("mass", "", ["w0", "fpi"], "$w_0$ [fm]"),
        ("mass", "fpi", ["w0", "fpi"], r"$F_\pi$ [MeV]"),
        ("spacing", "w0", ["fpi"], r"$F_\pi$ [MeV]"),
        ("models", "fpi", ["w0"], "$w_0$ [fm]"),
    ]:
        view.state.param.update(fit_plot=plot, fit_shown=quantity)
        drawing = view.answer.drawings[0]
        assert view.answer.result is found.result and view.answer.drawable == drawable
        assert (drawing.x_label if plot == "models" else drawing.y_label).startswith(label)


def test_the_flow_scale_and_the_input_are_chosen_in_the_sidebar():
    view = shown(set_scale=True, flow="none", using="fpik", fit_plot="spacing", exclude=["set1"])
    offered = controls(view)
    assert list(offered["flow"].options.values()) == ["w0", "sqrt_t0", "none"]
    assert not {"averaged", "fitted", "scale_error"} & set(offered)
    for refused in ("157.2(5)", "0.1101(5)", "110.1", "many"):
        offered["physical_fk"].receive(refused)
        assert "must be from" in offered["physical_fk"].shown["complaint"]
        assert offered["physical_fk"].value == view.state.physical_fk == State().physical_fk
    offered["physical_fk"].receive("110.1 ± 0.5 MeV")
    result = view.answer.result
    assert result.lattice_scale[:3] == ("", "fpik", approx((2 * 0.1101 + 0.0922) / 3))
    assert "set1" not in result.ensembles and view.answer.drawable == ["fk_over_fpi"]
    labels = re.findall(r"<tr><td>(.*?)</td>", next(d.html for d in view.answer.details if "Parameters" in d.title))
    assert len(labels) >= len(result.best.parameters) and "constant term" in " ".join(labels)
    assert not re.search(r"\\|last:|_[a-z]", re.sub("<[^>]*>", "", " ".join(labels)))


def test_three_flavours_give_the_ratio_and_the_constants_also_where_nobody_asked_for_the_scale():
    found = answer("fit", State(table=HPQCD.text, averaged=True))
    assert "scale_set" in [warning.code for warning in found.warnings]
    assert [title.split()[0][:2] for title in titles(found)] == ["FK", "w₀", "F₀", "L₄", "L₅"]
    assert found.drawable == ["fk_over_fpi", "fpi", "w0"]


def test_a_flow_scale_with_a_value_is_drawn_but_is_no_result():
    found = shown(scale="w0=0.1715(9)", fit_shown="w0").answer
    assert found.shown == "w0" and found.drawings[0].bands and not any("w₀" in title for title in titles(found))
    assert titles(found)[0] == "Fπ at the physical point" and "SCHEME OF" in fit_report.beside_plot(found.result)


def test_the_list_of_ensembles_follows_a_cut_in_the_fitted_masses():
    view = shown(max_mpi=0.29, fit_plot="pulls")  # above all nominal masses, and below three of the fitted ones
    cut, listed = controls(view)["max_mpi"], controls(view)["used"]

    def used():
        return {datum.ensemble for datum in view.answer.result.pulls}

    light = {"set2", "set3", "set5", "set6", "set8"}
    assert set(listed.value) == used() == light and "nominal" not in cut.shown["name"]
    for expected in (light | {"set4"}, light):
        view._sidebar.toggle("set4")
        assert set(listed.value) == used() == expected


def test_the_choice_is_offered_only_where_the_table_allows_it_or_it_was_made():
    view = shown(table=ONLY_FPI)
    assert "set_scale" not in controls(view)
    view.state.set_scale = True
    assert "cannot set the scale" in view.answer.errors[0] and "using" not in controls(view)
    choose(controls(view)["set_scale"], "extrapolate")
    assert not view.answer.errors
    choose(controls(view)["example"], "CalLat")
    assert view.state.table == CALLAT.text and "set_scale" in controls(view)
    assert view.answer.choices.flows == ["w0", "sqrt_t0", "none"]


@pytest.mark.parametrize(("choice", "cause"), [({"flow": "r0"}, "no column for r₀"), ({"physical_fpi": "92"}, "error")])
def test_a_link_with_an_unusable_choice_gets_an_error_and_keeps_its_controls(choice, cause):
    view = shown(set_scale=True, **choice)
    assert cause in view.answer.errors[0] and not view.answer.cards and set(choice) <= set(controls(view))
