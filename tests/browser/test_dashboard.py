import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import PhysMass, analysis, consistent_masses, load_lecs, parse_lecs, registry, theories
from observables.internal import format_lecs
from tests.chiron_app.dashboard.samples import correlated_set, unabridged
from tests.reference import lecs

from .driver import dashboard

TABLE = "name,L_fm,mpi,mk,fpi,FK/Fpi\n{},3,220,510,{},1.14(1)\nB,4,220,510,{},1.13(1)\n"


def shows_shift(visitor, mass, constants, name="fpi_shift"):
    boxes = np.geomspace(2, 7, 26)
    visitor.shows("volume.curves", "ys", 100 * registry[name].evaluate(mass, constants, mpi_L=boxes, warn=False).total)


def test_a_slider_and_an_upload_change_the_curves_to_the_librarys_values(visit, be14):
    visitor = visit()
    shows_shift(visitor, PhysMass(), be14)
    visitor.page.locator(".noUi-handle").first.press("ArrowRight")
    shows_shift(visitor, PhysMass(0.136), be14)
    visitor.upload("lecs", "probe.dat", format_lecs(lecs("probe"), ".dat"))
    shows_shift(visitor, PhysMass(0.136), lecs("probe"))
    visitor.type("mu", 1000)
    shows_shift(visitor, PhysMass(0.136, mu=1.0), lecs("probe"))
    visitor.page.get_by_role("button", name="Reset", exact=True).first.click()
    shows_shift(visitor, PhysMass(), be14)
    visitor.says(f"{analysis.smallest_box('fpi_shift', PhysMass(), be14).L_fm:.2f} fm")
    assert visitor.page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1366,
        768,
    ]


def test_another_theory_brings_its_curves_and_its_link(visit, be14):
    visitor, su2 = visit(), theories["su2"]
    shows_shift(visitor, PhysMass(), be14)
    visitor.choose("Theory", "su2")
    visitor.until(lambda: "v=2&theory=su2" in visitor.page.url and visitor.field("mk").count() == 0)
    visitor.type("mpi", 200)
    result = su2.registry["fpi_shift"].evaluate(su2.masses(mpi=0.2), "CGL01", mpi_L=np.geomspace(2, 7, 26), warn=False)
    visitor.shows("volume.curves", "ys", 100 * result.total)
    visitor.upload("lecs", "three.json", format_lecs(be14, ".json"))
    visitor.says("Choose the theory su3")
    visitor.choose("Theory", "su3")
    shows_shift(visitor, PhysMass(0.2), be14)


def test_the_plot_follows_a_drag_and_ends_on_the_last_value(visit, be14):
    visitor = visit()
    before, mouse = visitor.plotted("volume.curves"), visitor.page.mouse
    box = visitor.handle("mpi").bounding_box()
    mouse.move(box["x"] + 5, box["y"] + 5)
    mouse.down()
    mouse.move(box["x"] + 20, box["y"] + 5, steps=5)
    visitor.until(lambda: visitor.source("volume.curves") != before)
    mouse.move(box["x"] + 45, box["y"] + 5, steps=40)
    mouse.up()
    shows_shift(visitor, PhysMass(float(visitor.handle("mpi").get_attribute("aria-valuenow")) / 1e3), be14)


def test_bad_input_is_a_message_and_the_state_survives(visit, be14):
    visitor = visit("mpi=0.15&mk=99")
    visitor.says("mk = 99 was refused")
    visitor.type("mpi", -5)
    visitor.says("mpi must be a number from 20 to 700, not -5")
    visitor.until(lambda: visitor.field("mpi").input_value() == "150")
    visitor.upload("lecs", "cut.dat", format_lecs(be14, ".dat").partition("# C41r")[0])
    visitor.says("cut.dat, line 18")
    visitor.upload("lecs", "huge.dat", b"0" * 25_000_000)
    visitor.says("larger than 5 MB")
    visitor.type("L_fm", 1.1)
    visitor.says("needs mL ≥ 1")
    visitor.type("L_fm", 2.2)
    visitor.says("m_πL < 2")
    visitor.type("L_fm", 5)
    shows_shift(visitor, PhysMass(0.15), be14)


def test_the_link_reproduces_the_view_and_visitors_are_apart(visit, be14):
    first, second = visit(), visit()
    first.choose("mη and Fπ", "consistent at order p⁶")
    first.type("mpi", 200)
    first.page.get_by_text("Edit constants").click()
    first.type("L4", 0.5)
    first.page.locator("input[name=C15]").fill("-1.5")
    first.page.locator("input[name=C15]").press("Enter")
    edited = be14.replace(L4=5e-4, C15=-1.5e-6)
    mass = consistent_masses(0.2, 0.495, PhysMass(), edited)
    shows_shift(first, mass, edited, "fk_shift")
    first.until(lambda: "C15" in first.page.url)
    second.handle("mk").press("ArrowLeft")
    shows_shift(second, PhysMass(mk=0.494), be14)
    third = visit(url=first.page.url)
    shows_shift(third, mass, edited, "fk_shift")
    assert (
        float(third.field("fpi").input_value()) == approx(1e3 * mass.fpi, abs=1e-4) and third.field("fpi").is_disabled()
    )
    assert parse_lecs(third.download("Set (.dat)")) == edited


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_the_exports(visit):
    visitor = visit("lecs=fit_All&compare=BE14&log=true&split=parts&against=L_fm")
    assert visitor.plotted("volume.bands")
    assert "inverted_triangle" in visitor.plotted("volume.points", "x")["marker"]
    scope = {}
    exec(visitor.download("Python"), scope)
    exported = pd.read_csv(io.StringIO(visitor.download("Data (CSV)")), comment="#")
    assert list(exported["fpi_shift.total"]) == approx(list(scope["data"]["fpi_shift.total"]), rel=1e-12, abs=0)
    assert set(exported["set"]) == {"fit_All", "BE14"}
    with visitor.page.expect_download() as event:
        visitor.page.locator("[title='Save the figure']").click()
    assert Path(event.value.path()).read_bytes().startswith(b"\x89PNG")
    visitor.page.get_by_role("button", name="Show Python").click()
    visitor.says("analysis.volume_scan(")


def test_the_other_views(visit, be14):
    visitor = visit("mpi=0.2")
    mass = PhysMass(0.2)
    visitor.open_view("Chiral extrapolation")
    visitor.choose("Path", "fixed mK")
    scan = analysis.chiral_scan("fpi", PhysMass(), be14, np.linspace(0.02, 0.5, 25), warn=False)
    visitor.shows("extrapolation.curves", "ys", 1e3 * scan["fpi.physical.p6"])
    visitor.open_view("Convergence")
    visitor.shows("convergence.bars", "value", registry["fpi"].evaluate(mass, be14).parts["6C"])
    assert "L4" in visitor.plotted("constants.bars", "label")["label"]
    visitor.open_view("Scale")
    visitor.choose("The constants are", "held at the current μ")
    visitor.shows(
        "scale.curves", "ys", analysis.scale_scan("fpi", mass, be14, np.geomspace(0.3, 1.5, 25), run=False)["fpi.total"]
    )
    visitor.open_view("Box map")
    contours = visitor.plotted("map.curves")
    assert {"0.1 %", "0.3 %", "1 %", "3 %"} <= {label.strip() for label in contours["label"]}
    row = [label.strip() for label in contours["label"]].index("1 %")
    mpi, side = contours["xs"][row][40] / 1e3, contours["ys"][row][40]
    assert registry["fpi_shift"].evaluate(
        consistent_masses(mpi, 0.495, PhysMass(), be14), be14, L_fm=side
    ).total == approx(-0.01, rel=0.02)
    visitor.open_view("Finite volume")
    shows_shift(visitor, mass, be14)


def test_the_catalogue_typesets_and_finds_the_plugin(visit):
    visitor = visit("view=catalogue&inspected=fk_V&part=6R")
    visitor.says("arXiv:1411.6384")
    visitor.until(lambda: visitor.page.locator(".formula svg use, .formula svg path").count() > 300)
    assert visitor.page.locator(".formula [data-mjx-error]").count() == 0
    visitor.page.get_by_label("Search").press_sequentially("lüscher")
    visitor.says("1 of 26 entries match")
    visitor.page.get_by_text("BibTeX").click()
    visitor.says("@article{Luscher:1985dn")


def test_from_the_example_to_an_adopted_fit(visit, be14):
    visitor = visit("view=ensembles")
    visitor.page.get_by_role("button", name="Example").click()
    visitor.says("0.48(27)")
    assert "a12m220S" in visitor.plotted("volumes-fpi.points", "x")["label"]
    visitor.open_view("Box map")
    visitor.until(lambda: "a09m135" in (visitor.source("map.points") or {}).get("label", []))
    visitor.open_view("Fit")
    visitor.says("this is a bad fit")
    visitor.page.locator(".choose-exclude select").select_option(["a15m220", "a15m400"])
    result = analysis.fit(analysis.example_ensembles(), exclude=["a15m220", "a15m400"], warn=False)
    visitor.shows("pulls.bars", "value", [datum.pull for datum in result.pulls], rtol=1e-5)
    assert json.loads(visitor.download("Fit (.json)"))["chi2"] == approx(result.chi2)
    visitor.page.get_by_role("button", name="Adopt the set").click()
    visitor.says("the priors stay around BE14")
    visitor.open_view("Chiral extrapolation")
    assert {"a09m135, in the box", "a09m135, corrected"} <= set(visitor.plotted("extrapolation.points", "x")["label"])
    visitor.until(lambda: "view=extrapolation" in visitor.page.url)
    assert dict(parse_lecs(visit(url=visitor.page.url).download("Set (.json)"))) == approx(dict(result.lecs), rel=1e-6)


def test_tables_are_checked_and_their_names_stay_text(visit):
    name = "<img src=x onerror=console.error(1)>"
    visitor = visit("view=ensembles")
    visitor.page.get_by_label("Paste a table").fill(TABLE.format(name, 137, 138))
    visitor.page.get_by_role("button", name="Read").click()
    visitor.says("looks like the 130 MeV normalisation")
    visitor.choose("Fπ normalisation", "130 MeV")
    visitor.page.get_by_role("cell", name=name).wait_for()
    visitor.upload("table", "long.csv", "L_fm,mpi,mk\n" + "4,200,500\n" * 10_001)
    visitor.says("more than 10,000 rows")
    visitor.open_view("Fit")
    visitor.page.get_by_role("option", name=name).wait_for()
    assert name in visitor.plotted("pulls.bars", "label")["label"][0]
    for x in range(1130, 1350, 6):  # across the bar of its pull
        visitor.page.mouse.move(x, 270)
    assert visitor.page.locator("img[src=x]").count() == 0


def test_a_prefix_and_an_allowed_origin(visit):
    with dashboard("--prefix", "/group/chpt", "--allow-origin", "localhost:8123") as served:
        assert served.url.endswith("/group/chpt/")
        visitor = visit(url=served.url + "?lecs=fit_All")
        shows_shift(visitor, PhysMass(), load_lecs("fit_All"))
        visitor.page.goto("about:blank")


def test_a_link_says_what_it_left_out_to_both_ends(visit, be14):
    own = correlated_set()
    sender = visit(f"v=1&lecs={unabridged(own)}")
    shows_shift(sender, PhysMass(), own)
    sender.type("mpi", 200)
    sender.says("left out of it: the set of constants")
    sender.until(lambda: "left_out=lecs" in sender.page.url)
    receiver = visit(url=sender.page.url)
    receiver.type("mk", 500)
    shows_shift(receiver, PhysMass(0.2, 0.5), be14)
    notice = receiver.page.get_by_text("The numbers here are for BE14 instead")
    assert notice.is_visible()
    receiver.upload("lecs", "own.json", format_lecs(own, ".json"))
    shows_shift(receiver, PhysMass(0.2, 0.5), own)
    notice.wait_for(state="detached")
