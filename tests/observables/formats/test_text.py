"""Every reader takes files as people save them, and fails only with our own error."""

import codecs
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from observables import InputFileError, LECSet, PhysMass, analysis, load_lecs, parse_lecs
from observables.formats.text import to_text
from observables.model.lecset import format_lecs
from tests.reference import lecs

from .samples import MASSES, PLAIN, STREAM, TABLE, masses

SAVED_AS = {
    "BOM": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without BOM": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("// Müller\n" + text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "upper case": str.upper,
    "lower case": str.lower,
    "spaces": lambda text: "  " + text.replace(" ", " \t ").replace(",", " , ").replace("\n", "\xa0\n "),
    "blank lines and comments": lambda text: "# from a fit: 2014\n" + text.replace("\n", "\n\n// more\n# note\n"),
    "Fortran": lambda text: re.sub(r"(?<=\d)e", "D", text),
    "PDF minus": lambda text: text.replace("-", "−"),
    "no last return": str.rstrip,
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(form):
    saved = SAVED_AS[form]
    assert parse_lecs(saved(STREAM)) == lecs("probe")
    assert masses(saved(MASSES)) == PhysMass()
    plain = parse_lecs(saved(PLAIN))
    assert plain == LECSet({"L4": 3e-4, "C12": -2.8e-6}) and plain.errors == {"L4": 1e-4}
    assert analysis.parse_ensembles(saved(TABLE)).values["fpi"] == approx(analysis.parse_ensembles(TABLE).values["fpi"])


@st.composite
def damaged(draw):
    """A good file with a few bytes changed, or any bytes at all."""
    data = draw(
        st.sampled_from([STREAM, MASSES, PLAIN, TABLE, format_lecs(load_lecs("fit_All"), ".json"), ""])
    ).encode()
    pieces = st.binary(max_size=30) | st.sampled_from(
        [p.encode() for p in (*',;\t"#&|:()[]{}\n-±0', "1e308", "null", "[]", "1e-320")]
    )
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        data = data[:start] + draw(pieces) + data[start + draw(st.integers(0, 8)) :]
    return data


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")  # a damaged header may be warned of
@settings(max_examples=1200)
@given(damaged())
def test_any_bytes_give_a_result_or_our_own_error(data):
    for read, kind in ((parse_lecs, LECSet), (masses, PhysMass), (analysis.parse_ensembles, analysis.Ensembles)):
        try:
            assert isinstance(read(data), kind)
        except InputFileError as error:
            assert str(error)


@pytest.mark.parametrize(
    ("page", "header"),
    [("cp1252", "mpi"), ("cp1253", "m_π"), ("cp437", "m_π"), ("cp437", "mpi"), ("mac_roman", "m_π")],
)
def test_a_code_page_is_told_from_its_signs(page, header):
    text = f"name,{header}\nA,0.134 ± 0.001\n"
    assert to_text(text.encode(page), "table") == text
