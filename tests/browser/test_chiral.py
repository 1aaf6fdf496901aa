"""The chiral extrapolation and the catalogue, by clicks."""

import re

import numpy as np

from observables import PhysMass, analysis, registry


def test_the_pion_mass_over_the_quark_mass_from_a_fresh_page(visit, be14):
    visitor = visit("")
    visitor.open_view("Chiral extrapolation")
    visitor.choose("Plot", re.compile("2B"))
    visitor.choose("Against", "quark mass")

    quark_mass = np.linspace(0.15, 12**0.5, 16) ** 2
    scan = analysis.chiral_scan("mpi2", PhysMass(), be14, quark_mass=quark_mass, path="fixed_ms", warn=False)
    visitor.shows("extrapolation.curves", "xs", quark_mass)
    for order in (4, 6):
        visitor.shows("extrapolation.curves", "ys", scan[f"mpi2_over_m02.p{order}"], rtol=1e-7)
    physical = analysis.chiral_scan("mpi2", PhysMass(), be14, quark_mass=[1.0])["mpi2_over_m02.total"][0]
    visitor.shows("extrapolation.points", "y", physical, rtol=1e-7)
    visitor.says("at the physical point")


def test_the_catalogue_sorts_selects_typesets_and_searches(visit, be14):
    visitor = visit("view=catalogue&inspected=fk_V&part=6R")
    page = visitor.page
    visitor.says("arXiv:1411.6384")
    visitor.until(lambda: page.locator(".formula svg use, .formula svg path").count() > 300)
    assert page.locator(".formula [data-mjx-error]").count() == 0

    rows = page.locator(".entries tbody tr")
    page.locator(".entries th", has_text="What it is").click()
    descriptions = [text.lower() for text in rows.locator("td:nth-child(2)").all_inner_texts()]
    assert descriptions == sorted(descriptions)
    rows.filter(has_text="Correction to the kaon decay constant").click()
    visitor.shows("catalogue.bars", "value", registry["fk"].evaluate(PhysMass(), be14).total)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    visitor.shows("catalogue.bars", "value", registry["feta"].evaluate(PhysMass(), be14).total)
    assert page.locator(".entries [aria-current=true]").get_attribute("data-name") == "feta"

    page.get_by_role("textbox", name="Search").press_sequentially("lüscher")
    visitor.says("1 of 26 entries match")
    page.get_by_text("BibTeX").click()
    visitor.says("@article{Luscher:1985dn")
