"""One table in every layout must give the same numbers, and an unclear layout must be refused."""

import io
import json
import random

import gvar
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC, InputFileError
from observables.analysis import parse_ensembles, read_ensembles
from observables.analysis.reading.python_tables import layout_of_python_table
from observables.analysis.reading.text_tables import find_layout

NAMES = ("B7", "run#2", "C3")
FRAME = pd.DataFrame(
    {
        "ensemble": NAMES,
        "L [fm]": [3.1, 3.1, 4.25],
        "mpi [MeV]": [301.5, 251.25, 198.0],
        "mK [MeV]": [531.0, 519.5, 508.75],
    }
)
INDEXED = FRAME.set_index("ensemble")
HEAD = r"id & $L$ [fm] & $m_\pi$ [MeV] & $m_K$ [MeV]"
ONE, TWO, THREE = "B7 & 3.1 & 301.5 & 531.0", r"run\#2 & 3.1 & 251.25 & 519.5", "C3 & 4.25 & 198.0 & 508.75"
ROWS = f"{ONE} \\\\\n{TWO} \\\\\n{THREE} \\\\\n"
SPACED = "B7 3.1 301.5 531.0\nrun#2 3.1 251.25 519.5\nC3 4.25 198.0 508.75\n"


def tabular(content, columns="lccc"):
    return f"\\begin{{tabular}}{{{columns}}}\n{content}\n\\end{{tabular}}\n"


def below_head(content):
    return tabular(HEAD + " \\\\\n" + content)


def layout(text):
    return find_layout(text, "table", {}, None)


LATEX = {
    "a document": "\\documentclass{article}\\newcommand{\\x}[1]{a & b \\\\}\n\\begin{document} R\\&D, 50\\% of {it}.\n"
    + tabular(r"fit & $\chi^2$ \\ A & 1.2 \\ B & 0.9 \\", "lc")
    + "\\begin{align} a &= L & m \\\\ 1 & 2 & 3 \\end{align}\n\\begin{table*}[t]\\caption{$m_\\pi$ \\& $m_K$}\\resizebox{\\textwidth}{!}{%\n"
    + below_head(ROWS)
    + "}\\end{table*}\\end{document}",
    "one line": tabular(rf"{HEAD}\\\hline {ONE}\\{TWO}\\*[2pt]{THREE}").replace("\n", ""),
    "a line for each cell": below_head(ROWS).replace("&", "\n  &"),
    "bare rows over two lines": (HEAD + " \\\\\n" + ROWS).replace("& 5", "\n& 5"),
    "bare rows without ends": "\n".join((HEAD, ONE, TWO, THREE)),
    "a comment as header": f"% {HEAD} \\\\\n{ROWS}",
    "rules and skips": below_head(
        rf"\cmidrule[1pt](lr){{2-3}}\cline{{1-2}} {ONE} \\ [-.5ex] \addlinespace[3pt] \noalign{{\vskip 1mm}} {TWO} \tabularnewline \specialrule{{1pt}}{{0pt}}{{0pt}}\rule{{0pt}}{{3ex}}{THREE} \\[\smallskipamount] \hhline{{====}}"
    ),
    "comments": below_head(f"% D1 & 2 & 300 & 500 \\\\\n{ONE} \\\\ % a & b\n{TWO} % c \\\\\n\\\\ {THREE}"),
    "multirow": below_head(
        rf"B7 & \multirow[t]{{2}}{{*}}[1pt]{{3.1}} & 301.5 & 531.0 \\ run\#2 & & 251.25 & 519.5 \\ {THREE}"
    ),
    "multirow upward": below_head(
        rf"B7 & & 301.5 & 531.0 \\ run\#2 & \multirow{{-2}}*{{$3.1$}} & 251.25 & 519.5 \\ {THREE}"
    ),
    "marks and looks": below_head(
        r"\rowcolor[gray]{.9} \textbf{B7}$^\dagger$ & \phantom{0}3.1 & 301.5\tnote{a} & {\color{red}531.0}\footnote{see A \& B} \\"
        r"\texttt{run\#2}~\cite{x} & \num{3.1} & \cellcolor{blue!10}251.25$^{b}$ & \textcolor{red}{519.5}\textsuperscript{*} \\"
        r"C3 & \multicolumn{1}{c|}{4.25} & $\mathbf{198.0}$ & \tablenum[table-format=3.2]{508.750\,00}"
    ),
    "a unit over two columns": tabular(
        r"\multirow{2}{*}{id} & \multirow{2}{*}{$L$ [fm]} & \multicolumn{2}{c}{masses [MeV]} \\ & & $m_\pi$ & $m_K$ \\"
        + ROWS
    ),
    "units below": tabular(
        "id & $L$ & $m_\\pi$ & $m_K$ \\\\\n & [fm] & (\\si{\\mega\\electronvolt}) & [MeV] \\\\" + ROWS
    ),
    "headers of two lines": tabular(
        r"id & \makecell{$L$\\{[fm]}} & \begin{tabular}[c]{@{}c@{}}$m_\pi$\\ (MeV)\end{tabular} & \shortstack{$m_K$ \\ {[MeV]}} \\"
        + ROWS
    ),
    "aligned at the point": tabular(
        r"id & $L$ [fm] & \multicolumn{2}{c}{$m_\pi$ [MeV]} & $m_K$ [MeV] \\ B7 & 3.1 & 301&5 & 531.0 \\ run\#2 & 3.1 & 251&25 & 519.5 \\ C3 & 4.25 & 198&0 & 508.75",
        "l|c r@{.}l p{2cm}",
    ),
    "a column from group rows": tabular(
        r"id & $m_\pi$ [MeV] & $m_K$ [MeV] \\ \multicolumn{3}{l}{$\beta=3.4$, $L=3.1$ fm} \\ B7 & 301.5 & 531.0 \\ run\#2 & 251.25 & 519.5 \\"
        r"$L = 4.25\,\mathrm{fm}$ & & \\ C3 & 198.0 & 508.75"
    ),
    "two tables side by side": tabular(
        r"id & $\beta$ & $L$ [fm] \\ C3 & 3.5 & 4.25 \\ B7 & 3.4 & 3.1 \\ run\#2 & 3.4 & 3.1"
    )
    + tabular(
        r"id & $m_\pi$ [MeV] & $m_K$ [MeV] \\ B7 & 301.5 & 531.0 \\ run\#2 & 251.25 & 519.5 \\ C3 & 198.0 & 508.75"
    ),
    "continued in another order": below_head(rf"{ONE} \\ {TWO}")
    + tabular(r"id & $M_K$ (MeV) & $M_\pi$ (MeV) & $L$ [fm] \\ C3 & 508.75 & 198.0 & 4.25"),
    "transposed": tabular(
        r"ensemble & B7 & run\#2 & C3 \\ \hline $L$ [fm] & \multicolumn{2}{c}{3.1} & 4.25 \\ $m_\pi$ [MeV] & 301.5 & 251.25 & 198.0 \\ $m_K$ [MeV] & 531.0 & 519.5 & 508.75"
    ),
    "deluxetable": r"\begin{deluxetable}{lccc}\tablecaption{A & B}\tablehead{\colhead{id} & \colhead{$L$ [fm]} & \colhead{$m_\pi$ [MeV]} & \colhead{$m_K$ [MeV]}}\startdata "
    + ROWS
    + r"\enddata\end{deluxetable}",
    "xtable": "% latex table generated in R\n"
    + tabular(
        f"\\hline\n & {HEAD} \\\\ \n \\hline\n1 & {ONE} \\\\ \n2 & {TWO} \\\\ \n3 & {THREE} \\\\ \n \\hline", "rlrrr"
    ),
}
PANDAS = {
    f"{writer} of {kind}": getattr(frame, writer)(**options)
    for kind, frame in {
        "columns": FRAME,
        "an index": INDEXED,
        "a bare index": INDEXED.rename_axis(None),
        "the transpose": INDEXED.T,
    }.items()
    for writer, options in {
        "to_csv": {},
        "to_string": {},
        "to_html": {},
        "to_json": {},
        "to_latex": {"escape": True},
    }.items()
} | {
    f"JSON as {orient} of {frame.shape[1]} columns": frame.to_json(orient=orient)
    for orient in ("split", "index", "table")
    for frame in (FRAME, INDEXED)
}
OTHERS = {
    "JSON records": FRAME.to_json(orient="records", indent=1),
    "JSON lines": FRAME.to_json(orient="records", lines=True),
    "JSON lists": json.dumps(FRAME.to_dict("list")),
    "JSON rows": json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
    "JSON with a wrapper": json.dumps({"source": "ours", "ensembles": FRAME.to_dict("records")}),
    "to_string without index": FRAME.to_string(index=False),
    "to_string with spaces in headers": FRAME.rename(columns={"mpi [MeV]": "pion mass [MeV]"}).to_string(),
    "write.table": '"ensemble" "L_fm" "mpi_MeV" "mK_MeV"\n'
    + '"4" "B7" 3.1 301.5 531\n"7" "run#2" 3.1 251.25 519.5\n"9" "C3" 4.25 198 508.75\n',
    "write.table without quotes": "L_fm mpi_MeV mK_MeV\n" + SPACED,
    "write.table with commas": '"L_fm","mpi_MeV","mK_MeV"\n"B7",3.1,301.5,531\n"run#2",3.1,251.25,519.5\n"C3",4.25,198,508.75\n',
    "write.csv2": '"";"ensemble";"L_fm";"mpi_MeV";"mK_MeV"\n"1";"B7";3,1;301,5;531\n"2";"run#2";3,1;251,25;519,5\n"3";"C3";4,25;198;508,75\n',
    "kable": "Table: Our ensembles\n\n|ensemble | L_fm| mpi_MeV| mK_MeV|\n|:--|--:|--:|--:|\n|**B7** | $3.1$| 301.5| 531.0|\n|`run#2`| 3.1| $251.25^{*}$| 519.5|\n|C3 | 4.25| $\\phantom{0}198.0$| 508.75|\n",
    "a count in the header": "ens L[fm] mpi[MeV] mK[MeV] #cfg\n" + SPACED.replace("\n", " 100 # fine\n"),
    "another order": "ens,L_fm,mpi_MeV,mK_MeV\nB7,3.1,301.5,531\nens,mK_MeV,L_fm,mpi_MeV\nrun#2,519.5,3.1,251.25\nens,L_fm,mpi_MeV,mK_MeV\nC3,4.25,198,508.75\n",
    "another order in a comment": "# ens L[fm] mpi[MeV] mK[MeV]\nB7 3.1 301.5 531\n# here mpi and mK are new\nrun#2 3.1 251.25 519.5\n# ens L[fm] mK[MeV] mpi[MeV]\n# from May\nC3 4.25 508.75 198\n",
    "an old header above": "# ens L[fm] mK[MeV] mpi[MeV]\n# ens L[fm] mpi[MeV] mK[MeV]\n" + SPACED,
    "transposed with units": "name,unit,B7,run#2,C3\nL,fm,3.1,3.1,4.25\nmpi,MeV,301.5,251.25,198\nmK,MeV,531,519.5,508.75\n",
}  # fmt: skip
FORMS = LATEX | PANDAS | OTHERS


def assert_same_numbers(table):
    assert table.values["L"] * HBARC == approx(FRAME["L [fm]"].to_numpy(), rel=1e-12)
    assert table.values["mpi"] * 1e3 == approx(FRAME["mpi [MeV]"].to_numpy(), rel=1e-12)
    assert table.values["mk"] * 1e3 == approx(FRAME["mK [MeV]"].to_numpy(), rel=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_table(form):
    table = parse_ensembles(FORMS[form])
    assert_same_numbers(table)
    assert table.names == NAMES and not table.errors


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("between_headers", [" ", ", "])
def test_savetxt(delimiter, between_headers):
    stream = io.StringIO()
    header = "three runs\n" + between_headers.join(["L_fm", "mpi_MeV", "mK_MeV"])
    np.savetxt(stream, INDEXED.to_numpy(), delimiter=delimiter, header=header)
    assert_same_numbers(parse_ensembles(stream.getvalue()))


def with_two_levels():
    columns = {("L [fm]", ""): INDEXED["L [fm]"]}
    for name in ("mpi [MeV]", "mK [MeV]"):
        columns |= {(name, "mean"): INDEXED[name], (name, "std"): INDEXED[name] / 100}
    return pd.DataFrame(columns)


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("writer", [None, "to_csv", "to_html", "to_latex"])
def test_headers_of_two_levels(writer, swapped):
    frame = with_two_levels().swaplevel(axis=1) if swapped else with_two_levels()
    table = read_ensembles(frame) if writer is None else parse_ensembles(getattr(frame, writer)())
    assert_same_numbers(table)
    assert table.names == NAMES and table.errors["mk"] == approx(table.values["mk"] / 100)


def test_a_frame_keeps_every_digit_and_its_errors():
    frame = pd.DataFrame({"mpi": [gvar.gvar(1 / 3, 1.5e-5), 0.25], "mk": [np.nan, 2 / 3], "Ns": [24, 32]}, ["x", "y"])
    found = layout_of_python_table(frame, "frame", {})
    assert found.headers == ["ensemble", "mpi", "mk", "Ns"]
    assert [row.cells for row in found.rows] == [["x", f"{1 / 3} ± 1.5e-05", "", "24"], ["y", "0.25", str(2 / 3), "32"]]
    assert layout_of_python_table(frame.reset_index(drop=True), "frame", {}).headers == ["mpi", "mk", "Ns"]
    assert_same_numbers(read_ensembles(INDEXED.T))
    assert read_ensembles(FRAME.set_axis([5, 2, 9])).names == NAMES


def test_errors_in_json():
    record = {"L_fm": 4, "mpi_MeV": {"mean": 220, "sdev": 2}, "mK_MeV": "510.0(1.5)"}
    assert parse_ensembles(json.dumps(record)).errors == {"mpi": approx([0.002]), "mk": approx([0.0015])}


def test_what_is_left_out_is_said():
    assert (
        "line 4 is no ensemble"
        in layout(below_head(rf"{ONE} \\" + "\n" + rf"\multicolumn{{4}}{{c}}{{coarse}} \\ {TWO}")).notes[0]
    )
    assert (
        "line 2 is no table of ensembles"
        in layout(tabular(r"x & y & z & w \\ D & 3.0 & 300 & 500") + below_head(ROWS)).notes[0]
    )


def test_marks_that_tell_ensembles_apart_stay():
    assert parse_ensembles(below_head(rf"{ONE} \\ B7$^*$ & 4 & 300 & 530")).names == ("B7", "B7^*")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name L[fm] mpi[MeV] mK[MeV]\n" + SPACED.replace("\n", " 1.5\n"), "line 2: 5 cells under 4"),
        ("stream L[fm] mpi[MeV] mK[MeV]\n" + SPACED.replace("\n", " 1.5\n"), "line 2: 5 cells under 4"),
        ("id L[fm] mpi[MeV] mK[MeV]\n1 3.1 301 531 2\n2 3.1 251 519 2\n", "line 2: 5 cells under 4"),
        ("L[fm] mpi[MeV] mK[MeV]\n3 301 531 2\n4 251 519 2\n", "line 2: 4 cells under 3"),
        ('"ens" "L_fm" "mpi_MeV" "mK_MeV"\n"A" 3.1 301 531 2\n', "line 2: 5 cells under 4"),
        ("ens,L_fm,mpi_MeV,mK_MeV\nA,3,301,531\nens,L_fm,mpi_MeV,mK_GeV\nB,3,251,0.52\n", "line 3.*another unit"),
        (below_head("A & 3.1 & 301.5(15,12) & 531"), "line 3.*comma in its error"),
        (below_head(r"A & 3.1 & \sout{301.5} & 531"), "line 3.*not a number"),
        (below_head(r"A & 3.1 & 301.5$^2$ & 531"), "line 3.*not a number"),
        (below_head(r"A & 3.1 & 301.5 \\"), "line 3: only 3 cells"),
        (below_head(ROWS).partition("8.75")[0], "cut off"),
        (FRAME.to_html().partition("8.75")[0], "cut off"),
        (FRAME.to_json()[:-9], "not valid JSON"),
        ('{"L_fm": [3, 4], "mpi_MeV": [300], "mK_MeV": [500, 510]}', "differ in length"),
        ('[{"L_fm": 3, "mpi_MeV": [300, 302], "mK_MeV": 500}]', "not a number"),
        ('[{"L_fm": 3, "mpi_MeV": 300, "mpi_MeV": 200, "mK_MeV": 500}]', "twice"),
        ('{"mu": 0.77, "L4": 0.0003}', "JSON, but not one table"),
        ("id A B\nL[fm] 3 4\nmpi[MeV] 300\nmK[MeV] 500 510\n", "line 3: 2 cells"),
    ],
)
def test_columns_are_never_shifted_or_guessed(text, cause):
    with pytest.raises(InputFileError, match=cause):
        parse_ensembles(text)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_layout_is_rectangular_or_refused(seed):
    generator = random.Random(seed)
    pieces = [
        *'{}[]&$%#"\\,;|\n\t <>',
        r"\\",
        r"\multicolumn{3}",
        r"\multirow{-9}",
        r"\begin{tabular}",
        "null",
        "<td>",
        "mpi",
    ]
    read = 0
    for _ in range(600):
        text = generator.choice(list(FORMS.values()))
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(text) + 1)
            text = text[:start] + generator.choice(pieces) + text[start + generator.choice([0, 0, 1, 5, 30]) :]
        try:
            found = layout(text)
        except InputFileError:
            continue
        read += 1
        assert found.rows and {len(row.cells) for row in found.rows} == {len(found.headers)}
    assert read > 50
