import pytest

from tests.conftest import LUSCHER, unavailable

from .driver import CHROMIUM, Visitor, chromium, dashboard


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        unavailable("Chromium is not on the PATH, and CHROMIUM is not set")
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def server():
    with dashboard("--plugin", str(LUSCHER)) as served:
        yield served
        assert served.log().count("\n") == 1, served.log()  # its address, and no error or deprecation


@pytest.fixture
def visit(browser, server):
    """Opens the page. Afterwards no visitor may have seen an error in the console or asked another host."""
    visitors = []

    def open_page(query="", url=None):
        visitors.append(Visitor(browser, url or f"{server.url}?{query}"))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []
