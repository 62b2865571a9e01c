from urllib.request import urlopen

import pytest

from tests.browser.driving import DASHBOARDS, ROOT, serving

pytestmark = pytest.mark.browser

# The fixture checks each dashboard that it opens, and these have tests of their own.
DRIVEN = {"cokriging", "equivalent_layer", "factors", "workbench"}


@pytest.mark.parametrize("name", sorted(set(DASHBOARDS) - DRIVEN))
def test_every_dashboard_opens_on_a_result_that_fits_a_laptop(dashboard, name):
    assert dashboard(name).sentence.inner_text().endswith(".")


def test_geonb_serve_opens_a_folder_on_its_landing_page(tmp_path):
    with serving(tmp_path, ROOT / "widgets") as address, urlopen(address, timeout=90) as page:
        assert page.url == f"{address}voila/render/index.ipynb"
        html = page.read().decode()
    assert 'href="variogram.ipynb"' in html
    assert html.count('src="data:image/jpeg') == len(DASHBOARDS)
    assert "cdn.jsdelivr.net" not in html
