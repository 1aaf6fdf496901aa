"""The layer under every reader of tables: formats, separators, the search for a header, and damaged HTML."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from observables import InputFileError
from observables.formats.json_documents import column_records, split_records
from observables.formats.rows import Row
from observables.formats.table import count_numbers, delimited_tables, find_header, possible_tables, transposed

CELLS = [["name", "x", "y", "z"], ["A", "1", "2", "3"], ["B", "4", "5", "6"]]
FRAME = pd.DataFrame(CELLS[1:], columns=CELLS[0])
HTML = FRAME.to_html(index=False)


def tables(text):
    return possible_tables(text, "file", is_column_name=CELLS[0].__contains__)


def cells(table):
    return [row.cells for row in table]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (HTML, "document"),
        (FRAME.to_latex(index=False), "document"),
        *((FRAME.to_json(orient=orient), "JSON") for orient in ("records", "columns", "index", "split")),
    ],
)
def test_a_recognised_format_gives_one_table(text, kind):
    (table,) = tables(text)
    assert (table.format, cells(table)) == (kind, CELLS) and table.writes_every_cell


def test_any_other_text_gives_a_table_for_each_of_its_separators():
    semicolons, commas, spaces = tables("# x;y\n\n1,5;2\n")
    assert list(semicolons) == [Row(1, ["x", "y"], commented=True), Row(3, ["1,5", "2"])]
    assert (cells(commas)[1], cells(spaces)[1]) == (["1", "5;2"], ["1,5;2"])


def test_a_preview_does_not_reach_a_late_fault():
    table = delimited_tables("1,2\n" * 300 + "3," * 3000, "file")[0]
    assert len(table.preview()) == 200
    with pytest.raises(InputFileError, match="line 301: more than 2,000 cells"):
        list(table)


def test_a_document_splits_into_its_tables():
    assert [cells(table) for table in tables(HTML + HTML)[0].blocks()] == [CELLS, CELLS]


def test_the_header_is_the_best_and_lowest_row_above_the_data():
    rows = list(tables("0 0\nx y\nx z\nx only\n1 2\nx y z\n3 4")[0])

    def rank(row, _):
        known = sum(cell in CELLS[0] for cell in row.cells)
        return (known,) if known else None

    def is_data(row):
        return count_numbers(row.cells, 2) == 2

    found = find_header(rows, rank, is_data)
    assert (found.row.line, found.position, found.data.line) == (3, 2, 5)
    assert find_header(rows, rank, is_data, reach=1).row.line == 4
    assert find_header(rows, rank).row.line == 6 and find_header(rows[:1], rank, is_data) is None


def test_columns_become_rows():
    assert transposed([["a", "b"], ["1"]], 7) == [Row(7, ["a", "1"]), Row(7, ["b", ""])]


def test_the_orientations_of_pandas_give_the_same_records():
    frame = FRAME.set_index("name")
    expected = list(frame.to_dict("index").items())
    assert split_records(**json.loads(frame.to_json(orient="split"))) == expected
    assert column_records(json.loads(frame.to_json())) == expected


@pytest.mark.parametrize(
    "markup",
    [
        '<i class="x>',
        "<i title='a\">",
        '<i b=c=" d=" >',
        "<![x",
        "<![if x]>",
        "<style>",
        "<?x",
        "a < b",
        "<a ",
        "<!-- <td>7</td> -->",
    ],
)
def test_damaged_html_loses_no_row(markup):
    assert cells(tables(HTML.replace("</tr>", "</tr>" + markup))[0]) == CELLS


def test_html_that_is_no_tag_stays_in_its_cell():
    written = ["1<x", "10<sup>-3</sup> &plusmn; 2", "&#" + "1" * 5000]
    text = "<table><tr>" + "".join(f"<td>{cell}</td>" for cell in written) + "</tr></table>"
    assert cells(tables(text)[0]) == [["1<x", "10^-3 ± 2", written[2][:1000]]]


def test_the_parser_of_html_is_loaded_only_for_html():
    script = "import sys, observables; observables.load_lecs('BE14'); sys.exit('html.parser' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
