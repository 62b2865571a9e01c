import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_student_chooses_variables_and_ranges_and_maps_a_factor(dashboard, tmp_path):
    board = dashboard("factors")
    board.settle("The variance of Cd")
    board.until(board.fits)

    chip = board.panel.locator(".gn-chips").get_by_role("button", name="Cd")
    chip.click()
    expect(chip).to_have_attribute("aria-pressed", "false")
    board.type("Ranges", "0.2 1.3")
    expect(board.sentence).to_contain_text("at range 0.2 km")

    board.view("Factors")
    expect(board.sentence).to_contain_text("Factor 1 at range 1.3 km")
    board.panel.locator(".gn-rows tr", has_text="1 at range 0.2 km").click()
    expect(board.sentence).to_contain_text("Factor 1 at range 0.2 km")
    table = pd.read_csv(board.download("Factors (CSV)", tmp_path))
    assert set(table["variable"]) == {"Co", "Cr", "Cu", "Ni", "Pb", "Zn"}
