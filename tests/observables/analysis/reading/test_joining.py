"""Documents with several tables, cells that repeat their group's, approximate values and YAML."""

import numpy as np
import pytest
from pytest import approx

from observables import InputFileError
from observables.analysis import parse_ensembles, read_ensembles
from observables.analysis.reading.text_tables import find_layout, list_tables
from observables.formats.numbers import APPROXIMATE, parse_measurement, read_measurement

SPACINGS = [["beta", "a [fm]"], ["3.3", "0.1"], ["3.5", "0.08"]]
MASSES = [
    ["id", "beta", "L/a", "ampi", "amK"],
    ["A", "3.30", "24", "0.17", "0.27"],
    ["B", "3.30", "32", "0.12", "0.25"],
    ["C", "3.50", "48", "0.09", "0.20"],
]
DECAYS = [["id", "aFpi"], ["C", "0.040"], ["A", "0.052"], ["B", "0.050"]]
SIDES = [2.4, 3.2, 3.84]


def latex(rows, title="T"):
    body = "".join((" & ".join(row) + r" \\" if row else r"\hline") + "\n" for row in rows)
    return f"\\begin{{table}}\\begin{{tabular}}{{lll}}\n{body}\\end{{tabular}}\\caption{{{title}}}\\end{{table}}\n"


def html(rows, title="T"):
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>\n" for row in rows)
    return f"<h2>{title}</h2><table>{body}</table>\n"


def markdown(rows, title="T"):
    lines = [f"| {' | '.join(row)} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]]
    return f"## {title}\n\n{''.join(lines)}\n"


def commas(rows, title="T"):
    return f"# {title}\n" + "".join(",".join(row) + "\n" for row in rows) + "\n"


def yaml(rows, title="T"):
    records = ("\n    ".join(map(": ".join, zip(rows[0], row, strict=True))) for row in rows[1:])
    return f"{title}:\n" + "".join(f"  - {record}\n" for record in records)


WRITERS = pytest.mark.parametrize("write", [latex, html, markdown, commas, yaml])


def document(write, *tables):
    return "".join(write(rows, f"Part{number}") for number, rows in enumerate(tables, 1))


def sides(table):
    return table.values["L"] * 0.1973269804


@WRITERS
@pytest.mark.parametrize("order", [(SPACINGS, MASSES, DECAYS), (DECAYS, MASSES, SPACINGS), (MASSES, SPACINGS, DECAYS)])
def test_tables_are_joined_by_beta_and_by_the_names(write, order):
    table = parse_ensembles(document(write, *order))
    assert sides(table) == approx(SIDES)
    assert table.values["fpi"] * table.values["L"] == approx([24 * 0.052, 32 * 0.050, 48 * 0.040])


@WRITERS
def test_tables_are_listed_and_chosen(write):
    other = [MASSES[0], ["D", "3.5", "64", "0.07", "0.19"]]
    text = document(write, SPACINGS, MASSES, other, DECAYS)
    listed = [(table.number, table.title, table.headers, table.row_count) for table in list_tables(text, "file")]
    assert listed == [
        (n, f"Part{n}", rows[0], len(rows) - 1) for n, rows in enumerate([SPACINGS, MASSES, other, DECAYS], 1)
    ]
    assert parse_ensembles(text, tables=[1, 3, 2]).names == ("D", "A", "B", "C")
    table = parse_ensembles(text, tables=[3, 1], join=r"$\beta$")
    assert table.names == ("D",) and "fpi" not in table.values
    assert sum("is not chosen" in note for note in table.notes) == 2
    with pytest.raises(InputFileError, match="no table 5: it has 4"):
        parse_ensembles(text, tables=5)
    with pytest.raises(InputFileError, match="column 'kappa'"):
        parse_ensembles(text, join="kappa")


@WRITERS
def test_a_key_that_is_missing_or_repeated_is_named(write):
    with pytest.raises(InputFileError, match="no row for beta 3.50"):
        parse_ensembles(document(write, SPACINGS[:2], MASSES))
    with pytest.raises(InputFileError, match="beta 3.3 is given twice"):
        parse_ensembles(document(write, [*SPACINGS, ["3.30", "0.11"]], MASSES))


@WRITERS
def test_tables_of_dimensionless_forms_are_stacked_too(write):
    header = ["id", "L/a", "phi2", "phi4"]
    text = document(write, DECAYS, [header, ["A", "32", "0.7", "1.1"]], [header, ["B", "48", "0.3", "1.1"]])
    found = find_layout(text, "file", {}, None)
    assert [(row.cells[0], row.cells[-1]) for row in found.rows] == [("A", "0.052"), ("B", "0.050")]


def test_any_column_can_be_the_key():
    first, second = ([[cell.replace("beta", "set no") for cell in row] for row in rows] for rows in (SPACINGS, MASSES))
    assert sides(parse_ensembles(document(latex, first, second), tables=[1, 2], join="set no")) == approx(SIDES)
    with pytest.raises(InputFileError, match="neither names nor β"):
        parse_ensembles(document(latex, first, second), tables=[1, 2])


def test_a_table_by_beta_is_left_out_if_it_is_measured_or_not_needed():
    complete = [["id", "beta", "L [fm]", "mpi [MeV]", "mK [MeV]"], ["A", "3.3", "3", "300", "520"]]
    assert "a" not in parse_ensembles(document(latex, SPACINGS, complete)).values
    measured = [["beta", "aFpi"], ["3.3", "0.05"], ["3.5", "0.04"]]
    assert "fpi" not in parse_ensembles(document(latex, SPACINGS, MASSES, measured)).values


@pytest.mark.parametrize("both", ["`A`, `B`", "A and B", "**A**/**B**", "B, A, Z"])
def test_a_row_may_name_several_ensembles(both):
    columns = [[[row[0], row[i]] for row in MASSES] for i in (2, 3, 4)]
    text = document(markdown, [["id", "a [fm]"], [both, "0.1"], ["C", "0.08"]], *columns)
    assert sides(parse_ensembles(text)) == approx(SIDES)


@pytest.mark.parametrize("tables", [0, [], [1, 1], "1", 1.0, True])
def test_a_choice_that_is_no_list_of_numbers_is_refused(tables):
    with pytest.raises(ValueError, match="tables must be"):
        parse_ensembles(commas(MASSES), tables=tables)


def test_a_mapping_has_no_tables_to_choose():
    with pytest.raises(ValueError, match="only one"):
        read_ensembles({"L_fm": 4, "mpi_MeV": 200, "mK_MeV": 500}, tables=2)


def grouped(cells, header="beta;a [fm]"):
    """Write a table whose first columns are `cells`. A bar parts the rows, and = stands for a rule."""
    rows = [
        [] if row == "=" else [f"E{n}", *row.split(";"), "32", f"0.1{n}", "0.25"]
        for n, row in enumerate(cells.split("|"))
    ]
    return latex([["id", *header.split(";"), "L/a", "ampi", "amK"], [], *rows])


@pytest.mark.parametrize(
    "cells",
    [
        "3.3;0.1|;|3.5;0.08|;|;",
        "3.3;0.1|3.30;|3.5;|3.5;0.08|3.5;",
        "3.3;0.1|'';''|3.5;0.08|〃;〃|ditto;ditto",
        ";|3.3;0.1|=|;|3.5;0.08|;",
        "3.3;0.1|;|=|;|;|3.5;0.08",
        "3.3;0.1|=|;|=|3.5;0.08|=|;|=|;",
    ],
)
def test_a_blank_repeats_the_spacing_of_its_group(cells):
    table = parse_ensembles(grouped(cells))
    assert sides(table) == approx(32 * np.array([0.1, 0.1, 0.08, 0.08, 0.08]))
    assert any("of 'a [fm]' repeat" in note for note in table.notes)


@pytest.mark.parametrize(
    "cells",
    [
        "3.3;0.1|3.5;",  # another β
        ";|3.3;0.1|;|;|3.5;0.08|;",  # in the middle of groups without rules
        "3.3;0.1|=|;|;|=|3.5;0.08",  # a group without a value
        "3.3;0.1|3.3;0.1|;",  # repeats are written out
        "3.3;0.1|3.3;--",
        "3.3;0.1|3.3;0.101|3.3;",
        "3.3;0.1|3.5;''",
    ],
)
def test_a_blank_whose_group_is_in_doubt_stays_a_gap(cells):
    with pytest.raises(InputFileError, match="spacing is missing|not a number"):
        parse_ensembles(grouped(cells))


@pytest.mark.parametrize(("cells", "header"), [("3.3;0.1|3.5;", "6/g^2;a [fm]"), ("1.7;0.1|2.1;", "w0/a;a [fm]")])
def test_a_blank_stays_where_another_column_shows_another_spacing(cells, header):
    assert find_layout(grouped(cells, header), "file", {}, None).rows[1].cells[2] == ""


def test_a_stray_blank_line_gives_no_row_to_the_group_below():
    text = "id,a_fm,L/a,ampi,amK\nA,0.1,24,0.17,0.27\n\nB,,32,0.12,0.25\nC,0.08,48,0.09,0.2\nD,,64,0.07,0.19\n"
    with pytest.raises(InputFileError, match="line 4: the spacing is missing"):
        parse_ensembles(text)


def test_an_error_is_repeated_with_its_value_and_a_measurement_never():
    rows = find_layout(grouped("1.7;0.01;0.05|;;|2.1;;0.04|;;", "w0/a;err;aFpi"), "file", {}, None).rows
    assert [row.cells[1:4] for row in rows[1::2]] == [["1.7", "0.01", ""], ["2.1", "", ""]]


def test_a_single_gap_stays_where_the_spacing_is_not_needed():
    table = parse_ensembles("id,a_fm,L_fm,mpi_MeV,mK_MeV\nA,0.1,3,300,520\nphysical,,6,135,495\n")
    assert np.isnan(table.values["a"][1])


@pytest.mark.parametrize("sign", ["~", "≈ ", "∼", r"\sim", r"$\approx$", r"{\simeq}\,"])
def test_an_approximate_value_is_read_with_a_note(sign):
    assert read_measurement(sign + "0.10(2)") == (0.1, 0.02, (APPROXIMATE,))
    assert parse_measurement(sign + "0.10") is None
    table = parse_ensembles(f"id;a [fm];L [fm];mpi [MeV];mK [MeV]\nA;{sign}0.1;{sign}3;300;520\n", warn=False)
    assert sides(table) == approx([3]) and any("approximate" in note for note in table.notes)


def test_a_sign_of_approximation_stays_with_its_number_between_spaces():
    assert sides(parse_ensembles("id L_fm mpi_MeV mK_MeV\nA ≈ 3 300 520\n")) == approx([3])


def test_yaml_keeps_every_value_as_it_is_written():
    text = """---
# runs
common: &common {mK_MeV: 500, L_fm: 4}
runs:
- {name: no, mpi_GeV: 2e-1, <<: *common}
- name: 010
  <<: *common
  L_fm: 010
  mpi_GeV: {value: 0.3, error: 1e-3}
  Fpi_MeV: ~
"""
    table = parse_ensembles(text)
    assert table.names == ("no", "010") and sides(table) == approx([4, 10])
    assert table.values["mpi"] == approx([0.2, 0.3]) and table.errors["mpi"][1] == approx(1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "A:\n  L_fm: 4\n  mpi_MeV: 200\n  mK_MeV: 500\n",
        "name: [A]\nL_fm: [4]\nmpi_MeV: [200]\nmK_MeV: [500]\n",
        "name:\n- A\nL_fm:\n- 4\nmpi_MeV:\n- 200\nmK_MeV:\n- 500\n",
        "source: our runs\n- preliminary: yes\nname,L_fm,mpi_MeV,mK_MeV\nA,4,200,500\n",
        "Runs:\n  name L_fm mpi_MeV mK_MeV\n  A 4 200 500\n",
    ],
)
def test_the_shapes_of_yaml_and_texts_that_only_resemble_it(text):
    table = parse_ensembles(text)
    assert table.names == ("A",) and table.values["mpi"] == approx([0.2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- mpi: 1\n  mpi: 2\n", "line 1: the key 'mpi' is given twice"),
        ("- mpi: 1\n mk: [2\n", "line 2: not valid YAML"),
        ("runs:\n\t- mpi: 1\n", "line 2: not valid YAML"),
        ("- mpi: *x\n", "refers to nothing"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "more than 200,000"),
        ("- L_fm: 4\n  mpi_MeV: 200\n  mK_MeV: 500\n- L_fm: x\n  mpi_MeV: 200\n", "line 4: 'x'"),
    ],
)
def test_damaged_yaml_is_refused(text, cause):
    with pytest.raises(InputFileError, match=cause):
        parse_ensembles(text)
