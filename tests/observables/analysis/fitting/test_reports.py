import numpy as np
import pytest
from pytest import approx

from observables import PhysMass
from observables.analysis import fit, parse_ensembles
from observables.analysis.fitting.fit_result import headline, parameter_table, remarks
from observables.analysis.fitting.reports import TEXT, Phrase, Report, ReportTable, as_html, as_latex, as_text, figure


def test_each_parameter_is_shown_in_its_unit(example):
    result = fit(example, "fpi", free=["L4", "C16"], warn=False)
    assert [(name, unit) for name, _, _, unit in parameter_table(result).rows] == [
        ("L4", "10⁻³"),
        ("C16", "10⁻⁶"),
        ("F0", "MeV"),
        ("a2:fpi", ""),
    ]
    assert [prior for name, _, prior, _ in parameter_table(result).rows if name == "L4"] == ["0.3(1.0)"]
    assert headline(result)[0].endswith(" MeV at the physical point")


@pytest.mark.parametrize(
    ("meta", "fpi", "from_gmo"), [("-", "95", True), ("560", "95", False), ("-", "-", True), ("560", "-", False)]
)
def test_the_physical_point_takes_its_eta_mass_as_the_ensembles_do(meta, fpi, from_gmo):
    result = fit(parse_ensembles(f"mpiL,mpi,mk,meta,fpi,FK/Fpi\n4,200,500,{meta},{fpi},1.17(1)\n"), warn=False)
    if from_gmo:
        assert result.physical_point.meta == approx(np.sqrt((4 * 0.495**2 - 0.135**2) / 3))
        assert "m_η = 566 MeV from Gell-Mann–Okubo" in remarks(result)[0] and "At 548 MeV" in remarks(result)[0]
    else:
        assert result.physical_point == PhysMass() and not any("m_η" in text for text in remarks(result))


def test_one_report_is_rendered_in_three_forms():
    header = ["name", Phrase("χ²", r"$\chi^2$"), Phrase("shift", None)]
    groups = [[[Phrase(None, "paper"), figure("1"), ""]], [["a_1 <b>", figure("3e-05"), "+1σ"]]]
    table = ReportTable(header, groups, "Title", remarks=["A remark."], footnotes=["$^1$note"])
    bad = "bad & wrong"
    report = Report([table, ReportTable(["x"], [[["y"]]], shown_in=[TEXT])], [bad, "other"], Phrase(bad, "Bad."))
    assert as_text(report).split("\n\n") == [
        "WARNING: bad & wrong.",
        "Title\n  name     χ²     shift\n  a_1 <b>  3e-05  +1σ",
        "  A remark.",
        "x\ny",
        "WARNING: other\n",
    ]
    html = as_html(report)
    assert html.count("bad &amp; wrong") == html.count("<table>") == 1 and "a_1 &lt;b&gt;" in html
    assert "paper" not in html
    assert [line for line in as_latex(report).splitlines() if line not in ("", r"\hline")] == [
        "% WARNING: bad & wrong",
        "% WARNING: other",
        "Bad.",
        "% Title",
        r"\begin{tabular}{lr}",
        r"name & $\chi^2$ \\",
        r"paper & $1$ \\",
        r"a\_1 \textless{}b\textgreater{} & $3\times10^{-5}$ \\",
        r"\multicolumn{2}{l}{\footnotesize $^1$note} \\",
        r"\end{tabular}",
    ]
