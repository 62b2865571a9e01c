import json

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

BOTH = """
import ipywidgets
from geonb.widgets.surfaces.comparison import MethodComparison
from geonb.widgets.surfaces.drift import DriftExplorer

ipywidgets.VBox([DriftExplorer(), MethodComparison()])
"""


@pytest.fixture(scope="module")
def page(module_dashboard):
    return module_dashboard(code=BOTH)


def turn_to(page, number):
    page.panel = page.page.locator(".gn-panel").nth(number)
    page.sentence = page.panel.locator(".gn-sentence")
    page.settle("hidden sample")
    page.panel.scroll_into_view_if_needed()
    page.until(lambda: page.panel.bounding_box()["height"] <= 768)
    page.until(lambda: not page.scrolls_sideways())


def test_a_click_maps_a_candidate_or_a_degree(page, tmp_path):
    turn_to(page, 0)
    rows = page.panel.locator(".gn-rows tbody tr")
    frame, row = page.panel.locator(".gn-rows").bounding_box(), rows.first.bounding_box()
    assert rows.count() * row["height"] > frame["height"]
    assert frame["height"] % row["height"] == 0
    formula = rows.nth(2).locator("td").first.inner_text()
    rows.nth(2).click()
    page.settle(f"K(h) = {formula},")
    expect(rows.nth(2)).to_have_class("gn-marked")
    page.press("Trend and residuals")
    page.settle("degree 3")
    rows.nth(1).press("Enter")
    page.settle("degree 1 explains 41%")
    lines = json.loads(page.download("Contours (GeoJSON)", tmp_path).read_text())
    assert len(lines["features"]) > 3


def test_dragging_the_line_moves_the_profile(page):
    turn_to(page, 1)
    page.field("Method 4").select_option("Flat triangles")
    expect(page.panel).to_contain_text("Some method cannot estimate")
    page.settle()
    curve = page.figure(4).locator("path.line").first
    before, spot = curve.get_attribute("d"), page.spot(0, 0.6, 0.6)
    page.drag(page.handle(0), spot)
    expect(curve).not_to_have_attribute("d", before)
    page.settle()
    page.until(lambda: page.handle(0) == pytest.approx(spot, abs=3))
