"""The columns of tables that cannot be read yet."""

import pytest

from observables import InputFileError, analysis
from observables.internal import COLUMN_KINDS, survey_columns

HEADERS, CELLS = ["Code", "N", "M1", "M2"], ["A", "24", "0.21", "0.52"]
UNKNOWN = {
    "csv": f"{','.join(HEADERS)}\n{','.join(CELLS)}\n",
    "comment": f"# {' '.join(HEADERS)}\n{' '.join(CELLS)}\n",
    "markdown": f"|{'|'.join(HEADERS)}|\n|-|-|-|-|\n|{'|'.join(CELLS)}|\n",
    "latex": f"\\begin{{tabular}}{{llll}}\n{' & '.join(HEADERS)} \\\\\n{' & '.join(CELLS)} \\\\\n\\end{{tabular}}\n",
    "json": '[{"Code": "A", "N": 24, "M1": 0.21, "M2": 0.52}]',
}


@pytest.mark.parametrize("form", UNKNOWN)
def test_unknown_headers_are_listed_as_the_reader_takes_them(form):
    with pytest.raises(InputFileError):
        analysis.parse_ensembles(UNKNOWN[form])
    columns = survey_columns(UNKNOWN[form], "the table", {})
    assert [(column.header, column.first, column.kind) for column in columns] == [
        (header, cell, "") for header, cell in zip(HEADERS, CELLS, strict=True)
    ]
    said = [("name", ""), ("L", "1/GeV"), ("mpi", "GeV"), ("mk", "GeV")]
    renamed = {header: COLUMN_KINDS[kind].spellings[unit] for header, (kind, unit) in zip(HEADERS, said, strict=True)}
    table = analysis.parse_ensembles(UNKNOWN[form], columns=renamed)
    assert (table.names, table.values["L"][0], table.values["mk"][0]) == (("A",), 24, 0.52)


def test_each_choice_is_understood_as_itself():
    for kind, choice in COLUMN_KINDS.items():
        for unit, spelled in choice.spellings.items():
            column = survey_columns("L [fm],mpi [MeV],X\n4,200,1\n", "the table", {"X": spelled})[2]
            assert (column.kind, column.unit) == (kind, unit)


def test_a_column_without_a_header_of_its_own_goes_by_its_number():
    assert [column.key for column in survey_columns("1,2,3\n4,5,6\n", "the table", {})] == ["#1", "#2", "#3"]
    assert [column.key for column in survey_columns("N,M,M\n4,5,6\n", "the table", {})] == ["N", "#2", "#3"]


def test_the_survey_follows_the_choice_of_tables():
    text = "Code,N\nA,24\n\nCode,M1,M2\nA,0.2,0.5\n"
    columns = survey_columns(text, "the table", {}, tables=[2, 1], join="Code")
    assert [column.header for column in columns] == ["Code", "M1", "M2", "N"]


def test_a_column_names_the_scale_that_it_needs():
    columns = survey_columns("t0/a^2,L/a,ampi\n2.8,32,0.1\n", "the table", {})
    assert [column.scale for column in columns] == ["sqrt_t0", None, None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Dear all,\nsee 3, 4 or 5.\n", "no header"),
        ("Dear all,\nhere is the table.\n", "no header"),
        ("L_fm,mpi,mk\n" + "4,200,500\n" * 11, "more than 10 rows"),
        ("X,Y,Z\n" + "4,200,500\n" * 40, "more than 10 rows"),
    ],
)
def test_what_is_no_table_or_too_long_is_refused(text, cause):
    with pytest.raises(InputFileError, match=cause):
        survey_columns(text, "the table", {}, 10)
