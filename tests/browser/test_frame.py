"""The header, the history, the exports, old links and a lost connection."""

import io
import socket
from contextlib import closing
from urllib.parse import urlsplit

import pandas as pd
import pytest
from pytest import approx

from observables import PhysMass, consistent_masses, registry, theories
from tests.chiron_app.dashboard.samples import random_table

from .driver import dashboard
from .tunnel import Tunnel


def shows_shift(visitor, mass, constants, *, entries=registry, L_fm=5.0, log=True):
    """Wait until the point "your box" is at the library's shift of F_π."""
    shift = 100 * entries["fpi_shift"].evaluate(mass, constants, L_fm=L_fm, warn=False).total
    visitor.shows("volume.points", "y", abs(shift) if log else shift, rtol=1e-7)


def fresh_mass(mpi, constants):
    return consistent_masses(mpi, 0.495, PhysMass(), constants)


def is_open(visitor, title):
    visitor.page.get_by_role("tab", name=title, exact=True, selected=True).wait_for()


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_a_figure_for_a_paper_and_back_and_both_theories(visit, be14):
    visitor = visit()
    page = visitor.page
    shows_shift(visitor, fresh_mass(0.135, be14), be14)
    parts = visitor.unfold("Parts at this point")
    visitor.type("mpi", 220)
    csv = visitor.export("Data (CSV)")  # asked for without waiting for the new answer
    assert "# mpi: 0.22" in csv
    assert parts.get_attribute("open") is not None
    pdf = visitor.export("PDF")
    assert pdf.startswith(b"%PDF-") and pdf.rstrip().endswith(b"%%EOF") and b"/Font" in pdf
    visitor.ask_for("Show the Python")
    scope = {}
    exec(page.locator("dialog pre").inner_text().partition("print(data)")[0], scope)
    exported = pd.read_csv(io.StringIO(csv), comment="#")
    assert list(exported["fpi_shift.total"]) == approx(list(scope["data"]["fpi_shift.total"]), rel=1e-12, abs=0)
    page.keyboard.press("Escape")
    visitor.press("Help")
    visitor.says("How to read the page")
    visitor.press("Close")

    visitor.open_view("Fit")
    page.get_by_role("button", name="Load the example").first.wait_for()
    assert page.locator("canvas:visible").count() == 0
    visitor.ask_for("PDF")
    visitor.says("There is nothing to export")
    page.keyboard.press("Escape")
    visitor.until(lambda: "view=fit" in page.url)
    page.go_back()
    is_open(visitor, "Finite volume")
    shows_shift(visitor, fresh_mass(0.22, be14), be14)
    page.go_forward()
    is_open(visitor, "Fit")
    page.go_back()
    is_open(visitor, "Finite volume")

    su2 = theories["su2"]
    page.get_by_role("radio", name="2 flavours").click()
    visitor.until(lambda: "theory=su2" in page.url and visitor.field("mk").count() == 0)
    mass = consistent_masses(0.22, None, su2.masses(), "CGL01")
    shows_shift(visitor, mass, "CGL01", entries=su2.registry)
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.press("Copy link")
    visitor.says("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == page.url


def test_an_old_link_keeps_its_defaults_and_the_page_fits_the_window(visit, be14):
    visitor = visit("v=1&mpi=0.15&mk=99&L_fm=2.4")
    visitor.says("mk = 99 was refused")
    shows_shift(visitor, PhysMass(0.15), be14, L_fm=2.4, log=False)
    page = visitor.page
    for width, height in ((900, 700), (1920, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        visitor.until(
            lambda w=width: 0 < w - sum(map(page.locator("canvas").first.bounding_box().get, ("x", "width"))) < 90
        )
        assert page.locator("header").bounding_box()["height"] == 50
        size = page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]")
        assert size == [width, height]
        assert page.locator(".summary > div").evaluate("box => box.scrollHeight <= box.clientHeight")


def test_a_lost_connection_shows_and_the_page_comes_back_with_its_state(visit, be14):
    table = random_table(300)
    with closing(Tunnel()) as tunnel:
        flags = ("--prefix", "/group/chpt", "--allow-origin", f"localhost:{tunnel.port}")
        with dashboard(*flags) as served:
            tunnel.target = port = urlsplit(served.url).port
            visitor = visit(url=f"http://localhost:{tunnel.port}/group/chpt/?v=2&theory=su3&view=ensembles")
            page, banner = visitor.page, visitor.page.get_by_text("The connection to the server is lost")
            visitor.upload("table", "long.csv", table)
            visitor.says("Too long for the link")
            visitor.open_view("Finite volume")
            visitor.type("mpi", 200)
            visitor.until(lambda: "mpi=0.2" in page.url and "left_out=table" in page.url)
            assert not banner.is_visible()

            tunnel.fall_silent()
            banner.wait_for()
            assert page.locator("#page").get_attribute("inert") is not None
            with page.expect_navigation():  # to a new session, which knows only the link
                tunnel.drop()
                tunnel.target = port
            shows_shift(visitor, fresh_mass(0.2, be14), be14)
            visitor.says("Too long for the link")  # so the table is back
            assert not banner.is_visible() and page.get_by_text("This link lacks").count() == 0

            tunnel.drop()
            banner.wait_for(timeout=3000)  # sooner than silence would tell
            page.goto("about:blank")
            assert "Traceback" not in served.log()
    visitor.problems[:] = [text for text in visitor.problems if "net::ERR" not in text and "not connected" not in text]


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6")
def test_the_page_works_at_an_ipv6_address(visit):
    with dashboard("--address", "::1") as served:
        assert served.url.startswith("http://[::1]:")
        visitor = visit(url=served.url)
        shows_shift(visitor, consistent_masses(0.135, 0.495, PhysMass(), "BE14"), "BE14")
        visitor.page.goto("about:blank")
