"""The controls in a real browser: the keyboard, dragging, editing, uploads and the order of tables."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect
from pytest import approx

from observables import parse_lecs, theories
from observables.internal import format_lecs
from tests.toy_offer import TOY_FILE, toy_on_offer

from .driver import dashboard

expect.set_options(timeout=30_000)


def reaches(visitor, **values):
    """Wait until the address, and so the server, has these values."""
    visitor.until(lambda: values.items() <= dict(parse_qsl(urlsplit(visitor.page.url).query)).items(), str(values))


def test_the_point_is_set_by_keyboard_mouse_and_lattice_units(visit):
    visitor = visit()
    page = visitor.page
    visitor.settled()
    visitor.handle("mpi").press("ArrowRight")
    visitor.field("mk").press("ArrowDown")
    reaches(visitor, mpi="0.136", mk="0.494")

    box, seen = visitor.handle("mpi").bounding_box(), []
    page.mouse.move(box["x"] + 40, box["y"] + 8)
    page.mouse.down()
    for step in range(20):
        page.mouse.move(box["x"] + 40 + 2 * step, box["y"] + 8)
        seen.append(int(visitor.field("mpi").input_value()))
    page.mouse.up()
    assert seen == sorted(seen) and seen[-1] > seen[0] + 50  # no answer of the server set it back
    reaches(visitor, mpi=f"{seen[-1] / 1e3:g}")

    visitor.type("mpi", -5)
    visitor.says("must be a number from 20 to 700 MeV, not “-5”")
    expect(visitor.field("mpi")).to_have_value(str(seen[-1]))

    ensembles = page.get_by_role("combobox", name="Take from an ensemble…")
    ensembles.press("Enter")
    ensembles.press("Enter")
    for name, value in {"a": 0.1, "L": 40, "mpi": 0.1, "mk": 0.25}.items():
        visitor.field(f"lattice-{name}").fill(str(value))
    visitor.press("Use this point")
    reaches(visitor, mpi="0.197327", L_fm="4.0")
    ensembles.press_sequentially("a09m135")
    ensembles.press("Enter")
    expect(visitor.field("fpi")).to_have_value("92.105")

    page.get_by_role("radio", name="3 flavours").press("ArrowRight")
    reaches(visitor, theory="su2")
    expect(visitor.field("mk")).to_have_count(0)


def test_constants_are_edited_saved_and_uploaded(visit, be14):
    visitor = visit()
    visitor.settled()
    visitor.press("Edit…")
    visitor.type("L4", 9)
    expect(visitor.handle("L4")).to_have_attribute("max", "14")
    visitor.page.get_by_role("button", name="The other").click()
    visitor.type("C14", "1,5")
    expect(visitor.field("C14")).to_have_value("1.5")
    saved = parse_lecs(visitor.download("Save as .json").encode(), "saved.json")
    assert (saved["L4"], saved["C14"], saved["L5"]) == approx((9e-3, 1.5e-6, be14["L5"]))

    visitor.upload("lecs", "cut.dat", format_lecs(be14, ".dat").partition("# C41r")[0])
    visitor.says("cut.dat, line 18")
    visitor.upload("lecs", "huge.dat", b"0" * 6_000_000)
    visitor.says("larger than 5 MB")
    visitor.upload("lecs", "mine.dat", format_lecs(be14.replace(L4=-1e-3), ".dat"))
    expect(visitor.field("L4")).to_have_value("-1")
    visitor.choose("Constants", "BE14 (edited)")
    expect(visitor.field("L4")).to_have_value("9")
    visitor.press("Reset")
    expect(visitor.field("L4")).to_have_value("0.3")


def test_a_table_sorts_by_value_and_keeps_its_order(visit):
    visitor = visit()
    visitor.settled()
    table = visitor.unfold("Parts at this point").locator("table").first

    def column():
        texts = table.locator("tbody td:nth-child(2)").all_inner_texts()
        return [float(text.split()[0].replace("−", "-")) for text in texts]

    header = table.locator("th").nth(1)
    visitor.type("L_fm", 3)
    reaches(visitor, L_fm="3.0")
    visitor.settled()
    header.click()
    assert column() == sorted(column()) and len(set(column())) > 2
    header.press("Enter")
    before = column()
    assert before == sorted(before, reverse=True)
    visitor.type("L_fm", 3.2)
    visitor.until(lambda: column() != before)
    assert column() == sorted(column(), reverse=True)


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_a_theory_from_a_plugin_has_sliders_and_its_own_numbers(visit):
    def shows_shift(visitor, N, m):
        theory = theories[f"toy:{N}"]
        shift = theory.registry["shift"].evaluate(theory.masses(m=m), theory.default_set, L_fm=5.0).total
        visitor.shows("volume.points", "y", abs(100 * shift), rtol=1e-7)

    with toy_on_offer(), dashboard("--plugin", str(TOY_FILE)) as served:
        first = visit(url=served.url)
        first.choose("Theory", "toy:2")
        first.type("m", 250)
        reaches(first, theory="toy:2", m="0.25")
        second = visit(url=first.page.url)
        second.choose("Theory", "toy:3")
        shows_shift(first, 2, m=0.25)
        shows_shift(second, 3, m=0.25)
        first.choose("Theory", "3 flavours")
        expect(first.field("mpi")).to_have_value("135")
        expect(first.field("m")).to_have_count(0)
        for visitor in (first, second):
            visitor.page.goto("about:blank")
        assert "Traceback" not in served.log()
