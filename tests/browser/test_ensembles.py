"""The view of ensembles in a real browser."""

import numpy as np

from observables import analysis

NAME = "<img src=x onerror=console.error(1)>"
UNKNOWN = f"ensemble,w0/a,L/a,M1,amK,aFpi\n{NAME},1.9,32,0.11,0.23,0.062\nB,1.9,48,0.10,0.23,0.061\n"


def first_column(visitor):
    return visitor.page.locator(".corrected table:visible").first.locator("tbody td:first-child").all_inner_texts()


def test_the_example_shows_all_its_rows_and_sorts_and_outlasts_a_bad_upload(visit):
    visitor, expected = visit("v=2&theory=su3&view=ensembles"), analysis.correct(analysis.example_ensembles())
    page = visitor.page
    page.get_by_role("button", name="Load the example", exact=True).click()
    visitor.until(lambda: first_column(visitor) == list(expected["ensemble"]))
    assert page.locator(".corrected [id^=box]").evaluate("e => e.scrollHeight <= e.clientHeight + 1")
    page.locator(".corrected th").nth(1).click()
    by_box = sorted(range(22), key=lambda row: round(expected["mpi_L"][row], 2))
    assert first_column(visitor) == list(expected["ensemble"][by_box])
    page.get_by_role("cell", name=expected["ensemble"][by_box[-1]], exact=True).last.click()  # it can be scrolled to
    assert page.locator(".corrected [id^=box]").evaluate("e => e.scrollWidth <= e.clientWidth")

    visitor.upload("table", "picture.png", b"\x89PNG\r\n\x1a\n\x00\x00")
    visitor.says("The table that you had stays")
    assert len(first_column(visitor)) == 22
    visitor.upload("table", "old.csv", "name,L [fm],mpi [MeV],mK [MeV]\nБ1,4,200,500".encode("cp1251"))
    visitor.says("save it as UTF-8")


def test_a_table_is_mended_on_the_page_and_its_names_stay_text(visit):
    visitor = visit("v=2&theory=su3&view=ensembles")
    page = visitor.page
    page.get_by_role("button", name="Paste…").click()
    page.get_by_label("Paste a table", exact=True).fill(UNKNOWN)
    page.get_by_role("button", name="Read", exact=True).click()
    visitor.says("under Columns")
    page.get_by_label("Meaning of M1").select_option("mpi")
    page.get_by_label("Unit of M1").select_option("lattice units")
    visitor.says("looks like the 130 MeV normalisation")
    page.get_by_role("radio", name="130", exact=True).click()
    visitor.says("can be given under Scale")
    page.locator(".control-scale input").fill("0.1715(12)")
    page.locator(".control-scale input").press("Enter")

    table = analysis.parse_ensembles(UNKNOWN, columns={"M1": "ampi"}, scale={"w0": "0.1715(12)"}, f_convention=130)
    expected = analysis.correct(table)
    shifts = [expected[f"R_{quantity}"] for quantity in expected.theory.lattice.reported]
    visitor.shows("ensemble-shifts.points", "y", 100 * np.concatenate(shifts))
    visitor.until(lambda: first_column(visitor) == [NAME, "B"])
    assert page.locator("img[src=x]").count() == 0


def test_a_shape_is_set_and_a_table_in_lattice_units_is_pasted(visit):
    visitor, table = visit("v=2&theory=su3"), "ensemble,geometry,ampi,amK,afpi\nA,24^2x48x96,0.189(1),0.324(1),0.066(1)"
    page = visitor.page
    visitor.press("Shape…")
    visitor.choose("Shape", "1×1×2")
    visitor.type("box-T_over_L", 3)
    visitor.says("In L × L × 2L, T = 3L")
    visitor.until(lambda: "shape=1x1x2&T_over_L=3" in page.url)

    visitor.open_view("Ensembles")
    visitor.press("Paste…")
    page.get_by_label("Paste a table", exact=True).fill(table)
    visitor.press("Read")
    expected = analysis.correct(analysis.parse_ensembles(table, warn=False), warn=False)
    shifts = [expected[f"R_{quantity}"] for quantity in expected.theory.lattice.reported]
    visitor.shows("ensemble-shifts.points", "y", 100 * np.concatenate(shifts))
    visitor.says("only nominal")
    page.go_back()
    visitor.says("In L × L × 2L, T = 3L")
