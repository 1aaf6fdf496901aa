from observables.formats.report import TEXT, Phrase, Report, ReportTable, as_html, as_latex, as_text, figure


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
