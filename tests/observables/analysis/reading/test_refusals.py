"""A refused table is shown as it was parsed, and the line to copy makes it read."""

import ast
import pickle
import re
import shlex

import pandas as pd
import pytest
from pytest import approx

from observables import InputFileError
from observables.analysis import parse_ensembles, read_ensembles
from observables.analysis.reading.refusals import DECLARATIONS, parsed_table_text
from observables.internal import COLUMN_KINDS, survey_columns

BODY = "A,4.0,200,500\nB,3.0,300,520\n"
SPACED = BODY.replace(",", " ")
ALL = ["L [fm]", "mpi [MeV]", "mK [MeV]"]
PAPER = r"""\begin{table}\caption{Actions}\begin{tabular}{cc} $c_0$ & $c_1$ \\ 1.6 & 0.08 \\ \end{tabular}\end{table}
\begin{table}\begin{tabular}{lccc}\toprule
 & extent & \multicolumn{2}{c}{Goldstone masses} \\
Run & (fm) & light & strange \\ \midrule
A & 4.0 & 200(1) & 500(2) \\ B & 3.0 & 300(1) & 520(2) \\ \bottomrule
\end{tabular}\caption{Spectrum}\end{table}"""
#: Each table, and what the user fills in.
AWKWARD = {
    "unknown headers": ("Code,Side,M1,M2\n" + BODY, ALL),
    "one unknown": ("id,L [fm],it's $M$,mK [MeV]\n" + BODY, ["mpi [MeV]"]),
    "no header": (BODY, ALL),
    "a title and no header": ("Runs of 2024\n" + SPACED, ALL),
    "a commented header": ("# our runs\n# Code Side M1 M2\n" + SPACED, ALL),
    "repeated headers": ("id,L [fm],mass,mass\n" + BODY, ALL[1:]),
    "empty headers": ("id,L [fm],,\n" + BODY, ALL[1:]),
    "a header like a flag": ("id,L [fm],-M,a=b\n" + BODY, ALL[1:]),
    "two rows": ("Code,Side,M1,M2\n,fm,MeV,MeV\n" + BODY, ALL),
    "two rows, partly known": ("id,L [fm],masses,masses\n,,light,strange\n" + BODY, ALL[1:]),
    "a header too short": ("id L[fm] mpi[MeV]\n" + SPACED, ALL),
    "a header too long": ("id box side pion energy kaon energy\n" + SPACED, ALL),
    "a remark in one row": ("id,L_fm,mpi_MeV,mK_MeV\n" + BODY.replace("520", "520,still running"), ["unused"]),
    "decimal commas": ("Code;Side;M1;M2\n" + BODY.replace(",", ";").replace(".", ","), ALL),
    "the header again": ("Code,Side,M,M\n" + BODY.replace("\nB", "\n\nCode,Side,M,M\nB"), ALL),
    "a paper": (PAPER, ALL),
    "markdown": ("Some words.\n\n|Code|Side|M|M|\n|-|-|-|-|\n" + BODY.replace(",", "|"), ALL),
    "lists without a header": ('[["A", 4, 200, 500], ["B", 3, 300, 520]]', ALL),
    "objects by name": ('{"A": {"s": 4, "p": 200, "k": 500}, "B": {"s": 3, "p": 300, "k": 520}}', ALL),
    "yaml": ("runs:\n- {c: A, s: 4, p: 200, k: 500}\n- {c: B, s: 3, p: 300, k: 520}\n", ALL),
}


def refusal(read, *arguments, **options):
    with pytest.raises(InputFileError) as caught:
        read(*arguments, **options)
    return caught.value


def filled_in(error, answers):
    """Copy the line for the shell as a user would, check that the one for Python says the same, and fill it in."""
    lines = [line.strip() for line in error.__notes__[0].split("\n")]
    words = shlex.split(next(line for line in lines if line.startswith("--column")))
    columns = dict(word.rsplit("=", 1) for word in words[1::2])
    assert set(words[::2]) == {"--column"} and not any(key.startswith("-") for key in columns)
    assert columns == ast.literal_eval(next(line for line in lines if line.startswith("columns="))[8:])
    return columns | dict(zip([key for key in columns if columns[key] == "…"], answers, strict=True))


@pytest.mark.parametrize("form", AWKWARD)
def test_the_line_to_copy_makes_the_table_read(form):
    text, answers = AWKWARD[form]
    table = parse_ensembles(text, columns=filled_in(refusal(parse_ensembles, text), answers))
    assert table.names == ("A", "B") and table.values["L"] * 0.1973269804 == approx([4, 3])
    assert (table.values["mpi"], table.values["mk"]) == (approx([0.2, 0.3]), approx([0.5, 0.52]))


@pytest.mark.parametrize(
    "table",
    [{"s": [4, 3], "p": [200, 300], "k": [500, 520]}, pd.DataFrame([[4, 200, 500], [3, 300, 520]], columns=[*"smm"])],
)
def test_a_table_from_python_is_shown_too(table):
    columns = filled_in(refusal(read_ensembles, table), ALL)
    assert read_ensembles(table, columns=columns).values["mk"] == approx([0.5, 0.52])


def test_earlier_declarations_stay_in_the_line():
    error = refusal(parse_ensembles, BODY, columns={"#2": "L [fm]", "#3": "pino"})
    assert error.parsed.declarations == {"#2": "L [fm]", "#3": "…", "#4": "…"}


def test_the_message_stays_one_line_and_the_table_travels_with_it():
    error = pickle.loads(pickle.dumps(refusal(parse_ensembles, "id,L [fm],M1,mK [MeV]\n" + BODY)))
    assert str(error).code == "missing_column" and "\n" not in str(error)
    assert error.parsed.taken_for == ["name", "L [fm]", "not understood", "mk [MeV]"]
    assert error.__notes__ == [parsed_table_text(error)] and "columns=" not in parsed_table_text(error, python=False)


def test_the_row_at_fault_is_shown_though_it_does_not_fit():
    error = refusal(parse_ensembles, "id L[fm] mpi[MeV] mK[MeV]\n" + SPACED * 5 + "Z 3.0 520\n")
    assert error.parsed.rows[-1].cells == ["Z", "3.0", "520"] and not error.parsed.declarations


def test_a_header_that_does_not_fit_is_still_shown():
    assert "left out: id L[fm] mpi[MeV]" in refusal(parse_ensembles, AWKWARD["a header too short"][0]).__notes__[0]


def test_several_tables_are_listed():
    error = refusal(parse_ensembles, PAPER)
    assert [table.title for table in error.parsed.tables] == ["Actions", "Spectrum"]
    assert "--tables" in error.__notes__[0]


def test_the_display_is_bounded_and_printable():
    table = {f"\x1b[31m\n\u202e{n}" + "x" * 500: ["\x07" + "y" * 500] * 50 for n in range(100)}
    shown = refusal(read_ensembles, table).__notes__[0]
    assert len(shown) < 15_000 and shown.replace("\n", "").isprintable()


def test_a_text_that_is_no_table_shows_nothing():
    assert parsed_table_text(refusal(parse_ensembles, "Hello\n")) == ""


def test_every_declaration_that_is_shown_is_understood():
    shown = re.findall("'([^']+)'", DECLARATIONS)
    kinds = {survey_columns("L [fm],mpi [MeV],X\n4,200,1\n", "table", {"X": spelled})[2].kind for spelled in shown[:-1]}
    assert "" not in kinds and {kind.group for kind in COLUMN_KINDS.values()} == {COLUMN_KINDS[k].group for k in kinds}


def test_the_line_to_copy_has_the_column_that_is_unclear():
    with pytest.raises(InputFileError) as caught:
        parse_ensembles("a [fm],L/a,mpi,amK,X\n0.1,32,0.12,0.26,1\n")
    assert "--column 'mpi=…' --column 'X=…'" in parsed_table_text(caught.value)


def test_an_approximate_spacing_warns_where_it_converts():
    table = parse_ensembles("a [fm],L/a,mpi [MeV],mK [MeV]\n~0.1,32,200,500\n", warn=False)
    assert [warning.code for warning in table.warnings] == ["approximate_spacing"]
    assert not parse_ensembles("a [fm],L [fm],mpi [MeV],mK [MeV]\n~0.1,3.2,200,500\n").warnings
