"""The declustering, simulation and sampling widgets, worked with the mouse."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import LAPTOP

pytestmark = pytest.mark.browser

CODE = """
import ipywidgets as w
from geonb.widgets import DeclusteringComparison, Study
from geonb.widgets import SamplingLab, SimulationExplorer

study = Study(spacing=5)
makers = [
    lambda: DeclusteringComparison(study),
    lambda: SimulationExplorer(study, n=8),
    lambda: SamplingLab(study, count=20),
]
stage, button = w.VBox(), w.Button(description="Another widget")

def swap(_=None):
    earlier, stage.children = stage.children, [makers.pop(0)()]
    for widget in earlier:
        widget.close()

button.on_click(swap)
swap()
w.VBox([stage, button])
"""


def fits(board):
    box = board.panel.bounding_box()
    return box["y"] + box["height"] <= LAPTOP["height"] - 80 and not board.scrolls_sideways()


def show(board, view, text):
    board.view(view)
    board.settle(text)
    board.until(lambda: fits(board))


def test_a_study_from_weights_to_simulation_and_sampling(dashboard, tmp_path):
    board = dashboard(code=CODE)
    board.settle("lowers the mean")
    board.until(lambda: fits(board))
    show(board, "Distributions", "quantiles")
    show(board, "Variograms", "longest lags")
    show(board, "Recovery", "cut-off")
    show(board, "Sensitivity", "Drag a red marker")
    x, y = board.handle(1)
    board.drag((x, y), (x + 60, y))
    expect(board.field("Group distance")).not_to_have_value("")

    show(board, "Outline", "area of 78,000")
    for across, down in [(0.35, 0.2), (0.7, 0.2), (0.7, 0.8), (0.35, 0.8)]:
        board.page.mouse.click(*board.spot(0, across, down))
    board.press("Close the ring")
    expect(board.panel.locator(".gn-notes")).to_contain_text("outside the domain")
    (tmp_path / "outline.csv").write_text("x,y\n0,0\n300,0\n300,300\n0,300\n")
    board.upload(tmp_path / "outline.csv")
    board.settle("area of 90,000")
    board.press("Clear")
    board.settle("area of 78,000")

    board.press("Another widget")
    board.settle("Realization 0")
    board.press("Next")
    board.settle("Realization 1")
    show(board, "Reproduction", "weighted samples")
    show(board, "Probability", "in doubt")
    show(board, "Recovery", "true mean is 278")

    board.press("Another widget")
    board.settle("From 20 samples")
    board.page.mouse.click(*board.spot(0, 0.5, 0.5))
    board.settle("From 21 samples")
    board.press("Repeat 200 times")
    board.settle("Over 200 such surveys")
    board.until(lambda: fits(board))
