import holoviews as hv
import pytest
from bokeh.models import Plot

import chiron_app
from chiron_app import plotting
from chiron_app.figures import paper
from observables import ValidityWarning, analysis
from tests.reference import PHYSICAL


def test_results_plot_with_both_back_ends():
    correction = analysis.correct(analysis.example_ensembles(), "BE14", warn=False)
    fit = analysis.fit(correction, "fk_over_fpi", max_mpi=0.33, warn=False)
    line = analysis.volume_scan("fpi_shift", PHYSICAL, "BE14", mpi_L=[1.2, 3, 4], warn=False)
    plane = analysis.volume_map("fpi_shift", PHYSICAL, "BE14", [0.2, 0.4], [1.2, 5], warn=False)
    for result in (correction, fit, line, plane):
        plot = chiron_app.plot(result)
        assert hv.render(plot, backend="bokeh").references() and hv.render(plot, backend="matplotlib").axes
    composed = hv.render(chiron_app.plot(line) * hv.HLine(0))
    assert composed.sizing_mode == "stretch_width" and composed.legend[0] in composed.below
    panels = hv.render(chiron_app.plot(correction)).select({"type": Plot})
    assert [len(panel.legend) for panel in panels] == [1, 1]
    for panel in hv.render(chiron_app.plot(fit)).select({"type": Plot}):
        assert panel.below[-2] is panel.legend[0] and "BE14" in panel.below[-1].text
    crowded = hv.render(chiron_app.plot(correction).values()[1] * hv.HLine(0))  # of over 25 layers
    assert "a12m220L" in [item.label.value for item in crowded.legend[0].items]


def test_a_state_issues_its_warnings_and_prints_them(tmp_path):
    state = chiron_app.State(L_fm=2.0)
    with pytest.warns(ValidityWarning) as caught:
        chiron_app.save_figure(state, tmp_path / "box.SVG")
        assert "Warning: " in paper._caption(plotting._drawings(state))
    assert caught[0].filename == __file__ and b"<svg" in (tmp_path / "box.SVG").read_bytes()


@pytest.mark.parametrize(
    ("source", "name", "error", "words"),
    [
        ({"view": "ensembles"}, "old.pdf", ValueError, "has no figure"),
        ({"view": "ensembles", "table": "a,b\n1,2"}, "old.pdf", ValueError, "cannot be drawn"),
        ({}, "new.eps", ValueError, "must end in"),
        ({}, "absent/new.pdf", FileNotFoundError, "folder"),
        (None, "old.pdf", TypeError, "needs a Scan"),
    ],
)
def test_refusals_leave_the_old_file(tmp_path, source, name, error, words):
    (tmp_path / "old.pdf").write_text("old")
    with pytest.raises(error, match=words):
        chiron_app.save_figure(None if source is None else chiron_app.State(**source), tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
