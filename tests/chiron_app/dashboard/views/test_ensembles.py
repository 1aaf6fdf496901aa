"""The view of ensembles, without a browser."""

import base64
import re

import numpy as np
import pytest

from chiron_app import State
from chiron_app.cli import reports
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.views.data_section import DataSection, set_table
from chiron_app.dashboard.views.ensembles import EnsemblesView
from chiron_app.figures.corrections import correction_drawings
from observables import analysis, theories

ONE = "ensemble,L [fm],mpi [MeV],mK [MeV],Fpi [MeV]\nA,3,250(1),510(1),97(1)\n"
UNKNOWN = "ensemble,w0/a,L/a,M1,amK\nA,1.9,48,0.1,0.23\n"
SAMPLES = "ensemble,L [fm],mpi [MeV],mK [MeV],Fpi [MeV]\n" + "".join(f"A,3,{250 + i / 10},510,97\n" for i in range(30))


def shown(**values):
    view = EnsemblesView(State(**values))
    view.set_visible(True)
    return view


def control(layout, name):
    return layout.select(lambda item: f"control-{name}" in (item.css_classes or ()))[0]


@pytest.mark.parametrize("theory", theories)
def test_cards_figure_and_table_have_the_librarys_numbers(theory):
    answer = shown(theory=theory, table=example_table()).answer
    expected = analysis.correct(analysis.example_ensembles(), theory=theory, warn=False)
    quantities = list(theories[theory].lattice.reported)
    shifts, errors = (100 * np.array([expected[f"R_{q}{end}"] for q in quantities]) for end in ("", "_trunc"))
    largest, significant, flagged = answer.cards
    assert float(largest.value.replace("−", "-").strip(" %")) == pytest.approx(max(shifts.flat, key=abs), abs=0.01)
    assert expected["ensemble"][np.abs(shifts).max(axis=0).argmax()] in largest.note
    measured = [expected.ensembles.measured(quantity) for quantity in quantities]
    above = sum(np.sum(abs(m.values * R / (100 + R)) > m.errors) for m, R in zip(measured, shifts, strict=True))
    assert int(significant.value) == above > 0
    assert int(flagged.value) == np.count_nonzero(expected["flags"] != "")
    points = answer.drawings[0].points
    np.testing.assert_allclose(sorted(point.y for point in points), np.sort(shifts, axis=None))
    np.testing.assert_allclose(sorted(point.high - point.y for point in points), np.sort(errors, axis=None))
    assert len(answer.drawings) == 2 and answer.table.split("</table>")[0].count("<tr>") == 23
    assert ("lowest-order" in answer.remark) == theory.endswith("_quark")


def test_one_ensemble_has_a_figure_and_no_series():
    (drawing,) = correction_drawings(analysis.correct(analysis.parse_ensembles(ONE), order=4))
    assert len(drawing.points) == 5 and "p⁴ with BE14" in drawing.caption and "flagged" not in drawing.legend


def test_an_ensemble_that_cannot_be_corrected_is_counted_and_not_drawn():
    answer = shown(table=ONE + "B,0.4,140(1),500(1),92(1)\n").answer
    assert answer.cards[2].note == "B; 1 not corrected"
    assert {point.label[0] for point in answer.drawings[0].points} == {"A"}
    alone = shown(table=ONE.replace("A,3,250", "A,0.4,140")).answer
    assert alone.errors and not alone.drawings and "not corrected" in alone.table


def test_an_unreadable_table_is_mended_in_place():
    view = shown(table=UNKNOWN)
    assert view.answer.errors and [column.header for column in view.answer.columns.surveyed][3] == "M1"
    view.editor.choose("M1", "mpi", "lattice units")
    control(view.editor.layout, "scale").receive("0.1715(12)")
    assert (view.state.scale, view.answer.errors) == ("w0=0.1715(12)", [])
    table = analysis.parse_ensembles(UNKNOWN, columns={"M1": "ampi"}, scale={"w0": "0.1715(12)"})
    assert view.answer.correction["R_mpi"] == analysis.correct(table)["R_mpi"]
    view.editor.choose("M1")
    assert view.state.columns == {} and view.answer.errors


def test_the_scale_that_a_column_needs_is_offered():
    view = shown(table=UNKNOWN.replace("w0/a", "t0/a^2"))
    control(view.editor.layout, "scale").receive("0.144")
    assert view.state.scale == "sqrt_t0=0.144"


def test_the_downloads_are_those_of_the_command_line():
    view = shown(table=SAMPLES)
    assert "samples" in view.answer.errors[0]
    view.state.samples = "bootstrap"
    files, correction = {each.filename: each.content for each in view.downloads()}, view.answer.correction
    assert files["ensembles.tex"]() == reports.correction(correction, "latex")
    assert files["ensembles.json"]() == reports.correction(correction, "json")
    assert files["samples.csv"]().splitlines()[0].split(",") == list(correction.corrected_samples())


def test_a_new_table_forgets_what_was_said_of_the_last():
    said = {"columns": {"M1": "ampi"}, "scale": "w0=0.17", "samples": "jackknife", "exclude": ["A"]}
    said |= {"f_convention": 92, "scale_error": 0.01, "independent_spacings": True}
    state = State(table=UNKNOWN, **said)
    set_table(state, ONE)
    assert {name: getattr(state, name) for name in said} == {name: getattr(State(), name) for name in said}


@pytest.mark.parametrize(
    "data", [b"\x89PNG\x00\x01", b"Dear all,\nhello\n", b"L_fm,mpi,mk\n" + b"4,200,500\n" * 10_001]
)
def test_a_refused_file_leaves_the_table(data):
    state = State(table=UNKNOWN, scale="w0=0.17")
    layout = DataSection(state).layout
    (picker,) = layout.select(lambda item: "upload-table" in (item.css_classes or ()))
    picker.receive(["bad.csv", base64.b64encode(data).decode()])
    (notice,) = layout.select(lambda item: "refusal" in (item.css_classes or ()))
    assert re.search("bad.csv.*stays", notice.content[0]) and (state.table, state.scale) == (UNKNOWN, "w0=0.17")


def test_the_scale_error_is_typed_in_percent():
    state = State(table=ONE)
    field = control(DataSection(state).layout, "scale_error")
    field.receive("0.7")
    field.receive("70")
    assert (state.scale_error, field.value) == (0.007, "0.7") and "from 0 to 20" in field.shown["complaint"]
    field.receive("")
    assert state.scale_error is None
