import pandas as pd
import pytest
from playwright.sync_api import expect

from geonb.datasets import Prism, prism_survey

pytestmark = pytest.mark.browser


def test_a_student_drags_the_source_replays_and_uploads_a_survey(dashboard, tmp_path):
    board = dashboard("equivalent_layer")
    board.settle("of the 448 readings explain the others")
    board.until(lambda: not board.scrolls_sideways())
    error = board.panel.locator(".gn-table td").nth(1)
    under_a_line = float(error.inner_text())

    x, y = board.handle(0)
    board.drag((x, y), (x + 18, y))
    board.press("Show code")
    expect(board.panel.locator(".gn-code")).to_contain_text("gn.datasets.Prism(x=")
    board.settle()
    board.until(lambda: float(error.inner_text()) > 2 * under_a_line)

    board.panel.locator(".noUi-handle").press("Home")
    expect(board.sentence).to_contain_text("None of the 448 readings is kept")

    flown = prism_survey(Prism(0, 0, 900, 700), spacing=500, readings=40, heights=(60, 160))
    table = flown.drop_vars("true_anomaly").to_dataframe().rename(columns={"z": "height"})
    table.to_csv(tmp_path / "flown.csv", index=False)
    board.upload(tmp_path / "flown.csv")
    expect(board.sentence).to_contain_text("of the 280 readings explain the others")
    board.type("Output height", "400")
    board.settle("maps anomaly at a height of 400")
    kept = pd.read_csv(board.download("Kept readings (CSV)", tmp_path))
    expect(board.sentence).to_contain_text(f"{len(kept)} of the 280")
