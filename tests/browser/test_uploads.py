import numpy as np
import pytest
from playwright.sync_api import expect

from geonb.io.limits import MOST_UPLOAD
from tests.browser.driving import Dashboard, write_notebook
from tests.io.forms import workbook

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def board(module_dashboard):
    board = module_dashboard(code="from geonb.widgets import Workbench\nWorkbench('wells36')")
    board.settle("36 samples")
    return board


def test_a_workbook_is_read_again_saved_and_opened(board, tmp_path):
    rows = [["Leste", "Norte", "<b>As</b>"], [1, 2, "<2"], [3, 5, 4], [6, 1, 7]]
    (tmp_path / "a.xlsx").write_bytes(workbook({"March": rows[:3], "June": rows}))
    board.upload(tmp_path / "a.xlsx")
    board.settle("<b>As</b> has 2 samples")
    expect(board.sentence).to_contain_text("left 2 notes")
    board.press("How it was read")
    board.field("Sheet").select_option("June")
    board.settle("3 samples with a mean of 4,")
    board.field("Below limit (<0.8)").select_option("missing")
    board.settle("2 samples with a mean of 5.5,")
    board.until(lambda: not board.scrolls_sideways())

    saved = board.download("Save study", tmp_path)
    board.field("Data set").select_option("Kansas")
    board.settle("189 samples")
    with board.page.expect_file_chooser() as chooser:
        board.press("Open study")
    chooser.value.set_files(saved)
    board.settle("2 samples with a mean of 5.5,")


def test_50_mb_arrive_and_a_file_past_the_limit_is_refused(board, tmp_path):
    rows = np.random.default_rng(0).uniform(size=(1000, 3)).tolist()
    text = "".join(f"{x!r},{y!r},{v!r},{'a' * 200}\n" for x, y, v in rows)
    (tmp_path / "large.csv").write_text("x,y,grade,note\n" + text * 200)
    assert (tmp_path / "large.csv").stat().st_size > 50e6
    board.upload(tmp_path / "large.csv")
    board.settle("grade has 200,000 samples")

    with (tmp_path / "vast.csv").open("wb") as file:
        file.truncate(MOST_UPLOAD + 1_000_000)
    board.upload(tmp_path / "vast.csv")
    expect(board.sentence).to_contain_text("the limit for an upload is")
    expect(board.page.locator(".gn-title")).to_contain_text("large.csv")


def test_a_page_that_was_slow_to_load_still_uploads_and_downloads(browser, voila, tmp_path):
    folder, address = voila
    write_notebook(folder / "slow.ipynb", "from geonb.widgets import *; DataExplorer('wells36')")
    board = Dashboard(browser, f"{address}voila/render/slow.ipynb", loading=0)
    board.settle("36 samples")
    (tmp_path / "a.csv").write_text("x,y,grade\n1,2,3\n3,5,4\n6,1,8\n")
    board.upload(tmp_path / "a.csv")
    board.settle("3 samples with a mean of 5")
    assert "grade" in board.download("Samples (CSV)", tmp_path).read_text()
    assert set(board.problems) == {"[anywidget] Failed to initialize model."}
    board.close()
