"""Tables as groups have them: in lattice units, in several parts, without a header, or already corrected."""

import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document

from chiron_app import State
from chiron_app.dashboard.frame import messages_html
from chiron_app.dashboard.views.ensembles import EnsemblesView
from chiron_app.dashboard.views.exports import export_python
from chiron_app.dashboard.widgets import Control, Paste
from observables import analysis
from observables.internal import COLUMN_KINDS
from tests.chiron_app.dashboard.samples import answer
from tests.chiron_app.dashboard.sidebar.driver import choose, opened, visible

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
LATTICE = """ensemble,beta,geometry,ampi,amK,afpi,FK/Fpi
A,6.0,24^2x48x48,0.1890(3),0.3240(3),0.0660(2),1.100(3)
B,6.0,32^3x64,0.1340(3),0.3100(3),0.0620(2),1.150(3)
C,6.0,48^3x64,0.0810(3),0.3020(3),0.0580(2),1.190(3)
"""
CORRECTED = "ensemble,mpi [MeV],mK [MeV],Fpi [MeV]\nA,250(1),510(1),97(1)\n"
TWO_TABLES = """| run | L [fm] | mpi [MeV] |
|---|---|---|
| 1 | 4 | 220 |
| 2 | 3 | 300 |

<b>Kaons</b>

| run | mK [MeV] |
|---|---|
| 2 | 530 |
| 1 | 510 |
"""


def shown(**values):
    view = EnsemblesView(State(**values))
    view.set_visible(True)
    return view


def controls(view):
    items = [item for layout in (view.layout, *view.sidebar_items) for item in visible(layout)]
    return {item.shown["key"]: item for item in items if isinstance(item, Control)}


def paste(view, text):
    view.sidebar_items[0].select(Paste)[0].received = [text, 0]


def assert_exported(answer):
    scope = {}
    exec(export_python(answer).partition("state = ")[0], scope)
    pd.testing.assert_frame_equal(scope["data"], answer.export.frame())


def test_a_table_without_a_spacing_is_shown_in_its_own_units_and_never_in_mev():
    view = shown(table=LATTICE)
    expected = analysis.correct(analysis.parse_ensembles(LATTICE))
    assert "[MeV]" not in view.answer.table and "afpi(∞)" in view.answer.table and "1×1×2" in view.answer.table
    assert f"{expected['afpi(inf)'][0]:.5f}" in view.answer.table and "share one spacing" in view.answer.remark
    assert messages_html(view.answer.warnings, "warning").count('class="remark"') == 1
    assert not {"scale", "scale_error", "independent_spacings", "tables", "join"} & set(controls(view))
    assert "not drawn" in answer("extrapolation", view.state).note
    labels = [name for _, _, name in opened(view.state).controls()["ensemble"].shown["options"]]
    assert len(labels) == 4 and not any("MeV" in label or "fm" in label for label in labels)


def test_a_fit_without_a_spacing_takes_the_ratio_and_lets_the_decay_constant_set_the_scale():
    fitted = answer("fit", State(table=LATTICE, finite_time=True))
    assert not fitted.errors and [text.code for text in fitted.warnings].count("fpi_units") == 1
    assert any("nominal pion mass" in detail.html for detail in fitted.details)
    assert_exported(fitted)
    with_scale = answer("fit", State(table=LATTICE, fitted=["fpi"]))
    assert fitted.choices.is_nominal and not with_scale.choices.is_nominal and with_scale.result.spacings
    assert r"$F_\pi$" not in [card.title.removesuffix(" at the physical point") for card in with_scale.cards]
    refused = answer("fit", State(table=LATTICE.replace("0.0660(2)", "0.0660"), fitted=["fpi"]))
    assert "needs the lattice scale" in refused.errors[0] and "fk_over_fpi" in refused.choices.observables


def test_the_time_extent_is_offered_only_where_the_table_has_one():
    view = shown(table=LATTICE)
    before = view.answer.correction["R_fpi"]
    choose(controls(view)["volume"], "box and")
    expected = analysis.correct(analysis.parse_ensembles(LATTICE), finite_time=True)["R_fpi"]
    assert np.array_equal(view.answer.correction["R_fpi"], expected) and (expected != before).all()
    assert_exported(view.answer)
    paste(view, CORRECTED)
    assert not view.state.finite_time and list(controls(view)["volume"].options) == ["box", "∞ volume"]


def test_a_table_in_infinite_volume_needs_no_box_and_gives_none():
    view = shown(table=CORRECTED)
    assert view.answer.errors
    choose(controls(view)["volume"], "∞")
    assert not view.answer.errors and view.answer.cards[0].value == "none" and "97.0" in view.answer.table
    assert_exported(view.answer)
    choose(opened(view.state).controls()["ensemble"], "A")
    assert (view.state.mpi, view.state.L_fm) == (0.25, State().L_fm)


def test_the_authors_factors_are_declared_and_named():
    view = shown(table="ensemble,L [fm],mpi [MeV],mK [MeV],Fpi [MeV],fse\nA,3,250(1),510(1),97(1),0.970(5)\n")
    view.editor.choose("fse", "fpi(L)/fpi(inf)")
    largest = view.answer.cards[0]
    assert largest.value == "−3.00 %" and "the table's factors" in largest.error
    assert_exported(view.answer)


def test_tables_and_their_key_are_chosen():
    view = shown()
    paste(view, TWO_TABLES)
    tables = controls(view)["tables"]
    tables.receive(list(tables.options))
    choose(controls(view)["join"], "Joined by “run”")
    assert (view.state.tables, view.state.join) == ([1, 2], "run")
    assert view.answer.correction.ensembles.values["mk"].tolist() == [0.51, 0.53]
    assert not any("<b>" in html for _, html, _ in tables.shown["options"])
    assert_exported(view.answer)
    tables.receive(list(tables.options))
    assert view.state.tables == []


def test_a_table_without_a_header_is_shown_as_parsed_and_declared_by_numbers():
    view = shown()
    paste(view, "<i>A 4.0 220 510\nB 3.0 300 530\nC 3.5 260 520\n")
    parsed = view.answer.columns.parsed
    assert view.answer.errors and "&lt;i&gt;A" in parsed and "line 2" in parsed
    for key, kind, unit in [("#1", "name", ""), ("#2", "L", "fm"), ("#3", "mpi", "MeV"), ("#4", "mk", "MeV")]:
        view.editor.choose(key, kind, unit)
    assert not view.answer.errors and not view.answer.columns.parsed and "<i>A" not in view.answer.table
    assert view.answer.correction.ensembles.values["mpi"].tolist() == [0.22, 0.3, 0.26]


def test_a_ragged_table_is_shown_with_its_faulty_line_and_can_be_removed():
    view = shown(table=LATTICE)
    view.layout.get_root(Document())
    paste(
        view, "name,L [fm],mpi [MeV],mK [MeV]\n" + "".join(f"e{i},4,20{i},500\n" for i in range(6)) + "Z,3,300,500,7\n"
    )
    assert "5 cells under 4 headers" in view.answer.errors[0] and "line 8" in view.answer.columns.parsed
    view.state.table = ""
    assert view.answer.empty and not view.answer.errors


def test_a_form_offers_the_length_that_it_can_use():
    view = shown(table="ensemble,mpi L,X,r0*mk,r0*fpi\nA,4.2,0.55,1.25,0.235\n")
    view.editor.choose(
        "X", "mpi", next(unit for unit, name in COLUMN_KINDS["mpi"].spellings.items() if name == "r0*mpi")
    )
    assert view.answer.correction.ensembles.origin.in_fpi_units
    controls(view)["scale"].receive("0.47(1)")
    assert view.state.scale == "r0=0.47(1)" and not view.answer.correction.ensembles.origin.in_fpi_units


def test_yaml_is_taken():
    view = shown()
    paste(view, "- {name: A, L_fm: 4, mpi_MeV: 220, mK_MeV: 510}\n- {name: B, L_fm: 3, mpi_MeV: 300, mK_MeV: 530}\n")
    assert view.answer.correction.ensembles.names == ("A", "B")
