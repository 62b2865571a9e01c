from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

from tests.browser.driving import DASHBOARDS, ROOT, serving

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("name", DASHBOARDS)
def test_every_dashboard_opens_on_a_result_that_fits_a_laptop(dashboard, name):
    board = dashboard(name)
    board.settle()
    expect(board.sentence.locator(".gn-meaning")).to_be_visible()
    expect(board.figure(0)).to_be_visible()
    board.until(board.fits)
    back = board.page.get_by_role("link", name="All dashboards")
    expect(back).to_have_attribute("href", "index.ipynb")


def test_geonb_serve_opens_a_folder_on_its_landing_page(tmp_path):
    with serving(tmp_path, ROOT / "widgets") as address, urlopen(address, timeout=90) as page:
        assert page.url == f"{address}voila/render/index.ipynb"
        html = page.read().decode()
    assert 'href="variogram.ipynb"' in html
    assert html.count('src="data:image/jpeg') == len(DASHBOARDS)
    assert "cdn.jsdelivr.net" not in html
