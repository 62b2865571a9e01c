"""One Chromium and one Voilà for all the tests here. Each page has a kernel of its own."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import DASHBOARDS, Dashboard, launch, serving_dashboards, write_notebook


# Not the session: Playwright keeps an event loop running, which other tests do not expect.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium.new_context()  # one for all, so that the scripts of a page are cached
        chromium.close()


@pytest.fixture(scope="package")
def voila(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voila")
    with serving_dashboards(folder) as address:
        yield folder, address


def check_opening(board):
    """Every dashboard opens on a result that fits a laptop, with a way back."""
    board.settle()
    expect(board.sentence.locator(".gn-meaning")).to_be_visible()
    expect(board.figure(0)).to_be_visible()
    board.until(board.fits)
    back = board.page.get_by_role("link", name="All dashboards")
    expect(back).to_have_attribute("href", "index.ipynb")


def opener(browser, voila):
    """`dashboard("drift")` opens widgets/drift.ipynb, and `dashboard(code=...)` any widget.

    Afterwards the page is closed, and the test fails if it logged an error or used the internet.
    """
    (folder, address), opened = voila, []

    def open_dashboard(name=None, *, code=None):
        if code is None:
            assert name in DASHBOARDS
        else:
            name = uuid4().hex
            write_notebook(folder / f"{name}.ipynb", code)
        opened.append(Dashboard(browser, f"{address}voila/render/{name}.ipynb"))
        if code is None:
            check_opening(opened[-1])
        return opened[-1]

    yield open_dashboard
    problems = [problem for board in opened for problem in board.problems]
    for board in opened:
        board.close()
    assert problems == []


dashboard = pytest.fixture(opener, name="dashboard")
# A page takes seconds to open, so a module's tests can share one through a fixture of their own.
module_dashboard = pytest.fixture(opener, name="module_dashboard", scope="module")
