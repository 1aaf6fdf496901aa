"""Advice on the page names a control."""

import re
from string import Formatter

import pytest

from chiron_app.dashboard.wording import PAGE_REMEDIES, for_page, wording_for
from observables import analysis, theories
from observables.base.messages import REMEDIES, Message, Remedy

ROW = "\nA, 4, 220(1), 510(2)"


def assert_names(control, message):
    assert control in for_page(message)
    assert not re.search(r"--\w|Python|chiron |\w=", for_page(message))


def details_of(words):
    return {name for _, name, _, _ in Formatter().parse(words) if name}


def test_the_page_has_words_for_each_remedy():
    assert PAGE_REMEDIES.keys() == REMEDIES.keys()


# A single view in a notebook has no sidebar, so that one remedy also names the argument of `State`.
@pytest.mark.parametrize("code", [code for code in REMEDIES if code != "set_consistent"])
def test_the_words_of_a_remedy_name_no_flag_and_need_no_further_details(code):
    details = dict.fromkeys(details_of(REMEDIES[code]), "x")
    assert_names("it went wrong", Message("test", "it went wrong", Remedy(code, **details)))


def test_a_long_message_is_reworded_before_it_is_cut():
    assert for_page(Message("test", "x" * 970, Remedy("state_samples"))).endswith(": bootstrap or jackknife under")


@pytest.mark.parametrize(
    ("table", "options", "control"),
    [
        ("ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]" + ROW + ", 135(1)", {}, "Normalisation"),
        ("ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]" + ROW + ", 95(1)", {"f_convention": 130}, "Normalisation"),
        ("w0/a, L/a, ampi, amK\n1.9, 48, 0.1, 0.23", {}, "Scale"),
        ("L/a, ampi, amK\n48, 0.1, 0.23", {}, "Scale"),
        ("ensemble, L [fm], M1 [MeV], mK [MeV]" + ROW, {}, "Columns"),
        ("ensemble, L [fm], mpi [MeV]\nA, 4, 220(1)", {}, "Theory"),
        ("ensemble, sample, L [fm], mpi [MeV], mK [MeV]\nA, 1, 4, 220, 510\nA, 2, 4, 221, 511", {}, "Samples"),
    ],
)
def test_a_refused_table(table, options, control):
    with pytest.raises(ValueError) as refusal:
        analysis.parse_ensembles(table, **options)
    assert_names(control, str(refusal.value))


def test_the_warnings_of_a_fit():
    table = analysis.parse_ensembles(
        "L [fm], mpi [MeV], mK [MeV], Fpi [MeV], FK/Fpi\n5, 220, 510, 95, 1.15(1)\n5, 221, 510, 95, 1.35(1)"
    )
    warnings = {warning.code: warning for warning in analysis.fit(table, warn=False).warnings}
    assert_names("Scale error", warnings["no_scale_error"])
    assert_names("Models", warnings["bad_fit"])


def test_names_become_words_but_a_header_keeps_its_spelling():
    text = for_page("fpi_shift in su2 needs the column 'fk_over_fpi'")
    assert "fpi_shift" not in text and "2 flavours" in text and "'fk_over_fpi'" in text


def test_a_small_number_has_a_power_of_ten():
    assert for_page("Q = 7.1e-04 on 'run 2e-3'") == "Q = 7.1 × 10⁻⁴ on 'run 2e-3'"


def test_the_phrases_follow_the_mesons_of_a_theory():
    three, two = wording_for(theories["su3"]), wording_for(theories["su2"])
    assert three.table_needs == "m_π, m_K and the box; a header might be: ensemble, a_fm, L/a, ampi, amK, aFpi."
    assert two.table_needs == "m_π and the box; a header might be: ensemble, a_fm, L/a, ampi, aFpi."
    assert "Gell-Mann" in three.flat_up_to and "strange" in three.fit_curve and "L5" in three.searched_constant
    assert two.flat_up_to == "higher orders" and "strange" not in two.fit_curve and "l4" in two.searched_constant
