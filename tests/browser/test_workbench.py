"""The main path, from an uploaded file to a downloaded map, with a real mouse."""

import io
import re
from importlib.resources import files

import nbformat
import numpy as np
import pytest
import xarray as xr
from nbclient import NotebookClient
from PIL import Image
from playwright.sync_api import expect

from tests.browser.driving import Dashboard, serving

pytestmark = pytest.mark.browser

MEUSE = files("geonb.datasets") / "files" / "meuse.csv"


@pytest.fixture
def board(dashboard):
    board = dashboard("workbench")
    board.settle("470 samples")
    return board


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int)


def test_from_an_upload_to_a_map_and_a_notebook_that_repeats_it(board, tmp_path):
    board.upload(str(MEUSE))
    board.settle("155 samples")
    board.field("Variable").select_option("zinc")
    board.settle("mean of 469.7")
    board.drag(board.spot(1, 0.6, 0.5), board.spot(1, 0.95, 0.5))
    board.settle("selected")
    board.until(board.fits)

    board.step("Declustering", "from 469.7")
    x, y = board.handle(0)
    board.drag((x, y), (board.spot(4, 1.6, 0)[0], y))
    expect(board.field("Cell size")).not_to_have_value("")
    board.until(board.fits)

    board.step("Map", "The map of zinc")
    first_map = xr.load_dataset(board.download("Map (NetCDF)", tmp_path))

    board.step("Variogram", "resemble one another")
    length, preview = float(board.field("Range").first.input_value()), board.figure(1).screenshot()
    x, y = board.handle(1)
    board.drag((x, y), (board.spot(0, 0.25, 0)[0], y), release=False)
    expect(board.panel).to_contain_text("The automatic fit had")  # while the button is still down
    board.settle()
    board.until(lambda: np.abs(pixels(board.figure(1).screenshot()) - pixels(preview)).mean() > 2)
    board.page.mouse.up()
    board.settle()
    board.until(lambda: board.number("Range") < 0.7 * length)
    dragged = board.field("Range").first.input_value()
    board.until(board.fits)

    board.step("Map", "The map of zinc")
    board.page.mouse.click(*board.spot(0, 0.55, 0.55))
    board.settle("155 weighted samples")
    board.until(lambda: board.panel.locator(".gn-side tbody tr").count() == 7)
    place = [float(board.field(f"Point {axis}").input_value()) for axis in "xy"]
    assert place == pytest.approx([180_000, 331_500], abs=250)
    board.until(board.fits)
    kriged = xr.load_dataset(board.download("Map (NetCDF)", tmp_path))
    assert dragged in kriged.attrs["model"]
    assert np.abs(kriged["estimate"] - first_map["estimate"]).max() > 50
    picture = pixels(board.download("PNG", tmp_path).read_bytes())
    assert (np.ptp(picture, axis=2) > 40).mean() > 0.1  # the coloured maps are in it

    board.step("Validation", "typically missed")
    board.drag(board.spot(0, 0.5, 0.05), board.spot(0, 0.95, 0.8))
    expect(board.panel).to_contain_text("Selected")
    board.until(board.fits)

    assert dragged in board.download("the report", tmp_path).read_text(encoding="utf-8")
    notebook = nbformat.read(board.download("the notebook", tmp_path), 4)
    notebook.cells.append(nbformat.v4.new_code_cell("gn.write(result, 'again.nc')"))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "again.nc"), kriged, rtol=1e-12)


def test_brushing_the_cloud_and_dragging_in_the_sandbox(board):
    board.step("Variogram", "resemble one another")
    board.press("How it works")
    expect(board.panel.locator("mjx-container, .MathJax").first).to_be_visible()
    board.press("Cloud")
    board.settle("pair of samples")
    board.drag(board.spot(0, 0.12, 0.05), board.spot(0, 0.35, 0.45))
    board.settle("marked on the map, with a value of 1,52")
    board.press("Leave out the marked sample")
    expect(board.panel).to_contain_text("1 sample left out")

    def weight_of_b():
        return float(re.search(r"B: (\S+)", board.figure(0).inner_text())[1])

    board.step("More tools", "A counts most")
    hidden = weight_of_b()
    (bx, by), (tx, _) = board.handle(1), board.handle(4)
    board.drag((bx, by), (2 * tx - bx, by))
    board.settle()
    board.until(lambda: hidden < 0.05 < 0.15 < weight_of_b())
    board.until(lambda: board.number("x") == pytest.approx(20, abs=1))
    board.until(board.fits)


def test_geonb_serve_asks_about_a_file_with_unusual_names(browser, tmp_path):
    rows = "".join(f"{k % 5},{k // 5},{k * k % 7}\n" for k in range(25))
    (tmp_path / "wells.csv").write_text(f"a,b,depth\n{rows}")
    with serving(tmp_path, "wells.csv") as address:
        board = Dashboard(browser, address)
        board.settle("Which columns of wells.csv")
        board.field("x (east)").select_option("a")
        board.field("y (north)").select_option("b")
        board.settle("depth has 25 samples")
        assert board.page.request.get(f"{address}voila/files/wells.csv").status in (403, 404)
        assert board.problems == []
        board.close()
